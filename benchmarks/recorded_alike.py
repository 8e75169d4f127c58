"""How often groups that were recorded alike get a warning, and how often a difference is found.

Each recording's facts are measured once for each change. People are then split at random, and one
group takes its rows from the changed table. Run it with `python benchmarks/recorded_alike.py`, with
NEUROLIB_TEST_DATA naming the folder that holds ds004504-excerpt and eegmmidb-rest.
"""

import os
import sys
from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import fft, signal

from neurolib_suite.cohort import fact_tests
from neurolib_suite.formats import traces_in
from neurolib_suite.simulation import Simulation

SPLITS = int(sys.argv[1]) if sys.argv[1:] else 200
Change = Callable[[np.ndarray, float], np.ndarray]


def amplifier(order: int, edge: float, kind: str) -> Change:
    """An analogue Butterworth filter, which is what a digital one at a high rate tends to."""

    def filtered(data: np.ndarray, sfreq: float) -> np.ndarray:
        design = signal.butter(order, edge, kind, analog=True)
        _, response = signal.freqs(*design, fft.rfftfreq(data.shape[1], 1 / sfreq))
        return fft.irfft(fft.rfft(data) * response, data.shape[1])

    return filtered


def hum(hz: float) -> Change:
    """A line on every channel, with a quarter of the typical channel's SD."""

    def humming(data: np.ndarray, sfreq: float) -> np.ndarray:
        line = np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(data.shape[1]) / sfreq)
        return data + np.median(data.std(axis=1)) / 4 * line

    return humming


# By column of the printed table, the change and the facts that should show it.
CHANGES: dict[str, tuple[Change | None, str]] = {
    "Untouched": (lambda data, _: data, ""),
    "High-pass at 1 Hz, first order": (amplifier(1, 1, "high"), "low_end"),
    "High-pass at 0.5 Hz, first order": (amplifier(1, 0.5, "high"), "low_end"),
    "Low-pass at 30 Hz, second order": (amplifier(2, 30, "low"), "high_end|top_end"),
    "Low-pass at 40 Hz, second order": (amplifier(2, 40, "low"), "high_end|top_end"),
    "Hum at the other mains frequency": (None, "hum"),
}


def facts_of(recordings: list[mne.io.BaseRaw], change: Change, seconds: int) -> pd.DataFrame:
    rows = []
    for raw in recordings:
        sfreq, wiring = raw.info["sfreq"], "referential" if "eeg" in raw else "magnetic"
        length = round(seconds * sfreq)
        first = (raw.n_times - length) // 2
        data = change(raw.get_data(), sfreq)[:, first : first + length]
        rows.append(traces_in(data, sfreq, raw.ch_names, wiring).values)
    return pd.DataFrame(rows).dropna(axis="columns", how="all").rename_axis("subject").reset_index()


def share_warned(plain: pd.DataFrame, changed: pd.DataFrame, sizes: tuple, facts: str) -> float:
    rng, warned = np.random.default_rng(0), 0
    for _ in range(SPLITS):
        first, second, _ = np.split(rng.permutation(len(plain)), np.cumsum(sizes))
        table = pd.concat([changed.iloc[first].assign(group="a"), plain.iloc[second]])
        tests = fact_tests(table.fillna({"group": "b"}), "group")
        warned += tests["fact"].str.contains(facts).any()
    return warned / SPLITS


def main() -> None:
    mne.set_log_level("error")
    root = Path(os.environ["NEUROLIB_TEST_DATA"])
    clinic, volunteers = (
        [mne.io.read_raw(file, preload=True) for file in sorted(root.glob(pattern))]
        for pattern in ("ds004504-excerpt/sub-*/eeg/*.edf", "eegmmidb-rest/*R02.edf")
    )
    simulation = Simulation("meg", subjects=10, seconds=20)
    meg = [simulation.recording(name) for name in simulation.participants().index]
    # The recordings, seconds of each, the groups' sizes, and the mains frequency that they lack.
    cohorts = {
        "ds004504-excerpt": (clinic, 30, [(15, 15), (15, 73)], None),
        "The same, 8 s": (clinic, 8, [(15, 15), (76, 12)], None),
        "eegmmidb-rest": (volunteers, 30, [(5, 5)], 50),
        "Simulated MEG": ([raw.pick(raw.ch_names[::5]) for raw in meg], 20, [(15, 15)], 60),
    }
    print("| Cohort | Changed and unchanged people |", " | ".join(CHANGES), "|")
    for name, (recordings, seconds, splits, other_mains) in cohorts.items():
        plain = facts_of(recordings, lambda data, _: data, seconds)
        cells: dict[tuple, dict[str, str]] = {}
        for row, (change, facts) in CHANGES.items():
            if not (change or other_mains):
                continue  # the rate is too low to hold the hum
            changed = facts_of(recordings, change or hum(other_mains), seconds)
            for sizes in splits:
                share = share_warned(plain, changed, sizes, facts)
                cells.setdefault(sizes, {})[row] = f"{share:.1%}"
        for (first, second), shares in cells.items():
            line = " | ".join(shares.get(row, "–") for row in CHANGES)
            print(f"| {name} | {first} and {second} | {line} |", flush=True)


if __name__ == "__main__":
    main()
