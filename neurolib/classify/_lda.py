"""Linear discriminant analysis on one value per subject, with leave-one-out in closed form."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from ..stats import group_of, wide_values
from ._results import BEST, PUBLISHED, Calls, Classification, score_calls
from ._validation import check_seed, held_out, on_columns, problems


@dataclass(frozen=True)
class _Discriminant:
    """With one input and equal priors, LDA calls the class whose mean is nearer."""

    chosen: int
    sign: float
    midpoint: float
    spread: float

    def apply(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        score = self.sign * (values[:, self.chosen] - self.midpoint) / self.spread
        return score > 0, score


def by_lda(
    table: pd.DataFrame, *, by: str | None = None, log: bool = False, seed: int = 0
) -> Classification:
    """Classify every pair of groups by LDA with equal priors on each measure alone.

    In "published" rows, each measure (at each level of `by`, as "measure, level") is scored by
    leave-one-out, with the AUC's direction from all subjects, and the features "best" are the most
    accurate of all. "held-out" rows come from a repeated, stratified five-fold cross-validation,
    with the whole search for the best inside the folds.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject and measure
        (and per level of `by`).
    by
        A column such as "region", whose levels are features of their own.
    log
        Whether to analyse the natural logarithms.
    seed
        The same seed gives the same folds.

    Returns
    -------
    Classification
        ``summary`` has a row per comparison, features, classifier and validation, and
        ``predictions`` has each subject's calls. `Classification` lists their columns.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import classify
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4])
    >>> classify.by_lda(table).summary[["comparison", "validation"]].values.tolist()
    [['AD vs control', 'published'], ['AD vs control', 'held-out']]
    """
    check_seed(seed)
    wide = wide_values(table, by, log)
    parts = wide.columns.to_frame(index=False, name=["_measure", "_place"]) if by else None
    if by:
        wide.columns = [f"{measure}, {level}" for measure, level in wide]
    rows = []
    for labels, known, actual in problems(wide, group_of(table), every_pair=True):
        labels["classifier"] = "LDA"
        values, truth = known.to_numpy(), actual.to_numpy()
        rule = _best_discriminant(values, truth)
        calls = _leave_one_out(values, truth)[0][np.newaxis, :, rule.chosen]
        details = labels | {"validation": PUBLISHED, "chosen": known.columns[rule.chosen]}
        rows.append(Calls(details, actual, calls, rule.apply(values)[1][np.newaxis]))
        fit = _best_discriminant if labels["features"] == BEST else _discriminant
        rows.append(held_out(on_columns(fit, known, actual), actual, labels, seed))
    if parts is not None:  # add the measure and the place that make up `chosen`
        parts.index = wide.columns
        rows = [row.relabelled(**parts.loc[row.labels["chosen"]]) for row in rows]
    return score_calls(rows)


def _leave_one_out(values: np.ndarray, actual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Calls and scores, subject × column, each from the other subjects' class means."""
    group, reference = (
        (values[members].sum(axis=0) - members[:, None] * values)
        / (members.sum() - members)[:, None]
        for members in (actual, ~actual)
    )
    sign = np.sign(group - reference)
    # Scoring about a fixed centre leaves the order of subjects, and so the AUC, to their values.
    score = sign * (values - values.mean(axis=0)) / _spread(values)
    return sign * (values - (group + reference) / 2) > 0, score


def _best_discriminant(values: np.ndarray, actual: np.ndarray) -> _Discriminant:
    """The column with the most right leave-one-out calls; among equals, the highest AUC."""
    calls, scores = _leave_one_out(values, actual)
    right = (calls == actual[:, None]).sum(axis=0)
    tied = np.flatnonzero(right == right.max())
    rank_sums = rankdata(scores[:, tied], axis=0)[actual].sum(axis=0)
    return _discriminant(values, actual, int(tied[rank_sums.argmax()]))


def _discriminant(values: np.ndarray, actual: np.ndarray, chosen: int = 0) -> _Discriminant:
    column = values[:, chosen]
    group, reference = column[actual].mean(), column[~actual].mean()
    midpoint = (group + reference) / 2
    return _Discriminant(chosen, np.sign(group - reference), midpoint, column.std() or 1.0)


def _spread(values: np.ndarray) -> np.ndarray:
    spread = values.std(axis=0)
    return np.where(spread > 0, spread, 1.0)
