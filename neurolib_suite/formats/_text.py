"""Delimited text: finding the titles, the names and the samples, whichever way they lie."""

import re
from bisect import bisect
from collections import Counter
from dataclasses import replace
from itertools import islice, product
from pathlib import Path

import numpy as np

from neurolib import InputError

from .._notes import Note
from ._cells import (
    CLOCK,
    COMMENT,
    EVENT_COLUMN,
    MISSING,
    Line,
    decoded,
    event_lines,
    is_number,
    is_word,
    separator_of,
    split,
    to_numbers,
)
from ._clocks import is_counter, is_time, seconds_of, steady_clock
from ._failures import MAX_CHANNELS, MAX_TEXT_BYTES, check_size, cut_short
from ._plain import Numbers, unnamed

_Words = dict[int, list[str]]  # the cells of each column that holds text, by its position
_EVENTS_READ = Note("Lines that hold an event and no samples were read as annotations.")
_DECIMAL = re.compile(r"(?<![\w.])\d+[.,]\d")
_UNIT = re.compile(r"[(\[]?([uµμmn]?[vs]|[fp]?t|sec|seconds|-|#)?[)\]]?", re.I)
# The key opens a line or a cell, so that "original sampling rate" is not taken for it.
_KEY = r"""(?:^|[,;\t|])[\s"]*(?:eeg[ _])?"""
_STATED_RATE = re.compile(
    _KEY + r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|sampling|fs|sfreq|srate|rate(?=.*hz))"
    r"""(?:[ _]?[(\[]?hz[)\]]?)?[\s"]*[:=,;\s][\s"]*(?:eeg_)?"""
    r"""(?![1-9][.,]000\b)(\d+(?:\.\d+|,\d+(?=\s*k?hz|\s*$|[;\t"]))?)"""  # 1,000 is ambiguous
    r"""\s*(?:(k?)hz|sps|$|[,;\t|"])""",
    re.I,
)
_STATED_NAMES = re.compile(_KEY + r"(?:labels|channels|columns) ?[:=]([^,;\t]+)", re.I)


def read_text(path: Path, *, one_channel: bool = False) -> Numbers:
    name = path.name
    lines = _lines(path)
    data = [line for line in lines if not COMMENT.match(line[1])]
    if not data:
        raise _no_samples(name)
    separator = _separator(name, [text for _, text in data], one_channel)
    if events := event_lines(data, separator):
        lines, data = ([line for line in part if line[0] not in events] for part in (lines, data))
    body = _sample_lines(name, data, separator)
    first_line = body[0][0]
    values, words = _values_and_words(name, body, separator)
    width = values.shape[1]
    above = _titles(name, [line for line in lines[:200] if line[0] < first_line], separator, width)
    header = _stated_names(above, width) or _header(name, above, separator, width, first_line)
    return replace(
        _arranged(name, values, words, header),
        titled_rate=_stated_rate(above),
        events=tuple((bisect(body, (number, "")), text) for number, text in events.items()),
        remarks=(_EVENTS_READ,) if events else (),
    )


def _lines(path: Path) -> list[Line]:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(
            f"{path.name} is past the limit of {MAX_TEXT_BYTES / 1e9:g} GB for text. "
            "Save it as EDF, FIF or .npy."
        )
    text = decoded(path.read_bytes())
    if "\0" in text:
        raise InputError(
            f"{path.name} is not text, or is damaged. Export it again as CSV, or give it the "
            "extension of its real format."
        )
    numbered = enumerate(text.splitlines(), 1)
    return [(n, line) for n, line in numbered if line.strip(' \t,;|"') and line[:4] != "sep="]


def _no_samples(name: str) -> InputError:
    return InputError(f"{name} holds no rows of numbers. Export the samples again, as CSV.")


