"""The maximum-F permutation test, which corrects for testing many sensors."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._errors import InputError
from ._comparisons import ALL_GROUPS, comparisons_or_warn, group_of, large_groups
from ._student import COLUMNS, two_groups
from ._tables import by_subject, check_alpha, check_columns, check_once, check_permutations, joined

# Shares of variance this close are one value, rounded in two ways.
_TIE = 1e-9
# Work goes in blocks of this many permutations and sensors, which bounds the memory.
_PERMUTATIONS = 1024
_SENSORS = 32
_LARGEST_CACHED_BYTES = 2**22


@dataclass(frozen=True, eq=False)
class MaxFResult:
    """The outcome of `max_f_test`. Arrays have one entry per sensor.

    Attributes
    ----------
    f
        The one-way ANOVA's F. It is infinite where groups differ and have no spread.
    p
        The p-value, corrected for all tested sensors.
    p_uncorrected
        The p-value from the sensor's own permutation distribution.
    eta_squared
        The share of the sensor's variance that lies between the groups.
    n
        The number of subjects with a value, also where the sensor could not be tested.
    critical_f
        ``f > critical_f`` exactly where ``p <= alpha``. It is infinite if no F could be
        significant, and NaN if no sensor could be tested.
    """

    f: np.ndarray
    p: np.ndarray
    p_uncorrected: np.ndarray
    eta_squared: np.ndarray
    n: np.ndarray
    critical_f: float


def max_f_test(
    values: ArrayLike,
    groups: Any,
    *,
    n_permutations: int = 5000,
    seed: int = 0,
    alpha: float = 0.05,
) -> MaxFResult:
    """Compare groups at every sensor, controlling the family-wise error rate.

    The subjects' labels are shuffled, alike at all sensors, and each shuffle's largest F is
    kept (Nichols and Holmes 2001). A sensor's p is (1 + count)/(1 + permutations), counting
    the maxima that reach its F.

    A sensor with missing values uses the subjects who have it, with their degrees of freedom;
    the test then assumes that being missing is unrelated to the value. A sensor that is
    constant, lacks a group or has no more subjects than groups is NaN and stays out of the
    maximum. One with very few subjects often has a large F by chance, which costs the others
    power.

    Parameters
    ----------
    values
        Shape (subjects, sensors), NaN where missing.
    groups
        One label per subject, matched to the rows by position.
    n_permutations
        The number of random shuffles.
    seed
        The same seed gives the same shuffles.
    alpha
        The family-wise error rate at which `critical_f` is given.

    Returns
    -------
    MaxFResult
        By sensor: ``f``, the corrected ``p``, ``p_uncorrected``, ``eta_squared`` and the number
        of subjects ``n``. ``critical_f`` is the F above which ``p <= alpha``.

    Examples
    --------
    >>> import numpy as np
    >>> from neurolib import stats
    >>> values = np.random.default_rng(0).normal(size=(20, 3))
    >>> values[10:, 0] += 3
    >>> result = stats.max_f_test(values, ["control"] * 10 + ["AD"] * 10)
    >>> (result.p <= 0.05).tolist()
    [True, False, False]
    """
    check_permutations(n_permutations, seed)
    check_alpha(alpha)
    data = _matrix(values)
    codes = _codes(groups, len(data))
    # With subjects in order of group, the shuffles depend on the groups' sizes alone.
    data = data[np.argsort(codes, kind="stable")]
    sizes = tuple(np.bincount(codes).tolist())
    members = np.repeat(np.eye(len(sizes)), sizes, axis=1)

    present = ~np.isnan(data)
    n = present.sum(axis=0)
    testable = _varies(data) & (members @ present).all(axis=0) & (n > len(sizes))
    f, p, p_uncorrected, eta_squared = np.full((4, len(n)), np.nan)
    if not testable.any():
        return MaxFResult(f, p, p_uncorrected, eta_squared, n, np.nan)

    maxima = np.zeros(n_permutations)
    # Complete sensors go apart, since their group sizes need no recounting.
    for kind in (n == len(data), n < len(data)):
        sensors = np.flatnonzero(testable & kind)
        for start in range(0, len(sensors), _SENSORS):
            block = sensors[start : start + _SENSORS]
            shuffles = _shuffles(sizes, int(n_permutations), int(seed))
            eta_squared[block], reached, largest = _permute(data[:, block], members, shuffles)
            p_uncorrected[block] = (1 + reached) / (1 + n_permutations)
            np.maximum(maxima, largest, out=maxima)

    maxima.sort()
    f[testable] = _f(eta_squared[testable], n[testable], len(sizes))
    p_by_count = np.arange(1, n_permutations + 2) / (1 + n_permutations)
    p[testable] = p_by_count[n_permutations - np.searchsorted(maxima, f[testable])]
    rank = np.count_nonzero(p_by_count <= alpha)
    critical_f = float(maxima[-rank]) if rank else np.inf
    return MaxFResult(f, p, p_uncorrected, eta_squared, n, critical_f)


def max_f_by_channel(
    table: pd.DataFrame, *, n_permutations: int = 5000, seed: int = 0, alpha: float = 0.05
) -> pd.DataFrame:
    """`max_f_test` for each measure: on every pair of groups and, if there are more, on all.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure, channel and value.
    n_permutations
        The number of random shuffles.
    seed
        The same seed gives the same shuffles.
    alpha
        The family-wise error rate at which ``critical_f`` is given.

    Returns
    -------
    DataFrame
        One row per comparison, measure and channel, with the columns of `student_t` but ``dof``,
        and with ``critical_f`` and ``n``. ``statistic`` is F, and ``p_corrected`` is corrected
        over a measure's channels. ``effect_size`` is Hedges' g for a pair, and η² for all groups.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4], channel="O1")
    >>> front = table.assign(channel="Fz", value=[1, 4, 2, 3, 3, 2, 4, 1])
    >>> tests = stats.max_f_by_channel(pd.concat([table, front]))
    >>> tests[["where", "statistic"]].round(1).values.tolist()
    [['O1', 19.2], ['Fz', 0.0]]
    """
    check_columns(table, ["subject", "group", "measure", "channel", "value"])
    check_permutations(n_permutations, seed)
    check_alpha(alpha)
    groups, wide = group_of(table), by_subject(table, ["measure", "channel"])
    large = large_groups(groups)
    designs = [
        ([pair.reference, pair.group], two_groups(wide, groups, pair))
        for pair in comparisons_or_warn(groups, every_pair=True)
    ]
    if len(large) > 2:
        labels = wide.columns.to_frame(index=False, name=["measure", "where"])
        designs.append((large, labels.assign(comparison=ALL_GROUPS)))

    parts = []
    for members, described in designs:
        chosen = groups.isin(members)
        for measure, rows in described.groupby("measure", sort=False):
            values = wide.loc[chosen, measure]
            result = max_f_test(
                values, groups[chosen], n_permutations=n_permutations, seed=seed, alpha=alpha
            )
            parts.append(
                rows.assign(
                    test="maximum-F permutation",
                    statistic=result.f,
                    p=result.p_uncorrected,
                    p_corrected=result.p,
                    effect_size=rows.get("effect_size", result.eta_squared),
                    family_size=pd.notna(result.f).sum(),
                    critical_f=result.critical_f,
                    n=result.n,
                )
            )
    columns = [name for name in COLUMNS if name != "dof"] + ["critical_f", "n"]
    return joined(parts, columns).reindex(columns=columns)


def _permute(
    data: np.ndarray, members: np.ndarray, shuffles: Iterator[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each sensor's η², how many shuffles reach it, and each shuffle's largest F."""
    present = ~np.isnan(data)
    scores, n = _standardised(data, present), present.sum(axis=0)
    weights = None if present.all() else present.astype(float)
    observed = _eta_squared(scores, weights, members[..., None])[:, 0]
    # What is left within groups that have no spread is rounding.
    observed[observed > 1 - 1e-14] = 1
    reached, maxima = np.zeros(len(n), int), []
    for shuffle in shuffles:
        shares = _eta_squared(scores, weights, shuffle)
        shares += _TIE
        reached += np.count_nonzero(shares >= observed[:, None], axis=1)
        if weights is None:
            # At equal degrees of freedom the largest η² has the largest F.
            maxima.append(_f(shares.max(axis=0), len(data), len(members)))
        else:
            maxima.append(_f(shares, n[:, None], len(members)).max(axis=0))
    return observed, reached, np.concatenate(maxima)


