"""Opening a recording once, to settle its channels, rate, marks and state."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import mne
import numpy as np
from mne.io.constants import FIFF

from neurolib import InputError, listing

from .._notes import Note, note_of
from ..formats import (
    PLAIN,
    Band,
    Contents,
    Event,
    Opened,
    Probe,
    Wiring,
    are_bipolar,
    are_copies,
    channel_key,
    contents_of,
    continuous,
    extras,
    probe,
    remarks,
    shared_band,
    stored_samples,
)
from ._annotations import breaks_and_bad_spans, overlap, segment_spans
from ._channels import Choice, choose_channels
from ._options import Options
from ._recording import Recording, Spans
from ._sidecars import Sidecars
from ._sources import FileSource, Source


@dataclass(frozen=True)
class Header:
    recording: Recording  # the whole recording, before any stretch is chosen
    choice: Choice
    types: dict[str, str]  # of every channel, by label
    positions: dict[str, np.ndarray]  # by key; MEG sensors are in the helmet's frame
    bands: dict[str, Band]  # by label, where a file states each channel's filters
    events: list[Event]
    probe: Probe | None
    state: dict[str, str]  # how it was processed, which should not differ by group
    grade: int | None  # of CTF compensation; None for other systems
    grades: set[int]  # the grades that it can be brought to
    remarks: list[Note]

    def segments(self, labels: Mapping[str, Sequence[str]]) -> dict[str, Spans]:
        """Each condition's spans, given the labels of its marks."""
        run = self.recording
        pieces = run.spans if run.epoched else ()
        return segment_spans(self.events, labels, run.sfreq, run.n_stored, pieces)


def read_header(
    source: Source, options: Options, sidecars: Sidecars | None, montage: Mapping[str, np.ndarray]
) -> Header:
    with source.outlined() as opened:
        contents = contents_of(source.name, opened)
        if sidecars:
            sidecars.apply(source.name, contents, stored_samples(opened), opened.info["sfreq"])
        raw = continuous(opened)
        choice = choose_channels(
            source.name,
            contents,
            options,
            montage,
            lambda labels: are_copies(raw, labels),
            is_plain=raw.info["description"] == PLAIN,
        )
        labels = list(choice.names)
        if not source.mixes_rates or len(labels) == len(contents.types):
            return _header(source, raw, contents, choice, options, montage)
    with source.opened(labels) as raw:
        contents.remarks += [
            note_of(sentence).but(place=source.name) for sentence in remarks(raw.info)
        ]
        return _header(source, raw, contents, choice, options, montage)


def _header(
    source: Source,
    raw: Opened,
    contents: Contents,
    choice: Choice,
    options: Options,
    montage: Mapping[str, np.ndarray],
) -> Header:
    info, sfreq, n_stored = raw.info, float(raw.info["sfreq"]), int(raw.n_times)
    labels = {channel_key(name): label for label, name in choice.names.items()}
    wiring: Wiring = "bipolar" if are_bipolar(labels) else "referential"
    wiring = wiring if choice.channel_type == "eeg" else "magnetic"
    signal = probe(raw, list(choice.names), contents.bads, wiring) if source.is_measured else None
    if signal and signal.all_flat:
        raise InputError(f"{source.name} is flat in every channel. Export it again.")

    positions = _positions(labels, contents, montage)
    is_meg = choice.channel_type != "eeg"
    spans = ((0, n_stored),)
    pieces = [(round(start * sfreq), round(stop * sfreq)) for start, stop in contents.pieces or []]
    marks = (event for event in contents.events if not event.names_epoch)
    breaks, bad_spans = breaks_and_bad_spans(marks, sfreq, n_stored, eeglab=source.is_eeglab)
    projectors = [projector for projector in info["projs"] if _touches(projector, labels.values())]
    recording = Recording(
        source=source,
        channel_type=choice.channel_type,
        labels=labels,
        bads=tuple(sorted(contents.bads)),
        trusted=(),
        positions=_facing_forward(positions, info, in_helmet=is_meg and not montage),
        sfreq=sfreq,
        n_stored=n_stored,
        spans=overlap(pieces, spans) or spans,
        epoched=bool(pieces),
        breaks=breaks,
        bad_spans=bad_spans,
        plain=info["description"] == PLAIN,
        monitors=_monitors(contents, choice),
        lowest=float(info["highpass"] or 0),
        highest=_highest_frequency(info),
        line_freq=contents.line_freq if options.line_freq is None else options.line_freq,
        bridged=tuple(
            label for label, *pair in (signal.traces.bridges if signal else ()) if not pair
        ),
        has_idle_projectors=not all(projector["active"] for projector in projectors),
    )
    grade = raw.compensation_grade if is_meg and _is_ctf(info) else None
    return Header(
        recording=recording,
        choice=choice,
        types=contents.types,
        positions=positions,
        bands=_bands(recording, info, contents),
        events=contents.events,
        probe=signal,
        state=_state(raw, projectors, is_epoched=bool(pieces), is_meg=is_meg) | contents.stated,
        grade=grade,
        grades=_reachable_grades(info, grade),
        remarks=contents.remarks + choice.remarks + _projector_remarks(source.name, projectors),
    )


