"""Names and numbers as a reader sees them."""

import math
from collections.abc import Iterable

import pandas as pd

_MEASURES = {
    "sampen": "SampEn",
    "mse": "MSE",
    "mse_slope_small": "Small-scale MSE slope",
    "mse_slope_large": "Large-scale MSE slope",
    "sse": "Shannon entropy",
    "tse": "Tsallis entropy",
    "rse": "Rényi entropy",
    "ed": "Disequilibrium",
    "lmc_sse": "Shannon LMC",
    "lmc_tse": "Tsallis LMC",
    "lmc_rse": "Rényi LMC",
    "lzc": "LZC",
    "cross_sampen": "Cross-SampEn",
    "cross_apen": "Cross-ApEn",
    "selected": "selected connections",
    "wt_mean": "WT mean",
    "wt_mode": "WT mode",
    "wt_sd": "WT SD",
    "wt_iqr": "WT IQR",
    "wt_skewness": "WT skewness",
    "wt_kurtosis": "WT kurtosis",
    "power_delta": "Relative δ power",
    "power_theta": "Relative θ power",
    "power_alpha": "Relative α power",
    "power_beta": "Relative β power",
    "power_gamma": "Relative γ power",
    "theta_alpha": "Log θ/α ratio",
    "median_frequency": "Median frequency",
    "peak_frequency": "Peak frequency",
    "muscle": "Muscle index",
    "age": "Age",
    "sex": "Sex (male)",
    "best": "Best of all",
}
_MEANINGS = {
    "sampen": "irregularity",
    "mse_slope_large": "how irregularity grows at slow time scales",
    "sse": "flatness of the spectrum",
    "lmc_sse": "statistical complexity",
    "lzc": "complexity",
    "cross_sampen": "how unlike two channels are",
    "wt_mean": "steadiness of the spectrum",
    "wt_iqr": "how that steadiness varies",
    "theta_alpha": "slowing",
}
# Channel type -> factor from SI units, and the unit after it.
UNITS = {"eeg": (1e6, "µV"), "mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}
MISSING = "–"


def name_of(measure: object, place: object = None) -> str:
    """A measure's name for readers, with its band or region if it has one."""
    name = _MEASURES.get(str(measure), str(measure))
    return name if pd.isna(place) else f"{name} ({place})"


def stored_label(joined: str) -> str:
    """`name_of` for "measure, place" and "a + b", as run.json and result files hold them.

    Only a name with a built-in measure in it is taken apart, so a user's own stays whole.
    """
    head, _, place = joined.partition(", ")
    measures = head.split(" + ")
    if _MEASURES.keys().isdisjoint(measures):
        return joined
    return name_of(" + ".join(map(name_of, measures)), place or None)


def meanings(measures: Iterable[str]) -> str:
    """A few plain words on each of these that has them, as in "LZC: complexity."."""
    names = dict.fromkeys(str(measure).partition(", ")[0] for measure in measures)
    return " ".join(f"{name_of(own)}: {_MEANINGS[own]}." for own in names if own in _MEANINGS)


def names_tested(tests: pd.DataFrame) -> pd.Series:
    """The measure of each test, with its band."""
    bands = tests.get("band", [None] * len(tests))
    return pd.Series(map(name_of, tests["measure"], bands), tests.index)


def effect_name(tests: pd.DataFrame) -> str:
    names = tests["effect_name"].dropna().unique() if "effect_name" in tests else ["Hedges' g"]
    return str(names[0]) if len(names) == 1 else "Effect size"


def stars(p: float, alpha: float) -> str:
    """One below `alpha`, and two below a fifth of it."""
    if p < alpha / 5:
        return "**"
    return "*" if p < alpha else ""


def number(value: float, decimals: int = 2) -> str:
    if math.isnan(value):
        return MISSING
    return f"{value:z.{decimals}f}".replace("-", "−").replace("inf", "∞")


def percent(share: float) -> str:
    return MISSING if math.isnan(share) else f"{100 * share:.1f}%"


def p_value(p: float) -> str:
    if math.isnan(p):
        return MISSING
    return "< 0.0001" if p < 0.0001 else f"{p:#.2g}"


def p_clause(p: float) -> str:
    return (f"p {p_value(p)}" if p < 0.0001 else f"p = {p_value(p)}").replace(" ", "\N{NBSP}")


def with_interval(value: float, low: float, high: float) -> str:
    return number(value) + ("" if math.isnan(low) else f" ({number(low)} to {number(high)})")


def percent_interval(share: float, low: float, high: float) -> str:
    return f"{percent(share)} ({100 * low:.0f} to {100 * high:.0f}%)"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
