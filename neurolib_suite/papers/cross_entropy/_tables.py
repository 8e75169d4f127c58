"""The split, the chosen setting and the connections, in tables and words."""

import pandas as pd
from scipy import stats

from neurolib import listing

from ...features import Features
from ...report.describe import by_comparison, sides_of, tally_by
from ...viz import (
    NO_COMPARISON,
    Text,
    folded,
    group_row,
    name_of,
    number,
    p_clause,
    paragraph,
    percent,
    pivoted,
    table,
)
from ._classifiers import SplitResult
from ._settings import GridChoice

_BALANCE_TESTS = {"age": "Kruskal-Wallis", "sex": "chi-squared"}
_MOST_SELECTED = 5  # in view, for each comparison


def split_table(features: Features, sets: pd.Series) -> Text:
    """Who is in each set, and whether its groups differ in age or sex."""
    people = features.participants
    rows, notes = [], ["Median [quartiles]."]
    for name in ("training", "test"):
        own = people[sets[people.index] == name]
        for group, members in own.groupby("group", observed=True):
            epochs = features.quality.loc[members.index, "epochs"].sum()
            rows.append({"Set": name, **group_row(group, members, _quartiles), "Epochs": epochs})
        found = [
            f"{what} {p_clause(p)} ({_BALANCE_TESTS[what]})"
            for what, p in _overall_balance(own).items()
        ]
        if found:
            notes.append(f"Between the {name} groups: {listing(found)}.")
    return table(pd.DataFrame(rows), note=" ".join(notes))


def _quartiles(values: pd.Series) -> str:
    middle, low, high = (number(q, 1) for q in values.quantile([0.5, 0.25, 0.75]))
    return f"{middle} [{low}, {high}]"


def choice_sentence(choice: GridChoice) -> str:
    """The chosen setting and the reason, as plain text."""
    (_, measure), *rest = choice.setting.items()
    settings = listing(f"{axis} = {value}" for axis, value in rest)
    return f"{name_of(measure)} with {settings}: {choice.reason}."


def grid_table(choice: GridChoice) -> Text:
    """The count of significant connections under each setting, and the one chosen."""
    verdict = paragraph(choice_sentence(choice), "Chosen setting.")
    if choice.counts.empty:
        return verdict
    *across, down = choice.setting
    counts = choice.counts
    titles = [
        ", ".join(
            [name_of(name), *(f"{axis} = {v}" for axis, v in zip(across[1:], values, strict=True))]
        )
        for name, *values in counts[across].itertuples(index=False)
    ]
    cells = zip(counts[down], titles, counts["significant"], strict=True)
    return pivoted(cells, down) + verdict


def assumptions_sentence(checks: pd.DataFrame) -> Text:
    """The output of `assumptions` in words."""
    if checks.empty:
        return paragraph("There are too few subjects to check normality and equal variance.")
    shares = (f"{row.test} {percent(row.failed / row.tested)}" for row in checks.itertuples())
    return paragraph(
        f"Share of checks that fail at 0.05: {listing(shares)}. "
        "If the assumptions held, about 5% would."
    )


def selected_table(result: SplitResult) -> Text:
    """The features that the selector kept, in its order; of many, the rest are folded."""
    if result.selected.empty:
        return NO_COMPARISON
    rows = [
        {
            "Comparison": row["comparison"],
            "Connection": row["where"],
            "Measure": name_of(row["_measure"], row.get("_band")),
            "Symmetrical uncertainty": number(row["relevance"]),
        }
        for row in result.selected.to_dict("records")
    ]
    weak = result.selected.loc[result.selected["fell_back"], "comparison"].unique()
    notes = []
    if len(weak):
        notes.append(f"For {listing(weak)} no feature passed, so the least bad one was kept.")
    if result.imputed:
        notes.append(f"{result.imputed} missing values of test subjects took the training median.")
    frame = pd.DataFrame(rows)
    first = frame.groupby("Comparison").head(_MOST_SELECTED)
    text = table(first, note=" ".join(notes))
    if len(first) == len(frame):
        return text
    return text + folded(f"And {len(frame) - len(first)} more", table(frame.drop(first.index)))


def _overall_balance(participants: pd.DataFrame) -> dict[str, float]:
    """p over all groups at once: Kruskal-Wallis for age, chi-squared for sex, where possible."""
    found = {}
    for variable in participants.columns.intersection(["age", "sex"]):
        known = participants.dropna(subset=variable)
        if known["group"].nunique() < 2 or known[variable].nunique() < 2:
            continue
        if variable == "age":
            result = stats.kruskal(
                *(ages for _, ages in known.groupby("group", observed=True)["age"])
            )
        else:
            result = stats.chi2_contingency(pd.crosstab(known["group"].astype(str), known["sex"]))
        found[variable] = float(result.pvalue)
    return found


def describe_connections(tests: pd.DataFrame, lead: str, *, alpha: float) -> list[tuple[str, str]]:
    """(comparison, sentence) on how many connections differ in each band, and which way."""
    sentences = []
    for comparison, own in by_comparison(tests):
        counts = tally_by(own, sides_of(own["auc"] - 0.5) + " in " + own["band"], alpha)
        sentence = (
            f"{lead} ({name_of(own['measure'].iloc[0])}, n = "
            f"{own['n_group'].max() + own['n_reference'].max()}), significant among the "
            f"{own['where'].nunique():,} connections of each band: {counts}."
        )
        sentences.append((comparison, sentence))
    return sentences
