"""Classification results in words."""

import pandas as pd
from scipy.stats import binomtest

from .._phrases import listing
from ..classify import Classification
from ..classify._results import BEST, HELD_OUT, PUBLISHED
from ..viz._words import label, p_clause, percent

_USUAL_ALPHA = 0.05


def describe_classification(result: Classification) -> list[tuple[str, str]]:
    """(comparison, sentence) on the held-out accuracy, with the choice of features held out too."""
    summary = result.summary
    if (summary["features"] == BEST).any():
        summary = summary[summary["features"] == BEST]
    sentences = []
    for (comparison, *_), rows in summary.groupby(
        ["comparison", "features", "classifier"], sort=False
    ):
        held_out, published = (
            rows.set_index("validation").loc[kind] for kind in (HELD_OUT, PUBLISHED)
        )
        choice = "most often " * pd.notna(held_out.get("folds")) + label(held_out["chosen"])
        verdict = (
            "does not clearly beat"
            if held_out["accuracy"] > held_out["chance"]
            else "does not beat"
        )
        verdict = "beats" if held_out["ci_low"] > held_out["chance"] else verdict
        sentence = (
            f"Held-out accuracy of the best choice, {choice}: "
            f"{percent(held_out['accuracy'])} (95% CI {100 * held_out['ci_low']:.0f} to "
            f"{100 * held_out['ci_high']:.0f}%). That {verdict} the "
            f"{percent(held_out['chance'])} of always guessing the largest group. "
            f"Chosen on the subjects that it scores, it would be {percent(published['accuracy'])}."
        )
        sentences.append((comparison, sentence))
    return sentences


def describe_contest(result: Classification, classifier: str) -> list[tuple[str, str]]:
    """(comparison, sentence) setting one classifier against each other, by McNemar's exact test."""
    calls = result.predictions
    calls = calls[(calls["validation"] == HELD_OUT) & (calls["features"] != BEST)]
    names = calls["classifier"].mask(
        calls["classifier"] == "threshold",
        "a cut-off on " + calls["features"].map(label).astype(str),
    )
    calls = calls.assign(name=names, right=calls["predicted"] == calls["actual"])
    sentences = []
    for comparison, own in calls.groupby("comparison", sort=False):
        right = own.pivot(index="subject", columns="name", values="right")[own["name"].unique()]
        ours = right.pop(classifier)
        outcomes: dict[str, list[str]] = {}
        for name, theirs in right.items():
            wins, losses = int((ours & ~theirs).sum()), int((theirs & ~ours).sum())
            p = binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
            side = "better than" if wins > losses else "worse than"
            outcome = side if p < _USUAL_ALPHA else "not clearly different from"
            outcomes.setdefault(outcome, []).append(
                f"{name} ({percent(theirs.mean())}, {p_clause(p)})"
            )
        verdicts = "; ".join(f"{outcome} {listing(rivals)}" for outcome, rivals in outcomes.items())
        sentence = (
            f"{classifier} calls {percent(ours.mean())} correctly. By McNemar's test, uncorrected, "
            f"that is {verdicts}."
        )
        sentences.append((comparison, sentence))
    return sentences


def describe_optimism(result: Classification) -> str:
    """How far the published accuracies exceed the held-out ones, on average."""
    single = result.summary[result.summary["features"] != BEST]
    if single.empty:
        return ""
    means = single.groupby("validation")["accuracy"].mean()
    gap = 100 * (means[PUBLISHED] - means[HELD_OUT])
    return (
        f"Averaged over these {len(single) // 2} classifiers, the published accuracy is "
        f"{percent(means[PUBLISHED])} and the held-out one {percent(means[HELD_OUT])}: "
        f"{abs(gap):.1f} points {'lower' if gap > 0 else 'higher'} "
        "for subjects whom no choice has seen."
    )
