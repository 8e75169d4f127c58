"""A paper's findings and figures, set beside a dataset's."""

from typing import Any

import pandas as pd

from .._phrases import listing
from ..classify._results import BEST, HELD_OUT, PUBLISHED
from ..stats._ranks import band_in_measure
from ..viz._classification import row_names
from ..viz._text import Text, table
from ..viz._words import MISSING, label, number, p_clause, percent, with_interval
from ._paper import Paper

_SOURCES = {"both": "here", PUBLISHED: "here, its procedure", HELD_OUT: "here, held-out"}
_NEGLIGIBLE = 0.2  # Hedges' g below which a sign is not worth calling a direction
_EFFECT = ["effect_size", "effect_low", "effect_high", "p_corrected"]


def differences(paper: Paper, tests: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """The paper's differences that can be tested here, each with the effect and a verdict."""
    tested = band_in_measure(tests).dropna(subset="p")[["measure", "comparison", *_EFFECT]]
    rows = paper.differences.merge(tested, on=["measure", "comparison"])
    here = ["higher" if effect > 0 else "lower" for effect in rows["effect_size"]]
    rows = rows.assign(here=here, significant_here=rows["p_corrected"] < alpha)
    return rows.assign(verdict=[_verdict(row) for row in rows.itertuples()])


def _verdict(row: Any) -> str:
    if abs(row.effect_size) < _NEGLIGIBLE and not row.significant_here:
        return "next to no difference"
    strength = "significant" if row.significant_here else "not significant"
    if pd.isna(row.direction):
        return f"{row.here} here, {strength}"
    return f"{'same' if row.here == row.direction else 'opposite'} direction, {strength}"


def agreement(paper: Paper, rows: pd.DataFrame, *, simulated: bool) -> str:
    """The verdicts in a sentence or two for each comparison."""
    needed = list(paper.differences["comparison"].unique())
    if rows.empty:
        return f"The findings of {paper.short} cannot be tested here: they need {listing(needed)}."
    sentences = []
    for comparison, own in rows.dropna(subset="direction").groupby("comparison", sort=False):
        parts = [
            f"{verdict} for {listing(_name(row) for row in alike.itertuples())}"
            for verdict, alike in own.groupby("verdict", sort=False)
        ]
        sentences.append(f"{comparison}: {'; '.join(parts)}.")
        if len(opposed := own[own["verdict"].str.startswith("opposite")]):
            ways = listing(
                f"{row.here} here and {row.direction} there"
                for row in opposed.drop_duplicates("here").itertuples()
            )
            sentences.append(f"That runs against the paper: {ways}.")
    if absent := [name for name in needed if name not in set(rows["comparison"])]:
        sentences.append(f"Not testable here: {listing(absent)}.")
    if simulated:
        sentences.append("The cohort is simulated, so this says nothing for or against the paper.")
    return " ".join(sentences)


def _name(row: Any) -> str:
    return label(row.measure) + " (whose direction in the paper we infer)" * bool(row.inferred)


def differences_table(
    paper: Paper, rows: pd.DataFrame, local_tests: pd.DataFrame, alpha: float
) -> Text:
    text, local_tests = Text(), band_in_measure(local_tests)
    for comparison, own in rows.groupby("comparison", sort=False):
        shown = []
        for row in own.itertuples():
            local = local_tests.dropna(subset="p").query(
                "comparison == @row.comparison and measure == @row.measure"
            )
            same_way = ((local["effect_size"] > 0) == (row.here == "higher")).sum()
            found = (local["p_corrected"] < alpha).sum()
            stated = f"{row.direction}{' (inferred)' * row.inferred}"
            shown.append(
                {
                    comparison: label(row.measure),
                    f"Paper, by {paper.places}": _spread(
                        stated if pd.notna(row.direction) else "direction not stated",
                        *(row.same_way, row.significant, row.tested),
                    ),
                    f"Here, by {paper.places}": _spread(row.here, same_way, found, len(local)),
                    "Mean here: g (95% CI)": (
                        f"{with_interval(row.effect_size, row.effect_low, row.effect_high)}, "
                        f"corrected {p_clause(row.p_corrected)}"
                    ),
                    "Verdict": row.verdict,
                }
            )
        text += table(pd.DataFrame(shown), note=" ".join(own["note"].dropna()))
    return text


def _spread(direction: str, same_way: float, significant: float, tested: float) -> str:
    if pd.isna(significant):
        return f"{direction}, significant at some"
    where = f" at {same_way:.0f}" if pd.notna(same_way) else ""
    return f"{direction}{where}, significant at {significant:.0f} of {tested:.0f}"


def classification_table(paper: Paper, summary: pd.DataFrame) -> Text:
    """The paper's scores, each above its procedure's here and the held-out estimate."""
    text = Text()
    keys = ["comparison", "features", "classifier"]
    names = row_names(paper.classification)
    for comparison, claims in paper.classification.groupby("comparison", sort=False):
        shown = []
        for claim in claims.itertuples():
            here = summary[(summary[keys] == [getattr(claim, key) for key in keys]).all(axis=1)]
            name = names[claim.Index]
            if len(here) == 2 and here["accuracy"].nunique() == 1 and claim.features != BEST:
                here = here.head(1).assign(validation="both")
            sources = [("paper", claim), *((_SOURCES[r.validation], r) for r in here.itertuples())]
            shown += [{comparison: name, "Source": source} | _scores(r) for source, r in sources]
        frame = pd.DataFrame(shown)
        if (frame["Source"] != "paper").any():
            frame = frame.loc[:, (frame[frame["Source"] == "paper"] != MISSING).any()]
            text += table(frame, note=" ".join(claims["note"].dropna()))
    return text


def _scores(row: Any) -> dict[str, str]:
    return {
        "Accuracy": percent(row.accuracy),
        "Sensitivity": percent(row.sensitivity),
        "Specificity": percent(row.specificity),
        "AUC": number(row.auc),
        "VUS": number(getattr(row, "vus", float("nan"))),
        "Cut-off": number(getattr(row, "threshold", float("nan"))),
    }
