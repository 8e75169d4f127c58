import numpy as np
import pandas as pd
import pingouin
import pytest
import scipy.stats
import statsmodels.api as sm
import xarray as xr
from sklearn.metrics import roc_auc_score
from statsmodels.stats.multitest import multipletests

from neurolib import stats
from neurolib.stats import icc
from neurolib_suite.papers.comparison import demographics, surrogate_tests
from tests.tables import long_table

GROUPS = ["control"] * 14 + ["AD"] * 18
ILL = np.array(GROUPS) == "AD"


@pytest.fixture
def values():
    return np.random.default_rng(0).standard_normal((32, 5)) + np.outer(ILL, [0, 1, -1, 0.5, 2])


def test_effects_have_scikit_learns_auc_and_statsmodels_correction(values):
    tests = stats.effects(long_table(values, GROUPS))
    np.testing.assert_allclose(tests["auc"], [roc_auc_score(ILL, column) for column in values.T])
    np.testing.assert_allclose(tests["p_corrected"], multipletests(tests["p"], method="fdr_bh")[1])


def test_adjusted_effects_are_statsmodels_regression_in_the_unit_of_hedges_g(values):
    values[0, 0] = values[20, 3] = np.nan
    # A covariate that repeats the others, as relative powers do, costs no degree of freedom.
    fixed = np.column_stack([values[:, 3:], 1 - values[:, 3:].sum(axis=1)])
    tests = stats.adjusted_effects(
        long_table(values[:, :3], GROUPS), long_table(fixed, GROUPS), "x"
    )
    for column, row in zip(values.T, tests.itertuples(), strict=False):
        fit = sm.OLS(
            column, np.column_stack([ILL, np.ones(32), values[:, 3:]]), missing="drop"
        ).fit()
        y, ill = fit.model.endog, fit.model.exog[:, 0] == 1
        g = pingouin.compute_effsize(y[ill], y[~ill], eftype="hedges")
        unit = (y[ill].mean() - y[~ill].mean()) / g
        assert row.effect_size * unit == pytest.approx(fit.params[0])
        # The ends are those of the noncentral t, in the unit of Cohen's d.
        sd = (y[ill].mean() - y[~ill].mean()) / pingouin.compute_effsize(y[ill], y[~ill])
        ends = np.array([row.effect_low, row.effect_high]) * sd / fit.bse[0]
        tails = scipy.stats.nct.cdf(fit.tvalues[0], fit.df_resid, ends)
        assert tails == pytest.approx([0.975, 0.025], abs=1e-6)
        assert row.p == pytest.approx(fit.pvalues[0]) and row.n_group + row.n_reference == fit.nobs


def test_a_covariate_that_gives_the_group_away_leaves_nothing_to_test(values):
    tests = stats.adjusted_effects(
        long_table(values, GROUPS), long_table(ILL[:, None], GROUPS), "x"
    )
    assert len(tests) == 5 and tests["p"].isna().all()
    assert tests["reason"].str.contains("cannot be told apart").all()


def test_beside_the_ancova_stands_the_p_of_the_robust_model(values):
    table, fixed = long_table(values[:, :3], GROUPS), long_table(values[:, 3:], GROUPS)
    tests = stats.adjusted_effects(table, fixed, correction="bonferroni")
    robust = stats.design_tests(table, fixed=fixed, n_permutations=1)["p"]
    np.testing.assert_allclose(tests["p_robust_corrected"], np.minimum(1, 3 * robust))


def test_only_an_age_and_sex_that_vary_are_demographics():
    people = pd.DataFrame(
        {"group": list("aab"), "age": 70.0, "sex": ["F", "M", "X"], "mmse": [30, 29, 12]},
        pd.Index(list("stu"), name="subject"),
    )
    table = demographics(people)
    assert set(table["measure"]) == {"sex"}
    np.testing.assert_array_equal(table["value"], [0, 1, np.nan])
    assert demographics(people[["group"]]).empty


def test_a_difference_is_split_between_the_surrogate_and_the_rest(values):
    table = long_table(values[:, [4, 1]], GROUPS, ["x", "x_surrogate"])
    tests = surrogate_tests(table, {"x": "x_surrogate"}).set_index("signals")
    rest = values[:, 4] - values[:, 1]
    p = pingouin.ttest(rest[ILL], rest[~ILL], correction=False)["p_val"].iloc[0]
    assert tests.loc["recording − surrogate", "p_corrected"] == pytest.approx(3 * p)
    assert tests.loc["surrogate", "mean_group"] == pytest.approx(values[ILL, 1].mean())


def test_the_icc_of_shrout_and_fleisss_six_targets_is_the_published_one():
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    np.testing.assert_allclose(icc(np.array(ratings)), [0.29, 0.02, 0.76], atol=0.005)


def test_split_halves_are_pingouins_icc_on_each_subjects_own_epochs():
    rng = np.random.default_rng(1)
    epochs = rng.standard_normal((12, 1)) + rng.standard_normal((12, 9))
    epochs[0, 3:] = epochs[1, 1:] = np.nan
    table = stats.reliability(xr.Dataset({"x": (("subject", "epoch"), epochs)}), seconds=5)
    halves = [epochs[0, :2], *epochs[2:, :8].reshape(-1, 2, 4).mean(axis=2)]
    long = pd.DataFrame(halves).reset_index().melt("index")
    expected = pingouin.intraclass_corr(long, "index", "variable", "value").iloc[1]
    row = table.set_index("parts").loc["halves"]
    assert row["icc"] == pytest.approx(expected["ICC"]) and row["n"] == 11
    np.testing.assert_allclose([row["icc_low"], row["icc_high"]], expected["CI95"], atol=0.005)
    equal = table.query("parts == 'equal'")
    assert equal["seconds"].tolist() == [5, 10, 15, 20] and set(equal["n"]) == {10}


def test_reliability_grows_with_length_as_spearman_and_brown_say():
    rng = np.random.default_rng(2)
    epochs = rng.standard_normal((3000, 1)) + 2 * rng.standard_normal((3000, 24))
    table = stats.reliability(xr.Dataset({"x": (("subject", "epoch"), epochs)}), seconds=1)
    np.testing.assert_allclose(table["icc"], table["seconds"] / (table["seconds"] + 4), atol=0.04)
