"""Finding the table in a text file or a workbook, and reading it as text."""

import csv
import datetime
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

from neurolib import InputError

from .._decoding import decode

MAX_ROWS = 100_000
MAX_BYTES = 50_000_000
_MAX_CELLS = 20_000_000
_GLANCE_BYTES = 200_000
_GLANCE_ROWS = 200

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))

Rows = dict[int, list[str]]  # by line number, without the empty ones

TABLE_SUFFIXES = (".tsv", ".csv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")

_MISSING = {"", "n/a", "na", "n.a.", "nan", "null", "<na>", "#n/a", "#null!", "#value!", "#div/0!"}
_TOP_ROWS = 50

# One test of a name for each column that the caller expects, the most needed first.
Expected = Sequence[Callable[[str], bool]]


@dataclass(frozen=True)
class Grid:
    rows: Rows
    sheet: str | None = None
    delimiter: str | None = None


class _TableFile:
    """A table's file. `glance` reads only the top, as the file may well be a long recording."""

    def __init__(self, path: Path, *, glance: bool = False) -> None:
        self.name = path.name
        self.notes: list[str] = []
        try:
            with path.open("rb") as file:
                self.is_workbook = file.read(4) in (_ZIP, _OLD_EXCEL)
                file.seek(0)
                whole = self.is_workbook or not glance
                if whole and path.stat().st_size > MAX_BYTES:
                    raise self._too_large()
                self._content = file.read(MAX_BYTES if whole else _GLANCE_BYTES)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
        self._text = "" if self.is_workbook else self._decode()
        if self._text.rstrip("\n\t;, ").count("\n") > MAX_ROWS and not glance:
            raise self._too_large()

    def readings(self) -> list[Grid]:
        """A workbook's sheets, or the top of a text as each possible delimiter splits it."""
        if self.is_workbook:
            return self._sheets()
        return [self.split(delimiter, top=True) for delimiter in "\t;,|"]

    def split(self, delimiter: str, *, top: bool = False) -> Grid:
        reader = csv.reader(io.StringIO(self._text), delimiter=delimiter, skipinitialspace=True)
        rows, line = {}, 1
        try:
            for row in islice(reader, _GLANCE_ROWS if top else None):
                # An unclosed quote would swallow the subjects below it without a trace.
                if not top and any(_holds_rows(cell, delimiter, len(row)) for cell in row):
                    raise InputError(
                        f'{self.name}, line {line}: a quotation mark (") opens a cell that runs '
                        "over the next rows. Close it or remove it."
                    )
                if any(cells := [_tidy(cell) for cell in row]):
                    rows[line] = cells
                line = reader.line_num + 1
        except csv.Error as error:
            if not top:
                raise InputError(
                    f"{self.name} is not a text table ({error}). Save it as TSV."
                ) from None
        return Grid(rows, delimiter=delimiter)

    def _decode(self) -> str:
        cut = len(self._content) == _GLANCE_BYTES
        text, self.notes = decode(self._content, self.name, cut=cut)
        if "\0" in text or re.match(r"(?i)\s*<(!doctype|html|\?xml|table)", text):
            raise InputError(
                f"{self.name} is neither a text table nor a workbook. Save it as CSV or .xlsx."
            )
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def _sheets(self) -> list[Grid]:
        from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

        grids = []
        try:
            if self._content.startswith(_ZIP):
                self._check_unpacked_size()
            book = CalamineWorkbook.from_filelike(io.BytesIO(self._content))
            for about in book.sheets_metadata:
                if about.visible == SheetVisibleEnum.Visible:
                    sheet = book.get_sheet_by_name(about.name)
                    if sheet.height > MAX_ROWS + 1:
                        raise self._too_large()
                    grids.append(Grid(_sheet_rows(sheet), sheet=about.name))
        except (CalamineError, zipfile.BadZipFile, OSError) as error:
            raise InputError(
                f"{self.name} cannot be read as a workbook ({error}). "
                "Save it again as .xlsx or CSV, without a password."
            ) from None
        return grids

    def _check_unpacked_size(self) -> None:
        # Calamine allocates a sheet's whole rectangle, so one far cell can exhaust the memory.
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            for part in archive.infolist():
                if part.file_size > 4 * MAX_BYTES:
                    raise self._too_large()
                if part.filename.startswith("xl/worksheets/"):
                    with archive.open(part) as file:
                        corner = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', file.read(4000))
                    if corner:
                        width = sum((c - 64) * 26**i for i, c in enumerate(corner[1][::-1]))
                        if width * int(corner[2]) > _MAX_CELLS:
                            raise self._too_large()

    def _too_large(self) -> InputError:
        return InputError(
            f"{self.name} is too large for a table: the limits are {MAX_ROWS:,} rows, "
            f"{_MAX_CELLS:,} cells and {MAX_BYTES // 10**6} MB. Check that it is the right file, "
            "and delete stray cells far from the table."
        )


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    return any(line.count(delimiter) >= max(1, width - 1) for line in cell.split("\n")[1:])


