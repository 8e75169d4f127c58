"""One subject's runs, from stored samples to clean epochs."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from neurolib import InputError, listing

from .._cache import Cache
from .._notes import Note, Weight, note_of, with_parameters
from ..datasets import Recording
from ..formats import flat_positions
from . import _artefacts as artefacts
from ._heartbeat import Heartbeat, find_heartbeat
from ._ica import KINDS, Removed, components_of
from ._memory import FORGETFUL, Memory
from ._quality import DROP_CAUSES, Quality, muscle_power
from ._recipe import Recipe, epochs_within
from ._stored import StoredRun, corrected, lost_channels, read_run
from ._stretches import Stretches, resampled_stretches

_WITH_ICA = with_parameters(ica=True)
_FEW_CHANNELS = 3  # to blame in an epoch, for the fault to be sought in a sensor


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
    lost: dict[str, str]  # by key, why a channel is of no use
    shortfall: str  # why noisy channels could not be fully sought, or ""

    @property
    def file_names(self) -> str:
        return ", ".join(run.recording.source.name for run in self.runs)

    @property
    def channel_quality(self) -> Quality:
        """What is known of the quality before any epoch is judged."""
        return Quality(lost=self.lost, shortfall=self.shortfall)

    @property
    def good(self) -> np.ndarray:
        return np.array([key not in self.lost for key in self.keys])

    @property
    def good_keys(self) -> list[str]:
        return list(compress(self.keys, self.good))


@dataclass(frozen=True)
class CleanRun:
    """A run's good channels in every epoch that is whole, even if it is too large."""

    epochs: np.ndarray
    stretches: Stretches
    large: np.ndarray  # epoch × channel: whether it is to blame for the epoch being dropped
    causes: np.ndarray  # by epoch of the run, whole or not: the first reason to drop it, or ""
    removed: Removed | None
    blinks: int
    heartbeat: Heartbeat | None  # sought in MEG

    @property
    def calm(self) -> np.ndarray:
        """The numbers of the epochs that are kept."""
        return np.flatnonzero(~self.large.any(axis=1))

    def take_calm(self, rows: list[int]) -> np.ndarray:
        """The kept epochs of these channels. It may overwrite `epochs`, as new memory is slow."""
        is_all = len(rows) == self.stretches.n_channels
        epochs, calm = self.epochs if is_all else self.epochs.take(rows, axis=1), self.calm
        for place, index in enumerate(calm):
            epochs[place] = epochs[index]
        return epochs[: len(calm)]

    def calm_stretches(self, rows: list[int]) -> Stretches:
        """The continuous signal of these channels, from which the kept epochs can be cut again."""
        stretches = self.stretches.only(self.calm)
        is_all = len(rows) == stretches.n_channels
        return stretches if is_all else stretches.across_channels(lambda x: x[rows])


def preprocess(
    recordings: list[Recording], recipe: Recipe, ica_cache: Cache | None, memory: Memory = FORGETFUL
) -> Cleaned:
    """Raises InputError, with the reason, if the subject has no usable epoch."""
    subject = read_subject(recordings, recipe, memory)
    keys, rows = subject.good_keys, measured_rows(subject, recipe)
    try:
        cleaned = [clean_run(run, subject, recipe, ica_cache, memory) for run in subject.runs]
    except InputError as error:
        raise Unusable(note_of(error), subject.channel_quality) from error
    quality = _quality(subject, cleaned, recipe)
    if not quality.kept:
        raise Unusable(_why_none_is_left(subject, cleaned, quality, recipe), quality)

    parts = [clean.take_calm(rows) for clean in cleaned]
    return Cleaned(
        data=np.concatenate(parts) if len(parts) > 1 else parts[0],
        keys=[keys[row] for row in rows],
        onsets=_onsets(subject.runs, cleaned),
        quality=quality,
        stretches=[clean.calm_stretches(rows) for clean in cleaned] if recipe.bands else [],
    )


def _onsets(runs: list[StoredRun], cleaned: list[CleanRun]) -> np.ndarray:
    """The kept epochs' starts in seconds, with the runs laid end to end."""
    onsets, elapsed = [], 0.0
    for run, clean in zip(runs, cleaned, strict=True):
        onsets.append(elapsed + run.onsets[clean.causes == ""] / run.recording.sfreq)
        elapsed += run.recording.n_stored / run.recording.sfreq
    return np.concatenate(onsets)


