"""Finding the heartbeat in the signals themselves, at any rate and in any unit.

A heartbeat is a brief wave that many channels share, and that comes back with the same pattern at
the pace of a pulse, all through the recording. A knock, a blink or a faulty sensor lacks one of
these marks.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal, special

_GAP_SECONDS = (0.25, 2.0)  # from one beat to the next
_FLANK_SECONDS = 0.03  # from the peak of a QRS complex to its foot
_BEAT_SECONDS = (-0.2, 0.45)  # around that peak, from the P wave to the end of the T wave
_FEWEST_BEATS = 4
_SLOWEST_PULSE = 35  # beats a minute
_LEAST_HEIGHT = 4.0  # robust SDs of the trace that shows the beats best
_LEAST_FALL = 0.4  # of the peak, at its flanks; a blink has hardly fallen there
_MOST_SCATTER = 0.3  # of the gaps, over their median: about 0.15 in fibrillation, 0.5 by chance
_ONE_SENSOR = 2 / 3  # of the pattern's power, in its strongest channel
_USUAL = 0.75  # the quantile of the beats that counts as their reach
_RIDGE = 0.1
_MOST_SAMPLES = 10_000  # from which sizes and correlations are estimated


@dataclass(frozen=True)
class Heartbeat:
    around: np.ndarray  # beat × lag: the samples of each beat, with the epochs laid end to end
    size: float  # of the median beat where it is largest, in robust SDs of that channel

    def without(self, sizes: np.ndarray, level: float) -> np.ndarray:
        """A channel's absolute values (epoch × time), less what a usual beat adds at each moment.

        `level` is the channel's robust SD.
        """
        rest = sizes.flatten()
        pieces = rest[self.around]
        usual = np.sort(pieces, axis=0)[int(_USUAL * (len(pieces) - 1))]
        background = level * special.ndtri((1 + _USUAL) / 2)
        np.minimum.at(rest, self.around, pieces - (usual - background))
        return rest.reshape(sizes.shape)


def find_heartbeat(epochs: np.ndarray, sfreq: float) -> Heartbeat | None:
    """The heartbeat in epoch × channel × time, or None if none stands out."""
    shortest, longest = (round(seconds * sfreq) for seconds in _GAP_SECONDS)
    if len(epochs) * epochs.shape[-1] < 2 * longest or not shortest:
        return None
    scores = np.array([_robust_scores(channel.ravel()) for channel in epochs.swapaxes(0, 1)])
    flank = max(round(_FLANK_SECONDS * sfreq), 1)
    sharp = scores.copy()
    for row, channel in zip(sharp, scores, strict=True):
        row[flank:] -= channel[:-flank] / 2
        row[:-flank] -= channel[flank:] / 2

    beats = _recurring_peaks(sharp, shortest, longest)
    if not _is_pulse(beats, minutes=scores.shape[1] / sfreq / 60):
        return None
    peak, fall = np.median(scores[:, beats], axis=1), np.median(sharp[:, beats], axis=1)
    is_brief = fall @ peak > _LEAST_FALL * (peak @ peak)
    if not is_brief or (fall**2).max() > _ONE_SENSOR * (fall @ fall):
        return None
    lags = np.arange(*(round(seconds * sfreq) for seconds in _BEAT_SECONDS))
    around = (beats[:, None] + lags).clip(0, scores.shape[1] - 1)
    qrs = around[:, np.abs(lags) <= 2 * flank]
    return Heartbeat(around, float(np.abs(np.median(scores[:, qrs], axis=1)).max()))


def _recurring_peaks(sharp: np.ndarray, shortest: int, longest: int) -> np.ndarray:
    """The samples at which the pattern peaks that most stretches of `longest` samples hold."""
    # Directions count by how rare they are in calm moments, so that alpha hides no beat.
    some = _some(sharp)
    power = (some**2).sum(axis=0)
    calm = some[:, power <= np.quantile(power, 0.8)].astype(float)
    variances, axes = np.linalg.eigh(calm @ calm.T / calm.shape[1])
    scales = np.sqrt(variances.clip(0) + _RIDGE * (variances.mean() or 1))
    white = (axes / scales).T.astype(np.float32) @ sharp

    def highest(trace: np.ndarray) -> np.ndarray:
        stretches = trace[: len(trace) // longest * longest].reshape(-1, longest)
        return stretches.argmax(axis=1) + longest * np.arange(len(stretches))

    events = white[:, highest(np.einsum("ct,ct->t", white, white))]
    events /= np.linalg.norm(events, axis=0).clip(1e-9)
    pattern = events[:, np.median(events.T @ events, axis=1).argmax()]
    for _ in range(2):
        pattern = np.median(white[:, highest(pattern @ white)], axis=1)
    trace = _robust_scores(pattern @ white)
    usual = np.median(trace[highest(trace)])
    if usual < _LEAST_HEIGHT:
        return np.zeros(0, int)
    # Padded, so that a beat at either end is a peak too.
    return signal.find_peaks(np.pad(trace, 1), height=0.6 * usual, distance=shortest)[0] - 1


def _is_pulse(beats: np.ndarray, minutes: float) -> bool:
    if len(beats) < max(_FEWEST_BEATS, _SLOWEST_PULSE * minutes):
        return False
    gaps = np.diff(beats)
    return bool(np.median(np.abs(gaps - np.median(gaps))) < _MOST_SCATTER * np.median(gaps))


def _robust_scores(samples: np.ndarray) -> np.ndarray:
    """In robust SDs from the median, in single precision."""
    middle = np.median(some := _some(samples))
    level = np.median(np.abs(some - middle)) / special.ndtri(0.75)
    return ((samples - middle) / (level or np.inf)).astype(np.float32)


def _some(samples: np.ndarray) -> np.ndarray:
    return samples[..., :: -(-samples.shape[-1] // _MOST_SAMPLES)]
