"""A run's artefact components, fitted once and then taken from the cache."""

import hashlib

import numpy as np

from neurolib import InputError

from .._cache import Cache
from ._ica import Removed, find_components
from ._stored import StoredRun


def components_of(
    run: StoredRun, good: np.ndarray, places: np.ndarray, *, averaged: bool, cache: Cache | None
) -> Removed:
    """Of the `good` channels. Nothing here depends on the band, the rate or the epochs."""
    recording, spans = run.recording, run.usable(good)
    pieces = [run.data[good, first:stop] for first, stop in spans]
    for piece in pieces if averaged else ():
        piece -= piece.mean(axis=0)
    leads = {
        kind: [data[:, first:stop] for first, stop in spans]
        for kind in recording.monitors
        for data in [np.nan_to_num(recording.read_monitors(kind))]
    }
    facts = {"channel_type": recording.channel_type, "line_freq": recording.line_freq}

    digest = hashlib.sha256(places.tobytes())
    for piece in (piece for own in (pieces, *leads.values()) for piece in own):
        digest.update(np.ascontiguousarray(piece).data)
    key = digest.hexdigest(), spans.tolist(), list(leads), recording.sfreq, facts
    if cache and (entry := cache.read(key)):
        return Removed(entry[0]["patterns"], entry[0]["unmixing"], entry[1]["kinds"])
    try:
        removed = find_components(pieces, recording.sfreq, places=places, **facts, **leads)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"Cleaning {recording.source.name} failed. {error}") from error
    if cache:
        arrays = {"patterns": removed.patterns, "unmixing": removed.unmixing}
        cache.write(key, arrays, {"kinds": removed.kinds})
    return removed
