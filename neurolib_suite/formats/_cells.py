"""From the bytes of delimited text to cells, and from cells to numbers."""

import csv
import re

import numpy as np

from neurolib import InputError

from .._decoding import decode

Line = tuple[int, str]  # its number in the file, and its text
MISSING = {"", "na", "n/a", "nan", "-nan", "#n/a", "null", "none"}
COMMENT = re.compile(r"\s*(#(?!N/A)|%|//)+\s*")
CLOCK = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]|\d{1,4}[-/.]\d\d?[-/.]\d{2,4} (?=\d+:\d\d:))?"
    r"\d+:\d\d(:\d\d)?([.,]\d+)?(Z|[+-]\d\d:\d\d)?"
)
_NUMBER = re.compile(r"[-+]?((\d[\d.,'’ ]*|[.,]\d+)([ed][-+]?\d+)?|inf(inity)?)", re.I | re.A)


def decoded(content: bytes) -> str:
    # A wrong code page can touch only the channels' names, and those are shown to the user.
    text = decode(content, "", cut=True)[0].rstrip("\x1a")
    for odd, plain in (("\ufeff", ""), ("−", "-"), ("\xa0", " "), ("\u202f", " ")):
        text = text.replace(odd, plain)
    return text


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_word(cell: str) -> bool:
    return not (is_number(cell) or cell.lower() in MISSING or CLOCK.fullmatch(cell))


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        if '"' not in line and "'" not in line:
            return line.split()
        return [cell.strip("\"'").strip() for cell in re.findall(r"\"[^\"]*\"|'[^']*'|\S+", line)]
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip().strip("'") for cell in cells]


def separator_of(lines: list[str]) -> str:
    """Judged on lines of samples. A comma here may yet prove to be a decimal comma."""
    bare = [re.sub(r'"[^"]*"', "0", line[:2000]).strip(" ") for line in lines]
    for separator in ";|\t":
        if sum(separator in line for line in bare) > len(bare) / 2:
            # Tabs may only pad the cells of another layout.
            padding = separator == "\t" and all(re.search(r",\t|\d +-?\d+\.", x) for x in bare)
            if not padding:
                return separator
    if not any("," in line for line in bare):
        colons = all(line.count(":") > 2 or re.search(r"\.\d+:", line) for line in bare)
        return ":" if colons else " "
    fields = [field for line in bare for field in line.split()]
    commas_are_decimal = all(
        "," not in field or re.fullmatch(r"[-+]?[\d.]*,\d+([eE][-+]?\d*)?", field)
        for line in bare
        for field in line.split()[: -1 if len(line) > 1990 else None]
    )
    return " " if commas_are_decimal and len(fields) > len(bare) else ","


def to_numbers(name: str, cells: list[list[str]], lines: list[int]) -> np.ndarray:
    """Missing cells become NaN. `lines` numbers the rows, for messages."""
    grouping = _grouping(name, [cell for row in cells for cell in row if not cell.isdigit()], cells)
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}([{grouping}'’ ]\d{{3}})+([^\d{grouping}]\d*)?")
    values = np.empty((len(cells), len(cells[0])))
    for row, (line, texts) in enumerate(zip(lines, cells, strict=True)):
        for column, cell in enumerate(texts):
            text = re.sub(f"[{grouping}'’ ]", "", cell) if grouped.fullmatch(cell) else cell
            try:
                if grouping in text or "_" in text:
                    raise ValueError
                text = text.lower()
                number = "nan" if text in MISSING else text.replace(",", ".").replace("d", "e")
                values[row, column] = float(number)
            except ValueError:
                raise InputError(
                    f"{name} has {cell[:40]!r} in line {line}, which is not a number as the "
                    "others are written. Correct it, or export the file again."
                ) from None
    return values


def _grouping(name: str, written: list[str], cells: list[list[str]]) -> str:
    """Which of comma and point cannot be the decimal mark."""
    may_group = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
    votes = {",": 0, ".": 0}
    doubtful = []
    for cell in written:
        if may_group.fullmatch(cell):
            doubtful.append(cell)
        elif marks := re.findall(r"[.,]", cell):
            repeated = marks.count(marks[-1]) > 1
            votes[{",": ".", ".": ","}[marks[-1]] if repeated else marks[-1]] += 1
    if any(votes.values()) or not doubtful:
        return "." if votes[","] > votes["."] else ","
    # Decimals would be written on all values, and thousands only on the large ones.
    last = [row[-1] for row in cells] if len(cells) > len(cells[0]) else cells[-1]
    if sum(cell.lstrip("-").isdigit() for cell in last) > len(last) / 20:
        raise InputError(
            f"{name} has numbers such as {doubtful[0]}, where the mark may set off thousands or "
            "decimals. Export it without thousands separators."
        )
    return "." if "," in doubtful[0] else ","
