"""The account of time for a cohort, and what to say where little of it can hold an epoch."""

from collections.abc import Iterator, Mapping
from itertools import chain, combinations

import numpy as np
import pandas as pd

from neurolib import count, listing

from .._notes import Note, Weight
from ..cleaning import Quality, account_of, epochs_within
from ..datasets import Recording, overlap
from ._cohort import Sitting
from ._epochs import Epochs

_SHORTEST_SUGGESTED = 1  # seconds of an epoch


def time_account(
    epochs: Epochs, qualities: Mapping[Sitting, Quality] | None = None
) -> pd.DataFrame:
    """A row of seconds for each person and condition, in which the parts add up to `stored`.

    Without the `qualities` of a cleaning, `analysed` counts all that can hold an epoch.
    """
    cohort = epochs.cohort
    groups = cohort.participants["group"]
    rows = [
        {"subject": subject, "group": groups[subject], "condition": condition}
        | account_of(runs, epochs.recipe, qualities[subject, condition] if qualities else None)
        for (subject, condition), runs in cohort.sittings.items()
    ]
    return pd.DataFrame(rows).astype({"group": groups.dtype})


def time_warnings(epochs: Epochs) -> list[Note]:
    """Why under half of someone's chosen time can hold an epoch, and time that counts twice."""
    return [*_mostly_lost(epochs), *_in_two_conditions(epochs)]


def _mostly_lost(epochs: Epochs) -> Iterator[Note]:
    account = time_account(epochs)
    account["chosen"] = account["stored"] - account["outside_state"]
    poor = account[account["analysed"] < account["chosen"] / 2 - 1e-9]
    if poor.empty:
        return
    sittings = zip(poor["subject"], poor["condition"], strict=True)
    runs = {sitting: epochs.cohort.sittings[sitting] for sitting in sittings}
    who = listing((f"{name} ({state})" if state else name for name, state in runs), most=4)
    gist = "under half of the chosen time can hold an epoch"
    text = (
        f"In {who}, {gist} of {epochs.seconds:.3g} s: {poor['analysed'].sum():.0f} of "
        f"{poor['chosen'].sum():.0f} s."
    )
    weight = Weight.DECISIVE if len(poor) > len(account) / 2 else Weight.WARNING
    cause, length = _cause(list(chain(*runs.values())), poor["analysed"].sum(), epochs)
    if length < _SHORTEST_SUGGESTED:
        yield Note(f"{text} {cause} Check the marks, and what was chosen.", weight, gist)
    else:
        lead = "Shorter epochs would keep more, as with"
        yield Note(f"{text} {cause} {lead}", weight, gist, remedy=epochs_within(length))


def _cause(runs: list[Recording], usable: float, epochs: Epochs) -> tuple[str, float]:
    """What costs the most time, and the seconds of an epoch that would save some of it."""
    lengths = np.sort([(b - a) / run.sfreq for run in runs for a, b in run.stretches])
    # Half of the time lies in stretches that are at least this long.
    usual = lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)]
    left_over = np.sum(lengths % epochs.seconds)
    if any(run.bad_spans for run in runs) and lengths.sum() - usable > 2 * left_over:
        return "Most of the rest is in epochs that touch a bad mark.", epochs.seconds / 2
    n_spans = sum(len(run.spans) for run in runs)
    if len(lengths) - n_spans >= n_spans:
        reason = "Breaks in the signal cut it into"
    elif any(run.epoched for run in runs):
        reason = "The files came already cut into"
    else:
        reason = "That time comes in"
    pieces = f"{count(len(lengths), 'piece')} of about {usual:.2g} s"
    return f"{reason} {pieces}.", min(usual, epochs.seconds / 2)


def _in_two_conditions(epochs: Epochs) -> Iterator[Note]:
    if twice := [
        subject
        for subject, runs in epochs.cohort.recordings.items()
        if any(a.source == b.source and overlap(a.spans, b.spans) for a, b in combinations(runs, 2))
    ]:
        yield Note(
            f"In {listing(twice, most=4)}, the same seconds lie in two conditions, which makes "
            "the conditions look alike. Correct start and stop in the table of recordings.",
            Weight.DECISIVE,
            "some time counts in two conditions",
        )
