"""Dataset options: how to read a dataset's files."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from functools import partial
from typing import Any

import pandas as pd

from neurolib import InputError, unknown_name

from .._notes import Note, Remedy, with_options

CHANNEL_TYPES = {"eeg": "EEG channels", "mag": "magnetometers", "grad": "gradiometers"}


@dataclass(frozen=True)
class Options:
    """Checked options. An empty one leaves the matter to what the files say."""

    sfreq: float | None = None
    participants: str | pd.DataFrame | None = None
    subject_column: str | None = None
    group_column: str | None = None
    groups: dict[str, str | None] | None = None  # label in the table -> new name, if any
    categories: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    missing: dict[str, list[str]] = field(default_factory=dict)  # column -> codes
    recordings: str | pd.DataFrame | None = None
    marks: str | None = None
    pattern: str | None = None
    segments: dict[str, list[str]] = field(default_factory=dict)  # condition -> annotations
    condition: tuple[str, ...] = ()
    task: tuple[str, ...] = ()
    session: tuple[str, ...] = ()
    include: str | None = None
    channel_type: str | None = None
    keep_channels: tuple[str, ...] = ()
    drop_channels: tuple[str, ...] = ()
    rename_channels: dict[str, str] = field(default_factory=dict)
    line_freq: float | None = None
    compensation: int | None = None  # the grade that CTF data are brought to
    montage: str | None = None
    layout: str | None = None
    regions: str | dict[str, list[str]] | None = None  # a table's path, or channels by region


OPTION_NAMES = tuple(field.name for field in fields(Options))


def parse_options(settings: Mapping[str, Any]) -> Options:
    """Check options from Python, TOML or the command line, where every value is text."""
    lists: tuple[str, ...] = ("condition", "task", "session", "keep_channels", "drop_channels")
    lists += ("categories", "numbers")
    parsers: dict[str, Callable[[Any], Any]] = {
        "sfreq": _sfreq,
        "participants": _table,
        "groups": _groups,
        "missing": _missing,
        "recordings": _table,
        "segments": _segments,
        "channel_type": _channel_type,
        "rename_channels": _new_names,
        "line_freq": _line_freq,
        "compensation": _compensation,
        "regions": _regions,
    } | {name: partial(names_of, name) for name in lists}
    parsed = {}
    for name, value in settings.items():
        if name not in OPTION_NAMES:
            raise unknown_name("dataset option", name, OPTION_NAMES)
        if value is not None:
            parsed[name] = parsers.get(name, str)(value)
    if "montage" in parsed and "layout" in parsed:
        raise InputError("The options montage and layout both give positions. Set one of them.")
    return Options(**parsed)


def misspelt(
    kind: str,
    name: str,
    known: Collection[str],
    remedy_for: Callable[[str], Remedy],
    lead: str = "",
) -> InputError:
    """Refuse an option's value, with the nearest right one as the remedy if any is near."""
    text = f"{lead}{unknown_name(kind, name, known)}"
    by_folded = {choice.casefold(): choice for choice in known}
    for nearest in get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5):
        return InputError(
            Note(f"{text} Take the nearest with", remedy=remedy_for(by_folded[nearest]))
        )
    return InputError(text)


def split_names(text: str) -> list[str]:
    return list(filter(None, (item.strip(" '\"") for item in re.split("[,;]", text))))


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return split_names(value[1:-1] if re.fullmatch(r"\[[^\]]*\]", value) else value)
    return list(value) if isinstance(value, Iterable) else [value]


def names_of(option: str, value: Any) -> tuple[str, ...]:
    names = tuple(str(item).strip() for item in _items(value))
    if isinstance(value, str) and not names:
        raise InputError(f"The option {option} is empty. Give one or more names, or leave it out.")
    return names


def _pairs(value: Any, split: Callable[[str, str], tuple[str, str, str]]) -> list[tuple[Any, Any]]:
    if isinstance(value, Mapping):
        return list(value.items())
    return [split(str(item), ":")[::2] for item in _items(value)]


