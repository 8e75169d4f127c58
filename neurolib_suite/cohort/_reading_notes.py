"""Sentences on how the recordings were read: what was assumed, left out or found amiss."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

import pandas as pd

from neurolib import listing

from .._decoding import words_of
from .._notes import Note, Weight, with_options
from ..datasets import CHANNEL_TYPES, START, Options, state_of
from ..formats import FAR_LARGER
from ._cohort import Sitting
from ._runs import Run

_LONG_ENOUGH = 10  # seconds of a segment, for it to be worth suggesting
_ENDING = re.compile(r"\b(end(ed|s)?|stop(ped)?|off(set)?)\b")


def reading_notes(
    sittings: dict[Sitting, list[Run]], sensors: pd.DataFrame, options: Options
) -> list[Note]:
    """What was chosen or assumed in reading the recordings."""
    runs = list(chain.from_iterable(sittings.values()))
    return [
        *_on_time(sittings, runs, options),
        *_on_channel_type(runs),
        *_on_channels(runs, sensors),
        *_merged(note for run in runs for note in run.header.remarks if not note.weight),
    ]


def _on_time(
    sittings: dict[Sitting, list[Run]], runs: list[Run], options: Options
) -> Iterator[Note]:
    if pooled := {sitting[0]: None for sitting in sittings if len(sittings[sitting]) > 1}:
        yield Note(
            f"Several files were pooled as runs of one person for {listing(pooled, most=6)}."
        )
    if options.condition and not any(condition for _, condition in sittings):
        yield Note(f"The condition analysed is {', or else '.join(options.condition)}.")
    if segments := options.segments:
        named = [f"{name} by {listing(map(repr, labels))}" for name, labels in segments.items()]
        yield Note(f"Conditions are marked by annotations: {listing(named)}.")
    if inside := _other_states(run for run in runs if not run.is_whole):
        yield Note(f"The stretches that are analysed hold the marks {listing(inside, most=6)}.")


def _on_channel_type(runs: list[Run]) -> Iterator[Note]:
    analysed = runs[0].recording.channel_type
    if plain := sum(run.recording.plain for run in runs):
        yield Note(
            f"Plain numbers, as in {plain} of the recordings, are taken to be "
            f"{CHANNEL_TYPES[analysed]}. Another type can be chosen, as with",
            remedy=with_options(channel_type="mag" if analysed == "eeg" else "eeg"),
        )
    if any(run.is_unnamed for run in runs):
        yield Note("Their channels have no names, so are taken to be in one order.")
    recorded = {kind for run in runs for kind in run.header.types.values()}
    if others := [kind for kind in CHANNEL_TYPES if kind in recorded - {analysed}]:
        yield Note(
            f"Only the {CHANNEL_TYPES[analysed]} are analysed. Choose the "
            f"{' or '.join(map(CHANNEL_TYPES.__getitem__, others))} instead, as with",
            remedy=with_options(channel_type=others[0]),
        )


def _on_channels(runs: list[Run], sensors: pd.DataFrame) -> Iterator[Note]:
    if not_brain := sorted({label for run in runs for label in run.header.choice.not_brain}):
        yield Note(
            f"Left out as not scalp electrodes: {', '.join(not_brain)}. "
            "The option keep_channels overrides that."
        )
    unplaced = sensors.index[sensors["x"].isna()]
    if 0 < len(unplaced) < len(sensors):
        yield Note(f"Analysed but not on the maps, for lack of a position: {', '.join(unplaced)}.")


def reading_warnings(people: dict[str, list[Run]], options: Options) -> list[Note]:
    """What looked wrong in the files, the channels' sizes and the annotations."""
    runs = list(chain.from_iterable(people.values()))
    return [
        *_merged(note for run in runs for note in run.header.remarks if note.weight),
        *_far_larger_channels(people),
        *_mixed_states(runs, options),
    ]


def _far_larger_channels(people: dict[str, list[Run]]) -> Iterator[Note]:
    if large := [
        f"{run.header.choice.names[label]} in {subject}"
        for subject, runs in people.items()
        for run in runs
        for label in (run.header.probe.large if run.header.probe else [])
        if label not in (*run.recording.bads, *run.recording.trusted)
    ]:
        yield Note(
            f"Over {FAR_LARGER} times as large as the other channels: {listing(large, most=6)}. "
            "Such a channel is loose or in another unit. It is left out as noisy, unless noisy "
            "channels are kept; then name it under bad_channels in the table of recordings.",
            Weight.WARNING,
        )


def _merged(notes: Iterable[Note]) -> list[Note]:
    """Tell the notes that differ only in their file as one."""
    places: dict[Note, dict[str, None]] = {}
    for note in notes:
        places.setdefault(note.but(place=""), {})[note.place] = None
    return [note.but(place=listing(files, most=3)) for note, files in places.items()]


def _other_states(runs: Iterable[Run]) -> list[str]:
    """Labels of what is not rest with closed eyes, unless a stretch was chosen for just that."""
    labels: Counter[str] = Counter()
    for run in runs:
        events = run.states
        if run.is_whole or len({state_of(event.label) for event in events}) > 1:
            labels.update({repr(e.label): 1 for e in events if state_of(e.label) != "closed"})
    return [label for label, _ in labels.most_common()]


def _mixed_states(runs: list[Run], options: Options) -> Iterator[Note]:
    if not (mixed := [run for run in runs if run.is_whole and _other_states([run])]):
        return
    condition, segments = _suggested_segments(runs)
    names = [f"{state}:{label}" for state, labels in segments.items() for label in labels]
    conditions = [f"{chosen}_{condition}" for chosen in options.condition] or [condition]
    yield Note(
        f"In {len(mixed)} of {len(runs)} recordings, annotations mark other states than rest with "
        f"closed eyes: {listing(_other_states(mixed), most=4)}. All of it is analysed as one. "
        "Choose a part, for example with",
        Weight.DECISIVE,
        "the recordings are not all rest with closed eyes",
        remedy=with_options(segments=names, condition=conditions),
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
        state: [label for label in labels if state_of(label) in ("closed", "open")]
        for state, labels in marks.items()
    }
    eyes = {state: labels for state, labels in of_eyes.items() if labels}
    if _longest(runs, eyes, "closed"):  # stimulation may well fill the time with closed eyes
        return "closed", eyes
    opening = {"rest": [START], **marks}
    if _longest(runs, opening, "rest") >= _LONG_ENOUGH:
        return "rest", opening
    return max(marks, key=lambda state: _longest(runs, marks, state)), marks


def _longest(runs: list[Run], segments: dict[str, list[str]], condition: str) -> float:
    lengths = [0.0]
    for run in runs if condition in segments else ():
        spans = run.header.segments(segments)[condition]
        lengths += [(stop - first) / run.recording.sfreq for first, stop in spans]
    return max(lengths)
