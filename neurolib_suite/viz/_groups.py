"""Groups side by side: their profiles and their spread."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import stats

from neurolib import InputError, listing
from neurolib.stats import group_of

from ._checks import long_table, require_type
from ._style import GREY, group_colours, panels, plain, plain_name, thinning, translucent, wrapped
from ._text import NO_VALUES, Text
from ._words import name_of


def profiles(
    table: pd.DataFrame,
    *,
    along: str = "scale",
    y_title: str | None = None,
    spans: Mapping[str, Sequence[float]] | None = None,
) -> go.Figure | Text:
    """Each group's mean along an axis, with its 95% interval.

    Parameters
    ----------
    table : DataFrame
        Long, with one measure and one value per subject and level of `along`.
    along : str
        A numeric column, such as "scale" or "frequency".
    y_title : str, optional
        By default the measure's name.
    spans : dict, optional
        Stretches of the axis to name above the figure, as ``{"fine": (1, 4)}``.

    Returns
    -------
    Figure or Text
        A plotly figure, or a sentence if there is nothing to show.

    Examples
    --------
    >>> people = pd.DataFrame({"subject": list("abcdef"), "group": ["control"] * 3 + ["AD"] * 3})
    >>> values = people.merge(pd.Series([1, 2], name="scale"), how="cross")
    >>> profiles(values.assign(measure="mse", value=range(12))).data[1].name
    'control (n = 3)'
    """
    require_type("along", along, str, "the name of a column")
    require_type("y_title", y_title, str | None, "a string")
    _require_spans(spans)
    if (table := long_table(table, along)).empty:
        return NO_VALUES
    _require_one_profile(table, along)
    if y_title is None:
        measure = table["measure"].iloc[0]
        y_title = name_of("sampen" if measure == "mse" else measure)  # MSE is SampEn by scale
    figure = panels(height=400).add_traces(profile_traces(table, along))
    for index, (name, (first, last)) in enumerate((spans or {}).items()):
        height = 1.01 + 0.015 * (index % 2)
        figure.add_shape(
            type="line", x0=first, x1=last, y0=height, y1=height, yref="paper", line_color=GREY
        )
        figure.add_annotation(
            text=plain(name),
            x=(first + last) / 2,
            y=1.03,
            yref="paper",
            yanchor="bottom",
            showarrow=False,
        )
    figure.update_xaxes(title=plain(along.capitalize()), tickvals=table[along].unique().tolist())
    return figure.update_yaxes(title=plain(y_title)).update_layout(margin_t=70, showlegend=True)


def _require_spans(spans: Mapping[str, Sequence[float]] | None) -> None:
    wanted = 'names with two numbers each, as in {"fine": (1, 4)}'
    require_type("spans", spans, Mapping | None, wanted)
    for name, ends in (spans or {}).items():
        if np.shape(ends) != (2,) or np.asarray(ends).dtype.kind not in "iuf":
            raise InputError(f"The span {name!r} cannot be {ends!r}. Pass {wanted}.")


def _require_one_profile(table: pd.DataFrame, along: str) -> None:
    axes = table.drop(columns="value").select_dtypes("number").columns
    if along not in axes:
        raise InputError(
            f"along cannot be {along!r}. Pass a numeric column of the table, which has "
            f"{listing(map(repr, axes)) or 'none'}."
        )
    if table["measure"].nunique() > 1 or table.duplicated(["subject", along]).any():
        raise InputError(
            f"The table has several measures, or several values for one subject and {along}. "
            "Choose one measure, and average over any other axis first."
        )


def profile_traces(table: pd.DataFrame, along: str) -> list[go.Scatter]:
    """For each group, a band and then a line."""
    traces = []
    for group, colour in group_colours(group_of(table).cat.categories).items():
        values = table[table["group"] == group].groupby(along, observed=True)["value"]
        mean, size = values.mean(), values.count()
        if mean.empty:
            continue
        margin = (values.sem() * stats.t.ppf(0.975, size - 1)).fillna(0)
        x = mean.index.to_numpy(float)
        band = go.Scatter(
            x=np.concatenate([x, x[::-1]]),
            y=np.concatenate([mean + margin, (mean - margin).iloc[::-1]]),
            fill="toself",
            fillcolor=translucent(colour, 0.15),
            mode="none",
            hoverinfo="skip",
            showlegend=False,
            legendgroup=str(group),
        )
        line = go.Scatter(
            x=x,
            y=mean.to_numpy(),
            mode="lines+markers",
            line_color=colour,
            name=f"{plain(group)} (n = {size.max()})",
            legendgroup=str(group),
            hovertemplate="%{y:.3f}",
        )
        traces += [band, line]
    return traces


def boxes(table: pd.DataFrame) -> go.Figure | Text:
    """A panel per measure, with a box per group and a point per subject.

    Parameters
    ----------
    table : DataFrame
        Long, with the columns subject, group, measure and value.

    Returns
    -------
    Figure or Text
        A plotly figure, or a sentence if there is nothing to show.

    Examples
    --------
    >>> people = pd.DataFrame({"subject": list("abcdef"), "group": ["control"] * 3 + ["AD"] * 3})
    >>> values = people.assign(measure="lzc", value=[0.7, 0.8, 0.9, 0.4, 0.5, 0.6])
    >>> [box.name for box in boxes(values).data]
    ['control', 'AD']
    """
    if (table := long_table(table)).empty:
        return NO_VALUES
    measures = table["measure"].unique()
    colours = group_colours(table["group"].cat.categories)
    rows, columns, places = wrapped(len(measures), 4 if len(measures) == 4 else 3)
    height = 280 * rows + 80
    figure = panels(
        rows,
        columns,
        height=height,
        horizontal_spacing=0.33 / columns,
        vertical_spacing=55 / height,
    )
    for measure, cell in zip(measures, places, strict=True):
        for group, members in table[table["measure"] == measure].groupby("group", observed=True):
            figure.add_trace(subject_box(members, plain(group), colours[group]), **cell)
        figure.update_yaxes(title=plain_name(measure), **cell)
    return figure.update_xaxes(type="category").update_layout(showlegend=False, margin_t=30)


def subject_box(rows: pd.DataFrame, name: str, colour: str, size: float = 5) -> go.Box:
    thin = thinning(2 * rows["subject"].nunique())  # a box has half a panel at most
    return go.Box(
        y=rows["value"].to_numpy(),
        name=name,
        text=[plain(subject) for subject in rows["subject"]],
        boxpoints="all",
        pointpos=0,
        jitter=0.6,
        marker={"color": colour, "size": max(size * thin, 2), "opacity": 0.8 * thin},
        line={"color": colour, "width": 1.3},
        fillcolor=translucent(colour, 0.12),
        hoveron="points",
        hovertemplate="%{text}: %{y:.3f}<extra></extra>",
    )


def subject_points(points: pd.DataFrame, groups: pd.Series, size: int = 8) -> list[go.Scatter]:
    """For each group that has any, its subjects at the two columns of `points`."""
    colours, thin = group_colours(groups.cat.categories), thinning(len(points)) ** 0.5
    return [
        go.Scatter(
            x=members.iloc[:, 0].to_numpy(),
            y=members.iloc[:, 1].to_numpy(),
            mode="markers",
            marker={
                "color": colours[group],
                "size": size * thin,
                "opacity": thin,
                "line": {"color": "white", "width": size * thin / 10},
            },
            name=plain(group),
            legendgroup=str(group),
            text=[plain(subject) for subject in members.index],
            hovertemplate="%{text}: %{x:.3f}, %{y:.3f}<extra></extra>",
        )
        for group, members in points.groupby(groups, observed=True)
    ]
