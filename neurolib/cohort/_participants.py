"""The participants table: who is who, in which group, with what age, sex and scores."""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import InputError, unknown_name
from ._table import read_table

_USUAL_NAMES = {
    "subject": ("participantid", "subject", "subjectid", "participant", "id"),
    "group": ("group", "diagnosis", "dx"),
    "age": ("age",),
    "sex": ("sex", "gender"),
    "mmse": ("mmse",),
}
_NEVER_GROUPS = {"hand", "handedness", "species"}
_SEXES = {"f": "F", "female": "F", "woman": "F", "m": "M", "male": "M", "man": "M"}


def read_participants(
    path: Path, group_column: str | None
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    """The table by subject, the meaning of its group labels, and notes on how it was read."""
    table = read_table(path)
    columns = _recognise_columns(table, path, group_column)
    sidecar = _read_sidecar(path.with_suffix(".json"))
    levels = {name: _levels(sidecar, column) for name, column in columns.items()}
    notes = []
    if "group" in columns:
        notes.append(f"Groups come from the column {columns['group']!r} of {path.name}.")

    # A column that was passed over must not shadow the one that takes its name.
    renamed = {name: f"{name} (table)" for name in _USUAL_NAMES if name in table}
    table = table.rename(columns=renamed | {column: name for name, column in columns.items()})
    table.index = _subjects(table.pop("subject"), path)
    if "sex" in table:
        spelt_out = table["sex"].map(lambda code: levels["sex"].get(code, code), na_action="ignore")
        table["sex"] = spelt_out.map(lambda sex: _SEXES.get(sex.lower(), sex), na_action="ignore")
    for name in table.columns.difference(["group", "sex"]):
        numbers = pd.to_numeric(table[name], errors="coerce")
        unread = table[name][numbers.isna() & table[name].notna()]
        if unread.empty or name in ("age", "mmse"):
            table[name] = numbers
        if not unread.empty and name in ("age", "mmse"):
            notes.append(
                f"{len(unread)} of the values of {columns[name]!r} in {path.name} are not plain "
                f"numbers (such as {unread.iloc[0]!r} for {unread.index[0]}) and count as missing."
            )
    return table, levels.get("group", {}), notes


def _recognise_columns(table: pd.DataFrame, path: Path, group_column: str | None) -> dict[str, str]:
    plain = {re.sub(r"[\W_]", "", column.casefold()): column for column in table.columns}
    columns = {}
    for name, usual in _USUAL_NAMES.items():
        found = [plain[spelling] for spelling in usual if spelling in plain]
        if found:
            columns[name] = found[0]
    listing = f"Its columns are: {', '.join(table.columns)}."
    if "subject" not in columns:
        raise InputError(
            f"{path.name} has no subject column. {listing} Name the right one participant_id."
        )

    if group_column is not None:
        columns.pop("group", None)
        if group_column.casefold() == "none":
            return columns
        chosen = [name for name in table.columns if name.casefold() == group_column.casefold()]
        if not chosen or chosen[0] == columns["subject"]:
            others = table.columns.drop(columns["subject"])
            raise InputError(f"{path.name}: {unknown_name('group column', group_column, others)}")
        return {n: c for n, c in columns.items() if c != chosen[0]} | {"group": chosen[0]}

    if "group" not in columns:
        for column in table.columns.difference(list(columns.values()), sort=False):
            labels = table[column].dropna()
            could_be_groups = 1 < labels.nunique() <= min(6, len(labels) / 2)
            if could_be_groups and column.casefold() not in _NEVER_GROUPS:
                raise InputError(
                    f"{path.name} has no group column. {listing} Name the right one, as in "
                    f'--set group_column="{column}", or go on without groups with '
                    "--set group_column=none."
                )
    return columns


def _subjects(labels: pd.Series, path: Path) -> pd.Index:
    if labels.isna().any():
        raise InputError(
            f"{path.name}: row {labels.isna().argmax() + 1} below the header names no subject. "
            "Fill it in or remove the row."
        )
    subjects = pd.Index(
        ["sub-" + re.sub("(?i)^sub-", "", label) for label in labels], name="subject", dtype=str
    )
    if subjects.has_duplicates:
        repeated = ", ".join(subjects[subjects.duplicated()].unique())
        raise InputError(f"{path.name} lists {repeated} more than once. Keep one row per person.")
    return subjects


def _read_sidecar(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{path.name} is not a JSON object ({error}). Mend it, or move it out of the folder."
        ) from None


def _levels(sidecar: dict[str, Any], column: str) -> dict[str, str]:
    entry = next((v for name, v in sidecar.items() if name.casefold() == column.casefold()), None)
    levels = entry.get("Levels") if isinstance(entry, dict) else None
    if not isinstance(levels, dict):
        return {}
    return {
        code: str(meaning.get("Description", code) if isinstance(meaning, dict) else meaning)
        for code, meaning in levels.items()
    }
