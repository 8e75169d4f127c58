"""The participants table: who is who, in which group, with what age, sex and scores."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from neurolib import InputError

from .._decoding import fold
from .._notes import Note, Remedy, note_of, with_options
from ._options import misspelt
from ._sidecars import read_json
from ._table import Expected, as_text, read_headers, read_table

_PERSON = "(participant|subject|subj|sub|patient)"
# Patterns for a name without case, accents, spaces or punctuation. An earlier one is preferred.
_USUAL_NAMES = {
    "subject": (
        "participantid",
        "subject(id)?",
        f"{_PERSON}(id|code|label)|(id|code){_PERSON}|participant",
        "id",
        f"{_PERSON}(s|no|nr|num|number|name)?|sujeto|paciente",
        "code|codigo|identifier|ptid|pid",
    ),
    "group": (
        "group|grupo|groupe|gruppe|gruppo",
        f"({_PERSON}|study|research|diagnostic|diagnosis|clinical|dx)?group(s|name|label|code)?",
        "(clinical)?diagnosis|dx|diag|diagnose|diagnostico",
    ),
    "age": ("(age|edad|alter)(in)?(years?|yrs?|y|anos|jahre)?",),
    "sex": ("sex|sexo|sexe|geschlecht", "gender"),
    "mmse": ("mmse(score|total)?",),
}
_NEVER_GROUPS = {"hand", "handedness", "species"}
_SEXES = {
    **dict.fromkeys(("f", "female", "woman", "mujer", "femme", "weiblich"), "F"),
    **dict.fromkeys(("m", "male", "man", "hombre", "homme", "männlich"), "M"),
}
_SUMMARIES = "(totals?|sum|mean|average|median):?"
_NO_NUMBER = ("-", "–", "—", "--", "?", ".")
_UNNAMED = "The participants table"


@dataclass
class Sheet:
    """A table of people as text, before its columns are given a meaning."""

    name: str
    table: pd.DataFrame
    sidecar: dict[str, Any] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    joined: dict[str, str] = field(default_factory=dict)  # column -> the table that it came from

    def subject_column(self, chosen: str | None = None) -> str | None:
        named = (column for column in self.table.columns if chosen and _same(column, chosen))
        return next(named, None) or next(iter(_candidates("subject", self)), None)

    def origin(self, column: str) -> str:
        return self.joined.get(column, self.name.replace(_UNNAMED, _UNNAMED.lower()))


def open_sheet(
    origin: Path | pd.DataFrame, group_column: str | None = None, subject_column: str | None = None
) -> Sheet:
    if isinstance(origin, pd.DataFrame):
        sheet = Sheet(_UNNAMED, as_text(origin))
        if origin.index.name or not sheet.subject_column(subject_column):
            name = str(origin.index.name or "subject")
            labelled = origin.drop(columns=name, errors="ignore").rename_axis(name).reset_index()
            sheet.table = as_text(labelled)
            if not sheet.subject_column(subject_column):
                sheet.table = sheet.table.rename(columns={name: "subject"})
        return sheet
    table = read_table(origin, _expected(subject_column, group_column))
    sheet = Sheet(origin.name, table, notes=list(map(note_of, table.attrs.pop("notes"))))
    try:
        if (path := origin.with_suffix(".json")).is_file():
            sheet.sidecar = read_json(path)
    except InputError as error:
        sheet.notes.append(
            Note(f"{error} It was not used, so any codes that it explains stay codes.")
        )
    return sheet


def read_participants(
    origin: Path | Sheet,
    group_column: str | None,
    subject_column: str | None = None,
    *,
    needs_groups: bool = True,
) -> tuple[pd.DataFrame, dict[str, str], list[Note]]:
    """The table by subject label as written, the meaning of its groups, and notes on reading it."""
    sheet = (
        origin if isinstance(origin, Sheet) else open_sheet(origin, group_column, subject_column)
    )
    table = sheet.table
    columns = _recognise_columns(sheet, group_column, subject_column)
    if needs_groups and "group" not in columns and group_column is None:
        _ask_for_groups(sheet, list(columns.values()))
    notes = sheet.notes + _column_notes(sheet, columns, subject_column, group_column)
    levels = {name: _levels(sheet.sidecar, column) for name, column in columns.items()}

    # A column that was passed over must not shadow the one that takes its name.
    renamed = {name: f"{name} (table)" for name in _USUAL_NAMES if name in table}
    table = table.rename(columns=renamed | {column: name for name, column in columns.items()})
    table = _by_subject(table, sheet.name, columns["subject"], notes)
    if "group" in table:
        table["group"] = table["group"].map(_code, na_action="ignore")
    if "sex" in table:
        table["sex"] = table["sex"].map(partial(_sex, levels=levels["sex"]), na_action="ignore")
        if others := sorted(set(table["sex"].dropna()) - {"F", "M"}):
            notes.append(
                Note(
                    f"Values of {columns['sex']!r} in {sheet.name} other than F and M are kept as "
                    f"written: {', '.join(others[:6])}."
                )
            )
    notes += _convert_numbers(table, sheet.name, columns)
    return table, levels.get("group", {}), notes


def _convert_numbers(table: pd.DataFrame, place: str, columns: dict[str, str]) -> list[Note]:
    """Convert age, MMSE and every column that holds only numbers, in place."""
    notes = []
    for name in table.columns.difference(["group", "sex"]):
        text = table[name].mask(table[name].isin(_NO_NUMBER))
        numbers = _numbers(text, small=name in ("age", "mmse"))
        unread = text[numbers.isna() & text.notna()]
        if unread.empty or name in ("age", "mmse"):
            table[name] = numbers
        if not unread.empty and name in ("age", "mmse"):
            notes.append(
                Note(
                    f"{len(unread)} of the values of {columns[name]!r} in {place} are not "
                    f"plain numbers (such as {unread.iloc[0]!r} for {unread.index[0]}) and count "
                    "as missing."
                )
            )
    return notes


def has_subject_column(path: Path, subject_column: str | None = None) -> bool:
    """Whether a file looks like a participants table, even one with faults. Never raises."""
    expected = _expected(subject_column, None)
    try:
        headers = read_headers(path, expected)
    except Exception:  # any file in a folder may come here, and its reader may fail in any way
        return False
    # Free notes may well have "Subjects" on a line.
    least = 2 if path.suffix.lower() == ".txt" else 1
    return any(len(header) >= least and any(map(expected[0], header)) for header in headers)


def _expected(subject_column: str | None, group_column: str | None) -> Expected:
    by_user = {"subject": subject_column, "group": group_column}

    def fits(name: str, column: str) -> bool:
        if chosen := by_user.get(name):
            return _same(column, chosen)
        return _rank(name, column) is not None

    return [partial(fits, name) for name in _USUAL_NAMES]


def _same(column: str, chosen: str) -> bool:
    return fold(column) == fold(chosen)


@lru_cache(maxsize=4096)
def _rank(name: str, column: str) -> tuple[int, bool] | None:
    """How well a column's name fits one of ours: lower is better, and None is not at all."""
    # Brackets explain codes, as in "Sex (M/F)", but after age they may change the unit.
    bare = column if name == "age" else re.sub(r"\(.*\)|\[.*\]", "", column)
    plain = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", bare.casefold()))
    ranks = (rank for rank, rule in enumerate(_USUAL_NAMES[name]) if re.fullmatch(rule, plain))
    return next(((rank, bare != column) for rank in ranks), None)


