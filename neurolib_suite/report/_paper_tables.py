"""Tables that set a paper's findings and figures beside a dataset's, and their cells' words."""

import math
from typing import Any

import pandas as pd

from neurolib.classify import BEST, HELD_OUT, PUBLISHED
from neurolib.stats import Finding, band_in_measure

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
from ._judgement import CONTRADICTED, HOLDS, UNCERTAIN, Judgement, Row, stored_finding
from ._paper import Paper

NEVER_SIGNIFICANT = "no result could be significant"
_SIZES = {  # by the kind of finding: what it is, and the symbol of its size
    "group": ("difference", "g"),
    "interaction": ("difference", "g"),
    "condition": ("change", "dz"),
    "score": ("correlation", "r"),
}
_SOURCES = {"both": "here", PUBLISHED: "here, its procedure", HELD_OUT: "here, held-out"}


def differences_table(judgement: Judgement, local_tests: pd.DataFrame) -> Text:
    """A table for each comparison. Those outside the paper's main claim are folded."""
    text, local_tests = Text(), band_in_measure(local_tests).dropna(subset="p")
    tested = [row for row in judgement["differences"] if row["here"]]
    for comparison in dict.fromkeys(row["comparison"] for row in tested):
        rows = [row for row in tested if row["comparison"] == comparison]
        cells = pd.DataFrame([_difference_cells(row, judgement, local_tests) for row in rows])
        part = table(cells, note=" ".join(filter(None, (row["note"] for row in rows))))
        text += part if any(row["headline"] for row in rows) else folded(comparison, part)
    return text


def _difference_cells(row: Row, judgement: Judgement, local_tests: pd.DataFrame) -> dict[str, str]:
    finding, places = stored_finding(row["here"]), judgement["places"]
    local = local_tests[
        (local_tests["comparison"] == row["comparison"])
        & (local_tests["measure"] == row["measure"])
    ]
    counts = {
        "same_way": ((local["effect_size"] > 0) == (finding.direction == "higher")).sum(),
        "significant": (local["p_corrected"] < judgement["alpha"]).sum(),
        "tested": len(local),
    }
    return {
        row["comparison"]: stored_label(row["measure"]) + " (main claim)" * row["headline"],
        f"Paper, by {places}": _spread(stated(row), row["paper"]),
        f"Here, by {places}": _spread(finding.direction, counts),
        "Mean here: g (95% CI)": f"{effect(finding)}, corrected {p_clause(finding.p_corrected)}",
        "Conclusion": concluded(row),
    }


def concluded(row: Row) -> str:
    return ": ".join(filter(None, [row["conclusion"], reservation(row)]))


def reservation(row: Row) -> str:
    """What a reader must know together with a conclusion."""
    if not row["paper"]["direction"]:
        return "the paper states no direction"
    if row["conclusion"] in (HOLDS, CONTRADICTED) and stored_finding(row["here"]).means_disagree:
        return "by ranks, as the means go the other way"
    if row["conclusion"] == UNCERTAIN and not stored_finding(row["here"]).can_be_significant:
        return NEVER_SIGNIFICANT
    return limit(row["ruled_out"], row["detectable"])


def limit(ruled_out: float | None, detectable: float | None, kind: str = "group") -> str:
    """What a result that is not significant does tell."""
    what, symbol = _SIZES[kind]
    if ruled_out is not None:
        return (
            f"a {what} larger than {symbol} = {math.ceil(100 * ruled_out) / 100:.2f} is ruled out"
        )
    if detectable is None:
        return ""
    return f"a {what} smaller than {symbol} = {detectable:.2f} could have been missed"


def stated(row: Row) -> str:
    """The direction of a difference in the paper."""
    direction = row["paper"]["direction"] or "direction not stated"
    return f"{direction} (inferred)" if row["paper"]["inferred"] else direction


def effect(finding: Finding) -> str:
    return with_interval(finding.effect, *finding.interval)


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
