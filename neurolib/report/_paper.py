"""A paper's published figures, set beside a dataset's."""

import tomllib
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._resources import DATA
from ..classify._results import HELD_OUT, PUBLISHED
from ..viz._text import Text, table
from ..viz._words import MISSING, label, number, p_clause, percent, with_interval

NOT_TESTABLE = "not testable here"
_SOURCES = {PUBLISHED: "here, its procedure", HELD_OUT: "here, held-out"}


@dataclass(frozen=True, eq=False)
class Paper:
    title: str
    short: str
    channel_type: str
    claim: str
    settings: list[str]
    figures: pd.DataFrame


def load_paper(stem: str) -> Paper:
    facts = tomllib.loads((DATA / "papers" / f"{stem}.toml").read_text(encoding="utf-8"))
    return Paper(**facts, figures=pd.read_csv(DATA / "papers" / f"{stem}.csv", encoding="utf-8"))


def directions(paper: Paper, tests: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Each of the paper's findings with the effect here and a verdict."""
    rows = []
    for claim in paper.figures.itertuples():
        here = _matching(tests, "measure", claim).dropna(subset="p")
        group = claim.comparison.split(" vs ")[0]
        row = {
            "Measure": label(claim.measure),
            "Paper": f"{claim.direction} in {group}" if pd.notna(claim.direction) else "not stated",
            "Here: Hedges' g (95% CI)": MISSING,
            "Verdict": NOT_TESTABLE,
        }
        for test in here.itertuples():
            direction = "higher" if test.effect_size > 0 else "lower"
            strength = "significant" if test.p_corrected < alpha else "not significant"
            if pd.isna(claim.direction):
                agreement = f"{direction} here"
            else:
                agreement = f"{'same' if direction == claim.direction else 'opposite'} direction"
            row["Here: Hedges' g (95% CI)"] = (
                f"{with_interval(test.effect_size, test.effect_low, test.effect_high)}, "
                f"corrected {p_clause(test.p_corrected)}"
            )
            row["Verdict"] = f"{agreement}, {strength}"
        rows.append(row)
    return pd.DataFrame(rows)


def figures_table(
    paper: Paper, channel_tests: pd.DataFrame, classification: pd.DataFrame, alpha: float
) -> Text:
    """The paper's numbers, each above the same procedure's here and the held-out estimate."""
    rows = []
    for claim in paper.figures.itertuples():
        rows.append(_figures(claim, "paper", claim, f"{claim.significant} of {claim.tested}"))
        corrected = _matching(channel_tests, "measure", claim)["p_corrected"].dropna()
        channels = {
            PUBLISHED: f"{(corrected < alpha).sum()} of {len(corrected)}",
            HELD_OUT: MISSING,
        }
        for here in _matching(classification, "features", claim).itertuples():
            rows.append(_figures(claim, _SOURCES[here.validation], here, channels[here.validation]))
    return table(pd.DataFrame(rows), note=" ".join(paper.figures["note"].dropna()))


def _matching(results: pd.DataFrame, column: str, claim: Any) -> pd.DataFrame:
    return results[(results[column] == claim.measure) & (results["comparison"] == claim.comparison)]


def _figures(claim: Any, source: str, scores: Any, channels: str) -> dict[str, str]:
    return {
        "Measure": label(claim.measure),
        "Source": source,
        "Significant channels": channels,
        "Accuracy": percent(scores.accuracy),
        "Sensitivity": percent(scores.sensitivity),
        "Specificity": percent(scores.specificity),
        "Cut-off": number(scores.threshold),
    }