def measured_rows(subject: Subject, recipe: Recipe) -> list[int]:
    """The rows of the good channels that are measured. Raises Unusable if there are too few."""
    names, keys = subject.file_names, subject.good_keys
    if len(keys) < (2 if recipe.average_reference else 1):
        raise Unusable(
            f"{names} has too few good channels ({len(keys)} of {len(subject.keys)}): the others "
            f"are {listing(sorted(set(subject.lost.values())))}. Check the recording.",
            subject.channel_quality,
        )
    rows = [row for row, key in enumerate(keys) if recipe.keys is None or key in recipe.keys]
    if not rows:
        reason = f"{names} has none of the chosen channels in good order. Choose others."
        raise Unusable(reason, subject.channel_quality)
    return rows


def read_subject(
    recordings: list[Recording], recipe: Recipe, memory: Memory = FORGETFUL
) -> Subject:
    names = ", ".join(recording.source.name for recording in recordings)
    keys = sorted(set.intersection(*(set(recording.labels) for recording in recordings)))
    if not keys:
        raise InputError(f"The runs {names} share no channel. Choose runs with the option include.")
    runs = [read_run(recording, keys, recipe, memory) for recording in recordings]
    if not any(recipe.epochs_held(recording, recording.n_samples) for recording in recordings):
        longest = max(recording.n_samples / recording.sfreq for recording in recordings)
        in_parts = " at a stretch" * any(len(run.stretches) > 1 for run in recordings)
        text = (
            f"{names} holds {longest:.1f} s{in_parts}, less than one epoch of "
            f"{recipe.n_samples / recipe.sfreq:.1f} s. Include it with"
        )
        raise InputError(Note(text, remedy=epochs_within(longest)))
    subject = Subject(runs, keys, *lost_channels(runs, keys, recipe, memory))
    return replace(subject, runs=[corrected(run, keys, subject.good, memory) for run in runs])


def clean_run(
    run: StoredRun,
    subject: Subject,
    recipe: Recipe,
    ica_cache: Cache | None,
    memory: Memory = FORGETFUL,
) -> CleanRun:
    recording, good = run.recording, subject.good
    spoilt = [faults[:, good].any(axis=1) for faults in (run.non_finite, run.flat, run.clipped)]
    causes = np.select([run.annotated, *spoilt], DROP_CAUSES[:4], "").astype(object)
    if recording.good_spans:
        causes[run.restored & (causes == "clipped")] = ""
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
        removed = components_of(run, good, places, averaged=averaged, cache=ica_cache)
        if removed.kinds:
            stretches = stretches.across_channels(removed.subtract_from)
    epochs = stretches.cut(recipe.band if recipe.filtered else None, memory, id(recording))

    # In EEG, a regular train of sharp waves can be the brain's own, and is not excused.
    heartbeat = None if recording.channel_type == "eeg" else find_heartbeat(epochs, recipe.sfreq)
    large, blinks = np.zeros(epochs.shape[:2], bool), 0
    if recipe.cleaning.reject is not None and len(epochs):
        large = artefacts.too_large(
            epochs, recipe.cleaning.reject, centred=recipe.filtered, heartbeat=heartbeat
        )
    if recording.good_spans:
        large[run.restored[causes == ""]] = False
    if large.any():
        large = artefacts.culprits(epochs, large)
        places = _places(recording, subject.good_keys)
        blinks = artefacts.count_blinks(epochs, large, places, recipe.sfreq)
    causes[np.flatnonzero(causes == "")[large.any(axis=1)]] = "amplitude"
    return CleanRun(epochs, stretches, large, causes, removed, blinks, heartbeat)


def _places(recording: Recording, keys: list[str]) -> np.ndarray:
    """Channel × (x, y) on the flat head; a bipolar channel is where its first electrode is."""
    sites = [key.partition("-")[0] if recording.bipolar else key for key in keys]
    positions = {key: np.array(xyz) for key, xyz in recording.positions.items()}
    return flat_positions(sites, recording.channel_type, positions)[["x", "y"]].to_numpy()


