"""Telling, from their values alone, the unnamed series that are no brain signal."""

from itertools import groupby

import numpy as np

from ._packets import counter_breaks
from ._time import is_rising


def auxiliary(series: list[np.ndarray]) -> tuple[list[int], list[int]]:
    """The positions of those that plainly are none, and of those that are in doubt."""
    ticking, still, live = [], [], []
    for n, values in enumerate(series):
        values = np.asarray(values, float)
        if is_rising(values) or counter_breaks(values) is not None:
            ticking.append(n)
        elif np.mean(abs(np.diff(values)) > 0) < 0.1 or len(np.unique(_spaced(values))) <= 3:
            still.append(n)
        else:
            live.append(n)
    if not live or len(series[0]) < 100:  # nothing to compare with
        return [], []
    size = {n: _size(series[n]) for n in live}
    motion = _motion(series, size, logged=bool(ticking))
    # Programs write the electrodes side by side, and their other sensors beyond the motion.
    runs = _runs([n for n in live if n not in motion])
    main = max(runs, key=len)
    usual = np.median([size[n] for n in main])
    brain: list[int] = []
    doubtful: list[int] = []
    for run in runs:
        between = range(min(run[0], main[0]), max(run[0], main[0]))
        beyond = any(n in between for n in motion)
        apart = beyond or sum(n in between for n in still + ticking) >= 3
        alike = len(run) > 3 and all(1 / 3 < size[n] / usual < 3 for n in run)
        codes = all(_is_whole(series[n]) for n in run) and not _is_whole(series[main[0]])
        if (beyond and not alike) or (apart and codes):
            continue
        brain += run
        doubtful += [n for n in run if apart or size[n] < usual / (10 if motion else 30)]
    # A still series among the electrodes is a dead one, which the cleaning reports.
    brain += [n for n in still if brain[0] < n < brain[-1] and not _is_marker(series[n])]
    return [n for n in range(len(series)) if n not in brain], doubtful


def _motion(series: list[np.ndarray], size: dict[int, float], logged: bool) -> list[int]:
    """Accelerometers and the like: a few neighbours that are tiny beside microvolts or counts.

    Size alone would not do, since good channels are also tiny beside loud ones. It takes two more
    signs out of three: gravity, a counter or clock in the file, and several larger series.
    """
    large = [value for value in size.values() if value >= 1]
    if not large:
        return []
    limit = min(1, np.median(large) / 30)
    # Volts and teslas are far smaller still.
    tiny = [n for n, value in size.items() if value < limit and _peak(series[n]) > 1e-3]
    for run in _runs(tiny):
        gravity = any(_peak(series[n]) > 0.5 for n in run)
        if 3 <= len(run) <= 12 and gravity + logged + (len(large) >= 3) >= 2:
            return run
    return []


def _runs(positions: list[int]) -> list[list[int]]:
    groups = groupby(enumerate(positions), lambda pair: pair[1] - pair[0])
    return [[n for _, n in group] for _, group in groups]


def _spaced(values: np.ndarray) -> np.ndarray:
    """Enough finite values to judge by, picked at no fixed period that a rhythm could share."""
    if len(values) > 5000:
        values = values[np.random.default_rng(0).integers(len(values), size=5000)]
    return values[np.isfinite(values)].astype(float)


def _size(values: np.ndarray) -> float:
    """About the standard deviation, but blind to spikes."""
    return float(np.ptp(np.quantile(_spaced(values), [0.05, 0.95]))) / 3.3


def _peak(values: np.ndarray) -> float:
    return float(np.quantile(abs(_spaced(values)), 0.95))


def _is_whole(values: np.ndarray) -> bool:
    return not np.any(_spaced(values) % 1)


def _is_marker(values: np.ndarray) -> bool:
    codes = np.unique(values)
    return 1 < len(codes) <= 16 and not np.any(codes % 1)
