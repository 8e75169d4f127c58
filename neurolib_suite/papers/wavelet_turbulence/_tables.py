"""The tests and classifiers in words, and in tables of measure by comparison."""

import pandas as pd

from neurolib import listing
from neurolib.classify import BEST, HELD_OUT, PUBLISHED, Classification

from ...report.describe import by_comparison, tally_by
from ...viz import (
    NO_COMPARISON,
    Text,
    name_of,
    number,
    p_clause,
    percent,
    pivoted,
    stars,
    untested_note,
)


def rank_table(overall: pd.DataFrame, pairs: pd.DataFrame, *, alpha: float) -> Text:
    """The output of `stats.kruskal`, and of `stats.mann_whitney` corrected over the pairs."""
    if pairs.empty:
        return NO_COMPARISON
    cells = [
        (row, f"H = {number(row.statistic, 1)}, {p_clause(row.p)}{stars(row.p, alpha)}")
        for row in overall.itertuples()
    ]
    cells += [
        (row, f"g = {number(row.effect_size)}, {p_clause(row.p)}{stars(row.p_corrected, alpha)}")
        for row in pairs.itertuples()
    ]
    n_pairs = pairs["family_size"].iloc[0]
    note = (
        f"All groups: Kruskal-Wallis, starred below {alpha:g}. Pairs: Mann-Whitney, starred below "
        f"{alpha:g}/{n_pairs} = {alpha / n_pairs:.3g} if all groups differ too. Two stars mark a "
        "fifth of that. Nothing corrects for the number of statistics."
    )
    return pivoted(
        ((name_of(r.measure), r.comparison, text) for r, text in cells), "Statistic", note
    )


def sensor_table(tests: pd.DataFrame, *, alpha: float) -> Text:
    """From `stats.max_f_by_channel`: how many sensors pass, and the F that they had to exceed."""
    if tests.empty:
        return Text()
    cells = []
    for (comparison, measure), rows in tests.groupby(["comparison", "measure"], sort=False):
        n_significant = (rows["p_corrected"] < alpha).sum()
        text = (
            f"{n_significant} of {rows['p'].count()} (F > {number(rows['critical_f'].iloc[0], 1)})"
        )
        cells.append((name_of(measure), comparison, text))
    note = f"Sensors with a corrected p below {alpha:g}, and the critical F."
    fewer = tests["n"] < tests.groupby("comparison")["n"].transform("max")
    if fewer.any():
        partial = listing(tests.loc[fewer, "where"].unique())
        note += f" Missing in some subjects, so tested on the rest: {partial}."
    return pivoted(cells, "Statistic", note + untested_note(tests))


def areas_table(result: Classification) -> Text:
    """Each AUC or VUS, as published → held-out."""
    if result.summary.empty:
        return Text()
    summary = result.summary.assign(area=result.summary["auc"].fillna(result.summary.get("vus", 0)))
    cells = []
    for (comparison, features), rows in summary.groupby(["comparison", "features"], sort=False):
        first, second = (rows.set_index("validation").loc[kind] for kind in (PUBLISHED, HELD_OUT))
        mark = " †" if first.get("sensors") == 0 else ""
        cells.append(
            (
                name_of(features),
                comparison,
                f"{number(first['area'])} → {number(second['area'])}{mark}",
            )
        )
    note = "Published → held-out."
    if (summary.get("sensors", pd.Series()) == 0).any():
        note += " † No sensor was significant, so all were averaged."
    return pivoted(cells, "AUC or VUS", note)


def describe_sensors(tests: pd.DataFrame, *, alpha: float) -> list[tuple[str, str]]:
    """Say for each comparison how many sensors are significant, by measure."""
    sentences = []
    for comparison, rows in by_comparison(tests):
        counts = tally_by(rows, "for " + rows["measure"].map(name_of), alpha)
        sentence = f"Significant among the {rows['where'].nunique()} sensors: {counts}."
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