def _eta_squared(scores: np.ndarray, weights: np.ndarray | None, members: np.ndarray) -> np.ndarray:
    """η² by sensor and labelling, from 0/1 `members` of shape (groups, subjects, labellings).

    Scores sum to 0 and their squares to 1, so η² is the sum over groups of total²/size.
    """
    totals = scores.T @ members[:-1]
    sizes = members[..., :1].sum(axis=1, keepdims=True) if weights is None else weights.T @ members
    # A group that a shuffle leaves empty at a sensor has a total of 0, and adds nothing.
    inverse = 1 / np.maximum(sizes, 1)
    # The last group's total is minus the others', so two groups share one square.
    if len(members) == 2:
        return np.square(totals[0]) * inverse.sum(axis=0)
    last = np.square(totals.sum(axis=0)) * inverse[-1]
    return last + (np.square(totals) * inverse[:-1]).sum(axis=0)


def _f(eta_squared: np.ndarray, n: np.ndarray | int, n_groups: int) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return eta_squared / np.maximum(1 - eta_squared, 0) * ((n - n_groups) / (n_groups - 1))


def _standardised(data: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Columns with mean 0 and length 1, and 0 where missing."""
    # Shifting and scaling first keeps a large offset or an extreme unit from costing digits.
    scores = np.where(present, data - np.fmin.reduce(data), 0)
    scores /= scores.max(axis=0)
    scores -= present * (scores.sum(axis=0) / present.sum(axis=0))
    return scores / np.linalg.norm(scores, axis=0)


def _varies(data: np.ndarray) -> np.ndarray:
    """Whether each column varies by more than rounding."""
    least, most = np.fmin.reduce(data), np.fmax.reduce(data)
    return most - least > 4 * np.finfo(float).eps * np.abs(most)


def _shuffles(sizes: tuple[int, ...], count: int, seed: int) -> Iterator[np.ndarray]:
    """Blocks of shuffled memberships, each of shape (groups, subjects, shuffles)."""
    small = len(sizes) * count * sum(sizes) <= _LARGEST_CACHED_BYTES
    return (block.astype(float) for block in (_cached if small else _drawn)(sizes, count, seed))


@lru_cache(maxsize=16)
def _cached(sizes: tuple[int, ...], count: int, seed: int) -> tuple[np.ndarray, ...]:
    return tuple(_drawn(sizes, count, seed))


def _drawn(sizes: tuple[int, ...], count: int, seed: int) -> Iterator[np.ndarray]:
    rng, labels = np.random.default_rng(seed), np.arange(len(sizes))
    codes = np.repeat(labels, sizes)
    for start in range(0, count, _PERMUTATIONS):
        rows = np.tile(codes, (min(_PERMUTATIONS, count - start), 1))
        yield np.ascontiguousarray(labels[:, None, None] == rng.permuted(rows, axis=1).T)


def _matrix(values: ArrayLike) -> np.ndarray:
    if isinstance(values, pd.DataFrame) and "subject" in values.index.names:
        check_once(values.index.get_level_values("subject"), "values")
    try:
        if isinstance(values, pd.DataFrame):
            values = values.to_numpy(float, na_value=np.nan)
        data: np.ndarray = np.ma.filled(np.ma.asarray(values, float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"values is not a table of numbers ({error}). "
            "Give one column per sensor, and leave out columns of labels."
        ) from error
    if data.ndim != 2 or not data.size:
        raise InputError(
            f"values has shape {data.shape}. Give a row per subject and a column per sensor."
        )
    if np.isinf(data).any():
        row, column = np.argwhere(np.isinf(data))[0]
        raise InputError(
            f"values is infinite in row {row}, column {column}. Mark a missing value with NaN."
        )
    return data


def _codes(groups: Any, n_subjects: int) -> np.ndarray:
    """Groups numbered as they first appear, so that their names do not affect the shuffles."""
    labels = np.asarray(groups, object)
    if labels.shape != (n_subjects,):
        raise InputError(
            f"values has {n_subjects} rows but groups has shape {labels.shape}. "
            "Give one row and one label per subject."
        )
    codes, names = pd.factorize(labels)
    if codes.min() < 0:
        raise InputError(
            f"groups has no label for row {codes.argmin()}. Label that subject or leave it out."
        )
    if len(names) < 2:
        raise InputError(f"Every subject is in group {names[0]!r}. Give at least two groups.")
    return codes
