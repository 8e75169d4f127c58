"""Sentences on how the recordings were read: what was assumed, left out or found amiss."""

import re
from collections import Counter
from collections.abc import Iterable

import pandas as pd

from neurolib import listing

from .._decoding import words_of
from .._notes import Note, Weight, with_options
from ..datasets import CHANNEL_TYPES, START, Options, segment_spans, state_of
from ..formats import FAR_LARGER
from ._cohort import Sitting
from ._runs import Run

_LONG_ENOUGH = 10  # seconds of a segment, for it to be worth suggesting
_ENDING = re.compile(r"\b(end(ed|s)?|stop(ped)?|off(set)?)\b")


def reading_notes(
    runs: dict[Sitting, list[Run]], sensors: pd.DataFrame, options: Options
) -> list[str]:
    every = [run for own in runs.values() for run in own]
    kind = every[0].recording.channel_type
    notes = []
    if pooled := {subject: None for (subject, _), own in runs.items() if len(own) > 1}:
        notes.append(
            f"Several files were pooled as runs of one person for {listing(pooled, most=6)}."
        )
    if options.condition and not any(condition for _, condition in runs):
        notes.append(f"The condition analysed is {', or else '.join(options.condition)}.")
    if options.segments:
        named = [f"{name} by {listing(map(repr, own))}" for name, own in options.segments.items()]
        notes.append(f"Conditions are marked by annotations: {listing(named)}.")
    if inside := _other_states(run for run in every if not run.is_whole):
        notes.append(f"The stretches that are analysed hold the marks {listing(inside, most=6)}.")
    if plain := sum(run.recording.plain for run in every):
        notes.append(
            f"Plain numbers, as in {plain} of the recordings, are taken to be "
            f"{CHANNEL_TYPES[kind]}; the option channel_type changes that."
        )
    if any(run.is_unnamed for run in every):
        notes.append("Their channels have no names, so are taken to be in one order.")
    held = {own for run in every for own in run.header.types.values()}
    if others := [words for own, words in CHANNEL_TYPES.items() if own in held - {kind}]:
        notes.append(
            f"Only the {CHANNEL_TYPES[kind]} are analysed. "
            f"The option channel_type chooses the {' or '.join(others)} instead."
        )
    if not_brain := sorted({label for run in every for label in run.header.choice.not_brain}):
        notes.append(
            f"Left out as not scalp electrodes: {', '.join(not_brain)}. "
            "The option keep_channels overrides that."
        )
    unplaced = sensors.index[sensors["x"].isna()]
    if 0 < len(unplaced) < len(sensors):
        notes.append(
            f"Analysed but not on the maps, for lack of a position: {', '.join(unplaced)}."
        )
    return notes + _gathered(r for run in every for r in run.header.remarks if not r.weight)


def reading_warnings(runs: dict[str, list[Run]], options: Options) -> list[str]:
    every = [run for own in runs.values() for run in own]
    warnings = _gathered(r for run in every for r in run.header.remarks if r.weight)
    if large := [
        f"{run.header.choice.names[label]} in {subject}"
        for subject, own in runs.items()
        for run in own
        for label in (run.header.probe.large if run.header.probe else [])
        if label not in (*run.recording.bads, *run.recording.trusted)
    ]:
        warnings.append(
            f"Over {FAR_LARGER} times as large as the other channels: {listing(large, most=6)}. "
            "Such a channel is loose or in another unit. It is left out as noisy, unless "
            'noisy_channels is "keep"; then name it under bad_channels in the table of recordings.'
        )
    mixed = [run for run in every if run.is_whole and _other_states([run])]
    if mixed:
        gist = "the recordings are not all rest with closed eyes"
        warnings.append(Note(_mixed_states(mixed, every, options), Weight.DECISIVE, gist))
    return warnings


def _gathered(remarks: Iterable[Note]) -> list[str]:
    places: dict[Note, dict[str, None]] = {}
    for remark in remarks:
        places.setdefault(remark.but(place=""), {})[remark.place] = None
    return [note.but(place=listing(files, most=3)) for note, files in places.items()]


def _other_states(runs: Iterable[Run]) -> list[str]:
    """Labels of what is not rest with closed eyes, unless a stretch was chosen for just that."""
    labels: Counter[str] = Counter()
    for run in runs:
        events = run.states
        if run.is_whole or len({state_of(event.label) for event in events}) > 1:
            labels.update({repr(e.label): 1 for e in events if state_of(e.label) != "closed"})
    return [label for label, _ in labels.most_common()]


def _mixed_states(mixed: list[Run], every: list[Run], options: Options) -> str:
    condition, segments = _suggested_segments(every)
    names = [f"{state}:{label}" for state, own in segments.items() for label in own]
    conditions = [f"{own}_{condition}" for own in options.condition] or [condition]
    return (
        f"In {len(mixed)} of {len(every)} recordings, annotations mark other states than rest with "
        f"closed eyes: {listing(_other_states(mixed), most=4)}. All of it is analysed as one. "
        f"Choose a part, as in {with_options(segments=names, condition=conditions)}."
    )


def _suggested_segments(runs: list[Run]) -> tuple[str, dict[str, list[str]]]:
    """The most restful condition that leaves something to analyse, and the marks that make it."""
    marks: dict[str, list[str]] = {}
    for label in dict.fromkeys(event.label for run in runs for event in run.states):
        state = "after" if _ENDING.search(words_of(label)) else str(state_of(label))
        # A comma would end the name, and a bracket start a glob; "?" stands for either.
        marks.setdefault(state, []).append(re.sub(r"""[,;\[\]'"]""", "?", label))
    if _longest(runs, marks, "closed") >= _LONG_ENOUGH:
        return "closed", marks
    of_eyes = {
        state: [label for label in own if state_of(label) in ("closed", "open")]
        for state, own in marks.items()
    }
    eyes = {state: own for state, own in of_eyes.items() if own}
    if _longest(runs, eyes, "closed"):  # stimulation may well fill the time with closed eyes
        return "closed", eyes
    opening = {"rest": [START], **marks}
    if _longest(runs, opening, "rest") >= _LONG_ENOUGH:
        return "rest", opening
    return max(marks, key=lambda state: _longest(runs, marks, state)), marks


def _longest(runs: list[Run], segments: dict[str, list[str]], condition: str) -> float:
    lengths = [0.0]
    for run in runs if condition in segments else ():
        own = run.recording
        spans = segment_spans(run.header.events, segments, own.sfreq, own.n_stored)[condition]
        lengths += [(stop - first) / own.sfreq for first, stop in spans]
    return max(lengths)
