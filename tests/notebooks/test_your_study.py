"""Notebook 07 in each design, and covariates in the others."""

import ast
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols

from neurolib import InputError
from neurolib_suite import load_cohort, study
from neurolib_suite.cohort import Epochs
from neurolib_suite.features import extract
from neurolib_suite.report import select_notebooks
from tests.bids import noise
from tests.reports import DEMO, report, run_in_process


def objects(lacking=()):
    keys = [(f"S{n}", when) for n in range(1, 5) for when in ("post", "pre")]
    return {key: noise(seed) for seed, key in enumerate(keys) if key not in lacking}


def test_it_calls_only_public_names():
    (notebook,) = select_notebooks(["07"])
    code = "\n".join(cell["source"] for cell in notebook.cells if cell["kind"] == "code")
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom):
            assert {alias.name for alias in node.names} <= set(import_module(node.module).__all__)
        elif isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            if (layer := ast.unparse(node.value)) in ("stats", "study", "viz"):
                assert node.attr in import_module(f"neurolib.{layer}").__all__


@pytest.mark.slow
def test_closed_eyes_raise_the_posterior_alpha_as_in_an_independent_analysis(real_data, tmp_path):
    unclean = ["-p", "reject", "None", "-p", "noisy_channels", "keep"]
    settings = [*unclean, "-p", "resample", "None", "-p", "epoch_seconds", "10"]
    settings += ["-p", "band", "[0.25, 45]"]  # the −6 dB edges of MNE's default 0.5–40 Hz filter
    pattern = "--set=pattern=S{subject}R{condition}.edf"
    result = report(tmp_path, real_data / "eegmmidb-rest", "07", pattern, *settings)
    back = result.table("features").query("channel in ['O1', 'Oz', 'O2']")
    means = back.groupby(["measure", "condition"])["value"].mean()
    np.testing.assert_allclose(means["power_alpha"], [0.105, 0.568], atol=0.005)
    np.testing.assert_allclose(means["sampen"], [0.870, 1.042], atol=0.02)
    tests = result.table("tests").query("measure == 'power_alpha'").set_index("where")
    assert set(tests["comparison"] + ", " + tests["test"]) == {"02 vs 01, paired t"}
    assert (tests.loc[["mean", "O1", "Oz", "O2"], "p_corrected"] < 0.01).all()
    assert "α power is clearly higher in the condition 02" in result.index


@pytest.mark.slow
def test_groups_in_two_conditions_get_every_effect_with_the_covariates(tmp_path):
    small = ["--set=subjects=4", "-p", "covariates", "age", "-p", "scores", "MMSE"]
    result = report(tmp_path, "demo-clinic", "07", *small, "-p", "measure_names", "numpy:std")
    tests = result.table("tests").query("where == 'mean' and measure == 'std'")
    assert set(tests["effect"]) == {"group", "condition", "interaction", "score"}
    assert set(tests.query("comparison == 'AD vs control'")["adjusted_for"].fillna("")) == {
        *("", "age", "age and slowing")
    }
    wide = result.table("features_wide")[["std_closed_mean", "std_open_mean"]].dropna()
    (paired,) = tests.query("comparison == 'closed vs open' and adjusted_for.isna()").itertuples()
    assert (paired.test, paired.n) == ("paired t", len(wide))
    assert paired.mean_group == pytest.approx(wide["std_closed_mean"].mean())
    assert len(result.table("subjects")) == 12 and result.streams == []


def test_whoever_lacks_a_condition_is_named_and_left_out_of_the_pairs():
    variables = run_in_process("07", dataset=objects(lacking=[("S2", "pre")]), resample=None)
    assert variables["cohort"].conditions == ["pre", "post"]
    assert "pre is lacking for 1 subject (S2)" in variables["gaps"][0]
    values = variables["overall"].query("measure == 'lzc'")
    wide = values.pivot(index="subject", columns="condition", values="value").dropna()
    (row,) = variables["tests"].query("measure == 'lzc'").itertuples()
    assert (row.n, row.p) == (3, pytest.approx(stats.ttest_rel(wide["post"], wide["pre"]).pvalue))


@pytest.mark.slow
def test_one_persons_two_files_are_described_and_not_tested(tmp_path):
    (tmp_path / "headset").mkdir()
    for seed, name in enumerate(["open", "closed"]):
        samples = np.random.default_rng(seed).normal(size=(256 * 30, 4))
        frame = pd.DataFrame(samples, columns=["TP9", "AF7", "AF8", "TP10"])
        frame.to_csv(tmp_path / "headset" / f"me_{name}.csv", index=False)
    settings = ["--set=sfreq=256", "--set=pattern={subject}_{condition}.csv"]
    result = report(tmp_path / "out", tmp_path / "headset", "07", *settings)
    assert "described and not tested" in result.index and result.streams == []
    assert result.table("tests").empty
    assert list(result.table("main_table")) == ["Measure", "open", "closed"]


def test_a_channel_that_is_bad_in_one_condition_is_left_out_in_both():
    given = objects()
    given["S1", "post"].info["bads"] = ["O1"]
    epochs = Epochs(load_cohort(given, conditions="all"), band=(1, 40), resample=None, seconds=5)
    means = study.person_means(extract(epochs, lzc="lzc"))["lzc"]
    assert means.isnull().sum() == means.sel(subject="S1", channel="O1").isnull().sum() == 2
    with pytest.raises(InputError, match="give 'pre' or 'post'"):
        epochs.load("S1")


@pytest.mark.parametrize(
    ("conditions", "message"),
    [(["pre", "later"], "later"), (["pre", "PRE"], "overlap"), (None, "Notebook 07")],
)
def test_conditions_that_do_not_fit_are_refused(conditions, message):
    with pytest.raises(InputError, match=message):
        load_cohort(objects(), conditions=conditions)


@pytest.mark.slow
def test_the_adjusted_test_stands_beside_the_papers_own(demo_report, tmp_path):
    result = report(tmp_path, "demo-eeg", "02", *DEMO, "-p", "covariates", "age,sex")
    tests, plain = result.table("tests"), demo_report("02").table("tests")
    unadjusted = tests[tests["adjusted_for"].isna()][list(plain)]
    pd.testing.assert_frame_equal(unadjusted, plain, check_dtype=False)
    people = result.table("features_wide").query("group != 'MCI'")
    expected = ols("sampen_mean ~ group + age + sex", people).fit().pvalues["group[T.control]"]
    chosen = "adjusted_for == 'age and sex' and comparison == 'AD vs control' and where == 'mean'"
    assert tests.query(f"{chosen} and measure == 'sampen'")["p"].item() == pytest.approx(expected)
    assert "With age and sex held fixed (n = 12)" in result.index


@pytest.mark.parametrize("number", ["01", "03", "04", "05", "06"])
@pytest.mark.slow
def test_every_paper_takes_covariates(number):
    small = {"options": {"subjects": 5, "seconds": 11}, "channels": ["O1", "O2", "C3"]}
    variables = run_in_process(number, covariates=["age"], n_permutations=50, **small)
    assert variables["adjusted"].query("adjusted_for == 'age'")["p"].notna().any()
