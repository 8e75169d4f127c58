"""The work for one subject: look in the cache, and compute what is not there."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._errors import InputError
from ..cohort._preprocess import Recipe, preprocess
from ..cohort._recording import Recording
from ._cache import Cache
from ._measure import Measure


@dataclass(frozen=True)
class SubjectResult:
    values: dict[str, dict[str, np.ndarray]]  # by measure, then by its variable
    keys: list[str]  # of the channels along axis 1
    dropped: dict[str, int]
    fingerprint: str
    computed: bool

    @property
    def arrays(self) -> list[np.ndarray]:
        return [array for variables in self.values.values() for array in variables.values()]


def measure_subject(
    recordings: list[Recording],
    recipe: Recipe,
    measures: Mapping[str, Measure],
    cache: Cache | None,
) -> SubjectResult | str:
    """The subject's features, or the reason why there are none."""
    try:
        contents = [recording.source.fingerprint() for recording in recordings]
    except InputError as error:
        return str(error)
    # Content, not names or paths: a moved or renamed dataset keeps its entries.
    readings = [repr(replace(recording, source=None)) for recording in recordings]  # type: ignore[arg-type]
    keys = {
        name: (contents, readings, recipe, identity)
        for name, measure in measures.items()
        if (identity := measure._identity())
    }

    values = {}
    record: dict[str, Any] = {}
    for name, key in keys.items():
        if cache and (entry := cache.read(key)):
            values[name], record = entry
    missing = [name for name in measures if name not in values]
    if missing:
        try:
            cleaned = preprocess(recordings, recipe)
        except InputError as error:
            return str(error)
        record = {"keys": cleaned.keys, "dropped": cleaned.dropped}
        cleaned.data.flags.writeable = False  # every measure sees the same samples
        for name in missing:
            values[name] = measures[name]._apply(cleaned.data)
            if cache and name in keys:
                cache.write(keys[name], values[name], record)

    fingerprint = hashlib.sha256("".join(contents).encode()).hexdigest()
    ordered = {name: values[name] for name in measures}
    return SubjectResult(ordered, record["keys"], record["dropped"], fingerprint, bool(missing))
