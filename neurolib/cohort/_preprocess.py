"""One subject's runs, from stored samples to clean epochs."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from . import _artefacts
from ._filtering import apply_filter, design_filter, resample, same_rate
from ._recording import Recording
from ._sources import Signals

DROP_CAUSES = ("annotation", "non-finite", "flat", "amplitude")


@dataclass(frozen=True)
class Recipe:
    """The settings as used, the same for everyone in a cohort."""

    sfreq: float
    band: tuple[float, float]
    n_samples: int
    average_reference: bool
    reject: float | None


@dataclass(frozen=True)
class Cleaned:
    data: np.ndarray  # epoch × channel × time
    keys: list[str]
    onsets: np.ndarray  # seconds, with runs laid end to end
    dropped: dict[str, int]  # epochs, by the first cause that applies


@dataclass(frozen=True)
class _Run:
    """A run's epochs as spans of stored samples, and what is wrong in each."""

    recording: Recording
    signals: Signals
    spans: np.ndarray  # epoch × (first sample, sample after the last)
    annotated: np.ndarray  # epoch
    non_finite: np.ndarray  # epoch × channel
    flat: np.ndarray  # epoch × channel


def preprocess(recordings: list[Recording], recipe: Recipe) -> Cleaned:
    """Raises InputError, with the reason, if the subject has no usable epoch."""
    names = ", ".join(recording.source.name for recording in recordings)
    keys = sorted(set.intersection(*(set(recording.labels) for recording in recordings)))
    if not keys:
        raise InputError(f"The runs {names} share no channel. Choose runs with the option include.")
    runs = [_inspect(recording, keys, recipe) for recording in recordings]
    if not any(len(run.spans) for run in runs):
        longest = max(recording.n_samples / recording.sfreq for recording in recordings)
        raise InputError(
            f"{names} holds {longest:.1f} s, less than one epoch of "
            f"{recipe.n_samples / recipe.sfreq:.1f} s. Lower epoch_seconds to include it."
        )

    good = _good_channels(runs, keys)
    if good.sum() < (2 if recipe.average_reference else 1):
        raise InputError(
            f"{names} has too few good channels ({good.sum()} of {len(keys)}): the others are "
            "flat or marked bad. Check the recording and its channels.tsv."
        )
    kept_keys = [key for key, is_good in zip(keys, good, strict=True) if is_good]
    large_by_channel = np.zeros(len(kept_keys), int)
    pieces, onsets, elapsed = [], [], 0.0
    dropped = Counter(dict.fromkeys(DROP_CAUSES, 0))
    for run in runs:
        epochs, starts, causes, large = _clean(run, good, recipe)
        large_by_channel += large
        pieces.append(epochs)
        onsets.append(elapsed + starts / run.recording.sfreq)
        elapsed += run.signals.data.shape[1] / run.recording.sfreq
        dropped.update(causes)
    data = np.concatenate(pieces)
    if not len(data):
        counts = ", ".join(f"{cause}: {count}" for cause, count in dropped.items() if count)
        remedy = "Look at the recording; a shorter epoch_seconds may keep some."
        if large_by_channel.any():
            worst = recordings[0].labels[kept_keys[large_by_channel.argmax()]]
            remedy = f"{worst} is too large most often; if it is faulty, mark it bad."
        raise InputError(f"Every epoch of {names} was dropped ({counts}). {remedy}")
    return Cleaned(data, kept_keys, np.concatenate(onsets), dict(dropped))


def rate_ratio(recording: Recording, sfreq: float) -> float:
    return 1.0 if same_rate(recording.sfreq, sfreq) else sfreq / recording.sfreq


def _inspect(recording: Recording, keys: list[str], recipe: Recipe) -> _Run:
    signals = recording.source.signals([recording.labels[key] for key in keys])
    data = signals.data
    spans = _epoch_spans(recording, data.shape[1], recipe)
    first, stop = spans[:, :1], spans[:, 1:]
    broken = (first < signals.breaks) & (signals.breaks < stop)
    bad = (first < signals.bad_spans[:, 1]) & (signals.bad_spans[:, 0] < stop)
    non_finite, flat = ~np.isfinite(data), _artefacts.flat_samples(data, recording.sfreq)
    _artefacts.bridge_gaps(data, non_finite | flat)
    return _Run(
        recording,
        signals,
        spans,
        annotated=np.asarray(np.hstack([broken, bad]).any(axis=1)),
        non_finite=_artefacts.touched(non_finite, spans),
        flat=_artefacts.touched(flat, spans),
    )


