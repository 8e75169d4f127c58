"""Names and numbers as a reader sees them."""

import math
from collections.abc import Iterable

import pandas as pd

from ..features import BUILT_IN

# Names that stand where a measure's does, but are not in the table of built-in measures.
_OTHER_LABELS = {
    "mse": "MSE",
    "selected": "selected connections",
    "muscle": "Muscle index",
    "heartbeat": "Heartbeat (robust SDs)",
    "age": "Age",
    "sex": "Sex (male)",
    "best": "Best of all",
}
# Channel type -> factor from SI units, and the unit after it.
UNITS = {"eeg": (1e6, "µV"), "mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}
MISSING = "–"


def name_of(measure: object, place: object = None) -> str:
    """A measure's name for readers, with its band or region if it has one."""
    key = str(measure)
    name = BUILT_IN[key].label if key in BUILT_IN else _OTHER_LABELS.get(key, key)
    return name if pd.isna(place) else f"{name} ({place})"


def stored_label(joined: str) -> str:
    """`name_of` for "measure, place" and "a + b", as run.json and result files hold them.

    Only a name with a built-in measure in it is taken apart, so a user's own stays whole.
    """
    head, _, place = joined.partition(", ")
    measures = head.split(" + ")
    if (BUILT_IN.keys() | _OTHER_LABELS.keys()).isdisjoint(measures):
        return joined
    return name_of(" + ".join(map(name_of, measures)), place or None)


def meanings(measures: Iterable[str]) -> str:
    """A few plain words on each of these that has them, as in "LZC: complexity."."""
    names = dict.fromkeys(str(measure).partition(", ")[0] for measure in measures)
    entries = [BUILT_IN[name] for name in names if name in BUILT_IN]
    return " ".join(f"{entry.label}: {entry.meaning}." for entry in entries if entry.meaning)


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
