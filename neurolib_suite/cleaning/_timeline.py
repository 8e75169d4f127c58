"""A subject's signals before and after cleaning, with the fate of each channel and epoch."""

from dataclasses import dataclass, replace

import numpy as np

from .._cache import optional_cache
from ..datasets import Recording
from ._ica import Removed
from ._preprocess import Subject, clean_run, read_subject
from ._recipe import Recipe


@dataclass(frozen=True)
class Timeline:
    """One run as stored."""

    recording: Recording
    data: np.ndarray  # channel × time
    keys: list[str]
    lost: dict[str, str]  # by key, why a channel is missing
    spans: np.ndarray  # epoch × (first sample, sample after the last) of `data`
    onsets: np.ndarray  # epoch: its first sample in the file
    causes: np.ndarray  # by epoch: why it was dropped, or ""
    has_gap: np.ndarray  # by epoch: with a break, or a flat or missing sample in a good channel


@dataclass(frozen=True)
class Comparison:
    """A run's whole epochs, filtered and referenced, without and with the rest of the cleaning."""

    before: np.ndarray  # epoch × channel × time
    before_keys: list[str]
    after: np.ndarray
    after_keys: list[str]
    onsets: np.ndarray  # seconds
    kept: np.ndarray  # by epoch
    lost: dict[str, str]
    removed: Removed | None


def timelines(recordings: list[Recording], recipe: Recipe) -> list[Timeline]:
    subject = read_subject(recordings, recipe)
    views = []
    for run in subject.runs:
        causes = np.full(len(run.spans), "", object)
        if subject.good.sum() > 1:
            causes = clean_run(run, subject, recipe, optional_cache("ica")).causes
        data = run.recording.read(subject.keys)  # again, because cleaning has bridged the gaps
        broken = ((run.spans[:, :1] < run.breaks) & (run.breaks < run.spans[:, 1:])).any(axis=1)
        has_gap = broken | (run.non_finite | run.flat)[:, subject.good].any(axis=1)
        epochs = run.spans, run.onsets, causes, has_gap
        views.append(Timeline(run.recording, data, subject.keys, subject.lost, *epochs))
    return views


def before_and_after(recordings: list[Recording], recipe: Recipe) -> Comparison | None:
    """Compare the subject's longest run before and after cleaning. None if no epoch is whole."""
    subject = read_subject(recordings, recipe)
    run = max(subject.runs, key=lambda run: len(run.spans))
    if subject.good.sum() < 2:
        return None
    after = clean_run(run, subject, recipe, optional_cache("ica"))
    whole = np.isin(after.causes, ["", "amplitude"])
    if not whole.any():
        return None
    # The signal before cleaning has every channel, but the same epochs.
    unspoilt = np.zeros_like(run.flat)
    untouched = replace(run, annotated=~whole, flat=unspoilt, non_finite=unspoilt)
    everything = Subject([untouched], subject.keys, {}, "")
    uncleaned = replace(recipe, cleaning=replace(recipe.cleaning, ica=False, reject=None))
    before = clean_run(untouched, everything, uncleaned, None)
    return Comparison(
        before=before.epochs,
        before_keys=subject.keys,
        after=after.epochs,
        after_keys=subject.good_keys,
        onsets=run.onsets[whole] / run.recording.sfreq,
        kept=after.causes[whole] == "",
        lost=subject.lost,
        removed=after.removed,
    )
