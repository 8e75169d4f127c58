"""Effect sizes with their intervals."""

import pandas as pd
import plotly.graph_objects as go

from ._style import GREY, INK, panels, plain
from ._text import NO_COMPARISON, Text
from ._words import label, p_clause, with_interval


def effect_sizes(tests: pd.DataFrame, *, alpha: float) -> go.Figure | Text:
    """Hedges' g by measure, with a panel per comparison. Significant ones are filled."""
    if tests.empty:
        return NO_COMPARISON
    cells = tests.groupby("comparison", sort=False)
    columns = min(len(cells), 3)
    rows = -(-len(cells) // columns)
    height = rows * (30 * tests["measure"].nunique() + 100)
    titles = [f"<b>{plain(comparison)}</b>" for comparison, _ in cells]
    shared = {"shared_yaxes": True, "shared_xaxes": "all"}
    figure = panels(rows, columns, height=height, titles=titles, horizontal_spacing=0.04, **shared)
    for index, (_, own) in enumerate(cells):
        points = go.Scatter(
            x=own["effect_size"].to_numpy(),
            y=[plain(label(measure)) for measure in own["measure"]],
            error_x={
                "array": (own["effect_high"] - own["effect_size"]).to_numpy(),
                "arrayminus": (own["effect_size"] - own["effect_low"]).to_numpy(),
                "width": 0,
                "color": INK,
                "thickness": 1.3,
            },
            mode="markers",
            marker={
                "size": 10,
                "color": [INK if p < alpha else "white" for p in own["p_corrected"]],
                "line": {"color": INK, "width": 1.3},
            },
            hovertext=[
                plain(
                    f"g = {with_interval(row.effect_size, row.effect_low, row.effect_high)}, "
                    f"corrected {p_clause(row.p_corrected)}"
                )
                for row in own.itertuples()
            ],
            hoverinfo="text",
        )
        figure.add_trace(points, row=index // columns + 1, col=index % columns + 1)
    figure.update_xaxes(zeroline=True, zerolinecolor=GREY, rangemode="tozero", showgrid=True)
    figure.update_xaxes(title="Hedges' g", row=rows)
    figure.update_yaxes(autorange="reversed", showgrid=False)
    return figure.update_layout(showlegend=False, margin_t=35)
