"""Where a run's epochs lie, and the account of what became of each stored second."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..datasets import Recording, parted
from ._quality import DROP_CAUSES, Quality
from ._recipe import Recipe
from ._stretches import rate_ratio


@dataclass(frozen=True)
class Layout:
    """A run's epochs, as its header decides them. No sample has been read."""

    onsets: np.ndarray  # epoch: its first sample in the file
    spans: np.ndarray  # epoch × (first sample, sample after the last), with the spans end to end
    breaks: np.ndarray  # in the same time: samples that do not follow on from the one before
    marked: np.ndarray  # by sample of that time: in a stretch that is marked bad
    annotated: np.ndarray  # epoch: with a break or a bad mark


def lay_epochs(recording: Recording, recipe: Recipe) -> Layout:
    in_file, in_data, breaks, laid = [], [], [], 0
    for start, end in recording.spans:
        stretches = parted([(start, end)], recording.breaks)
        epochs = _consecutive(recording, start, end, recipe)
        restarted = np.concatenate([_consecutive(recording, a, b, recipe) for a, b in stretches])
        # Epochs keep their even pace past a break, unless that costs an epoch.
        if len(restarted) > np.sum(~_crossing(epochs, recording.breaks)):
            epochs = restarted
        in_file.append(epochs)
        in_data.append(epochs - start + laid)
        breaks += [first - start + laid for first, _ in stretches]
        laid += end - start
    epochs = np.concatenate(in_file)
    bad = np.zeros(recording.n_stored, bool)
    for first, stop in recording.bad_spans:
        bad[max(first, 0) : max(stop, 0)] = True
    for first, stop in recording.good_spans:
        bad[first:stop] = False
    touched = np.array([bad[first:stop].any() for first, stop in epochs], bool)
    return Layout(
        onsets=epochs[:, 0],
        spans=np.concatenate(in_data),
        breaks=np.array(breaks[1:], int),
        marked=np.concatenate([bad[first:stop] for first, stop in recording.spans]),
        annotated=touched | _crossing(epochs, recording.breaks),
    )


def _consecutive(recording: Recording, first: int, stop: int, recipe: Recipe) -> np.ndarray:
    step = recipe.n_samples / rate_ratio(recording, recipe.sfreq)
    edges = np.round(np.arange(recipe.epochs_held(recording, stop - first) + 1) * step)
    edges = (first + edges).clip(max=stop)
    return np.column_stack([edges[:-1], edges[1:]]).astype(int)


def _crossing(epochs: np.ndarray, breaks: Sequence[int]) -> np.ndarray:
    return np.searchsorted(breaks, epochs[:, 0], "right") < np.searchsorted(breaks, epochs[:, 1])


def account_of(
    recordings: Sequence[Recording], recipe: Recipe, quality: Quality | None = None
) -> dict[str, float]:
    """The seconds `stored`, and then their parts, which add up to them.

    Without the `quality` of a cleaning, `analysed` is what the headers promise.
    """
    dropped = (*DROP_CAUSES, "unusable")
    seconds = dict.fromkeys(["stored", "outside_state", "too_short", *dropped, ""], 0.0)
    for recording in recordings:
        layout = lay_epochs(recording, recipe)
        lengths = np.diff(layout.spans)[:, 0]
        chosen = sum(stop - first for first, stop in recording.spans)
        samples = {
            "stored": recording.n_stored,
            "outside_state": recording.n_stored - chosen,
            "too_short": chosen - lengths.sum(),
        }
        if not (quality and quality.seconds):
            samples[DROP_CAUSES[0]] = lengths[layout.annotated].sum()
            # A cleaning may give up before it judges the epochs, as for a lack of good channels.
            samples["unusable" if quality else ""] = lengths[~layout.annotated].sum()
        for part, n_samples in samples.items():
            seconds[part] += n_samples / recording.sfreq
    seconds |= quality.seconds if quality else {}
    names = {cause: f"dropped_{cause.replace('-', '_')}" for cause in dropped}
    return {names.get(part, part or "analysed"): value for part, value in seconds.items()}
