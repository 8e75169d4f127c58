"""What each column of the participants table holds: numbers or categories, and what is missing."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from neurolib import listing

from .._decoding import fold, words_of
from .._notes import Note, Weight, with_options
from ._groups import spelt_alike

_LIMITS = {"age": (0, 120), "mmse": (0, 30)}
_NO_NUMBER = ("-", "–", "—", "--", "?", ".")
_MOST_CODES = 12  # different numbers that may be labels, where nothing else says that they are
_PLACE = r"(\w+ )?(site|cent(re|er|ro)|clinic|hospital|lab|scanner)( ?(id|code|name|no|nr|number))?"
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:e[+-]?\d+)?")
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # the mark may set off decimals or thousands
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'’ ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


@dataclass
class Column:
    """A column as text, with what the sidecar and the user say of it."""

    name: str  # as the table has it
    place: str
    cells: pd.Series  # by subject, under the name that the cohort will use
    entry: Mapping[str, Any]  # in the sidecar
    stated: str | None = None  # "numbers" or "categories", if that option names it
    notes: list[Note] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.name!r} in {self.place}"

    @property
    def levels(self) -> dict[str, str]:
        levels = self.entry.get("Levels")
        return {
            as_code(code): str(text.get("Description", code) if isinstance(text, dict) else text)
            for code, text in (levels.items() if isinstance(levels, dict) else ())
        }

    @property
    def units(self) -> str:
        units = fold(str(self.entry.get("Units") or ""))
        return "" if units in ("n/a", "none") else units

    def drop_codes(self, codes: list[str]) -> None:
        is_code = self.cells.map(plain, na_action="ignore").isin(list(map(plain, codes)))
        self.cells = self.cells.mask(is_code)
        text = (
            f"The code {' or '.join(codes)} makes {is_code.sum()} of the values of {self} missing."
        )
        self.notes.append(Note(text))

    def read(self, decimal_marks: set[str]) -> tuple[pd.Series, bool]:
        """Numbers, text, or categories of numbers; and whether that could be a wrong guess."""
        numbers = self._numbers(decimal_marks)
        if numbers is None:
            return self.text(), False
        if self.cells.name in _LIMITS:
            return self._possible(numbers), False
        if self.stated == "numbers" or (self.units and not self.stated):
            return numbers, False
        values = numbers.dropna().unique()
        is_whole = (values % 1 == 0).all()
        # Levels may also explain only the ends of a scale, or a code for what is missing.
        are_listed = len({f"{value:.15g}" for value in values} & set(map(plain, self.levels)))
        is_place = is_whole and names_a_site(self.name)
        if self.stated or are_listed > max(1, len(values) / 2) or (is_place and len(values)):
            codes = sorted(map(int if is_whole else float, values))
            return numbers.astype(pd.CategoricalDtype(codes, ordered=True)), not self.stated
        # With two values, both fits are the same.
        return numbers, 2 < len(values) <= min(_MOST_CODES, numbers.count() / 2)

    def text(self) -> pd.Series:
        alike = spelt_alike(self.cells)
        changed = self.cells.notna() & (alike != self.cells)
        pairs = zip(self.cells[changed], alike[changed], strict=True)
        if merged := dict.fromkeys(f"{old!r} as {new!r}" for old, new in pairs):
            self.notes.append(Note(f"Values of {self} were read alike: {listing(merged, most=4)}."))
        return alike

    def _numbers(self, decimal_marks: set[str]) -> pd.Series | None:
        """None if the column is text."""
        cells = self.cells.mask(self.cells.isin(_NO_NUMBER)).dropna()
        numbers = _parsed(cells)
        unread = cells[numbers.isna()]
        must_be = self.stated == "numbers" or self.cells.name in _LIMITS
        if len(unread):
            example = f"such as {unread.iloc[0]!r} for {unread.index[0]}"
            lead = f"{len(unread)} of the values of {self} are not plain numbers ({example})"
            if must_be:
                self.notes.append(Note(f"{lead} and count as missing."))
            else:
                if len(unread) < len(cells) / 2:
                    self._offer_numbers(lead)
                return None
        if self.cells.name not in _LIMITS:
            doubtful = cells[
                cells.isin([c for c in cells.unique() if _DOUBTFUL.fullmatch(_folded(c))])
            ]
            if (factor := self._factor(doubtful, numbers, decimal_marks)) is None:
                return None
            if factor > 1:
                numbers[doubtful.index] = (factor * numbers[doubtful.index]).round()
        return numbers.reindex(self.cells.index)

    def _factor(self, doubtful: pd.Series, numbers: pd.Series, marks: set[str]) -> int | None:
        """1000 if a cell such as 3,215 means thousands, 1 if not, and None if nothing tells."""
        if doubtful.empty:
            return 1
        example, others = doubtful.iloc[0], numbers.drop(doubtful.index).dropna().abs()
        in_column = decimal_marks_of(self.cells)
        marks = in_column or marks
        seem_small = len(others) > 0 and others.median() > 30 * numbers[doubtful.index].abs().max()
        if "." in example:
            if not (marks == {","} and seem_small):
                return 1
            is_thousands = True
        elif "," in in_column:
            return 1
        elif marks == {"."}:
            is_thousands = True
        elif others.empty or (marks == {","} and not seem_small):
            is_thousands = False  # where all cells are alike, only the unit could be wrong
        elif self.stated == "numbers":
            is_thousands = seem_small
        else:
            self._offer_numbers(
                f"Values of {self} such as {example!r} may have decimals or thousands"
            )
            return None
        factor = 1000 if is_thousands else 1
        value = factor * numbers[doubtful.index[0]]
        self.notes.append(Note(f"Values of {self} such as {example!r} were read as {value:g}."))
        return factor

    def _offer_numbers(self, reason: str) -> None:
        if not self.stated:
            text = f"{reason}, so the column was read as categories. Read it as numbers with"
            self.notes.append(Note(text, remedy=with_options(numbers=self.name)))

    def _possible(self, numbers: pd.Series) -> pd.Series:
        low, high = _LIMITS[str(self.cells.name)]
        outside = numbers[(numbers < low) | (numbers > high)]
        # Codes are few, so many different values tell of another unit.
        is_by_sidecar = self.cells.name == "age" and self.units.startswith(("mo", "w", "d"))
        if (outside > high).any() and (
            is_by_sidecar or outside.nunique() > max(2, numbers.nunique() / 2)
        ):
            text = f"Values of {self} reach {outside.max():g}, so they seem to have another unit."
            self.notes.append(Note(f"{text} They were kept.", Weight.WARNING))
            outside = outside[outside < low]
        if len(outside):
            cases = listing((f"{value:g} for {who}" for who, value in outside.items()), most=4)
            text = (
                f"Values of {self} outside {low} to {high} are impossible, and count as missing: "
                f"{cases}. Correct them, or name them as codes in the option missing."
            )
            self.notes.append(Note(text, Weight.WARNING))
        return numbers.mask(numbers.index.isin(outside.index))


def as_code(label: str) -> str:
    """A whole number without the decimals that an export gave it."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", label)


