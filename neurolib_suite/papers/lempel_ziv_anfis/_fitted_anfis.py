"""An ANFIS with two inputs, fitted to two groups, and figures of what it has learnt."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import plotly.graph_objects as go
from sklearn.base import clone

from neurolib import unknown_name
from neurolib.classify import examples_of
from neurolib.stats import by_subject, comparisons, group_of

from ...viz import (
    GREY,
    INK,
    NO_COMPARISON,
    Text,
    colour_bar,
    group_colours,
    name_of,
    number,
    panels,
    percent,
    plain,
    plain_name,
    subject_points,
    table,
    translucent,
)
from ...viz.widgets import control_row, live, redraw, slider

_TERMS = {
    2: ["low", "high"],
    3: ["low", "medium", "high"],
    4: ["very low", "low", "high", "very high"],
}
_TERM_COLOURS = ["#332288", "#44AA99", "#AA4499", "#999933", "#882255"]


@dataclass(frozen=True, eq=False)
class PairModel:
    """A classifier fitted to everyone in two groups: for looking at, not for scoring.

    ``values`` is subject × measure, and ``groups`` gives each subject's group.
    """

    model: Any
    values: pd.DataFrame
    groups: pd.Series
    group: str
    reference: str


def fit_pair(
    table: pd.DataFrame,
    model: Any,
    *,
    group: str | None = None,
    training: pd.DataFrame | None = None,
) -> PairModel | None:
    """Fit `model` to `group` against the reference; by default AD, or else the last group.

    None if no two groups are large enough. `table` and `training` are as in `by_models`.
    """
    groups, wide = group_of(table), by_subject(table, ["measure"]).dropna()
    pairs = {pair.group: pair for pair in comparisons(groups, among=wide.index)}
    if not pairs:
        return None
    if group is not None and group not in pairs:
        raise unknown_name("group to compare with the reference", group, pairs)
    pair = pairs[group or ("AD" if "AD" in pairs else list(pairs)[-1])]
    known = wide[groups[wide.index].isin([pair.group, pair.reference])]
    values, owners = examples_of(known, training)
    fitted = clone(model).fit(values, (groups[known.index] == pair.group).to_numpy()[owners])
    return PairModel(fitted, known, groups[known.index], pair.group, pair.reference)


def membership_functions(pair: PairModel | None) -> go.Figure | Text:
    """Each input's membership functions before and after training, above the subjects' values."""
    if pair is None:
        return NO_COMPARISON
    grid = np.linspace(*_limits(pair), 150)
    figure = panels(1, 2, height=330, shared_yaxes=True, horizontal_spacing=0.05)
    for index, measure in enumerate(pair.values):
        cell = {"row": 1, "col": index + 1}
        for initial in (True, False):
            degrees = pair.model.memberships(grid, initial=initial)[:, index].T
            for curve, term, colour in zip(degrees, _terms(pair), cycle(_TERM_COLOURS)):
                line = (
                    {"color": colour, "dash": "dot", "width": 1.3} if initial else {"color": colour}
                )
                shown = index == 0 and not initial
                figure.add_scatter(
                    x=grid[:, index],
                    y=curve,
                    mode="lines",
                    line=line,
                    name=term,
                    showlegend=shown,
                    hoverinfo="x+y",
                    **cell,
                )
        rug = pair.values[[measure]].assign(level=-0.06)
        for trace in subject_points(rug, pair.groups, size=7):
            figure.add_trace(trace.update(showlegend=False, legendgroup=""), **cell)
        figure.update_xaxes(title=plain_name(measure), **cell)
    figure.add_scatter(
        x=[None],
        y=[None],
        mode="lines",
        line={"color": GREY, "dash": "dot"},
        name="before training",
    )
    return figure.update_layout(yaxis_title="Degree of membership", margin_t=45)


def training_error(pair: PairModel | None) -> go.Figure | Text:
    """The error on the training data at each step of learning."""
    if pair is None:
        return Text()
    figure = panels(height=250)
    figure.add_scatter(
        y=pair.model.training_error_,
        mode="lines+markers",
        line_color=INK,
        marker_size=5,
        hoverinfo="x+y",
    )
    return figure.update_layout(xaxis_title="Training step", yaxis_title="RMS error", margin_t=20)


def decision_surface(pair: PairModel | None) -> go.Figure | Text:
    """The network's output over both inputs, its boundary at zero, and the subjects."""
    if pair is None:
        return Text()
    x, y = np.linspace(*_limits(pair), 70).T
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    output = pair.model.decision_function(points).reshape(len(y), len(x)).astype(np.float32)
    colours = group_colours(pair.groups.cat.categories)
    ends = [translucent(colours[name], 0.5) for name in (pair.reference, pair.group)]
    ticks = [f"−1 {plain(pair.reference)}", "0", f"+1 {plain(pair.group)}"]
    bar = colour_bar("Output", tickvals=[-1, 0, 1], ticktext=ticks)
    scale = [(0, ends[0]), (0.5, "rgba(255, 255, 255, 0.5)"), (1, ends[1])]
    figure = panels(height=460)
    figure.add_heatmap(
        x=x,
        y=y,
        z=output,
        zmin=-1,
        zmax=1,
        zsmooth="best",
        colorscale=scale,
        colorbar=bar,
        hoverinfo="skip",
    )
    boundary = {"start": 0, "end": 0, "size": 1, "coloring": "none"}
    figure.add_contour(
        x=x,
        y=y,
        z=output,
        contours=boundary,
        line={"color": INK, "width": 1.5},
        showscale=False,
        name="boundary",
        hoverinfo="skip",
    )
    figure.add_traces(subject_points(pair.values, pair.groups, size=9))
    x_title, y_title = (plain_name(measure) for measure in pair.values)
    return figure.update_layout(
        xaxis={"title": x_title, "range": x[[0, -1]]},
        yaxis={"title": y_title, "range": y[[0, -1]], "showgrid": False},
        margin_t=45,
    )


