"""Rank tests with control of the false discovery rate, for thousands of features at once."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._errors import InputError
from ._comparisons import (
    ALL_GROUPS,
    FEWEST_SUBJECTS,
    OVERALL,
    TEST_COLUMNS,
    comparisons_or_warn,
    group_of,
    large_groups,
)
from ._findings import CORRECTIONS, bonferroni, corrected_p
from ._student import COLUMNS as PAIR_COLUMNS
from ._student import two_groups
from ._tables import (
    axes_of,
    band_in_measure,
    check_choice,
    check_columns,
    check_flag,
    empty_table,
    joined,
    wide_values,
)

_KRUSKAL_COLUMNS = [
    *TEST_COLUMNS,
    "dof",
    "n",
]
_EXACT_UP_TO = 20  # subjects in both groups together


def mann_whitney(
    table: pd.DataFrame,
    *,
    by: str | None = None,
    correction: str = "fdr",
    every_pair: bool = False,
    after: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Compare each group with the reference by a two-sided Mann-Whitney test.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject and measure
        (and per level of `by`). A ``band`` column makes each band a measure of its own.
    by
        A column such as "channel", whose levels are tested one by one.
    correction
        "fdr" (Benjamini and Hochberg's) and "bonferroni" run over the levels of `by` within each
        measure, or without `by` over the measures. "pairs" is Bonferroni's over the pairs of
        groups, and "none" leaves p as it is.
    every_pair
        Also compare the other groups with each other.
    after
        The output of `kruskal`. A pair is then significant only where all groups differ too:
        ``p_corrected`` is never below that test's p.

    Returns
    -------
    DataFrame
        One row per test, with the columns of `student_t` and ``band`` if the table has it.
        ``statistic`` is the group's U, and ``auc`` is U's share of all pairs of subjects.
        ``smallest_p`` and ``smallest_p_corrected`` are what groups that do not overlap would get.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4])
    >>> stats.mann_whitney(table, correction="bonferroni")[["auc", "p"]].round(3).values.tolist()
    [[0.0, 0.029]]
    """
    axes_of(table, by)
    check_choice("correction", correction, [*CORRECTIONS, "pairs"])
    check_flag("every_pair", every_pair)
    groups, banded = group_of(table), "band" in table and by != "band"
    wide = wide_values(band_in_measure(table) if banded else table, by)
    pairs = comparisons_or_warn(groups, every_pair=every_pair)
    overall = None if after is None else _overall_p(after, wide.columns.unique("measure"))
    parts = []
    for pair in pairs:
        samples = [wide[groups == name].to_numpy() for name in (pair.group, pair.reference)]
        u, p = column_tests(_mann_whitney, samples)
        part = two_groups(wide, groups, pair).assign(
            test="Mann-Whitney", statistic=u, p=p, dof=np.nan
        )
        smallest = list(map(_smallest_p, part["n_group"], part["n_reference"]))
        both = part[["p"]].assign(smallest_p=np.where(np.isnan(p), np.nan, smallest))
        if correction == "pairs":
            size, both_corrected = len(pairs), bonferroni(both, len(pairs))
        else:
            families = both.groupby(part["measure" if by else "test"], observed=True)
            size = 1 if correction == "none" else families["p"].transform("count")
            both_corrected = both.apply(
                lambda c, f=families: f[c.name].transform(corrected_p, correction)
            )
        corrected = both_corrected["p"]
        if overall is not None:
            corrected = np.maximum(corrected, part["measure"].map(overall))
        part = part.assign(p_corrected=corrected, family_size=size)[PAIR_COLUMNS]
        parts.append(
            part.assign(
                auc=u / (part["n_group"] * part["n_reference"]),
                smallest_p=both["smallest_p"],
                smallest_p_corrected=both_corrected["smallest_p"],
            )
        )
    tests = joined(parts, PAIR_COLUMNS)
    if banded:
        parts = table[["measure", "band"]].drop_duplicates()
        parts = parts.set_index(band_in_measure(parts)["measure"]).loc[tests["measure"]]
        tests = tests.assign(measure=parts["measure"].array, band=parts["band"].array)
    return tests


