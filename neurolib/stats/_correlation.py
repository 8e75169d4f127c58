"""Correlations between measures and clinical scores."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ._comparisons import OVERALL, TEST_COLUMNS, group_of
from ._tables import by_subject, log_values

_FEWEST = 6
_COLUMNS = [
    *TEST_COLUMNS,
    *("effect_low", "effect_high", "n", "r_within_groups", "p_within_groups"),
]


def correlations(
    table: pd.DataFrame,
    participants: pd.DataFrame,
    scores: Iterable[str],
    *,
    by: str | None = None,
    method: str = "pearson",
    log: bool = False,
) -> pd.DataFrame:
    """Correlate each measure (at each level of `by`) with each score, over all subjects.

    ``comparison`` names the score, ``statistic`` and ``effect_size`` are r, and ``p_corrected``
    has Bonferroni's correction over all of a score's tests. A score that separates the groups
    correlates with anything else that does, so ``r_within_groups`` gives the partial correlation
    with group held fixed. A score that is absent, not numeric, constant or known for under six
    subjects gets no rows. `method` is "pearson" or "spearman".
    """
    import pingouin  # over a second to import, so only for those who use it

    groups = group_of(table)
    wide = by_subject(log_values(table) if log else table, ["measure", by] if by else ["measure"])
    dummies = pd.get_dummies(groups.cat.codes, dtype=float).add_prefix("group ")
    rows = []
    for name, score in usable_scores(participants.loc[wide.index], scores).items():
        for key, values in wide.items():
            known = dummies.assign(x=values, y=score).dropna()
            if len(known) < _FEWEST or known[["x", "y"]].nunique().min() < 2:
                continue
            result = pingouin.corr(known["x"], known["y"], method=method).iloc[0]
            measure, where = key if by else (key, OVERALL)
            r, p = result["r"], result["p_val"]
            test = f"{method.capitalize()} correlation"
            within = _within_groups(known, method)
            rows.append(
                (measure, test, name, where, r, p, p, r, *result["CI95"], len(known), *within)
            )
    tests = pd.DataFrame(rows, columns=_COLUMNS)
    family = tests.groupby("comparison")["p"].transform("count")
    return tests.assign(p_corrected=(tests["p"] * family).clip(upper=1))


def as_names(scores: Iterable[str] | None) -> list[str]:
    return [scores] if isinstance(scores, str) else list(scores or [])


def usable_scores(participants: pd.DataFrame, scores: Iterable[str]) -> dict[str, pd.Series]:
    """The numeric columns asked for, under their names as asked, matched in any case."""
    numeric = {
        name.casefold(): column for name, column in participants.select_dtypes("number").items()
    }
    return {
        name: numeric[name.casefold()] for name in as_names(scores) if name.casefold() in numeric
    }


def _within_groups(known: pd.DataFrame, method: str) -> tuple[float, float]:
    import pingouin

    present = [name for name in known.filter(like="group ") if known[name].any()]
    varies = known.groupby(present)[["x", "y"]].nunique().max().min() > 1
    if len(present) < 2 or not varies or len(known) < len(present) + 3:
        return np.nan, np.nan
    result = pingouin.partial_corr(known, "x", "y", covar=present[1:], method=method).iloc[0]
    return result["r"], result["p_val"]
