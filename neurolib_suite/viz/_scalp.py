"""Values on a head, seen from above."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from neurolib import InputError, listing

from ._checks import long_table, require_alpha, require_pairs, require_sensors
from ._style import INK, bold, colour_bar, panels, plain, wrapped
from ._text import NO_COMPARISON, NO_VALUES, Text, paragraph
from ._words import effect_name, name_of, names_tested, number, p_clause

_GRID = np.linspace(-1.02, 1.02, 48)
_REACH = 0.5  # head radii from the nearest sensor, beyond which a map stays blank
_ROW_HEIGHT, _LEAST_ROW_HEIGHT = 250, 210
_PAGE_HEIGHT = 1260  # a taller figure is cut in two when a report is printed
NO_POSITIONS = paragraph(
    "There is no map, because no channel has a known position. "
    "The values by channel are in the result tables."
)


def group_maps(table: pd.DataFrame, sensors: pd.DataFrame) -> go.Figure | Text:
    """Each group's mean by channel: a row of heads per measure, on one colour scale.

    Parameters
    ----------
    table : DataFrame
        Long, with the columns subject, group, measure, channel and value.
    sensors : DataFrame
        A cohort's ``sensors``: the columns x and y, indexed by channel.

    Returns
    -------
    Figure or Text
        A plotly figure, or a sentence if there is nothing to show.

    Examples
    --------
    >>> people = pd.DataFrame({"subject": list("abcdef"), "group": ["control"] * 3 + ["AD"] * 3})
    >>> sensors = pd.DataFrame({"x": [-0.4, 0.4], "y": [0.0, 0.0]}, index=["C3", "C4"])
    >>> values = people.merge(pd.Series(sensors.index, name="channel"), how="cross")
    >>> values = values.assign(measure="lzc", value=range(12))
    >>> [title.text for title in group_maps(values, sensors).layout.annotations]
    ['control', 'AD']
    """
    require_sensors(sensors)
    if (table := long_table(table, "channel")).empty:
        return NO_VALUES
    if not _has_places(sensors, table["channel"], "table"):
        return NO_POSITIONS
    means = table.groupby(["measure", "group", "channel"], sort=False, observed=True)[
        "value"
    ].mean()
    measures = table["measure"].unique()
    groups = table["group"].sort_values().unique()
    titles = [plain(group) for group in groups]
    figure = _head_grid(len(measures), len(groups), titles)
    for row, measure in enumerate(measures, 1):
        axis = f"coloraxis{row if row > 1 else ''}"
        for column, group in enumerate(groups, 1):
            values = means.get((measure, group), pd.Series(dtype=float))
            hover = [f"{plain(name)}: {number(value, 3)}" for name, value in values.items()]
            texts = pd.Series(hover, values.index, dtype=object)
            traces = head_traces(sensors, values, texts, coloraxis=axis)
            figure.add_traces(traces, rows=row, cols=column)
        height = 1 - (row - 0.5) / len(measures)
        bar = colour_bar(name_of(measure), len=0.8 / len(measures), y=height, thickness=14)
        limits = {"cmin": means.xs(measure).min(), "cmax": means.xs(measure).max()}
        figure.update_layout({axis: {"colorscale": "Viridis", "colorbar": bar, **limits}})
    return figure


def difference_maps(
    tests: pd.DataFrame, sensors: pd.DataFrame, *, alpha: float
) -> go.Figure | Text:
    """Effect sizes on the head, for each comparison and measure. Significant channels are white.

    Parameters
    ----------
    tests : DataFrame
        Tests by channel, as from ``stats.student_t(table, by="channel")``.
    sensors : DataFrame
        A cohort's ``sensors``: the columns x and y, indexed by channel.
    alpha : float
        The significance level, between 0 and 1.

    Returns
    -------
    Figure or Text
        A plotly figure, or a sentence if there is nothing to show.

    Examples
    --------
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": list("abcdef"), "group": ["control"] * 3 + ["AD"] * 3})
    >>> sensors = pd.DataFrame({"x": [-0.4, 0.4], "y": [0.0, 0.0]}, index=["C3", "C4"])
    >>> values = people.merge(pd.Series(sensors.index, name="channel"), how="cross")
    >>> values = values.assign(measure="lzc", value=range(12))
    >>> figure = difference_maps(stats.student_t(values, by="channel"), sensors, alpha=0.05)
    >>> figure.data[-1].marker.color
    ('white', 'white')
    """
    require_pairs(tests)
    require_sensors(sensors)
    require_alpha(alpha)
    if tests.empty:
        return NO_COMPARISON
    if not _has_places(sensors, tests["where"], "tests"):
        return NO_POSITIONS
    tests = tests.assign(name=names_tested(tests))
    if tests.duplicated(["comparison", "name", "where"]).any():
        raise InputError("tests has several rows for one channel of a map. Pass one kind of test.")
    # The shorter list runs across the page.
    across, down = sorted(["name", "comparison"], key=lambda key: max(tests[key].nunique(), 4))
    cells = [
        cell
        for _, row in tests.groupby(down, sort=False, observed=True)
        for _, cell in row.groupby(across, sort=False, observed=True)
    ]
    titles = [
        f"{bold(cell['comparison'].iloc[0])}<br>{plain(cell['name'].iloc[0])}" for cell in cells
    ]
    rows, columns, places = wrapped(len(cells), tests[across].nunique())
    figure = _head_grid(rows, columns, titles)
    for cell, place in zip(cells, places, strict=True):
        figure.add_traces(difference_traces(cell, sensors, alpha), place["row"], place["col"])
    return figure.update_layout(coloraxis=effect_axis(tests))


def _has_places(sensors: pd.DataFrame, channels: pd.Series, name: str) -> bool:
    if sensors.empty or sensors["x"].isna().all():
        return False
    if not channels.isin(sensors.index).any():
        raise InputError(
            f"{name} is for {listing(map(str, channels.unique()), most=4)}, and the sensors are "
            f"{listing(map(str, sensors.index), most=4)}. Pass results by channel of that cohort."
        )
    return True


def effect_axis(tests: pd.DataFrame) -> dict[str, Any]:
    # Never narrower than a large effect, so that noise does not fill the colour range.
    limit = float(np.nanmax([1.0, *tests["effect_size"].abs()]))
    bar = colour_bar(effect_name(tests), thickness=14, lenmode="pixels", len=220)
    return {"colorscale": "RdBu_r", "cmin": -limit, "cmax": limit, "colorbar": bar}


def difference_traces(tests: pd.DataFrame, sensors: pd.DataFrame, alpha: float) -> list[Any]:
    tests = tests.set_index("where")
    hover = [
        plain(f"{name}: {number(row.effect_size)}, corrected {p_clause(row.p_corrected)}")
        for name, row in tests.iterrows()
    ]
    marked = tests["p_corrected"] < alpha
    return head_traces(sensors, tests["effect_size"], pd.Series(hover, tests.index), marked=marked)


def head_traces(
    sensors: pd.DataFrame,
    values: pd.Series,
    hover: pd.Series,
    *,
    marked: pd.Series | None = None,
    coloraxis: str = "coloraxis",
) -> list[Any]:
    """The field, a mask around the head, its outline, and last the sensors that have a place."""
    placed = sensors.dropna(subset="x")
    flags = (pd.Series(dtype=bool) if marked is None else marked).reindex(
        placed.index, fill_value=False
    )
    large, small = (9, 4) if len(placed) < 70 else (6, 2.5)
    markers = go.Scatter(
        x=placed["x"].to_numpy(),
        y=placed["y"].to_numpy(),
        mode="markers",
        marker={
            "size": np.where(flags, large, small).tolist(),
            "color": np.where(flags, "white", INK).tolist(),
            "line": {"color": INK, "width": np.where(flags, 1.3, 0).tolist()},
            "opacity": 1,
        },
        hovertext=hover.reindex(placed.index, fill_value="").tolist(),
        hoverinfo="text",
        showlegend=False,
    )
    field = go.Heatmap(
        x=_GRID,
        y=_GRID,
        z=_field(placed, values.reindex(placed.index)),
        coloraxis=coloraxis,
        zsmooth="best",
        hoverinfo="skip",
    )
    return [field, *head_outline(), markers]


def head_outline() -> list[go.Scatter]:
    turn = np.linspace(0, 2 * np.pi, 91)
    x, y = np.cos(turn).round(3), np.sin(turn).round(3)
    quiet = {"mode": "lines", "hoverinfo": "skip", "showlegend": False}
    # A square with a round hole, which trims the field to the head.
    mask = go.Scatter(
        x=[*x, 1.1, 1.1, -1.1, -1.1, 1.1, 1.1],
        y=[*y, 0, -1.1, -1.1, 1.1, 1.1, 0],
        fill="toself",
        fillcolor="white",
        line_width=0,
        **quiet,
    )
    half_turn = np.linspace(-np.pi / 2, np.pi / 2, 13)
    ear_x, ear_y = (0.985 + 0.1 * np.cos(half_turn)).round(3), (0.17 * np.sin(half_turn)).round(3)
    outline = go.Scatter(
        x=[*x, None, -0.13, 0, 0.13, None, *ear_x, None, *-ear_x],
        y=[*y, None, 0.99, 1.14, 0.99, None, *ear_y, None, *ear_y],
        line={"color": INK, "width": 1.5},
        **quiet,
    )
    return [mask, outline]


def frame_heads(figure: go.Figure) -> go.Figure:
    """Hide the axes of every panel and keep the heads round."""
    fixed = {"visible": False, "fixedrange": True, "constrain": "domain"}
    figure.update_xaxes(range=[-1.15, 1.15], **fixed).update_yaxes(range=[-1.1, 1.2], **fixed)
    return figure.for_each_yaxis(lambda axis: axis.update(scaleanchor=axis.anchor))


def _head_grid(rows: int, columns: int, titles: list[str]) -> go.Figure:
    height = max(min(rows * (_ROW_HEIGHT + 30) + 20, _PAGE_HEIGHT), rows * _LEAST_ROW_HEIGHT)
    figure = panels(
        rows,
        columns,
        height=height,
        titles=titles,
        horizontal_spacing=0.01,
        vertical_spacing=55 / height,
    )
    return frame_heads(figure).update_layout(margin={"l": 10, "t": 50, "b": 10})


def _field(placed: pd.DataFrame, values: pd.Series) -> np.ndarray:
    # Sensors that share a place, as planar gradiometers do, are averaged.
    known = placed[["x", "y"]].round(3).assign(value=values).dropna()
    known = known.groupby(["x", "y"], as_index=False).mean()
    grid = np.stack(np.meshgrid(_GRID, _GRID), axis=-1).reshape(-1, 2)
    field = np.full(len(grid), np.nan)
    if len(known):
        places, heights = known[["x", "y"]].to_numpy(), known["value"].to_numpy()
        distance, _ = KDTree(places).query(grid)
        # A linear kernel passes through every sensor and hardly overshoots between them.
        field = RBFInterpolator(places, heights, kernel="linear")(grid)
        field[(distance > _REACH) & (np.hypot(*grid.T) < 1)] = np.nan
    return field.reshape(len(_GRID), len(_GRID)).astype(np.float32)
