"""A look at a few seconds of a recording, for faults that its header cannot show."""

from collections.abc import Container
from dataclasses import dataclass

import mne
import numpy as np

_WINDOW = 2000  # samples
_CHUNK = 200_000
_TOP = 40  # Hz; a head coil above this is filtered out, and makes no sensor large
_COPY = 1 - 1e-6  # correlation; real neighbours, even bridged ones, have noise of their own
FAR_LARGER = 10  # times the median channel


@dataclass(frozen=True)
class Probe:
    all_flat: bool
    copies: list[tuple[str, str]]  # labels of channels that hold the same signal
    large: list[str]  # labels of channels that dwarf the rest
    # The summed power of each step, which is the same in any format, unit or order of channels.
    signature: np.ndarray | None


def probe(raw: mne.io.BaseRaw, labels: list[str], bads: Container[str]) -> Probe:
    picks = [raw.ch_names.index(label) for label in labels]
    steps = _steps(raw, picks)
    live = np.flatnonzero(steps.any(axis=1))
    if not len(live):
        chunks = (raw.get_data(picks, at, at + _CHUNK) for at in range(0, raw.n_times, _CHUNK))
        return Probe(not any((np.abs(np.diff(chunk)) > 0).any() for chunk in chunks), [], [], None)

    spectra = np.fft.rfft(steps[live] * np.hanning(steps.shape[1] + 2)[1:-1])
    spectra[:, np.fft.rfftfreq(steps.shape[1], 1 / raw.info["sfreq"]) > _TOP] = 0
    sizes = np.median(np.abs(np.fft.irfft(spectra, steps.shape[1])), axis=1)
    large = [labels[row] for row in live[sizes > FAR_LARGER * (np.median(sizes) or np.inf)]]
    steps = _unit_length(steps[live])
    pairs = np.argwhere(np.triu(steps @ steps.T > _COPY, 1))
    power = (steps**2).sum(axis=0)
    power = np.pad(power - power.mean(), (0, _WINDOW - len(power)))
    size = np.linalg.norm(power)
    return Probe(
        all_flat=False,
        copies=[(labels[live[a]], labels[live[b]]) for a, b in pairs],
        large=[label for label in large if label not in bads],
        signature=(power / size).astype(np.float32) if size else None,
    )


def are_copies(raw: mne.io.BaseRaw, labels: list[str]) -> bool:
    steps = _steps(raw, [raw.ch_names.index(label) for label in labels])
    if not steps.any(axis=1).all():
        return not steps.any()
    steps = _unit_length(steps)
    return bool((steps @ steps[0] > _COPY).all())


def _steps(raw: mne.io.BaseRaw, picks: list[int]) -> np.ndarray:
    # The middle, since different people's recordings can open with one calibration signal.
    first = max(0, (raw.n_times - _WINDOW) // 2)
    return np.nan_to_num(np.diff(raw.get_data(picks, first, first + _WINDOW)), posinf=0, neginf=0)


def _unit_length(rows: np.ndarray) -> np.ndarray:
    rows = rows / np.abs(rows).max(axis=1, keepdims=True)  # so that squares stay in range
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))
