import numpy as np
import pandas as pd
import pytest

from neurolib.classify import score_calls
from neurolib_suite.report import judge, load_paper, select_notebooks

SAME, ONLY = "same direction and significant", "same direction only"


def judged(stem, effects, scores=None, **columns):
    """`effects` are (g, corrected p) by measure, for AD against controls."""
    rows = [(name, g, g - 0.5, g + 0.5, p, p) for name, (g, p) in effects.items()]
    names = ["measure", "effect_size", "effect_low", "effect_high", "p", "p_corrected"]
    labels = {"comparison": "AD vs control", "test": "Student's t"} | columns
    tests = pd.DataFrame(rows, columns=names).assign(**labels)
    scores = score_calls([]).summary if scores is None else scores
    return judge(load_paper(stem), tests, scores, 0.05)


@pytest.mark.parametrize(
    ("g", "p", "verdict", "nuance", "clear"),
    [
        (-0.8, 0.01, SAME, "", True),
        (-0.1, 0.01, SAME, "but the effect is tiny", False),
        (-0.8, 0.05, ONLY, "not significant at 0.05 once corrected", False),
        (-0.1, 0.7, ONLY, "next to no difference", False),
        (0.1, 0.7, "opposite", "next to no difference", False),
        (0.8, 0.2, "opposite", "not significant at 0.05 once corrected", False),
        (0.8, 0.01, "opposite", "significant", True),
        (np.nan, np.nan, "not testable here", "needs AD vs control", False),
    ],
)
def test_verdicts_on_two_measures_that_the_paper_finds_lower(g, p, verdict, nuance, clear):
    judgement = judged("05_lempel_ziv_anfis", {"sampen": (g, p), "lzc": (g, p)})
    for row in (judgement, *judgement["differences"]):
        assert (row["verdict"], row["nuance"], row["clear"]) == (verdict, nuance, clear)


def test_the_weakest_part_of_the_claim_decides_and_no_other_finding_counts():
    judgement = judged(
        "01_spectral_entropy", {"sse": (-1, 0), "lmc_sse": (0.5, 0.2), "rse": (-2, 0)}
    )
    assert judgement["verdict"] == ONLY
    assert (
        judgement["nuance"]
        == f"for Shannon LMC: not significant at 0.05 once corrected; {SAME} for Shannon entropy"
    )
    judgement = judged("01_spectral_entropy", {"sse": (-1, 0), "lmc_sse": (1, 0), "rse": (2, 0)})
    assert judgement["verdict"] == SAME


def test_a_part_of_the_claim_that_was_not_tested_is_named():
    judgement = judged("05_lempel_ziv_anfis", {"lzc": (-1, 0)})
    assert judgement["verdict"] == SAME
    assert judgement["nuance"].startswith("for LZC; not testable here")


def test_a_direction_that_is_inferred_or_not_stated_is_marked():
    effects = {"sampen": (-1, 0), "mse_slope_small": (1, 0), "mse_slope_large": (1, 0)}
    judgement = judged("02_multiscale_entropy", effects)
    assert judgement["verdict"] == SAME and "we infer" in judgement["nuance"]
    small = judgement["differences"][1]
    assert small["verdict"] == "not testable here" and "states no direction" in small["nuance"]


def test_a_rank_test_takes_its_direction_from_the_ranks():
    judgement = judged(
        "04_wavelet_turbulence", {"wt_mean": (-0.3, 0)}, test="Mann-Whitney", auc=0.9
    )
    row = judgement["differences"][0]
    assert (row["verdict"], row["clear"]) == (SAME, False) and "by ranks" in row["nuance"]


def test_the_accuracy_is_that_of_the_papers_own_classifier_not_the_best_here():
    scores = pd.DataFrame(
        {
            "features": ["mse_slope_large"] * 2 + ["sampen"] * 2,
            "validation": ["published", "held-out"] * 2,
            "accuracy": [0.7, 0.6, 0.99, 0.98],
        }
    ).assign(comparison="AD vs control", classifier="threshold", ci_low=0, ci_high=1, chance=0, n=9)
    rows = judged("02_multiscale_entropy", {}, scores)["accuracies"]
    (row,) = (row for row in rows if row["headline"])
    assert row["paper"] == 0.878
    assert (row["here"]["accuracy"], row["here"]["published_procedure"]) == (0.6, 0.7)


def test_every_paper_fixes_its_main_claim():
    papers = [load_paper(notebook.stem) for notebook in select_notebooks()]
    for paper in (paper for paper in papers if paper.short):
        main = paper.differences.query("headline")
        assert len(main) and main["direction"].isin(["higher", "lower"]).all()
        compared = paper.classification.query("headline")["comparison"]
        assert set(main["comparison"]) == set(compared) == {"AD vs control"}