def _quality(subject: Subject, cleaned: list[CleanRun], recipe: Recipe) -> Quality:
    causes = Counter(cause for run in cleaned for cause in run.causes)
    kinds = Counter(kind for run in cleaned if run.removed for kind in run.removed.kinds)
    large = np.sum([run.large.sum(axis=0) for run in cleaned], axis=0)
    return replace(
        subject.channel_quality,
        kept=causes[""],
        dropped={cause: causes[cause] for cause in DROP_CAUSES},
        seconds={cause: _seconds(subject, cleaned, cause) for cause in causes},
        blinks=sum(run.blinks for run in cleaned),
        large={key: int(n) for key, n in zip(subject.good_keys, large, strict=True) if n},
        components={kind: kinds[kind] for kind in KINDS} if recipe.cleaning.ica else {},
        muscle=_muscle_index(subject, cleaned),
        heartbeat=max((run.heartbeat.size for run in cleaned if run.heartbeat), default=0.0),
        heart_kept=any(run.removed.heart_kept for run in cleaned if run.removed),
    )


def _seconds(subject: Subject, cleaned: list[CleanRun], cause: str) -> float:
    return sum(
        int(np.diff(run.spans[clean.causes == cause]).sum()) / run.recording.sfreq
        for run, clean in zip(subject.runs, cleaned, strict=True)
    )


def _muscle_index(subject: Subject, cleaned: list[CleanRun]) -> dict[str, float]:
    """By key, for the channels that have one."""
    powers = [
        muscle_power(clean.stretches.only(clean.calm), run.recording.highest)
        for run, clean in zip(subject.runs, cleaned, strict=True)
    ]
    with np.errstate(all="ignore"):  # no epoch may be left
        indices = np.log(np.divide(*np.sum(powers, axis=0).T))
    by_key = zip(subject.good_keys, indices, strict=True)
    return {key: float(index) for key, index in by_key if np.isfinite(index)}


def blink_note(text: str, weight: Weight = Weight.DETAIL) -> Note:
    """Sentences about blinks, followed by their remedy."""
    return Note(f"{text} Remove them by ICA, with", weight, remedy=_WITH_ICA)


def _is_spoilt_by_heart(run: CleanRun, recipe: Recipe) -> bool:
    """Whether most epochs would pass the amplitude rule if it excused the heartbeat."""
    if not (run.large.any() and (heartbeat := find_heartbeat(run.epochs, recipe.sfreq))):
        return False
    limit = recipe.cleaning.reject or np.inf
    large = artefacts.too_large(run.epochs, limit, centred=recipe.filtered, heartbeat=heartbeat)
    return bool(large.any(axis=1).mean() < 0.5)


def _why_none_is_left(
    subject: Subject, cleaned: list[CleanRun], quality: Quality, recipe: Recipe
) -> Note:
    counts = ", ".join(f"{cause}: {count}" for cause, count in quality.dropped.items() if count)
    text = f"Every epoch of {subject.file_names} was dropped ({counts})."
    if quality.is_spoilt_by_blinks:
        text += " Most hold blinks."
        if not recipe.cleaning.ica:
            return blink_note(text)
    elif any(_is_spoilt_by_heart(run, recipe) for run in cleaned):
        text += (
            " They hold a sharp wave that repeats like a heartbeat. ICA can remove that from EEG "
            "if an ECG was recorded. To keep the epochs as they are, turn the rule off with"
        )
        return Note(text, remedy=with_parameters(reject=None))
    elif sum(quality.large.values()) > _FEW_CHANNELS * quality.dropped["amplitude"]:
        text += " Many channels are too large at once, as in a movement or a disturbance nearby."
    elif quality.large:
        recording, keys = subject.runs[0].recording, subject.good_keys
        worst = max(quality.large, key=quality.large.__getitem__)
        text += (
            f" {recording.labels[worst]} is too large most often; if it is faulty, name it under "
            "bad_channels in the table of recordings."
        )
        places, row = _places(recording, keys), keys.index(worst)
        could_be_eyes = artefacts.at_front(places)[row] or np.isnan(places[row, 1])
        if recipe.cleaning.ica or not could_be_eyes:
            return Note(text)
        return Note(f"{text} If it is near the eyes, try ICA with", remedy=_WITH_ICA)
    text += " Look at the recording. Shorter epochs may keep some of it, as with"
    return Note(text, remedy=epochs_within(recipe.n_samples / recipe.sfreq / 2))
