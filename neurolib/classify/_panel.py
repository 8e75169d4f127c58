"""One model on several sets of inputs, scored on the same held-out subjects and compared."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._errors import InputError
from ..stats import (
    OVERALL,
    TEST_COLUMNS,
    by_subject,
    check_columns,
    check_one_group,
    comparisons_or_warn,
    group_of,
)
from ._models import check_model, fitted_scores
from ._results import Calls, Classification, score_calls
from ._validation import Fitted, check_seed, held_out

_COLUMNS = [*TEST_COLUMNS, "effect_low", "effect_high", "n"]


@dataclass(frozen=True, eq=False)
class Panel:
    """Made by `by_inputs`.

    Attributes
    ----------
    classification
        A held-out row for each comparison and set of inputs.
    gains
        A table of tests: by how much the last set's "auc" and "accuracy" (the ``measure``) exceed
        those of the set before it. ``effect_size`` is that difference, with a 95% interval.
        ``p_corrected`` has Bonferroni's correction for the two.
    """

    classification: Classification
    gains: pd.DataFrame


def by_inputs(inputs: Mapping[str, pd.DataFrame], model: Any, *, name: str, seed: int = 0) -> Panel:
    """Score `model` on each set of inputs, with all of its fitting and tuning inside the folds.

    Every set gets the same subjects and the same 20 × 5 stratified folds.

    Parameters
    ----------
    inputs
        Long tables by name, with a value per subject, measure and perhaps region. An empty one is
        passed over. The last is compared with the one before it.
    model
        A scikit-learn classifier with a ``decision_function`` or ``predict_proba``. If values are
        missing, it must accept that. Its inputs are scaled as in `by_models`.
    name
        The model's name, for the column ``classifier``.
    seed
        The same seed gives the same folds.

    Returns
    -------
    Panel
        ``classification`` is a `Classification` with a held-out row for each comparison and set,
        and the column ``n_inputs``. ``gains`` tests by how much the last set's "auc" and "accuracy"
        exceed those of the set before it, in the columns measure, test, comparison, where,
        statistic (z), p, p_corrected, effect_size (the gain), effect_low, effect_high and n.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import classify
    >>> people = pd.DataFrame({"subject": range(8), "group": ["control"] * 4 + ["AD"] * 4})
    >>> table = people.assign(measure="lzc", value=[5, 7, 6, 8, 1, 3, 2, 4])
    >>> from sklearn.naive_bayes import GaussianNB
    >>> age = table.assign(measure="age", value=[70, 64, 75, 68, 72, 77, 69, 66])
    >>> inputs = {"age": age, "age and LZC": pd.concat([age, table])}
    >>> panel = classify.by_inputs(inputs, GaussianNB(), name="Bayes")
    >>> panel.gains["measure"].tolist(), panel.classification.summary["n_inputs"].tolist()
    (['auc', 'accuracy'], [1, 2])
    """
    check_seed(seed)
    check_model(model, name)
    groups = _groups(inputs)
    wide = {
        features: by_subject(
            table,
            ["measure", "region"] if "region" in table else ["measure"],
            f"The table {features!r}",
        )
        for features, table in inputs.items()
        if len(table)
    }
    rows, gains = [], []
    for pair in comparisons_or_warn(groups):
        actual = groups[groups.isin([pair.group, pair.reference])] == pair.group
        for features, values in wide.items():
            labels = {"comparison": str(pair), "features": features, "classifier": name}
            known = values.reindex(actual.index).to_numpy(float)
            learn = partial(_learn, model, name, features, known, actual.to_numpy())
            calls = held_out(learn, actual, labels, seed)
            rows.append(calls.relabelled(n_inputs=int((~np.isnan(known)).any(axis=0).sum())))
        if len(wide) > 1:
            gains += [_auc_gain(*rows[-2:]), _accuracy_gain(*rows[-2:])]
    return Panel(score_calls(rows), pd.DataFrame(gains, columns=_COLUMNS))


def _groups(inputs: Mapping[str, pd.DataFrame]) -> pd.Series:
    """The subjects' groups in the last table that has rows. The other tables must agree."""
    if not isinstance(inputs, Mapping) or not inputs:
        raise InputError('inputs names no table. Give long tables by name, as in {"LZC": table}.')
    filled = {name: table for name, table in inputs.items() if len(table)} or inputs
    *_, last = filled
    check_columns(filled[last], ["subject", "group", "measure", "value"], f"The table {last!r}")
    grouped = [table for table in filled.values() if {"subject", "group"} <= set(table)]
    check_one_group(pd.concat(table[["subject", "group"]] for table in grouped))
    return group_of(filled[last])


def _learn(
    model: Any, name: str, features: str, values: np.ndarray, actual: np.ndarray, train: np.ndarray
) -> Fitted:
    scores = fitted_scores(model, name, values[train], actual[train], values)
    # A fold's offset follows its training groups' sizes, and would rank its subjects by that.
    centred = scores - scores[train].mean()
    return Fitted(features, lambda test: (scores[test] > 0, centred[test]))


def _auc_gain(before: Calls, after: Calls) -> tuple[Any, ...]:
    """DeLong's paired test. Repeats reuse the same people, so one repeat's variance is used."""
    actual = after.actual.to_numpy()
    gains, variances = [], []
    for old, new in zip(before.score, after.score, strict=True):
        wins = [np.sign(score[actual, np.newaxis] - score[~actual]) / 2 for score in (old, new)]
        gained = wins[1] - wins[0]
        gains.append(gained.mean())
        variances.append(sum(stats.sem(gained.mean(axis=axis)) ** 2 for axis in (0, 1)))
    return _row("auc", "paired DeLong", after, np.mean(gains), np.mean(variances))


def _accuracy_gain(before: Calls, after: Calls) -> tuple[Any, ...]:
    """Agresti and Min's interval for paired proportions, on the mean counts of a repeat."""
    actual = after.actual.to_numpy()
    old, new = before.predicted == actual, after.predicted == actual
    won, lost = (changed.sum(axis=1).mean() for changed in (new & ~old, old & ~new))
    n = len(actual) + 2
    variance = (won + lost + 1 - (won - lost) ** 2 / n) / n**2
    return _row("accuracy", "paired proportions", after, (won - lost) / len(actual), variance)


def _row(measure: str, test: str, calls: Calls, gain: Any, variance: Any) -> tuple[Any, ...]:
    error = np.sqrt(variance)
    z = gain / error if error else 0.0
    p, margin = 2 * stats.norm.sf(abs(z)), stats.norm.ppf(0.975) * error
    low, high = np.clip([gain - margin, gain + margin], -1, 1)
    where = (measure, test, calls.labels["comparison"], OVERALL)
    return (*where, z, p, min(1.0, 2 * p), gain, low, high, len(calls.actual))
