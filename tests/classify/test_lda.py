import numpy as np
import pandas as pd
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from neurolib.classify import by_lda
from tests.tables import long_table


def test_each_cell_is_scikit_learns_leave_one_out_and_the_best_is_their_maximum():
    groups = np.repeat(["control", "MCI", "AD"], [8, 6, 13])
    shift = (groups == "AD")[:, None, None] * np.array([0, 0.5, -1.5])
    values = np.exp(np.random.default_rng(0).normal(size=(27, 2, 3)) + shift)
    result = by_lda(long_table(values, groups, by="region"), by="region", log=True)
    assert set(result.summary["comparison"]) == {"MCI vs control", "AD vs control", "AD vs MCI"}

    published = "comparison == 'AD vs MCI' and validation == 'published'"
    summary, calls = result.summary.query(published), result.predictions.query(published)
    actual, lda = groups[8:] == "AD", LinearDiscriminantAnalysis(priors=[0.5, 0.5])
    for row in summary.query("features != 'best'").itertuples():
        column = np.log(values[8:, int(row.features[1]), int(row.features[-1]), None])
        expected = cross_val_predict(lda, column, actual, cv=LeaveOneOut())
        np.testing.assert_array_equal(
            calls[calls["features"] == row.features]["predicted"], expected
        )
        assert row.auc == pytest.approx(
            roc_auc_score(actual, lda.fit(column, actual).decision_function(column))
        )
    assert summary["accuracy"].iloc[-1] == summary["accuracy"].iloc[:-1].max()


@pytest.mark.slow
def test_on_null_cohorts_the_best_cell_beats_chance_and_its_held_out_estimate_does_not():
    rng, groups = np.random.default_rng(1), ["a"] * 15 + ["b"] * 15
    rows = pd.concat(
        by_lda(long_table(rng.normal(size=(30, 12)), groups)).only("best").summary
        for _ in range(25)
    )
    accuracy = rows.groupby("validation")["accuracy"].mean()
    assert accuracy["published"] > 0.6
    assert accuracy["held-out"] == pytest.approx(0.5, abs=0.05)


@pytest.mark.filterwarnings("ignore:b vs a is skipped for m0, c0")
def test_a_region_that_many_lack_is_left_out_of_the_search_instead_of_those_people():
    values = np.random.default_rng(2).normal(size=(20, 1, 3))
    values[:10, 0, 0] = np.nan
    table = long_table(values, ["a"] * 10 + ["b"] * 10, by="region")
    assert list(by_lda(table, by="region").only("best").summary["n"]) == [20, 20]
