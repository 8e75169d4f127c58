import antropy
import numpy as np
import pytest
import scipy.stats

from neurolib_suite import load_cohort
from neurolib_suite.cohort import Epochs
from tests.reports import report


@pytest.fixture
def result(demo_report):
    return demo_report("02")


def subject_means(result):
    features = result.table("features").query("measure != 'mse'")
    return features.groupby(["measure", "group", "subject"])["value"].mean()


def test_features_are_antropys_values_averaged_over_epochs(result):
    features = result.table("features")
    assert list(features) == ["subject", "group", "measure", "channel", "scale", "value"]
    assert len(features) == 18 * 19 * (3 + 8) and features["value"].notna().all()

    cohort = load_cohort("demo-eeg", subjects=6, seconds=31, effect=3)
    loaded = Epochs(cohort, band=(0.5, 40), resample=169.549, seconds=10).load("sub-004")
    profile = np.mean(
        [
            [
                antropy.sample_entropy(
                    x[: len(x) // scale * scale].reshape(-1, scale).mean(1), 1, 0.25 * x.std()
                )
                for scale in range(1, 9)
            ]
            for x in loaded.data[:, loaded.channels.index("O1")]
        ],
        axis=0,
    )
    values = features.query("subject == 'sub-004' and channel == 'O1'").set_index("measure")[
        "value"
    ]
    np.testing.assert_allclose(values["mse"], profile)
    assert values["sampen"] == pytest.approx(profile[0])
    assert values["mse_slope_small"] == pytest.approx(np.polyfit(range(1, 5), profile[:4], 1)[0])
    assert values["mse_slope_large"] == pytest.approx(np.polyfit(range(4, 9), profile[3:], 1)[0])


def test_tests_are_scipys_on_the_saved_features(result):
    tests = result.table("tests").set_index(["measure", "comparison", "where"])
    assert len(tests) == 2 * (3 * (19 + 1) + 8)
    values = result.table("features").query("measure == 'sampen' and channel == 'Pz'")
    groups = values.set_index("group")["value"]
    expected = scipy.stats.ttest_ind(groups["AD"], groups["control"])
    row = tests.loc["sampen", "AD vs control", "Pz"]
    assert (row["statistic"], row["p"]) == pytest.approx((expected.statistic, expected.pvalue))
    assert row["p_corrected"] == pytest.approx(min(1, 19 * expected.pvalue))


def test_the_published_cut_off_gives_the_published_scores(result):
    rows = result.table("classification")
    assert rows["validation"].value_counts().to_dict() == {"published": 8, "held-out": 8}
    assert rows["accuracy"].between(rows["ci_low"], rows["ci_high"]).all()
    means = subject_means(result)
    for row in rows.query("validation == 'published'").itertuples():
        values = means[row.chosen]
        called = values > row.threshold if row.direction == "above" else values < row.threshold
        assert row.sensitivity == pytest.approx(called[row.comparison.split()[0]].mean())
        assert row.specificity == pytest.approx(1 - called["control"].mean())


@pytest.mark.slow
def test_the_real_cohort_lands_near_an_independent_analysis(real_data, tmp_path):
    result = report(tmp_path, real_data / "ds004504-excerpt", "02")
    means = subject_means(result).groupby(["measure", "group"]).mean()
    # That analysis dropped no epochs, which lowers SampEn by about 0.02.
    for measure, control, ad, margin in [
        ("sampen", 1.143, 1.045, 0.04),
        ("mse_slope_small", 0.171, 0.169, 0.005),
        ("mse_slope_large", -0.051, -0.008, 0.005),
    ]:
        assert list(means[measure][["control", "AD"]]) == pytest.approx([control, ad], abs=margin)
    assert "88 subjects (29 control, 36 AD and 23 FTD)" in result.text
    assert "Small-scale MSE slope: no significant difference" in result.text
    assert "Large-scale MSE slope: higher in AD" in result.text
    assert "Of the 8 scales, AD's profile is lower at 6" in result.text
    assert "SampEn is lower in AD, as in the paper, but 65 people are too few" in result.text
    assert "the groups differ in sex" in result.text
    assert "simulated" not in result.text.lower() and str(real_data) not in result.html
