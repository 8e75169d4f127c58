"""Finding dead channels and spoilt epochs. No rule depends on the unit or on the group."""

from collections.abc import Iterable

import numpy as np
from scipy import special

from ._heartbeat import Heartbeat

FLAT_SECONDS = 0.5
_SILENT_SHARE = 0.02  # even an electrode beside the reference picks up far more
_FRONT = 0.6  # of the way from the array's middle to its front
_SHARED = 0.4  # of the largest channel's swing, for another to have a part in it
_BLINK_SECONDS = 0.025  # to either side of its peak, for which a blink keeps half of its size


def flat_samples(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Channel × time: True inside a stretch of one repeated value."""
    flat = np.zeros(data.shape, bool)
    for row, channel in zip(flat, data, strict=True):
        repeats = np.concatenate([[False], channel[1:] == channel[:-1], [False]])
        starts, ends = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2).T
        long = ends - starts + 1 >= FLAT_SECONDS * sfreq
        for start, end in zip(starts[long], ends[long], strict=True):
            row[start : end + 1] = True
    return flat


def touched(mask: np.ndarray, spans: np.ndarray, share: float = 0) -> np.ndarray:
    """Epoch × channel: whether the channel × time mask is set in over `share` of the epoch."""
    parts = (mask[:, first:stop] for first, stop in spans)
    hits = [
        part.mean(axis=1) > share if share and part.any() else part.any(axis=1) for part in parts
    ]
    return np.array(hits, bool).reshape(len(spans), len(mask))


def dead_channels(damaged: np.ndarray) -> np.ndarray:
    """Channels that are flat or non-finite in most epochs in which some other channel works."""
    working = damaged[~damaged.all(axis=1)]
    return working.sum(axis=0) > len(working) / 2


def silent_channels(channels: Iterable[np.ndarray], sfreq: float) -> np.ndarray:
    """Channels that carry only a trace of noise, compared with the typical channel."""
    # Second by second, so that slow drift in other channels does not make a good one look small.
    levels = []
    for samples in channels:
        second = min(max(round(sfreq), 2), len(samples))
        blocks = samples[: len(samples) // second * second].reshape(-1, second)
        levels.append(_median(blocks.std(axis=-1)))
    return np.array(levels) < _SILENT_SHARE * np.median(levels)


def bridge_gaps(data: np.ndarray, gaps: np.ndarray) -> None:
    """Draw a line across each gap, in place, so that filters do not spread it.

    The epochs that hold a gap are dropped all the same.
    """
    for channel, gap in zip(data, gaps, strict=True):
        if gap.all():
            channel[:] = 0
        elif gap.any():
            channel[gap] = np.interp(np.flatnonzero(gap), np.flatnonzero(~gap), channel[~gap])


def too_large(
    epochs: np.ndarray,
    limit: float | np.ndarray,
    *,
    centred: bool = True,
    heartbeat: Heartbeat | None = None,
) -> np.ndarray:
    """Epoch × channel: whether the channel passes `limit` times its robust SD over all epochs.

    What a usual beat of `heartbeat` adds does not count.
    """
    medians = np.array([_median(channel) for channel in epochs.swapaxes(0, 1)])
    deviations = [_median(np.abs(epochs[:, row] - median)) for row, median in enumerate(medians)]
    levels = np.array(deviations) / special.ndtri(0.75)
    middle = np.zeros_like(medians) if centred else medians
    peaks = np.maximum(epochs.max(axis=-1) - middle, middle - epochs.min(axis=-1))
    if heartbeat:
        for row in np.flatnonzero((peaks > np.min(limit) * levels).any(axis=0)):
            sizes = np.abs(epochs[:, row] - middle[row])
            peaks[:, row] = heartbeat.without(sizes, levels[row]).max(axis=1)
    return np.asarray(peaks > limit * levels)


def culprits(epochs: np.ndarray, large: np.ndarray) -> np.ndarray:
    """The channels that are too large by themselves, and not just through the reference."""
    blamed = large.copy()
    for index in np.flatnonzero(large.sum(axis=1) > 1):
        sizes = np.ptp(epochs[index], axis=-1) * large[index]
        blamed[index] = sizes >= _SHARED * sizes.max()
    return blamed


def at_front(places: np.ndarray) -> np.ndarray:
    return np.asarray(places[:, 1] > _FRONT * np.nanmax([*places[:, 1], 0]))


def count_blinks(epochs: np.ndarray, large: np.ndarray, places: np.ndarray, sfreq: float) -> int:
    """Count the epochs whose largest excess is at the front, lasts, and fades towards the back.

    It must show in two channels there. A loose electrode shows in only one, and a knock in all.
    """
    front, reach = at_front(places), max(round(_BLINK_SECONDS * sfreq), 1)
    blinks = 0
    for index in np.flatnonzero((large & front).any(axis=1)):
        sizes = np.abs(epochs[index] - np.median(epochs[index], axis=1, keepdims=True))
        rows = np.flatnonzero(large[index])
        row, time = np.unravel_index(sizes[rows].argmax(), (len(rows), sizes.shape[1]))
        peak, course = sizes[rows[row], time], sizes[rows[row], max(time - reach, 0) :]
        shared = sizes[:, time] >= _SHARED * peak
        is_frontal = front[rows[row]] and shared[front].sum() > 1
        fades = shared[~front].sum() <= (~front).sum() / 4
        blinks += bool(is_frontal and fades and np.median(course[: 2 * reach + 1]) > peak / 2)
    return blinks


def _median(values: np.ndarray) -> float:
    """The median of finite values. It partitions once, which is faster than `np.median`."""
    half = values.size // 2
    ordered = np.partition(values, half, axis=None)
    return float(ordered[half] if values.size % 2 else (ordered[:half].max() + ordered[half]) / 2)
