"""Finding the table in a text file or a workbook, and reading it as text."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from statistics import median

import pandas as pd

from neurolib import InputError

from ._cells import Grid, Rows, Source, cell_text

TABLE_SUFFIXES = (".tsv", ".csv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")

_MISSING = {"", "n/a", "na", "n.a.", "nan", "null", "<na>", "#n/a", "#null!", "#value!", "#div/0!"}
_TOP_ROWS = 50

# One test of a name for each column that the caller expects, the most needed first.
Expected = Sequence[Callable[[str], bool]]


def read_table(path: Path, expected: Expected = ()) -> pd.DataFrame:
    """Cells as trimmed text, None where missing, indexed by their line in the file.

    `expected` helps to find the header, and its first two tests choose among sheets. Whatever was
    assumed or passed over is told in the result's ``attrs["notes"]``.
    """
    source = Source(path)
    grids = [grid for grid in source.readings() if grid.rows]
    if not grids:
        raise InputError(f"{path.name} is empty. It needs a header, and rows under it.")
    notes = source.notes
    if source.is_workbook:
        grid = _choose_sheet(grids, expected, path)
        if len(grids) > 1:
            notes.append(f"Of the sheets of {path.name}, only {grid.sheet!r} was read.")
    else:
        grid = source.split(str(_choose_delimiter(grids, expected).delimiter))

    start = _header_line(grid.rows, expected)
    header = grid.rows[start]
    rows = {line: row for line, row in grid.rows.items() if line > start and row != header}
    remarks = [line for line in grid.rows if line < start] + _remarks(rows, header)
    if remarks:
        first = " ".join(filter(None, grid.rows[remarks[0]]))
        notes.append(
            f"The header of {path.name} is on line {start}. Lines taken for a title or remarks: "
            f"{', '.join(map(str, remarks[:10]))}{'…' * (len(remarks) > 10)} ({first[:60]!r})."
        )
    for line in remarks:
        rows.pop(line, None)
    _check_widths(rows, header, path)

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
    table = pd.DataFrame(columns, index=list(rows), dtype=object)
    table.attrs["notes"] = notes
    return table


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """A user's DataFrame as `read_table` would give it, numbered as if it were saved."""
    cells = frame.astype(object).map(cell_text, na_action="ignore")
    table = cells.astype(object).where(frame.notna() & (cells != ""), None).rename(columns=str)
    table.attrs = {"notes": []}
    return table.set_axis(range(2, len(table) + 2))


def read_headers(path: Path, expected: Expected) -> list[list[str]]:
    """The column names of each table in a file, from its top alone and however broken its rows."""
    source = Source(path, glance=True)
    grids = [grid for grid in source.readings() if len(grid.rows) > 1]
    if grids and not source.is_workbook:
        grids = [_choose_delimiter(grids, expected)]
    return [list(filter(None, _header(grid, expected))) for grid in grids]


def _choose_sheet(grids: list[Grid], expected: Expected, path: Path) -> Grid:
    fits = [_found(_header(grid, expected), expected[:2]) for grid in grids]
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
        return sum(_found(header, expected)), alike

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
        found = sum(_found(names, expected))
        # One such word is too little to make a title of an equally full line above.
        outdone = any(filled[above] >= filled[line] for above in top if above < line)
        return 0 if found == 1 and outdone else found

    best = max(top, key=expected_names)
    return best if expected_names(best) else lines[0]


def _found(names: list[str], expected: Expected) -> list[bool]:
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
