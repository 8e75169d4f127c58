"""Student's t-test with Bonferroni's correction, for many sensors at once."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from ._comparisons import FEWEST_SUBJECTS, OVERALL, Comparison, comparisons_or_warn, group_of
from ._findings import bonferroni
from ._tables import empty_table, wide_values

COLUMNS = [
    *("measure", "test", "comparison", "where", "statistic", "p", "p_corrected"),
    *("effect_size", "effect_low", "effect_high", "dof", "family_size"),
    *("group", "n_group", "mean_group", "reference", "n_reference", "mean_reference"),
]


def student_t(table: pd.DataFrame, *, by: str | None = None) -> pd.DataFrame:
    """Compare each group with the reference by a two-sided t-test with pooled variance.

    Subjects with a missing value are left out of that test alone. A test left with under three a
    group, or no spread, is NaN.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject and measure
        (and per level of `by`).
    by
        A column such as "channel", whose levels are tested one by one. Bonferroni's correction
        then runs over the levels within each measure; without it, over the measures.

    Returns
    -------
    DataFrame
        One row per test. t and g are positive where the group exceeds the reference.

        - ``measure``, ``test``, ``comparison``, ``where``: the test; ``where`` is the level of
          `by`, or "mean".
        - ``statistic``, ``dof``, ``p``: t, its degrees of freedom and its p.
        - ``p_corrected``, ``family_size``: the corrected p, and over how many tests.
        - ``effect_size``, ``effect_low``, ``effect_high``: Hedges' g, with a 95% interval.
        - ``group``, ``n_group``, ``mean_group``, ``reference``, ``n_reference``,
          ``mean_reference``: each side's name, size and mean.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4])
    >>> stats.student_t(table)[["comparison", "statistic", "p"]].round(3).values.tolist()
    [['AD vs control', -4.382, 0.005]]
    """
    wide, groups = wide_values(table, by), group_of(table)
    parts = []
    for comparison in comparisons_or_warn(groups):
        part = two_groups(wide, groups, comparison)
        family = part.groupby("measure")["p"].transform("count") if by else part["p"].count()
        corrected = bonferroni(part["p"], family)
        parts.append(part.assign(test="Student's t", family_size=family, p_corrected=corrected))
    if not parts:
        return empty_table(COLUMNS)
    tests = pd.concat(parts, ignore_index=True)[COLUMNS]
    if by and pd.api.types.is_numeric_dtype(levels := wide.columns.get_level_values(by)):
        return tests.assign(_axis=by, _level=np.tile(levels, len(parts)))  # the parts of `where`
    return tests


def two_groups(wide: pd.DataFrame, groups: pd.Series, pair: Comparison) -> pd.DataFrame:
    """For each column of subject × (measure, level) values: its labels, t, g, sizes and means."""
    part = _tests(wide[groups == pair.group], wide[groups == pair.reference])
    part = place_labels(wide.columns).join(part.reset_index(drop=True))
    return part.assign(comparison=str(pair), group=pair.group, reference=pair.reference)


def place_labels(columns: pd.Index) -> pd.DataFrame:
    """The ``measure`` and ``where`` of each column of values."""
    _, *by = columns.names
    if not by:
        return pd.DataFrame({"measure": columns, "where": OVERALL})
    labels = columns.to_frame(index=False, name=["measure", "where"])
    if pd.api.types.is_numeric_dtype(labels["where"]):
        labels["where"] = f"{by[0]} " + labels["where"].astype(str)
    return labels


def exact_interval(t: Any, dof: Any, scale: Any) -> tuple[Any, Any]:
    """The noncentralities that would put this t in either 2.5% tail, times `scale`."""
    return special.nctdtrinc(dof, 0.975, t) * scale, special.nctdtrinc(dof, 0.025, t) * scale


def hedges_factor(dof: Any) -> Any:
    """What takes the small-sample bias out of Cohen's d."""
    return 1 - 3 / (4 * dof - 1)


def _tests(group: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    n_group, n_reference = group.count(), reference.count()
    dof = n_group + n_reference - 2
    # Equal values can leave a spread of rounding error, which would give an absurd t.
    spread = (group.max() > group.min()) | (reference.max() > reference.min())
    testable = spread & (np.minimum(n_group, n_reference) >= FEWEST_SUBJECTS)
    # ttest_ind itself goes column by column once a value is missing.
    summaries = [
        summary.where(testable).to_numpy()
        for side in (group, reference)
        for summary in (side.mean(), side.std(), side.count())
    ]
    t, p = stats.ttest_ind_from_stats(*summaries)
    inverse_size = 1 / n_group + 1 / n_reference
    hedges_g = t * np.sqrt(inverse_size) * hedges_factor(dof)
    low, high = exact_interval(t, dof, np.sqrt(inverse_size))
    return pd.DataFrame(
        {
            "statistic": t,
            "p": p,
            "effect_size": hedges_g,
            "effect_low": low,
            "effect_high": high,
            "dof": dof,
            "n_group": n_group,
            "mean_group": group.mean(),
            "n_reference": n_reference,
            "mean_reference": reference.mean(),
        }
    )
