"""What a recording says of its channels and its time, and what its reader adds to that."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import mne
import numpy as np

from .._notes import Note
from ._sensors import file_positions

Band = tuple[float, float]  # Hz, between a channel's own high-pass and low-pass
Opened: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs


@dataclass(frozen=True)
class Pauses:
    """When the stored records of a paused recording began, by the clock."""

    starts: np.ndarray  # of each stored record, in seconds from the first
    length: float  # of a record

    def stored_span(self, onset: float, duration: float) -> tuple[float, float]:
        """A mark's onset and duration in seconds of the stored signal."""
        times = np.array([onset, onset + duration])
        records = np.maximum(np.searchsorted(self.starts, times, "right") - 1, 0)
        first, last = records * self.length + np.clip(times - self.starts[records], 0, self.length)
        return float(first), float(last - first)

    def misses(self, onset: float, duration: float) -> bool:
        """Whether a stretch lies wholly within a pause."""
        return duration > 0 and not self.stored_span(onset, duration)[1]


@dataclass(frozen=True)
class Extras:
    """What a reader found and MNE has no place for. It travels in the recording's info."""

    remarks: tuple[Note, ...] = ()  # on what had to be assumed or mended
    bands: dict[str, Band] = field(default_factory=dict)  # by label
    clock: Pauses | None = None


def extras(info: mne.Info) -> Extras:
    attached = info.get("temp")
    return attached if isinstance(attached, Extras) else Extras()


def pass_on(info: mne.Info, **changes: Any) -> None:
    info["temp"] = replace(extras(info), **changes)  # MNE's own slot for passing things on


def remark(info: mne.Info, note: Note) -> None:
    """Attach a note. It names no file, so that all files with the same note can share one."""
    pass_on(info, remarks=(*remarks(info), note))


def remarks(info: mne.Info) -> list[Note]:
    return list(extras(info).remarks)


def shared_band(bands: list[Band], sfreq: float) -> Band:
    """The band that all channels hold. Filters that would leave nothing are ignored as wrong."""
    lowest, highest = max(low for low, _ in bands), min(sfreq / 2, *(high for _, high in bands))
    return (lowest, highest) if lowest < highest else (0.0, sfreq / 2)


def state_bands(raw: mne.io.BaseRaw, bands: dict[str, Band], counted: list[str]) -> None:
    """Record each channel's band, and let only the `counted` ones decide the band in the info."""
    pass_on(raw.info, bands=bands)
    band = shared_band([bands[label] for label in counted], raw.info["sfreq"])
    with raw.info._unlock():
        raw.info["highpass"], raw.info["lowpass"] = band


@dataclass(frozen=True)
class Event:
    onset: float  # seconds from the first stored sample, with epochs laid end to end
    duration: float
    label: str
    code: str = ""  # the `value` that events.tsv gives beside the label
    names_epoch: bool = False  # it is a stored epoch's kind, and says nothing of its quality


@dataclass
class Contents:
    """The channels and events of a recording. BIDS sidecars may add to them."""

    types: dict[str, str]  # by label, as are the next four
    bads: set[str]
    positions: dict[str, np.ndarray]
    placed: set[str]  # given a position, be it in unknown axes
    names: dict[str, str]  # where a table has a better one than the label
    events: list[Event]
    pieces: list[tuple[float, float]] | None  # start and stop of each epoch, if it comes epoched
    line_freq: float | None
    clock: Pauses | None  # if the recording was paused
    remarks: list[Note] = field(default_factory=list)
    bands: dict[str, Band] = field(default_factory=dict)  # by label, as a sidecar states them
    stated: dict[str, str] = field(default_factory=dict)  # a sidecar's words on how it was made


def contents_of(name: str, recording: Opened) -> Contents:
    info = recording.info
    pieces = None
    if isinstance(recording, mne.BaseEpochs):
        seconds = len(recording.times) / info["sfreq"]
        labels = {code: label for label, code in recording.event_id.items()}
        codes = recording.events[:, 2]
        events = [
            Event(i * seconds, seconds, labels.get(c, ""), names_epoch=True)
            for i, c in enumerate(codes)
        ]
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
        remarks=[note.but(place=name) for note in remarks(info)],
    )


def stored_samples(recording: Opened) -> int:
    if isinstance(recording, mne.BaseEpochs):
        return len(recording.events) * len(recording.times)
    return int(recording.n_times)


def continuous(recording: Opened) -> mne.io.BaseRaw:
    """The recording as one signal, with any epochs laid end to end."""
    if not isinstance(recording, mne.BaseEpochs):
        return recording
    return mne.io.RawArray(np.hstack(list(recording.get_data("all"))), recording.info.copy())
