"""Whether groups are alike in age and sex, and in how they were recorded."""

import math
import warnings
from collections import Counter
from collections.abc import Mapping
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import stats

from ._comparisons import FEWEST_SUBJECTS, OVERALL, TEST_COLUMNS, comparisons
from ._tables import from_rows

_FEWEST_FOR_SPREAD = 6
_IMBALANCE_COLUMNS = ["fact", "level", "reference"]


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


def imbalances(
    facts: pd.DataFrame,
    by: str,
    enough: Mapping[str, float | None],
    *,
    alpha: float = 0.05,
    corrected: bool = False,
) -> pd.DataFrame:
    """A row for each column of `enough` and pair of levels of `by` that differ by enough to matter.

    `facts` has ``subject``, and may have several rows for one. Numbers differ if their `typical`
    values lie `enough` apart, and p is at most `alpha`; at 1, chance is not asked. If `corrected`,
    all tests that could succeed share `alpha`. A column whose `enough` is None is a category. It
    differs if the share of some value does by a tenth, with Fisher's p under 0.01 and `alpha`; or
    by half, where chance is not asked.
    """
    # This does not look at the levels, so it may decide how many tests there are.
    enough = {
        name: least
        for name, least in enough.items()
        if facts[name].nunique() > 1 and (least is None or np.ptp(facts[name].dropna()) >= least)
    }
    if not enough:
        return pd.DataFrame(np.empty((0, 3), object), columns=_IMBALANCE_COLUMNS)
    people = by_person(facts, by, enough).set_index("subject")
    pairs = list(combinations(people.groupby(by, observed=True, sort=False), 2))
    if corrected:
        alpha /= max(1, len(pairs) * len(enough))
    rows = []
    for (name, least), ((reference, first), (level, second)) in product(enough.items(), pairs):
        a, b = first[name].dropna(), second[name].dropna()
        if a.empty or b.empty:
            continue
        if least is None:
            differs = _shares_differ(a, b, alpha)
        else:
            differs = abs(typical(a) - typical(b)) >= least and _p(a, b, alpha) <= alpha
        rows += [(name, str(level), str(reference))] * bool(differs)
    return pd.DataFrame(rows, columns=_IMBALANCE_COLUMNS, dtype=object)


def by_person(facts: pd.DataFrame, by: str, enough: Mapping[str, float | None]) -> pd.DataFrame:
    """A row for each level and person, with the mean of a number and the first of a category."""
    keys = [by, "subject"]
    if facts.duplicated(keys).any():
        how = {name: "first" if least is None else "mean" for name, least in enough.items()}
        facts = facts.groupby(keys, observed=True, sort=False, as_index=False).agg(how)
    people = facts[[*keys, *enough]]
    return people.sort_values(by, kind="stable") if people[by].dtype == "category" else people


def typical(values: pd.Series) -> float:
    """The mean without the lowest and highest fifth. A large minority still moves it."""
    ordered, cut = np.sort(values.to_numpy(float)), len(values) // 5
    return float(ordered[cut : len(ordered) - cut].mean())


def outlying(values: pd.Series, least: float) -> pd.Series:
    """Whether each value lies 4 robust SDs below the median or 8 above, and `least` or more away.

    More is allowed above, because noise only adds, and comes and goes.
    """
    distances = values - values.median()
    spread = 1.4826 * distances.abs().median() if len(values) >= _FEWEST_FOR_SPREAD else np.inf
    return (distances < -max(4 * spread, least)) | (distances > max(8 * spread, least))


def _shares_differ(a: pd.Series, b: pd.Series, alpha: float) -> bool:
    sizes = np.array([len(a), len(b)])
    first, second = Counter(a), Counter(b)
    for value in first + second:
        counts = np.array([first[value], second[value]])
        gap = np.ptp(counts / sizes)
        if gap >= 0.5 and alpha >= 1:
            return True
        if gap > 0.1 and stats.fisher_exact([counts, sizes - counts]).pvalue < min(0.01, alpha):
            return True
    return False


def _p(a: pd.Series, b: pd.Series, alpha: float) -> float:
    """By ranks, or by a t-test if the people are too few for ranks to reach `alpha`."""
    if alpha >= 1 or min(len(a), len(b)) < FEWEST_SUBJECTS:
        return 1.0
    both = list(set(a.index) & set(b.index))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # values may be equal
        if len(both) >= max(FEWEST_SUBJECTS, min(len(a), len(b)) / 2):
            changes = b[both] - a[both]
            if 2 * 0.5 ** len(changes) > alpha:
                return float(stats.ttest_1samp(changes, 0).pvalue)
            return float(stats.wilcoxon(changes).pvalue) if changes.any() else 1.0
        if (least_p := 2 / math.comb(len(a) + len(b), len(a))) > alpha:
            return float(stats.ttest_ind(a, b, equal_var=False).pvalue)
        if a.max() < b.min() or b.max() < a.min():
            return least_p  # exact, while SciPy's p is not if there are ties
        return float(stats.mannwhitneyu(a, b).pvalue)
