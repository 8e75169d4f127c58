"""`load_cohort`: from the table of recordings to the people who can be analysed."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurolib import InputError

from .._notes import Note, Weight
from ..datasets import (
    ALL,
    Dataset,
    Row,
    Survey,
    locate,
    names_of,
    put_in_groups,
    read_dataset_description,
    twin_warnings,
    with_recordings,
)
from ..formats import channel_key, flat_positions, layout_positions
from ..simulation import Simulation
from ._cohort import Cohort, Sitting, exclusion_table, nobody_left
from ._reading_notes import reading_notes, reading_warnings
from ._regions import own_regions
from ._runs import Run, bring_to_one_grade, check_names, open_runs
from ._warnings import confound_warnings, copy_warnings


def load_cohort(
    dataset: Dataset, *, conditions: str | Sequence[str] | None = None, **options: Any
) -> Cohort:
    """Read a dataset's participants and its recordings' headers.

    Parameters
    ----------
    dataset
        A folder, a single recording, a ``.toml`` description, or a built-in name such as
        "demo-eeg". Or MNE's Raw or Epochs objects, which are never changed, in a dict by subject
        or by (subject, condition); a list of them is a person's runs.
    conditions
        Those to compare within people, the reference first. "all" or an empty list takes all that
        there are. By default each person has one, which the option ``condition`` chooses.
    **options
        Who is who: ``participants`` and ``recordings`` (each a file or a DataFrame), ``pattern``,
        ``subject_column``, ``group_column``, ``groups`` and ``include``. What to analyse:
        ``condition``, ``task``, ``session`` and ``segments``. Channels: ``channel_type``,
        ``keep_channels``, ``drop_channels``, ``rename_channels``, ``montage``, ``layout`` and
        ``regions``. Also ``sfreq`` and ``line_freq``, and a simulated dataset's settings, such as
        ``effect``. See docs/datasets.md.

    Returns
    -------
    Cohort
        Its ``notes`` say what was assumed, and its ``warnings`` what looks wrong.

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
    within = None if conditions is None else names_of("conditions", conditions or ())
    return cohort_of(Survey(dataset, options, () if within == (ALL,) else within))


def cohort_of(survey: Survey) -> Cohort:
    if survey.questions or survey.people is None:
        raise survey.questions[0]
    options, found, people = survey.options, survey.listing, survey.people
    put_in_groups(people, options.groups or _order_of(options.participants))
    have = {row.subject for row in survey.chosen}
    absent = f"Has no recording in the condition {' or '.join(options.condition)}."
    reasons = dict.fromkeys(people.table.index.difference(list(have)), absent) | people.reasons
    enrolled = [subject for subject in people.table.index.sort_values() if subject not in reasons]

    conditions = list(survey.compared)
    sittings, lacking = _sittings(survey, enrolled)
    runs: dict[str, list[Run]] = {}
    for (subject, _), own in sittings.items():
        runs.setdefault(subject, []).extend(own)
    reasons |= {s: reason for (s, _), reason in lacking.items() if s not in runs}
    if not runs:
        raise InputError(nobody_left(survey.name, dict(reversed(reasons.items()))))
    every = [run for own in runs.values() for run in own]
    check_names(survey, every)
    grade_notes, grade_warnings = bring_to_one_grade(every)
    channel_type = every[0].recording.channel_type
    sensors = _sensors(survey, every, channel_type)
    named = options.regions
    given = locate(named, survey.root) if isinstance(named, str) else named
    regions, region_notes = (
        own_regions(given, list(sensors.index), channel_type) if given else (None, [])
    )

    participants = people.table.loc[list(runs)]
    order, group_notes = with_recordings(participants["group"], chosen=bool(options.groups))
    participants["group"] = participants["group"].cat.set_categories(order)
    title, simulated, title_notes = (
        read_dataset_description(survey.root)
        if survey.root
        else (None, isinstance(survey.description.origin, Simulation), [])
    )
    twins = twin_warnings(participants, is_guessed=found.is_guessed, has_table=bool(found.sheet))
    return Cohort(
        name=survey.name,
        title=survey.description.title or title,
        simulated=simulated,
        participants=participants,
        enrolled=people.table.loc[enrolled],
        excluded=exclusion_table(reasons),
        channel_type=channel_type,
        sensors=sensors,
        conditions=conditions,
        notes=[
            *found.notes,
            *title_notes,
            *people.notes,
            *group_notes,
            *reading_notes(sittings, sensors, options),
            *grade_notes,
            *region_notes,
        ],
        warnings=[
            *found.warnings,
            *(Note(line, Weight.DECISIVE, "a person may count twice") for line in twins),
            *(
                Note(line, Weight.DECISIVE, "the recordings differ in their compensation")
                for line in grade_warnings
            ),
            *copy_warnings(runs),
            *reading_warnings(runs, options),
            *_confounds(sittings, participants["group"]),
        ],
        root=survey.root,
        _own_regions=regions,
        recordings={subject: [run.recording for run in own] for subject, own in runs.items()},
        sittings={key: [run.recording for run in own] for key, own in sittings.items()},
        lacking=lacking,
        annotations=Counter(label for run in every for label in run.annotations),
        recordings_table=survey.table(),
        chosen_conditions=survey.conditions(),
        table_file=survey.table_file,
    )


def _sittings(
    survey: Survey, enrolled: list[str]
) -> tuple[dict[Sitting, list[Run]], dict[Sitting, str]]:
    """The runs of each person in each condition, and why the others have none."""
    compared = survey.compared or {"": survey.chosen}
    rows: dict[Sitting, list[Row]] = {(s, own): [] for s in enrolled for own in compared}
    for condition, own in compared.items():
        for row in own:
            rows.get((row.subject, condition), []).append(row)
    lacking = {key: "There is no recording." for key, own in rows.items() if not own}
    return open_runs(survey, {key: own for key, own in rows.items() if own}, lacking), lacking


def _confounds(sittings: dict[Sitting, list[Run]], groups: pd.Series) -> list[str]:
    warnings = []
    for condition in dict.fromkeys(own for _, own in sittings):
        runs = {subject: own for (subject, c), own in sittings.items() if c == condition}
        warnings += confound_warnings(runs, groups[list(runs)].cat.remove_unused_categories())
    return list(dict.fromkeys(warnings))


def _order_of(participants: object) -> dict[str, str | None] | None:
    """A DataFrame's groups keep their order, if they have one."""
    groups = participants.get("group") if isinstance(participants, pd.DataFrame) else None
    if groups is None or not getattr(groups.dtype, "ordered", False):
        return None
    return dict.fromkeys(map(str, groups.cat.remove_unused_categories().cat.categories))


def _sensors(survey: Survey, runs: list[Run], channel_type: str) -> pd.DataFrame:
    """Every channel under its commonest spelling, at the first position that a file gives."""
    spellings: dict[str, Counter[str]] = {}
    positions: dict[str, np.ndarray] = {}
    for run in runs:
        for name in run.header.choice.names.values():
            spellings.setdefault(channel_key(name), Counter())[name] += 1
        positions = run.header.positions | positions
    names = [counts.most_common(1)[0][0] for counts in spellings.values()]
    if layout := survey.options.layout:
        return layout_positions(names, channel_type, locate(layout, survey.root))
    if survey.montage and not positions:
        raise InputError(
            f"The montage {survey.options.montage} names none of the channels, such as {names[0]}. "
            "Give another, or name them with the option rename_channels."
        )
    return flat_positions(names, channel_type, positions, whole_cap=survey.montage)
