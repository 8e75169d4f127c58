"""The profiles' tests in words."""

import pandas as pd

from neurolib import listing

from ...report.describe import by_comparison, sides_of, significant


def describe_profiles(tests: pd.DataFrame, *, alpha: float) -> list[tuple[str, str]]:
    """(comparison, sentence) on where a profile is lower and higher, from tests along its axis."""
    sentences = []
    for comparison, own in by_comparison(tests):
        axis, parts = own["_axis"].iloc[0], []
        for side, rows in own.groupby(sides_of(own["effect_size"]), sort=False, observed=True):
            found = significant(rows, alpha)["_level"].astype(str)
            named = f"{axis}{'s' if len(found) > 1 else ''} {listing(found)}"
            strength = f"significantly at {named}" if len(found) else "none significantly"
            parts.append(f"{side} at {len(rows)} ({strength})")
        sentence = (
            f"Of the {len(own)} {axis}s, {own['group'].iloc[0]}'s profile is {listing(parts)}."
        )
        sentences.append((comparison, sentence))
    return sentences
