"""A report's first screen in words and a table. What it calls a finding holds its level overall."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from neurolib import listing

from ..viz import count, effect_name, meanings, number, p_value, stored_label
from . import _conclusions as conclusions
from ._beside import concluded, effect, or_nan, stated
from ._conclusions import CONTRADICTED, HOLDS, IN_PART, NOT_TESTABLE, SMALL, UNCERTAIN
from .describe import claim_of

_CLEAR = "clear effect"
_MOST_ROWS, _MOST_CLAIMS = 5, 2
_NO_LEAN = "{show} no clear difference"
_QUESTIONS = {
    "group": "differs between the groups",
    "condition": "changes between the conditions",
    "score": "goes with the score",
}
_LEADS = {
    HOLDS: "The paper's finding holds here.",
    IN_PART: "Part of the paper's finding holds here.",
    CONTRADICTED: "The paper's finding is contradicted here.",
    SMALL: "The paper's finding does not show here.",
    UNCERTAIN: "These data neither confirm nor contradict the paper's finding.",
    NOT_TESTABLE: "The paper's finding is not testable here.",
}
_MEANINGS = {
    "Hedges' g": "g: difference in standard deviations.",
    "Cohen's dz": "dz: mean change, in standard deviations of the changes.",
    "Effect size": "Effects are in standard deviations, or correlations for a score.",
}


@dataclass(frozen=True, eq=False)
class Answer:
    sentences: list[str]
    table: pd.DataFrame
    note: str = ""
    findings: list[tuple[str, str]] = field(default_factory=list)  # comparison and measure
    comparisons: list[str] = field(default_factory=list)  # that it speaks of


def paper_sentences(beside: dict[str, Any]) -> list[str]:
    """The conclusion on a paper's claim, and how each part of it fared."""
    rows = [row for row in beside["differences"] if row["headline"]]
    lead = _LEADS[beside["conclusion"]]
    if rows and not any(row["here"] for row in rows):
        return [f"{lead} It needs the comparison {rows[0]['comparison']}."]
    sentences = [lead]
    for conclusion in (HOLDS, CONTRADICTED, SMALL, UNCERTAIN, NOT_TESTABLE):
        alike: dict[str, list[str]] = {}
        for row in (own := [row for row in rows if row["conclusion"] == conclusion]):
            alike.setdefault(_fate(row), []).append(stored_label(row["measure"]))
        sentence = ", and ".join(_about(names, fate) for fate, names in alike.items())
        if own and conclusion == UNCERTAIN:
            people = own[0]["here"]["n_group"] + own[0]["here"]["n_reference"]
            aim = "rule one out" if list(alike) == [_NO_LEAN] else "be sure"
            sentence += f", but {people:.0f} people are too few to {aim}"
        sentences += [f"{sentence}."] if own else []
    return sentences


def _fate(row: dict[str, Any]) -> str:
    here, conclusion = row["here"], row["conclusion"]
    if conclusion == NOT_TESTABLE:
        return "could not be tested"
    if conclusion == SMALL:
        return "{be} about the same in AD and controls"
    where = f"{here['direction']} in AD"
    if conclusion in (HOLDS, CONTRADICTED):
        return f"{{be}} clearly {where}" + ("" if conclusion == HOLDS else ", against the paper")
    if not (here["effect_low"] or 0) * (here["effect_high"] or 0) > 0:
        return _NO_LEAN  # a sign within the noise would be read as support
    side = "as in" if here["direction"] == row["paper"]["direction"] else "unlike in"
    return f"{{be}} {where}, {side} the paper"


def _about(names: list[str], predicate: str) -> str:
    verbs = {"{be}": "are", "{show}": "show"} if names[1:] else {"{be}": "is", "{show}": "shows"}
    verb, _, rest = predicate.partition(" ")
    return f"{listing(names, most=4)} {verbs.get(verb, verb)} {rest}"


def on_paper_or_tests(beside: dict[str, Any], tests: pd.DataFrame, values: pd.DataFrame) -> Answer:
    """Without the paper's groups, the same measures are compared in the dataset's own."""
    if beside["conclusion"] != NOT_TESTABLE:
        return on_paper(beside)
    measures = [row["measure"] for row in beside["differences"] if row["headline"]]
    own = tests[tests["measure"].isin(measures)]
    own = own.assign(p_corrected=own["p"] * len(measures))
    answer = on_tests(own, beside["alpha"]) if len(own) else on_values(values)
    return replace(answer, sentences=paper_sentences(beside) + answer.sentences)


def on_paper(beside: dict[str, Any]) -> Answer:
    rows = [row for row in beside["differences"] if row["headline"] and row["here"]]
    cells = [
        {
            row["comparison"]: stored_label(row["measure"]),
            "In the paper": stated(row),
            "Here: g (95% CI)": effect(row["here"]),
            "Corrected p": p_value(or_nan(row["here"]["p_conclusion"])),
            "Conclusion": concluded(row),
        }
        for row in rows
    ]
    found = [row for row in rows if row["conclusion"] in (HOLDS, CONTRADICTED)]
    return Answer(
        paper_sentences(beside),
        pd.DataFrame(cells),
        _note("Hedges' g", beside["alpha"], [row["measure"] for row in rows]),
        [(row["comparison"], row["measure"]) for row in found],
        [row["comparison"] for row in rows],
    )