def rule_table(pair: PairModel | None) -> Text:
    """Each rule in words, with its formula and how much it is used."""
    if pair is None:
        return Text()
    names = [name_of(measure) for measure in pair.values]
    values = pair.values.to_numpy()
    strengths = pair.model.firing_strengths(values)
    outputs = np.column_stack([values, np.ones(len(values))]) @ pair.model.consequents_.T
    rows = []
    for index, (*slopes, intercept) in enumerate(pair.model.consequents_):
        weights = strengths[:, index]
        typical = weights @ outputs[:, index] / (weights.sum() or 1.0)
        slants = [
            f"{'−' if slope < 0 else '+'} {abs(slope):.2f} × {name}"
            for slope, name in zip(slopes, names, strict=True)
        ]
        vote = pair.group if typical > 0 else pair.reference
        conditions = zip(names, _rule_terms(pair)[index], strict=True)
        rows.append(
            {
                "If": " and ".join(f"{name} is {term}" for name, term in conditions),
                "then the output is": " ".join([number(intercept), *slants]),
                "Share of firing": percent(weights.mean()),
                "Typical vote": f"{vote} ({number(typical)})",
            }
        )
    note = (
        f"Fitted to all {len(values)} subjects of {pair.group} and {pair.reference}. The typical "
        "vote is the rule's mean output, weighted by how strongly it fires for each subject. "
        "A rule that hardly fires rests on hardly any data."
    )
    return table(pd.DataFrame(rows), note=note)


def _limits(pair: PairModel) -> tuple[np.ndarray, np.ndarray]:
    low, high = pair.values.min().to_numpy(), pair.values.max().to_numpy()
    margin = 0.1 * np.where(high > low, high - low, 1)
    return low - margin, high + margin


def _terms(pair: PairModel) -> list[str]:
    count = pair.model.premises_.shape[1]
    return _TERMS.get(count, [f"at level {level + 1}" for level in range(count)])


def _rule_terms(pair: PairModel) -> list[list[str]]:
    return [[_terms(pair)[level] for level in rule] for rule in pair.model.rules_]


def anfis_playground(pair: PairModel | None) -> ipywidgets.VBox | Text:
    """Drag the ring, or move its two sliders, to see which rules fire there."""
    if pair is None:
        return NO_COMPARISON
    sliders = [
        slider(name_of(measure), pair.values[measure].median(), low, high, (high - low) / 100)
        for measure, low, high in zip(pair.values, *_limits(pair), strict=True)
    ]
    x, y = sliders
    x.readout_format = y.readout_format = ".3f"

    figure: Any = decision_surface(pair)
    figure.update_traces(showscale=False, selector={"type": "heatmap"})
    figure.update_xaxes(fixedrange=True).update_yaxes(fixedrange=True)
    # plotly lets a shape be dragged, but not a point of a trace.
    figure.add_shape(
        type="circle",
        **{"xsizemode": "pixel", "ysizemode": "pixel", "xanchor": x.value, "yanchor": y.value},
        **{"x0": -13, "x1": 13, "y0": -13, "y1": 13},
        line={"color": INK, "width": 3},
        fillcolor="rgba(255, 255, 255, 0.6)",
    )
    surface = live(figure.update_layout(width=440, height=420), edits={"shapePosition": True})
    firing = live(_firing(pair, x.value, y.value))
    ring = surface.layout.shapes[0]

    def follow_sliders(_change: Any) -> None:
        surface.plotly_relayout({"shapes[0].xanchor": x.value, "shapes[0].yanchor": y.value})
        redraw(firing, _firing(pair, x.value, y.value))

    def follow_ring(_shape: Any, x_anchor: float, y_anchor: float) -> None:
        x.value, y.value = x_anchor, y_anchor

    ring.on_change(follow_ring, "xanchor", "yanchor")
    for control in sliders:
        control.observe(follow_sliders, "value")
    return ipywidgets.VBox([control_row(*sliders), control_row(surface, firing)])


def _firing(pair: PairModel, x: float, y: float) -> go.Figure:
    strengths = pair.model.firing_strengths([[x, y]])[0]
    outputs = pair.model.consequents_ @ np.array([x, y, 1])
    total = strengths @ outputs
    colours = group_colours(pair.groups.cat.categories)
    title = f"Output {number(total)}: <b>{plain(pair.group if total > 0 else pair.reference)}</b>"
    figure = panels(height=420, titles=[title])
    figure.add_bar(
        x=strengths,
        y=[", ".join(rule) for rule in _rule_terms(pair)],
        orientation="h",
        marker_color=[colours[pair.group if output > 0 else pair.reference] for output in outputs],
        text=[f"says {number(output)}" for output in outputs],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="x",
    )
    inputs = ", ".join(plain_name(measure) for measure in pair.values)
    return figure.update_layout(
        width=400,
        xaxis={"title": "Share of firing", "range": [0, 1.5], "tickvals": [0, 0.5, 1]},
        yaxis={"title": f"Rule: {inputs}", "autorange": "reversed", "showgrid": False},
        margin_t=45,
    )
