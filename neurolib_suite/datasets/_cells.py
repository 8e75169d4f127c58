"""From a text file or a workbook to rows of trimmed text."""

import csv
import datetime
import io
import re
import unicodedata
import zipfile
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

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


@dataclass(frozen=True)
class Grid:
    rows: Rows
    sheet: str | None = None
    delimiter: str | None = None


class Source:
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
    cells = [[cell_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    # A cell merged down a block of subjects, typically their group, holds for each of them.
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        if left == right and top < len(cells) and left < len(cells[top]):
            for row in cells[top + 1 : bottom + 1]:
                if any(row):
                    row[left] = cells[top][left]
    return {line: row for line, row in enumerate(cells, 1) if any(row)}


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return _tidy(str(value))


def _tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())
