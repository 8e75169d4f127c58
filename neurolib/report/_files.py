"""Writing result files."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from ..cohort import Cohort

FORMAT_VERSION = 1


def refuse_inside_dataset(folder: Path, cohort: Cohort) -> None:
    if cohort._root and folder.resolve().is_relative_to(cohort._root):
        raise InputError(
            f"{folder} lies inside the dataset {cohort.name}, and nothing is ever written there. "
            "Choose another folder with --out, or output_dir in a notebook."
        )


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Full precision. Text that a spreadsheet would run as a formula gets an apostrophe first."""
    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].astype(object).map(_as_text)
    safe.to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def write_json(record: dict[str, Any], path: Path) -> None:
    text = json.dumps(record, indent=2, ensure_ascii=False, default=plain_value)
    path.write_text(text + "\n", encoding="utf-8")


def plain_value(value: Any) -> Any:
    """A range, tuple, array or NumPy number as the list or number that it stands for."""
    if isinstance(value, range | tuple):
        return list(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return str(value) if isinstance(value, Path) else value


def _as_text(value: Any) -> Any:
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value
