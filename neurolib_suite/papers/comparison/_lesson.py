"""Accuracy out of nothing: two leaks, on cohorts whose labels mean nothing."""

from functools import cache
from typing import Any

import ipywidgets
import numpy as np
import plotly.graph_objects as go

from ...viz import GREY, INK, PINK, panels, translucent
from ...viz.widgets import playground, slider

_SUBJECTS, _EPOCHS, _FOLDS, _KEPT, _COHORTS = 40, 5, 5, 20, 20
_MOST_FEATURES = 1000
_DESIGNS = {
    (False, False): "Split by subject, then select",
    (False, True): "Select first, then split by subject",
    (True, False): "Split by epoch, then select",
    (True, True): "Select first, then split by epoch",
}


def leaks() -> go.Figure:
    """The accuracy on 20 null cohorts, with and without each leak."""
    figure = panels(height=330)
    for design, name in _DESIGNS.items():
        figure.add_trace(_strip(null_accuracies(*design), any(design), name))
    figure.update_yaxes(autorange="reversed")
    return _with_chance(figure, column=1).update_layout(margin_t=35)


def leak_playground() -> Any:
    """Switches for the two leaks, above the split that they make and the accuracy that follows."""
    return playground(
        _one_design,
        by_epoch=_switch("Split by", "subject", "epoch"),
        select_first=_switch("Select features", "after splitting", "before splitting"),
        n_features=slider("Features to select from", 500, _KEPT, _MOST_FEATURES, 20),
    )


def null_accuracies(by_epoch: bool, select_first: bool, n_features: int = 500) -> np.ndarray:
    """Five-fold accuracy of the nearest neighbour on the 20 best features, in each null cohort."""
    ill = np.repeat(np.arange(_SUBJECTS) % 2 == 1, _EPOCHS)
    folds = _folds(by_epoch).ravel()
    right = np.zeros(_COHORTS)
    for index, values in enumerate(_null_cohorts()[..., :n_features]):
        for fold in range(_FOLDS):
            train = folds != fold
            seen = train | select_first
            gaps = (seen * (ill - ill[seen].mean())).astype(np.float32) @ values
            kept = values[:, np.argsort(np.abs(gaps))[-_KEPT:]]
            distances = (kept[train] ** 2).sum(axis=1) - 2 * kept[~train] @ kept[train].T
            right[index] += (ill[train][distances.argmin(axis=1)] == ill[~train]).sum()
    return right / len(ill)


@cache
def _null_cohorts() -> np.ndarray:
    """Cohort × epoch × feature. People differ from each other, and the groups do not."""
    draw = np.random.default_rng(0).standard_normal
    people = draw((_COHORTS, _SUBJECTS, 1, _MOST_FEATURES), np.float32)
    noise = draw((_COHORTS, _SUBJECTS, _EPOCHS, _MOST_FEATURES), np.float32)
    return (people + noise / 2).reshape(_COHORTS, -1, _MOST_FEATURES)


def _folds(by_epoch: bool) -> np.ndarray:
    """Subject × epoch."""
    subjects, epochs = np.indices((_SUBJECTS, _EPOCHS))
    return np.asarray((subjects + epochs if by_epoch else subjects // 2) % _FOLDS)


def _one_design(by_epoch: bool, select_first: bool, n_features: int) -> go.Figure:
    accuracies = null_accuracies(by_epoch, select_first, n_features)
    titles = [
        f"One fold: test epochs are dark. Features are selected on "
        f"{'all' if select_first else 'the light ones'}.",
        f"Mean accuracy {accuracies.mean():.0%}",
    ]
    figure = panels(1, 2, height=300, titles=titles, column_widths=[0.58, 0.42])
    split = go.Heatmap(
        z=(_folds(by_epoch) == 0).T.astype(int),
        x0=1,
        y0=1,
        colorscale=[translucent(GREY, 0.25), INK],
        showscale=False,
        xgap=2,
        ygap=2,
        hoverinfo="skip",
    )
    figure.add_traces([split, _strip(accuracies, by_epoch or select_first, "")], 1, [1, 2])
    figure.update_xaxes(title="Subject", col=1).update_yaxes(title="Epoch", showgrid=False, col=1)
    figure.update_yaxes(visible=False, col=2)
    return _with_chance(figure, column=2).update_layout(margin_t=60)


def _strip(accuracies: np.ndarray, leaky: bool, name: str) -> go.Box:
    return go.Box(
        x=100 * accuracies,
        y0=name or " ",
        orientation="h",
        boxpoints="all",
        pointpos=0,
        jitter=0.7,
        marker={"color": PINK if leaky else INK, "size": 7, "opacity": 0.75},
        line_width=0,
        fillcolor="rgba(0, 0, 0, 0)",
        hoveron="points",
        hovertemplate="%{x:.0f}%<extra></extra>",
    )


def _with_chance(figure: go.Figure, column: int) -> go.Figure:
    figure.add_vline(50, line={"color": GREY, "dash": "dash", "width": 1.5}, col=column)
    title = "Accuracy (%); the truth is 50"
    figure.update_xaxes(title=title, range=[20, 102], showgrid=True, col=column)
    return figure.update_layout(showlegend=False)


def _switch(description: str, off: str, on: str) -> ipywidgets.ToggleButtons:
    return ipywidgets.ToggleButtons(
        options=[(off, False), (on, True)],
        description=description,
        style={"description_width": "initial", "button_width": "max-content"},
    )
