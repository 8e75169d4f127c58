import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from neurolib import classify
from neurolib.classify import Calls
from neurolib.classify._panel import _accuracy_gain, _auc_gain
from tests.tables import long_table

GROUPS = ["control"] * 20 + ["AD"] * 20
ILL = np.array(GROUPS) == "AD"


def calls(actual, predicted, score):
    return Calls({"comparison": ""}, pd.Series(actual), predicted[None], score[None])


@pytest.mark.slow
def test_accuracy_is_scikit_learns_and_an_input_that_knows_more_is_a_gain():
    values = np.random.default_rng(0).standard_normal((40, 2, 2))
    values[ILL, 1] += 2
    tables = {"few": values[:, :1], "all": values}
    inputs = {name: long_table(values, GROUPS, by="region") for name, values in tables.items()}
    panel = classify.by_inputs(inputs, RidgeClassifier(), name="ridge", seed=3)
    folds = RepeatedStratifiedKFold(n_splits=5, n_repeats=20, random_state=3)
    scaled = make_pipeline(StandardScaler(), RidgeClassifier())
    expected = cross_val_score(scaled, values.reshape(40, -1), ILL, cv=folds).mean()
    summary, gains = panel.classification.summary, panel.gains.set_index("measure")
    assert summary["accuracy"].iloc[1] == pytest.approx(expected)
    assert summary["n_inputs"].tolist() == [2, 4]
    for score in ("auc", "accuracy"):
        assert gains.loc[score, "effect_size"] == pytest.approx(summary[score].diff().iloc[1])
        assert gains.loc[score, "p_corrected"] < 0.01


def test_the_paired_auc_interval_is_as_wide_as_a_bootstraps():
    rng = np.random.default_rng(0)
    actual = np.arange(120) < 50
    old = rng.standard_normal(120) + actual
    new = old + rng.standard_normal(120) + actual / 2
    *_, gain, low, high, _ = _auc_gain(calls(actual, old > 0, old), calls(actual, new > 0, new))
    assert gain == pytest.approx(roc_auc_score(actual, new) - roc_auc_score(actual, old))
    ill, well = rng.integers(0, 50, (2000, 50, 1)), rng.integers(50, 120, (2000, 1, 70))
    gains = (new[ill] > new[well]).mean(axis=(1, 2)) - (old[ill] > old[well]).mean(axis=(1, 2))
    assert (high - low) / 2 == pytest.approx(1.96 * gains.std(), rel=0.06)


def test_the_paired_accuracy_interval_covers_a_known_gain():
    rng = np.random.default_rng(0)
    actual, covered = np.ones(40, bool), 0
    for _ in range(400):
        cell = rng.choice(4, 40, p=[0.6, 0.2, 0.1, 0.1])  # both right, new, old, neither
        old, new = (calls(actual, np.isin(cell, right), cell) for right in ([0, 2], [0, 1]))
        *_, low, high, _ = _accuracy_gain(old, new)
        covered += low <= 0.1 <= high
    assert 0.92 < covered / 400 < 0.98
