"""A paper's claim judged on a dataset: what run.json stores as `beside_paper`.

`stats` makes the findings. Here each is only set against the paper's direction and put into words.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from neurolib import listing
from neurolib.classify import HELD_OUT, PUBLISHED
from neurolib.stats import Conclusion, Finding, band_in_measure, finding_in_claim

from ..viz import stored_label
from ._paper import Paper

Judgement = dict[str, Any]  # the record on one paper
Row = dict[str, Any]  # one of its `differences`

HOLDS = "holds here"
CONTRADICTED = "contradicted here"
SMALL = "at most a small difference"
UNCERTAIN = "too uncertain to say"
NOT_TESTABLE = "not testable here"
IN_PART = "holds in part"
WORDS = {Conclusion.CLEAR: "clear effect", Conclusion.SMALL: SMALL, Conclusion.UNCERTAIN: UNCERTAIN}

# No page shows the keys `verdict`, `nuance` and `clear`. They are kept for programs that read them.
_SIGNIFICANT = "same direction and significant"
_DIRECTION_ONLY = "same direction only"
_OPPOSITE = "opposite"
VERDICTS = [_OPPOSITE, _DIRECTION_ONLY, _SIGNIFICANT, NOT_TESTABLE]  # the weakest first

_NUMBERS = ("effect_size", "effect_low", "effect_high", "p_corrected")
_CONCLUDED = {"ruled_out", "detectable", "conclusion"}
_SIZES = ("n_group", "n_reference")


def judge(paper: Paper, tests: pd.DataFrame, scores: pd.DataFrame, alpha: float) -> Judgement:
    """`tests` are on one value per subject, and `scores` is a classification's summary."""
    tested = band_in_measure(tests).dropna(subset="p")
    claim_size = len(paper.headline_measures)
    differences = [
        _difference(published, tested, alpha, claim_size if published.headline else 1)
        for published in paper.differences.itertuples()
    ]
    return _verdict_on_claim([row for row in differences if row["headline"]]) | {
        "alpha": alpha,
        "places": paper.places,
        "differences": differences,
        "accuracies": [_accuracy(row, scores) for row in paper.classification.itertuples()],
        "conclusion": _conclusion_on_claim(differences),
    }


def with_conclusions(stored: Judgement, groups: Mapping[str, str]) -> Judgement:
    """A stored judgement with its conclusions, which the first release did not store.

    Nor did it store the groups' sizes, so they are counted in `groups`, each subject's group.
    """
    sizes, alpha = Counter(groups.values()), stored.get("alpha", 0.05)
    sizes_by_comparison = {
        f"{group} vs {reference}": {"n_group": sizes[group], "n_reference": sizes[reference]}
        for group in sizes
        for reference in sizes
    }
    rows = []
    for row in stored["differences"]:
        if (here := row["here"]) and "level" in here and row.keys() >= _CONCLUDED:
            rows.append(row)
            continue
        if here:
            defaults = {"n_group": 0, "n_reference": 0, "p_conclusion": here["p_corrected"]}
            defaults["level"] = alpha / (len(headlines(stored)) if row["headline"] else 1)
            here = defaults | sizes_by_comparison.get(row["comparison"], {}) | here
        finding = stored_finding(here, alpha) if here else None
        rows.append(row | {"here": here} | _conclusion(finding, row["paper"]["direction"]))
    return stored | {"alpha": alpha, "differences": rows, "conclusion": _conclusion_on_claim(rows)}


def stored_finding(here: Mapping[str, Any], alpha: float = 0.05) -> Finding:
    """The finding that a row keeps under `here`. JSON has null in place of NaN."""
    names = (*_NUMBERS, *_SIZES, "p_conclusion")
    test = {name: math.nan if here.get(name) is None else here[name] for name in names}
    return Finding(test, here["direction"], test["p_conclusion"], alpha, here.get("level"))


def headlines(judgement: Judgement) -> list[Row]:
    """The rows that make up the paper's main claim."""
    return [row for row in judgement["differences"] if row["headline"]]


def _difference(published: Any, tested: pd.DataFrame, alpha: float, claim_size: int) -> Row:
    compared = tested[tested["comparison"] == published.comparison]
    tests = compared[compared["measure"] == published.measure].to_dict("records")
    finding = finding_in_claim(tests[0], alpha, claim_size) if tests else None
    expected = published.direction if pd.notna(published.direction) else None
    if finding:
        verdict, nuance, clear = _verdict(finding, expected)
    elif len(compared):
        verdict, nuance, clear = NOT_TESTABLE, "not measured, or without spread", False
    else:
        verdict, nuance, clear = NOT_TESTABLE, f"needs {published.comparison}", False
    counts = {name: getattr(published, name) for name in ("same_way", "significant", "tested")}
    return {
        "measure": published.measure,
        "comparison": published.comparison,
        "headline": bool(published.headline),
        "paper": {"direction": expected, "inferred": bool(published.inferred)}
        | {name: int(n) if pd.notna(n) else None for name, n in counts.items()},
        "here": _as_stored(finding) if finding else None,
        "verdict": verdict,
        "nuance": nuance,
        "clear": clear,
        "note": published.note if pd.notna(published.note) else "",
    } | _conclusion(finding, expected)


