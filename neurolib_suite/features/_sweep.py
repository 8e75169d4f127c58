"""`sweep`: measures over a cohort under many settings, which share all the work that they can."""

import hashlib
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr

from neurolib import InputError
from neurolib.measures import Variant, entropy_profiles

from .._cache import Cache, optional_cache
from .._notes import note_of
from ..cleaning import Memory, Recipe, apply_filter, candidates, design_filter, sharing_order
from ..cohort import Epochs
from ..datasets import Recording
from ..formats import channel_key
from ._built_in import BuiltIn, profile_slope
from ._dispatch import run_tasks
from ._execution import expectation, thread_count
from ._features import Features, gather
from ._measure import ONLY, Arrays, Measure, defined_mean
from ._named import bound
from ._task import Excluded, Measured, SubjectResult, Task, Work

Cell = tuple[Recipe, str]  # one way to clean the recordings, and the key of one measure


@dataclass(frozen=True)
class Mean:
    """A cell's mean over epochs, or why there is none."""

    values: Arrays = field(default_factory=dict)  # band × channel
    keys: list[str] = field(default_factory=list)
    reason: str = ""


@dataclass(frozen=True)
class Swept:
    """One subject's share of a sweep."""

    first: Any  # the outcome of the first trial, which is computed as in `extract`
    means: dict[Cell, Mean]


@dataclass(frozen=True)
class SweepWork(Work):
    """The `cells` that the cache lacks of one subject, and the work for the `first` trial."""

    first: Work = field(kw_only=True)
    cells: Mapping[Recipe, list[str]] = field(kw_only=True)

    def compute(self, memory: Memory | None = None) -> Any:
        memory = memory or Memory()
        means: dict[Cell, Mean] = {}
        first = self.first.compute(memory) if self.first.measures else None
        with ExitStack() as stack:
            ica_cache = optional_cache("ica", self.use_cache)
            if not ica_cache and any(recipe.cleaning.ica for recipe in self.cells):
                ica_cache = Cache(Path(stack.enter_context(TemporaryDirectory())))  # to fit it once
            for recipes in sharing_order(self.cells):
                means |= self._means(recipes, ica_cache, memory)
        return Swept(first, means)

    def _means(
        self, recipes: list[Recipe], ica_cache: Cache | None, memory: Memory
    ) -> dict[Cell, Mean]:
        cells = [(recipe, key) for recipe in recipes for key in self.cells[recipe]]
        try:
            cut = candidates(self.recordings, recipes, ica_cache, memory)
        except InputError as error:
            return dict.fromkeys(cells, Mean(reason=note_of(error)))
        means = dict.fromkeys(cells, Mean(reason="No epoch or too few channels are left."))
        enough = {k for _, k in cells if len(cut.keys) >= self.measures[k]._FEWEST_CHANNELS}
        by_band: dict[Cell, list[Arrays]] = {
            (recipe, key): [] for recipe, key in cells if key in enough and cut.kept[recipe].any()
        }
        measures = {key: self.measures[key] for _, key in by_band}
        for epochs in cut.bands:
            for cell, values in _band_means(measures, list(by_band), epochs, cut.kept).items():
                by_band[cell].append(values)
        for cell, bands in by_band.items():
            stacked = {name: np.stack([band[name] for band in bands]) for name in bands[0]}
            means[cell] = Mean(stacked, cut.keys)
        return means


def _band_means(
    measures: Mapping[str, Measure],
    cells: list[Cell],
    epochs: np.ndarray,
    is_kept: Mapping[Recipe, np.ndarray],
) -> dict[Cell, Arrays]:
    """Each cell's mean over those of one band's epochs that its cleaning keeps."""
    # A user's function of the whole array must not see an epoch that was dropped.
    shareable = {key: measure for key, measure in measures.items() if _takes_epochs_alone(measure)}
    shared, means = apply_together(shareable, epochs), {}
    for recipe, key in cells:
        if key in shared:
            values = {name: array[is_kept[recipe]] for name, array in shared[key].items()}
        else:
            values = apply_together({key: measures[key]}, epochs[is_kept[recipe]])[key]
        means[recipe, key] = {name: defined_mean(array.T) for name, array in values.items()}
    return means


