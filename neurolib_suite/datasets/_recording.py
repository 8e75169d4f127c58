"""One run: what is known of it before its samples are read, and reading them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import mne
import numpy as np

from neurolib import InputError

from ..formats import are_bipolar, channel_key, continuous, quiet, stored_samples, tidy_name
from ._sources import Source

Spans = tuple[tuple[int, int], ...]  # each as its first sample and the one after its last


def parted(spans: Iterable[tuple[int, int]], breaks: Sequence[int]) -> Spans:
    """The unbroken parts of the spans. `breaks` are in order."""
    edges = ([a, *(at for at in breaks if a < at < b), b] for a, b in spans)
    return tuple(part for of_span in edges for part in pairwise(of_span))


@dataclass(frozen=True)
class Recording:
    """These fields and the source's fingerprint decide every feature."""

    source: Source
    channel_type: str
    labels: dict[str, str]  # channel key -> label in the file
    bads: tuple[str, ...]  # labels
    trusted: tuple[str, ...]  # labels that the user has restored, which are never found noisy
    positions: dict[str, tuple[float, ...]]  # by key, with the nose along y
    sfreq: float
    n_stored: int  # samples, with epochs laid end to end
    spans: Spans  # what is analysed: the whole, each stored epoch, or each segment
    epoched: bool
    breaks: tuple[int, ...]  # samples that do not follow on from the one before
    bad_spans: Spans
    plain: bool  # bare numbers, with no unit or type of their own
    monitors: dict[str, list[str]]  # labels of "eog" and "ecg" channels, which guide the ICA
    lowest: float  # Hz, from the recording's own high-pass
    highest: float  # Hz, the lower of Nyquist and the recording's own low-pass
    line_freq: float | None
    has_idle_projectors: bool
    good_spans: Spans = ()  # those that the user has restored
    bridged: tuple[str, ...] = ()  # labels of bipolar channels whose two electrodes are joined
    new_grade: int | None = None  # of CTF compensation, where it is not the stored one

    @property
    def stretches(self) -> Spans:
        """The spans, parted at each break. An epoch lies within one of these."""
        return parted(self.spans, self.breaks)

    @property
    def n_samples(self) -> int:
        """The length of the longest stretch."""
        return max(stop - first for first, stop in self.stretches)

    @property
    def seconds(self) -> float:
        return sum(stop - first for first, stop in self.spans) / self.sfreq

    @property
    def bipolar(self) -> bool:
        return self.channel_type == "eeg" and are_bipolar(self.labels)

    @property
    def needs_correction(self) -> bool:
        return self.has_idle_projectors or self.new_grade is not None

    def read(self, keys: list[str]) -> np.ndarray:
        """Read channel × time as stored, with the spans end to end. The caller may change it."""
        with self.source.opened(list(self.labels.values())) as recording:
            labels = [self.labels[key] for key in keys]
            if stored_samples(recording) != self.n_stored or set(labels) - set(recording.ch_names):
                raise InputError(
                    f"{self.source.name} has changed since the dataset was loaded. Load it again."
                )
            return self._samples(continuous(recording), labels)

    def read_corrected(self, keys: list[str], unusable: list[str]) -> np.ndarray:
        """Read with compensation and projectors applied. `unusable` keys take no part in them."""
        with self.source.opened() as recording, quiet():
            raw = continuous(recording).copy()
            raw.info["bads"] = sorted({*self.bads, *(self.labels[key] for key in unusable)})
            if self.new_grade is not None:
                raw.apply_gradient_compensation(self.new_grade)
            if self.has_idle_projectors:
                raw.apply_proj()
            return self._samples(raw, [self.labels[key] for key in keys])

    def read_monitors(self, kind: str) -> np.ndarray:
        """The EOG or ECG over the same spans, at the rate of the analysed channels."""
        labels = self.monitors[kind]
        with self.source.opened(labels) as recording, quiet():
            raw = continuous(recording)
            if raw.info["sfreq"] != self.sfreq:
                raw = raw.copy().pick(labels).load_data().resample(self.sfreq)
            return self._samples(raw, labels)

    def _samples(self, raw: mne.io.BaseRaw, labels: list[str]) -> np.ndarray:
        picks = [raw.ch_names.index(label) for label in labels]
        parts = [raw.get_data(picks, first, stop) for first, stop in self.spans]
        if len(parts) == 1 and not raw.preload:
            return parts[0]
        return np.hstack(parts, dtype=float)  # a copy, where MNE hands out a view of the user's


def names_by_key(channels: Iterable[str], recordings: Iterable[Recording]) -> dict[str, str]:
    """A cohort's channels, under the keys of their names and of their labels in the files."""
    names = {channel_key(name): name for name in channels}
    labels = {(*pair, run.channel_type) for run in recordings for pair in run.labels.items()}
    by_label = {
        channel_key(tidy_name(label, kind)): names[key]
        for key, label, kind in sorted(labels)
        if key in names
    }
    return by_label | names
