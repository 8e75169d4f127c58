"""One split of the subjects into training and test sets, and classifiers scored across it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import clone
from sklearn.impute import SimpleImputer
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from neurolib import InputError, listing, unknown_name
from neurolib.classify import BEST, FOLDS, HELD_OUT, PUBLISHED, Calls, Classification, score_calls
from neurolib.stats import band_in_measure, by_subject, comparisons, group_of

from ..._notes import Note, with_parameters
from ...features import Features
from ...viz import (
    NO_COMPARISON,
    Text,
    folded,
    group_row,
    name_of,
    number,
    p_clause,
    table,
)

TRAINING, TEST = "training", "test"
_SPELLINGS = {"train": TRAINING, "training": TRAINING, "test": TEST, "testing": TEST}
_BALANCE_TESTS = {"age": "Kruskal-Wallis", "sex": "chi-squared"}
_MOST_SELECTED = 5  # in view, for each comparison


@dataclass(frozen=True, eq=False, repr=False)
class SplitResult:
    """Made by `across_split`.

    Attributes
    ----------
    classification
        The scores on the test subjects.
    selected
        A row per comparison and selected feature, with its ``relevance`` and whether it was kept
        only because nothing passed (``fell_back``).
    models
        The fitted pipelines, by comparison and model name.
    imputed
        How many of the test subjects' selected values were missing, and so filled in.
    """

    classification: Classification
    selected: pd.DataFrame
    models: dict[tuple[str, str], Pipeline]
    imputed: int


def split_subjects(
    participants: pd.DataFrame,
    *,
    ratio: tuple[int, int] = (1, 1),
    column: str | None = None,
    seed: int = 0,
) -> pd.Series:
    """Each subject's set, "training" or "test": drawn within groups, or read from a column."""
    if column is not None:
        return _from_column(participants, column)
    if np.shape(ratio) != (2,) or min(ratio) <= 0:
        text = f"The split is {ratio!r}. Give two positive numbers, for example with"
        raise InputError(Note(text, remedy=with_parameters(split=[20, 17])))
    sets = pd.Series(TEST, participants.index, name="set")
    rng = np.random.default_rng(seed)
    for members in participants.sort_index().groupby("group", observed=True).groups.values():
        n_training = max(1, round(len(members) * ratio[0] / sum(ratio)))
        sets[rng.permutation(list(members))[:n_training]] = TRAINING
    return sets


def across_split(
    table: pd.DataFrame,
    sets: pd.Series,
    selector: Any,
    models: Mapping[str, Any],
    *,
    by: str,
    seed: int = 0,
) -> SplitResult:
    """Select features and fit each model on the training subjects; score it on the test subjects.

    Each measure, band and level of `by` is a feature. Features are standardised, and a missing
    value takes the training median. Each model's "published" and "held-out" rows are the same. In
    the rows "best", "published" is the model that scores best on the test subjects, and
    "held-out" the one that cross-validates best on the training subjects. `selector` is an `FCBF`.
    """
    groups, wide = group_of(table), by_subject(band_in_measure(table), ["measure", by])
    sets = sets[wide.index]
    testable = comparisons(groups, among=sets.index[sets == TEST])
    rows, selected, fitted, imputed = [], [], {}, 0
    trainable = comparisons(groups, among=sets.index[sets == TRAINING])
    for pair in [pair for pair in trainable if pair in testable]:
        ill = groups[groups.isin([pair.group, pair.reference])] == pair.group
        train, test = (ill.index[sets[ill.index] == name] for name in (TRAINING, TEST))
        known = wide.loc[:, wide.loc[train].notna().any()]
        values, truth, unseen = (
            known.loc[train].to_numpy(),
            ill[train].to_numpy(),
            known.loc[test].to_numpy(),
        )

        pipelines = _fit(values, truth, selector, models)
        scored = {}
        for name, model in pipelines.items():
            labels = {
                "comparison": str(pair),
                "features": "selected",
                "classifier": name,
                "chosen": name,
            }
            scored[name] = Calls(
                labels, ill[test], model.predict(unseen)[None], _score(model, unseen)[None]
            )
            rows += [scored[name].relabelled(validation=kind) for kind in (PUBLISHED, HELD_OUT)]
            fitted[str(pair), name] = model
        winners = {
            PUBLISHED: max(
                scored, key=lambda name: (scored[name].predicted == ill[test].to_numpy()).sum()
            ),
            HELD_OUT: _cross_validated_best(values, truth, selector, models, seed),
        }
        rows += [
            scored[name].relabelled(features=BEST, classifier="any", validation=kind)
            for kind, name in winners.items()
        ]

        chosen = next(iter(pipelines.values()))["select"]
        imputed += int(np.isnan(unseen[:, chosen.selected_]).sum())
        selected += [
            (str(pair), *known.columns[i], chosen.relevance_[i], chosen.fell_back_)
            for i in chosen.selected_
        ]
    columns = ["comparison", "measure", "where", "relevance", "fell_back"]
    parts = table.filter(["measure", "band"]).drop_duplicates()
    parts = parts.add_prefix("_").set_index(band_in_measure(parts)["measure"])
    selection = pd.DataFrame(selected, columns=columns).join(parts, on="measure")
    return SplitResult(score_calls(rows), selection, fitted, imputed)


