"""Joining the table of recordings to the table of participants, and putting people in groups."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from neurolib import InputError, listing

from .._decoding import fold
from ..simulation import Simulation
from ._bids import join_tables
from ._conditions import NONE
from ._description import Description
from ._groups import UNGROUPED, assign_groups, groups_in_labels, recognise, without_blanks
from ._listing import Listing
from ._names import Labels
from ._participants import Sheet, read_participants
from ._people import UNLISTED
from ._rows import Row


@dataclass
class Enrolment:
    table: pd.DataFrame  # by subject, with any `group` still as it was written
    levels: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def enrol(description: Description, found: Listing, chosen: list[Row]) -> Enrolment:
    """Everyone with a row in either table. `chosen` are the rows to analyse."""
    options, origin = description.options, description.origin
    subjects = list(dict.fromkeys(row.subject for row in found.rows))
    listed = [subject for subject in subjects if subject not in found.reasons]
    stated = {row.subject: row.group for row in reversed(found.rows) if row.group}
    in_labels = groups_in_labels(listed) if found.is_guessed and not stated else {}

    sheet = found.sheet or Sheet(
        "the tables", pd.DataFrame({"participant_id": listed}, dtype=object)
    )
    is_off = isinstance(options.participants, str) and options.participants == NONE
    if found.sidecars and isinstance(origin, Path) and not is_off:
        join_tables(sheet, str(sheet.subject_column(options.subject_column)), origin, chosen)
    if isinstance(origin, Simulation):
        people = Enrolment(origin.participants())
    elif found.sheet or sheet.joined:
        columns = options.group_column, options.subject_column if found.sheet else None
        needed = not (in_labels or (stated and not found.is_guessed))
        table, levels, notes = read_participants(sheet, *columns, needs_groups=needed)
        people = Enrolment(table, levels, notes=notes)
        _use_recordings_labels(people, listed, sheet.name, {} if found.is_guessed else stated)
    else:
        people = Enrolment(pd.DataFrame(index=pd.Index(listed, name="subject", dtype=str)))
        people.notes = [*sheet.notes, "There is no participants table."]

    if options.group_column is None:
        _add_groups(people, stated or in_labels, found)
    narrowed = options.task or options.session or options.include or options.pattern
    absent = "No recording matches the options." if narrowed else "No recording was found."
    people.table = people.table.drop("sub-emptyroom", errors="ignore")
    people.reasons = dict.fromkeys(people.table.index.difference(subjects), absent) | people.reasons
    people.reasons |= found.reasons
    return people


def put_in_groups(people: Enrolment, wanted: dict[str, str | None] | None) -> None:
    """Make `group` the first column and an ordered categorical; note who has none."""
    table = people.table
    written = table.pop("group") if "group" in table else pd.Series(None, table.index, object)
    labels = without_blanks(written.astype(object), wanted or ())
    if labels.isna().all():
        if wanted:
            raise InputError(
                "The option groups is set, but the participants table gives no groups. "
                "Name their column with the option group_column."
            )
        table.insert(0, "group", pd.Categorical([UNGROUPED] * len(table), ordered=True))
        people.notes.append(f"No groups are given, so everyone is in one group, {UNGROUPED!r}.")
        return
    groups, notes = assign_groups(labels, people.levels, wanted)
    table.insert(0, "group", groups)
    people.notes += notes
    people.reasons = {
        str(subject): "Has no group in the participants table."
        if pd.isna(label)
        else f"The group {label!r} is not among those chosen."
        for subject, label in labels[groups.isna()].items()
    } | people.reasons


def _use_recordings_labels(
    people: Enrolment, subjects: list[str], name: str, stated: dict[str, str]
) -> None:
    labels, names, unlisted = Labels(people.table.index), {}, []
    for subject in subjects:
        rows = [subject] if subject in people.table.index else labels.whole(subject)
        if len(rows) == 1 and rows[0] not in names:
            names[rows[0]] = subject
        elif rows:
            rivals = [names[rows[0]], subject] if len(rows) == 1 else [subject]
            raise InputError(
                f"In {name}, {listing(rows)} cannot be told apart for {listing(rivals)}. "
                "Write each subject's label as the recordings have it."
            )
        elif subject in stated:
            unlisted.append(subject)
        else:
            people.reasons[subject] = UNLISTED
    people.table = people.table.rename(index=names)
    if unlisted:
        people.table = people.table.reindex(
            pd.Index([*people.table.index, *unlisted], name="subject")
        )
        people.notes.append(f"Analysed, though {name} does not list them: {listing(unlisted)}.")


def _add_groups(people: Enrolment, stated: dict[str, str], found: Listing) -> None:
    """Groups that the user states outrank the table's. Those guessed only stand in for none."""
    table = people.table
    given = pd.Series(stated, dtype=object).reindex(table.index)
    if "group" not in table:
        if stated:
            table["group"] = given
            if found.is_guessed:
                people.notes.append("The groups come from the names of the files or folders.")
        return
    written = table["group"].dropna()
    groups = written.map(lambda label: recognise(label) or fold(label))
    if not found.is_guessed:
        meant = given.dropna().map(lambda label: recognise(label) or fold(label))
        if changed := [s for s in meant.index.intersection(groups.index) if meant[s] != groups[s]]:
            people.notes.append(
                f"For {listing(changed)}, the group given with the recordings outranks the table's."
            )
        table["group"] = given.fillna(table["group"].astype(object))
        return
    names = set(groups)
    for row in found.rows if not found.sidecars else ():
        if (subject := row.subject) not in groups:
            continue
        folders = set(map(fold, row.source.name.split("/")[:-1]))
        said = {name for name in folders & names if not name.isdecimal()}
        if recognise(written[subject]):
            said.add(recognise(row.group or "") or groups[subject])
        if others := said - {groups[subject]}:
            people.reasons[subject] = (
                f"The table says {written[subject]}, but the recording's path says {min(others)}. "
                "Mend one, or name the table's column with the option group_column to trust it."
            )
