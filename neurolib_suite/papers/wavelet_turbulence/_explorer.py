"""From a click on the scalp map to that sensor's histograms."""

from functools import lru_cache
from typing import Any

import ipywidgets
import pandas as pd
import plotly.graph_objects as go

from ...features import Course, Features, tidy
from ...viz import boxes, name_of, plain
from ...viz.explorers import on_sensor_click, sensor_map
from ...viz.widgets import control_row, dropdown, following, slider
from ._courses import histograms


def turbulence_explorer(
    features: Features, course: Course, tests: pd.DataFrame, *, alpha: float
) -> ipywidgets.VBox:
    """Choose a statistic and a pair of groups; click a sensor for its subjects and histograms."""
    cohort = features.epochs.cohort
    means = features.values.drop_dims("step").mean("epoch")
    sizes = features.participants["group"].value_counts()
    load = lru_cache(maxsize=len(sizes))(features.epochs.load)
    statistic = dropdown("Statistic", [(name_of(name), name) for name in means])
    pair = dropdown("Groups", list(tests["comparison"].unique()))
    channel = dropdown("Channel", cohort.channels)
    person = slider("Subject in each group", 1, 1, int(sizes.max()))

    def draw_map() -> go.Figure:
        cell = tests[(tests["comparison"] == pair.value) & (tests["measure"] == statistic.value)]
        return sensor_map(cell, tests, cohort.sensors, channel.value, alpha)

    def draw_boxes() -> go.Figure:
        figure: Any = boxes(tidy(means[statistic.value].sel(channel=channel.value)))
        title = plain(f"{name_of(statistic.value)} at {channel.value}")
        return figure.update_layout(width=440, height=340, yaxis_title=title)

    def draw_histograms() -> go.Figure:
        return histograms(features, course, load, channel.value, person.value - 1)

    head = following(draw_map, statistic, pair, channel)
    spread = following(draw_boxes, statistic, channel)
    shapes = following(draw_histograms, channel, person)
    on_sensor_click(head, cohort.sensors, channel)
    top = [head, spread] if cohort.sensors["x"].notna().any() else [spread]
    menus = [statistic, *([pair] if len(tests) else []), channel, person]
    return ipywidgets.VBox([control_row(*menus), control_row(*top), shapes])
