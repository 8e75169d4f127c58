"""`load_cohort`: join a dataset's table to its recordings."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from ._bids import find_recordings, read_dataset_description
from ._channels import tidy_name
from ._cohort import Cohort, exclusion_table, nobody_left
from ._description import describe
from ._groups import UNGROUPED, assign_groups
from ._options import CHANNEL_TYPES, Options
from ._participants import read_participants
from ._recording import Recording, describe_recording, labels_of_type
from ._regions import own_regions
from ._sensors import file_positions, flat_positions
from ._sources import Header, SimulatedSource, Source


def load_cohort(dataset: str | os.PathLike[str], **options: Any) -> Cohort:
    """Read a dataset's participants and its recordings' headers.

    Parameters
    ----------
    dataset
        A BIDS folder, a ``.toml`` description, or a built-in name: "demo-eeg" or "demo-meg".
    **options
        How to read the files: ``participants``, ``group_column``, ``groups``, ``task``,
        ``session``, ``include``, ``channel_type``, ``line_freq`` and ``regions``. A simulated
        dataset also takes its settings, such as ``effect``. See docs/datasets.md.

    Raises
    ------
    InputError
        If the dataset is ambiguous or nobody in it can be read. A single unreadable subject
        goes to ``excluded`` instead.

    Examples
    --------
    >>> load_cohort("demo-eeg", subjects=5, groups=["control", "AD"])
    <Cohort demo-eeg: 5 control, 5 AD; 19 eeg channels>
    """
    description = describe(dataset, options)
    origin, chosen = description.origin, description.options
    sources: dict[str, list[Source]]
    if isinstance(origin, Path):
        sources = find_recordings(origin, chosen)
        title, simulated = read_dataset_description(origin)
        table, levels, notes = _bids_table(origin, chosen, list(sources))
    else:
        table, levels, notes, title, simulated = origin.participants(), {}, [], None, True
        sources = {subject: [SimulatedSource(origin, subject)] for subject in table.index}

    reasons = _unmatched(table, sources, chosen)
    table, ungrouped, group_notes = _grouped(table, levels, chosen)
    reasons = ungrouped | reasons
    sources = {s: sources[s] for s in table.index.sort_values() if s not in reasons}

    headers = {}
    for subject, runs in sources.items():
        try:
            headers[subject] = [source.header() for source in runs]
        except InputError as error:
            reasons[subject] = str(error)
    every_header = [header for own in headers.values() for header in own]
    channel_type = chosen.channel_type or _usual_channel_type(every_header)
    recordings = {}
    for subject, own in headers.items():
        try:
            recordings[subject] = [
                describe_recording(source, header, channel_type, chosen.line_freq)
                for source, header in zip(sources[subject], own, strict=True)
            ]
        except InputError as error:
            reasons[subject] = str(error)
    if not recordings:
        raise InputError(nobody_left(description.name, dict(reversed(reasons.items()))))

    pairs = [pair for s in recordings for pair in zip(recordings[s], headers[s], strict=True)]
    sensors = _sensors(pairs, channel_type)
    root = origin if isinstance(origin, Path) else None
    regions = _locate(chosen.regions, root) if isinstance(chosen.regions, str) else chosen.regions
    return Cohort(
        name=description.name,
        title=description.title or title,
        simulated=simulated,
        participants=table.loc[list(recordings)],
        excluded=exclusion_table(reasons),
        channel_type=channel_type,
        sensors=sensors,
        notes=[*notes, *group_notes, *_channel_notes(pairs, sensors, channel_type)],
        _root=root,
        _own_regions=own_regions(regions, list(sensors.index), channel_type) if regions else None,
        _recordings=recordings,
    )


def _locate(name: str, root: Path | None) -> Path:
    """A file named in an option: in the dataset's folder if it is there, else as given."""
    given = Path(name).expanduser()
    return root / given if root and (root / given).is_file() else given


def _bids_table(
    root: Path, options: Options, subjects: list[str]
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    own = root / "participants.tsv"
    if options.participants:
        return read_participants(_locate(options.participants, root), options.group_column)
    if own.is_file():
        return read_participants(own, options.group_column)
    table = pd.DataFrame(index=pd.Index(subjects, name="subject"))
    return table, {}, ["The dataset has no participants.tsv."]


def _unmatched(
    table: pd.DataFrame, sources: dict[str, list[Source]], options: Options
) -> dict[str, str]:
    narrowed = options.task or options.session or options.include
    absent = "No recording matches the options." if narrowed else "No recording was found."
    unlisted = "Has a recording but no row in the participants table. Add one."
    return dict.fromkeys(table.index.difference([*sources, "sub-emptyroom"]), absent) | {
        subject: unlisted for subject in sources if subject not in table.index
    }


def _grouped(
    table: pd.DataFrame, levels: dict[str, str], options: Options
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    """The table with its groups first, the reasons why some people have none, and notes."""
    table = table.drop("sub-emptyroom", errors="ignore")
    labels = table.pop("group").astype(object) if "group" in table else None
    if labels is None or labels.isna().all():
        if options.groups:
            raise InputError(
                "The option groups is set, but the participants table gives no groups. "
                "Name their column with the option group_column."
            )
        table.insert(0, "group", pd.Categorical([UNGROUPED] * len(table), ordered=True))
        return table, {}, [f"No groups are given, so everyone is in one group, {UNGROUPED!r}."]
    groups, notes = assign_groups(labels, levels, options.groups)
    table.insert(0, "group", groups)
    reasons = {
        subject: "Has no group in the participants table."
        if pd.isna(label)
        else f"The group {label!r} is not among those chosen."
        for subject, label in labels[groups.isna()].items()
    }
    return table, reasons, notes


def _usual_channel_type(headers: list[Header]) -> str:
    # EEG recorded inside an MEG system is the side channel.
    types = {kind for header in headers for kind in header.info.get_channel_types()}
    return next((kind for kind in ("mag", "grad") if kind in types), "eeg")


def _sensors(runs: list[tuple[Recording, Header]], channel_type: str) -> pd.DataFrame:
    """Every channel under its commonest spelling, at the first position that a file gives."""
    spellings: dict[str, Counter[str]] = {}
    positions: dict[str, np.ndarray] = {}
    for recording, header in runs:
        in_file = file_positions(header.info)
        for key, label in recording.labels.items():
            spellings.setdefault(key, Counter())[tidy_name(label, channel_type)] += 1
            if label in in_file:
                positions.setdefault(key, in_file[label])
    names = [counts.most_common(1)[0][0] for counts in spellings.values()]
    return flat_positions(names, channel_type, positions)


def _channel_notes(
    runs: list[tuple[Recording, Header]], sensors: pd.DataFrame, channel_type: str
) -> list[str]:
    notes = []
    others = [
        CHANNEL_TYPES[kind]
        for kind in CHANNEL_TYPES
        if kind != channel_type and any(labels_of_type(header, kind) for _, header in runs)
    ]
    if others:
        notes.append(
            f"Only the {CHANNEL_TYPES[channel_type]} are analysed. "
            f"The option channel_type chooses the {' or '.join(others)} instead."
        )
    not_brain = {
        label
        for recording, header in runs
        for label in set(labels_of_type(header, channel_type)) - set(recording.labels.values())
    }
    if not_brain:
        notes.append(f"Left out as not scalp electrodes: {', '.join(sorted(not_brain))}.")
    unplaced = sensors.index[sensors["x"].isna()]
    if 0 < len(unplaced) < len(sensors):
        notes.append(
            f"Analysed but not on the maps, for lack of a position: {', '.join(unplaced)}."
        )
    return notes
