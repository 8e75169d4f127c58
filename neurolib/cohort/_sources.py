"""Where a recording comes from: a BIDS file or a simulation."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol
from unittest.mock import patch

import mne
import mne_bids
import numpy as np

from .._errors import InputError
from ._quiet import quiet
from ._simulation import Simulation


@dataclass(frozen=True)
class Header:
    info: mne.Info
    n_samples: int  # of the recording, or of one piece where it comes epoched
    epoched: bool
    n_pieces: int = 1


@dataclass(frozen=True)
class Signals:
    """Samples as stored. Epoched pieces are laid end to end, with a break between them."""

    data: np.ndarray  # channel × time
    marked_bad: list[str]
    breaks: np.ndarray  # samples that do not follow on from the one before
    bad_spans: np.ndarray  # span × (first sample, sample after the last)
    file_info: mne.Info
    picks: list[int]  # each row's channel in the file

    def info(self, rows: np.ndarray) -> mne.Info:
        return mne.pick_info(self.file_info, np.array(self.picks)[rows])


class Source(Protocol):
    """Failures are raised as InputError, whose message can stand as a reason for exclusion."""

    @property
    def name(self) -> str: ...
    def header(self) -> Header: ...
    def signals(self, labels: list[str]) -> Signals: ...
    def fingerprint(self) -> str: ...


@dataclass(frozen=True)
class SimulatedSource:
    simulation: Simulation
    name: str

    def header(self) -> Header:
        n_samples = round(self.simulation.seconds * self.simulation.sfreq)
        return Header(self.simulation.info(), n_samples, epoched=False)

    def signals(self, labels: list[str]) -> Signals:
        return _signals(self.simulation.recording(self.name), labels)

    def fingerprint(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()


@dataclass(frozen=True)
class BidsSource:
    path: mne_bids.BIDSPath

    @property
    def name(self) -> str:
        return self.path.fpath.relative_to(self.path.root).as_posix()

    def header(self) -> Header:
        with self._opened() as recording:
            epoched = isinstance(recording, mne.BaseEpochs)
            return Header(
                recording.info, len(recording.times), epoched, len(recording) if epoched else 1
            )

    def signals(self, labels: list[str]) -> Signals:
        with self._opened() as recording:
            return _signals(recording, labels)

    def fingerprint(self) -> str:
        """A hash of the files' bytes and of what the sidecars say about the samples."""
        with self._opened() as recording:
            files = [self.path.fpath, *map(Path, getattr(recording, "filenames", ()))]
            files += [self.path.fpath.with_suffix(".fdt")]
            marks = [spans.tolist() for spans in _marks(recording)]
            digest = hashlib.sha256(repr((sorted(recording.info["bads"]), marks)).encode())
        with self._explained():
            members = [sorted(file.rglob("*")) if file.is_dir() else [file] for file in files]
            for file in dict.fromkeys(file.resolve() for group in members for file in group):
                if file.is_file():
                    with file.open("rb") as stream:
                        digest.update(hashlib.file_digest(stream, "sha256").digest())
        return digest.hexdigest()

    @contextmanager
    def _opened(self) -> Iterator[mne.io.BaseRaw | mne.BaseEpochs]:
        with (
            quiet(),
            self._explained(),
            _tamed_mne_bids(),
        ):
            file = self.path.fpath
            if file.is_symlink() and not file.exists():
                raise InputError(f"{self.name} links to content that is not here. Download it.")
            try:
                recording = mne_bids.read_raw_bids(self.path, on_ch_mismatch="reorder")
            except RuntimeError as error:
                if "read_epochs_bids" not in str(error):
                    raise
                recording = mne_bids.read_epochs_bids(self.path)
            if file.suffix.lower() in (".edf", ".bdf") and isinstance(recording, mne.io.BaseRaw):
                self._refuse_truncated(recording)
            yield recording

    def _refuse_truncated(self, raw: mne.io.BaseRaw) -> None:
        # MNE reads what is left of a cut-off EDF file, and only warns.
        with self.path.fpath.open("rb") as stream:
            head = stream.read(252).replace(b"\0", b" ")
        declared = int(head[236:244]) * float(head[244:252])
        if declared > raw.duration + 1 / raw.info["sfreq"]:
            raise InputError(
                f"{self.name} is cut short: it holds {raw.duration:g} s of the {declared:g} s "
                "that its header states. Copy or export it again."
            )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # readers meet a broken file with errors of every kind
            cause = " ".join(str(error).replace(str(self.path.root), ".").split())[:300]
            raise InputError(
                f"{self.name} cannot be read ({cause or type(error).__name__}). Check that it "
                "and its sidecar files are whole, or export it again."
            ) from error


@contextmanager
def _tamed_mne_bids() -> Iterator[None]:
    # mne-bids has no switch for these habits. Where filelock is installed it writes lock files
    # into the dataset; for every recording it parses participants.tsv again, strictly; and an
    # events.tsv replaces the file's own annotations, BAD ones included.
    read_events = mne_bids.read._handle_events_reading

    def add_events(path: Path, raw: mne.io.BaseRaw, **settings: Any) -> Any:
        own = raw.annotations.copy()
        raw, codes = read_events(path, raw, **settings)
        raw.annotations.append(own.onset, own.duration, own.description)
        return raw, codes

    with (
        patch("mne_bids.read._open_lock", open, create=True),
        patch("mne_bids.dig._open_lock", open, create=True),
        patch("mne_bids.read._handle_participants_reading", lambda raw, **_: raw, create=True),
        patch("mne_bids.read._handle_events_reading", add_events),
    ):
        yield


def _signals(recording: mne.io.BaseRaw | mne.BaseEpochs, labels: list[str]) -> Signals:
    picks = [recording.ch_names.index(label) for label in labels]
    data = recording.get_data(picks=picks)
    joined = np.concatenate(data, axis=-1) if data.ndim == 3 else data
    return Signals(joined, list(recording.info["bads"]), *_marks(recording), recording.info, picks)


def _marks(recording: mne.io.BaseRaw | mne.BaseEpochs) -> tuple[np.ndarray, np.ndarray]:
    """Breaks and bad spans, in samples."""
    if isinstance(recording, mne.BaseEpochs):
        return np.arange(1, len(recording)) * len(recording.times), np.empty((0, 2), int)
    breaks, spans = [], []
    for annotation in recording.annotations:
        # BrainVision puts the marker's type in front: "Comment/BAD_blink".
        parts = annotation["description"].casefold().split("/")
        first = round((annotation["onset"] - recording.first_time) * recording.info["sfreq"])
        # A boundary's duration is that of the data cut out, so it marks a point.
        if any(part.endswith("boundary") or part in ("edge", "new segment") for part in parts):
            breaks.append(first)
        elif any(part.startswith("bad") for part in parts):
            length = round(annotation["duration"] * recording.info["sfreq"])
            spans.append((first, first + max(length, 1)))
    inside = [sample for sample in breaks if 1 < sample < recording.n_times]
    return np.unique(np.array(inside, int)), np.array(spans, int).reshape(-1, 2)
