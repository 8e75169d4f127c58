"""One subject's runs, from stored samples to clean epochs."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from neurolib import InputError, listing

from .._cache import Cache
from ..datasets import Recording
from ..formats import flat_positions
from . import _artefacts as artefacts
from ._ica import KINDS, Removed
from ._memory import FORGETFUL, Memory
from ._quality import DROP_CAUSES, Quality, count_blinks, culprits, muscle_power
from ._recipe import Recipe
from ._stored import StoredRun, corrected, lost_channels, read_run
from ._stretches import Stretches, resampled_stretches
from ._unmixing import components_of

ICA_REMEDY = "Remove them by ICA, with -p ica True (in a notebook, ica = True)."


class Unusable(InputError):
    """Nothing is left of a subject. `quality` holds what was found on the way."""

    def __init__(self, reason: str, quality: Quality | None = None) -> None:
        super().__init__(reason)
        self.quality = quality or Quality()


@dataclass(frozen=True)
class Cleaned:
    data: np.ndarray  # epoch × channel × time, in the recipe's band
    keys: list[str]
    onsets: np.ndarray  # seconds, with runs laid end to end
    quality: Quality
    stretches: list[Stretches]

    def in_band(self, band: tuple[float, float]) -> np.ndarray:
        """The same epochs, cut from the continuous signal filtered to another band."""
        return np.concatenate([run.cut(band) for run in self.stretches])


@dataclass(frozen=True)
class Subject:
    """The runs as stored, and which of the channels that they share are of use."""

    runs: list[StoredRun]
    keys: list[str]
    lost: dict[str, str]
    shortfall: str

    @property
    def good(self) -> np.ndarray:
        return np.array([key not in self.lost for key in self.keys])

    @property
    def good_keys(self) -> list[str]:
        return list(compress(self.keys, self.good))


@dataclass(frozen=True)
class CleanRun:
    """Of all good channels, and of every epoch that was whole, too large or not."""

    epochs: np.ndarray
    stretches: Stretches
    large: np.ndarray  # epoch × channel: whether it is to blame for the epoch being dropped
    causes: np.ndarray  # by epoch of the run, whole or not: the first reason to drop it, or ""
    removed: Removed | None
    blinks: int

    @property
    def calm(self) -> np.ndarray:
        """The numbers of the epochs that are kept."""
        return np.flatnonzero(~self.large.any(axis=1))


def preprocess(
    recordings: list[Recording], recipe: Recipe, ica_cache: Cache | None, memory: Memory = FORGETFUL
) -> Cleaned:
    """Raises InputError, with the reason, if the subject has no usable epoch."""
    subject = read_subject(recordings, recipe, memory)
    names = ", ".join(recording.source.name for recording in recordings)
    keys, so_far = subject.good_keys, Quality(lost=subject.lost, shortfall=subject.shortfall)
    rows = measured_rows(subject, recipe)
    try:
        cleaned = [clean_run(run, subject, recipe, ica_cache, memory) for run in subject.runs]
    except InputError as error:
        raise Unusable(str(error), so_far) from error
    quality = _quality(subject, cleaned, recipe)
    if not quality.kept:
        counts = ", ".join(f"{cause}: {count}" for cause, count in quality.dropped.items() if count)
        cause = _why_none_is_left(quality, recordings[0], recipe)
        raise Unusable(f"Every epoch of {names} was dropped ({counts}). {cause}", quality)

    parts, stretches, onsets, elapsed = [], [], [], 0.0
    for run, clean in zip(subject.runs, cleaned, strict=True):
        calm = clean.calm
        epochs = clean.epochs if len(rows) == len(keys) else clean.epochs.take(rows, axis=1)
        for place, index in enumerate(calm):  # in place, since fresh memory is slow to come by
            epochs[place] = epochs[index]
        parts.append(epochs[: len(calm)])
        if recipe.bands:
            own = clean.stretches.only(calm)
            stretches.append(
                own if len(rows) == len(keys) else own.across_channels(lambda x: x[rows])
            )
        onsets.append(elapsed + run.onsets[clean.causes == ""] / run.recording.sfreq)
        elapsed += run.recording.n_stored / run.recording.sfreq
    data = np.concatenate(parts) if len(parts) > 1 else parts[0]
    return Cleaned(data, [keys[row] for row in rows], np.concatenate(onsets), quality, stretches)


def measured_rows(subject: Subject, recipe: Recipe) -> list[int]:
    """Among the good channels. Raises Unusable if there are too few."""
    names = ", ".join(run.recording.source.name for run in subject.runs)
    keys, so_far = subject.good_keys, Quality(lost=subject.lost, shortfall=subject.shortfall)
    if len(keys) < (2 if recipe.average_reference else 1):
        raise Unusable(
            f"{names} has too few good channels ({len(keys)} of {len(subject.keys)}): the others "
            f"are {listing(sorted(set(subject.lost.values())))}. Check the recording.",
            so_far,
        )
    rows = [row for row, key in enumerate(keys) if recipe.keys is None or key in recipe.keys]
    if not rows:
        raise Unusable(
            f"{names} has none of the chosen channels in good order. Choose others.", so_far
        )
    return rows


def read_subject(
    recordings: list[Recording], recipe: Recipe, memory: Memory = FORGETFUL
) -> Subject:
    names = ", ".join(recording.source.name for recording in recordings)
    keys = sorted(set.intersection(*(set(recording.labels) for recording in recordings)))
    if not keys:
        raise InputError(f"The runs {names} share no channel. Choose runs with the option include.")
    runs = [read_run(recording, keys, recipe, memory) for recording in recordings]
    if not any(len(run.spans) for run in runs):
        longest = max(recording.n_samples / recording.sfreq for recording in recordings)
        raise InputError(
            f"{names} holds {longest:.1f} s, less than one epoch of "
            f"{recipe.n_samples / recipe.sfreq:.1f} s. Lower epoch_seconds to include it."
        )
    subject = Subject(
        runs, keys, *lost_channels(runs, keys, drop_noisy=recipe.drop_noisy, memory=memory)
    )
    return replace(subject, runs=[corrected(run, keys, subject.good, memory) for run in runs])


def clean_run(
    run: StoredRun,
    subject: Subject,
    recipe: Recipe,
    ica_cache: Cache | None,
    memory: Memory = FORGETFUL,
) -> CleanRun:
    recording, good = run.recording, subject.good
    spoilt = (run.annotated, run.non_finite[:, good].any(axis=1), run.flat[:, good].any(axis=1))
    causes = np.select(spoilt, DROP_CAUSES[:3], "").astype(object)
    starts = run.spans[causes == "", 0]
    stretches = resampled_stretches(
        run.data if good.all() else run.data[good],
        run.breaks,
        starts,
        recording,
        recipe.sfreq,
        recipe.n_samples,
        centre=recipe.filtered or bool(recipe.bands),
        memory=memory,
    )
    if averaged := recipe.average_reference and not recording.bipolar:
        stretches = stretches.across_channels(lambda x: x - x.mean(axis=0))

    removed = None
    if recipe.cleaning.ica and len(starts):
        places = _places(recording, subject.good_keys)
        removed = found = components_of(run, good, places, averaged=averaged, cache=ica_cache)
        if found.kinds:
            stretches = stretches.across_channels(
                lambda x: x - found.patterns @ (found.unmixing @ x)
            )
    epochs = stretches.cut(recipe.band if recipe.filtered else None, memory, id(recording))

    large, blinks = np.zeros(epochs.shape[:2], bool), 0
    if recipe.cleaning.reject is not None and len(epochs):
        large = artefacts.too_large(epochs, recipe.cleaning.reject, centred=recipe.filtered)
    if large.any():
        large = culprits(epochs, large)
        blinks = count_blinks(epochs, large, _places(recording, subject.good_keys))
    causes[np.flatnonzero(causes == "")[large.any(axis=1)]] = "amplitude"
    return CleanRun(epochs, stretches, large, causes, removed, blinks)


def _places(recording: Recording, keys: list[str]) -> np.ndarray:
    """Channel × (x, y) on the flat head; a bipolar channel is where its first electrode is."""
    sites = [key.partition("-")[0] if recording.bipolar else key for key in keys]
    positions = {key: np.array(xyz) for key, xyz in recording.positions.items()}
    return flat_positions(sites, recording.channel_type, positions)[["x", "y"]].to_numpy()


def _quality(subject: Subject, cleaned: list[CleanRun], recipe: Recipe) -> Quality:
    causes = Counter(cause for run in cleaned for cause in run.causes)
    kinds = Counter(kind for run in cleaned if run.removed for kind in run.removed.kinds)
    large = np.sum([run.large.sum(axis=0) for run in cleaned], axis=0)
    powers = [
        muscle_power(clean.stretches.only(clean.calm), run.recording.highest)
        for run, clean in zip(subject.runs, cleaned, strict=True)
    ]
    with np.errstate(all="ignore"):  # no epoch may be left
        muscle = np.log(np.divide(*np.sum(powers, axis=0).T))
    keys = subject.good_keys
    return Quality(
        kept=causes[""],
        dropped={cause: causes[cause] for cause in DROP_CAUSES},
        blinks=sum(run.blinks for run in cleaned),
        large={key: int(count) for key, count in zip(keys, large, strict=True) if count},
        lost=subject.lost,
        shortfall=subject.shortfall,
        components={kind: kinds[kind] for kind in KINDS} if recipe.cleaning.ica else {},
        muscle={key: float(own) for key, own in zip(keys, muscle, strict=True) if np.isfinite(own)},
    )


def _why_none_is_left(quality: Quality, recording: Recording, recipe: Recipe) -> str:
    shorter = "Look at the recording; a shorter epoch_seconds may keep some."
    if quality.is_spoilt_by_blinks:
        return f"Most hold blinks. {shorter if recipe.cleaning.ica else ICA_REMEDY}"
    if not quality.large:
        return shorter
    worst = recording.labels[max(quality.large, key=quality.large.__getitem__)]
    remedy = "if it is faulty, name it under bad_channels in the table of recordings"
    other = "" if recipe.cleaning.ica else " If it is near the eyes, try -p ica True."
    return f"{worst} is too large most often; {remedy}.{other}"
