"""Group differences on one scale, as they are, with covariates held fixed, and pooled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._errors import listing
from ._comparisons import TEST_COLUMNS, comparisons_or_warn, group_of
from ._covariates import as_numbers, both_ways, by_place, for_subjects
from ._findings import CORRECTIONS, corrected_p
from ._linear import Adjustment, group_difference
from ._roc import auc
from ._student import student_t
from ._tables import by_subject, check_choice, check_flag, empty_table, wide_values

_ADJUSTED_COLUMNS = [
    *TEST_COLUMNS,
    *("effect_low", "effect_high", "dof", "group", "n_group", "reference", "n_reference"),
    *("adjusted_for", "reason", "p_robust", "p_robust_corrected"),
]


def effects(table: pd.DataFrame) -> pd.DataFrame:
    """`student_t` on one value per subject and measure, with each measure's AUC.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject and measure.

    Returns
    -------
    DataFrame
        One row per test, with the columns of `student_t`. ``p_corrected`` controls the false
        discovery rate over the measures of each comparison. ``auc``, between ``auc_low`` and
        ``auc_high``, is above 0.5 where the group is the higher.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4])
    >>> stats.effects(table)[["effect_size", "auc"]].round(2).values.tolist()
    [[-2.69, 0.0]]
    """
    tests, wide, groups = student_t(table), by_subject(table, ["measure"]), group_of(table)
    areas = [
        auc(
            *(wide.loc[groups == name, row.measure].dropna() for name in (row.reference, row.group))
        )
        if pd.notna(row.p)
        else (np.nan,) * 3
        for row in tests.itertuples()
    ]
    columns = pd.DataFrame(areas, columns=["auc", "auc_low", "auc_high"], dtype=float)
    return _corrected(tests.join(columns), ["comparison"], "fdr")


@both_ways
def adjusted_effects(
    table: pd.DataFrame,
    covariates: pd.DataFrame,
    name: str | None = None,
    *,
    by: str | None = None,
    log: bool = False,
    correction: str = "fdr",
    every_pair: bool = False,
) -> pd.DataFrame:
    """Each group's difference from the reference with `covariates` held fixed (ANCOVA).

    Subjects who lack a covariate are left out, as ``n_group`` and ``n_reference`` show. A test is
    NaN where too few are left, or the covariates give the group away, and ``reason`` says which.
    The groups are taken to vary alike. ``p_robust`` and ``p_robust_corrected`` do not assume that:
    they are from the model of `design_tests`.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject and measure
        (and per level of `by`).
    covariates
        Columns of numbers or text, by subject, as from `covariates_of`. Or long like `table`, with
        a measure for each covariate, and at each level of `by` if it has that column.
    name
        The covariates in words, for the column ``adjusted_for``. By default, their names.
    by
        A column such as "channel", whose levels are tested one by one.
    log
        Whether to test the natural logarithms of the measures. Covariates stay as they are.
    correction
        "fdr" (Benjamini and Hochberg's), "bonferroni" or "none". It runs over the levels of `by`
        within each measure, or without `by` over the measures.
    every_pair
        Whether to compare each group with every earlier one, and not only with the reference.

    Returns
    -------
    DataFrame
        One row per test, and none without a covariate. The columns are those of `student_t`, less
        the means and ``family_size``, with ``adjusted_for`` and ``reason``. ``effect_size`` is the
        group's coefficient in the unit of the unadjusted Hedges' g, so the two can be compared.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4])
    >>> age = pd.DataFrame({"age": [70, 64, 75, 68, 72, 77, 69, 66]}, people["subject"])
    >>> stats.adjusted_effects(table, age)[["test", "adjusted_for", "dof"]].values.tolist()
    [['ANCOVA', 'age', 5]]
    """
    wide, groups = wide_values(table, by, log), group_of(table)
    check_choice("correction", correction, CORRECTIONS)
    names, adjustment = _adjustment(covariates, wide)
    check_flag("every_pair", every_pair)
    pairs = comparisons_or_warn(groups, every_pair=every_pair) if names else []
    if not pairs or wide.empty:
        return empty_table(_ADJUSTED_COLUMNS)
    parts = [group_difference(wide, groups, p, adjustment, equal_spreads=True)[0] for p in pairs]
    tests = pd.concat(parts, ignore_index=True).assign(test="ANCOVA")
    tests = tests.reindex(columns=_ADJUSTED_COLUMNS)
    tests["adjusted_for"] = listing(map(str, names)) if name is None else name
    if tests["dof"].notna().all():
        tests["dof"] = tests["dof"].astype(int)
    family = ["comparison", "measure"] if by else ["comparison"]
    return _corrected(_corrected(tests, family, correction), family, correction, "p_robust")


@dataclass(frozen=True)
class PooledEffect:
    """Hedges' g over several datasets, with its 95% interval."""

    effect: float
    low: float
    high: float
    tau: float  # the SD of the datasets' true effects
    i_squared: float  # the share of the variation that lies between datasets


def pooled_effect(
    hedges_g: Sequence[float], n_group: Sequence[float], n_reference: Sequence[float]
) -> PooledEffect:
    """DerSimonian and Laird's random-effects estimate, with Hartung and Knapp's interval.

    Datasets that agree by chance do not make the variance less than the usual one. statsmodels
    lets that happen, and lets τ² fall below zero.
    """
    g, n, m = np.array([hedges_g, n_group, n_reference], float)
    weights = 1 / (1 / n + 1 / m + g**2 / (2 * (n + m)))
    q, dof = weights @ (g - np.average(g, weights=weights)) ** 2, len(g) - 1
    excess = max(0.0, q - dof)
    tau_squared = excess / (weights.sum() - weights @ weights / weights.sum())
    weights = 1 / (1 / weights + tau_squared)
    mean = np.average(g, weights=weights)
    variance = max(1.0, weights @ (g - mean) ** 2 / dof) / weights.sum()
    margin = special.stdtrit(dof, 0.975) * np.sqrt(variance)
    i_squared = excess / q if excess else 0.0
    return PooledEffect(mean, mean - margin, mean + margin, np.sqrt(tau_squared), i_squared)


def _adjustment(covariates: pd.DataFrame, wide: pd.DataFrame) -> tuple[list[str], Adjustment]:
    """The covariates' names and values, from a long table or from one by subject."""
    nothing = Adjustment.nothing(wide)
    if isinstance(covariates, pd.DataFrame) and {"measure", "value"} <= set(covariates):
        names = list(covariates["measure"].unique())
        return names, Adjustment(nothing.traits, by_place(covariates, wide, names, "covariates"))
    people = for_subjects(covariates, wide.index, "covariates")
    return list(people), Adjustment(as_numbers(people), nothing.local)


def _corrected(
    tests: pd.DataFrame, family: list[str], correction: str, column: str = "p"
) -> pd.DataFrame:
    corrected = tests.groupby(family)[column].transform(corrected_p, correction)
    return tests.assign(**{f"{column}_corrected": corrected})
