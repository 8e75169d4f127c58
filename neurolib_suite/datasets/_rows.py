"""The table of recordings: which file holds whom, in what condition, and what in it is bad."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from neurolib import InputError, listing, unknown_name

from .._decoding import fold
from .._notes import Note, note_of
from ._options import split_names
from ._sources import Source
from ._table import as_text, read_headers, read_table

MARKS = ("bad_channels", "good_channels", "bad_spans", "good_spans")
_OPTIONAL_MARKS = ("start", "stop", *MARKS)
COLUMNS = ("file", "subject", "condition", "group", *_OPTIONAL_MARKS)
_SECONDS = r"\d*[.,]?\d+(?:e[-+]?\d\d?)?"


@dataclass(frozen=True)
class Row:
    source: Source
    subject: str
    # What may tell a person's recordings apart, such as {"task": "rest"} or {"condition": "02"}.
    facets: Mapping[str, str] = field(default_factory=dict)
    group: str | None = None
    start: float | None = None  # seconds
    stop: float | None = None
    bad_channels: tuple[str, ...] = ()
    good_channels: tuple[str, ...] = ()
    bad_spans: tuple[tuple[float, float], ...] = ()
    good_spans: tuple[tuple[float, float], ...] = ()


def lists_recordings(path: Path) -> bool:
    return any({"file", "subject"} <= columns for columns in _headers(path))


def holds_only_marks(path: Path) -> bool:
    return any({"file"} < columns <= {"file", *MARKS} for columns in _headers(path))


def _headers(path: Path) -> list[set[str]]:
    try:
        return [set(map(_column, header)) for header in read_headers(path, _expected())]
    except Exception:  # any table may come here, and its reader may fail in any way
        return []


def read_rows(
    content: Path | pd.DataFrame, source_of: Callable[[str], Source], *, marks: bool = False
) -> tuple[list[Row], list[Note]]:
    """The user's table, and notes on reading it. For its `marks` alone, it needs no subjects."""
    name = content.name if isinstance(content, Path) else "The table of recordings"
    if isinstance(content, Path):
        table = read_table(content, _expected())
    else:
        table = as_text(content.map(_joined))
    notes, written = table.attrs.pop("notes"), list(table.columns)
    table = table.rename(columns=_column)
    is_whole = "subject" in table or not marks
    needed = ["file", "subject" if is_whole else next((c for c in MARKS if c in table), MARKS[0])]
    if not set(needed) <= set(table) or table.columns.has_duplicates:
        raise InputError(
            f"{name} needs the columns {listing(needed)}, and each column once. Its columns are: "
            f"{', '.join(written)}. `neurolib check --write-table` writes one to start from."
        )
    if table.empty and not marks:
        raise InputError(f"{name} lists no recording. Add a row for each.")
    if others := [column for column in table.columns if column not in COLUMNS]:
        notes.append(f"Columns of {name} that mean nothing here were not used: {listing(others)}.")
    rows = []
    for line, cells in zip(table.index, table.to_dict("records"), strict=True):
        try:
            # A leading apostrophe only keeps a spreadsheet from running the text.
            texts = {key: re.sub(r"^'(?=[-+=@])", "", cell) for key, cell in cells.items() if cell}
            rows.append(_row(texts if is_whole else {"subject": "", **texts}, source_of))
        except InputError as error:
            raise InputError(note_of(error).but(place=f"{name}, line {line}")) from None
    rows = _spelt_alike(rows)
    if is_whole:
        _refuse_contradictions(name, dict(zip(table.index, rows, strict=True)))
    origin = name if isinstance(content, Path) else name.lower()
    return rows, [Note(f"Files and subjects come from {origin}."), *map(note_of, notes)]


def as_table(rows: Iterable[Row], conditions: Iterable[str]) -> pd.DataFrame:
    """Write rows as the table that `read_rows` reads."""
    cells = [
        (
            row.source.name,
            row.subject,
            condition,
            row.group or "",
            *("" if time is None else f"{time:.10g}" for time in (row.start, row.stop)),
            "; ".join(row.bad_channels),
            "; ".join(row.good_channels),
            *(
                "; ".join(f"{start:.10g} to {stop:.10g}" for start, stop in spans)
                for spans in (row.bad_spans, row.good_spans)
            ),
        )
        for row, condition in zip(rows, conditions, strict=True)
    ]
    return pd.DataFrame(cells, columns=COLUMNS, dtype=object)


