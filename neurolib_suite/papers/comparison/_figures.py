"""Measures against each other: correlation, reliability, surrogates, and any two at will."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neurolib.stats import by_subject, group_of

from ...viz import (
    GREY,
    INK,
    NO_COMPARISON,
    Text,
    bold,
    colour_bar,
    effect_interval,
    guide,
    number,
    panels,
    paragraph,
    plain,
    row_per_test,
    stored_label,
    subject_points,
    translucent,
    wrapped,
)
from ...viz.widgets import dropdown, playground
from ._forest import NO_RELIABILITY, Families


def correlation_matrix(matrix: pd.DataFrame, families: Families) -> go.Figure | Text:
    """Correlations between measures, in blocks by family."""
    blocks = [[m for m in measures if m in matrix] for measures in families.values()]
    order = [measure for block in blocks for measure in block]
    values = matrix.loc[order, order].to_numpy()
    if np.isnan(values).all():
        return paragraph("Skipped: that takes five subjects.")
    names = [plain(stored_label(measure)) for measure in order]
    heat = go.Heatmap(
        x=names,
        y=names,
        z=values,
        colorscale="RdBu_r",
        zmin=-1,
        zmax=1,
        colorbar=colour_bar("Spearman's ρ", len=0.5),
        hovertemplate="%{y} and %{x}: %{z:.2f}<extra></extra>",
    )
    figure = panels(height=200 + 17 * len(order)).add_trace(heat)
    for edge in np.cumsum([len(block) for block in blocks if block])[:-1] - 0.5:
        figure.add_vline(edge, line_color="white", line_width=3)
        figure.add_hline(edge, line_color="white", line_width=3)
    bare = {"showline": False, "ticks": "", "showgrid": False, "tickfont_size": 11, "dtick": 1}
    figure.update_xaxes(tickangle=-90, constrain="domain", **bare)
    figure.update_yaxes(autorange="reversed", scaleanchor="x", constrain="domain", **bare)
    return figure.update_layout(margin_t=25)


def reliability_curves(reliability: pd.DataFrame, families: Families) -> go.Figure | Text:
    """The ICC against the length of recording: a line per measure, and each family's median."""
    if reliability.empty:
        return NO_RELIABILITY
    equal = reliability[reliability["parts"] == "equal"]
    shown = {name: equal[equal["measure"].isin(measures)] for name, measures in families.items()}
    shown = {name: table for name, table in shown.items() if len(table)}
    rows, columns, places = wrapped(len(shown))
    figure = panels(
        rows,
        columns,
        height=40 + 260 * rows,
        titles=[bold(name) for name in shown],
        shared_xaxes="all",
        shared_yaxes="all",
        horizontal_spacing=0.04,
        vertical_spacing=0.42 / rows,
    )
    for table, cell in zip(shown.values(), places, strict=True):
        for measure, curve in table.groupby("measure", sort=False, observed=True):
            figure.add_scatter(
                x=curve["seconds"].to_numpy(),
                y=curve["icc"].to_numpy(),
                mode="lines+markers",
                line={"color": translucent(GREY, 0.7), "width": 1},
                marker_size=3,
                hovertemplate=plain(stored_label(measure))
                + ", %{x:.0f} s: %{y:.2f}<extra></extra>",
                **cell,
            )
        median = table.groupby("seconds", observed=True)["icc"].median()
        thick = {"mode": "lines", "line": {"color": INK, "width": 2.5}, "hoverinfo": "skip"}
        figure.add_scatter(x=median.index.to_numpy(), y=median.to_numpy(), **thick, **cell)
    figure.update_xaxes(rangemode="tozero", showticklabels=True, title="Seconds in each part")
    figure.update_yaxes(range=[np.nanmin([0, *equal["icc"]]), 1.02]).update_yaxes(
        title="ICC", col=1
    )
    return figure.update_layout(showlegend=False, margin_t=35)


def surrogate_scatter(values: pd.DataFrame, surrogates: Mapping[str, str]) -> go.Figure:
    """Each subject's value against their surrogates'. `surrogates` names those, by measure."""
    wide, groups = by_subject(values, ["measure"]), group_of(values)
    figure = panels(1, len(surrogates), height=400, horizontal_spacing=0.12)
    for column, (measure, surrogate) in enumerate(surrogates.items(), 1):
        points = wide[[surrogate, measure]]
        ends = [points.min(axis=None), points.max(axis=None)]
        traces = [*subject_points(points, groups), guide(ends, ends, name="equal")]
        figure.add_traces([t.update(showlegend=column == 1) for t in traces], rows=1, cols=column)
        figure.update_xaxes(
            title=f"{plain(stored_label(measure))}<br>of the surrogates", col=column
        )
        figure.update_yaxes(title=f"{plain(stored_label(measure))} of the recording", col=column)
    return figure.update_layout(margin_t=45)


def surrogate_table(tests: pd.DataFrame) -> Text:
    """The output of `surrogate_tests`."""
    if tests.empty:
        return NO_COMPARISON
    columns = {
        "Measure": lambda row: stored_label(row.measure),
        "Signals": lambda row: row.signals,
        "Difference in means": lambda row: number(row.mean_group - row.mean_reference, 4),
        "Hedges' g (95% CI)": effect_interval,
    }
    note = "Student's t, with Bonferroni's correction over the rows of a comparison."
    return row_per_test(tests, columns, note, labels=2)


def gain_table(gains: pd.DataFrame) -> Text:
    """The paired comparison of `classify.by_inputs`."""
    columns = {
        "Score": lambda row: "AUC" if row.measure == "auc" else "Accuracy, as a share",
        "Gain over the baseline (95% CI)": effect_interval,
    }
    note = "Paired over subjects, with Bonferroni's correction for the two scores."
    return row_per_test(gains, columns, note) if len(gains) else Text()


def measure_explorer(values: pd.DataFrame, first: str, second: str) -> Any:
    """Every subject on two measures of the reader's choice, at first those named."""
    wide, groups = by_subject(values, ["measure"]), group_of(values)

    def draw(x: str, y: str) -> go.Figure:
        rho = wide[x].corr(wide[y], method="spearman", min_periods=5) if x != y else 1.0
        title = f"Spearman's ρ = {number(rho)}"
        figure = panels(height=440, titles=[title])
        figure.add_traces(subject_points(wide[[x, y]], groups, size=9))
        return figure.update_layout(
            xaxis_title=plain(stored_label(x)), yaxis_title=plain(stored_label(y)), showlegend=True
        )

    across, up = (dropdown(name, [(stored_label(m), m) for m in wide]) for name in ("Across", "Up"))
    across.value, up.value = first, second
    return playground(draw, x=across, y=up)
