"""What a recording says of its channels and its time. BIDS sidecars may then say more."""

from dataclasses import dataclass, field
from typing import TypeAlias

import mne
import numpy as np

from .._notes import Note
from ._remarks import Clock, extras, remarks
from ._sensors import file_positions

Opened: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs


@dataclass(frozen=True)
class Event:
    onset: float  # seconds from the first stored sample, with epochs laid end to end
    duration: float
    label: str
    code: str = ""  # the `value` that events.tsv gives beside the label


@dataclass
class Contents:
    types: dict[str, str]  # by label, as are the next four
    bads: set[str]
    positions: dict[str, np.ndarray]
    placed: set[str]  # given a position, be it in unknown axes
    names: dict[str, str]  # where a table has a better one than the label
    events: list[Event]
    pieces: list[tuple[float, float]] | None  # start and stop of each epoch, if it comes epoched
    line_freq: float | None
    clock: Clock | None  # if the recording was paused
    remarks: list[Note] = field(default_factory=list)


def contents_of(name: str, recording: Opened) -> Contents:
    info = recording.info
    pieces = None
    if isinstance(recording, mne.BaseEpochs):
        seconds = len(recording.times) / info["sfreq"]
        labels = {code: label for label, code in recording.event_id.items()}
        codes = recording.events[:, 2]
        events = [Event(i * seconds, seconds, labels.get(c, "")) for i, c in enumerate(codes)]
        pieces = [(event.onset, event.onset + seconds) for event in events]
    else:
        marks = recording.annotations
        columns = marks.onset - recording.first_time, np.nan_to_num(marks.duration)
        events = [
            Event(float(onset), float(duration), " ".join(str(label).split()))
            for onset, duration, label in zip(*columns, marks.description, strict=True)
        ]
    positions = file_positions(info)
    return Contents(
        types=dict(zip(info.ch_names, info.get_channel_types(), strict=True)),
        bads=set(info["bads"]),
        positions=positions,
        placed=set(positions),
        names={},
        events=events,
        pieces=pieces,
        line_freq=info["line_freq"],
        clock=extras(info).clock,
        remarks=[Note(sentence, place=name) for sentence in remarks(info)],
    )


def stored_samples(recording: Opened) -> int:
    if isinstance(recording, mne.BaseEpochs):
        return len(recording.events) * len(recording.times)
    return int(recording.n_times)


def continuous(recording: Opened) -> mne.io.BaseRaw:
    """With any epochs laid end to end."""
    if not isinstance(recording, mne.BaseEpochs):
        return recording
    return mne.io.RawArray(np.hstack(list(recording.get_data("all"))), recording.info.copy())
