import numpy as np
import pytest
import scipy.stats

from neurolib import measures
from neurolib_suite import load_cohort
from neurolib_suite.cohort import Epochs
from tests.reports import report

pytestmark = pytest.mark.slow  # each test runs the whole notebook


def test_features_are_means_over_windows_and_epochs(demo_report):
    features = demo_report("01").table("features")
    assert len(features) == 18 * 19 * 7
    cohort = load_cohort("demo-eeg", subjects=6, seconds=31, effect=3)
    loaded = Epochs(cohort, band=(1, 70), resample=169.549, seconds=10).load("sub-004")
    expected = measures.spectral_complexity(loaded.data[:, loaded.channels.index("O1")], 169.549)
    values = features.query("subject == 'sub-004' and channel == 'O1'").set_index("measure")[
        "value"
    ]
    assert values.to_dict() == pytest.approx({key: v.mean() for key, v in expected.items()})
    assert values["tse"] + values["ed"] == pytest.approx(1)


def test_regional_tests_are_scipys_on_the_saved_features(demo_report):
    result = demo_report("01")
    left = result.table("features").query("measure == 'rse' and channel in ['F7', 'T3', 'T5']")
    logs = np.log(left.groupby(["group", "subject"])["value"].mean())
    groups = [logs[name] for name in ("control", "MCI", "AD")]
    tests = result.table("tests").query("measure == 'rse' and where == 'left lateral'")
    p = tests.set_index("comparison")["p_corrected"]
    assert p["all groups"] == pytest.approx(scipy.stats.f_oneway(*groups).pvalue)
    assert p["AD vs MCI"] == pytest.approx(scipy.stats.tukey_hsd(*groups).pvalue[2, 1])
    assert "MMSE" in p
    assert len(result.table("classification")) == 3 * (35 + 1) * 2


def test_two_groups_on_a_helmet_lose_the_outer_ring(tmp_path):
    sets = ["--set=subjects=3", "--set=seconds=11", "--set=groups=control,AD"]
    result = report(tmp_path, "demo-meg", "01", *sets, "-p", "reject", "None")
    features = result.table("features")
    assert features.dropna(subset="region")["channel"].nunique() == 130
    assert set(result.table("classification")["comparison"]) == {"AD vs control"}
    rows = result.run["beside_paper"]["differences"]
    untested = {row["comparison"] for row in rows if row["conclusion"] == "not testable here"}
    assert untested == {"MCI vs control", "AD vs MCI"}
    assert result.streams == []


def test_the_report_says_that_shannon_entropy_does_not_separate_the_real_groups(
    real_data, tmp_path
):
    result = report(tmp_path, real_data / "ds004504-excerpt", "01")
    means = result.table("features").query("measure == 'sse'").groupby("group")["value"].mean()
    assert list(means[["control", "AD"]]) == pytest.approx([0.734, 0.728], abs=0.012)
    assert "Shannon entropy does not separate AD from control" in result.text
    assert "The band ends at 47.5 Hz instead of 70 Hz" in result.text
