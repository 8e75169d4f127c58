"""Grouping sensors into regions of the head, by position or by the user's table."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from neurolib import InputError, listing

from ..datasets import Recording, names_by_key, read_table
from ..formats import channel_key, tidy_name

REGIONS = ["anterior", "central", "left lateral", "posterior", "right lateral"]
WHOLE_HEAD = "whole head"

# Degrees from the vertex, sideways and lengthways: from C3 to C4, with the FC and CP rows.
_CENTRAL_EEG = (45, 27)
# Helmets differ in shape, so shares of the sensors carry over better than angles.
# These are the central group and the outermost ring of a 148-sensor Magnes.
_CENTRAL_SHARE, _OUTER_SHARE = 29 / 148, 18 / 148
_DENSE = 100  # sensors
_COLUMNS = ["channel", "region"]


@dataclass(frozen=True, eq=False, repr=False)
class Regions:
    """Made by `Cohort.regions`.

    Attributes
    ----------
    labels
        By channel: its region as an ordered categorical, missing if the channel is left out.
    description
        How the regions came about, and which channels are in none.
    """

    labels: pd.Series
    description: str

    def __repr__(self) -> str:
        return f"<Regions: {', '.join(self.labels.cat.categories)}>"


def regions_by_position(sensors: pd.DataFrame, channel_type: str, drop_outer_ring: bool) -> Regions:
    placed = sensors.dropna(subset="x")
    if placed.empty:
        return Regions(
            _categorical(pd.Series(WHOLE_HEAD, sensors.index), [WHOLE_HEAD]),
            f"No channel has a known position, so all are in one region, {WHOLE_HEAD!r}. "
            "The dataset option regions takes a table of your own.",
        )
    polar = placed["polar"].round(3)  # so that mirrored sensors tie, and are treated alike
    azimuth = np.arctan2(placed["y"], placed["x"])
    right, front = polar * np.cos(azimuth), polar * np.sin(azimuth)
    if channel_type == "eeg":
        central = (right.abs() < _CENTRAL_EEG[0]) & (front.abs() < _CENTRAL_EEG[1])
    else:
        central = polar.rank() <= round(_CENTRAL_SHARE * len(polar))
    lengthways = front.abs() >= right.abs() - 1e-6
    rules = [central, lengthways & (front > 0), lengthways, right < 0]
    names = ["central", "anterior", "posterior", "left lateral"]
    labels = pd.Series(np.select(rules, names, "right lateral"), placed.index)

    description = "Regions were assigned from the sensors' positions."
    if drop_outer_ring and channel_type != "eeg" and len(placed) >= _DENSE:
        outer = polar.rank(ascending=False) <= round(_OUTER_SHARE * len(polar))
        labels = labels[~outer]
        description += f" The {outer.sum()} outermost sensors were left out."
    if len(unplaced := sensors.index.difference(placed.index)):
        description += f" In no region, for lack of a position: {listing(unplaced)}."
    return Regions(_categorical(labels.reindex(sensors.index), REGIONS), description)


def user_regions(
    option: Path | Mapping[str, list[str]], channels: list[str], recordings: list[Recording]
) -> tuple[Regions, list[str]]:
    """Regions from a table or from lists of channels, with notes on reading the table."""
    if isinstance(option, Path):
        source, (pairs, notes) = option.name, _read_pairs(option)
    else:
        source, notes = "the option regions", []
        pairs = [(channel, region) for region, members in option.items() for channel in members]
    known, channel_type = names_by_key(channels, recordings), recordings[0].channel_type
    spellings: dict[str, str] = {}
    labels: dict[str, str] = {}
    unknown = []
    for channel, region in pairs:
        region = spellings.setdefault(region.casefold(), region)
        name = known.get(channel_key(tidy_name(channel, channel_type)))
        if name is None:
            unknown.append(channel)
        elif labels.setdefault(name, region) != region:
            raise InputError(
                f"In {source}, {channel} is in both {labels[name]} and {region}. Keep one."
            )
    if not labels:
        raise InputError(
            f"No channel named in {source} is in the recordings, which have {listing(channels)}. "
            "Use those names."
        )
    description = f"Regions come from {source}."
    if unlisted := [name for name in channels if name not in labels]:
        description += f" In no region: {listing(unlisted)}."
    if unknown:
        description += f" Listed there but not in the recordings: {listing(unknown)}."
    by_channel = pd.Series(labels).reindex(pd.Index(channels, name="channel"))
    return Regions(_categorical(by_channel, list(spellings.values())), description), notes


def _read_pairs(path: Path) -> tuple[list[tuple[str, str]], list[str]]:
    table = read_table(path, [partial(_is_named, column) for column in _COLUMNS])
    notes = table.attrs.pop("notes")
    columns = ", ".join(table.columns)
    table = table.rename(columns=str.casefold)
    if not set(_COLUMNS) <= set(table):
        raise InputError(
            f"{path.name} needs the columns channel and region. Its columns are: {columns}."
        )
    return list(table[_COLUMNS].dropna().itertuples(index=False, name=None)), notes


def _is_named(wanted: str, column: str) -> bool:
    return column.casefold() == wanted


def _categorical(labels: pd.Series, order: list[str]) -> pd.Series:
    present = [region for region in order if (labels == region).any()]
    return labels.astype(pd.CategoricalDtype(present, ordered=True)).rename("region")
