"""Set the simulated EEG's band powers beside a real cohort's, and print a Markdown table.

    python benchmarks/band_powers.py

The real cohort is read from NEUROLIB_TEST_DATA. The simulation's strengths were fitted to this
table, which holds none of the papers' measures.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import welch

from neurolib_suite import load_cohort
from neurolib_suite.cohort import Cohort, Epochs

BANDS = {"δ": (1, 4), "θ": (4, 8), "α": (8, 13), "β": (13, 30)}
GROUPS = ["control", "AD"]


def log_powers(cohort: Cohort) -> pd.DataFrame:
    """By subject and band: ln power in µV², as the mean over channels."""
    epochs = Epochs(cohort, band=(0.5, 40), resample=None, seconds=10)
    rows = {}
    for subject in cohort.participants.index:
        freqs, density = welch(epochs.load(subject).data, epochs.sfreq, nperseg=2 * epochs.sfreq)
        power = 1e12 * density.mean(axis=0) * freqs[1]
        rows[subject] = [
            np.log(power[:, (low <= freqs) & (freqs < high)].sum(axis=1)).mean()
            for low, high in BANDS.values()
        ]
    return pd.DataFrame.from_dict(rows, "index", columns=list(BANDS))


def summary(cohort: Cohort) -> pd.DataFrame:
    """By band: the controls' geometric mean, AD's as a multiple of it, and that difference's g."""
    by_group = log_powers(cohort).groupby(cohort.participants["group"], observed=True)
    control, ad = (by_group.get_group(name) for name in GROUPS)
    shift = ad.mean() - control.mean()
    spread = pd.concat([control - control.mean(), ad - ad.mean()]).std(ddof=2)
    return pd.DataFrame(
        {"level": np.exp(control.mean()), "ratio": np.exp(shift), "d": shift / spread}
    )


def main() -> None:
    real = summary(
        load_cohort(Path(os.environ["NEUROLIB_TEST_DATA"], "ds004504-excerpt"), groups=GROUPS)
    )
    made = summary(load_cohort("demo-eeg", groups=GROUPS, subjects=300, seconds=62, seed=3))
    print(
        "| Band | Controls, µV² | AD over controls | The difference in SDs |\n|---|---:|---:|---:|"
    )
    for band, (low, high) in BANDS.items():
        cells = (
            f"{real.at[band, c]:.{n}f}, {made.at[band, c]:.{n}f}"
            for c, n in zip(real, (1, 2, 1), strict=True)
        )
        print(f"| {band}, {low}–{high} Hz | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
