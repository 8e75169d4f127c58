"""The tests along an entropy profile, in words."""

import pandas as pd

from neurolib import listing

from ...report.describe import by_comparison, sides_of, significant


def describe_profiles(tests: pd.DataFrame, *, alpha: float) -> list[tuple[str, str]]:
    """Say for each comparison where along its axis the profile is lower, and where higher."""
    sentences = []
    for comparison, profile in by_comparison(tests):
        axis, parts = profile["_axis"].iloc[0], []
        for side, rows in profile.groupby(
            sides_of(profile["effect_size"]), sort=False, observed=True
        ):
            levels = significant(rows, alpha)["_level"].astype(str)
            named = f"{axis}{'s' if len(levels) > 1 else ''} {listing(levels)}"
            strength = f"significantly at {named}" if len(levels) else "none significantly"
            parts.append(f"{side} at {len(rows)} ({strength})")
        group = profile["group"].iloc[0]
        sentence = f"Of the {len(profile)} {axis}s, {group}'s profile is {listing(parts)}."
        sentences.append((comparison, sentence))
    return sentences
