import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.metrics import roc_auc_score, roc_curve

from neurolib.classify import by_threshold
from tests.tables import long_table


def classified(values, n_control):
    groups = ["control"] * n_control + ["AD"] * (len(values) - n_control)
    return by_threshold(long_table(values, groups))


def test_a_small_case_worked_on_paper():
    # Calling everyone below 4.5 a patient misses only the patient at 7.
    result = classified(np.array([[5, 6, 8, 9, 1, 2, 3, 4, 7]]).T, 4)
    row = result.summary.set_index("validation").loc["published"]
    assert (row["direction"], row["threshold"]) == ("below", 4.5)
    scores = row[["accuracy", "sensitivity", "specificity", "auc", "chance"]]
    assert list(scores) == pytest.approx([8 / 9, 4 / 5, 1, 18 / 20, 5 / 9])


@pytest.mark.parametrize("seed", range(5))
def test_the_published_estimate_is_the_best_point_of_scikit_learns_curve(seed):
    actual = np.arange(30) >= 12
    values = np.random.default_rng(seed).integers(0, 9, 30) + 3 * actual
    row = classified(1e-13 * values[:, None], 12).summary.iloc[0]
    false, true, _ = roc_curve(actual, values, drop_intermediate=False)
    assert row["accuracy"] == pytest.approx(max(18 * true + 12 * (1 - false)) / 30)
    assert row["auc"] == pytest.approx(roc_auc_score(actual, values))


def test_a_subject_is_not_rescued_by_their_own_value_when_held_out():
    # The last patient lies just below the controls, where only their own value puts the cut.
    result = classified(np.array([[10, 11, 12, 13, 14, 0, 1, 2, 3, 9.5]]).T, 5)
    calls = result.predictions.query("subject == 's009'").set_index("validation")["predicted"]
    assert calls.to_dict() == {"published": 1, "held-out": 0}


@pytest.mark.slow
def test_on_null_cohorts_only_the_published_estimate_beats_chance():
    rng = np.random.default_rng(0)
    rows = pd.concat(classified(rng.normal(size=(30, 3)), 15).summary for _ in range(25))
    accuracy = rows.query("features == 'best'").groupby("validation")["accuracy"].mean()
    assert accuracy["published"] > 0.62
    assert accuracy["held-out"] == pytest.approx(0.5, abs=0.05)


def test_the_held_out_estimate_finds_the_useful_measure_and_its_true_accuracy():
    values = np.random.default_rng(1).normal(size=(400, 3))
    values[200:, 1] -= 1.5
    row = classified(values, 200).summary.query("features == 'best'").iloc[-1]
    assert (row["validation"], row["chosen"]) == ("held-out", "m1")
    assert row["ci_low"] < norm.cdf(0.75) < row["ci_high"]


def test_a_missing_value_costs_a_subject_only_the_rows_that_need_it():
    values = np.random.default_rng(2).normal(size=(10, 2))
    values[0, 1] = np.nan
    sizes = classified(values, 5).summary.groupby("features")["n_reference"].first()
    assert sizes.to_dict() == {"m0": 5, "m1": 4, "best": 4}
