"""What ICA gives back to each paper's measure, and what it takes from the brain.

Artefacts are added to simulated brain signals, whose own measures are the truth. Run it with
`python benchmarks/ica.py`; it prints Markdown tables. Those on real recordings need
NEUROLIB_TEST_DATA.
"""

import os
from collections import Counter
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from neurolib import InputError, measures
from neurolib_suite import load_cohort
from neurolib_suite.cleaning._filtering import apply_filter, design_filter
from neurolib_suite.cleaning._ica import KINDS, Removed, find_components
from neurolib_suite.cohort import Epochs
from neurolib_suite.formats._channels import tidy_name
from neurolib_suite.formats._sensors import flat_positions
from neurolib_suite.simulation import Simulation

SFREQ, EPOCH = 169.549, 1696
COHORT = Simulation(subjects=6, seconds=62, sfreq=SFREQ, seed=100, clinic=True)
CLOSED, OPEN = 1, 4  # an epoch within each of the two blocks
ADDED = {"Blinks": ["eyes"], "Muscle": ["muscle"], "Both": ["eyes", "muscle"]}
SETTINGS = [((0.5, 40), 169.549, 10), ((1, 70), 169.549, 10), ((1, 70), 200, 5)]


def fit(data: np.ndarray, sfreq: float, names: list[str]) -> Removed:
    places = flat_positions([tidy_name(name, "eeg") for name in names], "eeg", {})
    xy = places[["x", "y"]].to_numpy()
    return find_components([data], sfreq, channel_type="eeg", places=xy, line_freq=None)


def cleaned(data: np.ndarray, removed: Removed) -> np.ndarray:
    return data - removed.patterns @ (removed.unmixing @ data)


def referenced(data: np.ndarray) -> np.ndarray:
    return data - data.mean(axis=0)