def _sheet_rows(sheet: Any) -> Rows:
    cells = [[_cell_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    # A cell merged down a block of subjects, typically their group, holds for each of them.
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        if left == right and top < len(cells) and left < len(cells[top]):
            for row in cells[top + 1 : bottom + 1]:
                if any(row):
                    row[left] = cells[top][left]
    return {line: row for line, row in enumerate(cells, 1) if any(row)}


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return _tidy(str(value))


def _tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())


def read_table(path: Path, expected: Expected = ()) -> pd.DataFrame:
    """Cells as trimmed text, None where missing, indexed by their line in the file.

    `expected` helps to find the header, and its first two tests choose among sheets. Whatever was
    assumed or passed over is told in the result's ``attrs["notes"]``.
    """
    file = _TableFile(path)
    grids = [grid for grid in file.readings() if grid.rows]
    if not grids:
        raise InputError(f"{path.name} is empty. It needs a header, and rows under it.")
    notes = file.notes
    if file.is_workbook:
        grid = _choose_sheet(grids, expected, path)
        if len(grids) > 1:
            notes.append(f"Of the sheets of {path.name}, only {grid.sheet!r} was read.")
    else:
        grid = file.split(str(_choose_delimiter(grids, expected).delimiter))

    start = _header_line(grid.rows, expected)
    header = grid.rows[start]
    rows = {line: row for line, row in grid.rows.items() if line > start and row != header}
    if remarks := [line for line in grid.rows if line < start] + _remarks(rows, header):
        first = " ".join(filter(None, grid.rows[remarks[0]]))
        notes.append(
            f"The header of {path.name} is on line {start}. Lines taken for a title or remarks: "
            f"{', '.join(map(str, remarks[:10]))}{'…' * (len(remarks) > 10)} ({first[:60]!r})."
        )
    for line in remarks:
        rows.pop(line, None)
    _check_widths(rows, header, path)
    table = pd.DataFrame(_columns(rows, header, path), index=list(rows), dtype=object)
    table.attrs["notes"] = notes
    return table


def _columns(rows: Rows, header: list[str], path: Path) -> dict[str, list[str | None]]:
    columns: dict[str, list[str | None]] = {}
    taken = set()
    for position, written in enumerate(header):
        cells = [row[position] if position < len(row) else "" for row in rows.values()]
        if not written and not any(cells):
            continue
        name = written or f"column {position + 1}"
        if name.casefold() in taken:
            raise InputError(
                f"{path.name} has among its columns two with the same name, {name!r}. "
                "Give each column a name of its own."
            )
        taken.add(name.casefold())
        columns[name] = [None if cell.casefold() in _MISSING else cell for cell in cells]
    return columns


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """A user's DataFrame as `read_table` would give it, numbered as if it were saved."""
    cells = frame.astype(object).map(_cell_text, na_action="ignore")
    table = cells.astype(object).where(frame.notna() & (cells != ""), None).rename(columns=str)
    table.attrs = {"notes": []}
    return table.set_axis(range(2, len(table) + 2))


def read_headers(path: Path, expected: Expected) -> list[list[str]]:
    """The column names of each table in a file, from its top alone and however broken its rows."""
    file = _TableFile(path, glance=True)
    grids = [grid for grid in file.readings() if len(grid.rows) > 1]
    if grids and not file.is_workbook:
        grids = [_choose_delimiter(grids, expected)]
    return [list(filter(None, _header(grid, expected))) for grid in grids]


def _choose_sheet(grids: list[Grid], expected: Expected, path: Path) -> Grid:
    fits = [_expected_among(_header(grid, expected), expected[:2]) for grid in grids]
    best = [grid for grid, fit in zip(grids, fits, strict=True) if fit == max(fits)]
    if len(best) > 1:
        sheets = "; ".join(
            f"{grid.sheet!r} ({', '.join(filter(None, _header(grid, expected)[:8]))})"
            for grid in best
        )
        raise InputError(
            f"{path.name} has several sheets, and their columns do not tell which is the table: "
            f"{sheets}. Put all its rows on one sheet, and hide the others or save that one as CSV."
        )
    return best[0]


def _choose_delimiter(grids: list[Grid], expected: Expected) -> Grid:
    def fit(grid: Grid) -> tuple[int, int]:
        header = _header(grid, expected)
        alike = sum(len(row) == len(header) > 1 for row in grid.rows.values())
        return sum(_expected_among(header, expected)), alike

    # The first wins a tie, so semicolons win over the decimal commas between them.
    return max(grids, key=fit)


def _header(grid: Grid, expected: Expected) -> list[str]:
    return grid.rows[_header_line(grid.rows, expected)]


def _header_line(rows: Rows, expected: Expected) -> int:
    """The line with the most expected names, or else the first that is too full to be a title."""
    top = dict(islice(rows.items(), _TOP_ROWS))
    filled = {line: sum(map(bool, row)) for line, row in top.items()}
    usual = median(list(filled.values())[len(top) // 2 :])
    lines = [line for line in top if filled[line] > usual / 2]
    # A word that recurs down a column, such as "patient", is a value and not a name.
    counts = Counter(cell for row in set(map(tuple, top.values())) for cell in enumerate(row))

    def expected_names(line: int) -> int:
        if line not in lines and filled[line] < 2:
            return 0
        names = [cell for at, cell in enumerate(top[line]) if counts[at, cell] == 1]
        count = sum(_expected_among(names, expected))
        # One such word is too little to make a title of an equally full line above.
        outdone = any(filled[above] >= filled[line] for above in top if above < line)
        return 0 if count == 1 and outdone else count

    best = max(top, key=expected_names)
    return best if expected_names(best) else lines[0]


def _expected_among(names: list[str], expected: Expected) -> list[bool]:
    return [any(map(test, filter(None, names))) for test in expected]


def _remarks(rows: Rows, header: list[str]) -> list[int]:
    """Comment lines, and lone phrases below the last row."""
    if sum(map(bool, header)) < 2:
        return []
    lone = {line: "".join(row) for line, row in rows.items() if sum(map(bool, row)) == 1}
    last = max(rows.keys() - lone.keys(), default=None)
    return [
        line
        for line, text in lone.items()
        if text.startswith("# ")
        or (last and line > last and " " in text and (line > last + 1 or len(rows[line]) == 1))
    ]


def _check_widths(rows: Rows, header: list[str], path: Path) -> None:
    named = max(position for position, name in enumerate(header, 1) if name)
    for line, row in rows.items():
        if len(row) < named or (any(row[named:]) and len(row) != len(header)):
            remedy = (
                "Write n/a in a cell that has no value."
                if len(row) < named
                else "Name every column, and put quotes around a value that holds the separator."
            )
            raise InputError(
                f"{path.name}, line {line}: {len(row)} cells under {named} column names. {remedy}"
            )
