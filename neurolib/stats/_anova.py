"""Analyses of variance and Tukey's contrasts, through pingouin."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ._comparisons import (
    ALL_GROUPS,
    TEST_COLUMNS,
    comparisons,
    group_of,
    large_groups,
)
from ._student import COLUMNS as PAIR_COLUMNS
from ._student import two_groups
from ._tables import by_subject, log_values

_ANOVA_COLUMNS = [
    *TEST_COLUMNS,
    *("effect", "dof_effect", "dof", "epsilon", "n"),
]


def mixed_anova(table: pd.DataFrame, *, within: str = "region", log: bool = False) -> pd.DataFrame:
    """For each measure, the effects of group, of `within`, and of their interaction.

    ``p_corrected`` has the Greenhouse-Geisser correction, and ``effect_size`` is partial η².
    Sums of squares are of Type II. Only subjects with a value at every level count, as ``n``
    shows, and only groups with three of them. With one group, or one level, the effect that is
    left is tested alone. With `log`, the natural logarithms are analysed.
    """
    groups = group_of(table)
    wide = by_subject(log_values(table) if log else table, ["measure", within])
    rows = []
    for measure in wide.columns.unique("measure"):
        values = _large_groups(wide[measure].dropna(axis="columns", how="all").dropna(), groups)
        for source in _effects(values, groups, within):
            effect = {"Interaction": f"group × {within}"}.get(source["Source"], source["Source"])
            rows.append(
                _anova_row(source, measure, "mixed ANOVA", f"all {within}s", effect, values)
            )
    return pd.DataFrame(rows, columns=_ANOVA_COLUMNS)


def anova(table: pd.DataFrame, *, by: str = "region", log: bool = False) -> pd.DataFrame:
    """A one-way ANOVA over the groups, for each measure and level of `by`. Uncorrected."""
    groups = group_of(table)
    rows = []
    for (measure, where), column in by_subject(
        log_values(table) if log else table, ["measure", by]
    ).items():
        values = _large_groups(column.dropna().to_frame("value"), groups)
        for source in _effects(values, groups, by):
            rows.append(_anova_row(source, measure, "ANOVA", where, "group", values))
    return pd.DataFrame(rows, columns=_ANOVA_COLUMNS)


def tukey(table: pd.DataFrame, *, by: str | None = None, log: bool = False) -> pd.DataFrame:
    """Tukey's contrasts of every pair of groups, for each measure (and level of `by`).

    The columns are those of `student_t`, with the variance pooled over all groups. With `by`,
    ``p_corrected`` is Tukey's p, which corrects for the pairs of groups alone. Without it, that is
    multiplied by the number of measures too. With `log`, the logarithms are tested, while the
    means stay in the measure's own unit.
    """
    import pingouin  # over a second to import, so only for those who use it

    groups = group_of(table)
    columns = ["measure", by] if by else ["measure"]
    raw = by_subject(table, columns)
    tested = by_subject(log_values(table), columns) if log else raw
    contrasts = {}
    for key, column in tested.items():
        values = _large_groups(column.dropna().to_frame("value"), groups).join(groups.astype(str))
        n_groups = values["group"].nunique()
        if n_groups > 1 and _has_spread(values):
            for row in pingouin.pairwise_tukey(values, "value", "group", "none").itertuples():
                dof = len(values) - n_groups
                contrasts[key, row.A, row.B] = row.T, row.p_tukey, dof
                contrasts[key, row.B, row.A] = -row.T, row.p_tukey, dof

    parts = []
    for pair in comparisons(groups, every_pair=True):
        part = two_groups(tested, groups, pair)
        found = [contrasts.get((key, pair.group, pair.reference), [np.nan] * 3) for key in tested]
        t, p_tukey, dof = np.transpose(found)
        family = 1 if by else np.isfinite(t).sum()
        parts.append(
            part.assign(
                test="Tukey HSD",
                statistic=t,
                p=2 * stats.t.sf(np.abs(t), dof),
                p_corrected=np.minimum(1, family * p_tukey),
                dof=dof,
                family_size=family,
                mean_group=raw[groups == pair.group].mean().to_numpy(),
                mean_reference=raw[groups == pair.reference].mean().to_numpy(),
            )[PAIR_COLUMNS]
        )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=PAIR_COLUMNS)


def _large_groups(values: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    own = groups[values.index]
    return values[own.isin(large_groups(own))]


def _has_spread(long: pd.DataFrame, *factors: str) -> bool:
    return bool((long.groupby(["group", *factors])["value"].nunique() > 1).any())


def _effects(values: pd.DataFrame, groups: pd.Series, within: str) -> Iterator[dict[str, Any]]:
    """pingouin's rows for the design that subject × level values allow."""
    import pingouin

    long = values.rename_axis(columns=within).stack().rename("value").reset_index()
    long["group"] = groups[long["subject"]].astype(str).to_numpy()
    several_groups, several_levels = long["group"].nunique() > 1, values.shape[1] > 1
    if not _has_spread(long, within):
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
    source: dict[str, Any], measure: str, test: str, where: str, effect: str, values: pd.DataFrame
) -> tuple[Any, ...]:
    corrected = source.get("p_GG_corr", np.nan)
    return (
        *(measure, test if test == "ANOVA" else f"{test}: {effect}", ALL_GROUPS, where),
        *(source["F"], source["p_unc"], source["p_unc"] if np.isnan(corrected) else corrected),
        *(source["np2"], effect, source["ddof1"], source["ddof2"]),
        *(source.get("eps", np.nan), len(values)),
    )
