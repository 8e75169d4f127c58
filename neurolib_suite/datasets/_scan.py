"""Finding the recordings and the table in a folder that is not BIDS."""

import re
from collections.abc import Iterator
from pathlib import Path

from neurolib import InputError

from .._notes import Note, with_options
from ..formats import channel_names, is_named_site, is_recording, is_single_channel_text, tidy_name
from ._groups import recognise
from ._participants import has_subject_column
from ._rows import lists_recordings
from ._table import TABLE_SUFFIXES

MOST_ENTRIES = 500_000
_HIDDEN = (".", "__MACOSX", "~$")
_GROUP_WORDS = re.compile("patients|cases|group|cohort", re.I)
_CHANNEL_NAME = re.compile(r"(a|e|ch|chan|channel|eeg|meg)[\W_]*\d+", re.I)


def find_files(root: Path) -> list[Path]:
    """Each recording's main file, or its folder where that holds one file per channel."""
    if root.is_file() or is_recording(root):
        return [root]
    files = []
    for count, path in enumerate(_walk(root, set())):
        if count > MOST_ENTRIES:
            raise InputError(
                f"{root} holds over {MOST_ENTRIES:,} entries. Give the study's own folder."
            )
        files += [path] if path else []
    return files


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path | None]:
    if folder.resolve() in seen:  # a link back into the dataset
        return
    seen.add(folder.resolve())
    try:
        entries = sorted(e for e in folder.iterdir() if not e.name.startswith(_HIDDEN))
    except OSError as error:
        raise InputError(
            f"{folder} cannot be listed: {error.strerror}. Check its permissions."
        ) from None
    # The result folders of earlier runs are not recordings.
    if (folder / "run.json").is_file() and (folder / "features.csv").is_file():
        return
    recordings = [entry for entry in entries if is_recording(entry)]
    if _holds_channels(folder, recordings):
        yield folder
        return
    chosen = set(recordings)
    for entry in entries:
        yield entry if entry in chosen else None
        if entry not in chosen and entry.is_dir():
            yield from _walk(entry, seen)


def _holds_channels(folder: Path, files: list[Path]) -> bool:
    """Whether the files are one person's channels, rather than people with a channel each."""
    if len(files) < 2 or recognise(folder.name) or _GROUP_WORDS.search(folder.name):
        return False
    # Most, so that one broken file costs this subject alone, with its own reason.
    if sum(map(is_single_channel_text, files)) <= len(files) / 2:
        return False
    names = [tidy_name(name, "eeg") for name in channel_names(files)]
    sites = [name for name in names if is_named_site(name)]
    # P1, P2, P3 are electrodes, but more likely people.
    if len(sites) > len(names) / 2 and len({name.rstrip("0123456789") for name in sites}) > 1:
        return True
    if all(name.isdecimal() for name in names):
        return bool(re.search(r"\d", folder.name) or recognise(folder.parent.name))
    return sum(bool(_CHANNEL_NAME.fullmatch(name)) for name in names) > len(names) / 2


def find_table(root: Path, taken: set[Path], subject_column: str | None) -> Path | None:
    """The participants table in the top folder, or else just below it; never one of `taken`."""
    for pattern in ("*", "*/*"):
        tables = [path for path in sorted(root.glob(pattern)) if _may_be_table(path, root, taken)]
        usable = _likeliest_tables(tables, subject_column)
        if len(usable) > 1:
            names = [path.relative_to(root).as_posix() for path in usable[:6]]
            question = (
                f"{root} holds several tables of subjects: {', '.join(names)}. To use no table, "
                "set the option participants to none. Otherwise choose one, for example with"
            )
            raise InputError(Note(question, remedy=with_options(participants=names[0])))
        if usable:
            return usable[0]
        # A lone spreadsheet must be the table; reading it says what is wrong with it.
        sheets = [
            path
            for path in tables
            if path.suffix.lower() != ".txt" and "region" not in path.stem.casefold()
        ]
        if pattern == "*" and len(sheets) == 1:
            return sheets[0]
    return None


def _may_be_table(path: Path, root: Path, taken: set[Path]) -> bool:
    return (
        path.suffix.lower() in TABLE_SUFFIXES
        and not any(part.startswith(_HIDDEN) for part in path.relative_to(root).parts)
        and not (path.parent != root and recognise(path.parent.name))
        and not {path, path.parent} & taken
    )


def _likeliest_tables(tables: list[Path], subject_column: str | None) -> list[Path]:
    usable = [path for path in tables if has_subject_column(path, subject_column)]
    usable = [path for path in usable if path.stem.casefold() == "participants"] or usable
    return [path for path in usable if not lists_recordings(path)] or usable
