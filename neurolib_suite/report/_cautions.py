"""Warnings that stand beside the findings."""

from collections.abc import Collection

import pandas as pd

from neurolib import listing, stats

from .._notes import Note, Weight
from ..cleaning import ICA_REMEDY
from ..cohort import Cohort
from ..features import Features
from ..viz import number, p_clause

_IMBALANCE = 0.05
_SMALL_GROUP = 10
_FEW_EPOCHS = 3
_MANY_LOST = 0.2
_UNEQUAL = "A difference in a measure may come from that."
_MUSCLE = (
    "Muscle raises the entropies, and slowing lowers this index. Notebook 06 shows each effect "
    "with it held fixed."
)


def cohort_cautions(
    cohort: Cohort, people: pd.DataFrame, held: Collection[str] = (), *, is_study: bool = False
) -> list[str]:
    """What about these people and their files limits any conclusion.

    `held` are the covariates. A study of the user's may well have no groups.
    """
    lines = list(cohort.warnings)
    if len(cohort.groups) > 1 or not is_study:
        lines += stats.skipped_comparisons(people["group"].reset_index())
    for row in stats.balance(people).query("p < @_IMBALANCE").itertuples():
        test = f"{row.test} test, {p_clause(row.p)}"
        fact = f"{row.comparison}: the groups differ in {row.measure} ({test})."
        if row.measure in held:
            lines.append(f"{fact} The adjusted tests hold it fixed.")
        else:
            remedy = f"In notebooks 01 to 07, this holds it fixed: -p covariates {row.measure}"
            lines.append(
                Note(
                    f"{fact} {remedy}",
                    Weight.DECISIVE,
                    differs_in=row.measure,
                    comparison=row.comparison,
                )
            )
    return lines


def cautions(
    features: Features, held: Collection[str] = (), *, is_study: bool = False
) -> list[str]:
    """Those of the cohort, and what the cleaning adds."""
    people = features.participants
    lines = cohort_cautions(features.epochs.cohort, people, held, is_study=is_study)
    lines += [note for note in features.epochs.departures if note.weight]
    lines += _blink_cautions(features) + _unequal_cleaning(features)
    lost = len(features.epochs.cohort.enrolled) - len(people)
    if lost > _MANY_LOST * (lost + len(people)):
        gist = f"{lost} of {lost + len(people)} people had no usable recording"
        lines.append(Note(f"{gist}. The section on the data says why.", Weight.DECISIVE, gist))
    half = len(features.epochs.channels) / 2
    if sparse := [subject for subject in people.index if features.count_missing(subject) > half]:
        lines.append(f"Over half of the channels are missing in {listing(sparse)}.")
    sizes = people["group"].value_counts()
    if len(sizes) > 1 and 0 < sizes[sizes > 0].min() < _SMALL_GROUP:
        lines.append(f"With under {_SMALL_GROUP} subjects in a group, every estimate is rough.")
    if few := short_of_epochs(features):
        lines.append(few_epochs_caution(listing(few, most=5)))
    return lines


def short_of_epochs(features: Features) -> list[str]:
    return list(features.quality.index[features.quality["epochs"] < _FEW_EPOCHS])


def few_epochs_caution(who: str) -> str:
    return f"Fewer than {_FEW_EPOCHS} clean epochs are left of {who}."


def _blink_cautions(features: Features) -> list[str]:
    found = features.cleaning
    spoilt = [subject for subject, own in found.items() if own.is_spoilt_by_blinks]
    if features.epochs.recipe.cleaning.ica or not spoilt:
        return []
    lost = [subject for subject in spoilt if not found[subject].kept]
    costs = [f"every epoch of {listing(lost, most=5)}"] if lost else []
    if others := [subject for subject in spoilt if subject not in lost]:
        costs.append(f"most epochs of {listing(others, most=5)}")
    return [f"Blinks cost {', and '.join(costs)}. {ICA_REMEDY}"]


def _unequal_cleaning(features: Features) -> list[str]:
    """Those who lost every epoch count too, or the worst would be left out of the comparison."""
    found = {s: own for s, own in features.cleaning.items() if own.dropped}
    table = pd.DataFrame(
        {
            "the muscle index": features.quality["muscle"],
            "the percentage of epochs kept": {s: 100 * own.share_kept for s, own in found.items()},
            "the number of channels lost": {s: len(own.lost) for s, own in found.items()},
            "the number of components removed": {
                subject: sum(own.components.values()) for subject, own in found.items()
            },
        }
    )
    groups = features.epochs.cohort.participants["group"].reindex(table.index)
    lines: list[str] = []
    for row in stats.rank_balance(table, groups).query("p < @_IMBALANCE").itertuples():
        is_muscle = row.measure == table.columns[0]
        means = (
            number(mean, 2 if is_muscle else 1) for mean in (row.mean_group, row.mean_reference)
        )
        text = (
            f"{row.comparison}: the groups differ in {row.measure} (means {listing(means)}; "
            f"Mann-Whitney test, {p_clause(row.p)}). {_MUSCLE if is_muscle else _UNEQUAL}"
        )
        what = "muscle activity" if is_muscle else "the amount cleaned away"
        lines.append(Note(text, Weight.DECISIVE, differs_in=what, comparison=row.comparison))
    return lines
