"""Which of a person's recordings is analysed: the options task, session and condition."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations

from neurolib import InputError, listing, unknown_name

from .._decoding import fold, words_of
from .._notes import with_options
from ._names import key_of
from ._options import Options
from ._rows import Row

NONE = "none"  # stands for a task, session or condition that a file does not have
_NAMED = ("condition", "segment")  # facets that the user has made, so always count
_MOST_SUGGESTED = 6
# The papers' state is rest with the eyes closed.
_REST = r"(?<!inte)(?<!ar)(?<!fo)rest|relax|\brs\b"
_ROOM = r"\b(empty|room|noise|erm?)\b"  # may be nobody's recording, so it comes last
_PREFERRED = (
    r"clos(?!ed ?loop)|\bec\b|restec|eyesc\b",
    rf"^(?!.*(open|eo\b|eyeso\b)).*({_REST})",
    rf"{_REST}|open|\beo\b",
    r"baseline",
)


def conditions_of(rows: Sequence[Row]) -> list[str]:
    """Each row's condition: whatever varies within some person. Empty if nothing does."""
    varying = [facet for facet in _facets(rows) if _torn(rows, map(_value(facet), rows))]
    facets = varying or [facet for facet in _NAMED if facet in _facets(rows)][-1:]
    return ["_".join(row.facets.get(facet) or NONE for facet in facets) for row in rows]


def first_held(
    rows: Sequence[Row], option: str, wanted: Sequence[str], labels: Sequence[Sequence[str]]
) -> list[Row]:
    """Each person's rows with the first of `wanted` that they have. A row goes by its `labels`."""
    known = {label for own in labels for label in own}
    ranks: dict[str, int] = {}
    for rank, name in enumerate(wanted):
        name = re.sub(r"^(ses|task|acq)-", "", name) if name not in known else name
        # A spreadsheet may have turned 02 into 2.
        for same in (str, fold, key_of):
            if fitting := [label for label in known if same(label) == same(name)]:
                break
        else:
            raise unknown_name(option, name, sorted({own[0] for own in labels}))
        ranks = dict.fromkeys(fitting, rank) | ranks
    row_ranks = [min(ranks.get(label, len(wanted)) for label in own) for own in labels]
    best: dict[str, int] = {}
    for row, rank in zip(rows, row_ranks, strict=True):
        best[row.subject] = min(rank, best.get(row.subject, len(wanted) - 1))
    return [row for row, rank in zip(rows, row_ranks, strict=True) if rank == best[row.subject]]


def one_condition(
    name: str, rows: Sequence[Row], options: Options, assumed: Mapping[str, str]
) -> list[Row]:
    """The rows to analyse. If a person still has two conditions, ask, with settings that settle it.

    `assumed` are the options that a guess stood in for, which the remedy spells out.
    """
    chosen = left = in_condition(rows, options.condition)
    question, remedy = "", dict(assumed)
    is_within = bool(_torn(left, conditions_of(left)))
    for option in ("condition",) if options.condition else ("task", "session", "condition"):
        # A new condition replaces the one that was set, so it is named among all the rows.
        among = rows if options.condition else left
        named = conditions_of(among) if option == "condition" else list(map(_value(option), among))
        by_row = dict(zip(map(id, among), named, strict=True))
        values = [by_row[id(row)] for row in left]
        torn = _torn(left, values)
        # Different tasks are not comparable even where nobody has two.
        if not (torn or (option == "task" and not options.task and len(set(values)) > 1)):
            continue
        question = question or _question(name, option, left, values, torn)
        if len(suggestion := _suggest(left, values)) > _MOST_SUGGESTED:
            raise InputError(
                f"{question} A person counts once. Write the table of recordings with `neurolib "
                "check` and --write-table, keep the rows to analyse, and give it as the option "
                "recordings."
            )
        remedy[option] = ",".join(suggestion)
        left = first_held(left, option, suggestion, [[value] for value in values])
    if not question:
        return chosen
    question += f" A person counts once, so choose, as in {with_options(**remedy)}."
    if any("," in value for value in remedy.values()):
        question += " Of a list, each person gets the first that they have."
    if is_within:
        question += " To compare them within people, run notebook 07 with --only 07."
    if assumed or any("name" in row.facets for row in rows):  # then who is who was a guess
        question += " If they are different people, say so with the option pattern or recordings."
    raise InputError(question)


def _question(
    name: str, option: str, rows: Sequence[Row], values: Sequence[str], torn: str | None
) -> str:
    question = f"{name} holds several {option}s: {listing(sorted(set(values)), most=8)}."
    files = list(dict.fromkeys(row.source.name for row in rows if row.subject == torn))
    if len(files) < 2:
        return question
    names = [file.rpartition("/")[2] for file in files]
    shown = listing(names if len(set(names)) == len(names) else files, most=3)
    return f"{question} The subject {torn} has several recordings: {shown}."


def in_condition(rows: Sequence[Row], wanted: Sequence[str]) -> list[Row]:
    if not wanted:
        return list(rows)
    conditions = conditions_of(rows)
    if not any(conditions) and not _facets(rows):
        raise InputError(
            "The option condition is set, but the dataset has no conditions. Leave it out, or say "
            "what they are with the option pattern, segments or recordings."
        )
    labels = [
        [condition or NONE, *_partial_names(row)]
        for row, condition in zip(rows, conditions, strict=True)
    ]
    return first_held(rows, "condition", wanted, labels)


def _partial_names(row: Row) -> list[str]:
    """One part, such as the session, will do where a condition's name has several."""
    values = [value or NONE for value in row.facets.values()][-4:]
    return ["_".join(own) for n in range(len(values)) for own in combinations(values, n + 1)]


def _facets(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(facet for row in rows for facet in row.facets))


def _value(facet: str) -> Callable[[Row], str]:
    return lambda row: row.facets.get(facet) or NONE


def _torn(rows: Iterable[Row], values: Iterable[str]) -> str | None:
    """The first person whose rows differ in their values."""
    seen: dict[str, str] = {}
    pairs = zip(rows, values, strict=True)
    return next(
        (row.subject for row, own in pairs if seen.setdefault(row.subject, own) != own), None
    )


def _suggest(rows: Sequence[Row], values: Sequence[str]) -> list[str]:
    """The most restful value, and then others like it for people who cannot have that one."""
    people: dict[str, set[str]] = {}
    for row, value in zip(rows, values, strict=True):
        people.setdefault(value, set()).add(row.subject)

    def restfulness(value: str) -> int:
        ranks = (rank for rank, rule in enumerate(_PREFERRED) if re.search(rule, words_of(value)))
        return next(ranks, len(_PREFERRED) + bool(re.search(_ROOM, words_of(value))))

    first, *others = sorted(
        people,
        key=lambda v: (restfulness(v), -len(people[v]), natural(v)),
    )
    chosen, covered = [first], set(people[first])
    for value in others:
        alike = value == NONE or restfulness(value) == restfulness(first)
        if alike and not people[value] & covered:
            chosen.append(value)
            covered |= people[value]
    return chosen


def natural(value: str) -> str:
    """So that 2 sorts before 10, and "pre" before "post"."""
    value = re.sub(r"(?i)(?<![a-z])(post|after)", "~", value)
    return re.sub(r"\d+", lambda number: number[0].zfill(12), value)
