"""Every person's value under every setting of a grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neurolib import InputError

from ...cohort import Cohort
from ...features import Features, Outcome, by_region, sweep, tidy
from ._grid import CHOICES, Grid, Origin, Trial, origin_of


@dataclass(frozen=True, eq=False)
class Measured:
    """The values of a grid.

    `settings` has a row for each setting that gave values. Where these equal the values of an
    earlier setting, the column ``same_as`` names it, and only that earlier one counts.
    """

    features: Features  # of the first measure, at its paper's setting
    settings: pd.DataFrame
    left_out: pd.DataFrame
    values: pd.DataFrame  # long, as they are tested, of the settings that count
    arrays: dict[str, xr.DataArray]  # by measure: subject × setting × channel
    origins: dict[str, Origin]

    def by_channel(self, measure: str, setting: int) -> pd.DataFrame:
        return tidy(self.arrays[measure].sel(setting=setting, drop=True))

    @property
    def at_papers_setting(self) -> pd.DataFrame:
        rows = self.settings[self.settings["is_paper"]]
        parts = map(self.by_channel, rows["measure"], rows["setting"])
        return pd.concat(parts, ignore_index=True)


def measure(grid: Grid, **execution: Any) -> Measured:
    """`sweep` and `by_setting` in one call. `execution` are the keywords of `sweep`."""
    trials = [(trial.name, trial.epochs, trial.measure) for trial in grid.trials]
    return by_setting(grid, *sweep(trials, **execution))


def by_setting(grid: Grid, features: Features, outcomes: list[Outcome]) -> Measured:
    """Reduce what `sweep` gave for a grid to one value for each person, measure and setting."""
    cohort = features.epochs.cohort
    results, empty = _by_label(grid, outcomes)
    if not results:
        raise InputError(f"No measure could be computed. {empty[0]['reason']}")
    arrays = {name: _stacked(name, parts, cohort) for name, parts in results.items()}
    origins = {name: origin_of(parts[0][0].name) for name, parts in results.items()}
    rows, values = [], []
    for name, array in arrays.items():
        overall = _overall(array, origins[name], cohort)
        overall = overall.where(np.isfinite(overall))
        twins = _twins(overall)
        rows += [_row(name, trial, twins.get(trial.number)) for trial, _ in results[name]]
        values.append(tidy(overall.drop_sel(setting=list(twins))))
    left_out = pd.DataFrame(
        [*grid.left_out.to_dict("records"), *empty], columns=["measure", *CHOICES, "reason"]
    )
    settings = pd.DataFrame(rows).astype({"same_as": "Int64"})
    long = pd.concat(values, ignore_index=True)
    return Measured(features, settings, left_out, long, arrays, origins)


def _by_label(
    grid: Grid, outcomes: list[Outcome]
) -> tuple[dict[str, list[tuple[Trial, xr.DataArray]]], list[dict[str, str]]]:
    """The trials with their values, by measure and band; and a row for each that gave none."""
    results: dict[str, list[tuple[Trial, xr.DataArray]]] = {}
    empty = []
    for trial, outcome in zip(grid.trials, outcomes, strict=True):
        means = {n: array for n, array in outcome.means.items() if np.isfinite(array.values).any()}
        if not means:
            reason = f"Nobody has a value. {outcome.reason or 'The measure is undefined.'}"
            empty.append({"measure": trial.name, **trial.choices, "reason": reason})
        for name, array in means.items():
            for index, band in enumerate(array["band"].values):
                label = f"{name}, {band}" if band else name
                results.setdefault(label, []).append((trial, array[:, index]))
    return results, empty


def _stacked(name: str, parts: list[tuple[Trial, xr.DataArray]], cohort: Cohort) -> xr.DataArray:
    subjects, channels = (parts[0][1][axis].values.tolist() for axis in ("subject", "channel"))
    labels = {"subject": subjects, "setting": [t.number for t, _ in parts], "channel": channels}
    groups = {"group": ("subject", cohort.participants.loc[subjects, "group"].array)}
    values = np.stack([array.values for _, array in parts], axis=1)
    return xr.DataArray(values, labels | groups, list(labels), name)


def _overall(array: xr.DataArray, origin: Origin, cohort: Cohort) -> xr.DataArray:
    if not origin.by_region:
        return array.mean("channel")
    regional = by_region(array.to_dataset(), cohort.regions(drop_outer_ring=True))[array.name]
    overall = regional.dropna("region", how="all").mean("region", skipna=False)
    return overall.copy(data=np.log(overall.where(overall > 0).values))


def _twins(overall: xr.DataArray) -> dict[int, int]:
    """Map each setting that gives everyone the values of an earlier setting to that one."""
    values, numbers = overall.transpose("setting", ...).values, overall["setting"].values.tolist()
    twins = {}
    for index, number in enumerate(numbers):
        same = np.isclose(values[:index], values[index], rtol=1e-9, atol=0, equal_nan=True)
        if len(earlier := np.flatnonzero(same.all(axis=1))):
            twins[number] = numbers[earlier[0]]
    return twins


def _row(name: str, trial: Trial, twin: int | None) -> dict[str, Any]:
    used = dict(zip(("band_low", "band_high"), trial.epochs.band, strict=True))
    row = {"measure": name, "setting": trial.number, "is_paper": trial.is_paper}
    return row | trial.choices | used | {"same_as": twin}
