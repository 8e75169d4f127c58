"""Reading a delimited text table, as text."""

import codecs
import csv
import io
from pathlib import Path

import pandas as pd

from .._errors import InputError

_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_MISSING = {"", "n/a", "na", "nan", "#n/a"}


def read_table(path: Path) -> pd.DataFrame:
    """Cells as trimmed text, None where missing. The first line that is not empty is the header."""
    text = _decode(path)
    header_line = next((line for line in text.splitlines() if line.strip("\t;, ")), "")
    reader = csv.reader(io.StringIO(text), delimiter=max("\t;,", key=header_line.count))
    rows = {}
    try:
        for row in reader:
            rows[reader.line_num] = [" ".join(cell.split()) for cell in row]
    except csv.Error as error:
        raise InputError(f"{path.name} is not a text table ({error}). Save it as TSV.") from None
    rows = {line: row for line, row in rows.items() if any(row)}
    if not rows:
        raise InputError(f"{path.name} is empty. It needs a header and one row per subject.")

    header = rows.pop(min(rows))
    while not header[-1]:
        header.pop()
    if "" in header or len({name.casefold() for name in header}) < len(header):
        raise InputError(
            f"{path.name} has a column without a name, or two with the same name: "
            f"{', '.join(header)}. Give each column a name of its own."
        )
    for line, row in rows.items():
        if len(row) < len(header) or any(row[len(header) :]):
            raise InputError(
                f"{path.name}, line {line}: {len(row)} cells under {len(header)} column names. "
                "Put the names on the first line, and write n/a in a cell that has no value."
            )
    cells = [
        [None if cell.casefold() in _MISSING else cell for cell in row[: len(header)]]
        for row in rows.values()
    ]
    return pd.DataFrame(cells, columns=header, dtype=object)


def _decode(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    try:
        text = content.decode("utf-16" if content[:2] in _UTF16_MARKS else "utf-8-sig")
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path.name} is not UTF-8 text, which BIDS requires. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