def _epoch_spans(recording: Recording, n_stored: int, recipe: Recipe) -> np.ndarray:
    """Consecutive epochs from the start of the run, or of each piece if it comes epoched."""
    piece = recording.n_samples if recording.epoched else n_stored
    ratio = rate_ratio(recording, recipe.sfreq)
    n_epochs = round(piece * ratio) // recipe.n_samples
    edges = np.minimum(np.round(np.arange(n_epochs + 1) * recipe.n_samples / ratio), piece)
    spans = np.column_stack([edges[:-1], edges[1:]]).astype(int)
    return np.concatenate([spans + start for start in range(0, n_stored, piece)])


def _good_channels(runs: list[_Run], keys: list[str]) -> np.ndarray:
    damaged = np.concatenate([(run.non_finite | run.flat)[~run.annotated] for run in runs])
    marked = np.array(
        [any(run.recording.labels[key] in run.signals.marked_bad for run in runs) for key in keys]
    )
    good = ~marked
    good[~marked] = ~_artefacts.dead_channels(damaged[:, ~marked])
    for run in runs:
        whole = run.spans[~(run.non_finite | run.flat)[:, good].any(axis=1)]
        if good.any() and len(whole):
            samples = np.hstack([run.signals.data[good, first:stop] for first, stop in whole])
            good[good] = ~_artefacts.silent_channels(samples, run.recording.sfreq)
    return good


def _clean(
    run: _Run, good: np.ndarray, recipe: Recipe
) -> tuple[np.ndarray, np.ndarray, dict[str, int], np.ndarray]:
    """Clean epochs, their first stored samples, drops by cause, and large epochs by channel."""
    spoilt = (run.annotated, run.non_finite[:, good].any(axis=1), run.flat[:, good].any(axis=1))
    keep = np.ones(len(run.spans), bool)
    dropped = {}
    for cause, hit in zip(DROP_CAUSES, spoilt, strict=False):
        dropped[cause] = int((keep & hit).sum())
        keep &= ~hit
    starts = run.spans[keep, 0]
    epochs = _filter_and_cut(run, good, starts, recipe)
    if recipe.average_reference and not run.recording.bipolar:
        epochs -= epochs.mean(axis=1, keepdims=True)
    large = np.zeros(epochs.shape[:2], bool)
    if recipe.reject is not None and len(epochs):
        large = _artefacts.too_large(epochs, recipe.reject)
    calm = ~large.any(axis=1)
    dropped["amplitude"] = int((~calm).sum())
    return epochs[calm], starts[calm], dropped, large.sum(axis=0)


def _filter_and_cut(run: _Run, good: np.ndarray, starts: np.ndarray, recipe: Recipe) -> np.ndarray:
    """Filter each unbroken stretch whole, so that a jump at a break rings into no epoch."""
    recording, data = run.recording, run.signals.data
    taps = design_filter(recipe.sfreq, recipe.band, recording.line_freq)
    ratio = rate_ratio(recording, recipe.sfreq)
    epochs = np.empty((len(starts), good.sum(), recipe.n_samples))
    bounds = [0, *run.signals.breaks, data.shape[1]]
    stretch_of = np.searchsorted(bounds, starts, side="right") - 1
    for stretch in np.unique(stretch_of):
        first, stop = bounds[stretch], bounds[stretch + 1]
        samples = data[good, first:stop]
        samples -= samples.mean(axis=1, keepdims=True)
        samples = apply_filter(resample(samples, recording.sfreq, recipe.sfreq), taps)
        # Rounding between the two rates can leave a stretch a sample short of its epoch.
        if samples.shape[1] < recipe.n_samples:
            samples = np.pad(samples, ((0, 0), (0, recipe.n_samples - samples.shape[1])), "reflect")
        for index in np.flatnonzero(stretch_of == stretch):
            offset = min(
                round((starts[index] - first) * ratio), samples.shape[1] - recipe.n_samples
            )
            epochs[index] = samples[:, offset : offset + recipe.n_samples]
    return epochs
