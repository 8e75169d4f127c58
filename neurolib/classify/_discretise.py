"""Fayyad and Irani's supervised discretisation, for many features at once.

Arrays are (feature, sample), classes are numbered from 0, and entropies are in nats.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import xlogy

# Scores that are equal on paper must tie, whatever the order in which their terms were added.
DECIMALS = 12
_MAX_ARRAY = 200_000  # numbers in one working array, so that it stays in the cache


def discretise(values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Each value's interval, from 0, between the cuts that minimum description length accepts.

    Only the order of a feature's values counts, so its unit does not.
    """
    intervals = np.empty(values.shape, np.intp)
    for block in _blocks(values, classes):
        order, below, distinct = _ranked(values[block], classes)
        cuts = _accepted_cuts(below, distinct)
        np.put_along_axis(intervals[block], order, cuts[:, :-1].cumsum(axis=1), axis=1)
    return intervals


def one_cut_uncertainty(values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """The highest symmetrical uncertainty with the class that one cut gives each feature."""
    n = len(classes)
    sizes = np.arange(n + 1)
    of_cut = _information(np.stack([sizes, n - sizes]))
    of_class = _information(np.bincount(classes))
    best = np.empty(len(values))
    for block in _blocks(values, classes):
        _, below, distinct = _ranked(values[block], classes)
        gain = of_class - _information(below) - _information(below[..., -1:] - below)
        best[block] = np.where(distinct, 2 * gain / (of_class + of_cut), 0).max(axis=1)
    return best.round(DECIMALS)


def categories(values: np.ndarray) -> np.ndarray:
    """Each feature's distinct values, numbered from 0."""
    order = values.argsort(axis=1)
    ranked = np.take_along_axis(values, order, axis=1)
    numbers = np.zeros(values.shape, np.intp)
    np.put_along_axis(numbers, order[:, 1:], (ranked[:, 1:] > ranked[:, :-1]).cumsum(1), axis=1)
    return numbers


def _blocks(values: np.ndarray, classes: np.ndarray) -> Iterator[slice]:
    size = max(1, _MAX_ARRAY // (len(classes) * (classes.max() + 1)))
    return (slice(first, first + size) for first in range(0, len(values), size))


def _ranked(values: np.ndarray, classes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sorting order; then, for each gap from before the first value to after the last, the
    counts below it, (class, feature, gap), and whether it parts distinct values, (feature, gap).
    """
    order = values.argsort(axis=1)
    ranked = np.take_along_axis(values, order, axis=1)
    members = classes[order] == np.arange(classes.max() + 1)[:, None, None]
    below = np.pad(members, ((0, 0), (0, 0), (1, 0))).cumsum(axis=-1)
    return order, below, np.pad(ranked[:, 1:] > ranked[:, :-1], ((0, 0), (1, 1)))


def _accepted_cuts(below: np.ndarray, distinct: np.ndarray) -> np.ndarray:
    """Whether each gap is cut. A pass tries all the intervals that the pass before made."""
    n_features, n_gaps = distinct.shape
    cuts = np.zeros_like(distinct)
    gaps = np.arange(n_gaps)
    feature = np.arange(n_features)
    start, stop = np.zeros(n_features, np.intp), np.full(n_features, n_gaps - 1)
    while len(feature):
        first, last = below[:, feature, start, None], below[:, feature, stop, None]
        # Counts never fall, so clipping confines them to the interval.
        counts = below[:, feature].clip(first, last)
        left, right = counts - first, last - counts
        allowed = distinct[feature] & (gaps > start[:, None]) & (gaps < stop[:, None])
        remaining = (_information(left) + _information(right)) / n_gaps
        best = np.where(allowed, remaining.round(DECIMALS), np.inf).argmin(axis=1)

        rows = np.flatnonzero(allowed.any(axis=1))
        rows = rows[_pays(left[:, rows, best[rows]], right[:, rows, best[rows]])]
        cuts[feature[rows], best[rows]] = True
        feature = np.tile(feature[rows], 2)
        start, stop = np.r_[start[rows], best[rows]], np.r_[best[rows], stop[rows]]
    return cuts


def _pays(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Whether a cut saves more than it costs to describe, from (class, cut) counts on each side."""
    parts = np.stack([left + right, left, right], axis=1)
    sizes, information = parts.sum(axis=0), _information(parts)
    n_classes = np.count_nonzero(parts, axis=0)
    weighted = n_classes * information / sizes
    # ln(3^k − 2), without forming 3^k
    partitions = n_classes[0] * np.log(3) + np.log1p(-2 * 3.0 ** -n_classes[0])
    cost = np.log(sizes[0] - 1) + partitions - (weighted[0] - weighted[1] - weighted[2])
    return information[0] - information[1] - information[2] > cost + 10.0**-DECIMALS


def _information(counts: np.ndarray) -> np.ndarray:
    """The entropy of counts along the first axis, times their total."""
    totals = counts.sum(axis=0)
    possible = np.arange(totals.max(initial=0) + 1)
    n_log_n = xlogy(possible, possible)
    return n_log_n[totals] - n_log_n[counts].sum(axis=0)
