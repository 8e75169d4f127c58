"""The work for one subject: look in the cache, and compute what is not there."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from neurolib import InputError

from .._cache import Cache, optional_cache
from .._notes import Note, note_of
from ..cleaning import Memory, Quality, Recipe, Unusable, preprocess
from ..datasets import Recording
from ._measure import Arrays, Measure
from ._shared_epochs import clean_epochs


@dataclass(frozen=True)
class Measured:
    values: dict[str, Arrays]  # by measure; band is axis 0
    keys: list[str]  # of the channels
    quality: Quality


@dataclass(frozen=True)
class Excluded:
    reason: Note
    quality: Quality = field(default_factory=Quality)  # as far as the cleaning came


@dataclass(frozen=True)
class SubjectResult(Measured):
    fingerprint: str
    computed: bool

    @property
    def arrays(self) -> list[np.ndarray]:
        return [array for variables in self.values.values() for array in variables.values()]


@dataclass(frozen=True)
class Work:
    """What the cache lacks of a subject. It holds no samples, so it can travel to a worker."""

    recordings: list[Recording]
    contents: list[str]  # their fingerprints
    recipe: Recipe
    measures: Mapping[str, Measure]
    entries: Mapping[str, list[Any]] = field(default_factory=dict)  # by measure: its identities
    use_cache: bool = False  # for the ICA, on whichever machine does the work

    @property
    def key(self) -> tuple[Any, ...]:
        """It holds the files' content and not their paths, so a moved dataset keeps its entries."""
        readings = [repr(replace(run, source=None)) for run in self.recordings]  # type: ignore[arg-type]
        return self.contents, readings, self.recipe

    def compute(self, memory: Memory | None = None) -> Measured | Excluded:
        ica_cache = optional_cache("ica", self.use_cache and self.recipe.cleaning.ica)
        try:
            if memory:
                cleaned = preprocess(self.recordings, self.recipe, ica_cache, memory)
            else:
                cleaned = clean_epochs(self.recordings, self.recipe, self.key, ica_cache)
        except Unusable as error:
            return Excluded(note_of(error), error.quality)
        except InputError as error:
            return Excluded(note_of(error))
        if len(cleaned.keys) < max(measure._FEWEST_CHANNELS for measure in self.measures.values()):
            reason = "Only one of the chosen channels is in good order, and coupling takes two."
            return Excluded(Note(reason), replace(cleaned.quality, seconds={}))
        bands = self.recipe.bands
        band_epochs = map(cleaned.in_band, bands) if bands else [cleaned.data]
        by_band = [self._apply_measures(epochs) for epochs in band_epochs]
        values = {
            name: {v: np.stack([band[name][v] for band in by_band]) for v in variables}
            for name, variables in by_band[0].items()
        }
        return Measured(values, cleaned.keys, cleaned.quality)

    def _apply_measures(self, epochs: np.ndarray) -> dict[str, Arrays]:
        """Measures that share a cache entry, such as the band powers, are computed once."""
        epochs.flags.writeable = False  # every measure sees the same samples
        calls: dict[str, Arrays] = {}
        values = {}
        for name, measure in self.measures.items():
            call = repr(self.entries.get(name) or name)
            values[name] = calls[call] = calls.get(call) or measure._apply(epochs)
        return values


class Task:
    """Looks one subject up in the cache, and stores what `work` then computes.

    Raises InputError if the subject's files cannot be read.
    """

    def __init__(
        self,
        recordings: list[Recording],
        recipe: Recipe,
        measures: Mapping[str, Measure],
        entries: Mapping[str, list[Any]],
        cache: Cache | None,
    ) -> None:
        self._stamps = [run.source.stamp() for run in recordings]
        contents = [run.source.fingerprint() for run in recordings]
        whole = Work(recordings, contents, recipe, measures, entries, use_cache=bool(cache))
        key = whole.key
        self._measures, self._cache = measures, cache
        self._keys = {
            name: [(*key, part) for part in identities if cache]
            for name, identities in entries.items()
        }
        self._cached: dict[str, Arrays] = {}
        self._record: dict[str, Any] = {}
        for name, keys in self._keys.items():
            stored = [entry for key in keys if cache and (entry := cache.read(key))]
            if keys and len(stored) == len(keys):
                self._cached[name] = measures[name]._join([arrays for arrays, _ in stored])
                self._record = stored[0][1]
        missing = {name: measure for name, measure in measures.items() if name not in self._cached}
        self.work = replace(whole, measures=missing)

    def finish(self, computed: Measured | Excluded | None) -> SubjectResult | Excluded:
        """Given the outcome of `work`, or None if that has no measure to compute."""
        if isinstance(computed, Excluded):
            return computed
        values, record = self._cached, self._record
        if computed:
            self._refuse_changed_files()
            record = {"keys": computed.keys, "quality": vars(computed.quality)}
            values = values | computed.values
            self._store(computed.values, record)
        wanted = {name: measure._select(values[name]) for name, measure in self._measures.items()}
        fingerprint = hashlib.sha256("".join(self.work.contents).encode()).hexdigest()
        quality = Quality(**record["quality"])
        return SubjectResult(wanted, record["keys"], quality, fingerprint, bool(computed))

    def _refuse_changed_files(self) -> None:
        # Else the new file's values would be stored under the old one's fingerprint.
        for run, stamp in zip(self.work.recordings, self._stamps, strict=True):
            if run.source.stamp() != stamp:
                raise InputError(
                    f"{run.source.name} changed while it was being analysed. "
                    "Run this again once nothing is writing to the dataset."
                )

    def _store(self, values: dict[str, Arrays], record: dict[str, Any]) -> None:
        for name, arrays in values.items():
            if self._cache and (keys := self._keys[name]):
                for key, part in zip(keys, self._measures[name]._split(arrays), strict=True):
                    self._cache.write(key, part, record)