def _candidates(name: str, sheet: Sheet) -> list[str]:
    ranks = {column: rank for column in sheet.table.columns if (rank := _rank(name, column))}
    return sorted(ranks, key=lambda column: (column in sheet.joined, ranks[column]))


def _recognise_columns(
    sheet: Sheet, group_column: str | None, subject_column: str | None
) -> dict[str, str]:
    table = sheet.table
    by_user = {"subject": subject_column, "group": group_column}
    columns = _named_columns(sheet, by_user)
    for name in _USUAL_NAMES:
        candidates = [
            column for column in _candidates(name, sheet) if column not in columns.values()
        ]
        if candidates and by_user.get(name) is None:
            columns[name] = candidates[0]

    if "subject" not in columns:
        likely = next((c for c in table.columns if table[c].is_unique), table.columns[0])
        raise _no_column(sheet.name, "subject", table, likely)
    return columns


def _named_columns(sheet: Sheet, by_user: dict[str, str | None]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for role, wanted in by_user.items():
        if wanted is None or (role == "group" and wanted.casefold() == "none"):
            continue
        free = sheet.table.columns.drop(list(columns.values()))
        if not (fitting := [column for column in free if _same(column, wanted)]):
            remedy_for = partial(_with_column, role)
            raise misspelt(f"{role} column", wanted, free, remedy_for, f"{sheet.name}: ")
        columns[role] = fitting[0]
    return columns


def _with_column(role: str, column: str) -> Remedy:
    return with_options(**{f"{role}_column": column})


def _no_column(
    place: str, role: str, table: pd.DataFrame, likely: str, aside: str = ""
) -> InputError:
    question = (
        f"{place} has no {role} column. Its columns are: {', '.join(table.columns)}. "
        f"{aside}Name the right column, for example with"
    )
    return InputError(Note(question, remedy=_with_column(role, likely)))


def _ask_for_groups(sheet: Sheet, used: Sequence[str]) -> None:
    table = sheet.table.drop(columns=list(sheet.joined))
    for column in table.columns.difference(used, sort=False):
        labels = table[column].dropna().map(_code).map(fold)
        if 1 < labels.nunique() <= min(6, len(labels) / 2) and fold(column) not in _NEVER_GROUPS:
            aside = "To go on without groups, set the option group_column to none. "
            raise _no_column(sheet.name, "group", table, column, aside)


def _column_notes(
    sheet: Sheet, columns: dict[str, str], subject_column: str | None, group_column: str | None
) -> list[Note]:
    notes = []
    by_user = {"subject": subject_column, "group": group_column}
    for name, column in columns.items():
        rivals = [c for c in _candidates(name, sheet) if c not in columns.values()]
        what = f"{name.capitalize()}s come" if name in by_user else f"Values of {name} come"
        note = f"{what} from the column {column!r} of {sheet.origin(column)}"
        if rivals and not by_user.get(name):
            note += f", not from {' or '.join(map(repr, rivals))}."
            if name in by_user:
                notes.append(
                    Note(f"{note} Choose another with", remedy=_with_column(name, rivals[0]))
                )
            else:
                notes.append(Note(note))
        elif name == "group":
            notes.append(Note(f"{note}."))
    return notes


def _by_subject(table: pd.DataFrame, name: str, column: str, notes: list[Note]) -> pd.DataFrame:
    summary = table["subject"].astype("str").str.fullmatch(_SUMMARIES, case=False)
    grouped = table["group"].notna() if "group" in table else pd.Series(False, table.index)
    nameless = table[table["subject"].isna() | (summary & ~grouped)]
    # Totals and means under a table have no subject, but neither do they have a group.
    if "group" in table and nameless["group"].notna().any():
        raise InputError(
            f"{name}, line {nameless['group'].first_valid_index()}: the row names no subject "
            f"under {column!r}. Fill it in or remove the row."
        )
    if len(nameless):
        lines = ", ".join(map(str, nameless.index[:10])) + ("…" if len(nameless) > 10 else "")
        notes.append(Note(f"Lines of {name} that name no subject were left out: {lines}."))
    table = table.drop(nameless.index)
    if not len(table):
        raise InputError(f"{name} lists nobody under {column!r}. Add one row per subject.")
    subjects = pd.Index(table.pop("subject"), name="subject", dtype=str)
    if subjects.has_duplicates:
        repeated = ", ".join(subjects[subjects.duplicated()].unique()[:10])
        raise InputError(
            f"{name} lists {repeated} more than once under {column!r}. Keep one row per "
            "person, or name another column with the option subject_column."
        )
    return table.set_axis(subjects)


def _code(label: str) -> str:
    """A whole number without the decimals that an export gave it."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", label)


def _sex(label: str, levels: dict[str, str]) -> str:
    meanings = {code.casefold(): meaning for code, meaning in levels.items()}
    meaning = meanings.get(_code(label).casefold(), _code(label))
    return _SEXES.get(fold(meaning), meaning)


def _numbers(text: pd.Series, *, small: bool) -> pd.Series:
    """Cells that are not numbers become NaN. `small` means that no comma marks thousands."""
    text = text.astype("str").str.normalize("NFKC").str.replace("−", "-")
    with_comma = text[text.str.fullmatch(r"[+-]?\d*,\d+([eE][+-]?\d+)?")]
    if small or not with_comma.str.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}").all():
        text[with_comma.index] = with_comma.str.replace(",", ".")
    numbers = pd.to_numeric(text.astype(object), errors="coerce")
    return numbers.mask(numbers.abs() == float("inf"))


def _levels(sidecar: dict[str, Any], column: str) -> dict[str, str]:
    entry = next((v for name, v in sidecar.items() if name.casefold() == column.casefold()), None)
    levels = entry.get("Levels") if isinstance(entry, dict) else None
    if not isinstance(levels, dict):
        return {}
    return {
        _code(code): str(meaning.get("Description", code) if isinstance(meaning, dict) else meaning)
        for code, meaning in levels.items()
    }
