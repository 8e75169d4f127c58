"""Labels that may be one person twice, such as S001R01 and S001R02."""

import re
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from neurolib import InputError, listing

from .._decoding import fold
from .._notes import with_options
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


def twin_warnings(people: pd.DataFrame, *, is_guessed: bool, has_table: bool) -> list[str]:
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
    return [
        "These were taken for different people, but their names may be one person twice: "
        f"{'; '.join(listing(labels, most=3) for labels in alike[:3])}"
        f"{f'; and {len(alike) - 3} more such' if len(alike) > 3 else ''}. A person who counts "
        "twice inflates every result. To settle it, write the table of recordings with `neurolib "
        "check` and --write-table, correct its subjects, and give it as the option recordings."
    ]


def folder_warnings(rows: Sequence[Row]) -> list[str]:
    """Where the same names stand in two folders, which were taken for groups."""
    groups: dict[Key, set[str]] = {}
    for row in rows:
        groups.setdefault(_words(row.subject), set()).add(row.group or "")
    shared = {group for own in groups.values() if len(own) > 1 for group in own}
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
    return [
        f"The same names stand in the folders {listing(sorted(shared))}. These were taken for "
        "groups of different people. If they are conditions of the same people, "
        f"{with_options(pattern=f'{{condition}}/{rest}', condition=str(first.group))}. If they are "
        "groups, the same pattern with {group} in place of {condition} ends this caution."
    ]


def _words(label: str, *, whole: bool = False) -> Key:
    text = re.sub(r"^sub-", "", fold(label if whole else label.rpartition("/")[2]))
    return tuple(str(int(word)) if word.isdecimal() else word for word in _WORD.findall(text))


def _is_crossed(occasions: dict[tuple[str | None, Key], set[str]]) -> bool:
    """Whether many people share a few occasions."""
    people = [key for _, key in occasions]
    values = set().union(*occasions.values())
    repeated = sum(len(own) > 1 for own in occasions.values())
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
    around = [row.source.name.rpartition(own) for row, own in zip(rows, labels, strict=True)]
    folder = "{group}/" if all(f"{r.group}/" in r.source.name for r in rows) else ""
    befores = {own[0].rpartition("/")[2] for own in around}
    return folder + _common(befores) + middle + _common({own[2] for own in around})


def _common(texts: set[str]) -> str:
    return texts.pop() if len(texts) == 1 else "*"


def _one_word_apart(groups: pd.Series, has_table: bool) -> Iterator[list[str]]:
    keys = {label: _words(label) for label in groups.index if "/" not in label}
    for place in range(max(map(len, keys.values()), default=0)):
        sets: dict[Key, list[str]] = {}
        for label, key in keys.items():
            if len(key) >= place:  # S01 goes with S01b
                sets.setdefault(key[:place] + key[place + 1 :], []).append(label)
        repeated = {rest: labels for rest, labels in sets.items() if len(labels) > 1}
        values = {keys[label][place : place + 1] for own in repeated.values() for label in own}
        if len(values) > _FEW + 1 or all(recognise("".join(value)) for value in values):
            continue
        for rest, labels in repeated.items():
            numbered = any(map(str.isdecimal, rest))
            worded = len(repeated) > 1 and not any(map(_has_number, values))
            if not (numbered or worded) or (place and rest[place - 1] in SUBJECT_WORDS):
                continue
            # Letters in front tell sites or groups, of which a table's author knows.
            in_front = not any(map(str.isdecimal, rest[:place])) and numbered
            known = has_table or groups[labels].nunique() > 1
            if not (in_front and known) or all(map(tells_occasion, map("".join, values))):
                yield labels


def _has_number(words: Iterable[str]) -> bool:
    return any(map(str.isdecimal, words))


def _could_be_one(people: pd.DataFrame) -> bool:
    differ_in_sex = "sex" in people and people["sex"].nunique() == len(people)
    differ_in_age = "age" in people and people["age"].sort_values().diff().min() > 10
    return not (differ_in_sex or differ_in_age)