def _as_stored(finding: Finding) -> dict[str, Any]:
    test = finding.test
    return {
        **{name: int(test.get(name, 0)) for name in _SIZES},
        "p_conclusion": finding.p_corrected,
        "level": finding.level,
        "direction": finding.direction,
        "significant": finding.is_significant_in_family,
        **{name: float(test[name]) if math.isfinite(test[name]) else None for name in _NUMBERS},
    }


def _conclusion(finding: Finding | None, expected: str | None) -> dict[str, Any]:
    if not (finding and expected):
        return {"ruled_out": None, "detectable": None, "conclusion": NOT_TESTABLE}
    words = WORDS[finding.conclusion]
    if finding.conclusion is Conclusion.CLEAR:
        words = HOLDS if finding.direction == expected else CONTRADICTED
    return {"ruled_out": finding.ruled_out, "detectable": finding.detectable, "conclusion": words}


def _conclusion_on_claim(rows: Iterable[Row]) -> str:
    """To hold in part, some part must hold. Without one, the finding that says most decides."""
    kinds = {row["conclusion"] for row in rows if row["headline"]}
    if HOLDS in kinds:
        return HOLDS if len(kinds) == 1 else IN_PART
    return next((kind for kind in (CONTRADICTED, UNCERTAIN, SMALL) if kind in kinds), NOT_TESTABLE)


def _accuracy(published: Any, scores: pd.DataFrame) -> dict[str, Any]:
    keys = {key: getattr(published, key) for key in ("comparison", "features", "classifier")}
    matching = scores[(scores[list(keys)] == list(keys.values())).all(axis="columns")]
    rows = {row["validation"]: row for row in matching.dropna(subset="accuracy").to_dict("records")}
    here = None
    if {HELD_OUT, PUBLISHED} <= set(rows):
        names = ("accuracy", "ci_low", "ci_high", "chance", "n")
        here = {name: rows[HELD_OUT][name] for name in names}
        here["published_procedure"] = rows[PUBLISHED]["accuracy"]
    return keys | {"headline": bool(published.headline), "paper": published.accuracy, "here": here}


def _verdict(finding: Finding, expected: str | None) -> tuple[str, str, bool]:
    """The verdict, what a reader must know with it, and whether it is evidence either way."""
    if expected is None:
        return NOT_TESTABLE, "the paper states no direction", False
    nuance, significant = _nuance(finding), finding.is_significant_in_family
    clear = not nuance
    if finding.direction != expected:
        return _OPPOSITE, f"significant, {nuance}".strip(", ") if significant else nuance, clear
    return _SIGNIFICANT if significant else _DIRECTION_ONLY, nuance, clear


def _nuance(finding: Finding) -> str:
    if not finding.is_significant_in_family:
        missed = f"not significant at {finding.alpha:g} once corrected"
        return "next to no difference" if finding.is_negligible else missed
    if finding.means_disagree:
        return "by ranks; the means go the other way"
    return "but the effect is tiny" if finding.is_negligible else ""


def _verdict_on_claim(rows: list[Row]) -> dict[str, Any]:
    """A claim holds only as far as its weakest part that can be tested."""
    weakest = min(rows, key=lambda row: (VERDICTS.index(row["verdict"]), not row["clear"]))
    names: dict[str, list[str]] = {}
    for row in rows:
        inferred = ", whose direction in the paper we infer" if row["paper"]["inferred"] else ""
        names.setdefault(_with_nuance(row), []).append(stored_label(row["measure"]) + inferred)
    weakest_names, clauses = names.pop(_with_nuance(weakest)), [weakest["nuance"]]
    if names:
        clauses = [": ".join(filter(None, [f"for {listing(weakest_names)}", *clauses]))]
        clauses += [f"{words} for {listing(measures)}" for words, measures in names.items()]
    elif weakest["here"] and any(row["paper"]["inferred"] for row in rows):
        clauses.append("we infer a direction in the paper")
    nuance = "; ".join(filter(None, clauses))
    return {"verdict": weakest["verdict"], "nuance": nuance, "clear": weakest["clear"]}


def _with_nuance(row: Row) -> str:
    return row["verdict"] + (f" ({row['nuance']})" if row["nuance"] else "")
