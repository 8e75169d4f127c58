"""Classification results in words."""

from typing import Any

import pandas as pd

from neurolib.classify import BEST, HELD_OUT, PUBLISHED, Classification

from ...viz import chosen_name, number, percent


def classification(result: Classification) -> list[tuple[str, str]]:
    """(comparison, sentence) on the held-out accuracy, with the choice of features held out too."""
    summary = result.summary
    if summary["features"].nunique() > 1:
        summary = summary[summary["features"] == BEST]
    sentences = []
    for (comparison, *_), rows in summary.groupby(
        ["comparison", "features", "classifier"], sort=False, observed=True
    ):
        held_out, published = (
            rows.set_index("validation").loc[kind] for kind in (HELD_OUT, PUBLISHED)
        )
        choice = chosen_name(held_out)
        if pd.notna(held_out.get("folds")):
            choice = f"most often {choice}"
        sentence = (
            f"Held-out accuracy of the best choice, {choice}: "
            f"{percent(held_out['accuracy'])} of {held_out['n']} subjects "
            f"(95% CI {100 * held_out['ci_low']:.0f} to "
            f"{100 * held_out['ci_high']:.0f}%). That {against_chance(held_out)} the "
            f"{percent(held_out['chance'])} of always guessing the largest group. "
            f"Chosen on the subjects that it scores, it would be {percent(published['accuracy'])}."
        )
        if pd.notna(volume := held_out.get("vus")):
            sentence += f" The held-out VUS is {number(volume)}, against 0.17 by chance."
        sentences.append((comparison, sentence))
    return sentences


def against_chance(scores: Any) -> str:
    if scores["ci_low"] > scores["chance"]:
        return "beats"
    return "does not clearly beat" if scores["accuracy"] > scores["chance"] else "does not beat"