def paper_measures(data: np.ndarray, epoch: int) -> dict[str, np.ndarray]:
    """Of one epoch, in each paper's band: by channel, or by pair of channels."""

    def within(low: float, high: float) -> np.ndarray:
        filtered = apply_filter(data, design_filter(SFREQ, (low, high), 50))
        return filtered[:, epoch * EPOCH : (epoch + 1) * EPOCH]

    def cross(low: float, high: float) -> np.ndarray:
        pairs = measures.cross_sample_entropy(within(low, high)[:, : EPOCH // 2], m=1, r=0.2)
        return pairs[np.triu_indices(len(data), 1)]

    wide, narrow = within(1, 70), within(0.5, 40)
    spectral = measures.spectral_complexity(wide, SFREQ)
    mse = measures.multiscale_entropy(narrow, m=1, r=0.25)
    return {
        "Shannon spectral entropy": spectral["sse"].mean(axis=-1),
        "Shannon LMC": spectral["lmc_sse"].mean(axis=-1),
        "SampEn": mse[:, 0],
        "MSE slope, scales 4–8": np.polyfit(range(4, 9), mse[:, 3:].T, 1)[0],
        "Cross-SampEn, θ": cross(4, 8),
        "Cross-SampEn, β1": cross(13, 19),
        "Turbulence, mean": measures.wavelet_turbulence(wide, SFREQ).mean(axis=-1),
        "Lempel-Ziv complexity": measures.lempel_ziv(narrow),
    }


def one_subject(simulation: Simulation, subject: str) -> pd.DataFrame:
    """By case and measure: the error in the channels' mean, and the mean error of a channel."""
    truth, names = simulation.truth(subject), simulation.info().ch_names
    brain = referenced(truth.brain)
    true = {epoch: paper_measures(brain, epoch) for epoch in (CLOSED, OPEN)}
    rows = []

    def score(case: str, data: np.ndarray, epoch: int, removed: Removed | None = None) -> None:
        for measure, values in paper_measures(data, epoch).items():
            right = true[epoch][measure]
            error, count = values - right, len(removed.kinds) if removed else 0
            rows.append((case, measure, right.mean(), abs(error.mean()), abs(error).mean(), count))

    for case, kinds in ADDED.items():
        data = referenced(brain + sum(truth.artefacts[kind] for kind in kinds))
        removed = fit(data, SFREQ, names)
        score(case, data, OPEN)
        score(f"{case}, ICA", cleaned(data, removed), OPEN, removed)
        if case == "Blinks":
            score("Between blinks", cleaned(data, removed), CLOSED, removed)
    removed = fit(brain, SFREQ, names)
    score("No artefact", cleaned(brain, removed), CLOSED, removed)
    return pd.DataFrame(rows, columns=["case", "measure", "true", "mean", "channel", "removed"])


def print_simulated() -> None:
    subjects = COHORT.participants().index
    results = pd.concat([one_subject(COHORT, subject) for subject in subjects])
    spread = results[results["case"] == "No artefact"].groupby("measure", sort=False)["true"].std()
    errors = results.groupby(["measure", "case"]).mean()
    for level, title in [("mean", "the mean over channels"), ("channel", "a single channel")]:
        print(f"\nError of {title}, without → with ICA, in {len(subjects)} people\n")
        print(
            f"| Measure | SD between people | {' | '.join(ADDED)} | No artefact | Between blinks |"
        )
        print("|---|" + "---:|" * (len(ADDED) + 3))
        for measure, sd in spread.items():
            by_case = errors.loc[measure, level]
            cells = [f"{sd:.4f}"]
            for case in ADDED:
                before, after = by_case[case], by_case[f"{case}, ICA"]
                cell = f"{before:.4f} → {after:.4f}"
                cells.append(cell if after < before else f"**{cell}, no closer**")
            cells += [f"{by_case[case]:.4f}" for case in ("No artefact", "Between blinks")]
            print(f"| {measure} | {' | '.join(cells)} |")
    counts = results[results["measure"] == "SampEn"].groupby("case")["removed"]
    print()
    for case in [*(f"{case}, ICA" for case in ADDED), "No artefact"]:
        n_removed = counts.get_group(case)
        print(f"{case}: {n_removed.sum()} components removed, from {(n_removed > 0).sum()} people")


def print_kept_epochs(folder: Path) -> None:
    cohort = load_cohort(folder, include="*R01.edf")
    print("\n| Eyes open | People, without → with ICA | Epochs, without → with ICA |")
    print("|---|---:|---:|")
    for band, rate, seconds in SETTINGS:
        kept = []
        for ica in (False, True):
            epochs = Epochs(cohort, band=band, resample=rate, seconds=seconds, reject=10, ica=ica)
            kept.append([n_epochs(epochs, subject) for subject in cohort.participants.index])
        people, total = np.count_nonzero(kept, axis=1), np.sum(kept, axis=1)
        print(
            f"| {band[0]:g}–{band[1]:g} Hz, {seconds} s at {rate:g} Hz "
            f"| {people[0]} → {people[1]} | {total[0]} → {total[1]} |"
        )


def n_epochs(epochs: Epochs, subject: str) -> int:
    try:
        return len(epochs.load(subject).data)
    except InputError:
        return 0


def print_removed(folder: Path) -> None:
    print(f"\n| Recordings | With any removed | {' | '.join(map(str.title, KINDS))} |")
    print("|---|" + "---:|" * (len(KINDS) + 1))
    for title, pattern in [
        ("Raw, eyes open", "eegmmidb-rest/*R01.edf"),
        ("Raw, eyes closed", "eegmmidb-rest/*R02.edf"),
        ("Already cleaned", "ds004504-excerpt/sub-*/eeg/*.edf"),
    ]:
        found = []
        for file in sorted(folder.glob(pattern)):
            raw = mne.io.read_raw(file, verbose="error")
            found.append(fit(referenced(raw.get_data()), raw.info["sfreq"], raw.ch_names).kinds)
        counts = Counter(kind for kinds in found for kind in kinds)
        cells = " | ".join(str(counts[kind]) for kind in KINDS)
        print(f"| {title} | {sum(map(bool, found))} of {len(found)} | {cells} |")


def main() -> None:
    with threadpool_limits(1, "blas"):
        print_simulated()
        if folder := os.environ.get("NEUROLIB_TEST_DATA"):
            print_kept_epochs(Path(folder) / "eegmmidb-rest")
            print_removed(Path(folder))
        else:
            print("\nSet NEUROLIB_TEST_DATA for the tables on real recordings.")


if __name__ == "__main__":
    main()
