"""ROC analysis of three ordered classes (Nakas and Yiannoutsos 2004).

Two thresholds make the call: low up to and including the first, high above the second, and
middle between them. For a marker that falls from class to class, negate the values.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._errors import InputError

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


def vus(low: ArrayLike, middle: ArrayLike, high: ArrayLike) -> float:
    """The volume under the ROC surface: the chance that one value of each group is in order.

    An otherwise ordered triple with one tie weighs 1/2 and a triple tie 1/6, so identical
    groups give 1/6 and separate ones 1. The time is O(n log n).

    >>> vus([1, 2], [3, 5], [4, 6])
    0.75
    """
    low, middle, high = _sorted_groups(low, middle, high)
    return float(_middle_sixths(low, middle, high).mean() / (6 * len(low) * len(high)))


def vus_interval(low: ArrayLike, middle: ArrayLike, high: ArrayLike) -> tuple[float, float]:
    """The 95% interval of `vus`, from the variance of its placements, on the logit scale.

    A subject's placement is the mean weight of the triples that it is in. The ends are NaN
    where a group has one subject or that variance is zero, as when groups do not overlap.

    >>> np.round(vus_interval([1, 2, 4], [3, 5, 7], [6, 8, 9]), 2).tolist()
    [0.28, 0.97]
    """
    low, middle, high = _sorted_groups(low, middle, high)
    if min(len(low), len(middle), len(high)) < 2:
        return np.nan, np.nan
    sixths = (
        _low_sixths(low, middle, high),
        _middle_sixths(low, middle, high),
        _low_sixths(-high[::-1], -middle[::-1], -low[::-1]),
    )
    if not any(np.ptp(each) for each in sixths):
        return np.nan, np.nan
    most = 6.0 * len(low) * len(middle) * len(high)
    placements = [each * (len(each) / most) for each in sixths]
    volume = placements[1].mean()
    variance = sum(each.var(ddof=1) / len(each) for each in placements)
    margin = special.ndtri(0.975) * np.sqrt(variance) / (volume * (1 - volume))
    lower, upper = special.expit(special.logit(volume) + np.array([-margin, margin]))
    return float(lower), float(upper)


def best_thresholds(low: ArrayLike, middle: ArrayLike, high: ArrayLike) -> tuple[float, float]:
    """The thresholds, first <= second, that call the most subjects rightly.

    A value <= first is called low, and one > second high. Among equally good pairs the largest
    sum of the three true-class rates wins, then the lowest second, then the lowest first. Each
    threshold lies midway between neighbouring values, or is infinite. The time is O(n log n).

    >>> best_thresholds([1, 2], [3, 4], [6, 7])
    (2.5, 5.0)
    """
    groups = _sorted_groups(low, middle, high)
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
    low, middle, high = _sorted_groups(low, middle, high)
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


def _middle_sixths(low: np.ndarray, middle: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The weight of each middle value's triples, in sixths: whole numbers, which add exactly."""
    below, tied_low, _ = _counts(low, middle)
    _, tied_high, above = _counts(high, middle)
    return below * (6 * above + 3 * tied_high) + tied_low * (3 * above + tied_high)


def _low_sixths(low: np.ndarray, middle: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The weight of each low value's triples, in sixths."""
    _, tied, above = _counts(high, middle)
    if_below = np.cumulative_sum(6 * above + 3 * tied, include_initial=True)
    if_tied = np.cumulative_sum(3 * above + tied, include_initial=True)
    start, stop = middle.searchsorted(low), middle.searchsorted(low, "right")
    return (if_below[-1] - if_below[stop]) + (if_tied[stop] - if_tied[start])


def _counts(group: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How many of a sorted group lie below, at and above each value; floats cannot overflow."""
    start = group.searchsorted(values).astype(float)
    stop = group.searchsorted(values, "right").astype(float)
    return start, stop - start, len(group) - stop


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


def _sorted_groups(
    low: ArrayLike, middle: ArrayLike, high: ArrayLike
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return _sorted(low, "low"), _sorted(middle, "middle"), _sorted(high, "high")


def _sorted(values: ArrayLike, name: str) -> np.ndarray:
    try:
        group = np.array(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The {name} group is not numeric ({error}). Give one number per subject."
        ) from error
    if group.ndim != 1:
        raise InputError(f"The {name} group has shape {group.shape}. Give one number per subject.")
    if not len(group):
        raise InputError(f"The {name} group is empty. Give each of the three groups a subject.")
    if not np.isfinite(group).all():
        raise InputError(
            f"The {name} group has NaN or infinite values ({np.sum(~np.isfinite(group))} of "
            f"{len(group)}). Leave those subjects out."
        )
    group.sort()
    return group
