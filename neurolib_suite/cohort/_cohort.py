"""The people of a dataset and their recordings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ..datasets import Recording
from ._regions import Regions, regions_by_position

Sitting = tuple[str, str]  # a subject, and a condition or "" if none are compared


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """Made by `load_cohort`. It holds no samples: `Epochs` reads them one subject at a time.

    Attributes
    ----------
    name, title
        The dataset's short name, and its own title if it has one.
    simulated
        Whether neurolib generated the recordings.
    participants
        By subject: ``group`` (an ordered categorical, the reference first), and ``age``,
        ``sex``, ``mmse`` and any other column of the dataset's table.
    enrolled
        The same, including those whose recordings cannot be read.
    excluded
        By subject: ``reason``, for those who are not in `participants`.
    channel_type
        "eeg", "mag" or "grad".
    sensors
        By channel: ``x`` and ``y`` on a head of radius 1 with the nose up, and ``polar``, the
        angle from the vertex in degrees. NaN if unknown.
    conditions
        Those that are compared within people, the reference first. Empty if each person has one.
    notes
        Sentences on each choice that was made in reading the dataset.
    warnings
        Sentences on what may mislead: copies, a person who may count twice, mixed states, and
        anything about the recordings that differs by group.

    Examples
    --------
    >>> from neurolib_suite import load_cohort
    >>> cohort = load_cohort("demo-clinic", conditions="all", subjects=2)
    >>> cohort.groups, cohort.conditions
    (['control', 'MCI', 'AD'], ['open', 'closed'])
    """

    name: str
    title: str | None
    simulated: bool
    participants: pd.DataFrame
    enrolled: pd.DataFrame
    excluded: pd.DataFrame
    channel_type: str
    sensors: pd.DataFrame
    notes: list[str]
    warnings: list[str]
    conditions: list[str] = field(kw_only=True)
    root: Path | None = field(kw_only=True)
    recordings: dict[str, list[Recording]] = field(kw_only=True)
    sittings: dict[Sitting, list[Recording]] = field(kw_only=True)  # the same, by condition
    lacking: dict[Sitting, str] = field(kw_only=True)  # why there is no such sitting
    _own_regions: Regions | None = field(kw_only=True)
    annotations: Mapping[str, int] = field(kw_only=True)  # by label, the recordings that have it
    recordings_table: pd.DataFrame = field(kw_only=True)  # of recordings, in every condition
    chosen_conditions: list[str] = field(kw_only=True)  # that are analysed, if there is a choice
    table_file: Path | None = field(kw_only=True)  # that it was read from

    def regions(self, *, drop_outer_ring: bool = False) -> Regions:
        """Anterior, central, left lateral, posterior and right lateral, from sensor positions.

        `drop_outer_ring` leaves out the outermost sensors of a dense MEG array. The dataset
        option ``regions`` overrides both. Without positions, all channels are in one region.
        """
        return self._own_regions or regions_by_position(
            self.sensors, self.channel_type, drop_outer_ring
        )

    @property
    def groups(self) -> list[str]:
        """The groups' names, the reference first."""
        return list(self.participants["group"].cat.categories)

    @property
    def channels(self) -> list[str]:
        """Every channel that some subject has."""
        return list(self.sensors.index)

    def __repr__(self) -> str:
        sizes = self.participants["group"].value_counts(sort=False)
        groups = ", ".join(f"{size} {group}" for group, size in sizes.items())
        return f"<Cohort {self.name}: {groups}; {len(self.channels)} {self.channel_type} channels>"


def exclusion_table(reasons: Mapping[str, str]) -> pd.DataFrame:
    subjects = pd.Index(list(reasons), name="subject", dtype=str)
    return pd.DataFrame({"reason": list(reasons.values())}, subjects, dtype=str).sort_index()


def nobody_left(name: str, reasons: Mapping[str, str]) -> str:
    """The message for a dataset in which everyone was excluded."""
    examples = "".join(f"\n  {subject}: {reasons[subject]}" for subject in list(reasons)[:3])
    return f"None of the {len(reasons)} subjects of {name} can be analysed. For example:{examples}"
