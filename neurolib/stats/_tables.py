"""Checking long tables and options, and reshaping the tables for the tests."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, listing, unknown_name

_LONG = ["subject", "group", "measure", "value"]


def check_choice(option: str, given: Any, allowed: Iterable[str]) -> None:
    if not isinstance(given, str) or given not in allowed:
        raise unknown_name(option, str(given), allowed)


def check_flag(option: str, given: Any) -> None:
    if np.ndim(given) or given not in (True, False, None):
        raise InputError(f"{option} is {given!r}. Give True or False.")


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
