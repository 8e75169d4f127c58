import numpy as np
import pandas as pd
import pingouin
import pytest
import scipy.stats
import xarray as xr
from sklearn.metrics import roc_auc_score

from neurolib import InputError, stats
from neurolib.stats import proportion_interval
from tests.tables import long_table

GROUPS = np.array(["control"] * 9 + ["MCI"] * 5 + ["AD"] * 14)


def test_student_t_agrees_with_scipy_and_its_effect_size_with_pingouin():
    values = np.random.default_rng(0).normal(size=(28, 2, 4)) + (GROUPS == "AD")[:, None, None]
    values[0, 1, 2] = np.nan
    tests = stats.student_t(long_table(values, GROUPS), by="channel")
    assert len(tests) == 2 * 2 * 4
    for row in tests.itertuples():
        column = values[:, int(row.measure[1]), int(row.where[1])]
        known = np.isfinite(column)
        group, control = (
            column[(row.group == GROUPS) & known],
            column[(GROUPS == "control") & known],
        )
        expected = scipy.stats.ttest_ind(group, control, equal_var=True)
        assert (row.statistic, row.p) == pytest.approx((expected.statistic, expected.pvalue))
        assert row.p_corrected == pytest.approx(min(1, 4 * expected.pvalue))
        hedges = pingouin.compute_effsize(group, control, eftype="hedges")
        assert row.effect_size == pytest.approx(hedges)
        root_n = (1 / len(group) + 1 / len(control)) ** -0.5
        tails = scipy.stats.nct.cdf(
            row.statistic, row.dof, root_n * np.array([row.effect_low, row.effect_high])
        )
        assert tails == pytest.approx([0.975, 0.025], abs=1e-6)


def test_without_channels_the_correction_runs_over_the_measures():
    tests = stats.student_t(long_table(np.random.default_rng(1).normal(size=(28, 3)), GROUPS))
    assert set(tests["where"]) == {"mean"}
    np.testing.assert_allclose(tests["p_corrected"], np.minimum(1, 3 * tests["p"]))


def test_a_channel_without_spread_or_subjects_is_not_tested_and_not_counted():
    values = np.random.default_rng(2).normal(size=(28, 1, 4))
    values[:, 0, 0], values[2:9, 0, 1] = 0.1, np.nan
    tests = stats.student_t(long_table(values, GROUPS), by="channel")
    assert list(tests["p"].isna()) == [True, True, False, False] * 2
    assert set(tests["family_size"]) == {2}


def test_bonferroni_keeps_the_family_wise_error_on_correlated_null_channels():
    rng = np.random.default_rng(3)
    values = rng.normal(size=(20, 600, 12)) + rng.normal(size=(20, 600, 1))
    tests = stats.student_t(long_table(values, ["a"] * 10 + ["b"] * 10), by="channel")
    assert (tests.groupby("measure")["p_corrected"].min() < 0.05).mean() <= 0.05
    assert (tests["p"] < 0.05).mean() == pytest.approx(0.05, abs=0.015)


def test_epochs_cannot_pass_for_subjects():
    with pytest.raises(InputError, match="A person counts once"):
        stats.student_t(long_table(np.zeros((28, 1, 2)), GROUPS))


def test_groups_that_are_too_small_are_skipped_with_a_sentence():
    table = long_table(np.arange(8)[:, None], ["control"] * 3 + ["MCI"] * 2 + ["AD"] * 3)
    with pytest.warns(UserWarning, match="MCI vs control is skipped"):
        assert list(stats.student_t(table)["comparison"]) == ["AD vs control"]
    (sentence,) = stats.skipped_comparisons(table)
    assert sentence.startswith("MCI vs control is skipped: it has 2 and 3 subjects")


def test_auc_agrees_with_scikit_learn_and_its_interval_with_delongs_formula():
    rng = np.random.default_rng(4)
    low, high = rng.integers(0, 8, 15), rng.integers(2, 10, 11)
    area, lower, upper = stats.auc(low, high)
    assert area == pytest.approx(roc_auc_score([0] * 15 + [1] * 11, [*low, *high]))
    wins = (np.sign(high[:, None] - low) + 1) / 2
    error = np.sqrt(wins.mean(1).var(ddof=1) / 11 + wins.mean(0).var(ddof=1) / 15)
    width = np.log(upper / (1 - upper)) - np.log(lower / (1 - lower))
    assert width == pytest.approx(2 * 1.959964 * error / (area * (1 - area)))


@pytest.mark.parametrize("successes", [0, 7, 20])
def test_the_interval_of_a_proportion_is_scipys_exact_one(successes):
    expected = scipy.stats.binomtest(successes, 20).proportion_ci(method="exact")
    assert proportion_interval(successes, 20) == pytest.approx(tuple(expected))


def test_a_slope_is_numpys_least_squares_and_needs_every_point():
    values = np.random.default_rng(5).normal(size=(2, 8))
    values[1, 5] = np.nan
    profile = xr.DataArray(values, dims=["subject", "scale"], coords={"scale": range(1, 9)})
    slopes = stats.slope(profile, "scale", [4, 8]).values
    assert slopes[0] == pytest.approx(np.polyfit(range(4, 9), values[0, 3:], 1)[0])
    assert np.isnan(slopes[1])
    with pytest.raises(InputError, match="from among those computed"):
        stats.slope(profile, "scale", [4, 10])


def test_balance_reproduces_fishers_tea_tasting_table():
    group = pd.Categorical(["a"] * 4 + ["b"] * 4)
    people = pd.DataFrame({"group": group, "sex": list("FFFMMMMF"), "age": range(8)})
    p = stats.balance(people).set_index("measure")["p"]
    assert p.to_dict() == pytest.approx({"sex": 34 / 70, "age": 2 / 70})
