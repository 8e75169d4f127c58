"""Warnings of copies, and of recordings that were made differently in different groups."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from itertools import chain, combinations
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.stats import fisher_exact

from neurolib import listing

from .._notes import Note, Weight
from ..datasets import facets_of, is_bids_name, overlap, state_of
from ._cohort import Sitting
from ._runs import Run

T = TypeVar("T", bound=Hashable)
_Members = dict[str, list[list[Run]]]  # by group, each person's runs
_SAME_RECORDING = 0.999  # correlation of two signatures
_BLOCK = 256  # signatures compared at once
_LONGER = 1.25  # ratio of two groups' median lengths
_UNLIKELY = 0.01  # p of two groups' shares, by Fisher's exact test


def copy_warnings(people: dict[str, list[Run]]) -> Iterator[Note]:
    """Warn of recordings that are copies of each other, and of channels that are."""
    runs = [(subject, run) for subject in people for run in people[subject]]
    if twins := dict.fromkeys(_identical_runs(runs)):
        text = (
            f"Identical recordings: {listing(twins, most=6)}. A copy counts one "
            "person twice and leaks into held-out estimates; remove it."
        )
        yield Note(text, Weight.DECISIVE, "some recordings are copies of each other")
    if copies := dict.fromkeys(
        f"{first} = {second} in {subject}"
        for subject, run in runs
        if run.header.probe
        for first, second in run.header.probe.copies
    ):
        text = f"Duplicated channels: {listing(copies, most=6)}. Check the export."
        yield Note(text, Weight.WARNING)


def _identical_runs(runs: list[tuple[str, Run]]) -> Iterator[str]:
    """For each run that repeats an earlier one, whose the two are."""
    signed, signatures = [], []
    for subject, run in runs:
        if (probe := run.header.probe) and probe.signature is not None:
            signed.append((subject, run))
            signatures.append(probe.signature)
    for (subject, run), alike in zip(signed, _earlier_alike(np.array(signatures)), strict=True):
        for other, earlier in map(signed.__getitem__, alike):
            # One file may hold two people in turn.
            is_same_file = run.header is earlier.header
            if not is_same_file or overlap(run.recording.spans, earlier.recording.spans):
                yield f"{other} = {subject}" if other != subject else f"two runs of {subject}"
                break


def _earlier_alike(signatures: np.ndarray) -> Iterator[np.ndarray]:
    """For each signature, the indices of the same ones before it."""
    for start in range(0, len(signatures), _BLOCK):
        stop = start + _BLOCK
        for index, row in enumerate(signatures[start:stop] @ signatures[:stop].T, start):
            yield np.flatnonzero(row[:index] > _SAME_RECORDING)


def confound_warnings(sittings: dict[Sitting, list[Run]], groups: pd.Series) -> list[Note]:
    """Warn of each way in which the groups were recorded differently, in any condition."""
    warnings: list[Note] = []
    for condition in dict.fromkeys(condition for _, condition in sittings):
        labels = groups[[subject for subject, name in sittings if name == condition]]
        members = {
            str(group): [sittings[subject, condition] for subject in subjects]
            for group, subjects in labels.groupby(labels, observed=True).groups.items()
        }
        warnings += _confounds(members)
    return list(dict.fromkeys(warnings))


def _confounds(members: _Members) -> Iterator[Note]:
    differences = {
        "usual sampling rate": _unequal_rates(members),
        "usual length": _unequal_lengths(members),
        "usual montage": _unequal_montages(members),
    }
    for what, tallies in _state_tallies(members).items():
        everyone = sum(tallies.values(), Counter())
        if any(_are_unlike(*pair) for pair in combinations(tallies.values(), 2)):
            differences[what] = {group: _tally(counts) for group, counts in tallies.items()}
        elif what in ("task", "condition") and len(everyone) > 1:
            text = f"People are analysed in different {what}s: {_tally(everyone)}."
            yield Note(text, Weight.WARNING)
    for what, values in differences.items():
        if values:
            yield Note(
                f"The {what} differs by group: {_by_group(values)}. A difference between the "
                "groups may come from that.",
                Weight.DECISIVE,
                differs_in=f"their recordings' {what}",
            )


def _unequal_rates(members: _Members) -> dict[str, str]:
    """Each group's usual rate in words, or nothing if they agree. The next two do likewise."""
    rates = {
        group: _usual(f"{runs[0].recording.sfreq:g} Hz" for runs in people)
        for group, people in members.items()
    }
    return rates if len(set(rates.values())) > 1 else {}


def _unequal_lengths(members: _Members) -> dict[str, str]:
    lengths = {
        group: np.median([sum(run.recording.seconds for run in runs) for runs in people])
        for group, people in members.items()
    }
    if max(lengths.values()) <= _LONGER * min(lengths.values()):
        return {}
    return {group: f"{seconds:.0f} s" for group, seconds in lengths.items()}


def _unequal_montages(members: _Members) -> dict[str, str]:
    montages = {
        group: _usual(frozenset(runs[0].recording.labels) for runs in people)
        for group, people in members.items()
    }
    if len(set(montages.values())) == 1:
        return {}
    shared = frozenset.intersection(*montages.values())
    return {
        group: f"{len(keys)} channels"
        + (f" (with {listing(sorted(keys - shared), most=4)})" if keys != shared else "")
        for group, keys in montages.items()
    }


def _state_tallies(members: _Members) -> dict[str, dict[str, Counter[str]]]:
    """By fact, such as the task, and then by group: how many people have each value."""
    states = {group: [_state(runs[0]) for runs in people] for group, people in members.items()}
    facts = dict.fromkeys(what for state in chain(*states.values()) for what in state)
    return {
        what: {
            group: Counter(state.get(what, "none") for state in states[group]) for group in states
        }
        for what in facts
    }


def _by_group(values: dict[str, str]) -> str:
    parts = [f"{text} in {group}" for group, text in values.items()]
    return "; ".join(parts) if any(" or " in part for part in parts) else listing(parts)


def _usual(values: Iterable[T]) -> T:
    return Counter(values).most_common(1)[0][0]


def _state(run: Run) -> dict[str, str]:
    recording, facets = run.recording, run.rows[0].facets
    if is_bids_name(recording.source.name):  # a table or a pattern does not hide these
        facets = {**facets_of(recording.source.name), **facets}
    inside = overlap([(at - 1, at + 1) for at in recording.breaks], recording.spans)
    others = any(state_of(event.label) != "closed" for event in run.states)
    named = {"task": "task", "session": "session", "acq": "acquisition", "proc": "processing"}
    named |= {"condition": "condition", "segment": "condition"}
    return {
        **{what: facets[facet] for facet, what in named.items() if facet in facets},
        **run.header.state,
        "continuity": "broken" if any(b - a > 1 for a, b in inside) else "unbroken",
        "marking of open eyes, stimulation or sleep": "present" if others else "absent",
    }


def _are_unlike(first: Counter[str], second: Counter[str]) -> bool:
    """Whether the share with some value differs by half or more, or by more than chance allows."""
    sizes = np.array([first.total(), second.total()])
    for value in first + second:
        counts = np.array([first[value], second[value]])
        gap = np.ptp(counts / sizes)
        if gap >= 0.5 or (gap > 0.1 and fisher_exact([counts, sizes - counts]).pvalue < _UNLIKELY):
            return True
    return False


def _tally(counts: Counter[str]) -> str:
    if len(counts) == 1:
        return next(iter(counts))
    return " or ".join(f"{value} (×{count})" for value, count in counts.most_common(3))
