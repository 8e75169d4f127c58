"""How well two kinds of cross-validation estimate a best threshold's accuracy.

Cohorts are drawn from two Gaussians, so the fitted threshold's true accuracy is known.
Run it with `python benchmarks/held_out.py`; it prints a Markdown table.
"""

import numpy as np
import pandas as pd
from scipy.stats import norm

from neurolib.classify import best_threshold, held_out, on_columns
from neurolib.stats import proportion_interval

COHORTS = 400
ACTUAL = np.repeat([False, True], [21, 20])  # the group sizes of Gómez et al. (2007)


def one_cohort(effect: float, seed: int) -> tuple[float, float, float]:
    """The true accuracy, and its estimates by leave-one-out and by repeated folds."""
    values = (np.random.default_rng(seed).normal(size=len(ACTUAL)) + effect * ACTUAL)[:, None]
    rule = best_threshold(values, ACTUAL)
    truth = np.where(ACTUAL, norm.sf(rule.cut - rule.sign * effect), norm.cdf(rule.cut)).mean()
    singly = [
        best_threshold(values[others], ACTUAL[others]).apply(values[~others])[0][0]
        for others in ~np.eye(len(ACTUAL), dtype=bool)
    ]
    learn = on_columns(best_threshold, pd.DataFrame(values), pd.Series(ACTUAL))
    folds = held_out(learn, pd.Series(ACTUAL), {}, seed).predicted
    return truth, np.mean(singly == ACTUAL), np.mean(folds == ACTUAL)


def main() -> None:
    print("| True effect | Estimate | Bias | RMS error | 95% interval covers the truth |")
    print("|---|---|---:|---:|---:|")
    for effect in (0.0, 1.3):
        truth, *estimates = np.array([one_cohort(effect, seed) for seed in range(COHORTS)]).T
        for name, estimate in zip(("leave-one-out", "20 × 5 folds"), estimates, strict=True):
            error = 100 * (estimate - truth)
            limits = [proportion_interval(share * len(ACTUAL), len(ACTUAL)) for share in estimate]
            low, high = np.transpose(limits)
            covered = np.mean((low <= truth) & (truth <= high))
            print(
                f"| {effect:g} SD | {name} | {error.mean():+.1f} points "
                f"| {np.sqrt(np.mean(error**2)):.1f} points | {covered:.0%} |"
            )


if __name__ == "__main__":
    main()