@cache
def _smallest_p(n: int, m: int) -> float:
    ranks = np.arange(float(n + m))[:, None]
    return float(column_tests(_mann_whitney, [ranks[:n], ranks[n:]])[1].item())


def kruskal(table: pd.DataFrame) -> pd.DataFrame:
    """The Kruskal-Wallis test over all groups, for each measure.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject and measure.

    Returns
    -------
    DataFrame
        One row per measure.

        - ``measure``, ``test``, ``comparison``, ``where``: the test.
        - ``statistic``, ``dof``, ``p``: H, its degrees of freedom and its p.
        - ``p_corrected``: p with Bonferroni's correction over the measures.
        - ``effect_size``, ``n``: ε², and the number of subjects.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4])
    >>> stats.kruskal(table)[["statistic", "p"]].round(3).values.tolist()
    [[5.333, 0.021]]
    """
    wide, groups = wide_values(table), group_of(table)
    comparisons_or_warn(groups, every_pair=True)
    samples = group_samples(wide.to_numpy(), groups)
    if len(samples) < 2:
        return empty_table(_KRUSKAL_COLUMNS)
    h, p = column_tests(stats.kruskal, samples)
    n = sum(np.isfinite(sample).sum(axis=0) for sample in samples)
    corrected = corrected_p(p, "bonferroni")
    values = (
        wide.columns,
        "Kruskal-Wallis",
        ALL_GROUPS,
        OVERALL,
        h,
        p,
        corrected,
        h / (n - 1),
        len(samples) - 1,
        n,
    )
    return pd.DataFrame(dict(zip(_KRUSKAL_COLUMNS, values, strict=True)))


def group_samples(values: np.ndarray, groups: pd.Series) -> list[np.ndarray]:
    """The rows of each group that is large enough to test."""
    return [values[(groups == name).to_numpy()] for name in large_groups(groups)]


def column_tests(
    test: Callable[..., Any], samples: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """A SciPy test of each column, on the subjects who have a value there.

    NaN where a group has too few of them, or all values are equal.
    """
    pooled = np.vstack(samples)
    member = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    known = ~np.isnan(pooled)
    varies = np.fmax.reduce(pooled) > np.fmin.reduce(pooled)
    # SciPy is fast only without NaN, so columns with the same gaps are tested together.
    _, firsts, pattern_of = np.unique(
        np.packbits(known, axis=0), axis=1, return_index=True, return_inverse=True
    )
    statistic, p = np.full((2, pooled.shape[1]), np.nan)
    for pattern, first in enumerate(firsts):
        columns = (pattern_of.ravel() == pattern) & varies
        parts = [pooled[known[:, first] & (member == i)][:, columns] for i in range(len(samples))]
        if columns.any() and min(map(len, parts)) >= FEWEST_SUBJECTS:
            result = test(*parts, axis=0)
            statistic[columns], p[columns] = result.statistic, result.pvalue
    return statistic, p


def _overall_p(after: pd.DataFrame, measures: pd.Index) -> pd.Series:
    check_columns(after, ["measure", "p"], "The table given as after")
    p = after.set_index("measure")["p"]
    if p.index.has_duplicates or (len(p) and not measures.isin(p.index).any()):
        raise InputError(
            "The table given as after does not have one row for each measure. "
            "Give the result of kruskal on the same table."
        )
    return p


def _mann_whitney(first: np.ndarray, second: np.ndarray, axis: int) -> Any:
    # Left to itself, SciPy would pick one method for all columns by a tie in any of them.
    test = partial(stats.mannwhitneyu, first, second, axis=axis)
    result = test(method="asymptotic")
    if len(first) + len(second) <= _EXACT_UP_TO:
        untied = np.diff(np.sort(np.vstack([first, second]), axis=0), axis=0).all(axis=0)
        result.pvalue[untied] = test(method="exact").pvalue[untied]
    return result
