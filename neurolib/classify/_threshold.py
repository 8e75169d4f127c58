"""One threshold on one measure: the classifier behind an ROC curve's optimum point."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..stats import group_of, roc_points, wide_values
from ._results import PUBLISHED, Calls, Classification, score_calls
from ._validation import check_seed, held_out, on_columns, problems


@dataclass(frozen=True)
class _Threshold:
    chosen: int
    sign: int  # +1 if high values speak for the compared group
    cut: float  # on sign × value
    centre: float
    spread: float
    merit: tuple[int, float]  # right calls, then AUC, on the subjects that it was fitted to

    def apply(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        column = values[:, self.chosen]
        return self.sign * column > self.cut, self.sign * (column - self.centre) / self.spread


def by_threshold(table: pd.DataFrame, *, seed: int = 0) -> Classification:
    """Classify each group against the reference by a threshold on each measure.

    The direction follows the AUC, and the threshold is the most accurate one; among equals,
    that nearest the ROC plot's top left corner. With several measures, the features "best" are
    the most accurate of them. Each gets two rows:

    - "published": every choice is made on the subjects who are then scored.
    - "held-out": every choice is made inside the folds of a stratified five-fold
      cross-validation, which is repeated 20 times from `seed`.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject and measure.
        A subject with a missing value is left out of the rows that need it.
    seed
        The same seed gives the same folds.

    Returns
    -------
    Classification
        ``summary`` has a row per comparison, features, classifier and validation, and
        ``predictions`` has each subject's calls. `Classification` lists their columns.
        "published" rows also have the ``threshold``, and the ``direction`` ("above" or "below") in
        which the group lies.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import classify
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4])
    >>> summary = classify.by_threshold(table).summary
    >>> summary.loc[0, ["validation", "direction"]].tolist(), float(summary.loc[0, "threshold"])
    (['published', 'below'], 4.5)
    """
    check_seed(seed)
    wide = wide_values(table)
    rows = []
    for labels, known, actual in problems(wide, group_of(table)):
        labels["classifier"] = "threshold"
        rule = best_threshold(known.to_numpy(), actual.to_numpy())
        details = {
            "validation": PUBLISHED,
            "chosen": known.columns[rule.chosen],
            "threshold": rule.sign * rule.cut,
            "direction": "above" if rule.sign > 0 else "below",
        }
        rows.append(Calls(labels | details, actual, *np.atleast_2d(*rule.apply(known.to_numpy()))))
        rows.append(held_out(on_columns(best_threshold, known, actual), actual, labels, seed))
    return score_calls(rows)


def best_threshold(values: np.ndarray, actual: np.ndarray) -> _Threshold:
    rules = [_fit(values[:, column], actual, column) for column in range(values.shape[1])]
    return max(rules, key=lambda rule: rule.merit)


def _fit(values: np.ndarray, actual: np.ndarray, column: int) -> _Threshold:
    reference, group = np.sort(values[~actual]), values[actual]
    n_group, n_reference = len(group), len(reference)
    below, above = (
        reference.searchsorted(group),
        n_reference - reference.searchsorted(group, "right"),
    )
    lead = int((below - above).sum())  # pairs in which the group is higher, less those it is lower
    sign, area = (1 if lead >= 0 else -1), 0.5 + abs(lead) / (2 * n_group * n_reference)
    cuts, false, true = roc_points(sign * reference, sign * group)
    right = true + n_reference - false
    from_corner = np.hypot(false / n_reference, 1 - true / n_group)
    best = np.lexsort((from_corner, -right))[0]
    merit = (right[best], area)
    return _Threshold(column, sign, cuts[best], values.mean(), values.std() or 1.0, merit)
