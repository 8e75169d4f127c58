"""A paper's findings with this dataset's tests: run.json's `beside_paper`.

No page shows its ``verdict``, ``nuance`` and ``clear``. They are kept for programs that read them.
"""

import math
from typing import Any

import pandas as pd

from neurolib import listing
from neurolib.classify import HELD_OUT, PUBLISHED
from neurolib.stats import band_in_measure

from ..viz import stored_label
from ._conclusions import NOT_TESTABLE, with_conclusions
from ._paper import Paper

SIGNIFICANT = "same direction and significant"
DIRECTION_ONLY = "same direction only"
OPPOSITE = "opposite"

_WEAKEST_FIRST = [OPPOSITE, DIRECTION_ONLY, SIGNIFICANT, NOT_TESTABLE]
_NEGLIGIBLE = 0.2  # Hedges' g below which a sign says next to nothing


def judge(paper: Paper, tests: pd.DataFrame, scores: pd.DataFrame, alpha: float) -> dict[str, Any]:
    """`tests` are on one value per subject, and `scores` is a classification's summary."""
    tested = band_in_measure(tests).dropna(subset="p")
    family = paper.differences["headline"].sum()
    differences = [
        _difference(row, tested, alpha, family if row.headline else 1)
        for row in paper.differences.itertuples()
    ]
    beside = _on_claim([row for row in differences if row["headline"]]) | {
        "alpha": alpha,
        "places": paper.places,
        "differences": differences,
        "accuracies": [_accuracy(row, scores) for row in paper.classification.itertuples()],
    }
    return with_conclusions(beside, {})


def _worded(row: dict[str, Any]) -> str:
    return row["verdict"] + (f" ({row['nuance']})" if row["nuance"] else "")


def _by_verdict(rows: list[dict[str, Any]]) -> list[str]:
    """A clause for the measures that share each verdict."""
    return [
        f"{words} for {listing(_name(row) for row in rows if _worded(row) == words)}"
        for words in dict.fromkeys(map(_worded, rows))
    ]


def _name(row: dict[str, Any]) -> str:
    inferred = ", whose direction in the paper we infer" if row["paper"]["inferred"] else ""
    return stored_label(row["measure"]) + inferred


def _on_claim(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """A claim holds only as far as its weakest part that can be tested."""
    weakest = min(rows, key=lambda r: (_WEAKEST_FIRST.index(r["verdict"]), not r["clear"]))
    alike = [row for row in rows if _worded(row) == _worded(weakest)]
    nuance = weakest["nuance"]
    if others := [row for row in rows if row not in alike]:
        own = ": ".join(filter(None, [f"for {listing(map(_name, alike))}", nuance]))
        nuance = "; ".join([own, *_by_verdict(others)])
    elif weakest["here"] and any(row["paper"]["inferred"] for row in rows):
        nuance = "; ".join(filter(None, [nuance, "we infer a direction in the paper"]))
    return {"verdict": weakest["verdict"], "nuance": nuance, "clear": weakest["clear"]}


def _difference(claim: Any, tested: pd.DataFrame, alpha: float, family: int) -> dict[str, Any]:
    compared = tested[tested["comparison"] == claim.comparison]
    own = compared[compared["measure"] == claim.measure]
    direction = claim.direction if pd.notna(claim.direction) else None
    here = _here(own.iloc[0], alpha, family) if len(own) else None
    if here:
        verdict, nuance, clear = _verdict(direction, here, alpha)
    else:
        lack = "not measured, or without spread" if len(compared) else f"needs {claim.comparison}"
        verdict, nuance, clear = NOT_TESTABLE, lack, False
    counts = {name: getattr(claim, name) for name in ("same_way", "significant", "tested")}
    return {
        "measure": claim.measure,
        "comparison": claim.comparison,
        "headline": bool(claim.headline),
        "paper": {"direction": direction, "inferred": bool(claim.inferred)}
        | {name: int(n) if pd.notna(n) else None for name, n in counts.items()},
        "here": here,
        "verdict": verdict,
        "nuance": nuance,
        "clear": clear,
        "note": claim.note if pd.notna(claim.note) else "",
    }


def _here(test: pd.Series, alpha: float, family: int) -> dict[str, Any]:
    # One outlier can turn the means against the ranks, and a rank test speaks of the ranks.
    lean = test["auc"] - 0.5 if test["test"] == "Mann-Whitney" else 0
    numbers = ("effect_size", "effect_low", "effect_high", "p_corrected")
    return {
        "direction": "higher" if (lean or test["effect_size"]) > 0 else "lower",
        "significant": bool(test["p_corrected"] < alpha),
        # Not every paper corrects over the measures of its claim.
        "p_conclusion": float(max(test["p_corrected"], min(1, family * test["p"]))),
        **{name: int(test[name]) for name in ("n_group", "n_reference") if name in test},
    } | {name: float(test[name]) if math.isfinite(test[name]) else None for name in numbers}


def _verdict(direction: str | None, here: dict[str, Any], alpha: float) -> tuple[str, str, bool]:
    """The verdict, what a reader must know beside it, and whether it is evidence either way."""
    size, significant = here["effect_size"], here["significant"]
    negligible = size is not None and abs(size) < _NEGLIGIBLE
    if not significant:
        nuance = (
            "next to no difference"
            if negligible
            else f"not significant at {alpha:g} once corrected"
        )
    elif size and (size > 0) != (here["direction"] == "higher"):
        nuance = "by ranks; the means go the other way"
    else:
        nuance = "but the effect is tiny" if negligible else ""
    if direction is None:
        return NOT_TESTABLE, "the paper states no direction", False
    clear = not nuance
    if here["direction"] != direction:
        return OPPOSITE, f"significant, {nuance}".strip(", ") if significant else nuance, clear
    return SIGNIFICANT if significant else DIRECTION_ONLY, nuance, clear


def _accuracy(claim: Any, scores: pd.DataFrame) -> dict[str, Any]:
    keys = {key: getattr(claim, key) for key in ("comparison", "features", "classifier")}
    own = scores[(scores[list(keys)] == list(keys.values())).all(axis="columns")]
    rows = {row["validation"]: row for row in own.dropna(subset="accuracy").to_dict("records")}
    here = None
    if {HELD_OUT, PUBLISHED} <= set(rows):
        names = ("accuracy", "ci_low", "ci_high", "chance", "n")
        here = {name: rows[HELD_OUT][name] for name in names}
        here["published_procedure"] = rows[PUBLISHED]["accuracy"]
    return keys | {"headline": bool(claim.headline), "paper": claim.accuracy, "here": here}
