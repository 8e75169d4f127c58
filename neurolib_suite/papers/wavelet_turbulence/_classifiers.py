"""Thresholds on the mean over significant sensors, for two classes or three ordered ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from neurolib.classify import (
    BEST,
    PUBLISHED,
    Calls,
    Classification,
    Fitted,
    best_threshold,
    held_out,
    score_calls,
)
from neurolib.stats import (
    by_subject,
    comparisons,
    group_of,
    max_f_test,
    vus,
)

from ._three_classes import ClassOrder, best_thresholds

# The folds need about a thousand fits. This many permutations suffice for their critical values.
PERMUTATIONS_IN_FOLDS = 1000


def by_significant_sensors(
    table: pd.DataFrame,
    order: ClassOrder,
    *,
    alpha: float = 0.05,
    n_permutations: int = 5000,
    seed: int = 0,
) -> Classification:
    """Classify by each measure's mean over the sensors that pass `max_f_test`, or all if none do.

    Every pair of groups gets the most accurate threshold, and the three groups of `order` the
    most accurate pair of thresholds, with ``vus`` and three true-class rates in place of the AUC.
    In "published" rows the sensors, direction, thresholds and best measure are chosen on the
    subjects who are scored; ``sensors`` counts those that passed. In "held-out" rows all of that
    is inside the folds. A subject who lacks every chosen sensor gets the mean of their others.
    """
    groups, wide = group_of(table), by_subject(table, ["measure", "channel"])
    measures = list(wide.columns.unique("measure"))
    complete = wide.notna().T.groupby("measure", observed=True).any().all()
    groups = groups[complete]
    designs: list[tuple[str, Sequence[str]]] = [
        (str(pair), (pair.reference, pair.group)) for pair in comparisons(groups, every_pair=True)
    ]
    if order.groups:
        designs.append((str(order), order.groups))

    rows = []
    for comparison, classes in designs:
        members = groups[groups.isin(classes)].astype(str)
        actual = members.map(list(classes).index).astype(bool if len(classes) == 2 else int)
        values = {measure: wide.loc[members.index, measure].to_numpy() for measure in measures}
        full = _Search(values, actual.to_numpy(), alpha, n_permutations, seed)
        quick = _Search(
            values, actual.to_numpy(), alpha, min(n_permutations, PERMUTATIONS_IN_FOLDS), seed
        )
        everyone = np.arange(len(actual))
        for features, candidates in [*((name, [name]) for name in measures), (BEST, measures)]:
            labels = {"comparison": comparison, "features": features, "classifier": "threshold"}
            rule = full.best(candidates, everyone)
            details = {
                "validation": PUBLISHED,
                "chosen": rule.measure,
                "sensors": rule.n_significant,
            }
            rows.append(Calls(labels | details, actual, rule.predicted[None], rule.score[None]))
            rows.append(held_out(partial(quick.learn, candidates), actual, labels, seed))
    return score_calls(rows)


@dataclass(frozen=True)
class _SensorRule:
    """A rule that was fitted to some subjects, with its calls and scores for all of them."""

    measure: str
    n_significant: int
    merit: tuple[int, float]  # right calls, then AUC or VUS, on the subjects fitted to
    predicted: np.ndarray
    score: np.ndarray


@dataclass
class _Search:
    values: dict[str, np.ndarray]
    actual: np.ndarray
    alpha: float
    n_permutations: int
    seed: int
    # The search for the best measure meets the same folds as each measure alone.
    _rules: dict[tuple[str, bytes], _SensorRule] = field(default_factory=dict)

    def learn(self, measures: list[str], train: np.ndarray) -> Fitted:
        rule = self.best(measures, train)
        return Fitted(rule.measure, lambda test: (rule.predicted[test], rule.score[test]))

    def best(self, measures: list[str], train: np.ndarray) -> _SensorRule:
        keys = [(measure, train.tobytes()) for measure in measures]
        for key in keys:
            if key not in self._rules:
                self._rules[key] = self._fit(key[0], train)
        return max((self._rules[key] for key in keys), key=lambda rule: rule.merit)

    def _fit(self, measure: str, train: np.ndarray) -> _SensorRule:
        values, truth = self.values[measure], self.actual[train]
        test = max_f_test(
            values[train],
            truth,
            n_permutations=self.n_permutations,
            seed=self.seed,
            alpha=self.alpha,
        )
        significant = test.p < self.alpha
        known = ~np.isnan(values)
        used = known & significant
        means = values.mean(axis=1, where=np.where(used.any(axis=1, keepdims=True), used, known))
        fit = _one_threshold if truth.dtype == bool else _two_thresholds
        return _SensorRule(measure, int(significant.sum()), *fit(means, train, truth))


def _one_threshold(
    means: np.ndarray, train: np.ndarray, truth: np.ndarray
) -> tuple[Any, np.ndarray, np.ndarray]:
    rule = best_threshold(means[train, None], truth)
    return rule.merit, *rule.apply(means[:, None])


def _two_thresholds(
    means: np.ndarray, train: np.ndarray, truth: np.ndarray
) -> tuple[Any, np.ndarray, np.ndarray]:
    standard = (means - means[train].mean()) / (means[train].std() or 1.0)
    options = [[sign * standard[train][truth == level] for level in range(3)] for sign in (1, -1)]
    volumes = [vus(*classes) for classes in options]
    way = int(np.argmax(volumes))
    score = (1, -1)[way] * standard
    predicted = np.searchsorted(best_thresholds(*options[way]), score)
    return (int((predicted[train] == truth).sum()), volumes[way]), predicted, score
