"""The area under the ROC curve, and intervals for it and for a proportion."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats


def auc(reference: ArrayLike, group: ArrayLike) -> tuple[float, float, float]:
    """The chance that a value of `group` exceeds one of `reference`, with its 95% interval.

    Ties count half. The interval uses the variance of DeLong et al. (1988) on the logit scale.
    Its ends are NaN where that variance is zero, as when the groups do not overlap.

    >>> auc([1, 2, 3, 4], [2.5, 3.5, 5, 6])[0]
    0.8125
    """
    low, high = np.asarray(reference, float), np.asarray(group, float)
    ranks = stats.rankdata(np.concatenate([low, high]))
    # A pooled rank less the rank in one's own group counts the other group's values below.
    low_above = (ranks[: len(low)] - stats.rankdata(low)) / len(high)
    high_above = (ranks[len(low) :] - stats.rankdata(high)) / len(low)
    area = float(high_above.mean())
    if min(len(low), len(high)) < 2:
        return area, np.nan, np.nan
    variance = low_above.var(ddof=1) / len(low) + high_above.var(ddof=1) / len(high)
    if not variance > 0:
        return area, np.nan, np.nan
    margin = stats.norm.ppf(0.975) * np.sqrt(variance) / (area * (1 - area))
    lower, upper = special.expit(special.logit(area) + np.array([-margin, margin]))
    return area, float(lower), float(upper)


def roc_points(reference: ArrayLike, group: ArrayLike) -> tuple[np.ndarray, ...]:
    """Thresholds from high to low, with the counts of false and true positives above each.

    Thresholds lie halfway between neighbouring values, from +inf to −inf.
    """
    low, high = np.sort(np.asarray(reference, float)), np.sort(np.asarray(group, float))
    values = np.unique(np.concatenate([low, high]))[::-1]
    thresholds = np.concatenate([[np.inf], (values[:-1] + values[1:]) / 2, [-np.inf]])
    false, true = (len(x) - np.searchsorted(x, thresholds, side="right") for x in (low, high))
    return thresholds, false, true


def proportion_interval(successes: float, trials: int) -> tuple[float, float]:
    """The 95% interval of Clopper and Pearson. `successes` may be a mean over repeats."""
    failures = trials - successes
    low = stats.beta.ppf(0.025, successes, failures + 1) if successes > 0 else 0.0
    high = stats.beta.ppf(0.975, successes + 1, failures) if failures > 0 else 1.0
    return float(low), float(high)
