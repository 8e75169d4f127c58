"""Analyses of variance and Tukey's contrasts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ._comparisons import (
    ALL_GROUPS,
    FEWEST_SUBJECTS,
    OVERALL,
    TEST_COLUMNS,
    comparisons_or_warn,
    group_of,
    large_groups,
)
from ._findings import bonferroni
from ._student import COLUMNS as PAIR_COLUMNS
from ._student import two_groups
from ._tables import axes_of, from_rows, joined, wide_values

_ANOVA_COLUMNS = [
    *TEST_COLUMNS,
    *("effect", "dof_effect", "dof", "epsilon", "n"),
]


def mixed_anova(table: pd.DataFrame, *, within: str = "region", log: bool = False) -> pd.DataFrame:
    """For each measure, the effects of group, of `within`, and of their interaction.

    Sums of squares are of Type II. Only subjects with a value at every level count, and only
    groups with three of them. With one group, or one level, the effect that is left is tested
    alone.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject and measure
        and level of `within`.
    within
        The column whose levels every subject has.
    log
        Whether to analyse the natural logarithms.

    Returns
    -------
    DataFrame
        One row per measure and effect.

        - ``measure``, ``test``, ``comparison``, ``where``, ``effect``: the test.
        - ``statistic``, ``dof_effect``, ``dof``, ``p``: F, its degrees of freedom and its p.
        - ``p_corrected``, ``epsilon``: p with the Greenhouse-Geisser correction, and its ε.
        - ``effect_size``, ``n``: partial η², and the number of subjects.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4], region="front")
    >>> back = table.assign(region="back", value=[6, 9, 6, 9, 3, 3, 4, 5])
    >>> stats.mixed_anova(pd.concat([table, back]))["effect"].tolist()
    ['group', 'region', 'group × region']
    """
    axes_of(table, str(within or None), "within")
    wide, groups = wide_values(table, within, log), group_of(table)
    comparisons_or_warn(groups, every_pair=True)
    rows = []
    for measure in wide.columns.unique("measure"):
        values = _large_groups(wide[measure].dropna(axis="columns", how="all").dropna(), groups)
        for source in _effects(values, groups, within):
            effect = {"Interaction": f"group × {within}"}.get(source["Source"], source["Source"])
            rows.append(_anova_row(source, measure, f"all {within}s", effect, len(values)))
    return from_rows(rows, _ANOVA_COLUMNS)


def anova(table: pd.DataFrame, *, by: str | None = "region", log: bool = False) -> pd.DataFrame:
    """A one-way ANOVA over the groups, for each measure and level of `by`.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject and measure
        and level of `by`. A group with under three values is left out of that test.
    by
        The column whose levels are tested one by one, or None if there is none.
    log
        Whether to analyse the natural logarithms.

    Returns
    -------
    DataFrame
        One row per test that can be made, with the columns of `mixed_anova`: ``statistic`` is F,
        ``effect_size`` is η², and ``where`` is the level. ``p_corrected`` equals ``p``.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4], region="front")
    >>> stats.anova(table)[["where", "statistic", "p"]].round(3).values.tolist()
    [['front', 19.2, 0.005]]
    """
    wide, groups = wide_values(table, by, log), group_of(table)
    comparisons_or_warn(groups, every_pair=True)
    values = _in_large_groups(wide, groups)
    tests = _pooled(values, groups).dropna().assign(statistic=np.nan, p=np.nan)
    values = values.loc[:, tests.index]
    # SciPy needs every group that it is given, so columns with the same groups go together.
    present = values.groupby(groups, observed=True).count().gt(0)
    for kept in np.unique(present, axis=1).T:
        alike = present.eq(kept, axis="index").all().to_numpy()
        samples = [values.loc[groups == name, alike].to_numpy() for name in present.index[kept]]
        tests.loc[alike, ["statistic", "p"]] = np.transpose(
            stats.f_oneway(*samples, nan_policy="omit")
        )
    explained = tests["statistic"] * tests["dof_effect"]
    tests = tests.assign(
        test="ANOVA",
        comparison=ALL_GROUPS,
        p_corrected=tests["p"],
        effect_size=explained / (explained + tests["dof"]),
        effect="group",
        epsilon=np.nan,
    )
    if not by:
        return tests.assign(where=OVERALL).reset_index()[_ANOVA_COLUMNS]
    return tests.rename_axis(["measure", "where"]).reset_index()[_ANOVA_COLUMNS]


def tukey(table: pd.DataFrame, *, by: str | None = None, log: bool = False) -> pd.DataFrame:
    """Tukey's contrasts of every pair of groups, with the variance pooled over all groups.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject and measure
        (and per level of `by`).
    by
        A column such as "region", whose levels are tested one by one.
    log
        Whether to test the natural logarithms. The means stay in the measure's own unit.

    Returns
    -------
    DataFrame
        One row per test, with the columns of `student_t`. With `by`, ``p_corrected`` is Tukey's p,
        which corrects for the pairs of groups alone. Without it, that is multiplied by the number
        of measures too. ``effective_tests`` counts the pairs and measures that are corrected for.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4])
    >>> stats.tukey(table)[["comparison", "p_corrected"]].round(3).values.tolist()
    [['AD vs control', 0.005]]
    """
    tested, groups = wide_values(table, by, log), group_of(table)
    raw = wide_values(table, by) if log else tested
    pooled = _pooled(_in_large_groups(tested, groups), groups)

    parts = []
    for pair in comparisons_or_warn(groups, every_pair=True):
        part = two_groups(tested, groups, pair)
        testable = np.minimum(part["n_group"], part["n_reference"]) >= FEWEST_SUBJECTS
        variance = pooled["variance"].to_numpy()
        error = np.sqrt(variance * (1 / part["n_group"] + 1 / part["n_reference"]).where(testable))
        t = ((part["mean_group"] - part["mean_reference"]) / error).to_numpy()
        dof = np.where(np.isnan(t), np.nan, pooled["dof"])
        p = 2 * stats.t.sf(np.abs(t), dof)
        # Between two groups Tukey's p is Student's, which spares a slow double integral.
        p_tukey, n_groups = p.copy(), pooled["dof_effect"].to_numpy() + 1
        more = n_groups > 2
        p_tukey[more] = stats.studentized_range.sf(2**0.5 * abs(t[more]), n_groups[more], dof[more])
        family = 1 if by else np.isfinite(t).sum()
        parts.append(
            part.assign(
                test="Tukey HSD",
                statistic=t,
                p=p,
                p_corrected=bonferroni(p_tukey, family),
                dof=dof,
                family_size=family,
                mean_group=raw[groups == pair.group].mean().to_numpy(),
                mean_reference=raw[groups == pair.reference].mean().to_numpy(),
            )[PAIR_COLUMNS].assign(effective_tests=family * n_groups * (n_groups - 1) / 2)
        )
    return joined(parts, PAIR_COLUMNS)


def _in_large_groups(wide: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    """NaN where a subject's group has too few values in that column."""
    return wide.where(
        wide.notna().groupby(groups, observed=True).transform("sum") >= FEWEST_SUBJECTS
    )


