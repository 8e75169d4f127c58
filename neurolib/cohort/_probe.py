"""A look at a few seconds of a recording, for faults that its header cannot show."""

from dataclasses import dataclass

import mne
import numpy as np

_WINDOW = 2000  # samples
_CHUNK = 200_000
_COPY = 1 - 1e-6  # correlation; real neighbours, even bridged ones, have noise of their own


@dataclass(frozen=True)
class Probe:
    all_flat: bool
    copies: list[tuple[str, str]]  # labels of channels that hold the same signal
    # The summed power of each step, which is the same in any format, unit or order of channels.
    signature: np.ndarray | None


def probe(recording: mne.io.BaseRaw | mne.BaseEpochs, labels: list[str]) -> Probe:
    picks = [recording.ch_names.index(label) for label in labels]
    if isinstance(recording, mne.BaseEpochs):
        data = np.hstack(list(recording.get_data(picks=picks)))
        n_samples, read = data.shape[1], lambda first, stop: data[:, first:stop]
    else:
        n_samples, read = (
            recording.n_times,
            lambda first, stop: recording.get_data(picks, first, stop),
        )

    # The middle, since different people's recordings can open with one calibration signal.
    first = max(0, (n_samples - _WINDOW) // 2)
    steps = np.nan_to_num(np.diff(read(first, first + _WINDOW)), posinf=0, neginf=0)
    live = np.flatnonzero(steps.any(axis=1))
    if not len(live):
        chunks = (read(start, start + _CHUNK) for start in range(0, n_samples, _CHUNK))
        return Probe(not any((np.abs(np.diff(chunk)) > 0).any() for chunk in chunks), [], None)

    steps = steps[live] / np.abs(steps[live]).max(axis=1, keepdims=True)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    pairs = np.argwhere(np.triu(steps @ steps.T > _COPY, 1))
    power = (steps**2).sum(axis=0)
    power = np.pad(power - power.mean(), (0, _WINDOW - len(power)))
    size = np.linalg.norm(power)
    copies = [(labels[live[a]], labels[live[b]]) for a, b in pairs]
    return Probe(False, copies, (power / size).astype(np.float32) if size else None)