def _separator(name: str, lines: list[str], one_channel: bool) -> str:
    separator = separator_of(lines[-20:] if len(lines) > 40 else lines[len(lines) // 2 :])
    if separator != ",":
        return separator
    numeric = [line.strip() for line in lines[:5000] if re.match(r"\s*[-+]?\d", line)]
    if not numeric or not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", x) for x in numeric):
        return ","
    return ";" if _commas_are_decimal(name, lines, numeric, one_channel) else ","


def _commas_are_decimal(name: str, lines: list[str], numeric: list[str], one_channel: bool) -> bool:
    """Whether lines such as "12,5" hold one number rather than two."""
    titles = [line for line in lines[:50] if not re.match(r"\s*[-+]?\d", line)]
    if titles and "," in titles[-1]:
        return False
    decimal = sum("," not in line for line in numeric[:-1]) or any(
        re.search(r",0\d|^-0,|[eE]", line) for line in numeric
    )
    if decimal or titles or one_channel:
        return True
    raise InputError(
        f"{name} has lines such as {numeric[0]!r}, which may be one number with a decimal comma "
        "or two numbers. Add a first line with the name of each channel."
    )


def _sample_lines(name: str, data: list[Line], separator: str) -> list[Line]:
    start = next((i for i, (_, text) in enumerate(data) if _holds_samples(text, separator)), None)
    if start is None:
        raise _no_samples(name)
    body = data[start:]
    # In "time,1,2,3" the channels are numbered, and only the first cell shows that it is a header.
    firsts = [split(text[:200], separator)[0] for _, text in body[:3]]
    if len(body) > 2 and not is_number(firsts[0]) and not any(map(is_word, firsts[1:])):
        cells = split(body[0][1], separator)
        if is_word(cells[0]) or (not cells[0] and all(cell.isdigit() for cell in cells[1:])):
            return body[1:]
    return body


def _holds_samples(line: str, separator: str) -> bool:
    cells = split(line[:2000], separator)[:50]
    numbers, words = sum(map(is_number, cells)), sum(map(is_word, cells))
    if len(cells) > 1 and is_word(cells[0]) and len(cells) < 8:
        # "Rate: 256" is a title, and a channel in a row would be longer.
        return numbers > words and not re.search(r"[:=]", line)
    return numbers >= max(words, 1)


def _values_and_words(name: str, body: list[Line], separator: str) -> tuple[np.ndarray, _Words]:
    """The numbers, with NaN in the columns that hold text, and the cells of those columns."""
    width = len(split(body[0][1], separator))
    check_size(name, min(width, len(body)), max(width, len(body)))
    if (values := _quickly(body, separator)) is not None:
        return values, {}
    rows = _equal_rows(name, body, separator)
    words = _text_columns(rows)
    for row, column in product(rows, words):
        row[column] = ""
    numbers = [number for number, _ in body]
    plain = [(n, "\t".join(c or "nan" for c in row)) for n, row in zip(numbers, rows, strict=True)]
    values = _quickly(plain, "\t")
    return to_numbers(name, rows, numbers) if values is None else values, words


def _equal_rows(name: str, body: list[Line], separator: str) -> list[list[str]]:
    """The cells of each line, which must all have as many."""
    rows = [split(text, separator) for _, text in body]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    # Between spaces, a column that is mostly blank leaves no trace in most lines.
    longer = [row for row in rows if len(row) == width + 1]
    if separator == " " and longer and all(CLOCK.fullmatch(row[0]) for row in longer):
        rows = [["", *row] if len(row) <= width else row for row in rows]
        width += 1
    for (number, _), row in zip(body, rows, strict=True):
        if len(row) > width and not any(row[width:]):
            del row[width:]
        if len(row) < width and number == body[-1][0]:
            raise cut_short(name, f"its last line has {len(row)} of {width} values")
        if len(row) != width:
            alike = sum(len(other) == len(row) for other in rows)
            advice = "Correct or remove that line, or export the file again."
            if alike > 1:
                advice = f"{alike:,} lines are like it. Export the file again, with samples alone."
            raise InputError(
                f"{name} has {len(row)} values in line {number}, and {width} in most lines. "
                + advice
            )
    return rows


def _text_columns(rows: list[list[str]]) -> _Words:
    width, words = len(rows[0]), {}
    # Rows of samples are too wide to search, and have their names at an end.
    for column in range(width) if width <= MAX_CHANNELS else (0, width - 1):
        filled = (row[column] for row in rows if row[column].lower() not in MISSING)
        sample = list(islice(filled, 200))
        # "(3.5)" and "3.5 uV" are samples written oddly, to be refused rather than left out.
        numeric = (is_number(c) or (is_word(c) and bool(_DECIMAL.search(c))) for c in sample)
        if sum(numeric) < len(sample) / 2:
            words[column] = [row[column] for row in rows]
    return words


def _quickly(body: list[Line], separator: str) -> np.ndarray | None:
    """Parse in C, or give None unless all cells are numbers with one kind of decimal mark."""
    texts = [text for _, text in body]
    commas = separator != "," and any("," in text for text in texts)
    if commas and any("." in text for text in texts):
        return None
    if commas:
        texts = [text.replace(",", ".") for text in texts]
    sample = " ".join(text[:2000] for text in texts[:200])
    if "." in sample and not re.search(r"\.(?!\d{3}\b)|\b0\.|\d{4}\.", sample):
        return None  # 1.234 may be over a thousand
    try:
        delimiter = None if separator == " " else separator
        return np.loadtxt(texts, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None


def _titles(name: str, lines: list[Line], separator: str, width: int) -> list[str]:
    """The text of the lines above the samples, without the marks that start a comment."""
    for number, text in lines:
        _refuse_lost_samples(name, number, split(text, separator), width)
    return [COMMENT.sub("", text, 1) if COMMENT.match(text) else text for _, text in lines]


def _refuse_lost_samples(name: str, line: int, cells: list[str], width: int) -> None:
    """A damaged first line of samples must not pass for a header."""
    if len(cells) != width or re.search(r"[:=]|^(#(?![A-Z/0]+[!?])|%|//)", cells[0]):
        return
    measured = [cell for cell in cells if _DECIMAL.search(cell) or re.fullmatch(r"-\d+", cell)]
    if len(measured) < max(2, width / 2):
        return
    if width > 8 and all(map(is_number, cells[1:])):
        times = to_numbers(name, [cells[1:]], [line])[0]
        if steady_clock(times):
            return
    to_numbers(name, [cells], [line])


def _header(name: str, above: list[str], separator: str, width: int, first: int) -> list[str]:
    """The names over the columns, or nothing."""
    units: list[str] = []
    for line in reversed(above):
        cells = _names(line, separator, width)
        if not cells:
            _refuse_miscounted_names(name, line, separator, width, first)
            continue
        if width > 2 and sum(map(bool, cells)) < 2:  # a title, padded by a spreadsheet
            continue
        if not units and width > 1 and all(_UNIT.fullmatch(cell) for cell in cells):
            units = cells
            continue
        if any(re.search(r"=|:$|: (?!0$)", cell) for cell in cells):
            continue
        pairs = zip(cells, units if len(units) == len(cells) else [""] * len(cells), strict=True)
        return [f"{cell} {unit}".strip() if is_time(cell) else cell for cell, unit in pairs]
    return []


def _refuse_miscounted_names(name: str, line: str, separator: str, width: int, first: int) -> None:
    cells = split(line, separator)
    if separator != " " and sum(map(bool, cells)) > max(2, width / 2):
        raise InputError(
            f"{name} has {len(cells)} names above line {first}, which has {width} values. "
            "Give each column one name, and do not use commas both between and in numbers."
        )


def _names(line: str, separator: str, width: int) -> list[str]:
    """The line's cells, if they are as many as the columns or lack only one."""
    cells = split(line, separator)
    if separator == " " and len(cells) != width:
        cells = _joined(cells)
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if len(cells) == width + 1 > 3 and EVENT_COLUMN.fullmatch(cells[-1]):  # only events fill it
        cells.pop()
    if len(cells) == width or (len(cells) == width - 1 and width > 2):
        return cells
    # A header typed by hand may have its own separator, but so many words may be a title.
    for other in "\t;, ":
        cells = split(line, other)
        like_sensors = sum(bool(re.fullmatch(r"\D+[\dzZ]+", cell)) for cell in cells)
        if len(cells) == width and like_sensors >= width / 2:
            return cells
    return []


def _joined(cells: list[str]) -> list[str]:
    """Put together again the names that hold a space, such as 'Time (s)' and 'EEG Fp1'."""
    line = re.sub(r"\t(?=[(\[])|(?<=\bEEG)\t|(?<=\bMEG)\t", " ", "\t".join(cells))
    return line.split("\t")


def _arranged(name: str, values: np.ndarray, words: _Words, header: list[str]) -> Numbers:
    """The series with their labels, whether the file has one in each column or in each row."""
    n_rows, width = values.shape
    if header and len(header) == width - 1:
        header = _completed_header(name, values, words, header)
    names = next((cells for cells in words.values() if not CLOCK.fullmatch(cells[-1])), None)
    if names and width > n_rows:
        return _in_rows(values[:, _sample_columns(values, words)], names)
    if _only_numbers_columns(header, n_rows):
        header = []
    values, labels = _labelled_columns(name, values, words, header)
    if any(labels):
        return Numbers(values.T, labels)
    _refuse_split_decimals(name, values)
    return unnamed(name, _without_numbering(values))


def _completed_header(name: str, values: np.ndarray, words: _Words, header: list[str]) -> list[str]:
    """R gives its column of row names no header, and a closing separator makes an empty column."""
    if np.isnan(values[:, -1]).all() and len(header) not in words:
        return [*header, ""]
    if 0 in words or steady_clock(values[:, 0]):
        return ["", *header]
    raise InputError(
        f"{name} has {len(header)} names for {len(header) + 1} columns. Give each column one name."
    )


def _labelled_columns(
    name: str, values: np.ndarray, words: _Words, header: list[str]
) -> tuple[np.ndarray, list[str]]:
    """The columns that hold a series, with times of day as seconds, and the label of each."""
    empty = np.isnan(values).all(axis=0)
    labels = header or [""] * len(empty)
    for column, cells in words.items():
        if CLOCK.fullmatch(cells[-1]) and all(cells):
            values[:, column], empty[column] = seconds_of(cells), False
            labels[column] = "timestamp (s)"
    if empty[-1] and EVENT_COLUMN.fullmatch(labels[-1]):
        labels[-1] = ""
    # A named column with no values is a dead channel, but a nameless one is no channel.
    columns = [c for c in range(len(empty)) if not empty[c] or (labels[c] and c not in words)]
    if not columns:
        raise _no_samples(name)
    if not header and not words:  # position is all that names these channels
        columns = list(range(columns[0], columns[-1] + 1))
    return values[:, columns], [labels[column] for column in columns]


def _sample_columns(values: np.ndarray, words: _Words) -> np.ndarray:
    """Which columns hold samples, in a file that has one named channel in each row."""
    filled = ~np.isnan(values).all(axis=0)
    if len(words) > 1:
        return np.asarray(filled)
    is_sample = np.ones(len(filled), bool)
    is_sample[list(words)] = False
    is_sample[-1] &= filled[-1]  # a closing separator makes an empty column
    return is_sample


def _in_rows(values: np.ndarray, names: list[str]) -> Numbers:
    corner = names[0].lower()
    # A first row of times or counts may be headed by the title of the column of names.
    if not is_time(corner) and not is_counter(corner) and steady_clock(values[0]):
        names = ["", *names[1:]]
    return Numbers(values, names)


def _only_numbers_columns(header: list[str], n_rows: int) -> bool:
    """Whether a program made up the header, which then does not say that columns are channels."""
    stems = {re.sub(r"[\d.,]+", "", label) for label in header[1:]}
    if len(stems) != 1:
        return False
    if len(header) <= n_rows:
        return stems == {""} and not header[0]
    return stems <= {"", "V", "X", "Var", "t"} or len(header) > 512


def _without_numbering(values: np.ndarray) -> np.ndarray:
    """Drop a first line that numbers the channels from 0 or 1, as pandas writes."""
    tall = len(values) > values.shape[1]
    table = values if tall else values.T
    first = table[0]
    counts = first[0] in (0, 1) and np.all(np.diff(first) == 1)
    # Among a few channels of whole numbers, that could be chance.
    if counts and (len(first) > 4 or (len(first) > 1 and np.all(table[1, -1:] % 1))):
        return table[1:] if tall else table[1:].T
    return values


def _refuse_split_decimals(name: str, values: np.ndarray) -> None:
    if values.shape[1] % 2 or len(values) < 20 or np.any(values % 1):
        return
    if (
        np.all(values[:, 1::2] >= 0)
        and np.all((values[:, ::2] < 0).any(axis=0))
        and values.shape[1] > 2
    ):
        raise InputError(
            f"{name} seems to use commas both between and in its numbers. Export it with "
            "semicolons or decimal points, or add a first line with the name of each channel."
        )


def _stated_rate(titles: list[str]) -> float | None:
    rates = {
        float(number.replace(",", ".")) * (1000 if kilo else 1)
        for title in titles
        for number, kilo in _STATED_RATE.findall(title)
    }
    return rates.pop() or None if len(rates) == 1 else None


def _stated_names(titles: list[str], width: int) -> list[str]:
    """A list such as 'labels:COUNTER AF3 F7' in the last title, if it names every column."""
    lists = (names.split() for title in titles[-1:] for names in _STATED_NAMES.findall(title))
    named = (names for names in lists if all(name[0].isalpha() for name in names))
    return next((names for names in named if len(names) == width > 3), [])
