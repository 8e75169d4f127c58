"""Regions on the head, and groups compared region by region."""

from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neurolib.stats import group_of

from ...cohort import Regions
from ...viz import (
    GREY,
    INK,
    Text,
    frame_heads,
    group_colours,
    head_outline,
    panels,
    plain,
    plain_name,
    stars,
    subject_box,
)

# Not the groups' colours. The symbols tell regions apart without colour too.
_REGION_LOOKS = [
    ("#332288", "triangle-up"),
    ("#999933", "circle"),
    ("#44AA99", "square"),
    ("#882255", "triangle-down"),
    ("#AA4499", "diamond"),
    ("#117733", "cross"),
    ("#CC6677", "star"),
]
_MOST_NAMED = 40  # sensors; more names would overlap


def region_map(regions: Regions, sensors: pd.DataFrame) -> go.Figure | Text:
    """Each sensor on the head in its region's colour; nothing if there are no positions."""
    placed = sensors.dropna(subset="x")
    if placed.empty:
        return Text()
    figure = panels(height=430).add_trace(head_outline()[1])
    labels = regions.labels[placed.index]
    looks = dict(zip(labels.cat.categories, cycle(_REGION_LOOKS), strict=False))
    sets = [(name, placed[labels == name], look) for name, look in looks.items()]
    for name, members, (colour, symbol) in [
        *sets,
        ("left out", placed[labels.isna()], (GREY, "circle-open")),
    ]:
        if len(members):
            figure.add_scatter(
                x=members["x"].to_numpy(),
                y=members["y"].to_numpy(),
                mode="markers+text" if len(placed) <= _MOST_NAMED else "markers",
                marker={"color": colour, "symbol": symbol, "size": 12 if len(placed) < 70 else 9},
                text=[plain(channel) for channel in members.index],
                textposition=np.where(members["y"] > 0.1, "bottom center", "top center").tolist(),
                name=f"{plain(name)} ({len(members)})",
                hoverinfo="text",
            )
    legend = {"orientation": "v", "x": 0.78, "y": 0.5, "yref": "paper", "yanchor": "middle"}
    return frame_heads(figure).update_layout(
        margin={"t": 10, "b": 10}, legend=legend, showlegend=True
    )


def region_boxes(
    table: pd.DataFrame, tests: pd.DataFrame, measures: list[str], *, alpha: float
) -> go.Figure:
    """A row per measure of boxes by region and group. Brackets join pairs that differ."""
    colours = group_colours(group_of(table).cat.categories)
    regions = list(table["region"].unique())
    width = 0.8 / len(colours)
    offsets = {group: width * (index + 0.5) - 0.4 for index, group in enumerate(colours)}
    height = 290 * len(measures) + 70
    figure = panels(len(measures), height=height, vertical_spacing=50 / height)
    for row, measure in enumerate(measures, 1):
        values = table[table["measure"] == measure]
        for group, rows in values.groupby("group", observed=True):
            box = subject_box(rows, plain(group), colours[group], size=4).update(
                x=rows["region"].map(regions.index).to_numpy(float) + offsets[group],
                width=0.75 * width,
                legendgroup=group,
                showlegend=row == 1,
            )
            figure.add_trace(box, row=row, col=1)
        significant = tests[(tests["measure"] == measure) & (tests["p_corrected"] < alpha)]
        figure.add_traces(_brackets(values, significant, regions, offsets, alpha), rows=row, cols=1)
        figure.update_yaxes(title=plain_name(measure), row=row, col=1)
    figure.update_xaxes(
        tickvals=list(range(len(regions))),
        ticktext=[plain(region) for region in regions],
        range=[-0.5, len(regions) - 0.5],
    )
    return figure.update_layout(margin_t=45, showlegend=True)


def _brackets(
    values: pd.DataFrame,
    significant: pd.DataFrame,
    regions: list[str],
    offsets: dict[str, float],
    alpha: float,
) -> list[go.Scatter]:
    step = 0.08 * (values["value"].max() - values["value"].min())
    tops = values.groupby("region", observed=True)["value"].max().to_dict()
    x: list[float | None] = []
    y: list[float | None] = []
    marks = []
    for test in significant.itertuples():
        top = tops[test.where] = tops[test.where] + step
        left, right = (regions.index(test.where) + offsets[g] for g in (test.reference, test.group))
        x += [left, left, right, right, None]
        y += [top - step / 5, top, top, top - step / 5, None]
        marks.append(((left + right) / 2, top + step / 4, stars(test.p_corrected, alpha)))
    if not marks:
        return []
    quiet = {"showlegend": False, "hoverinfo": "skip"}
    mark_x, mark_y, text = zip(*marks, strict=True)
    return [
        go.Scatter(x=x, y=y, mode="lines", line={"color": INK, "width": 1}, **quiet),
        go.Scatter(x=mark_x, y=mark_y, mode="text", text=text, **quiet),
    ]
