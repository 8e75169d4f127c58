"""Which recordings belong to whom: by a table's labels, or by the folders alone."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from .._errors import InputError
from .._phrases import listing
from ._groups import recognise
from ._names import Key, Labels, key_of, kind_of, without_run

UNLISTED = "Has a recording but no row in the participants table. Add one."


@dataclass(frozen=True)
class Entry:
    path: Path
    name: str  # relative to the dataset
    parts: tuple[str, ...]  # its folders, then its name without the extension


@dataclass
class People:
    runs: dict[str, list[Entry]] = field(default_factory=dict)
    folder_groups: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def entry_of(path: Path, root: Path) -> Entry:
    relative = path.relative_to(root) if path != root else Path(path.name)
    stem = path.name if path.is_dir() and path.suffix.lower() not in (".ds", ".mff") else path.stem
    stem = re.sub(r"([-_](raw|epo|eeg|meg))*(\.fif)?$", "", stem, flags=re.I) or stem
    return Entry(path, relative.as_posix(), (*relative.parts[:-1], stem))


def by_table(entries: list[Entry], labels: list[str]) -> People:
    known, people = Labels(labels), People()
    rests: dict[str, list[Key]] = {}
    for entry in entries:
        matches = [
            (depth, match) for depth, part in enumerate(entry.parts) for match in known.within(part)
        ]
        # Inside a subject's folder, a bare number is a run.
        if matches and not matches[0][1].label.isdecimal():
            first = matches[0][0]
            matches = [(d, m) for d, m in matches if d == first or not entry.parts[d].isdecimal()]
        rows = list(dict.fromkeys(match.label for _, match in matches))
        if len(rows) != 1:
            ambiguous = f"{entry.name} fits the rows {listing(rows)} alike. Rename it."
            people.reasons[entry.parts[-1] if len(entry.parts) == 1 else entry.name] = (
                ambiguous if rows else UNLISTED
            )
            continue
        found = dict(matches)
        pieces = [
            found[d].rest if d in found else key_of(part) for d, part in enumerate(entry.parts)
        ]
        people.runs.setdefault(rows[0], []).append(entry)
        rests.setdefault(rows[0], []).append(sum(pieces, ()))
        if groups := [" ".join(piece) for piece in pieces if recognise(" ".join(piece))]:
            people.folder_groups[rows[0]] = groups[0]
    _pool(people, rests)
    return people


def by_folders(entries: list[Entry]) -> People:
    """Folders are groups, unless they are named like subjects or hold one person each."""
    paths = [entry.parts for entry in entries]
    level = _group_level(paths)
    people, places = People(), []
    for entry, path in zip(entries, paths, strict=True):
        if level is not None and len(path) <= level + 1:
            people.reasons[entry.name] = "Lies outside the groups' folders. Move it into one."
        else:
            split = 0 if level is None else level + 1
            places.append((entry, path[:split], path[split:]))
    shared = _shared_depth([inner for _, _, inner in places])
    persons = [(outer, without_run(inner[shared])) for _, outer, inner in places]
    # The same name in two groups is two people.
    qualify = len({name for _, name in persons}) < len(set(persons))

    rests: dict[str, list[Key]] = {}
    for (entry, outer, inner), (_, name) in zip(places, persons, strict=True):
        subject = "/".join([*outer[_shared_depth(paths) :], name]) if qualify else name
        people.runs.setdefault(subject, []).append(entry)
        rests.setdefault(subject, []).append(
            key_of(" ".join([inner[shared][len(name) :], *inner[shared + 1 :]]))
        )
        if outer:
            people.folder_groups[subject] = outer[-1]
    _refuse_several_conditions(set(persons))
    _pool(people, rests)
    people.notes.append(
        "There is no participants table"
        + (", so the folders' names are the groups." if level is not None else ".")
    )
    return people


def _shared_depth(paths: list[tuple[str, ...]]) -> int:
    """How many leading folders all paths share."""
    depth = 0
    while (
        all(len(path) > depth + 1 for path in paths) and len({path[depth] for path in paths}) == 1
    ):
        depth += 1
    return depth


def _group_level(paths: list[tuple[str, ...]]) -> int | None:
    for depth in range(max(map(len, paths)) - 1):
        if any(recognise(path[depth]) for path in paths if len(path) > depth + 1):
            return depth
    depth = _shared_depth(paths)
    inside: dict[str, set[str]] = {}
    for path in paths:
        if len(path) > depth + 1:
            inside.setdefault(path[depth], set()).add(without_run(path[depth + 1]))
    numbered = all(
        re.search(r"\d", name) and not re.search("gro?up|cohort|arm", name, re.I) for name in inside
    )
    return None if numbered or all(len(names) == 1 for names in inside.values()) else depth


def _refuse_several_conditions(persons: set[tuple[tuple[str, ...], str]]) -> None:
    """S1_rest and S1_task are one person, and must not be counted as two."""
    by_label: dict[tuple[tuple[str, ...], str], list[str]] = {}
    for outer, name in sorted(persons):
        if found := re.fullmatch(
            r"(\D*\d+)([\W_]+([^\W\d_]+|(ses|session|visit|v|t|day)[\W_]*\d+))*", name, re.I
        ):
            by_label.setdefault((outer, found[1]), []).append(name)
    for (_, label), names in by_label.items():
        if len(names) > 1:
            raise _several(label, names)


def _pool(people: People, rests: dict[str, list[Key]]) -> None:
    for subject, own in rests.items():
        if len(set(map(kind_of, own))) > 1 or len(set(own)) < len(own):
            raise _several(subject, [entry.name for entry in people.runs[subject]])
    if pooled := [subject for subject, runs in people.runs.items() if len(runs) > 1]:
        people.notes.append(
            f"Several files were pooled as runs of one person for {listing(pooled, most=6)}."
        )


def _several(subject: str, names: list[str]) -> InputError:
    return InputError(
        f"{subject} has several recordings that are not numbered runs: {listing(names, most=6)}. "
        'A person counts once, so choose with a pattern, as in --set include="*rest*". '
        "If they are different people, give each a row in a participants table."
    )