def apply_together(measures: Mapping[str, Measure], epochs: np.ndarray) -> dict[str, Arrays]:
    """The entropies share their sorting, and the values of one function share its call."""
    epochs.flags.writeable = False
    variants: dict[str, Variant] = {
        key: variant
        for key, measure in measures.items()
        if isinstance(measure, BuiltIn) and (variant := measure._variant())
    }
    profiles = entropy_profiles(epochs, list(variants.values())) if variants else []
    results = {
        key: {ONLY: _summary(profile)} for key, profile in zip(variants, profiles, strict=True)
    }
    calls: dict[str, Arrays] = {}
    for key, measure in measures.items():
        if key not in results:
            call = repr(measure._entries() or key)
            calls[call] = calls.get(call) or measure._apply(epochs)
            results[key] = measure._select(calls[call])
    return results


def _summary(profile: np.ndarray) -> np.ndarray:
    return profile[..., 0] if profile.shape[-1] == 1 else profile_slope(profile)


def _takes_epochs_alone(measure: Measure) -> bool:
    return isinstance(measure, BuiltIn) or (type(measure) is Measure and bool(measure.per_signal))


class SweepTask:
    """A `Task`, and further cells. All of a subject's cells share one entry of the cache."""

    def __init__(
        self,
        task: Task,
        cells: Mapping[Cell, str],
        measures: Mapping[str, Measure],
        cache: Cache | None,
    ) -> None:
        """`cells` gives each one's name in the cache, which is empty if it cannot be cached."""
        self._task, self._cache, self._names = task, cache, cells
        self._key = task.work.key[:2]
        self._cached = _unpacked(*entry) if cache and (entry := cache.read(self._key)) else {}
        missing: dict[Recipe, list[str]] = {}
        for (recipe, key), name in cells.items():
            if name not in self._cached:
                missing.setdefault(recipe, []).append(key)
        needed = {key: measures[key] for keys in missing.values() for key in keys}
        both = replace(task.work, measures={**task.work.measures, **needed})
        self.work = SweepWork(**vars(both), first=task.work, cells=missing)

    def finish(self, computed: Any) -> Swept:
        """Given the outcome of `work`, or None if that has no measure to compute."""
        fresh = computed.means if computed else {}
        first: Measured | Excluded | None = computed.first if computed else None
        if fresh:
            self._task._refuse_changed_files()
        # A reason is not kept, as it may pass: a file can be locked, or a disk absent.
        new = {name: mean for c, mean in fresh.items() if (name := self._names[c]) and mean.values}
        if self._cache and new:
            self._cache.write(self._key, *_packed(self._cached | new))
        result: SubjectResult | Excluded = self._task.finish(first)
        return Swept(result, {c: fresh.get(c) or self._cached[n] for c, n in self._names.items()})


def digest(identity: Any) -> str:
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:32]


def _packed(means: Mapping[str, Mean]) -> tuple[Arrays, dict[str, Any]]:
    """As one array, since an archive takes long over each of its members."""
    parts = [values.ravel() for mean in means.values() for values in mean.values.values()]
    layout = {
        name: [mean.keys, {variable: len(values) for variable, values in mean.values.items()}]
        for name, mean in means.items()
    }
    return {"values": np.concatenate(parts)}, layout


def _unpacked(arrays: Arrays, layout: dict[str, Any]) -> dict[str, Mean]:
    means, rest = {}, arrays["values"]
    for name, (keys, variables) in layout.items():
        values = {}
        for variable, n_bands in variables.items():
            size = n_bands * len(keys)
            values[variable], rest = rest[:size].reshape(n_bands, -1), rest[size:]
        means[name] = Mean(values, keys)
    return means


@dataclass(frozen=True)
class Outcome:
    """The result of one trial of a `sweep`."""

    means: dict[str, xr.DataArray]  # by variable: subject × band × channel, NaN where lacking
    reason: str  # the most common reason why a subject has no value


def prepared(measure: Measure, epochs: Epochs) -> Measure:
    """Make a measure ready for `sweep`, and try it on noise.

    Parameters
    ----------
    measure
        It must give one value for each epoch and channel.
    epochs
        Those that it will be applied to. If it cannot be, an InputError says why.

    Returns
    -------
    Measure
        A copy that has its function, and the settings that depend on the epochs.

    Examples
    --------
    >>> from neurolib_suite import load_cohort
    >>> epochs = Epochs(load_cohort("demo-eeg", subjects=1), band=(1, 40), resample=None, seconds=5)
    >>> prepared(Measure("sampen", m=2), epochs).settings
    {'m': 2, 'r': 0.25}
    """
    ready = bound(measure, epochs)
    if type(ready) not in (Measure, BuiltIn) or ready.axes:
        raise InputError(
            f"{ready!r} gives more than one value for each epoch and channel. Name a function that "
            "sums them up in one."
        )
    ready._select(ready._apply(_probe(epochs.recipe, 2)))
    return ready