def on_tests(tests: pd.DataFrame, alpha: float) -> Answer:
    """`tests` are corrected within each comparison, and are here corrected over those too."""
    tests = tests.assign(
        p_corrected=(tests["p_corrected"] * tests["comparison"].nunique()).clip(upper=1),
        name=tests["measure"].map(stored_label),
    ).reset_index(drop=True)
    strongest = tests.sort_values(["p_corrected", "p"], kind="stable")
    found = strongest[strongest["p_corrected"] < alpha]
    outcomes = {row.Index: _outcome(row, alpha) for row in tests.itertuples()}
    name = effect_name(tests)
    cells = [
        {
            "Comparison": row.comparison,
            "Measure": row.name,
            f"{name} (95% CI)": effect(row._asdict()),
            "Corrected p": p_value(row.p_corrected),
            "Conclusion": _with_limit(outcomes[row.Index]),
        }
        for row in strongest.head(_MOST_ROWS).sort_index().itertuples()
    ]
    note = _note(name, alpha, strongest["measure"][:_MOST_ROWS])
    if len(tests) > _MOST_ROWS:
        note = f"The {_MOST_ROWS} strongest of {len(tests)} tests. {note}"
    sentences = _claims(found) or [
        _nothing(tests, {own["conclusion"] for own in outcomes.values()})
    ]
    if held := [own for own in tests.get("adjusted_for", pd.Series()).dropna() if own != "group"]:
        sentences.append(f"Comparisons between people hold {held[0]} fixed.")
    pairs = list(zip(found["comparison"], found["measure"], strict=True))
    return Answer(sentences, pd.DataFrame(cells), note, pairs, list(tests["comparison"].unique()))


def _claims(found: pd.DataFrame) -> list[str]:
    alike: dict[str, list[str]] = {}
    # The strongest of each comparison comes first, so that one does not fill the screen.
    for row in found.iloc[
        found.groupby("comparison").cumcount().argsort(kind="stable")
    ].itertuples():
        alike.setdefault(f"{{be}} clearly {claim_of(row)}", []).append(row.name)
    claims = list(alike.items())
    sentences = [_about(names, predicate) + "." for predicate, names in claims[:_MOST_CLAIMS]]
    if others := sum(len(names) for _, names in claims[_MOST_CLAIMS:]):
        sentences.append(f"The results have {count(others, 'more clear effect')}.")
    return sentences


def _nothing(tests: pd.DataFrame, outcomes: set[str]) -> str:
    asked = set(tests.get("effect", ["group"]))
    what = " or ".join(words for effect, words in _QUESTIONS.items() if effect in asked)
    if outcomes == {SMALL}:
        return f"No measure clearly {what}, and any effect that exists is small."
    return f"No measure clearly {what}, but the people are too few to rule that out."


def _outcome(test: Any, alpha: float) -> dict[str, Any]:
    nothing = {"ruled_out": None, "detectable": None}
    if test.p_corrected < alpha:
        return nothing | {"conclusion": _CLEAR}
    kind = getattr(test, "effect", "group")
    bound = conclusions.ruled_out(test.effect_low, test.effect_high)
    if bound < (conclusions.MODERATE_R if kind == "score" else conclusions.MODERATE):
        return nothing | {"conclusion": SMALL, "ruled_out": bound}
    if kind in ("score", "condition"):
        t = conclusions.detectable_t(test.dof, alpha)
        smallest: float | None = t / math.sqrt(t**2 + test.dof if kind == "score" else test.n)
    else:
        smallest = conclusions.detectable_g(test.n_group, test.n_reference, alpha)
    return nothing | {"conclusion": UNCERTAIN, "detectable": smallest}


def _with_limit(row: dict[str, Any]) -> str:
    return ": ".join(filter(None, [row["conclusion"], conclusions.limit(row)]))


def _note(name: str, alpha: float, measures: Iterable[str]) -> str:
    size = _MEANINGS.get(name, "r: correlation.")
    return f"{meanings(measures)} {size} Clear: corrected p under {alpha:g}.".strip()


def on_values(values: pd.DataFrame) -> Answer:
    """Without a test. `values` has one for each subject, measure and any condition."""
    n = values["subject"].nunique()
    keys = [key for key in ("group", "condition") if key in values and values[key].nunique() > 1]
    cells: dict[str, dict[str, str]] = {}
    for (measure, *parts), own in values.groupby(["measure", *keys], sort=False, observed=True)[
        "value"
    ]:
        spread = f" ± {number(own.std(), 3)}" if own.count() > 1 else ""
        title = ", ".join(map(str, parts)) or ("Mean ± SD" if n > 1 else "Value")
        name = stored_label(measure)
        cells.setdefault(name, {"Measure": name})[title] = number(own.mean(), 3) + spread
    if n == 1:
        reason = "With one person, the values are described and not tested."
    elif keys:
        reason = "The people are too few for a test, so their values are only described."
    else:
        reason = f"All {n} people are in one group, so their values are only described."
    return Answer(
        [reason], pd.DataFrame(list(cells.values())[:_MOST_ROWS]), meanings(values["measure"])
    )
