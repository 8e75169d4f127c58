"""`sweep`: measures over a cohort under many settings, sharing all that they have in common."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from neurolib import InputError

from .._cache import optional_cache
from ..cleaning import Recipe, apply_filter, design_filter, sharing_order
from ..cohort import Epochs
from ..datasets import Recording
from ..formats import channel_key
from ._built_in import BuiltIn
from ._dispatch import run_tasks
from ._execution import thread_count
from ._features import Features
from ._forecast import expectation
from ._gather import gather
from ._measure import ONLY, Measure
from ._named import bound
from ._sweep_task import Cell, Mean, SweepTask, apply_together, digest
from ._task import Excluded, Task


@dataclass(frozen=True)
class Outcome:
    """Of one trial of a `sweep`."""

    means: dict[str, xr.DataArray]  # by variable: subject × band × channel, NaN where lacking
    reason: str  # the commonest one for which a subject is lacking


def prepared(measure: Measure, epochs: Epochs) -> Measure:
    """Bound to these epochs for `sweep`. Raises InputError if it cannot be computed on them."""
    own = bound(measure, epochs)
    if type(own) not in (Measure, BuiltIn) or own.axes:
        raise InputError(
            f"{own!r} gives more than one value for each epoch and channel. Name a function that "
            "sums them up in one."
        )
    own._select(own._apply(_probe(epochs.recipe, 2)))
    return own


def sweep(
    trials: Sequence[tuple[str, Epochs, Measure]],
    *,
    n_jobs: int | None = None,
    scheduler: Any = None,
    cache: bool | None = None,
    announce: bool = False,
) -> tuple[Features, list[Outcome]]:
    """What `extract` gives for the first trial, and every trial's means over epochs.

    A trial is a name, epochs of one cohort without conditions, and a `prepared` measure. The
    other arguments are those of `extract`.
    """
    name, epochs, first = trials[0]
    used, entries = {name: first}, {name: first._entries()}
    measures: dict[str, Measure] = {}
    cells: list[Cell] = []
    names: dict[Cell, str] = {}
    for label, own_epochs, measure in trials:
        identity = measure._entries()
        key = digest([getattr(measure, "_name", ""), identity or [label, measure.settings]])
        measures[key] = measure
        cells.append(cell := (own_epochs.recipe, key))
        names[cell] = digest(cell) if identity else ""
    store, means_store = optional_cache("features", cache), optional_cache("sweeps", cache)

    def task(recordings: list[Recording]) -> SweepTask:
        own = Task(recordings, epochs.recipe, used, entries, store)
        return SweepTask(own, names, measures, means_store)

    makers = {sitting: partial(task, runs) for sitting, runs in epochs.cohort.sittings.items()}
    forecast = partial(_forecast, epochs, list(names), measures, thread_count(n_jobs))
    found = run_tasks(
        makers, n_jobs, scheduler, "Settings", forecast if announce else None, means_store
    )
    firsts = {s: own if isinstance(own, Excluded) else own.first for s, own in found.items()}
    people = {s: own.means for (s, _), own in found.items() if not isinstance(own, Excluded)}
    features = gather(firsts, used, epochs)
    return features, [
        _outcome({subject: own[cell] for subject, own in people.items()}, label, own_epochs)
        for cell, (label, own_epochs, _) in zip(cells, trials, strict=True)
    ]


def _outcome(people: Mapping[str, Mean], name: str, epochs: Epochs) -> Outcome:
    column = {channel_key(channel): index for index, channel in enumerate(epochs.channels)}
    axes = {"subject": list(people), "band": list(epochs.bands) or [""], "channel": epochs.channels}
    arrays: dict[str, np.ndarray] = {}
    for row, own in enumerate(people.values()):
        for variable, values in own.values.items():
            if variable not in arrays:
                arrays[variable] = np.full(list(map(len, axes.values())), np.nan)
            arrays[variable][row][:, [column[key] for key in own.keys]] = values
    reasons = Counter(own.reason for own in people.values() if own.reason)
    return Outcome(
        {v.replace(ONLY, name): xr.DataArray(own, axes, list(axes)) for v, own in arrays.items()},
        reasons.most_common(1)[0][0] if reasons else "",
    )


def _probe(recipe: Recipe, n_channels: int) -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal((n_channels, recipe.n_samples))
    return apply_filter(noise, design_filter(recipe.sfreq, recipe.band, None))[np.newaxis]


def _forecast(
    epochs: Epochs, cells: list[Cell], measures: Mapping[str, Measure], n_threads: int
) -> str:
    """Time each set of epochs' measures on one epoch of noise."""
    load = 0.0
    for recipes in sharing_order({recipe for recipe, _ in cells}):
        recipe, own = recipes[0], {key: measures[key] for r, key in cells if r in recipes}
        probe = _probe(recipe, len(recipe.keys or epochs.cohort.channels))
        start = time.perf_counter()
        apply_together(own, probe)
        seconds = (time.perf_counter() - start) * (len(recipe.bands) or 1)
        load += seconds * recipe.sfreq / recipe.n_samples
    return expectation(epochs.cohort, load, n_threads)
