"""Every person's value under every setting of a grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neurolib import InputError

from ...cohort import Cohort
from ...features import Features, by_region, sweep, tidy
from ._grid import CHOICES, Grid, Trial
from ._origins import Origin, origin_of


@dataclass(frozen=True, eq=False)
class Measured:
    """`settings` has every one that gave values, and `same_as` there names an earlier equal."""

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
    """Run the grid. `execution` takes n_jobs, scheduler, cache and announce, as `extract` does."""
    trials = [(own.name, own.epochs, own.measure) for own in grid.trials]
    features, outcomes = sweep(trials, **execution)
    cohort, empty = features.epochs.cohort, []
    found: dict[str, list[tuple[Trial, xr.DataArray]]] = {}
    for trial, outcome in zip(grid.trials, outcomes, strict=True):
        means = {name: own for name, own in outcome.means.items() if np.isfinite(own.values).any()}
        if not means:
            reason = f"Nobody has a value. {outcome.reason or 'The measure is undefined.'}"
            empty.append({"measure": trial.name, **trial.choices, "reason": reason})
        for name, array in means.items():
            for index, band in enumerate(array["band"].values):
                label = f"{name}, {band}" if band else name
                found.setdefault(label, []).append((trial, array[:, index]))

    arrays = {name: _stacked(name, own, cohort) for name, own in found.items()}
    origins = {name: origin_of(own[0][0].name) for name, own in found.items()}
    rows, values = [], []
    for name, array in arrays.items():
        overall = _overall(array, origins[name], cohort)
        twins = _twins(overall)
        rows += [_row(name, trial, twins.get(trial.number)) for trial, _ in found[name]]
        values.append(tidy(overall.drop_sel(setting=list(twins))))
    left_out = pd.DataFrame(
        [*grid.left_out.to_dict("records"), *empty], columns=["measure", *CHOICES, "reason"]
    )
    if not rows:
        raise InputError(f"No measure could be computed. {empty[0]['reason']}")
    settings = pd.DataFrame(rows).astype({"same_as": "Int64"})
    long = pd.concat(values, ignore_index=True)
    return Measured(features, settings, left_out, long, arrays, origins)


def _stacked(name: str, parts: list[tuple[Trial, xr.DataArray]], cohort: Cohort) -> xr.DataArray:
    subjects, channels = (parts[0][1][axis].values.tolist() for axis in ("subject", "channel"))
    labels = {"subject": subjects, "setting": [t.number for t, _ in parts], "channel": channels}
    groups = {"group": ("subject", cohort.participants.loc[subjects, "group"].array)}
    values = np.stack([own.values for _, own in parts], axis=1)
    return xr.DataArray(values, labels | groups, list(labels), name)


def _overall(array: xr.DataArray, origin: Origin, cohort: Cohort) -> xr.DataArray:
    if not origin.by_region:
        return array.mean("channel")
    regional = by_region(array.to_dataset(), cohort.regions(drop_outer_ring=True))[array.name]
    overall = regional.dropna("region", how="all").mean("region", skipna=False)
    return overall.copy(data=np.log(overall.where(overall > 0).values))


def _twins(overall: xr.DataArray) -> dict[int, int]:
    """For a setting that gives everyone the values of an earlier one, that one."""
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
