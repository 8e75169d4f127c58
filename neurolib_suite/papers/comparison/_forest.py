"""Forest plots: many measures, in families, each with an estimate and its interval."""

from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neurolib.classify import Classification

from ...report.describe import why_untested
from ...viz import (
    FAINT,
    GREY,
    INK,
    NO_COMPARISON,
    Text,
    bold,
    error_bars,
    group_colours,
    p_clause,
    panels,
    paragraph,
    plain,
    stored_label,
    with_interval,
)

Families = Mapping[str, Sequence[str]]  # measures, under the heading that they are listed by
_G = ["effect_size", "effect_low", "effect_high"]
_AUC = ["auc", "auc_low", "auc_high"]
NO_RELIABILITY = paragraph("Skipped: that takes five subjects with two clean epochs each.")


def effect_forest(
    tests: pd.DataFrame, families: Families, *, alpha: float, models: Classification | None = None
) -> go.Figure | Text:
    """Hedges' g and AUC from `stats.effects`. Significant differences are filled.

    Each AUC is turned the way that its groups differ. A name in `families` that is one of the
    ``features`` of `models` shows that model's held-out AUC.
    """
    if tests.empty:
        return NO_COMPARISON
    turned = tests.copy()
    lower = turned["auc"] < 0.5
    turned.loc[lower, _AUC] = 1 - turned.loc[lower, ["auc", "auc_high", "auc_low"]].to_numpy()
    if models is not None:
        groups = tests.drop_duplicates("comparison").set_index("comparison")[["group", "reference"]]
        scored = models.summary.rename(columns={"features": "measure"})
        turned = pd.concat(
            [turned, scored[["measure", "comparison", *_AUC]].join(groups, on="comparison")]
        )
    forest = _Forest(families, turned, ["Effect size", "Separation"])
    forest.add_tests(1, tests, _G, alpha)
    forest.add_tests(2, turned, _AUC, alpha)
    forest.axis(1, "Hedges' g (above 0: higher than in the reference)", null=0)
    return forest.axis(2, "AUC", null=0.5, range=[0.25, 1.01])


def adjusted_forest(
    tests: pd.DataFrame, adjusted: pd.DataFrame, families: Families, *, alpha: float
) -> go.Figure | Text:
    """The effects of `stats.effects`, then in a panel each those of `stats.adjusted_effects`."""
    if tests.empty:
        return NO_COMPARISON
    tested = adjusted.dropna(subset="p")
    if tested.empty:
        why = why_untested(next(adjusted.itertuples(), None))
        return paragraph(f"Skipped: {why}.")
    parts = {
        f"With {name} fixed": part for name, part in tested.groupby("adjusted_for", sort=False)
    }
    parts = {"As they are": tests} | parts
    forest = _Forest(families, tested, list(parts))
    for column, part in enumerate(parts.values(), 1):
        forest.add_tests(column, part, _G, alpha)
        forest.axis(column, "Difference in SDs", null=0, matches="x")
    return forest.figure


def reliability_forest(table: pd.DataFrame, families: Families) -> go.Figure | Text:
    """The ICC between the halves of the recordings, from `stats.reliability`."""
    if table.empty:
        return NO_RELIABILITY
    halves = table[table["parts"] == "halves"]
    forest = _Forest(families, halves, [])
    forest.add(1, halves, ["icc", "icc_low", "icc_high"], INK)
    lowest = np.nanmin([0, *halves["icc_low"]])
    return forest.axis(1, "ICC between the two halves", null=0, range=[lowest - 0.02, 1.01])


class _Forest:
    def __init__(self, families: Families, table: pd.DataFrame, titles: list[str]) -> None:
        present = set(table["measure"])
        self._series = table["comparison"].nunique() if "comparison" in table else 1
        self._rows: dict[str, int] = {}
        ticks: list[str] = []
        headings = []
        for family, measures in families.items():
            if shown := [measure for measure in measures if measure in present]:
                headings.append(len(ticks))
                self._rows |= {measure: len(ticks) + 1 + i for i, measure in enumerate(shown)}
                ticks += [bold(family), *(plain(stored_label(m)) for m in shown)]
        self.figure = panels(
            1,
            len(titles) or 1,
            height=120 + (14 + 4 * self._series) * len(ticks),
            titles=[
                "<br>".join(map(bold, wrap(title, 16, max_lines=2, placeholder="…")))
                for title in titles
            ],
            shared_yaxes=True,
            horizontal_spacing=0.035,
        )
        self.figure.update_yaxes(
            tickvals=list(range(len(ticks))),
            ticktext=ticks,
            tickfont_size=12,
            ticklabelstandoff=6,
            range=[len(ticks) - 0.4, -0.5],
            showgrid=False,
            showline=False,
            ticks="",
        )
        band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
        style = {"fillcolor": FAINT, "opacity": 0.6, "line_width": 0}
        self.figure.update_layout(
            shapes=[band | style | {"y0": row - 0.35, "y1": row + 0.35} for row in headings],
            margin_t=75 if titles else 25,
        )

    def add_tests(self, column: int, tests: pd.DataFrame, names: list[str], alpha: float) -> None:
        colours = group_colours([tests["reference"].iloc[0], *tests["group"].unique()])
        for index, (group, part) in enumerate(tests.groupby("group", sort=False, observed=True)):
            self.add(
                column,
                part,
                names,
                colours[group],
                offset=0.7 * (index - (self._series - 1) / 2) / self._series,
                alpha=alpha,
                name=plain(part["comparison"].iloc[0]),
            )

    def add(
        self,
        column: int,
        table: pd.DataFrame,
        names: list[str],
        colour: str,
        *,
        offset: float = 0,
        alpha: float | None = None,
        name: str = "",
    ) -> None:
        """Points at the columns `names`: estimate, low and high."""
        rows = table[table["measure"].isin(self._rows)]
        value, low, high = rows[names].to_numpy(float).T
        p = rows["p_corrected"] if alpha else [np.nan] * len(rows)
        hover = [
            f"{stored_label(measure)}: {with_interval(*numbers)}"
            + (f", corrected {p_clause(p_value)}" if pd.notna(p_value) else "")
            for measure, p_value, *numbers in zip(rows["measure"], p, value, low, high, strict=True)
        ]
        fill = [colour if not alpha or p_value < alpha else "white" for p_value in p]
        points = go.Scatter(
            x=value,
            y=rows["measure"].map(self._rows).to_numpy() + offset,
            error_x=error_bars(value, low, high, color=colour, thickness=1.2),
            mode="markers",
            marker={"size": 7, "color": fill, "line": {"color": colour, "width": 1.3}},
            showlegend=False,
            legendgroup=name,
            hovertext=[plain(line) for line in hover],
            hoverinfo="text",
        )
        self.figure.add_trace(points, row=1, col=column)
        if name and column == 1:  # the points' own entry would take the first one's fill
            key = {"x": [None], "y": [None], "mode": "markers", "marker_color": colour}
            self.figure.add_scatter(**key, name=name, legendgroup=name, showlegend=True)

    def axis(self, column: int, title: str, *, null: float, **more: Any) -> go.Figure:
        self.figure.add_vline(null, line={"color": GREY, "width": 1}, col=column)
        return self.figure.update_xaxes(title=title, showgrid=True, col=column, **more)
