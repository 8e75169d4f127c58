"""The table of recordings of a folder: the user's own, by a pattern, from BIDS, or guessed."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path, PurePosixPath

from neurolib import InputError, listing

from .._decoding import fold, legible
from ._bids import bids_files, bids_rows, is_bids_name, of_nobody, one_modality
from ._conditions import NONE, first_held
from ._description import Description
from ._listing import Listing, locate, located, open_table
from ._names import is_included
from ._options import Options
from ._participants import read_participants
from ._pattern import by_pattern
from ._people import by_folders, by_table, parts_of
from ._rows import Row, lists_recordings, read_rows
from ._scan import find_files, find_table
from ._sidecars import Sidecars, entities_of
from ._sources import FileSource, Source
from ._twins import folder_warnings, repeating_pattern

_EMPTY_ROOM = re.compile(
    r"empty[\W_]*room|(?<![^\W_])(erm|noise|empty)(?![^\W\d_]).*\.(fif|ds|con|sqd)"
)


def list_files(found: Listing, root: Path, description: Description) -> None:
    options = description.options
    files = bids_files(root) if root.is_dir() else []
    if files:
        found.sidecars = Sidecars(root)
    elif options.task or options.session:
        raise InputError(
            f"{root} is not BIDS, so the options task and session do not apply. "
            "Choose with the option condition or include."
        )
    else:
        files = find_files(root)
    # A table of numbers or of positions can pass for a recording, or for the participants table.
    named = (options.participants, options.montage, options.layout, options.regions)
    aside = {locate(name, root) for name in named if isinstance(name, str)}
    files = [file for file in files if file not in aside]
    top = root.parent if files == [root] else root

    @cache
    def source_at(path: Path) -> FileSource:
        name = legible((path.relative_to(top) if path.is_relative_to(top) else path).as_posix())
        bids_root = root if found.sidecars and is_bids_name(name) else None
        return FileSource(name, path, options.sfreq, options.channel_type, bids_root)

    if not files and options.recordings is None:
        raise InputError(
            f"{root} holds no recordings, such as EDF, FIF, EEGLAB or BrainVision files or tables "
            "of numbers. Give the folder that contains them."
        )
    sources: list[Source] = list(map(source_at, files))
    usual = root / "participants.tsv"
    try:
        if found.sidecars or files == [root] or options.participants is not None:
            table = usual if found.sidecars and usual.is_file() else None
        else:
            table = find_table(root, {*files, *aside}, options.subject_column)
            if table and options.recordings is not None and lists_recordings(table):
                table = None
        open_table(found, table, options, root)
    except InputError as error:
        found.questions.append(error)

    if options.recordings is not None:
        _use_table(found, dict(zip(sources, files, strict=True)), top, source_at, options)
    else:
        _guess(found, _of_people(found, _included(sources, options, root), options), options)
    if found.sidecars:
        _narrow_bids(found, description)


def _use_table(
    found: Listing,
    files: dict[Source, Path],
    root: Path,
    source_at: Callable[[Path], Source],
    options: Options,
) -> None:
    # A table's cells are tidied, and Windows writes paths in any case and with backslashes.
    near = {fold(source.name): path for source, path in files.items()}
    # A spreadsheet makes 7 of the folder 007.
    near = {str(int(name)): path for name, path in near.items() if name.isdecimal()} | near

    def source_of(written: str) -> Source:
        name = written.replace("\\", "/")
        path = root / Path(name).expanduser()
        return source_at(path if path.exists() else near.get(fold(name), path))

    rows, notes = read_rows(located(options.recordings, root), source_of)
    listed = dict.fromkeys(row.source for row in rows)
    if others := [source.name for source in files if source not in listed]:
        notes.append(f"Left out, as the table does not list them: {listing(others, most=6)}.")
    if options.pattern:
        notes.append("The option pattern was not used, since the table says who is who.")
    included = set(_included(list(listed), options, root))
    found.rows = [row for row in rows if row.source in included]
    found.notes += notes


def _included(sources: list[Source], options: Options, root: Path) -> list[Source]:
    chosen = [
        own for own in sources if not options.include or is_included(own.name, options.include)
    ]
    if not chosen:
        raise InputError(
            f"No recording in {root} matches include={options.include!r}. "
            f"Give a pattern for names or paths such as {sources[0].name}."
        )
    return chosen


def _of_people(found: Listing, sources: list[Source], options: Options) -> list[Source]:
    names = [source.name for source in sources]
    if found.sidecars:
        rooms = of_nobody(names, found.sidecars)
        rooms -= {
            name
            for name in rooms
            if entities_of(name).get("task") in options.task and "emptyroom" not in name
        }
    else:
        rooms = {name for name in names if _EMPTY_ROOM.search(fold(name)) and len(names) > 1}
    if len(rooms) == len(names):
        raise InputError(
            f"There are only empty rooms and calibrations, such as {names[0]}. If they are "
            "people's recordings, list them in a table, and give it as the option recordings."
        )
    if rooms:
        found.notes.append(
            "Left out as empty rooms or calibrations, which are nobody's recording: "
            f"{listing(sorted(rooms), most=4)}."
        )
    return [source for source in sources if source.name not in rooms]


def _guess(found: Listing, sources: list[Source], options: Options) -> None:
    found.is_guessed = not options.pattern
    runs: Sequence[Hashable]
    if found.sidecars:
        found.rows = bids_rows(sources, strict=not options.pattern)
        runs = [entities_of(source.name).get("run") for source in sources]
    elif options.pattern:
        found.rows = [Row(source, "") for source in sources]
    else:
        files = {
            own: parts_of(own.name, is_folder=isinstance(own, FileSource) and own.path.is_dir())
            for own in sources
        }
        guess = by_folders(files)
        pattern = repeating_pattern([row for row in guess.rows if row.subject not in guess.reasons])
        if found.sheet:
            labels = read_participants(found.sheet, NONE, options.subject_column)[0].index
            listed = by_table(files, list(labels))
            if not pattern or len(listed.reasons) <= len(files) / 2:
                guess, pattern = listed, None
        if pattern:
            found.assumed["pattern"] = pattern
            found.warnings.append(
                f"Names such as {sources[0].name} were taken for a person and a condition, by the "
                f"pattern {pattern}. Set the option pattern to confirm or correct that."
            )
        else:
            found.reasons |= guess.reasons
            found.warnings += [] if found.sheet else folder_warnings(guess.rows)
        found.rows, runs = guess.rows, guess.runs
    if pattern := options.pattern or found.assumed.get("pattern"):
        rows = found.rows if found.sidecars else [Row(source, "") for source in sources]
        found.rows, notes = by_pattern(rows, pattern, in_bids=bool(found.sidecars))
        found.notes += notes
        runs = [
            parts_of(row.source.name)[-1] if "{run}" not in pattern else row.source.name
            for row in found.rows
        ]
    found.rows = _with_copies_apart(found.rows, runs)


def _with_copies_apart(rows: list[Row], runs: Sequence[Hashable]) -> list[Row]:
    """Two files that claim to be one run are never pooled: they become two conditions."""
    claims = [(row.subject, repr(row.facets), run) for row, run in zip(rows, runs, strict=True)]
    counts = Counter(claims)
    if len(counts) == len(rows):
        return rows
    formats = [PurePosixPath(row.source.name).suffix[1:].lower() for row in rows]
    if len(set(zip(claims, formats, strict=True))) < len(rows):
        formats = [
            row.source.name if counts[own] > 1 else ""
            for row, own in zip(rows, claims, strict=True)
        ]
    return [
        replace(row, facets={**row.facets, "file": own})
        for row, own in zip(rows, formats, strict=True)
    ]


def _narrow_bids(found: Listing, description: Description) -> None:
    options = description.options
    try:
        found.rows = one_modality(found.rows, options, description.name)
    except InputError as error:
        found.questions.append(error)
    before = dict.fromkeys(row.subject for row in found.rows)
    for option, key in (("task", "task"), ("session", "ses")):
        if wanted := getattr(options, option):
            labels = [[entities_of(row.source.name).get(key, NONE)] for row in found.rows]
            found.rows = first_held(found.rows, option, wanted, labels)
    lacking = before.keys() - {row.subject for row in found.rows}
    found.reasons |= dict.fromkeys(sorted(lacking), "No recording matches the options.")
