"""One subject under many settings, from one reading of the recordings."""

import hashlib
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from neurolib import InputError
from neurolib.measures import Variant, entropy_profiles

from .._cache import Cache, optional_cache
from ..cleaning import Memory, Recipe, candidates, sharing_order
from ._built_in import BuiltIn, profile_slope
from ._measure import ONLY, Arrays, Measure, defined_mean
from ._task import Excluded, Measured, SubjectResult, Task, Work

Cell = tuple[Recipe, str]  # a cleaning, and the key of a measure that is bound to it


@dataclass(frozen=True)
class Mean:
    """A cell's mean over epochs, or why there is none."""

    values: Arrays = field(default_factory=dict)  # band × channel
    keys: list[str] = field(default_factory=list)
    reason: str = ""


@dataclass(frozen=True)
class Swept:
    first: Any  # the outcome of the ordinary work or task that came along
    means: dict[Cell, Mean]


@dataclass(frozen=True)
class SweepWork(Work):
    """`first` is ordinary work on the same recordings, and `measures` has those of both."""

    first: Work = field(kw_only=True)
    cells: Mapping[Recipe, list[str]] = field(kw_only=True)

    def compute(self, memory: Memory | None = None) -> Any:
        memory = memory or Memory()
        means: dict[Cell, Mean] = {}
        first = self.first.compute(memory) if self.first.measures else None
        with ExitStack() as stack:
            ica_cache = optional_cache("ica", self.use_cache)
            if not ica_cache and any(
                recipe.cleaning.ica for recipe in self.cells
            ):  # still fit it once
                ica_cache = Cache(Path(stack.enter_context(TemporaryDirectory())))  # fit once
            for recipes in sharing_order(self.cells):
                means |= self._means(recipes, ica_cache, memory)
        return Swept(first, means)

    def _means(
        self, recipes: list[Recipe], ica_cache: Cache | None, memory: Memory
    ) -> dict[Cell, Mean]:
        cells = [(recipe, key) for recipe in recipes for key in self.cells[recipe]]
        try:
            found = candidates(self.recordings, recipes, ica_cache, memory)
        except InputError as error:
            return dict.fromkeys(cells, Mean(reason=str(error)))
        means = dict.fromkeys(cells, Mean(reason="No epoch or too few channels are left."))
        enough = {k for _, k in cells if len(found.keys) >= self.measures[k]._FEWEST_CHANNELS}
        by_band: dict[Cell, list[Arrays]] = {
            (recipe, key): [] for recipe, key in cells if key in enough and found.kept[recipe].any()
        }
        # A user's function of the whole array must not see an epoch that was dropped.
        alone = {key: own for _, key in by_band if _takes_epochs_alone(own := self.measures[key])}
        for epochs in found.bands:
            shared = apply_together(alone, epochs)
            for (recipe, key), bands in by_band.items():
                kept = found.kept[recipe]
                if key in shared:
                    values = {name: own[kept] for name, own in shared[key].items()}
                else:
                    values = apply_together({key: self.measures[key]}, epochs[kept])[key]
                bands.append({name: defined_mean(own.T) for name, own in values.items()})
        for cell, bands in by_band.items():
            stacked = {name: np.stack([own[name] for own in bands]) for name in bands[0]}
            means[cell] = Mean(stacked, found.keys)
        return means


def apply_together(measures: Mapping[str, Measure], epochs: np.ndarray) -> dict[str, Arrays]:
    """The entropies share their sorting, and the values of one function share its call."""
    epochs.flags.writeable = False
    variants: dict[str, Variant] = {
        key: variant
        for key, own in measures.items()
        if isinstance(own, BuiltIn) and (variant := own._variant())
    }
    profiles = entropy_profiles(epochs, list(variants.values())) if variants else []
    results = {key: {ONLY: _summary(own)} for key, own in zip(variants, profiles, strict=True)}
    calls: dict[str, Arrays] = {}
    for key, own in measures.items():
        if key not in results:
            call = repr(own._entries() or key)
            calls[call] = calls.get(call) or own._apply(epochs)
            results[key] = own._select(calls[call])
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
        self._held = _unpacked(*entry) if cache and (entry := cache.read(self._key)) else {}
        missing: dict[Recipe, list[str]] = {}
        for (recipe, key), name in cells.items():
            if name not in self._held:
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
        new = {name: own for c, own in fresh.items() if (name := self._names[c]) and own.values}
        if self._cache and new:
            self._cache.write(self._key, *_packed(self._held | new))
        result: SubjectResult | Excluded = self._task.finish(first)
        return Swept(result, {c: fresh.get(c) or self._held[n] for c, n in self._names.items()})


def digest(identity: Any) -> str:
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:32]


def _packed(means: Mapping[str, Mean]) -> tuple[Arrays, dict[str, Any]]:
    """As one array, since an archive takes long over each of its members."""
    parts = [values.ravel() for own in means.values() for values in own.values.values()]
    layout = {
        name: [own.keys, {variable: len(values) for variable, values in own.values.items()}]
        for name, own in means.items()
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
