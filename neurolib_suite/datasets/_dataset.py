"""From any dataset to its table of recordings, before a recording is opened."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import mne

from neurolib import InputError

from ..simulation import Simulation
from ._description import Description
from ._folder import list_files
from ._listing import Listing, located, open_table
from ._options import Options
from ._participants import open_sheet
from ._rows import Row, named_source, read_rows
from ._sources import ObjectSource, SimulatedSource

MOST_SUBJECTS = 20_000


def list_dataset(description: Description) -> Listing:
    origin, options = description.origin, description.options
    root = origin if isinstance(origin, Path) else None
    found = Listing()
    if isinstance(origin, Path):
        list_files(found, origin, description)
    else:
        if isinstance(origin, Simulation):
            _limit(3 * origin.subjects)
            found.sheet = open_sheet(origin.participants())
            found.rows = [Row(SimulatedSource(s, origin), s) for s in origin.participants().index]
        else:
            found.rows = _object_rows(origin, options)
            open_table(found, None, options, root)
        if options.recordings is not None:
            sources = {row.source.name: row.source for row in found.rows}
            found.rows, notes = read_rows(
                located(options.recordings, root), partial(named_source, sources)
            )
            found.notes += notes
    _limit(len({row.subject for row in found.rows}))
    return found


def _limit(n_subjects: int) -> None:
    if n_subjects > MOST_SUBJECTS:
        raise InputError(
            f"The dataset has {n_subjects:,} subjects, and the limit is {MOST_SUBJECTS:,}. "
            "Choose fewer, as with the option include."
        )


def _object_rows(objects: Mapping[Any, Any], options: Options) -> list[Row]:
    rows = []
    for key, given in objects.items():
        labels = [str(label) for label in (key if isinstance(key, tuple) else [key])]
        runs = list(given) if isinstance(given, list | tuple) else [given]
        known = runs and all(isinstance(run, mne.io.BaseRaw | mne.BaseEpochs) for run in runs)
        if not known or len(labels) not in (1, 2):
            raise InputError(
                f"Under {key!r} stands a {type(given).__name__}. Give an MNE Raw or Epochs, or a "
                "list of them, under a subject or a (subject, condition)."
            )
        for number, run in enumerate(runs, 1):
            name = ", ".join(labels + [f"run {number}"] * (len(runs) > 1))
            facets = dict(zip(["condition"], labels[1:], strict=False))
            rows.append(Row(ObjectSource(name, run, options.channel_type), labels[0], facets))
    if not rows:
        raise InputError('No recording was given. Give MNE objects, as in {"S1": raw}.')
    return rows
