"""Checking long tables and options, reshaping them for the tests, and making result tables."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, listing, unknown_name

_LONG = ["subject", "group", "measure", "value"]
# The columns of result tables that do not hold floats.
_TEXTS = (
    *("measure", "test", "comparison", "where", "group", "reference"),
    *("effect", "effect_name", "adjusted_for", "parts", "reason"),
    *("condition", "first_condition", "correlated_in", "constant_in"),
)
_COUNTS = ("n", "n_group", "n_reference", "dof", "dof_effect", "family_size", "settings")


def check_choice(option: str, value: Any, allowed: Iterable[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise unknown_name(option, str(value), allowed)


def check_flag(option: str, value: Any) -> None:
    if np.ndim(value) or value not in (True, False, None):
        raise InputError(f"{option} is {value!r}. Give True or False.")


def check_permutations(n_permutations: object, seed: object) -> None:
    if not isinstance(n_permutations, Integral) or int(n_permutations) < 1:
        raise InputError(
            f"n_permutations is {n_permutations!r}. Give a whole number above 0, such as 5000."
        )
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed is {seed!r}. Give a whole number, 0 or more.")


def check_alpha(alpha: object) -> None:
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise InputError(f"alpha is {alpha!r}. Give an error rate between 0 and 1, such as 0.05.")


def check_columns(table: Any, needed: Iterable[str], what: str = "The table") -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{what} is of type {type(table).__name__}. Give a pandas DataFrame with the "
            f"columns {listing(needed)}."
        )
    if lacking := [name for name in needed if name not in table]:
        raise InputError(
            f"{what} has no column {' or '.join(lacking)}. Its columns are: "
            f"{', '.join(map(str, table.columns)) or 'none'}. It needs {listing(needed)}."
        )


def check_once(subjects: pd.Index, what: str) -> None:
    if subjects.has_duplicates:
        raise InputError(
            f"{what} has {subjects[subjects.duplicated()][0]} more than once. "
            "A person counts once: keep one row for each."
        )


def axes_of(table: pd.DataFrame, by: str | None, option: str = "by") -> list[str]:
    """The columns that tell one test from another, once the table is known to have them."""
    check_columns(table, _LONG)
    if by is None or (isinstance(by, str) and not by):
        return ["measure"]
    others = [name for name in table if name not in _LONG]
    if not others:
        raise InputError(
            f"{option} is {by!r}, but the table has only the columns {listing(_LONG)}. "
            "Give a table that still has that axis."
        )
    if by not in others:
        raise unknown_name(f"column to use as {option}=", str(by), map(str, others))
    return ["measure", by]


def wide_values(table: pd.DataFrame, by: str | None = None, log: bool = False) -> pd.DataFrame:
    """A user's long table as subject × measure, or subject × (measure, level of `by`)."""
    axes = axes_of(table, by)
    check_flag("log", log)
    return by_subject(log_values(table) if log else table, axes)


def log_values(table: pd.DataFrame) -> pd.DataFrame:
    values = _numbers(table)
    wrong = table.assign(value=values)[values <= 0]
    if len(wrong):
        first = wrong.iloc[0]
        raise InputError(
            f"{first['measure']} is {first['value']:g} for {first['subject']}, which has no "
            "logarithm. Analyse the values as they are, with log=False."
        )
    return table.assign(value=np.log(values))


def band_in_measure(table: pd.DataFrame) -> pd.DataFrame:
    """With each band as a measure of its own, named "measure, band"."""
    if "band" not in table or table.empty:
        return table
    return table.assign(measure=table["measure"] + ", " + table["band"]).drop(columns="band")


def empty_table(columns: Iterable[str]) -> pd.DataFrame:
    """A table of results without rows. Its columns have their usual types.

    Untyped columns would turn the numbers of a joined table into objects, and pandas 2 would warn.
    """
    kinds = dict.fromkeys(_TEXTS, "str") | dict.fromkeys(_COUNTS, "int64")
    return pd.DataFrame({name: pd.Series(dtype=kinds.get(name, "float64")) for name in columns})


def from_rows(rows: list[tuple[Any, ...]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=columns) if rows else empty_table(columns)


def joined(tables: Iterable[pd.DataFrame], columns: Iterable[Any]) -> pd.DataFrame:
    """The tables that have rows, one below the other. Without any, the result has `columns`."""
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else empty_table(columns)


def by_subject(table: pd.DataFrame, columns: list[str], what: str = "The table") -> pd.DataFrame:
    """Subject × the given columns' combinations, in order of appearance."""
    check_columns(table, ["subject", *columns, "value"], what)
    row, subjects = pd.factorize(table["subject"])
    if (row < 0).any():
        raise InputError(f"{what} has a row without a subject. Name the subject, or drop the row.")
    column = table.groupby(columns, sort=False, dropna=False, observed=True).ngroup().to_numpy()
    labels = table[columns].iloc[np.unique(column, return_index=True)[1]].set_index(columns).index
    cells = pd.Index(row * len(labels) + column)
    if not cells.is_unique:
        raise _stands_twice(table[cells == cells[cells.duplicated()][0]], columns, what)
    if "group" in table:
        check_one_group(table)
    wide = np.full((len(subjects), len(labels)), np.nan)
    wide[row, column] = _numbers(table)
    return pd.DataFrame(wide, subjects.rename("subject"), labels)


def check_one_group(table: pd.DataFrame) -> None:
    pairs = table[["subject", "group"]].drop_duplicates().dropna()
    twice = pairs.loc[pairs["subject"].duplicated(), "subject"]
    if len(twice):
        groups = pairs.loc[pairs["subject"] == twice.iloc[0], "group"]
        raise InputError(
            f"The subject {twice.iloc[0]} is in the groups {listing(map(str, groups))}. A person "
            "counts once: give different people different names, and put repeated recordings of "
            "one person in a column named condition."
        )


def _stands_twice(rows: pd.DataFrame, columns: list[str], what: str) -> InputError:
    differing = [
        str(name) for name in rows if name != "value" and rows[name].astype(str).nunique() > 1
    ]
    if "group" in differing:
        check_one_group(rows)
    if "condition" in differing:
        remedy = "keep the rows of one condition, or compare the conditions with stats.design_tests"
    elif differing:
        remedy = f"average over {listing(differing)} first, or keep the rows of one"
    else:
        remedy = "drop the repeated rows, or average them first"
    cause = f", which differ in {listing(differing)}" if differing else ""
    return InputError(
        f"{what} has {len(rows)} values for the subject {rows['subject'].iloc[0]} and one "
        f"{listing(columns)}{cause}. A person counts once: {remedy}."
    )


def _numbers(table: pd.DataFrame) -> np.ndarray:
    try:
        return table["value"].to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The column value does not hold numbers ({error}). Mark a missing value with NaN."
        ) from error


def codes_as_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """With numbers in place of categories that are coded as numbers, such as a scale's stages."""
    categories = frame.select_dtypes("category").items()
    coded = [name for name, column in categories if column.cat.categories.dtype.kind in "iuf"]
    return frame.astype(dict.fromkeys(coded, float))
