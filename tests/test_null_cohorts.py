"""A quick benchmarks/null_cohorts.py: a few small cohorts, and one repeat of the folds."""

import pytest

from benchmarks.null_answers import answers
from benchmarks.null_cohorts import accuracies, false_findings
from benchmarks.shuffling import Analysis
from neurolib.classify import _validation
from neurolib_suite.report import select_notebooks

pytestmark = pytest.mark.slow  # each runs a notebook's analysis

COHORTS = 6
SMALL = {"effect": 0, "subjects": 10, "seconds": 11, "groups": ["control", "AD"]}
CHEAPER = {  # each notebook takes those that it has
    "bands": {"theta": [4, 8], "alpha": [8, 13]},
    "m_values": [1],
    "r_values": [0.2],
    "channels": ["Fp1", "Fp2", "C3", "C4", "T5", "T6", "O1", "O2"],
    "n_permutations": 200,
}
# Chance is a half, and a mean over these cohorts has a standard error of about 0.05.
CEILING = 0.62
CHOOSE_ON_SCORED_SUBJECTS = {"01", "02", "04"}


@pytest.fixture(autouse=True)
def _one_repeat(monkeypatch):
    monkeypatch.setattr(_validation, "REPEATS", 1)
    monkeypatch.setattr(_validation, "_repeats", _validation._repeats.__wrapped__)


@pytest.mark.parametrize(
    "notebook", [n for n in select_notebooks() if "alpha" in n.defaults], ids=lambda n: n.stem
)
def test_a_notebook_finds_nothing_in_shuffled_labels(notebook):
    analysis = Analysis(notebook, options=SMALL, **CHEAPER)
    cohorts = [analysis.shuffled(seed) for seed in range(COHORTS)]
    assert len({results.tests[0]["p"].iloc[0] for results in cohorts}) > 1

    findings = false_findings(notebook, cohorts)
    assert findings["rate"].mean() < 0.25
    # Left uncorrected, the smallest p of a large family averages about 0.1 or less.
    assert findings["least_p"].min() > 0.25

    accuracy = accuracies(cohorts)["accuracy"]
    assert accuracy.xs("held-out", level="validation").max() < CEILING
    if notebook.stem[:2] in CHOOSE_ON_SCORED_SUBJECTS:  # so a leak would show
        assert accuracy["the best", "published"] > CEILING


def test_the_first_screen_of_the_most_lenient_paper_keeps_its_level():
    (notebook,) = select_notebooks(["04"])
    screens = answers(notebook, range(60), options=SMALL | {"groups": None}, max_scale=16)
    for naming in zip(*screens, strict=True):
        assert all(len(answer.table) for answer in naming)
        assert sum(bool(answer.findings) for answer in naming) <= 7  # as in 99% of runs at 5%
