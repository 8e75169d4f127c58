"""Labels that may be one person twice, such as S001R01 and S001R02."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import pandas as pd

from neurolib import InputError, listing

from .._decoding import fold
from .._notes import Note, Weight, with_options
from ._groups import recognise
from ._names import SUBJECT_WORDS, Key, tells_occasion
from ._pattern import by_pattern
from ._rows import Row

_WORD = re.compile(r"\d+|[^\W\d_]+")
_FEW = 3  # values of a part of the labels, if that is to count occasions rather than people


def repeating_pattern(rows: Sequence[Row]) -> str | None:
    """A pattern for the files, where most labels are plainly a person followed by an occasion."""
    keys = {(row.group, _words(row.subject)) for row in rows}
    if len({len(key) for _, key in keys}) != 1:
        return None
    for place in range(1, len(_words(rows[0].subject))):
        occasions: dict[tuple[str | None, Key], set[str]] = {}
        for group, key in keys:
            occasions.setdefault((group, key[:place]), set()).add(key[place])
        if _is_crossed(occasions) and len({key[place + 1 :] for _, key in keys}) <= _FEW:
            pattern = _pattern(rows, place)
            try:
                read, _ = by_pattern(rows, pattern, in_bids=False)
            except InputError:
                return None
            fits = len(read) == len(rows) and len({r.subject for r in read}) == len(occasions)
            return pattern if fits else None
    return None


def twin_warnings(people: pd.DataFrame, *, is_guessed: bool, has_table: bool) -> list[Note]:
    """`people` is the table of participants. Labels that the user gave are only checked lightly."""
    by_words: dict[Key, list[str]] = {}
    for label in people.index:
        by_words.setdefault(_words(label, whole=True), []).append(label)
    alike = [labels for labels in by_words.values() if len(labels) > 1]
    if is_guessed:
        alike += _one_word_apart(people["group"], has_table)
    alike = [labels for labels in alike if _could_be_one(people.loc[labels])]
    if not alike:
        return []
    sentence = (
        "These were taken for different people, but their names may be one person twice: "
        f"{'; '.join(listing(labels, most=3) for labels in alike[:3])}"
        f"{f'; and {len(alike) - 3} more such' if len(alike) > 3 else ''}. A person who counts "
        "twice inflates every result. To settle it, write the table of recordings with `neurolib "
        "check --write-table`, correct its subjects, and give it as the option recordings."
    )
    return [Note(sentence, Weight.DECISIVE, "a person may count twice")]


def folder_warnings(rows: Sequence[Row]) -> list[Note]:
    """Where the same names stand in two folders, which were taken for groups."""
    groups: dict[Key, set[str]] = {}
    for row in rows:
        groups.setdefault(_words(row.subject), set()).add(row.group or "")
    shared = {group for names in groups.values() if len(names) > 1 for group in names}
    known = [group for group in shared if recognise(group) or re.match("patient|case", fold(group))]
    # "control" alone may be a condition, but "HC" or "patients" is always people.
    if len(known) == len(shared) or set(map(fold, known)) - {"control", "ctrl", "ctl", "normal"}:
        return []
    first = next(row for row in rows if row.group in shared)
    label = first.subject.rpartition("/")[2]
    tail = first.source.name.partition(f"{first.group}/")[2]
    tails = {
        row.source.name.partition(f"{row.group}/")[2].replace(
            row.subject.rpartition("/")[2], "{subject}"
        )
        for row in rows
    }
    before, _, after = tail.partition(label)
    rest = tails.pop() if len(tails) == 1 else f"{'*' * bool(before)}{{subject}}{'*' * bool(after)}"
    sentence = (
        f"The same names stand in the folders {listing(sorted(shared))}. These were taken for "
        f"groups of different people. If that is right, the pattern {{group}}/{rest} ends this "
        "caution. If they are conditions of the same people, say so with"
    )
    remedy = with_options(pattern=f"{{condition}}/{rest}", condition=[str(first.group)])
    return [Note(sentence, Weight.WARNING, remedy=remedy)]


def _words(label: str, *, whole: bool = False) -> Key:
    text = re.sub(r"^sub-", "", fold(label if whole else label.rpartition("/")[2]))
    return tuple(str(int(word)) if word.isdecimal() else word for word in _WORD.findall(text))


def _is_crossed(occasions: dict[tuple[str | None, Key], set[str]]) -> bool:
    """Whether many people share a few occasions."""
    people = [key for _, key in occasions]
    values = set().union(*occasions.values())
    repeated = sum(len(of_person) > 1 for of_person in occasions.values())
    if repeated < max(2, len(people) / 2) or sum(map(len, occasions.values())) < 1.5 * len(values):
        return False
    if any(recognise(" ".join(key)) or key[-1] in SUBJECT_WORDS for key in people):
        return False
    numbered = all(any(map(str.isdecimal, key)) for key in people)
    if numbered and tells_occasion(people[0][-1]):
        return True
    # A1, A2, B1 and B2 may as well be two groups of two.
    counted = any(map(str.isdecimal, values)) and not numbered
    return len(values) <= (min(_FEW, len(people) // 2) if counted else max(_FEW, len(people) // 2))


def _pattern(rows: Sequence[Row], place: int) -> str:
    labels = [row.subject.rpartition("/")[2] for row in rows]
    label, words = labels[0], list(_WORD.finditer(labels[0]))
    varies = [len(set(column)) > 1 for column in zip(*map(_words, labels), strict=True)]
    telling = [i for i in range(place) if varies[i] or words[i][0].isdecimal()] or [0]
    first, last, occasion = words[telling[0]], words[telling[-1]], words[place]
    middle = (
        f"{label[: first.start()]}{{subject}}{label[last.end() : occasion.start()]}{{condition}}"
    )
    if any(varies[place + 1 :]):
        middle += label[occasion.end() : words[place + 1].start()] + "{run}"
    else:
        middle += label[occasion.end() :]
    around = [row.source.name.rpartition(name) for row, name in zip(rows, labels, strict=True)]
    folder = "{group}/" if all(f"{r.group}/" in r.source.name for r in rows) else ""
    befores = {parts[0].rpartition("/")[2] for parts in around}
    return folder + _common(befores) + middle + _common({parts[2] for parts in around})


def _common(texts: set[str]) -> str:
    return texts.pop() if len(texts) == 1 else "*"


def _one_word_apart(groups: pd.Series, has_table: bool) -> Iterator[list[str]]:
    """Yield the sets of labels that differ only in a word that could name an occasion."""
    keys = {label: _words(label) for label in groups.index if "/" not in label}
    for place in range(max(map(len, keys.values()), default=0)):
        repeated = _alike_except_at(keys, place)
        words = {"".join(keys[label][place : place + 1]) for label in chain(*repeated.values())}
        if len(words) > _FEW + 1 or all(map(recognise, words)):
            continue
        worded = len(repeated) > 1 and not _has_number(words)
        for rest, labels in repeated.items():
            known = has_table or groups[labels].nunique() > 1
            if (worded or _has_number(rest)) and _may_be_occasions(words, rest, place, known):
                yield labels


def _alike_except_at(keys: dict[str, Key], place: int) -> dict[Key, list[str]]:
    by_rest: dict[Key, list[str]] = {}
    for label, key in keys.items():
        if len(key) >= place:  # S01 goes with S01b
            by_rest.setdefault(key[:place] + key[place + 1 :], []).append(label)
    return {rest: labels for rest, labels in by_rest.items() if len(labels) > 1}


def _may_be_occasions(words: set[str], rest: Key, place: int, are_known: bool) -> bool:
    """`are_known` says that a table lists these people, or that they are in different groups."""
    if place and rest[place - 1] in SUBJECT_WORDS:
        return False
    # Letters in front of the number tell sites or groups, which a table's author knows about.
    in_front = _has_number(rest) and not _has_number(rest[:place])
    return not (in_front and are_known) or all(map(tells_occasion, words))


def _has_number(words: Iterable[str]) -> bool:
    return any(map(str.isdecimal, words))


def _could_be_one(people: pd.DataFrame) -> bool:
    differ_in_sex = "sex" in people and people["sex"].nunique() == len(people)
    differ_in_age = "age" in people and people["age"].sort_values().diff().min() > 10
    return not (differ_in_sex or differ_in_age)
