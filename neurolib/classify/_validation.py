"""The two estimates of accuracy, for any rule that is fitted to subjects' values."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np
import pandas as pd
from sklearn.model_selection import RepeatedStratifiedKFold

from ..stats._comparisons import FEWEST_SUBJECTS, comparisons
from ._results import BEST, HELD_OUT, REPEATS, Calls

# Not leave-one-out: a choice among near-equal thresholds or measures flips against the very
# subject who is left out. See docs/methods.md for what that does to the estimate.
FOLDS = 5


class Rule(Protocol):
    @property
    def chosen(self) -> int:
        """The column that the rule reads."""

    def apply(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Calls and scores for subject × column values. Scores share a scale across fits."""


Fit = Callable[[np.ndarray, np.ndarray], Rule]


def problems(
    wide: pd.DataFrame, groups: pd.Series, *, every_pair: bool = False
) -> Iterator[tuple[dict[str, str], pd.DataFrame, pd.Series]]:
    """Labels, values and truth for each comparison: of each column alone, then of them all."""
    candidates = {name: [name] for name in wide}
    if len(candidates) > 1:
        candidates[BEST] = list(wide)
    for comparison in comparisons(groups, every_pair=every_pair):
        pair = wide[groups.isin([comparison.group, comparison.reference])]
        for features, columns in candidates.items():
            known = pair[columns].dropna(axis="columns", how="all").dropna()
            actual = groups[known.index] == comparison.group
            if known.size and min(actual.sum(), (~actual).sum()) >= FEWEST_SUBJECTS:
                yield {"comparison": str(comparison), "features": features}, known, actual


def held_out(
    fit: Fit, known: pd.DataFrame, actual: pd.Series, labels: dict[str, str], seed: int
) -> Calls:
    """Repeated stratified cross-validation, with all of `fit` inside each fold."""
    values, truth = known.to_numpy(), actual.to_numpy()
    folds = int(min(FOLDS, truth.sum(), (~truth).sum()))
    splits = RepeatedStratifiedKFold(n_splits=folds, n_repeats=REPEATS, random_state=seed)
    predicted, score = np.empty((REPEATS, len(truth)), bool), np.empty((REPEATS, len(truth)))
    choices: Counter[str] = Counter()
    for index, (train, test) in enumerate(splits.split(values, truth)):
        rule = fit(values[train], truth[train])
        predicted[index // folds, test], score[index // folds, test] = rule.apply(values[test])
        choices[known.columns[rule.chosen]] += 1
    chosen, times = choices.most_common(1)[0]
    details = {"validation": HELD_OUT, "chosen": chosen, "chosen_share": times / choices.total()}
    return Calls(labels | details | {"folds": folds}, actual, predicted, score)
