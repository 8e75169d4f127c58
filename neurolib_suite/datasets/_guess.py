"""A guess at which files of a plain folder belong to whom: by a table's labels, or by folders."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from neurolib import listing

from ._groups import recognise, without_rank
from ._names import SUBJECT_WORDS, Key, Labels, key_of, kind_of, split_label
from ._rows import Row
from ._sources import Source

UNLISTED = "Has a recording but no row in the participants table. Add one."
_STATED_PERSON = re.compile(r"(?<![^\W_])sub-[^\W_]+", re.I)  # as BIDS names people
_GROUP_NAME = re.compile(r"(g|grp|gr[ou]+p[eo]?|cohort|arm)[\W_]*\d", re.I)


@dataclass
class Guess:
    rows: list[Row] = field(default_factory=list)
    runs: list[Key] = field(default_factory=list)  # by row: all that its path says besides who
    reasons: dict[str, str] = field(default_factory=dict)

    def add(self, source: Source, subject: str, rest: Key, group: str | None = None) -> None:
        kind = kind_of(rest).removeprefix("after ")
        self.rows.append(Row(source, subject, {"name": kind} if kind else {}, group))
        self.runs.append(rest)


def parts_of(name: str, *, is_folder: bool = False) -> tuple[str, ...]:
    """A recording's folders, then its name without the extension."""
    path = PurePosixPath(name)
    stem = path.name if is_folder and path.suffix.lower() not in (".ds", ".mff") else path.stem
    return (
        *path.parts[:-1],
        re.sub(r"([-_](raw|epo|eeg|meg))*(\.fif)?$", "", stem, flags=re.I) or stem,
    )


def by_table(files: dict[Source, tuple[str, ...]], labels: list[str]) -> Guess:
    known, guess = Labels(labels), Guess()
    within = {source: known.within("/".join(parts)) for source, parts in files.items()}
    level = _shared_depth((fits[0].label, files[source]) for source, fits in within.items() if fits)
    for source, parts in files.items():
        matches = within[source]
        fitting = list(dict.fromkeys(match.label for match in matches))
        if len(fitting) != 1:
            name = parts[-1] if len(parts) == 1 else source.name
            ambiguous = f"{source.name} fits the rows {listing(fitting)} alike. Rename it."
            guess.reasons[name] = ambiguous if fitting else UNLISTED
            guess.add(source, name, ())
            continue
        # A label may stand in both the folder's name and the file's.
        rest = matches[0].rest if len(matches) == 1 else _without(matches[0].rest, fitting[0])
        for folder in parts[:-1][:level]:
            rest = _after(key_of(folder), rest)
        groups = (word for word in (*parts[:-1], *matches[0].rest) if recognise(word))
        guess.add(source, fitting[0], rest, next(groups, None))
    return guess


def by_folders(files: dict[Source, tuple[str, ...]]) -> Guess:
    """Folders are groups, unless they are named like subjects or hold one person each."""
    level = _group_level(list(files.values()))
    guess, readings = Guess(), []
    for source, parts in files.items():
        if level is not None and len(parts) <= level + 1:
            guess.reasons[source.name] = "Lies outside the groups' folders. Move it into one."
            guess.add(source, source.name, ())
            continue
        above, inner = (parts[:level], parts[level + 1 :]) if level is not None else ((), parts)
        label, rest = _person(inner)
        # After a label that need not be a person's, such as B1, a number could be the person.
        prefix = key_of(label)[:1]
        personal = (
            not prefix or prefix[0] in SUBJECT_WORDS or recognise(prefix[0]) or len(parts) > 1
        )
        rest = key_of(" ".join(above)) + rest
        readings.append(
            (
                source,
                "" if level is None else parts[level],
                label,
                rest if personal else ("after", *rest),
            )
        )
    # The same name in two groups is two people.
    persons = {(group.casefold(), key_of(label)) for _, group, label, _ in readings}
    qualify = len({key for _, key in persons}) < len(persons)

    names: dict[tuple[str, Key], str] = {}
    for source, group, label, rest in readings:
        name = f"{group}/{label}" if qualify else label
        subject = names.setdefault((group.casefold(), key_of(label)), name)
        guess.add(source, subject, rest, group or None)
    return guess


def _shared_depth(paths: Iterable[tuple[str, tuple[str, ...]]]) -> int | None:
    """How many folders from the top, such as a group's, tell nobody's recordings apart."""
    first: dict[str, tuple[str, ...]] = {}
    depths = (
        depth
        for subject, parts in paths
        for depth, pair in enumerate(zip(parts, first.setdefault(subject, parts), strict=False))
        if pair[0] != pair[1]
    )
    return min(depths, default=None)


def _after(start: Key, words: Key) -> Key:
    return words[len(start) :] if words[: len(start)] == start else words


def _without(rest: Key, label: str) -> Key:
    return tuple(f" {' '.join(rest)} ".replace(f" {' '.join(key_of(label))} ", " ", 1).split())


def _person(parts: tuple[str, ...]) -> tuple[str, Key]:
    """The first numbered label along a path, or else the last name; and all the rest."""
    labels = list(map(_label_and_rest, parts))
    if len(parts) > 1 and re.match(r"[a-z]?,rf", parts[-1], re.I):  # every 4D data file is so named
        labels[-1] = ("", ())
    named = [depth for depth, (label, _) in enumerate(labels) if label]
    if not named:
        return parts[-1], key_of(" ".join(parts[:-1]))
    numbered = [depth for depth in named if re.search(r"\d", labels[depth][0])]
    stated = [depth for depth in named if _STATED_PERSON.match(labels[depth][0])]
    chosen = next(iter(stated + numbered), named[-1])
    label = labels[chosen][0]
    rests = [
        rest
        if depth == chosen or key_of(name) == key_of(label)
        else _after(key_of(label), key_of(part))
        for depth, (part, (name, rest)) in enumerate(zip(parts, labels, strict=True))
    ]
    return label, sum(rests, ())


def _label_and_rest(name: str) -> tuple[str, Key]:
    """A label such as sub-07 is the person, even after another number, as in s6_sub-07."""
    stated = _STATED_PERSON.search(name)
    if not (stated and re.search(r"\d", name[: stated.start()])):
        return split_label(name)
    label, rest = split_label(name[stated.start() :])
    return label, key_of(name[: stated.start()]) + rest


def _group_level(paths: list[tuple[str, ...]]) -> int | None:
    """Find the depth at which the folders are groups, if there is one."""
    depths = range(max(map(len, paths)) - 1)
    for depth in depths:
        if any(recognise(path[depth]) for path in paths if len(path) > depth + 1):
            return depth
    for depth in depths:
        below = _people_by_folder(paths, depth)
        if len(below) > 1 and any(split_label(name)[0] for name in below):
            numbered = all(re.search(r"\d", name) and not _GROUP_NAME.match(name) for name in below)
            if any(recognise(without_rank(name)) for name in below) and all(
                _STATED_PERSON.search("/".join(path[depth + 1 :])) for path in paths
            ):
                return depth
            return None if numbered or all(len(inner) == 1 for inner in below.values()) else depth
    return None


def _people_by_folder(paths: list[tuple[str, ...]], depth: int) -> dict[str, set[Key]]:
    people: dict[str, set[Key]] = {}
    for path in (path for path in paths if len(path) > depth + 1):
        labels = (split_label(part)[0] for part in path[depth + 1 :])
        people.setdefault(path[depth], set()).add(key_of(next(filter(None, labels), "")))
    return people
