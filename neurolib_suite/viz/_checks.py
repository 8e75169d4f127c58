"""Checks with which the public figures and tables refuse input that they cannot show."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import pandas as pd

from neurolib import InputError, listing
from neurolib.classify import Classification
from neurolib.stats import group_of


def require_type(name: str, value: Any, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} cannot be of type {type(value).__name__}. Pass {wanted}.")


def require_columns(name: str, frame: Any, columns: Sequence[str], source: str) -> None:
    """An empty table passes without the columns, because it gets a sentence and no figure."""
    require_type(name, frame, pd.DataFrame, source)
    if not frame.empty and (lacking := [column for column in columns if column not in frame]):
        raise InputError(
            f"{name} lacks {listing(lacking)}. Its columns are: "
            f"{', '.join(map(str, frame.columns))}. Pass {source}."
        )


def require_pairs(tests: Any, *columns: str) -> None:
    needed = ["comparison", "measure", "where", "effect_size", "p_corrected", *columns]
    require_columns("tests", tests, needed, "tests of pairs of groups, as from stats.student_t")


def require_sensors(sensors: Any) -> None:
    require_columns("sensors", sensors, ["x", "y"], "a cohort's .sensors")


def require_result(result: Any) -> None:
    require_type("result", result, Classification, "a Classification, as from classify.by_lda")


def require_alpha(alpha: Any) -> None:
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise InputError(f"alpha cannot be {alpha!r}. Pass a number between 0 and 1, such as 0.05.")


def long_table(table: Any, *axes: str) -> pd.DataFrame:
    """The rows that have a group and a place on these axes, with the group as a categorical."""
    columns = ["subject", "group", "measure", *axes, "value"]
    require_columns("table", table, columns, "a long table, as from features.tidy")
    if table.empty:
        return table
    if not pd.api.types.is_numeric_dtype(table["value"]):
        raise InputError(f"The column value has dtype {table['value'].dtype}. Pass numbers in it.")
    table = table.dropna(subset=["group", *axes])
    return table.astype({"group": group_of(table).dtype, "value": float})
