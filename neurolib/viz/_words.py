"""Names and numbers as a reader sees them."""

import math
from collections.abc import Iterable

_MEASURES = {
    "sampen": "SampEn",
    "mse": "MSE",
    "mse_slope_small": "Small-scale MSE slope",
    "mse_slope_large": "Large-scale MSE slope",
    "best": "Best measure",
}
# Channel type -> factor from SI units, and the unit after it.
UNITS = {"eeg": (1e6, "µV"), "mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}
MISSING = "–"


def label(measure: str) -> str:
    return _MEASURES.get(measure, measure)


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


def listing(items: Iterable[str], most: int = 12) -> str:
    names = list(items)
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