def _bands(recording: Recording, info: mne.Info, contents: Contents) -> dict[str, Band]:
    """What each channel holds, after the filters that the file and a sidecar state."""
    # An MNE object may have been filtered since it was read.
    in_file = extras(info).bands if isinstance(recording.source, FileSource) else {}
    whole = recording.lowest, recording.highest
    return in_file | {
        label: shared_band([band, in_file.get(label, whole)], recording.sfreq)
        for label in (recording.labels.values() if contents.bands else ())
        for band in [contents.bands.get(label, in_file.get(label, whole))]
    }


def _positions(
    labels: dict[str, str], contents: Contents, montage: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    if montage:
        return {key: montage[key] for key in labels if key in montage}
    stored = contents.positions
    return {key: stored[label] for key, label in labels.items() if label in stored}


def _facing_forward(
    positions: dict[str, np.ndarray], info: mne.Info, *, in_helmet: bool
) -> dict[str, tuple[float, ...]]:
    turn = np.eye(3)
    if in_helmet and info["dev_head_t"] is not None:
        turn = info["dev_head_t"]["trans"][:3, :3]  # a helmet's own y need not point at the nose
    return {key: tuple((turn @ xyz).round(5).tolist()) for key, xyz in positions.items()}


def _highest_frequency(info: mne.Info) -> float:
    nyquist = info["sfreq"] / 2
    return float(info["lowpass"] if 0 < (info["lowpass"] or 0) < nyquist else nyquist)


def _state(
    raw: Opened, projectors: list[mne.Projection], *, is_epoched: bool, is_meg: bool
) -> dict[str, str]:
    state = {
        "number of projectors": str(sum(projector["data"]["nrow"] for projector in projectors)),
        "form": "epochs" if is_epoched else "continuous",
    }
    if is_meg:
        state["stored compensation"] = f"grade {raw.compensation_grade or 0}"
        maxfiltered = any(step["max_info"]["sss_info"] for step in raw.info["proc_history"])
        state["use of MaxFilter"] = "applied" if maxfiltered else "not applied"
    return state


def _touches(projector: mne.Projection, labels: Iterable[str]) -> bool:
    columns = np.isin(projector["data"]["col_names"], list(labels))
    return bool(np.any(projector["data"]["data"][:, columns]))


def _projector_remarks(name: str, projectors: list[mne.Projection]) -> list[Note]:
    notes = []
    for active, lead in (
        (False, "Stored projectors were applied"),
        (True, "Already projected out"),
    ):
        if titles := [
            projector["desc"] for projector in projectors if bool(projector["active"]) == active
        ]:
            notes.append(Note(f"{lead}: {listing(titles, most=8)}.", place=name))
    return notes


def _is_ctf(info: mne.Info) -> bool:
    coils = {channel["coil_type"] & 0xFFFF for channel in info["chs"]}  # the rest is the grade
    return bool(info["comps"]) or FIFF.FIFFV_COIL_CTF_GRAD in coils


def _reachable_grades(info: mne.Info, grade: int | None) -> set[int]:
    stored = {matrix["kind"] for matrix in info["comps"]} & {1, 2, 3}
    has_references = any(channel["kind"] == FIFF.FIFFV_REF_MEG_CH for channel in info["chs"])
    projected = any(projector["active"] for projector in info["projs"])  # MNE then refuses a change
    if grade is not None and grade in {0, *stored} and has_references and not projected:
        return {0, *stored}
    return set() if grade is None else {grade}


def _monitors(contents: Contents, choice: Choice) -> dict[str, list[str]]:
    monitors = {}
    for kind, pattern in (("eog", "eog"), ("ecg", "e[ck]g")):
        labels = [
            label
            for label, stated in contents.types.items()
            if (stated == kind or re.search(pattern, label, re.I))
            and label not in contents.bads
            and label not in choice.names
        ]
        if labels:
            monitors[kind] = labels
    return monitors
