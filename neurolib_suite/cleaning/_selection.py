"""Choosing the channels that are measured."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurolib import InputError, listing, unknown_name

from ..formats import channel_key, tidy_name

_MOST_BY_DEFAULT = 32
_SUBSET = 19  # as many as the 10-20 system has


def select_channels(
    wanted: str | Sequence[str], sensors: pd.DataFrame, channel_type: str
) -> tuple[list[str], list[str]]:
    """The channels in the cohort's order, and a sentence if they are not all of them."""
    channels = list(sensors.index)
    if wanted == "all" or (wanted == "auto" and len(channels) <= _MOST_BY_DEFAULT):
        return channels, []
    if wanted == "auto":
        chosen, how = _spread_out(sensors)
        remedy = ' Set channels to "all" or to a list to change that.'
    elif isinstance(wanted, str) or not isinstance(wanted, Sequence) or not wanted:
        raise InputError(f'channels is {wanted!r}. Give "auto", "all" or a list of names.')
    else:
        known = {channel_key(name): name for name in channels}
        keys = {str(name): channel_key(tidy_name(str(name), channel_type)) for name in wanted}
        for name, key in keys.items():
            if key not in known:
                raise unknown_name("channel", name, channels)
        chosen, how, remedy = {known[key] for key in keys.values()}, "as listed", ""
    kept = [name for name in channels if name in chosen]
    names = listing(kept, most=_MOST_BY_DEFAULT)
    return kept, [
        f"Only {len(kept)} of the {len(channels)} channels are measured, {how}: {names}.{remedy}"
    ]


def _spread_out(sensors: pd.DataFrame) -> tuple[set[str], str]:
    placed = sensors.dropna(subset="x")
    if len(placed) < _SUBSET:
        steps = np.linspace(0, len(sensors) - 1, _SUBSET).round().astype(int)
        return set(sensors.index[steps]), "at even steps through their list"
    # From the vertex, each next sensor is the one furthest from all so far, along the head.
    polar, azimuth = np.radians(placed["polar"]), np.arctan2(placed["y"], placed["x"])
    points = np.column_stack(
        [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    )
    chosen = [int(np.argmin(polar))]
    while len(chosen) < _SUBSET:
        chosen.append(int((points @ points[chosen].T).max(axis=1).round(9).argmin()))
    return set(placed.index[chosen]), "spread evenly over the head"
