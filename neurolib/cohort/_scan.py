"""Finding the recordings and the table in a folder that is not BIDS."""

import re
from collections.abc import Iterator
from pathlib import Path

from .._errors import InputError
from ._channels import is_named_site
from ._groups import recognise
from ._participants import TABLE_SUFFIXES, has_subject_column
from ._readers import is_recording, is_single_channel_text

MOST_ENTRIES = 500_000
_CHANNEL_NAME = re.compile(r"(a|e|ch|chan|channel|eeg|meg)[\W_]*\d+", re.I)


def find_files(root: Path) -> list[Path]:
    """Each recording's main file, or its folder where that holds one file per channel."""
    if root.is_file() or is_recording(root):
        return [root]
    found = []
    for count, path in enumerate(_walk(root, set())):
        if count > MOST_ENTRIES:
            raise InputError(
                f"{root} holds over {MOST_ENTRIES:,} entries. Give the study's own folder."
            )
        found += [path] if path else []
    return found


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path | None]:
    if folder.resolve() in seen:  # a link back into the dataset
        return
    seen.add(folder.resolve())
    try:
        entries = sorted(
            e for e in folder.iterdir() if not e.name.startswith((".", "__MACOSX", "~$"))
        )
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
    for entry in entries:
        yield entry if entry in recordings else None
        if entry.is_dir() and entry not in recordings:
            yield from _walk(entry, seen)


def _holds_channels(folder: Path, files: list[Path]) -> bool:
    """Whether the files are one person's channels, rather than people with a channel each."""
    if len(files) < 2 or recognise(folder.name) or not all(map(is_single_channel_text, files)):
        return False
    named = sum(is_named_site(f.stem) or bool(_CHANNEL_NAME.fullmatch(f.stem)) for f in files)
    numbered = all(file.stem.isdecimal() for file in files) and re.search(r"\d", folder.name)
    return named > len(files) / 2 or bool(numbered)


def find_table(root: Path, recordings: list[Path], subject_column: str | None) -> Path | None:
    """The participants table in the top folder, or else in one just below it."""
    for pattern in ("*", "*/*"):
        tables = [
            path
            for path in sorted(root.glob(pattern))
            if path.suffix.lower() in TABLE_SUFFIXES
            and not any(
                part.startswith((".", "~$", "__MACOSX")) for part in path.relative_to(root).parts
            )
            and not {path, path.parent} & set(recordings)
        ]
        usable = [path for path in tables if has_subject_column(path, subject_column)]
        usable = [path for path in usable if path.stem.casefold() == "participants"] or usable
        if len(usable) > 1:
            names = ", ".join(path.relative_to(root).as_posix() for path in usable[:6])
            raise InputError(
                f"{root} holds several tables of subjects: {names}. "
                "Choose with --set participants=NAME, or participants=none for no table."
            )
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
