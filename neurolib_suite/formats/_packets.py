"""Clocks and counters of samples that arrive in packets: their pace, and where they break."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import minimum_filter1d

_DRIFT = 0.02  # how far the pace may be misjudged while looking for stamps that came on time


@dataclass(frozen=True)
class Pace:
    step: float
    doubt: float  # relative
    breaks: tuple[int, ...]  # the first sample after each


def pace_of(times: np.ndarray) -> Pace | None:
    """The pace of stamps that repeat or jitter, if they keep one.

    A stamp may be late, but not early. After a delay the stamps catch up, and after a pause or
    a loss they never do, so both pace and breaks are read from those that came on time.
    """
    if len(times) < 50 or not np.isfinite(times).all():
        return None
    times = times - times[0]
    steps = np.diff(times)
    stride = len(times) // 10
    rough = np.median(times[stride:] - times[:-stride]) / stride
    longest = np.median([part.max() for part in np.array_split(steps, 5)])
    ends = np.flatnonzero(steps > min(rough, longest) / 2)
    if not rough > 0 or len(ends) < 5 or steps.min() < -max(3 * longest, 25 * rough):
        return None
    packet = float(np.median(np.diff(ends)))
    apart = min(len(ends) // 4, max(16, round(100 / packet)))
    spans = times[ends[apart:]] - times[ends[:-apart]]
    step = float(np.median(spans / (ends[apart:] - ends[:-apart])))
    for _ in range(3):
        lag = times - (1 - _DRIFT) * step * np.arange(len(times))
        late = lag - np.minimum.accumulate(lag[::-1])[::-1]
        prompt = np.flatnonzero(late[:-1] == 0)  # nothing shows whether the last is late
        if len(prompt) < 4 or not step > 0:
            return None
        # The least lag of each stamp and the next two, since one alone may still be late.
        level = minimum_filter1d(times[prompt] - step * prompt, 3, mode="nearest", origin=-1)
        excess = np.diff(level)
        counts = np.diff(prompt)
        jitter = 3 * np.quantile(late[ends], 0.75)
        if len(wobble := abs(excess[(counts > 1) & (excess != 0)])) > 20:
            jitter = min(jitter, max(jitter / 2, 4 * np.quantile(wobble, 0.9)))
        limit = max(jitter, 0.6 * step * packet) + _DRIFT * step * counts
        # The last stamps have had no time to catch up.
        broken = excess > limit + longest * (prompt[1:] >= len(times) - 3 * packet)
        step, spread = _slope(prompt, times[prompt], np.r_[0, np.cumsum(broken)])
    if not step > 0:
        return None
    pairs = zip(prompt[:-1][broken], prompt[1:][broken], strict=True)
    found = [int(a + np.argmax(steps[a:b])) + 1 for a, b in pairs]
    # Nor have those just before a break, which may then pass for breaks of their own.
    breaks = tuple(int(at) for at, then in pairwise([*found, np.inf]) if then - at > 50)
    return Pace(step, 2 * spread / step + 1e-9, breaks)


def counter_breaks(values: np.ndarray) -> tuple[int, ...] | None:
    """Where a counter of samples or packets skips, or None if this is no counter."""
    if np.any(values[:100] % 1) or not np.isfinite(values).all():
        return None
    moves = np.flatnonzero(np.diff(values))
    if len(moves) < max(20, len(values) / 32):
        return None
    before, after = values[moves], values[moves + 1]
    step = np.median(after - before)
    usual = after - before == step
    if step <= 0 or usual.mean() < 0.8:
        return None
    low, high = values.min(), values.max()
    usual |= (before > high - step) & (after < low + step)
    restarts = after[before == low]
    if len(restarts) > 1 and np.ptp(restarts) == 0:  # some count 0, 101, 102, ...
        usual |= before == low
    return tuple(int(move) + 1 for move in moves[~usual])


def _slope(x: np.ndarray, y: np.ndarray, stretch: np.ndarray) -> tuple[float, float]:
    """One slope through stretches that each have their own offset, and its standard error."""
    sizes = np.bincount(stretch)
    x, y = (v - (np.bincount(stretch, v) / sizes)[stretch] for v in (x, y))
    slope = float(x @ y / (x @ x))
    return slope, float(np.std(y - slope * x) / np.sqrt(x @ x))
