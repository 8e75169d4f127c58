"""From the bytes of delimited text to lines and cells, and from cells to numbers."""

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
EVENT_COLUMN = re.compile(r"(element|event|marker|annotation|comment|note)s?", re.I)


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
    """The separator in these lines of samples. A comma may yet prove to be a decimal comma."""
    unquoted = [re.sub(r'"[^"]*"', "0", line[:2000]).strip(" ") for line in lines]
    for separator in ";|\t":
        is_usual = sum(separator in line for line in unquoted) > len(unquoted) / 2
        if is_usual and not (separator == "\t" and _tabs_only_pad(unquoted)):
            return separator
    if any("," in line for line in unquoted):
        return " " if _has_spaced_decimal_commas(unquoted) else ","
    has_colons = all(line.count(":") > 2 or re.search(r"\.\d+:", line) for line in unquoted)
    return ":" if has_colons else " "


def _tabs_only_pad(lines: list[str]) -> bool:
    return all(re.search(r",\t|\d +-?\d+\.", line) for line in lines)


def _has_spaced_decimal_commas(lines: list[str]) -> bool:
    """Whether the lines are like "1,5 2,25", with spaces between the numbers."""
    commas_are_decimal = all(
        "," not in field or re.fullmatch(r"[-+]?[\d.]*,\d+([eE][-+]?\d*)?", field)
        for line in lines
        for field in line.split()[: -1 if len(line) > 1990 else None]  # a long line was cut
    )
    return commas_are_decimal and sum(len(line.split()) for line in lines) > len(lines)


def to_numbers(name: str, cells: list[list[str]], lines: list[int]) -> np.ndarray:
    """Parse the cells, with NaN for missing ones. `lines` numbers the rows, for messages."""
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


def event_lines(lines: list[Line], separator: str) -> dict[int, str]:
    """The text of each event by line number. Such a line has a time and words, but no samples."""
    mark = re.escape(separator)
    shape = re.compile(rf'[^{mark}]+{mark}([ "]*{mark})+[ "]*[^{mark}]*[^\W\d]')
    by_column: dict[int, dict[int, str]] = {}
    for number, line in lines if separator not in " :" else []:
        if not shape.match(line):
            continue
        time, *cells = split(line, separator)
        filled = [n for n, cell in enumerate(cells, 1) if cell]
        if filled and is_word(cells[filled[0] - 1]) and (is_number(time) or CLOCK.fullmatch(time)):
            by_column.setdefault(filled[0], {})[number] = " ".join(filter(None, cells))
    events: dict[int, str] = {}
    for column, texts in by_column.items():
        others = [line for number, line in lines[-2000:] if number not in texts][2:]
        used = sum(any(split(line, separator)[column:]) for line in others)
        # Where samples have words too, these lines are samples that went missing.
        if used < len(others) / 10:
            events |= texts
    return events
