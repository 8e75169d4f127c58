"""Conclusions, the first screen's words, and the table with a row per subject."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.stats.power import TTestIndPower, TTestPower

from neurolib import stats as ours
from neurolib_suite._notes import Caution
from neurolib_suite.report._answer import on_paper, on_paper_or_tests, on_tests
from neurolib_suite.report._conclusions import detectable_g, ruled_out
from neurolib_suite.report._first_screen import take_care
from neurolib_suite.report._tables import wide_table
from tests.report.test_verdicts import judged

LZC = "05_lempel_ziv_anfis"  # which finds both of its measures lower


def concluded(sampen, lzc, **columns):
    return judged(LZC, {"sampen": sampen, "lzc": lzc}, n_group=36, n_reference=29, **columns)


@pytest.mark.parametrize(
    ("sampen", "lzc", "parts", "whole"),
    [
        ((-1, 0.001), (-1, 0.001), ["holds here"] * 2, "holds here"),
        ((-1, 0.001), (1, 0.001), ["holds here", "contradicted here"], "holds in part"),
        ((-0.5, 0.2), (-1, 0.001), ["too uncertain to say", "holds here"], "holds in part"),
        ((0.04, 0.9), (-0.04, 0.9), ["at most a small difference"] * 2, None),
        ((0.04, 0.9), (0.4, 0.2), ["at most a small difference", "too uncertain to say"], None),
        ((0.4, 0.2), (1, 0.001), ["too uncertain to say", "contradicted here"], None),
        # Each would pass alone, but the claim gives chance two tries.
        ((-0.5, 0.04), (-0.5, 0.04), ["too uncertain to say"] * 2, None),
    ],
)
def test_each_finding_and_the_claim_get_their_conclusion(sampen, lzc, parts, whole):
    beside = concluded(sampen, lzc)
    assert [row["conclusion"] for row in beside["differences"]] == parts
    assert beside["conclusion"] == (whole or parts[1])


def test_the_answer_has_no_number_of_the_table():
    answer = on_paper(concluded((-0.6, 0.2), (-1, 0.001)))
    assert " ".join(answer.sentences) == (
        "Part of the paper's finding holds here. LZC is clearly lower in AD. SampEn is lower in "
        "AD, as in the paper, but 65 people are too few to be sure."
    )
    smallest = TTestIndPower().solve_power(None, 36, 0.05, 0.8, 29 / 36)
    assert answer.table["Conclusion"][0].endswith(f"under {smallest:.2f} may be missed")


def test_a_sign_within_the_noise_is_not_told():
    assert on_paper(concluded((-0.3, 0.9), (-0.3, 0.9))).sentences[1] == (
        "SampEn and LZC show no clear difference, but 65 people are too few to rule one out."
    )


@pytest.mark.parametrize(("n", "m", "alpha"), [(5, 5, 0.05), (36, 29, 0.01), (200, 50, 0.05)])
def test_the_smallest_detectable_effect_has_80_percent_power(n, m, alpha):
    power = TTestIndPower().power(detectable_g(n, m, alpha), n, alpha, m / n)
    assert power == pytest.approx(0.8, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_what_is_ruled_out_is_the_far_end_of_the_exact_90_percent_interval(seed):
    people = pd.DataFrame({"subject": range(50), "group": ["a"] * 30 + ["b"] * 20, "measure": "x"})
    table = people.assign(value=np.random.default_rng(seed).normal(size=50))
    (row,) = ours.student_t(table).itertuples()
    far = optimize.brentq(lambda nc: stats.nct.cdf(abs(row.statistic), 48, nc) - 0.05, 0, 6)
    expected = far * np.sqrt(1 / 30 + 1 / 20)
    assert ruled_out(row.effect_low, row.effect_high) == pytest.approx(expected, abs=0.002)


def test_a_null_within_people_gives_the_paired_tests_power():
    people = pd.DataFrame({"subject": [*range(8)] * 2, "condition": np.repeat(["a", "b"], 8)})
    table = people.assign(group="all", measure="x", value=[*range(8), *range(7, -1, -1)])
    answer = on_tests(ours.design_tests(table), 0.05)
    assert answer.sentences[0].startswith("No measure clearly changes") and not answer.findings
    smallest = TTestPower().solve_power(None, 8, 0.05, 0.8)
    assert answer.table["Conclusion"][0].endswith(f"under {smallest:.2f} may be missed")


def test_other_groups_than_the_papers_are_compared_all_the_same():
    people = pd.DataFrame({"subject": range(12), "group": ["healthy"] * 6 + ["PD"] * 6})
    values = people.assign(measure="lzc", value=[*range(10, 16), *range(6)])
    answer = on_paper_or_tests(judged(LZC, {}), ours.student_t(values), values)
    assert "not testable here" in answer.sentences[0]
    assert answer.sentences[1] == "LZC is clearly lower in PD."


def test_only_cautions_that_could_change_the_answer_stand_with_it():
    answer = on_paper(concluded((-1, 0.001), (-1, 0.001)))
    cautions = [
        "A detail.",
        Caution("...", differs_in="age", comparison="FTD vs control"),
        Caution("...", differs_in="sex", comparison="AD vs control"),
    ]
    adjusted = pd.DataFrame({"measure": ["sampen", "lzc"], "p_corrected": [0.001, 0.3]})
    adjusted = adjusted.assign(comparison="AD vs control", adjusted_for="site")
    assert take_care(answer, cautions, adjusted, 0.05) == (
        "with site held fixed, the effect in LZC is not significant; the groups differ in sex."
    )


def test_the_wide_table_has_every_value_under_a_plain_name_of_its_own():
    cells = [["S1", "S2"], ["mse"], ["Fp 1", "fp-1"], [1, 2]]
    names = ["subject", "measure", "channel", "scale"]
    values = pd.MultiIndex.from_product(cells, names=names).to_frame(index=False)
    people = pd.DataFrame({"group": ["AD", "control"], "1º año": [3, 4]}, ["S2", "S1"])
    wide = wide_table(values.assign(value=range(8)), people).set_index("subject")
    assert wide.loc["S1"].to_dict() == {
        **{"group": "control", "x1o_ano": 4, "mse_scale1_mean": 1, "mse_scale2_mean": 2},
        **{"mse_scale1_Fp_1": 0, "mse_scale2_Fp_1": 1},
        **{"mse_scale1_fp_1_2": 2, "mse_scale2_fp_1_2": 3},
    }
