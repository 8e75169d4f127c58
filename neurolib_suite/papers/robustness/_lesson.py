"""What the best of many settings shows when there is nothing to find."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import stats

from ...viz import BLUE, GREY, INK, RED, guide, panels
from ...viz.widgets import playground, slider

_PEOPLE, _COHORTS, _ALPHA = 20, 500, 0.05


def _values(n_cohorts: int, n_settings: int, likeness: float, seed: int) -> np.ndarray:
    """Person × cohort × setting. Any two settings correlate by `likeness`."""
    generator = np.random.default_rng(seed)
    person = generator.standard_normal((2 * _PEOPLE, n_cohorts, 1))
    noise = np.moveaxis(generator.standard_normal((n_settings, 2 * _PEOPLE, n_cohorts)), 0, -1)
    return np.asarray(likeness**0.5 * person + (1 - likeness) ** 0.5 * noise)


def null_cohort(n_settings: int = 48, likeness: float = 0.7, seed: int = 0) -> pd.DataFrame:
    """A long table of 20 controls and 20 patients who do not differ, under several settings."""
    wide = pd.DataFrame(_values(1, n_settings, likeness, seed)[:, 0])
    groups = np.repeat(["control", "patient"], _PEOPLE)
    wide = wide.assign(subject=wide.index, group=groups, measure="x")
    return wide.melt(["subject", "group", "measure"], var_name="setting")


def picking(n_settings: int = 48, likeness: float = 0.7) -> go.Figure:
    """One null cohort's curve, and how often such cohorts give a significant setting."""
    values = _values(_COHORTS, n_settings, likeness, seed=0)
    t, p = stats.ttest_ind(values[_PEOPLE:], values[:_PEOPLE])
    is_significant = p < _ALPHA
    shown = int(is_significant.any(axis=1).argmax())
    order = t[shown].argsort()
    titles = ["The first cohort with a “finding”", f"False findings in {_COHORTS} cohorts"]
    figure = panels(1, 2, height=300, titles=titles, column_widths=[3, 2], horizontal_spacing=0.14)
    figure.add_trace(guide([0, n_settings + 1], [0, 0], INK), row=1, col=1)
    figure.add_scatter(
        x=np.arange(1, n_settings + 1),
        y=t[shown, order] * (2 / _PEOPLE) ** 0.5,
        mode="markers",
        marker={"size": 7, "color": np.where(is_significant[shown, order], RED, GREY).tolist()},
        hovertemplate="%{y:.2f}<extra></extra>",
        row=1,
        col=1,
    )
    shares = [100 * is_significant[:, 0].mean(), 100 * is_significant.any(axis=1).mean()]
    figure.add_bar(
        x=["One setting,<br>fixed before", "The best setting,<br>picked after"],
        y=shares,
        text=[f"{share:.0f}%" for share in shares],
        textposition="outside",
        marker_color=[BLUE, RED],
        hoverinfo="skip",
        row=1,
        col=2,
    )
    figure.update_xaxes(title="Settings, in order of the difference", col=1)
    figure.update_yaxes(title="Difference (SDs)", col=1)
    figure.update_yaxes(title="Cohorts (%)", range=[0, 112], col=2)
    return figure.update_layout(showlegend=False, margin_t=35)


def picking_playground() -> Any:
    """`picking`, with sliders."""
    return playground(
        picking,
        n_settings=slider("Settings tried", 48, 1, 100),
        likeness=slider("Correlation between settings", 0.7, 0, 1, 0.05),
    )
