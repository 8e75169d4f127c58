"""A subject's samples as stored, and which channels and times are of use."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ..datasets import Recording
from ..formats import CLIPPED_SHARE, at_rails
from . import _artefacts as artefacts
from ._memory import FORGETFUL, Memory
from ._noisy import find_noisy
from ._recipe import Recipe
from ._time import Layout, lay_epochs

MARKED, FLAT, NOISY = "marked bad", "flat", "noisy"  # why a channel is lost
CLIPPED, BRIDGED = "clipped", "bridged"


@dataclass(frozen=True)
class StoredRun(Layout):
    recording: Recording
    data: np.ndarray  # channel × time, with the recording's spans laid end to end and gaps bridged
    gaps: np.ndarray  # channel × time: flat or not finite
    non_finite: np.ndarray  # epoch × channel
    flat: np.ndarray  # epoch × channel
    clipped: np.ndarray  # epoch × channel

    @property
    def restored(self) -> np.ndarray:
        """By epoch: whether the user has restored it, or nearly all of it, as lengths differ."""
        good = np.zeros(self.recording.n_stored, bool)
        for first, stop in self.recording.good_spans:
            good[first:stop] = True
        epochs = zip(self.onsets, np.ptp(self.spans, axis=1), strict=True)
        return np.array([good[at : at + length].mean() >= 0.9 for at, length in epochs], bool)

    def usable(self, good: np.ndarray) -> np.ndarray:
        """The unbroken spans in which all `good` channels work, wherever the epochs lie."""
        fine = ~(self.marked | self.gaps.any(axis=0, where=good[:, None]))
        edges = np.union1d(np.flatnonzero(np.diff(fine)) + 1, [0, *self.breaks, len(fine)])
        return np.column_stack([edges[:-1], edges[1:]])[fine[edges[:-1]]]


def read_run(
    recording: Recording, keys: list[str], recipe: Recipe, memory: Memory = FORGETFUL
) -> StoredRun:
    data, non_finite, flat, clipped, gaps = memory.call(id(recording), _samples, recording, keys)
    layout = lay_epochs(recording, recipe)
    return StoredRun(
        **vars(layout),
        recording=recording,
        data=data,
        gaps=gaps,
        non_finite=artefacts.touched(non_finite, layout.spans),
        flat=artefacts.touched(flat, layout.spans),
        clipped=artefacts.touched(clipped, layout.spans, CLIPPED_SHARE),
    )


def _samples(recording: Recording, keys: list[str]) -> tuple[np.ndarray, ...]:
    data = recording.read(keys)
    non_finite, flat = ~np.isfinite(data), artefacts.flat_samples(data, recording.sfreq)
    clipped = at_rails(data)
    artefacts.bridge_gaps(data, gaps := non_finite | flat)
    return data, non_finite, flat, clipped, gaps


def lost_channels(
    runs: list[StoredRun], keys: list[str], recipe: Recipe, memory: Memory = FORGETFUL
) -> tuple[dict[str, str], str]:
    """By key, why a channel is of no use; and why the search for noisy ones fell short, if so."""
    marked = np.array([any(r.recording.labels[k] in r.recording.bads for r in runs) for k in keys])
    alive = _alive(runs, ~marked)
    flat, bridged = ~alive, alive & _bridged(runs, keys)
    alive &= ~bridged
    clipped = _mostly_clipped(runs, alive)
    alive &= ~clipped
    noisy, shortfall = np.zeros(len(keys), bool), ""
    for run in runs if recipe.drop_noisy else ():
        recording, rows = run.recording, np.flatnonzero(alive)
        arguments = run.data, recording.sfreq, rows, run.usable(alive), recording.channel_type
        filtering = recipe.band, recording.line_freq if recipe.filtered else None
        is_noisy, reason = memory.call(id(recording), find_noisy, *arguments, *filtering)
        for row in rows[is_noisy]:
            noisy[row] |= recording.labels[keys[row]] not in recording.trusted
        shortfall = shortfall or reason
    causes = np.select(
        [marked, flat, bridged, clipped, noisy], [MARKED, FLAT, BRIDGED, CLIPPED, NOISY], ""
    )
    return {key: str(cause) for key, cause in zip(keys, causes, strict=True) if cause}, shortfall


def _bridged(runs: list[StoredRun], keys: list[str]) -> np.ndarray:
    recordings = [run.recording for run in runs]
    labels = {label for run in recordings for label in run.bridged if label not in run.trusted}
    return np.array([any(run.labels[key] in labels for run in recordings) for key in keys])


def _mostly_clipped(runs: list[StoredRun], alive: np.ndarray) -> np.ndarray:
    """Such a channel is left out, so that it does not cost the others most of their epochs."""
    lost = alive.copy()
    lost[alive] = artefacts.dead_channels(np.concatenate([run.clipped[:, alive] for run in runs]))
    return lost


def corrected(run: StoredRun, keys: list[str], good: np.ndarray, memory: Memory) -> StoredRun:
    """The run with its compensation and projectors applied. No lost channel is mixed in."""
    if not (run.recording.needs_correction and good.any()):
        return run
    recording, lost = run.recording, list(compress(keys, ~good))
    return replace(run, data=memory.call(id(recording), _corrected_samples, recording, keys, lost))


def _corrected_samples(recording: Recording, keys: list[str], lost: list[str]) -> np.ndarray:
    data = recording.read_corrected(keys, lost)
    artefacts.bridge_gaps(data, ~np.isfinite(data))
    return data


def _alive(runs: list[StoredRun], unmarked: np.ndarray) -> np.ndarray:
    damaged = np.concatenate([(run.non_finite | run.flat)[~run.annotated] for run in runs])
    alive = unmarked.copy()
    alive[unmarked] = ~artefacts.dead_channels(damaged[:, unmarked])
    for run in runs:
        whole = run.spans[~(run.non_finite | run.flat)[:, alive].any(axis=1)]
        if alive.any() and len(whole):
            times = np.concatenate([np.arange(first, stop) for first, stop in whole])
            channels = (run.data[row].take(times) for row in np.flatnonzero(alive))
            alive[alive] = ~artefacts.silent_channels(channels, run.recording.sfreq)
    return alive
