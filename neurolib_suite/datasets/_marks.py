"""The user's marks on channels and stretches, in a table that says nothing of who is who."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from neurolib import listing

from .._decoding import fold, legible
from .._notes import Note, Weight, with_options
from ._conditions import NONE
from ._description import Description
from ._listing import Listing, locate
from ._rows import MARKS, Row, holds_only_marks, read_rows
from ._sources import FileSource, Source


def marks_file(dataset: str) -> Path:
    """Where the signal browser saves, in the current folder, unless a table is in use."""
    return Path(re.sub(r"[^\w.-]", "_", legible(dataset)) + "-recordings.csv")


def read_marks(table: Path | pd.DataFrame) -> list[Row]:
    """The rows of a table of marks, or of a whole table of recordings. No recording is opened."""
    rows, _ = read_rows(table, lambda name: FileSource(name, Path(name), None, None), marks=True)
    return rows


def rows_of(rows: Iterable[Row], source: Source) -> list[Row]:
    return [row for row in rows if _key(row.source) == _key(source)]


def marks_in(rows: list[Row]) -> dict[str, Any]:
    """By column, every mark that any of these rows has."""
    return {
        column: tuple(dict.fromkeys(mark for row in rows for mark in getattr(row, column)))
        for column in MARKS
    }


def with_marks_apart(description: Description, root: Path | None) -> Description:
    """A table of marks that is given as the table of recordings counts as the option marks."""
    table, marks = description.options.recordings, description.options.marks
    if marks is None and isinstance(table, str) and holds_only_marks(locate(table, root)):
        options = replace(description.options, recordings=None, marks=table)
        return replace(description, options=options)
    return description


def add_marks(listed: Listing, description: Description, root: Path | None) -> Path | None:
    """Give the rows the marks of the option `marks`. Returns its file, if it names one."""
    options = description.options
    if options.marks is None:
        _remind_of_marks(listed, marks_file(description.name), options.recordings, root)
    if options.marks is None or options.marks == NONE:
        return None
    path = locate(options.marks, root)
    by_file: dict[str, list[Row]] = {}
    for row in read_marks(path):
        by_file.setdefault(_key(row.source), []).append(row)
    overruled = []
    for number, row in enumerate(listed.rows):
        if marks := by_file.get(_key(row.source)):
            listed.rows[number] = marked = replace(row, **marks_in(marks))
            if marks_in([marked, row]) != marks_in([marked]):
                overruled.append(row.source.name)
    if overruled:
        names = listing(dict.fromkeys(overruled), most=6)
        listed.notes.append(
            Note(f"For {names}, the marks in {path.name} replace those in the table of recordings.")
        )
    known = {_key(row.source) for row in listed.rows}
    names_left = [rows[0].source.name for key, rows in by_file.items() if key not in known]
    if lost := [name for name in names_left if not (root and (root / name).exists())]:
        text = (
            f"{path.name} has marks for files that the dataset lacks: {listing(lost, most=6)}. "
            "If they were renamed, correct their names there."
        )
        listed.warnings.append(Note(text, Weight.WARNING))
    return path


def _remind_of_marks(listed: Listing, saved: Path, table: object, root: Path | None) -> None:
    in_use = isinstance(table, str) and locate(table, root).resolve() == saved.resolve()
    if saved.is_file() and not in_use and len(saved.read_bytes().splitlines()) > 1:
        text = "The current folder holds marks for this dataset, which were not used. Use them with"
        listed.warnings.append(Note(text, Weight.WARNING, remedy=with_options(marks=saved.name)))


def _key(source: Source) -> str:
    return fold(source.name.replace("\\", "/"))
