"""The option `pattern`: subject, condition, group and run, read from each file's path."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace

from neurolib import InputError, listing, unknown_name

from .._decoding import fold
from .._notes import Note
from ._groups import recognise
from ._rows import Row

_FIELDS = ("subject", "condition", "group", "run")
# With nothing between two fields, they part where letters meet digits.
_PARTING = r"(?!(?<=\d)\d|(?<=[^\W\d_])[^\W\d_])"


def by_pattern(rows: Sequence[Row], pattern: str, *, in_bids: bool) -> tuple[list[Row], list[Note]]:
    """Label the rows whose files fit the pattern, and note which do not."""
    rule = _compile(pattern)
    if "subject" not in rule.groupindex and not in_bids:
        raise InputError(
            f"The pattern {pattern!r} has no {{subject}}. Mark where the names have each person's "
            "label, as in S{subject}_{condition}.edf."
        )
    readings = [(row, _fields(rule, row.source.name)) for row in rows]
    fitting = [(row, fields) for row, fields in readings if fields is not None]
    if not fitting:
        raise InputError(
            f"No recording fits the pattern {pattern!r}. It must fit the whole of a name or the "
            f"end of a path, such as {rows[0].source.name}; * stands for anything."
        )
    spellings: dict[tuple[str, str], str] = {}
    labelled = []
    for row, written in fitting:
        fields = {key: spellings.setdefault((key, fold(v)), v) for key, v in written.items()}
        group = fields.get("group") or _group_folder(row.source.name, written.values())
        facets = {"condition": fields["condition"]} if "condition" in fields else row.facets
        subject = fields.get("subject", row.subject)
        labelled.append(replace(row, subject=subject, group=group, facets=facets))
    notes = [Note(f"Files were read by the pattern {pattern}.")]
    if others := [row.source.name for row, fields in readings if fields is None]:
        notes.append(Note(f"Left out, as they do not fit it: {listing(others, most=6)}."))
    return _set_apart(labelled), notes


def _group_folder(path: str, fields: Collection[str]) -> str | None:
    """Find a folder with a group's usual name, which no field of the pattern has taken."""
    return next(
        (name for name in path.split("/")[:-1] if recognise(name) and name not in fields), None
    )


def _compile(pattern: str) -> re.Pattern[str]:
    plain = unicodedata.normalize("NFKC", pattern).replace("\\", "/").removeprefix("./")
    parts = list(filter(None, re.split(r"(\{[^{}]*\}|\*+)", plain)))
    rule = ""
    for part, following in zip(parts, [*parts[1:], ""], strict=True):
        if part[0] == "*":
            rule += ".*"
        elif part[0] + part[-1] != "{}":
            rule += re.escape(part)
        elif (name := part[1:-1]) not in _FIELDS:
            raise InputError(f"In the pattern {pattern!r}: {unknown_name('field', name, _FIELDS)}")
        else:
            if rule.endswith(".*"):
                rule += "?" + _PARTING  # or the star would leave the field one character
            if f"(?P<{name}>" in rule:
                rule += f"(?P={name})"
            elif following[:1] == "*" and name == "subject":
                rule += r"(?P<subject>[^\W_]++)"
            else:
                rule += f"(?P<{name}>[^/]+?)" + (_PARTING if following[:1] in ("*", "{") else "")
    return re.compile(rule, re.I)


def _fields(rule: re.Pattern[str], name: str) -> dict[str, str] | None:
    """Read them from the shortest end of the path that fits, with or without its extension."""
    parts = unicodedata.normalize("NFKC", name).split("/")
    for depth in range(1, len(parts) + 1):
        end = "/".join(parts[-depth:])
        for text in (re.sub(r"(\.fif\.gz|\.[a-z]\w{1,4})$", "", end, flags=re.I), end):
            if fit := rule.fullmatch(text):
                return fit.groupdict()
    return None


def _set_apart(rows: list[Row]) -> list[Row]:
    """The same label in two groups is two people."""
    people = {(row.subject, row.group) for row in rows}
    if len(people) == len({row.subject for row in rows}):
        return rows
    return [
        replace(row, subject=f"{row.group}/{row.subject}") if row.group else row for row in rows
    ]
