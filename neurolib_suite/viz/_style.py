"""The one look that all figures share."""

import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from html import escape
from itertools import cycle
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb
from plotly.subplots import make_subplots

from ._words import name_of

INK, GREY, FAINT = "#22272e", "#7a828c", "#e6e9ed"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, RED, GREEN, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
)
_KNOWN_GROUPS = {"control": BLUE, "MCI": ORANGE, "AD": RED, "FTD": GREEN}
_OTHER_GROUPS = (BLUE, RED, GREEN, PINK, ORANGE, SKY, "#000000", "#8C6D31", "#6A51A3")
_CROWD = 100  # subjects in one panel

_AXIS = {
    "showline": True,
    "linecolor": GREY,
    "ticks": "outside",
    "tickcolor": GREY,
    "gridcolor": FAINT,
    "zeroline": False,
    "automargin": True,
    "title": {"standoff": 8, "font": {"size": 14}},
}
TEMPLATE = go.layout.Template(
    layout={
        "font": {
            "family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
            "size": 13,
            "color": INK,
        },
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": _OTHER_GROUPS,
        "xaxis": _AXIS | {"showgrid": False},
        "yaxis": _AXIS,
        "margin": {"l": 60, "r": 20, "t": 60, "b": 50},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white"},
        # That button uploads the figure, and these are patients' data.
        "modebar": {"remove": ["sendChartToCloud", "lasso2d", "select2d"]},
    }
)


def plain(text: object) -> str:
    """Text that plotly shows as it is, without reading tags, LaTeX or templates in it."""
    return escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def plain_name(measure: object) -> str:
    return plain(name_of(measure))


def bold(text: object) -> str:
    return f"<b>{plain(text)}</b>"


def group_colours(groups: Iterable[str]) -> dict[str, str]:
    """Colours for all of a cohort's groups, in their order."""
    names = list(groups)
    taken = {_KNOWN_GROUPS[name] for name in names if name in _KNOWN_GROUPS}
    spare = cycle(colour for colour in _OTHER_GROUPS if colour not in taken)
    return {name: _KNOWN_GROUPS.get(name) or next(spare) for name in names}


def translucent(colour: str, opacity: float) -> str:
    return "rgba({}, {}, {}, {})".format(*hex_to_rgb(colour), opacity)


def thinning(n_subjects: int) -> float:
    """The factor by which marks shrink or fade in a crowd, so that they do not merge in a blot."""
    return float((_CROWD / max(n_subjects, _CROWD)) ** 0.5)


def colour_bar(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": plain(title), "side": "right"}, "thickness": 12, **more}


def error_bars(value: Any, low: Any, high: Any, **look: Any) -> dict[str, Any]:
    above, below = np.asarray(high - value), np.asarray(value - low)
    return {"array": above, "arrayminus": below, "width": 0, **look}


def guide(x: Any, y: Any, colour: str = GREY, **more: Any) -> go.Scatter:
    """A dotted line to read the data against."""
    line = {"color": colour, "dash": "dot", "width": 1}
    return go.Scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False, **more)


def wrapped(n_panels: int, most_columns: int = 3) -> tuple[int, int, list[dict[str, int]]]:
    """The rows and columns that hold these panels, and each panel's place."""
    columns = min(n_panels, most_columns)
    places = [{"row": at // columns + 1, "col": at % columns + 1} for at in range(n_panels)]
    return places[-1]["row"], columns, places


def panels(
    rows: int = 1, columns: int = 1, *, height: int, titles: Sequence[str] = (), **grid: object
) -> go.Figure:
    """An empty figure in the house style. Titles are taken as plotly markup."""
    titled = tuple(bool(title) for title in titles)
    figure = go.Figure(_empty_grid(rows, columns, titled, json.dumps(grid)))
    figure.layout.height = height
    for annotation, title in zip(figure.layout.annotations, filter(None, titles), strict=False):
        annotation.text = title
    return figure


@lru_cache
def _empty_grid(rows: int, columns: int, titled: tuple[bool, ...], grid: str) -> go.Figure:
    """Cached, because a slider redraws often, and copying panels is faster than laying them out."""
    figure = go.Figure(layout={"template": TEMPLATE})
    titles = ["title" if wanted else "" for wanted in titled]
    make_subplots(rows, columns, subplot_titles=titles, figure=figure, **json.loads(grid))
    return figure.update_annotations(font_size=13, yshift=4)