def sweep(
    trials: Sequence[tuple[str, Epochs, Measure]],
    *,
    n_jobs: int | None = None,
    scheduler: Any = None,
    cache: bool | None = None,
    announce: bool = False,
) -> tuple[Features, list[Outcome]]:
    """Apply measures under many settings, and read each recording only once.

    Parameters
    ----------
    trials
        Each is a name, `Epochs` and a `prepared` measure. All the epochs are of one cohort, which
        has no conditions.
    n_jobs, scheduler, cache, announce
        As for `extract`.

    Returns
    -------
    Features
        What `extract` gives for the first trial.
    list
        For each trial, its ``means`` over epochs by name, as subject × band × channel.

    Examples
    --------
    >>> from neurolib_suite import load_cohort
    >>> cohort = load_cohort("demo-eeg", subjects=1, seconds=11)
    >>> cuts = [Epochs(cohort, band=(1, 40), resample=None, seconds=length) for length in (2, 5)]
    >>> _, outcomes = sweep([("lzc", cut, prepared(Measure("lzc"), cut)) for cut in cuts])
    >>> [outcome.means["lzc"].shape for outcome in outcomes]
    [(3, 1, 19), (3, 1, 19)]
    """
    name, epochs, first = trials[0]
    used, entries = {name: first}, {name: first._entries()}
    measures: dict[str, Measure] = {}
    cells: list[Cell] = []
    names: dict[Cell, str] = {}
    for label, trial_epochs, measure in trials:
        identity = measure._entries()
        key = digest([getattr(measure, "_name", ""), identity or [label, measure.settings]])
        measures[key] = measure
        cells.append(cell := (trial_epochs.recipe, key))
        names[cell] = digest(cell) if identity else ""
    store, means_store = optional_cache("features", cache), optional_cache("sweeps", cache)

    def task(recordings: list[Recording]) -> SweepTask:
        first_task = Task(recordings, epochs.recipe, used, entries, store)
        return SweepTask(first_task, names, measures, means_store)

    makers = {sitting: partial(task, runs) for sitting, runs in epochs.cohort.sittings.items()}
    forecast = partial(_forecast, epochs, list(names), measures, thread_count(n_jobs))
    swept = run_tasks(
        makers, n_jobs, scheduler, "Settings", forecast if announce else None, means_store
    )
    firsts = {
        s: result if isinstance(result, Excluded) else result.first for s, result in swept.items()
    }
    people = {
        s: result.means for (s, _), result in swept.items() if not isinstance(result, Excluded)
    }
    features = gather(firsts, used, epochs)
    return features, [
        _outcome({subject: means[cell] for subject, means in people.items()}, label, trial_epochs)
        for cell, (label, trial_epochs, _) in zip(cells, trials, strict=True)
    ]


def _outcome(people: Mapping[str, Mean], name: str, epochs: Epochs) -> Outcome:
    column = {channel_key(channel): index for index, channel in enumerate(epochs.channels)}
    axes = {"subject": list(people), "band": list(epochs.bands) or [""], "channel": epochs.channels}
    arrays: dict[str, np.ndarray] = {}
    for row, mean in enumerate(people.values()):
        for variable, values in mean.values.items():
            if variable not in arrays:
                arrays[variable] = np.full(list(map(len, axes.values())), np.nan)
            arrays[variable][row][:, [column[key] for key in mean.keys]] = values
    reasons = Counter(mean.reason for mean in people.values() if mean.reason)
    return Outcome(
        {
            v.replace(ONLY, name): xr.DataArray(array, axes, list(axes))
            for v, array in arrays.items()
        },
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
        recipe, cell_measures = recipes[0], {key: measures[key] for r, key in cells if r in recipes}
        probe = _probe(recipe, len(recipe.keys or epochs.cohort.channels))
        start = time.perf_counter()
        apply_together(cell_measures, probe)
        seconds = (time.perf_counter() - start) * (len(recipe.bands) or 1)
        load += seconds * recipe.sfreq / recipe.n_samples
    return expectation(epochs.cohort, load, n_threads)
