"""A table of recordings in the making, with its table of participants and all that was noted."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from neurolib import InputError

from .._notes import with_options
from ._conditions import NONE
from ._options import Options
from ._participants import Sheet, open_sheet, read_participants
from ._rows import Row, lists_recordings
from ._sidecars import Sidecars


@dataclass
class Listing:
    rows: list[Row] = field(default_factory=list)
    sheet: Sheet | None = None  # the participants table
    sidecars: Sidecars | None = None  # in BIDS
    is_guessed: bool = False  # whether nobody has said whose the files are
    assumed: dict[str, str] = field(default_factory=dict)  # options that a guess stands in for
    reasons: dict[str, str] = field(default_factory=dict)  # by subject, for leaving them out
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # What the user must settle. It waits, so that the table can still be written.
    questions: list[InputError] = field(default_factory=list)


def locate(name: str, root: Path | None) -> Path:
    """A file named in an option: in the dataset's folder if it is there, else as given."""
    given = Path(name).expanduser()
    return root / given if root and (root / given).is_file() else given


def located(given: str | pd.DataFrame | None, root: Path | None) -> Path | pd.DataFrame:
    return locate(given, root) if isinstance(given, str) else given


def open_table(found: Listing, usual: Path | None, options: Options, root: Path | None) -> None:
    given = usual if options.participants is None else located(options.participants, root)
    if given is None or (isinstance(options.participants, str) and options.participants == NONE):
        return
    try:
        sheet = open_sheet(given, options.group_column, options.subject_column)
        read_participants(sheet, NONE, options.subject_column)
    except InputError as error:
        if usual and lists_recordings(usual):
            name = usual.relative_to(root).as_posix() if root else usual.name
            raise InputError(
                f"{name} lists recordings, not people. To use it, {with_options(recordings=name)}."
            ) from None
        if options.participants is None and not found.sidecars:
            way_out = f"If it is not the participants table, {with_options(participants=NONE)}."
            raise InputError(f"{error} {way_out}") from None
        raise
    found.sheet = sheet