def plain(cell: str) -> str:
    """The same for every way of typing a word or a number."""
    text = _folded(cell)
    is_number = _DECIMAL.fullmatch(text) or re.fullmatch(r"[+-]?\d+", text)
    return f"{float(text.replace(',', '.')):.15g}" if is_number else text


def decimal_marks_of(*columns: pd.Series) -> set[str]:
    """Those that some cell proves, as 70,5 does and 3,215 does not."""
    cells = {_folded(cell) for column in columns for cell in column.dropna().unique()}
    proofs = (_DECIMAL.fullmatch(cell) for cell in cells if not _DOUBTFUL.fullmatch(cell))
    return {proof[1] for proof in proofs if proof}


def _folded(cell: str) -> str:
    return fold(cell).replace("−", "-")


def _parsed(cells: pd.Series) -> pd.Series:
    """NaN where a cell is no number. A doubtful mark is taken to set off decimals."""

    def with_point(cell: str) -> str:
        text = _folded(cell)
        if (grouped := _GROUPED.fullmatch(text)) and not _DOUBTFUL.fullmatch(text):
            text = text.replace(grouped[1], "")
        return text.replace(",", ".")

    texts = {cell: with_point(cell) for cell in cells.unique()}
    numbers = pd.to_numeric(cells.map(texts).astype(object), errors="coerce")
    return numbers.mask(numbers.abs() == float("inf"))


def describe_columns(participants: pd.DataFrame) -> Iterator[Note]:
    """A line on each column of a cohort's table: how it was read, and what it holds."""
    for name, column in participants.drop(columns="group").items():
        known, is_guessed = column.dropna(), name in participants.attrs.get("guessed", ())
        gaps = f"; missing for {column.isna().sum()}" if column.hasnans else ""
        if known.empty:
            yield Note(f"{name}: empty.")
        elif pd.api.types.is_numeric_dtype(column):
            text = f"{name}: a number, from {known.min():g} to {known.max():g}{gaps}."
            if is_guessed:
                advice = f"{text} If its {known.nunique()} values are codes, say so with"
                yield Note(advice, remedy=with_options(categories=name))
            else:
                yield Note(text)
        else:
            counts = known.astype(object).value_counts().sort_index()
            values = listing(f"{value} ({n})" for value, n in counts.items())
            if len(counts) > _MOST_CODES:
                values = f"{len(counts)} different values"
            yield Note(f"{name}: a category, with {values}{gaps}.")


def names_a_site(column: str) -> bool:
    """Whether a column's name says that it holds where people were recorded."""
    return bool(re.fullmatch(_PLACE, words_of(column)))
