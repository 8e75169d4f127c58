"""Which of a person's recordings are analysed: one condition, or several to compare."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from itertools import combinations

from neurolib import InputError, listing

from .._decoding import fold, words_of
from .._notes import Note, Remedy, with_options, with_parameters
from ._names import key_of
from ._options import Options, misspelt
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

Correction = Callable[[str, str], Remedy]  # from a wrong name and the right one

ALL = "all"
_MOST_COMPARED = 12
_REFERENCE = r"open|(?<![a-z])(eo|pre|off|sham)(?![a-z])|before|baseline|placebo|control"
_LATER = r"(?i)(?<![a-z])(post|after|follow|final|end|last)"
_DAYS = {"d(ays?)?": 1, "w(ee)?k?s?": 7, "m(o|onths?)?": 30, "y(ea)?r?s?": 365}


def conditions_of(rows: Sequence[Row]) -> list[str]:
    """Each row's condition: whatever varies within some person. Empty if nothing does."""
    varying = [
        facet for facet in _facets(rows) if _person_with_several(rows, map(_value(facet), rows))
    ]
    facets = varying or [facet for facet in _NAMED if facet in _facets(rows)][-1:]
    return ["_".join(row.facets.get(facet) or NONE for facet in facets) for row in rows]


def first_available(
    rows: Sequence[Row],
    option: str,
    wanted: Sequence[str],
    labels: Sequence[Sequence[str]],
    correct: Correction | None = None,
) -> list[Row]:
    """Keep each person's rows with the first of `wanted` that they have.

    `labels` are the names that each row goes by. `correct` makes the remedy for a misspelt name,
    which is by default to change `option`.
    """
    correct = correct or partial(_corrected, with_options, option, wanted)
    ranks: dict[str, int] = {}
    for rank, name in enumerate(wanted):
        ranks = dict.fromkeys(_labels_called(name, option, labels, correct), rank) | ranks
    row_ranks = [min(ranks.get(label, len(wanted)) for label in names) for names in labels]
    best: dict[str, int] = {}
    for row, rank in zip(rows, row_ranks, strict=True):
        best[row.subject] = min(rank, best.get(row.subject, len(wanted) - 1))
    return [row for row, rank in zip(rows, row_ranks, strict=True) if rank == best[row.subject]]


def _labels_called(
    written: str, option: str, labels: Sequence[Sequence[str]], correct: Correction
) -> list[str]:
    known = {label for names in labels for label in names}
    name = written if written in known else re.sub(r"^(ses|task|acq)-", "", written)
    for same in (str, fold, key_of):  # a spreadsheet may have turned 02 into 2
        if fitting := [label for label in known if same(label) == same(name)]:
            return fitting
    raise misspelt(option, name, sorted({names[0] for names in labels}), partial(correct, written))


def _corrected(
    remedy: Callable[..., Remedy], setting: str, names: Sequence[str], wrong: str, right: str
) -> Remedy:
    return remedy(**{setting: [right if name == wrong else name for name in names]})


def one_condition(
    name: str, rows: Sequence[Row], options: Options, assumed: Mapping[str, str]
) -> list[Row]:
    """The rows to analyse. If a person still has two conditions, ask, with settings that settle it.

    `assumed` are the options that a guess stood in for, which the remedy spells out.
    """
    chosen = left = in_condition(rows, options.condition)
    question = ""
    suggestions: dict[str, list[str]] = {}
    for option in ("condition",) if options.condition else ("task", "session", "condition"):
        # A new condition replaces the one that was set, so it is named among all the rows.
        values = _values(option, left, among=rows if options.condition else left)
        person = _person_with_several(left, values)
        # Different tasks are not comparable even where nobody has two.
        if not (person or (option == "task" and not options.task and len(set(values)) > 1)):
            continue
        question = question or _question(name, option, left, values, person)
        if len(suggestion := suggest_values(left, values)) > _MOST_SUGGESTED:
            raise InputError(
                f"{question} A person counts once. Write the table of recordings with `neurolib "
                "check --write-table`, keep the rows to analyse, and give it as the option "
                "recordings."
            )
        suggestions[option] = suggestion
        left = first_available(left, option, suggestion, [[value] for value in values])
    if not question:
        return chosen
    is_guess = bool(assumed) or any("name" in row.facets for row in rows)
    advice = _advice(chosen, suggestions, is_guess=is_guess)
    raise InputError(Note(f"{question} {advice}", remedy=with_options(**assumed, **suggestions)))


def _values(option: str, rows: Sequence[Row], among: Sequence[Row]) -> list[str]:
    """Each row's task, session or condition. A condition's name depends on the rows `among`."""
    if option != "condition":
        return list(map(_value(option), rows))
    by_row = dict(zip(map(id, among), conditions_of(among), strict=True))
    return [by_row[id(row)] for row in rows]


def _advice(rows: Sequence[Row], suggestions: Mapping[str, list[str]], *, is_guess: bool) -> str:
    sentences = []
    if is_guess:
        sentences.append(
            "If they are different people, say so with the option pattern or recordings."
        )
    if _person_with_several(rows, conditions_of(rows)):
        sentences.append("Notebook 07 compares them within people.")
    if any(len(values) > 1 for values in suggestions.values()):
        sentences.append("If you choose several, each person gets the first that they have.")
    return " ".join([*sentences, "A person counts once, so choose, for example with"])


