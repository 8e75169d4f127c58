"""The ROC surface of three ordered classes, and its best pair of thresholds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from neurolib.stats import sorted_groups, vus

_MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class RocSurface:
    """The outcome of `roc_surface`.

    Attributes
    ----------
    low_rate, high_rate
        True-class rates of the outer classes, rising from 0 to 1; shapes (k,) and (l,).
    middle_rate
        The best true-class rate of the middle class with at least those two rates, 0 where
        they cannot both be had; shape (k, l).
    thresholds
        The pair from `best_thresholds`.
    rates
        The true-class rates of low, middle and high at those thresholds.
    accuracy
        The share of all subjects called rightly at those thresholds.
    vus
        The volume under the surface, from `vus`.
    """

    low_rate: np.ndarray
    high_rate: np.ndarray
    middle_rate: np.ndarray
    thresholds: tuple[float, float]
    rates: tuple[float, float, float]
    accuracy: float
    vus: float


def best_thresholds(low: ArrayLike, middle: ArrayLike, high: ArrayLike) -> tuple[float, float]:
    """The thresholds, first <= second, that call the most subjects rightly.

    A value <= first is called low, and one > second high. Among equally good pairs the largest
    sum of the three true-class rates wins, then the lowest second, then the lowest first. Each
    threshold lies midway between neighbouring values, or is infinite. The time is O(n log n).

    >>> best_thresholds([1, 2], [3, 4], [6, 7])
    (2.5, 5.0)
    """
    groups = sorted_groups(low, middle, high)
    edges = np.concatenate([[-np.inf], np.unique(np.concatenate(groups))])
    # NumPy orders complex numbers by real part, then imaginary: here right calls, then rates.
    # The rates are over a common denominator, so that equal sums are exactly equal.
    triples = len(groups[0]) * len(groups[1]) * len(groups[2])
    lows, middles, highs = (
        group.searchsorted(edges, "right") * complex(1, triples // len(group)) for group in groups
    )
    # The score is a term in each threshold, so a running maximum finds every second's best first.
    first_gain, second_gain = lows - middles, middles - highs
    second = int((np.maximum.accumulate(first_gain) + second_gain).argmax())
    first = int(first_gain[: second + 1].argmax())
    return _threshold_above(edges, first), _threshold_above(edges, second)


def roc_surface(low: ArrayLike, middle: ArrayLike, high: ArrayLike) -> RocSurface:
    """The three-class ROC surface, with its volume and its best pair of thresholds.

    An axis holds every rate that a group of up to 100 can have, and 101 of them for a larger
    group. The thresholds, their rates and the volume do not depend on that grid.

    >>> surface = roc_surface([1, 2], [3, 5], [4, 6])
    >>> surface.middle_rate.tolist()
    [[1.0, 1.0, 0.5], [1.0, 1.0, 0.5], [1.0, 1.0, 0.5]]
    >>> surface.thresholds, surface.rates
    ((2.5, 3.5), (1.0, 0.5, 1.0))
    """
    low, middle, high = sorted_groups(low, middle, high)
    low_counts, high_counts = _steps(len(low)), _steps(len(high))
    # Calling that many outer subjects rightly leaves the open interval between these values.
    floors = np.concatenate([[-np.inf], low])[low_counts]
    ceilings = np.concatenate([[np.inf], high[::-1]])[high_counts]
    between = middle.searchsorted(ceilings) - middle.searchsorted(floors, "right")[:, None]

    first, second = best_thresholds(low, middle, high)
    right = (low <= first, (first < middle) & (middle <= second), high > second)
    return RocSurface(
        low_rate=low_counts / len(low),
        high_rate=high_counts / len(high),
        middle_rate=np.maximum(between, 0) / len(middle),
        thresholds=(first, second),
        rates=(float(right[0].mean()), float(right[1].mean()), float(right[2].mean())),
        accuracy=float(np.concatenate(right).mean()),
        vus=vus(low, middle, high),
    )


def _threshold_above(edges: np.ndarray, index: int) -> float:
    if index == len(edges) - 1:
        return np.inf
    below, above = edges[index : index + 2].tolist()
    midpoint = below / 2 + above / 2
    # Between adjacent floats the midpoint may round up, which would change a call.
    return midpoint if midpoint < above else below


def _steps(size: int) -> np.ndarray:
    steps = min(size, _MOST_STEPS)
    return np.arange(steps + 1) * size // steps
