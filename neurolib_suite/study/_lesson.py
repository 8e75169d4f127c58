"""Pairing and confounding, on made-up people."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import stats as scipy_stats

from neurolib import stats

from ..viz import group_colours, long_table, p_clause, panels, subject_points
from ..viz.widgets import playground, slider
from ._figures import person_lines

_PAIRS, _PER_GROUP = 12, 30


def pairing(spread: float = 3.0, change: float = 1.0) -> go.Figure:
    """Twelve made-up people before and after, tested with and without their pairing.

    Parameters
    ----------
    spread, change
        The SD between people, and the true change. Each measurement has noise with an SD of 0.5.

    Returns
    -------
    Figure
        Its titles give both p values.

    Examples
    --------
    >>> pairing().layout.annotations[0].text.startswith("As two groups")
    True
    """
    person, *noise = np.random.default_rng(0).standard_normal((3, _PAIRS))
    before, after = spread * person + 0.5 * np.array(noise) + [[0], [change]]
    rows = pd.DataFrame(
        {
            "subject": [f"Person {number + 1}" for number in range(_PAIRS)] * 2,
            "condition": np.repeat(["before", "after"], _PAIRS),
            "value": [*before, *after],
        }
    )
    titles = [
        f"As two groups: {p_clause(scipy_stats.ttest_ind(after, before).pvalue)}",
        f"As pairs: {p_clause(scipy_stats.ttest_rel(after, before).pvalue)}",
    ]
    figure = panels(1, 2, height=340, titles=titles, shared_yaxes=True)
    lines = person_lines(long_table(rows.assign(group="all", measure="")), legend=False)
    figure.add_traces([go.Scatter(lines[0], mode="markers"), lines[1]], 1, 1).add_traces(
        lines, 1, 2
    )
    figure.update_yaxes(title="The measure", col=1)
    return figure.update_xaxes(type="category", range=[-0.5, 1.5]).update_layout(margin_t=40)


def confounding(age_gap: float = 10.0, effect: float = 0.0) -> go.Figure:
    """Two made-up groups in a measure that falls with age, tested with and without age held fixed.

    Parameters
    ----------
    age_gap, effect
        How many years older the patients are, and what the disease itself adds to the measure.

    Returns
    -------
    Figure
        Its titles give both p values.

    Examples
    --------
    >>> confounding().layout.annotations[1].text.startswith("At the same age")
    True
    """
    spread, noise = np.random.default_rng(0).standard_normal((2, 2 * _PER_GROUP))
    ill = np.repeat([0, 1], _PER_GROUP)
    people = pd.DataFrame({"age": 65 + 6 * spread + age_gap * ill})
    people["value"] = 10 - 0.1 * people["age"] + effect * ill + 0.5 * noise
    groups = pd.Series(pd.Categorical.from_codes(ill, ["control", "patient"]))
    table = people[["value"]].assign(subject=people.index, group=groups, measure="")
    tests = stats.student_t(table), stats.adjusted_effects(table, people[["age"]])
    leads = ("Ignoring age", "At the same age")
    titles = [
        f"{lead}: {p_clause(test['p'].iloc[0])}" for lead, test in zip(leads, tests, strict=True)
    ]
    figure = panels(1, 2, height=380, titles=titles, shared_yaxes=True)
    design = np.column_stack([people["age"], np.ones(len(ill)), ill])
    slopes = {1: 0, 2: np.linalg.lstsq(design, people["value"])[0][0]}
    for column, slope in slopes.items():
        for trace in subject_points(people, groups, size=7):
            figure.add_trace(trace.update(showlegend=column == 1), 1, column)
        for group, colour in group_colours(groups.cat.categories).items():
            age, value = people[groups == group].mean()
            ends = np.array([people["age"].min(), people["age"].max()])
            line = {"mode": "lines", "line_color": colour, "showlegend": False, "hoverinfo": "skip"}
            figure.add_scatter(x=ends, y=value + slope * (ends - age), row=1, col=column, **line)
    return figure.update_xaxes(title="Age (years)").update_yaxes(title="The measure", col=1)


def pairing_playground() -> Any:
    """`pairing` with sliders.

    Returns
    -------
    ipywidgets.VBox

    Examples
    --------
    >>> widget = pairing_playground()
    """
    spread = slider("Spread between people", 3.0, 0.0, 6.0, 0.5)
    return playground(pairing, spread=spread, change=slider("True change", 1.0, 0.0, 3.0, 0.25))


def confounding_playground() -> Any:
    """`confounding` with sliders.

    Returns
    -------
    ipywidgets.VBox

    Examples
    --------
    >>> widget = confounding_playground()
    """
    gap = slider("Patients are older by (years)", 10.0, 0.0, 25.0, 1.0)
    return playground(confounding, age_gap=gap, effect=slider("True effect", 0.0, -1.5, 1.5, 0.25))
