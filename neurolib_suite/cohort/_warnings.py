"""What ruins studies: copies, and recordings that were made differently in different groups."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from itertools import combinations
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.stats import fisher_exact

from neurolib import listing

from .._notes import Note, Weight
from ..datasets import facets_of, is_bids_name, overlap, state_of
from ._runs import Run

T = TypeVar("T", bound=Hashable)
_SAME_RECORDING = 0.999  # correlation of two signatures
_BLOCK = 256  # signatures compared at once
_LONGER = 1.25  # ratio of two groups' median lengths
_UNLIKELY = 0.01  # p of two groups' shares, by Fisher's exact test


def copy_warnings(runs: dict[str, list[Run]]) -> list[str]:
    probed = [(name, run, run.header.probe) for name, own in runs.items() for run in own]
    signed = [
        (name, run, own.signature) for name, run, own in probed if own and own.signature is not None
    ]
    twins = []
    for index, alike in enumerate(_earlier_alike(np.array([own for *_, own in signed]))):
        name, run, _ = signed[index]
        for other, first, _ in map(signed.__getitem__, alike):
            # One file may hold two people in turn.
            if run.header is not first.header or overlap(
                run.recording.spans, first.recording.spans
            ):
                twins.append(f"{other} = {name}" if other != name else f"two runs of {name}")
                break
    warnings: list[str] = []
    if twins:
        text = (
            f"Identical recordings: {listing(dict.fromkeys(twins), most=6)}. A copy counts one "
            "person twice and leaks into held-out estimates; remove it."
        )
        warnings.append(Note(text, Weight.DECISIVE, "some recordings are copies of each other"))
    if copies := [f"{a} = {b} in {name}" for name, _, own in probed if own for a, b in own.copies]:
        warnings.append(
            f"Duplicated channels: {listing(dict.fromkeys(copies), most=6)}. Check the export."
        )
    return warnings


def _earlier_alike(signatures: np.ndarray) -> Iterator[np.ndarray]:
    """For each signature, the indices of the same ones before it."""
    for start in range(0, len(signatures), _BLOCK):
        stop = start + _BLOCK
        for index, row in enumerate(signatures[start:stop] @ signatures[:stop].T, start):
            yield np.flatnonzero(row[:index] > _SAME_RECORDING)


def confound_warnings(runs: dict[str, list[Run]], groups: pd.Series) -> list[str]:
    members = {
        str(group): [runs[name] for name in names]
        for group, names in groups.groupby(groups, observed=True).groups.items()
    }
    differences = {}
    rates = {g: _usual(f"{p[0].recording.sfreq:g} Hz" for p in own) for g, own in members.items()}
    if len(set(rates.values())) > 1:
        differences["usual sampling rate"] = rates
    lengths = {
        group: np.median([sum(run.recording.seconds for run in person) for person in own])
        for group, own in members.items()
    }
    if max(lengths.values()) > _LONGER * min(lengths.values()):
        differences["usual length"] = {g: f"{seconds:.0f} s" for g, seconds in lengths.items()}
    montages = {
        g: _usual(frozenset(p[0].recording.labels) for p in own) for g, own in members.items()
    }
    if len(set(montages.values())) > 1:
        shared = frozenset.intersection(*montages.values())
        differences["usual montage"] = {
            group: f"{len(keys)} channels"
            + (f" (with {listing(sorted(keys - shared), most=4)})" if keys != shared else "")
            for group, keys in montages.items()
        }
    states = {group: [_state(person[0]) for person in own] for group, own in members.items()}
    mixed = []
    for what in dict.fromkeys(what for own in states.values() for state in own for what in state):
        tallies = {
            g: Counter(state.get(what, "none") for state in own) for g, own in states.items()
        }
        if any(_are_unlike(*pair) for pair in combinations(tallies.values(), 2)):
            differences[what] = {group: _tally(counts) for group, counts in tallies.items()}
        elif (
            what in ("task", "condition") and len(everyone := sum(tallies.values(), Counter())) > 1
        ):
            mixed.append(f"People are analysed in different {what}s: {_tally(everyone)}.")
    return mixed + [
        Note(
            f"The {what} differs by group: {_by_group(values)}. A difference between the groups "
            "may come from that.",
            Weight.DECISIVE,
            differs_in=f"their recordings' {what}",
        )
        for what, values in differences.items()
    ]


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