def _question(
    name: str, option: str, rows: Sequence[Row], values: Sequence[str], person: str | None
) -> str:
    question = f"{name} holds several {option}s: {listing(sorted(set(values)), most=8)}."
    files = list(dict.fromkeys(row.source.name for row in rows if row.subject == person))
    if len(files) < 2:
        return question
    names = [file.rpartition("/")[2] for file in files]
    shown = listing(names if len(set(names)) == len(names) else files, most=3)
    return f"{question} The subject {person} has several recordings: {shown}."


def in_condition(
    rows: Sequence[Row], wanted: Sequence[str], correct: Correction | None = None
) -> list[Row]:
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
    return first_available(rows, "condition", wanted, labels, correct)


def _partial_names(row: Row) -> list[str]:
    """One part, such as the session, will do where a condition's name has several."""
    values = [value or NONE for value in row.facets.values()][-4:]
    return ["_".join(parts) for n in range(len(values)) for parts in combinations(values, n + 1)]


def _facets(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(facet for row in rows for facet in row.facets))


def _value(facet: str) -> Callable[[Row], str]:
    return lambda row: row.facets.get(facet) or NONE


def _person_with_several(rows: Iterable[Row], values: Iterable[str]) -> str | None:
    """The first person whose rows differ in their values."""
    seen: dict[str, str] = {}
    pairs = zip(rows, values, strict=True)
    return next(
        (row.subject for row, value in pairs if seen.setdefault(row.subject, value) != value), None
    )


def suggest_values(rows: Sequence[Row], values: Sequence[str]) -> list[str]:
    """The most restful value, and then others like it for people who cannot have that one."""
    people: dict[str, set[str]] = {}
    for row, value in zip(rows, values, strict=True):
        people.setdefault(value, set()).add(row.subject)

    def restfulness(value: str) -> int:
        ranks = (rank for rank, rule in enumerate(_PREFERRED) if re.search(rule, words_of(value)))
        return next(ranks, len(_PREFERRED) + bool(re.search(_ROOM, words_of(value))))

    first, *others = sorted(visit_order(people), key=lambda v: (restfulness(v), -len(people[v])))
    chosen, covered = [first], set(people[first])
    for value in others:
        alike = value == NONE or restfulness(value) == restfulness(first)
        if alike and not people[value] & covered:
            chosen.append(value)
            covered |= people[value]
    return chosen


def visit_order(names: Collection[str]) -> list[str]:
    """In the likely order of time: 2 before 10, 6M before 1Y, and "pre" before "post".

    Visits are counted from a start. Unless one has the number 0, that is a name without a number.
    """
    amounts = {name: re.search(r"\d+", name) for name in names}
    has_zero = any(amount and not int(amount[0]) for amount in amounts.values())

    def position(name: str) -> tuple[bool, bool, int, str]:
        amount, unit = amounts[name], re.sub(r"[\W\d_]", "", fold(name))
        days = next((n for rule, n in _DAYS.items() if re.fullmatch(rule, unit)), 0)
        return (
            name == NONE or bool(re.search(_LATER, name)),
            bool(amount) != has_zero and not re.search(_REFERENCE, fold(name)),
            days * int(amount[0]) if amount else 0,
            re.sub(r"\d+", lambda number: number[0].zfill(12), name),
        )

    return sorted(names, key=position)


def by_condition(name: str, rows: Sequence[Row], wanted: Sequence[str]) -> dict[str, list[Row]]:
    """The rows of each wanted condition, or else of all, with the likely reference first.

    The result is empty if none is wanted and nobody has two.
    """
    conditions = [condition or NONE for condition in conditions_of(rows)]
    if wanted:
        return _by_wanted_condition(name, rows, conditions, wanted)
    by_person: dict[str, set[str]] = {}
    by_name: dict[str, list[Row]] = {}
    for row, condition in zip(rows, conditions, strict=True):
        by_person.setdefault(row.subject, set()).add(condition)
        by_name.setdefault(condition, []).append(row)
    order = sorted(visit_order(by_name), key=lambda c: not re.search(_REFERENCE, fold(c)))
    fullest = max(by_person.values(), key=len, default=set())
    if len(fullest) < 2:
        return {}
    if len(fullest) < len(order) or len(order) > _MOST_COMPARED:
        question = (
            f"{name} holds the conditions {listing(order, most=8)}, which cannot all be compared "
            "within people. Name those to compare, the reference first, for example with"
        )
        example = [condition for condition in order if condition in fullest][:2]
        raise InputError(Note(question, remedy=with_parameters(conditions=example)))
    return {condition: by_name[condition] for condition in order}


def _by_wanted_condition(
    name: str, rows: Sequence[Row], conditions: list[str], wanted: Sequence[str]
) -> dict[str, list[Row]]:
    full_names = dict(zip(map(id, rows), conditions, strict=True))
    correct = partial(_corrected, with_parameters, "conditions", wanted)
    chosen = [in_condition(rows, [written], correct) for written in wanted]
    by_name = {}
    for written, fitting in zip(wanted, chosen, strict=True):
        names = [full_names[id(row)] for row in fitting]
        labels = sorted(set(names))
        if _person_with_several(fitting, names) is not None:
            question = (
                f"In {name}, the condition {written} could be {listing(labels, most=6)}. "
                "Name one of them, for example with"
            )
            raise InputError(Note(question, remedy=correct(written, labels[0])))
        by_name[labels[0] if len(labels) == 1 else written] = fitting
    if len({id(row) for fitting in chosen for row in fitting}) < sum(map(len, chosen)):
        raise InputError(f"conditions is {list(wanted)}, which overlap. Name each one once.")
    return by_name
