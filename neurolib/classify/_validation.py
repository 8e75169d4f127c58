"""The two estimates of accuracy, for any rule that is fitted to subjects' values."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.utils import check_random_state

from .._errors import InputError
from ..stats import FEWEST_SUBJECTS, comparisons_or_warn, warn_skipped
from ._results import BEST, HELD_OUT, REPEATS, Calls

# We avoid leave-one-out, because leaving a subject out shifts a rule, or a choice among similar
# rules, against that subject. docs/validation.md shows what that does to the estimate.
FOLDS = 5


class Rule(Protocol):
    @property
    def chosen(self) -> int:
        """The column that the rule reads."""

    def apply(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Calls and scores for subject × column values. Scores share a scale across fits."""


class Fitted(NamedTuple):
    chosen: str  # the measure or model that it settled on
    apply: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # subjects -> calls, scores


# Given the positions of the training subjects, makes every choice on them alone.
Learner = Callable[[np.ndarray], Fitted]
Split = tuple[np.ndarray, np.ndarray]  # positions of the training and the test subjects


def on_columns(
    fit: Callable[[np.ndarray, np.ndarray], Rule], known: pd.DataFrame, actual: pd.Series
) -> Learner:
    values, truth, names = known.to_numpy(), actual.to_numpy(), list(known)

    def learn(train: np.ndarray) -> Fitted:
        rule = fit(values[train], truth[train])
        return Fitted(names[rule.chosen], lambda test: rule.apply(values[test]))

    return learn


def problems(
    wide: pd.DataFrame, groups: pd.Series, *, every_pair: bool = False
) -> Iterator[tuple[dict[str, str], pd.DataFrame, pd.Series]]:
    """Labels, values and truth for each comparison: of each column alone, then of them all."""
    candidates = {name: [name] for name in wide}
    if len(candidates) > 1:
        candidates[BEST] = list(wide)
    for comparison in comparisons_or_warn(groups, every_pair=every_pair):
        pair = wide[groups.isin([comparison.group, comparison.reference])]
        for features, columns in candidates.items():
            values = pair[columns].dropna(axis="columns", how="all")
            known, whole = values.dropna(), values.dropna(axis="columns")
            # If missing values would cost over a tenth of the people, drop those columns instead.
            if whole.size and len(known) < 0.9 * len(values):
                known = whole
            actual = groups[known.index] == comparison.group
            if known.size and min(actual.sum(), (~actual).sum()) >= FEWEST_SUBJECTS:
                yield {"comparison": str(comparison), "features": features}, known, actual
            else:
                warn_skipped(
                    f"{comparison} is skipped for {features}: under {FEWEST_SUBJECTS} subjects of "
                    "a group have a value."
                )


def check_seed(seed: int) -> None:
    try:
        check_random_state(seed)
    except ValueError as error:
        raise InputError(f"seed is {seed!r}. Give a whole number from 0 to 2**32 - 1.") from error


def out_of_fold(
    learn: Learner, splits: Iterable[Split], truth: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Each tested subject's call and score, and what each split chose."""
    predicted, score, chosen = np.zeros(len(truth), truth.dtype), np.zeros(len(truth)), []
    for train, test in splits:
        fitted = learn(train)
        predicted[test], score[test] = fitted.apply(test)
        chosen.append(fitted.chosen)
    return predicted, score, chosen


def held_out(learn: Learner, actual: pd.Series, labels: dict[str, str], seed: int) -> Calls:
    """Repeated stratified cross-validation, with all of `learn` inside each fold."""
    truth = actual.to_numpy()
    folds = min(FOLDS, *Counter(truth).values())
    repeats = [out_of_fold(learn, splits, truth) for splits in _repeats(tuple(truth), folds, seed)]
    predicted, score, choices = zip(*repeats, strict=True)
    chosen, times = Counter(chain(*choices)).most_common(1)[0]
    details = {"chosen": chosen, "chosen_share": times / (folds * REPEATS), "folds": folds}
    labelled = labels | {"validation": HELD_OUT} | details
    return Calls(labelled, actual, np.array(predicted), np.array(score))


@lru_cache(maxsize=8)  # every row of a comparison meets the same folds
def _repeats(truth: tuple[int, ...], folds: int, seed: int) -> list[list[Split]]:
    scheme = RepeatedStratifiedKFold(n_splits=folds, n_repeats=REPEATS, random_state=seed)
    splits = list(scheme.split(np.array(truth), np.array(truth)))
    return [splits[first : first + folds] for first in range(0, len(splits), folds)]
