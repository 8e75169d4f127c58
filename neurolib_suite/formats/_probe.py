"""A look at a few seconds of a recording, for faults that its header cannot show."""

from collections.abc import Container
from dataclasses import dataclass, field

import mne
import numpy as np

from ._traces import Traces, Wiring, traces_in

_WINDOW = 2000  # samples
_SECONDS = (12, 30)  # of the stretch for the traces; the fewer where samples are many
_MANY_SAMPLES = 600_000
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
    traces: Traces = field(default_factory=Traces)


def probe(raw: mne.io.BaseRaw, labels: list[str], bads: Container[str], wiring: Wiring) -> Probe:
    picks = [raw.ch_names.index(label) for label in labels]
    sfreq = raw.info["sfreq"]
    length = round(np.clip(_MANY_SAMPLES / len(picks) / sfreq, *_SECONDS) * sfreq)
    data = _middle(raw, picks, max(length, _WINDOW) // 2 * 2)
    first = max(0, (data.shape[1] - _WINDOW) // 2)
    steps = _steps(data[:, first : first + _WINDOW])
    good = [row for row, label in enumerate(labels) if label not in bads]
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
        traces=traces_in(data[good], sfreq, [labels[row] for row in good], wiring),
    )


def are_copies(raw: mne.io.BaseRaw, labels: list[str]) -> bool:
    steps = _steps(_middle(raw, [raw.ch_names.index(label) for label in labels], _WINDOW))
    if not steps.any(axis=1).all():
        return not steps.any()
    steps = _unit_length(steps)
    return bool((steps @ steps[0] > _COPY).all())


def _middle(raw: mne.io.BaseRaw, picks: list[int], length: int) -> np.ndarray:
    # The middle, since different people's recordings can open with one calibration signal.
    first = max(0, (raw.n_times - length) // 2)
    return np.asarray(raw.get_data(picks, first, first + length))


def _steps(data: np.ndarray) -> np.ndarray:
    return np.nan_to_num(np.diff(data), posinf=0, neginf=0)


def _unit_length(rows: np.ndarray) -> np.ndarray:
    rows = rows / np.abs(rows).max(axis=1, keepdims=True)  # so that squares stay in range
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))
