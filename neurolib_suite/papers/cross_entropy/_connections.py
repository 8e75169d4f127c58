"""Connections between sensors, as lines on the head, as matrices and in words."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from ...report.describe import by_comparison, sides_of, tally_by
from ...viz import (
    INK,
    NO_COMPARISON,
    NO_POSITIONS,
    Text,
    bold,
    colour_bar,
    effect_axis,
    frame_heads,
    head_outline,
    name_of,
    number,
    p_clause,
    panels,
    plain,
    wrapped,
)

_SHADES = 12  # a trace has one colour, so lines are drawn in this many batches
_MOST_NAMED = 32
# This draws all pairs of 32 channels. All pairs of 148 would fill the head, and take 40 MB.
_MOST_LINES = 500


def connection_heads(
    values: pd.DataFrame, tests: pd.DataFrame, sensors: pd.DataFrame, *, alpha: float
) -> go.Figure | Text:
    """For each comparison and band with significant connections: both groups, and the difference.

    As only significant connections are drawn, a comparison with none gets its most promising
    band, with every connection shown for the groups. `values` is the table that was tested.
    Of more than 500 connections, those with the lowest p are drawn.
    """
    if tests["p"].isna().all():
        return NO_COMPARISON
    tests, sensors = with_ends(tests, values), measured(values, sensors)
    if sensors.empty:
        return NO_POSITIONS
    cells = []
    for _, rows in tests.dropna(subset="p").groupby("comparison", sort=False):
        bands = rows.loc[rows["p_corrected"] < alpha, "band"].unique()
        cells += [
            rows[rows["band"] == band]
            for band in (bands if len(bands) else [rows.loc[rows["p"].idxmin(), "band"]])
        ]

    titles = []
    for cell in cells:
        first, n_significant = cell.iloc[0], (cell["p_corrected"] < alpha).sum()
        band = f"{bold(first['band'])}: "
        cut = f", {_MOST_LINES} drawn" if (n_significant or len(cell)) > _MOST_LINES else ""
        titles += [band + plain(first["reference"]), band + plain(first["group"])]
        titles.append(f"{plain(first['comparison'])}: {n_significant or 'none'} significant{cut}")
    height = 265 * len(cells) + 40
    figure = panels(
        len(cells),
        3,
        height=height,
        titles=titles,
        horizontal_spacing=0.08,
        vertical_spacing=35 / height,
    )
    effects = effect_axis(tests)
    for row, cell in enumerate(cells, 1):
        strongest = cell[cell["p"].rank(method="first") <= _MOST_LINES]
        significant = strongest[strongest["p_corrected"] < alpha]
        shown = significant if len(significant) else strongest
        means = shown[["mean_reference", "mean_group"]]
        row_axis = f"coloraxis{row + 1}"
        scale = {
            "colorscale": "Viridis",
            "cmin": means.min(axis=None),
            "cmax": means.max(axis=None),
        }
        for column, name in enumerate(means, 1):
            figure.add_traces(
                line_traces(shown, name, sensors, scale, row_axis), rows=row, cols=column
            )
        figure.add_traces(
            line_traces(significant, "effect_size", sensors, effects), rows=row, cols=3
        )
        place = {"x": 0.64, "y": 1 - (row - 0.5) / len(cells), "len": 0.7 / len(cells), "xpad": 0}
        small = {"thickness": 9, "title_font_size": 11, "tickfont_size": 11}
        bar = colour_bar(name_of(cell["measure"].iloc[0]), **place, **small)
        figure.update_layout({row_axis: scale | {"colorbar": bar}})
    return frame_heads(figure).update_layout(coloraxis=effects, margin={"l": 5, "t": 30, "b": 5})


def connection_matrices(
    values: pd.DataFrame, tests: pd.DataFrame, *, alpha: float
) -> go.Figure | Text:
    """Effect sizes as a channel × channel matrix per comparison and band; dots are significant."""
    if tests["p"].isna().all():
        return Text()
    cells = with_ends(tests, values).groupby(["comparison", "band"], sort=False, observed=True)
    titles = [f"{plain(comparison)}: {bold(band)}" for (comparison, band), _ in cells]
    rows, columns, places = wrapped(len(cells))
    height = 305 * rows + 30
    figure = panels(
        rows,
        columns,
        height=height,
        titles=titles,
        horizontal_spacing=0.05,
        vertical_spacing=65 / height,
    )
    for (_, cell), place in zip(cells, places, strict=True):
        figure.add_traces(matrix_traces(cell, alpha), place["row"], place["col"])
    frame_matrices(figure, channels_of(values))
    return figure.update_layout(coloraxis=effect_axis(tests), margin={"l": 30, "t": 30, "b": 30})


def with_ends(tests: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    ends = values.drop_duplicates("connection").set_index("connection")[["channel", "channel_b"]]
    return tests.join(ends, on="where")


def channels_of(connections: pd.DataFrame) -> list[str]:
    return list(pd.concat([connections["channel"], connections["channel_b"]]).unique())


def measured(values: pd.DataFrame, sensors: pd.DataFrame) -> pd.DataFrame:
    return sensors.loc[channels_of(values)].dropna(subset="x")


def line_traces(
    connections: pd.DataFrame,
    column: str,
    sensors: pd.DataFrame,
    scale: dict[str, Any],
    coloraxis: str = "coloraxis",
) -> list[go.Scatter]:
    """The head, its lines by shade, its sensors, and last a point to click on each line."""
    drawn = drawable(connections, sensors)
    start, end = (
        sensors.loc[drawn[name], ["x", "y"]].to_numpy().round(3)
        for name in ("channel", "channel_b")
    )
    heights = drawn[column].to_numpy(float)
    shade = np.digitize(heights, np.linspace(scale["cmin"], scale["cmax"], _SHADES + 1)[1:-1])
    colours = sample_colorscale(scale["colorscale"], list((np.arange(_SHADES) + 0.5) / _SHADES))
    quiet = {"showlegend": False, "hoverinfo": "skip"}
    traces = [head_outline()[1]]
    for index, colour in enumerate(colours):
        path = (
            np.stack([start, end, start * np.nan], axis=1)[shade == index]
            .reshape(-1, 2)
            .astype(np.float32)
        )
        width = 2 if len(drawn) < 40 else 1
        traces.append(
            go.Scatter(
                x=path[:, 0],
                y=path[:, 1],
                mode="lines",
                line={"color": colour, "width": width},
                **quiet,
            )
        )
    named = len(sensors) <= _MOST_NAMED
    traces.append(
        go.Scatter(
            x=sensors["x"].to_numpy(),
            y=sensors["y"].to_numpy(),
            mode="markers+text" if named else "markers",
            marker={
                "size": 21 if named else 3,
                "color": "white",
                "line": {"color": INK, "width": 0.7},
            },
            text=[plain(name) for name in sensors.index],
            textfont_size=8,
            **quiet,
        )
    )
    # The point to click is off the middle, because symmetric connections cross there.
    handle = start + 0.39 * (end - start)
    marker = {"color": heights, "coloraxis": coloraxis, "size": 5 if len(drawn) < 40 else 3}
    traces.append(
        go.Scatter(
            x=handle[:, 0],
            y=handle[:, 1],
            mode="markers",
            marker=marker,
            hovertext=_hover(drawn),
            hoverinfo="text",
            showlegend=False,
        )
    )
    return traces


def drawable(connections: pd.DataFrame, sensors: pd.DataFrame) -> pd.DataFrame:
    return connections[connections[["channel", "channel_b"]].isin(list(sensors.index)).all(axis=1)]


def matrix_traces(cell: pd.DataFrame, alpha: float) -> list[Any]:
    channels = pd.Index(channels_of(cell))
    first, second = (channels.get_indexer(cell[name]) for name in ("channel", "channel_b"))
    effects = np.full((len(channels),) * 2, np.nan, np.float32)
    effects[first, second] = effects[second, first] = cell["effect_size"]
    passes = (cell["p_corrected"] < alpha).to_numpy()
    rows, columns = (
        np.append(first[passes], second[passes]),
        np.append(second[passes], first[passes]),
    )
    marker = {
        "color": "white",
        "size": 4 if len(channels) <= _MOST_NAMED else 1.5,
        "line": {"color": INK, "width": 0.5},
    }
    return [
        go.Heatmap(
            z=effects,
            coloraxis="coloraxis",
            hovertemplate="%{y}–%{x}: g = %{z:.2f}<extra></extra>",
            hoverongaps=False,
        ),
        go.Scatter(
            x=columns, y=rows, mode="markers", marker=marker, hoverinfo="skip", showlegend=False
        ),
    ]


def frame_matrices(figure: go.Figure, channels: list[str]) -> go.Figure:
    step = len(channels) // _MOST_NAMED * 2 + 1
    axis = {
        "tickvals": list(range(0, len(channels), step)),
        "ticktext": [plain(name) for name in channels[::step]],
        "tickfont_size": 9,
        "ticks": "",
        **dict.fromkeys(["showline", "showgrid", "automargin"], False),
        "constrain": "domain",
    }
    figure.update_xaxes(range=[-0.5, len(channels) - 0.5], tickangle=-90, **axis)
    figure.update_yaxes(range=[len(channels) - 0.5, -0.5], **axis)
    return figure.for_each_yaxis(lambda y_axis: y_axis.update(scaleanchor=y_axis.anchor))


def _hover(connections: pd.DataFrame) -> list[str]:
    return [
        plain(
            f"{row.where}: {number(row.mean_group, 3)} vs {number(row.mean_reference, 3)}, "
            f"corrected {p_clause(row.p_corrected)}"
        )
        for row in connections.itertuples()
    ]


def describe_connections(tests: pd.DataFrame, lead: str, *, alpha: float) -> list[tuple[str, str]]:
    """Say for each comparison how many connections differ in each band, and which way."""
    sentences = []
    for comparison, rows in by_comparison(tests):
        counts = tally_by(rows, sides_of(rows["auc"] - 0.5) + " in " + rows["band"], alpha)
        sentence = (
            f"{lead} ({name_of(rows['measure'].iloc[0])}, n = "
            f"{rows['n_group'].max() + rows['n_reference'].max()}), significant among the "
            f"{rows['where'].nunique():,} connections of each band: {counts}."
        )
        sentences.append((comparison, sentence))
    return sentences
