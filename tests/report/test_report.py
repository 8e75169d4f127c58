"""`Report` leaves the process alone, and its record ignores the order of calls."""

import json
import warnings
from types import SimpleNamespace

import pandas as pd
import pytest

from neurolib import InputError, classify, stats
from neurolib_suite import load_cohort
from neurolib_suite._notes import INTERFACE_VARIABLE
from neurolib_suite.cohort import Epochs
from neurolib_suite.features import extract, tidy
from neurolib_suite.report import Report, refuse_inside_dataset

LZC = "05_lempel_ziv_anfis"


@pytest.fixture(scope="module")
def cohort():
    return load_cohort("demo-eeg", subjects=5, seconds=11, groups=["control", "AD"])


def test_a_report_leaves_the_warning_filters_alone(cohort):
    before = list(warnings.filters)
    Report(LZC, cohort)
    assert warnings.filters == before


def test_only_a_notebook_whose_report_explains_a_skipped_comparison_is_not_warned(cohort):
    people = pd.DataFrame({"subject": range(6), "group": ["control"] * 4 + ["AD"] * 2})
    table = people.assign(measure="lzc", value=range(6))
    bundled, users = (
        {"stats": stats, "table": table, "report": Report(name, cohort)} for name in (LZC, "mine")
    )
    with warnings.catch_warnings(action="error", category=stats.SkippedComparisonWarning):
        exec("stats.student_t(table)", bundled)
    with pytest.warns(stats.SkippedComparisonWarning):
        exec("stats.student_t(table)", users)
    with pytest.warns(stats.SkippedComparisonWarning):
        stats.student_t(table)


def test_the_saved_results_do_not_depend_on_the_order_of_calls(cohort, tmp_path):
    features = extract(Epochs(cohort, band=(1, 40), resample=None, seconds=5), lzc="lzc")
    values = tidy(features.values.mean(["epoch", "channel"]))
    tests, ages = stats.student_t(values), stats.covariates_of(cohort.participants, "age")
    calls = [
        lambda report: report.beside_adjusted(tests, stats.adjusted_effects(values, ages), ages),
        lambda report: report.beside_paper(tests, tests, classify.score_calls([]), alpha=0.05),
        lambda report: report.answer(features, values, picture=""),
        lambda report: report.findings(features, ["A finding."], "A caution."),
        lambda report: report.methods(features, "A step."),
    ]

    def saved(order, folder):
        report = Report(LZC, cohort, {"output_dir": folder})
        for call in order:
            call(report)
        report.save(features, values, tests)
        summary = json.loads((folder / "run.json").read_bytes())["summary"]
        return summary, (folder / "main_table.csv").read_bytes()

    summary, table = saved(calls, tmp_path / "forwards")
    assert saved(calls[::-1], tmp_path / "backwards") == (summary, table)
    assert "covariance on age" in summary["methods"] and "paper's finding" in summary["answer"][0]
    assert summary["findings"]["AD vs control"][0].startswith("With age held fixed")


@pytest.mark.parametrize(
    ("interface", "covariates", "folder"),
    [
        ("command", "-p covariates age,sex", "with --out "),
        ("form", "in the field covariates", "in the field Output folder"),
        ("notebook", 'covariates = ["age", "sex"]', 'with output_dir = "'),
    ],
)
def test_a_remedy_can_be_typed_where_the_user_is(
    interface, covariates, folder, cohort, tmp_path, monkeypatch
):
    monkeypatch.setenv(INTERFACE_VARIABLE, interface)
    assert covariates in repr(Report(LZC, cohort).beside_adjusted(*[pd.DataFrame()] * 3))
    with pytest.raises(InputError, match=folder):
        refuse_inside_dataset(tmp_path / "out", SimpleNamespace(root=tmp_path, name="study"))