def _from_column(participants: pd.DataFrame, column: str) -> pd.Series:
    names = {name.casefold(): name for name in participants}
    if column.casefold() not in names:
        raise unknown_name("column of the participants table", column, participants.columns)
    entries = participants[names[column.casefold()]]
    sets = entries.astype(str).str.casefold().map(_SPELLINGS).rename("set")
    if sets.isna().any():
        subject = sets.index[sets.isna()][0]
        raise InputError(
            f"The column {column!r} has {entries[subject]!r} for {subject}. Write train or test."
        )
    return sets


def _fit(
    values: np.ndarray, truth: np.ndarray, selector: Any, models: Mapping[str, Any]
) -> dict[str, Pipeline]:
    """Fit one selection of features, and then each model on the selected features."""
    impute = SimpleImputer(strategy="median", keep_empty_features=True)
    steps = [("impute", impute), ("select", clone(selector)), ("scale", StandardScaler())]
    inputs = Pipeline(steps).fit_transform(values, truth)
    return {
        name: Pipeline([*steps, ("model", clone(model).fit(inputs, truth))])
        for name, model in models.items()
    }


def _score(model: Pipeline, values: np.ndarray) -> np.ndarray:
    if hasattr(model, "decision_function"):
        return np.asarray(model.decision_function(values))
    return np.asarray(model.predict_proba(values)[:, 1])


def _cross_validated_best(
    values: np.ndarray, truth: np.ndarray, selector: Any, models: Mapping[str, Any], seed: int
) -> str:
    folds = int(min(FOLDS, truth.sum(), (~truth).sum()))
    right = dict.fromkeys(models, 0)
    for train, test in StratifiedKFold(folds, shuffle=True, random_state=seed).split(values, truth):
        for name, model in _fit(values[train], truth[train], selector, models).items():
            right[name] += (model.predict(values[test]) == truth[test]).sum()
    return max(right, key=lambda name: right[name])


def split_table(features: Features, sets: pd.Series) -> Text:
    """Who is in each set, and whether its groups differ in age or sex."""
    people = features.participants
    rows, notes = [], ["Median [quartiles]."]
    for name in ("training", "test"):
        in_set = people[sets[people.index] == name]
        for group, members in in_set.groupby("group", observed=True):
            epochs = features.quality.loc[members.index, "epochs"].sum()
            rows.append({"Set": name, **group_row(group, members, _quartiles), "Epochs": epochs})
        clauses = [
            f"{what} {p_clause(p)} ({_BALANCE_TESTS[what]})"
            for what, p in _overall_balance(in_set).items()
        ]
        if clauses:
            notes.append(f"Between the {name} groups: {listing(clauses)}.")
    return table(pd.DataFrame(rows), note=" ".join(notes))


def _quartiles(values: pd.Series) -> str:
    middle, low, high = (number(q, 1) for q in values.quantile([0.5, 0.25, 0.75]))
    return f"{middle} [{low}, {high}]"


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
    p_values = {}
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
        p_values[variable] = float(result.pvalue)
    return p_values
