"""The paper's tables, two of them as maps of measures by region, and its tests in words."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neurolib import InputError, listing
from neurolib.classify import BEST, PUBLISHED, Classification

from ...report.describe import tally
from ...viz import (
    MISSING,
    NO_COMPARISON,
    Text,
    folded,
    heat_maps,
    name_of,
    number,
    p_clause,
    p_value,
    paragraph,
    table,
)


def score_maps(result: Classification, score: str = "accuracy") -> go.Figure | Text:
    """The "accuracy" or "auc" of each measure and region, with a panel per comparison."""
    if score not in ("accuracy", "auc"):
        raise InputError(f'score cannot be {score!r}. Pass "accuracy" or "auc".')
    summary = result.summary
    cells = summary[(summary["features"] != BEST) & (summary["validation"] == PUBLISHED)]
    if cells.empty:
        return NO_COMPARISON
    factor, decimals, title = (100, 0, "Accuracy (%)") if score == "accuracy" else (1, 2, "AUC")
    values = factor * cells[score]
    frame = pd.DataFrame(
        {
            "panel": cells["comparison"],
            "measure": cells.get("_measure", cells["features"]),
            "where": cells.get("_place", ""),
            "value": values,
            "text": [number(value, decimals) for value in values],
        }
    )
    return heat_maps(frame, title, {"colorscale": "Purples", "cmin": factor / 2, "cmax": factor})


def anova_table(tests: pd.DataFrame) -> Text:
    """The output of `stats.mixed_anova`: a row per measure, and a column per effect."""
    if tests.empty:
        return paragraph("Skipped: that takes three subjects in two groups, or in two regions.")
    rows = []
    for measure, effects in tests.groupby("measure", sort=False):
        row = {"Measure": name_of(measure), "n": str(effects["n"].iloc[0])}
        for test in effects.itertuples():
            row[f"{test.effect.capitalize()}: F({test.dof_effect}, {test.dof})"] = (
                f"{number(test.statistic, 1)}, {p_clause(test.p_corrected)}, "
                f"η² {number(test.effect_size)}"
            )
        rows.append(row | {"ε": number(effects["epsilon"].max())})
    frame = pd.DataFrame(rows).fillna(MISSING)
    note = (
        "Type II sums of squares; η² is partial. Degrees of freedom are given before the "
        "Greenhouse-Geisser correction, which multiplies them by ε; p is after it, and is not "
        "corrected over the measures. n counts subjects with a value in every region."
    )
    return table(frame.loc[:, (frame != MISSING).any()], note=note)


def region_table(
    values: pd.DataFrame, tests: pd.DataFrame, measures: list[str], *, title: str
) -> Text:
    """Folded under `title`: each group's mean ± SD by region, and each test's corrected p."""
    p = tests.set_index(["measure", "where", "comparison"])["p_corrected"].to_dict()
    rows = []
    chosen = values[values["measure"].isin(measures)].sort_values(
        "measure", key=lambda m: m.map(measures.index), kind="stable"
    )
    for (measure, region), cell in chosen.groupby(["measure", "region"], sort=False, observed=True):
        row = {"Measure": name_of(measure), "Region": region}
        for group, sample in cell.groupby("group", observed=True)["value"]:
            spread = f" ± {number(sample.std(), 3)}" if sample.count() > 1 else ""
            row[f"{group} "] = number(sample.mean(), 3) + spread
        for comparison in tests["comparison"].unique():
            row[f"p, {comparison}"] = p_value(p.get((measure, region, comparison), np.nan))
        rows.append(row)
    note = "Mean ± SD."
    if p:
        note += " Over all groups, p is the ANOVA's; for a pair, Tukey's."
    return folded(title, table(pd.DataFrame(rows), note=note))


def describe_anova(
    mixed: pd.DataFrame, contrasts: pd.DataFrame, *, alpha: float
) -> list[tuple[str, str]]:
    """Count the mixed ANOVA's effects of group and the regional contrasts, under one heading."""
    effects = mixed[mixed["effect"].str.startswith("group").astype(bool)]
    sentences = []
    for rows, by, lead in (
        (effects, "effect", "Measures with a significant effect in the mixed ANOVA"),
        (contrasts.dropna(subset="p"), "comparison", "Significant Tukey contrasts by region"),
    ):
        counts = [
            f"{tally(tests, alpha)} for {name}"
            for name, tests in rows.groupby(by, sort=False, observed=True)
        ]
        if counts:
            sentences.append(f"{lead}: {listing(counts)}.")
    return [("The paper's tests, not corrected over measures or regions", s) for s in sentences]
