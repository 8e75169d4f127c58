"""Several conditions of each person, for a study within people."""

import re
from collections.abc import Sequence

from neurolib import InputError, listing

from .._decoding import fold
from ._conditions import NONE, conditions_of, in_condition, natural
from ._rows import Row

ALL = "all"
_MOST = 12
_REFERENCE = r"open|(?<![a-z])(eo|pre|off|sham)(?![a-z])|before|baseline|placebo|control"


def by_condition(name: str, rows: Sequence[Row], wanted: Sequence[str]) -> dict[str, list[Row]]:
    """The rows of each wanted condition, or else of all, with the likely reference first.

    Empty if none is wanted and nobody has two.
    """
    named = [own or NONE for own in conditions_of(rows)]
    if wanted:
        full = {id(row): own for row, own in zip(rows, named, strict=True)}
        chosen = [in_condition(rows, [own]) for own in wanted]
        found = {}
        for given, own in zip(wanted, chosen, strict=True):
            labels = {full[id(row)] for row in own}
            if len({(row.subject, full[id(row)]) for row in own}) > len({r.subject for r in own}):
                raise InputError(
                    f"In {name}, the condition {given} could be {listing(sorted(labels), most=6)}. "
                    "Name one of them in conditions."
                )
            found[labels.pop() if len(labels) == 1 else given] = own
        if len({id(row) for own in chosen for row in own}) < sum(map(len, chosen)):
            raise InputError(f"conditions is {list(wanted)}, which overlap. Name each one once.")
        return found

    held: dict[str, set[str]] = {}
    for row, condition in zip(rows, named, strict=True):
        held.setdefault(row.subject, set()).add(condition)
    order = sorted(set(named), key=lambda own: (not re.search(_REFERENCE, fold(own)), natural(own)))
    fullest = max(held.values(), key=len, default=set())
    if len(fullest) < 2:
        return {}
    if len(fullest) < len(order) or len(order) > _MOST:
        example = ",".join([own for own in order if own in fullest][:2])
        raise InputError(
            f"{name} holds the conditions {listing(order, most=8)}, which cannot all be compared "
            f"within people. Name those to compare, the reference first: -p conditions {example}"
        )
    return {c: [row for row, own in zip(rows, named, strict=True) if own == c] for c in order}
