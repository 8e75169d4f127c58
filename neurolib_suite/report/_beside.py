"""A paper's findings and figures, set beside a dataset's."""

from typing import Any

import pandas as pd

from neurolib.classify import BEST, HELD_OUT, PUBLISHED
from neurolib.stats import band_in_measure

from ..viz import (
    MISSING,
    Text,
    folded,
    number,
    p_clause,
    percent,
    row_names,
    stored_label,
    table,
    with_interval,
)
from ._conclusions import CONTRADICTED, HOLDS, limit
from ._paper import Paper

_SOURCES = {"both": "here", PUBLISHED: "here, its procedure", HELD_OUT: "here, held-out"}


def differences_table(beside: dict[str, Any], local_tests: pd.DataFrame) -> Text:
    text, local_tests = Text(), band_in_measure(local_tests).dropna(subset="p")
    tested = [row for row in beside["differences"] if row["here"]]
    for comparison in dict.fromkeys(row["comparison"] for row in tested):
        own = [row for row in tested if row["comparison"] == comparison]
        shown = []
        for row in own:
            here = row["here"]
            local = local_tests[
                (local_tests["comparison"] == comparison)
                & (local_tests["measure"] == row["measure"])
            ]
            counts = {
                "same_way": ((local["effect_size"] > 0) == (here["direction"] == "higher")).sum(),
                "significant": (local["p_corrected"] < beside["alpha"]).sum(),
                "tested": len(local),
            }
            shown.append(
                {
                    comparison: stored_label(row["measure"])
                    + (" (main claim)" if row["headline"] else ""),
                    f"Paper, by {beside['places']}": _spread(stated(row), row["paper"]),
                    f"Here, by {beside['places']}": _spread(here["direction"], counts),
                    "Mean here: g (95% CI)": f"{effect(here)}, corrected {corrected_p(here)}",
                    "Conclusion": concluded(row),
                }
            )
        part = table(pd.DataFrame(shown), note=" ".join(filter(None, (r["note"] for r in own))))
        text += part if any(row["headline"] for row in own) else folded(comparison, part)
    return text


def concluded(row: dict[str, Any]) -> str:
    return ": ".join(filter(None, [row["conclusion"], reservation(row)]))


def reservation(row: dict[str, Any]) -> str:
    """What a reader must know beside a conclusion."""
    here = row["here"]
    if not row["paper"]["direction"]:
        return "the paper states no direction"
    if row["conclusion"] in (HOLDS, CONTRADICTED) and here["effect_size"]:
        agrees = (here["effect_size"] > 0) == (here["direction"] == "higher")
        return "" if agrees else "by ranks, as the means go the other way"
    return limit(row)


def stated(row: dict[str, Any]) -> str:
    """The direction of a difference in the paper."""
    paper = row["paper"]
    return (paper["direction"] or "direction not stated") + (
        " (inferred)" if paper["inferred"] else ""
    )


def effect(here: dict[str, Any]) -> str:
    return with_interval(*(or_nan(here[f"effect_{part}"]) for part in ("size", "low", "high")))


def corrected_p(here: dict[str, Any]) -> str:
    return p_clause(or_nan(here["p_conclusion"]))


def or_nan(value: float | None) -> float:
    return float("nan") if value is None else value


def _spread(direction: str, counts: dict[str, Any]) -> str:
    if counts["significant"] is None:
        return f"{direction}, significant at some"
    where = "" if counts["same_way"] is None else f" at {counts['same_way']}"
    return f"{direction}{where}, significant at {counts['significant']} of {counts['tested']}"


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