def _pooled(values: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    """Each column's variance within groups, NaN without two groups or a spread, and its counts."""
    grouped = values.groupby(groups, observed=True)
    n, n_groups = values.count(), grouped.count().gt(0).sum()
    testable = (grouped.max() > grouped.min()).any() & (n_groups > 1)
    within = ((values - grouped.transform("mean")) ** 2).sum().where(testable)
    dof = n - n_groups
    return pd.DataFrame({"variance": within / dof, "dof_effect": n_groups - 1, "dof": dof, "n": n})


def _large_groups(values: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    their_groups = groups[values.index]
    return values[their_groups.isin(large_groups(their_groups))]


def _effects(values: pd.DataFrame, groups: pd.Series, within: str) -> Iterator[dict[str, Any]]:
    """pingouin's rows for the design that subject × level values allow."""
    import pingouin  # over a second to import, so only for those who use it

    long = values.rename_axis(columns=within).stack(future_stack=True).rename("value").reset_index()
    long["group"] = groups[long["subject"]].astype(str).to_numpy()
    several_groups, several_levels = long["group"].nunique() > 1, values.shape[1] > 1
    if not (long.groupby(["group", within], observed=True)["value"].nunique() > 1).any():
        return
    repeated = {"within": within, "subject": "subject", "correction": True}
    if several_groups and several_levels:
        result = pingouin.mixed_anova(long, "value", between="group", **repeated)
        result = result.rename(columns={"DF1": "ddof1", "DF2": "ddof2"})
    elif several_groups:
        result = pingouin.anova(long, "value", "group")
    elif several_levels:
        result = pingouin.rm_anova(long, "value", effsize="np2", **repeated)
    else:
        return
    yield from result.to_dict("records")


def _anova_row(
    source: dict[str, Any], measure: str, where: str, effect: str, n: int
) -> tuple[Any, ...]:
    corrected = source.get("p_GG_corr", np.nan)
    return (
        *(measure, f"mixed ANOVA: {effect}", ALL_GROUPS, where),
        *(source["F"], source["p_unc"], source["p_unc"] if np.isnan(corrected) else corrected),
        *(source["np2"], effect, source["ddof1"], source["ddof2"]),
        *(source.get("eps", np.nan), n),
    )
