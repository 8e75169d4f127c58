"""The fast correlation-based filter as a scikit-learn selector, with the discretisation it needs.

The discretisation is Fayyad and Irani's, for many features at once. Below the selector, arrays
have the shape (feature, sample), classes are numbered from 0, and entropies are in nats.
"""

from collections.abc import Iterator
from numbers import Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._errors import InputError

_LARGEST_CODE = 100
_MOST_CODES = 10
# Scores that are equal on paper must tie, whatever the order in which their terms were added.
DECIMALS = 12
_MAX_ARRAY = 200_000  # numbers in one working array, so that it stays in the cache


class FCBF(SelectorMixin, BaseEstimator):
    """Keep the features that tell of the class and that no better feature makes redundant.

    Association is the symmetrical uncertainty, from 0 (independent) to 1 (each fixes the other)::

        SU(X, Y) = 2 (H(X) + H(Y) − H(X, Y)) / (H(X) + H(Y))

    Features are taken in falling order of SU with the class, the lower index first on a tie. Each
    one taken removes every later feature that has at least as high an SU with it as with the class.

    A continuous feature is first cut into intervals by Fayyad and Irani's minimum description
    length rule, which sees only the order of its values. If no cut pays for itself, its SU is 0.
    The cuts use the classes, so fit the selector inside each fold. Nothing is random.

    Parameters
    ----------
    threshold
        The least SU with the class that a feature needs. An SU of 0 never passes.
    discrete
        Which features are categories, to be taken as they are: True (all), False (none), one
        boolean per feature, or "auto". That takes a feature for categories if, whatever its dtype,
        it holds only whole numbers within ±100, and at most 10 different ones, which beyond two
        must occur twice each on average.

    Attributes
    ----------
    selected_ : (selected,)
        Indices in order of selection. `transform` keeps the columns in their original order.
    relevance_ : (feature,)
        SU with the class.
    discrete_ : (feature,)
        Whether the feature was taken for categories.
    fell_back_ : bool
        Whether nothing passed the threshold. One feature is then kept, so that a pipeline still
        runs: that with the highest SU after its best single cut, or as it is if discrete.

    References
    ----------
    Yu and Liu 2004, "Efficient feature selection via analysis of relevance and redundancy",
    J Mach Learn Res 5:1205.

    Fayyad and Irani 1993, "Multi-interval discretization of continuous-valued attributes for
    classification learning", IJCAI 13:1022.

    Examples
    --------
    Noise, a marker, and the same marker in another unit:

    >>> import numpy as np
    >>> from neurolib.classify import FCBF
    >>> marker = np.linspace(0.1, 0.9, 12)
    >>> X = np.column_stack([np.tile([0.3, 0.7], 6), marker, 1e-13 * marker])
    >>> selector = FCBF().fit(X, ["control"] * 6 + ["AD"] * 6)
    >>> selector.relevance_.tolist(), selector.selected_.tolist()
    ([0.0, 1.0, 1.0], [1])
    """

    def __init__(self, threshold: float = 0.0, *, discrete: str | ArrayLike = "auto") -> None:
        self.threshold = threshold
        self.discrete = discrete

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Select from `X`, (sample, feature), for the classes `y`, (sample,)."""
        if not isinstance(self.threshold, Real) or not 0 <= float(self.threshold) <= 1:
            raise InputError(f"FCBF has threshold={self.threshold!r}. Give a number from 0 to 1.")
        table, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        names, classes = np.unique(labels, return_inverse=True)
        if len(names) < 2:
            raise InputError(f"FCBF was given only one class, {names[0]}. Fit it on two or more.")

        values = np.ascontiguousarray(table.T)
        discrete = self._discrete_features(values)
        codes = np.empty(values.shape, np.intp)
        codes[discrete] = categories(values[discrete])
        codes[~discrete] = discretise(values[~discrete], classes)
        varies = codes.any(axis=1)
        relevance = np.zeros(len(codes))
        relevance[varies] = _symmetrical_uncertainty(codes[varies], classes)

        selected = _predominant(codes, relevance, self.threshold)
        self.fell_back_ = not selected
        if self.fell_back_:
            scores = relevance.copy()
            scores[~discrete] = one_cut_uncertainty(values[~discrete], classes)
            # Even where every score is 0, a classifier is better off with a feature that varies.
            scores[(values == values[:, :1]).all(axis=1)] = -1
            selected = [int(scores.argmax())]
        self.selected_: np.ndarray = np.array(selected, np.intp)
        self.relevance_, self.discrete_ = relevance, discrete
        return self

    def _discrete_features(self, values: np.ndarray) -> np.ndarray:
        if isinstance(self.discrete, str) and self.discrete == "auto":
            return _are_codes(values)
        mask = np.asarray(self.discrete)
        if mask.dtype != bool or mask.shape not in ((), (len(values),)):
            raise InputError(
                f'FCBF has discrete={self.discrete!r}. Give "auto", True, False, or one boolean '
                f"for each of the {len(values)} features."
            )
        return np.full(len(values), mask)

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self, "selected_")
        return np.isin(np.arange(self.n_features_in_), self.selected_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _are_codes(values: np.ndarray) -> np.ndarray:
    # Exactly whole, as any tolerance takes 1e-13 for 0; and small, as every huge float is whole.
    codes = ((values == values.round()) & (np.abs(values) <= _LARGEST_CODE)).all(axis=1)
    # Values that seldom repeat, such as ages, would as categories give every sample's class away.
    most = np.clip(values.shape[1] // 2, 2, _MOST_CODES)
    codes[codes] = categories(values[codes]).max(axis=1) < most
    return codes


def _predominant(codes: np.ndarray, relevance: np.ndarray, threshold: float) -> list[int]:
    passed = np.flatnonzero((relevance >= threshold) & (relevance > 0))
    queue = passed[np.argsort(-relevance[passed], kind="stable")]
    selected = []
    while len(queue):
        best, rest = queue[0], queue[1:]
        selected.append(int(best))
        queue = rest[_symmetrical_uncertainty(codes[rest], codes[best]) < relevance[rest]]
    return selected


def _symmetrical_uncertainty(codes: np.ndarray, other: np.ndarray) -> np.ndarray:
    """SU of each row of `codes` with `other`, which must not be constant."""
    apart = _entropy(codes) + _entropy(other[None])
    joint = _entropy(codes * (other.max() + 1) + other)
    return (2 * (apart - joint) / apart).clip(0, 1).round(DECIMALS)


def _entropy(codes: np.ndarray) -> np.ndarray:
    """The entropy of each row. Its counts are the lengths of the runs in the sorted row."""
    n = codes.shape[1]
    ranked = np.sort(codes, axis=1)
    starts = np.flatnonzero(np.diff(ranked, axis=1, prepend=-1))
    shares = np.arange(n + 1) / n
    terms = -xlogy(shares, shares)[np.diff(starts, append=codes.size)]
    return np.bincount(starts // n, terms, minlength=len(codes))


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
    """Sort each feature, and describe the gaps from before its first value to after its last.

    Return the sorting order, the counts below each gap as (class, feature, gap), and whether each
    gap lies between two different values, as (feature, gap).
    """
    order = values.argsort(axis=1)
    ranked = np.take_along_axis(values, order, axis=1)
    members = classes[order] == np.arange(classes.max() + 1)[:, None, None]
    below = np.pad(members, ((0, 0), (0, 0), (1, 0))).cumsum(axis=-1)
    return order, below, np.pad(ranked[:, 1:] > ranked[:, :-1], ((0, 0), (1, 1)))


def _accepted_cuts(below: np.ndarray, distinct: np.ndarray) -> np.ndarray:
    """Whether each gap is cut. Each pass tries to cut the intervals that the last pass made."""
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
