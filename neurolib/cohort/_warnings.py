"""What ruins studies: copies, and recordings that were made differently in different groups."""

from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._phrases import listing
from ._probe import Probe
from ._recording import Recording

_SAME_RECORDING = 0.999  # correlation of two signatures
_LONGER = 1.25  # ratio of two groups' median lengths


def copy_warnings(probes: dict[str, list[Probe]]) -> list[str]:
    warnings = []
    runs = [
        (name, run.signature)
        for name, own in probes.items()
        for run in own
        if run.signature is not None
    ]
    signatures = np.array([signature for _, signature in runs])
    twins = [
        f"{name} = {runs[other][0]}" if runs[other][0] != name else f"two runs of {name}"
        for index, (name, signature) in enumerate(runs)
        for other in index
        + 1
        + np.flatnonzero(signatures[index + 1 :] @ signature > _SAME_RECORDING)
    ]
    if twins:
        warnings.append(
            f"Identical recordings: {listing(dict.fromkeys(twins), most=6)}. A copy counts one "
            "person twice and leaks into held-out estimates; remove it."
        )
    copies = [
        f"{a} = {b} in {name}" for name, own in probes.items() for run in own for a, b in run.copies
    ]
    if copies:
        warnings.append(
            f"Duplicated channels: {listing(dict.fromkeys(copies), most=6)}. Check the export."
        )
    return warnings


def confound_warnings(recordings: dict[str, list[Recording]], groups: pd.Series) -> list[str]:
    members = {
        group: [recordings[name] for name in names]
        for group, names in groups.groupby(groups).groups.items()
    }

    def usual(feature: Callable[[Recording], Hashable]) -> dict[str, Any]:
        return {
            group: Counter(feature(runs[0]) for runs in own).most_common(1)[0][0]
            for group, own in members.items()
        }

    differences = {}
    rates = usual(lambda run: f"{run.sfreq:g} Hz")
    if len(set(rates.values())) > 1:
        differences["sampling rate"] = rates
    lengths = {
        g: np.median([sum(run.seconds for run in runs) for runs in own])
        for g, own in members.items()
    }
    if max(lengths.values()) > _LONGER * min(lengths.values()):
        differences["length"] = {group: f"{seconds:.0f} s" for group, seconds in lengths.items()}
    montages = usual(lambda run: frozenset(run.labels))
    if len(set(montages.values())) > 1:
        shared = frozenset.intersection(*montages.values())
        differences["montage"] = {
            group: f"{len(keys)} channels"
            + f" (with {listing(sorted(keys - shared), most=4)})" * (keys != shared)
            for group, keys in montages.items()
        }
    return [
        f"The usual {what} differs by group: "
        f"{listing(f'{text} in {group}' for group, text in values.items())}. "
        "A difference between the groups may come from that."
        for what, values in differences.items()
    ]
