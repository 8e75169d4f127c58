"""Whether groups are alike in age and sex."""

import pandas as pd
from scipy import stats

from ._comparisons import FEWEST_SUBJECTS, OVERALL, TEST_COLUMNS, comparisons
from ._tables import from_rows


def balance(participants: pd.DataFrame) -> pd.DataFrame:
    """Test age (Mann-Whitney) and sex (Fisher's exact test) of each group against the reference.

    ``measure`` is "age" or "sex", and nothing is corrected. ``effect_size`` is the rank-biserial
    correlation for age, and for sex the difference in the share of the commoner one. A variable
    that the table lacks, or that does not vary, gets no row.
    """
    rows = []
    for comparison in comparisons(participants["group"]):
        pair = participants[participants["group"].isin([comparison.group, comparison.reference])]
        for variable in pair.columns.intersection(["age", "sex"]):
            known = pair.dropna(subset=variable)
            values, in_group = known[variable], known["group"] == comparison.group
            if min(in_group.sum(), (~in_group).sum()) < FEWEST_SUBJECTS or values.nunique() < 2:
                continue
            if variable == "age":
                test, result = (
                    "Mann-Whitney",
                    stats.mannwhitneyu(values[in_group], values[~in_group]),
                )
                effect = 2 * result.statistic / (in_group.sum() * (~in_group).sum()) - 1
            else:
                commonest = values == values.mode()[0]
                effect = commonest[in_group].mean() - commonest[~in_group].mean()
                counts = pd.crosstab(in_group, commonest)
                test, result = "Fisher's exact", stats.fisher_exact(counts)
            p = float(result.pvalue)
            rows.append(
                (variable, test, str(comparison), OVERALL, float(result.statistic), p, p, effect)
            )
    return from_rows(rows, TEST_COLUMNS)


def rank_balance(values: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    """Mann-Whitney's p for each column, of each group against the reference, with both means."""
    rows = []
    for pair in comparisons(groups):
        for name, column in values.items():
            in_group, in_reference = (
                column[groups == group].dropna() for group in (pair.group, pair.reference)
            )
            if (
                min(len(in_group), len(in_reference)) >= FEWEST_SUBJECTS
                and len({*in_group, *in_reference}) > 1
            ):
                p = stats.mannwhitneyu(in_group, in_reference).pvalue
                rows.append((name, str(pair), in_group.mean(), in_reference.mean(), p))
    return pd.DataFrame(
        rows, columns=["measure", "comparison", "mean_group", "mean_reference", "p"]
    )