def _segments(value: Any) -> dict[str, list[str]]:
    segments: dict[str, list[str]] = {}
    for condition, written in _pairs(value, str.partition):
        labels = (
            written
            if isinstance(written, list | tuple)
            else [written if written != "" else condition]
        )
        segments.setdefault(str(condition).strip(), []).extend(
            str(label).strip() for label in labels
        )
    if value == "" or not all(name and labels and all(labels) for name, labels in segments.items()):
        raise InputError(
            f"The option segments is {value!r}. Give each condition and the annotation that "
            'starts it, as in "closed:eyes closed,open:eyes open".'
        )
    return segments


def _missing(value: Any) -> dict[str, list[str]]:
    codes: dict[str, list[str]] = {}
    for column, written in _pairs(value, str.rpartition):
        listed = written if isinstance(written, list | tuple | set) else [written]
        codes.setdefault(str(column).strip(), []).extend(str(code).strip() for code in listed)
    if value == "" or not all(name and listed and all(listed) for name, listed in codes.items()):
        raise InputError(
            f"The option missing is {value!r}. Give each code after the name of its column, as in "
            '"MMSE:99,MMSE:-9,age:999".'
        )
    return codes


def _new_names(value: Any) -> dict[str, str]:
    pairs = [(str(old).strip(), str(new).strip()) for old, new in _pairs(value, str.rpartition)]
    if value == "" or not all(map(all, pairs)) or len(dict(pairs)) < len(pairs):
        raise InputError(
            f"The option rename_channels is {value!r}. Give each old name once, with its new one, "
            'as in "EEG 1:Fz,EEG 2:C3".'
        )
    return dict(pairs)


def _table(value: Any) -> str | pd.DataFrame:
    return value if isinstance(value, pd.DataFrame) else str(value)


def _channel_type(value: Any) -> str:
    if str(value).lower() not in CHANNEL_TYPES:
        raise misspelt(
            "channel_type", str(value), CHANNEL_TYPES, lambda kind: with_options(channel_type=kind)
        )
    return str(value).lower()


def _groups(value: Any) -> dict[str, str | None]:
    pairs: list[tuple[Any, Any]] = []
    if isinstance(value, str):
        items = [item.partition(":") for item in value.strip("[]").split(",")]
        pairs = [(label.strip(" '\""), name.strip(" '\"")) for label, _, name in items]
    elif isinstance(value, Mapping):
        pairs = list(value.items())
    elif isinstance(value, list | tuple):
        pairs = [(label, None) for label in value]
    groups = {str(label).strip(): str(name) if name else None for label, name in pairs}
    if not groups or "" in groups or len(groups) < len(pairs):
        raise InputError(
            f"The option groups is {value!r}. List each group once, the reference first, "
            'as in "control,AD". To give names to codes, write "0:control,1:AD".'
        )
    return groups


def _regions(value: Any) -> str | dict[str, list[str]]:
    if not isinstance(value, Mapping):
        return str(value)
    if not all(isinstance(channels, list | tuple) for channels in value.values()):
        raise InputError(
            'The option regions must list each region\'s channels, as in {"back": ["O1", "O2"]}, '
            "or name a table with the columns channel and region."
        )
    return {str(region): list(map(str, channels)) for region, channels in value.items()}


def _as_number(value: Any) -> float:
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return math.nan


def _sfreq(value: Any) -> float:
    rate = _as_number(value)
    if not 0 < rate < math.inf or re.fullmatch(r"\d{1,2},000", str(value)):
        raise InputError(f"The option sfreq is {value!r}. Give the sampling rate in Hz, as in 250.")
    return rate


def _compensation(value: Any) -> int:
    if _as_number(value) not in (0, 1, 2, 3):
        raise InputError(f"The option compensation is {value!r}. Give a CTF grade: 0, 1, 2 or 3.")
    return int(_as_number(value))


def _line_freq(value: Any) -> float:
    frequency = _as_number(value)
    if not (frequency == 0 or 10 <= frequency < math.inf):
        raise InputError(
            f"The option line_freq is {value!r}. Give the mains frequency in Hz (50 or 60), "
            "or 0 for no notch filter."
        )
    return frequency
