"""What a fitted ANFIS with two inputs has learnt."""

from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go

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
from ._pair import PairModel

_TERMS = {
    2: ["low", "high"],
    3: ["low", "medium", "high"],
    4: ["very low", "low", "high", "very high"],
}
_TERM_COLOURS = ["#332288", "#44AA99", "#AA4499", "#999933", "#882255"]


def membership_functions(pair: PairModel | None) -> go.Figure | Text:
    """Each input's membership functions before and after training, above the subjects' values."""
    if pair is None:
        return NO_COMPARISON
    grid = np.linspace(*limits(pair), 150)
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
    x, y = np.linspace(*limits(pair), 70).T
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
        conditions = zip(names, rule_terms(pair)[index], strict=True)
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


def limits(pair: PairModel) -> tuple[np.ndarray, np.ndarray]:
    low, high = pair.values.min().to_numpy(), pair.values.max().to_numpy()
    margin = 0.1 * np.where(high > low, high - low, 1)
    return low - margin, high + margin


def _terms(pair: PairModel) -> list[str]:
    count = pair.model.premises_.shape[1]
    return _TERMS.get(count, [f"at level {level + 1}" for level in range(count)])


def rule_terms(pair: PairModel) -> list[list[str]]:
    return [[_terms(pair)[level] for level in rule] for rule in pair.model.rules_]