def marks_table(rows: list[Row]) -> pd.DataFrame:
    return as_table(rows, [""] * len(rows))[["file", *MARKS]]


def _joined(cell: Any) -> Any:
    """A DataFrame's cell may hold a list, such as MNE's bad channels."""
    return "; ".join(map(str, cell)) if isinstance(cell, list | tuple | set) else cell


def _column(name: str) -> str:
    plain = re.sub(r"[\W_]+", "_", re.sub(r"[(\[]s(ec\w*)?[)\]]", "", fold(name)).strip())
    return plain if plain in COLUMNS else name


def _is_column(wanted: str, name: str) -> bool:
    return _column(name) == wanted


def _expected() -> list[Callable[[str], bool]]:
    return [partial(_is_column, column) for column in COLUMNS]


def _row(cells: dict[str, str], source_of: Callable[[str], Source]) -> Row:
    for column in ("file", "subject"):
        if column not in cells:
            raise InputError(f"the row names no {column}. Fill it in, or remove the row.")
    cells = {
        column: cell
        for column, cell in cells.items()
        if not (column in _OPTIONAL_MARKS and re.fullmatch(r"[-–—]+|none", fold(cell)))
    }
    start, stop = (_time(column, cells.get(column)) for column in ("start", "stop"))
    if stop is not None and stop <= (start or 0):
        raise InputError(f"stop is {stop:g}, which is not after the start. Correct it.")
    return Row(
        source=source_of(cells["file"]),
        subject=cells["subject"],
        facets={"condition": cells["condition"]} if "condition" in cells else {},
        group=cells.get("group"),
        start=start,
        stop=stop,
        bad_channels=tuple(split_names(cells.get("bad_channels", ""))),
        good_channels=tuple(split_names(cells.get("good_channels", ""))),
        bad_spans=_spans("bad_spans", cells),
        good_spans=_spans("good_spans", cells),
    )


def _spelt_alike(rows: list[Row]) -> list[Row]:
    """So that "Closed" and "closed" are one condition."""
    spellings: dict[str, Mapping[str, str]] = {}
    return [
        replace(row, facets=spellings.setdefault(fold(condition), row.facets))
        if (condition := row.facets.get("condition")) and condition != row.source.name
        else row
        for row in rows
    ]


def _time(column: str, text: str | None) -> float | None:
    if text is None:
        return None
    if not re.fullmatch(_SECONDS, fold(text)) or re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"{column} is {text!r}. Give the seconds from the start, as in 12.5.")
    return float(fold(text).replace(",", "."))


def _spans(column: str, cells: dict[str, str]) -> tuple[tuple[float, float], ...]:
    return tuple(_span(column, text) for text in cells.get(column, "").split(";") if text.strip())


def _span(column: str, text: str) -> tuple[float, float]:
    ends = re.fullmatch(rf"({_SECONDS}) ?(?:to|[-–]) ?({_SECONDS})", fold(text))
    start, stop = (float(end.replace(",", ".")) for end in ends.groups()) if ends else (0, 0)
    if not start < stop:
        raise InputError(f"{column} has {text!r}. Give seconds, as in 10 to 12.5; 40 to 45.")
    return start, stop


def _refuse_contradictions(name: str, rows: dict[int, Row]) -> None:
    groups: dict[str, tuple[int, str]] = {}
    by_file: dict[tuple[str, str, str], list[int]] = {}
    for line, row in rows.items():
        if row.group and re.search(r"\w", row.group):
            first, group = groups.setdefault(row.subject, (line, row.group))
            if fold(group) != fold(row.group):
                raise InputError(
                    f"{name} has {row.subject} in the group {group} in line {first}, and in "
                    f"{row.group} in line {line}. Correct one, or give two people two labels."
                )
        earlier = by_file.setdefault((row.source.name, row.subject, repr(row.facets)), [])
        for other in earlier:
            ends = (stretch.stop or math.inf for stretch in (row, rows[other]))
            if max(row.start or 0, rows[other].start or 0) < min(ends):
                raise InputError(
                    f"{name} has the same stretch of {row.source.name} in lines {other} and "
                    f"{line}, so it would count twice. Remove one, or correct start and stop."
                )
        earlier.append(line)


def named_source(sources: Mapping[str, Source], name: str) -> Source:
    if name not in sources:
        raise unknown_name("recording", name, list(sources)[:200])
    return sources[name]
