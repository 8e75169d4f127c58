"""Paging through a subject's stored signals, and marking channels and epochs by a click."""

import re
import zlib
from collections.abc import Callable, Collection
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neurolib import InputError

from ..._notes import Note, with_options
from ...cleaning import FLAT, Timeline, timelines
from ...cohort import Epochs, Marks
from ...formats import channel_key
from ...viz import INK, RED, Text, callout, panels, paragraph, plain, translucent, units
from ...viz.widgets import control_row, dropdown, live, redraw, slider
from ._overview import DROP_COLOURS

_ROWS, _EPOCHS_A_PAGE, _MOST_POINTS = 19, 2, 5000
_HANDLE = {"size": 13, "line": {"color": INK, "width": 1}, "opacity": 1}
_CLICKABLE = {"mode": "markers", "showlegend": False, "hoverinfo": "text"}


def signal_browser(epochs: Epochs) -> ipywidgets.VBox:
    """The signals as stored, two epochs a page. Subjects who lost every epoch are there too.

    A click on a channel's square or an epoch's diamond marks it bad, or restores it. Each click is
    saved to a table outside the dataset. Nobody's group is shown.
    """
    return _Browser(epochs).box


class _Browser:
    def __init__(self, epochs: Epochs) -> None:
        self.epochs, cohort = epochs, epochs.cohort
        self.marks = Marks(cohort)
        self.names = {channel_key(name): name for name in cohort.channels}
        self.subject = dropdown("Subject", _blind_labels(cohort.participants["group"]))
        starts = range(0, len(self.names), _ROWS)
        self.channels = dropdown("Channels", [(f"from {cohort.channels[at]}", at) for at in starts])
        self.page = slider("Page", 1, 1, 1)
        self.status = ipywidgets.HTML()
        self._say(paragraph(f"Your marks will be saved in {self.marks.path}."))

        self._read()
        self.figure = live(self._draw())
        self.figure.data[-2].on_click(self._click_channel)
        self.figure.data[-1].on_click(self._click_epoch)
        self.subject.observe(self._reload, "value")
        for control in (self.channels, self.page):
            control.observe(self._redraw, "value")
        controls = [self.subject, self.page, *([self.channels] if len(starts) > 1 else [])]
        self.box = ipywidgets.VBox([control_row(*controls), self.figure, self.status])

    @property
    def _keys(self) -> list[str]:
        return list(self.names)[self.channels.value : self.channels.value + _ROWS]

    @property
    def _shown(self) -> tuple[Timeline, int]:
        return self.pages[min(self.page.value, len(self.pages)) - 1]

    def _read(self) -> None:
        self.pages: list[tuple[Timeline, int]] = []
        try:
            marked = list(
                map(self.marks.applied, self.epochs.cohort.recordings[self.subject.value])
            )
            runs = timelines(marked, self.epochs.recipe)
        except InputError as error:
            self.title = f"{self.subject.label} cannot be shown"
            self._say(callout(str(error), ""))
            return
        self.pages = [(run, at) for run in runs for at in range(0, len(run.spans), _EPOCHS_A_PAGE)]
        lost = [
            str(number)
            for number, (run, first) in enumerate(self.pages, 1)
            if run.causes[first : first + _EPOCHS_A_PAGE].astype(bool).any()
        ]
        dropped = (
            f"dropped epochs on page {', '.join(lost[:15])}" if lost else "no epoch was dropped"
        )
        self.title = f"{self.subject.label}: {dropped}"
        self.page.max = len(self.pages)

    def _draw(self) -> go.Figure:
        run, first = self._shown if self.pages else (None, 0)
        names = {key: self.names[key] for key in self._keys}
        return _page(run, first, names, self.title, units(self.epochs.cohort))

    def _redraw(self, _change: Any = None) -> None:
        if hasattr(self, "figure"):
            redraw(self.figure, self._draw())

    def _reload(self, _change: Any = None) -> None:
        self._read()
        self._redraw()

    def _click_channel(self, _trace: Any, points: Any, _state: Any) -> None:
        if not points.point_inds or not self.pages:
            return
        run, key = self._shown[0], self._keys[-round(points.ys[0])]
        name, cause = self.names[key], run.lost.get(key)
        if cause == FLAT:
            self._say(paragraph(f"{name} is flat, so there is nothing to restore."))
            return

        def mark() -> str:
            # A channel that one run lacks is missing in all, so it is restored in all.
            all_runs = self.epochs.cohort.recordings[self.subject.value]
            for recording in all_runs if cause else [run.recording]:
                self.marks.set_channel(recording, name, bad=not cause)
            return f"{name} is {'restored' if cause else 'marked bad'}"

        self._save(mark)

    def _click_epoch(self, _trace: Any, points: Any, _state: Any) -> None:
        if not points.point_inds or not self.pages:
            return
        run, first = self._shown
        epoch, sfreq = first + points.point_inds[0], run.recording.sfreq
        start = int(run.onsets[epoch])
        stop = start + int(np.ptp(run.spans[epoch]))
        stretch, cause = f"{start / sfreq:.1f} to {stop / sfreq:.1f} s", run.causes[epoch]

        def mark() -> str:
            if self.marks.take_back(run.recording, start, stop):
                return f"{stretch} is no longer marked"
            if run.has_gap[epoch]:
                raise InputError(
                    f"{stretch} holds a break, or flat or missing samples, so it cannot be "
                    "restored. If one channel is at fault, mark that channel bad."
                )
            self.marks.add_span(run.recording, start, stop, bad=not cause)
            return f"{stretch} is {'restored' if cause else 'marked bad'}"

        self._save(mark)

    def _save(self, mark: Callable[[], str]) -> None:
        try:
            done = mark()
        except (InputError, OSError) as error:
            self._say(callout(str(error), "The mark was not saved."))
            return
        path, earlier = self.marks.path, self.marks.earlier
        text = paragraph(f"Saved in {path}.", f"{self.subject.label}: {done}.")
        cohort = self.epochs.cohort
        if path in (file.absolute() for file in (cohort.marks_file, cohort.table_file) if file):
            text += paragraph("The next run takes your marks. For this notebook, run all cells.")
        else:
            lead = "The form's next run takes your marks. A notebook takes them with"
            text += paragraph(Note(lead, remedy=with_options(marks=path.as_posix())))
        if earlier:
            text += paragraph(f"The table as it was is {earlier.name}.")
        self._say(text)
        self._reload()

    def _say(self, text: Text) -> None:
        self.status.value = f'<div style="line-height:1.4">{text._repr_html_()}</div>'


def _blind_labels(groups: pd.Series) -> list[tuple[str, str]]:
    """The subjects by name, or numbered in a mixed order if names such as AD07 tell the group."""
    subjects = sorted(groups.index)
    stems = groups.groupby(lambda name: re.sub(r"\d+", "", name), observed=True)
    if not (1 < stems.ngroups < len(subjects) and stems.nunique().max() == 1 < groups.nunique()):
        return [(name, name) for name in subjects]
    mixed = sorted(subjects, key=lambda name: zlib.crc32(name.encode(errors="replace")))
    return [(f"Person {number}", name) for number, name in enumerate(mixed, 1)]


def _page(
    run: Timeline | None, first: int, names: dict[str, str], title: str, unit: tuple[float, str]
) -> go.Figure:
    """The shading, the signals, the scale, and last the handles of the channels and the epochs."""
    figure = panels(height=520, titles=[plain(title)])
    chosen = slice(first, first + _EPOCHS_A_PAGE)
    spans = run.spans[chosen] if run else np.zeros((1, 2), int)
    causes = run.causes[chosen] if run else [""]
    sfreq = run.recording.sfreq if run else 1.0
    # Epochs are drawn side by side, so the clock is the first one's.
    times = (spans - spans[0, 0] + (run.onsets[first] if run else 0)) / sfreq
    _shade_dropped(figure, times, causes, len(names))

    step = (spans[-1, 1] - spans[0, 0]) // _MOST_POINTS + 1
    lines, spacing = _scaled(run, slice(spans[0, 0], spans[-1, 1], step)) if run else ({}, 0.0)
    lost = run.lost if run else {}
    for row, key in enumerate([*names, *[""] * (_ROWS - len(names))]):
        figure.add_scatter(
            x0=times[0, 0],
            dx=step / sfreq,
            y=(lines.get(key, np.full(2, np.nan)) - row).astype(np.float32),
            mode="lines",
            line={"color": RED if key in lost else INK, "width": 0.7},
            showlegend=False,
            hoverinfo="skip",
        )

    rows = {key: -row for row, key in enumerate(names) if key in lines}
    margin = 0.02 * (times[-1, 1] - times[0, 0]) or 1
    _add_scale(figure, times[-1, 1] + margin, spacing, *unit)
    _add_channel_handles(figure, times[0, 0] - margin, rows, names, lost)
    _add_epoch_handles(figure, times.mean(axis=1).tolist() if run else [], causes)
    axis = {"tickvals": -np.arange(len(names)), "ticktext": list(map(plain, names.values()))}
    return figure.update_layout(
        yaxis=axis | {"range": [-len(names), 2.1], "showgrid": False},
        xaxis_range=[times[0, 0] - 2 * margin, times[-1, 1] + 6 * margin],
        xaxis_title="Time in the file (s); red channels count as missing",
        margin_t=70,
        legend_title_text="Dropped:",
        modebar_orientation="v",  # or it would cover the legend
    )


def _shade_dropped(
    figure: go.Figure, times: np.ndarray, causes: Collection[str], n_rows: int
) -> None:
    for cause, colour in DROP_COLOURS.items():
        boxes = [span for span, reason in zip(times, causes, strict=True) if reason == cause]
        figure.add_scatter(
            x=[time for start, stop in boxes for time in (start, stop, stop, start, None)]
            or [None],
            y=[1, 1, -n_rows, -n_rows, None] * len(boxes) or [None],
            mode="none",
            fill="toself",
            fillcolor=translucent(colour, 0.25),
            name=cause,
            hoverinfo="skip",
        )


def _add_scale(figure: go.Figure, x: float, spacing: float, factor: float, unit: str) -> None:
    """A bar of a round size, which is at most the space between two rows."""
    row = spacing * factor or 1.0
    decade = 10.0 ** np.floor(np.log10(row))
    size = max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= row)
    figure.add_scatter(
        x=[x] * 3,
        y=np.array([-0.5, 0, 0.5]) * size / row,
        text=["", f" {size:g} {unit}".replace(" As ", "<br> as ") if spacing else "", ""],
        mode="lines+text",
        textposition="middle right",
        line={"color": INK, "width": 3},
        name="scale",
        showlegend=False,
        hoverinfo="skip",
    )


def _add_channel_handles(
    figure: go.Figure, x: float, rows: dict[str, int], names: dict[str, str], lost: dict[str, str]
) -> None:
    hints = [
        f"{names[key]} is {lost[key]}: click to restore"
        if key in lost
        else f"Mark {names[key]} bad"
        for key in rows
    ]
    fills = [RED if key in lost else "white" for key in rows]
    figure.add_scatter(
        x=[x] * len(rows),
        y=list(rows.values()),
        marker=_HANDLE | {"symbol": "square", "color": fills},
        hovertext=list(map(plain, hints)),
        **_CLICKABLE,
    )


def _add_epoch_handles(figure: go.Figure, middles: list[float], causes: Collection[str]) -> None:
    fills = [DROP_COLOURS.get(cause, "white") for cause in causes]
    figure.add_scatter(
        x=middles,
        y=[1.5] * len(middles),
        marker=_HANDLE | {"symbol": "diamond", "color": fills},
        hovertext=["Restore this epoch" if cause else "Mark this epoch bad" for cause in causes],
        **_CLICKABLE,
    )


def _scaled(run: Timeline, samples: slice) -> tuple[dict[str, np.ndarray], float]:
    """Each channel's samples by key, in units of the space between two rows; and that space."""
    window = np.ma.masked_invalid(run.data[:, samples])
    window = (window - np.ma.median(window, axis=1, keepdims=True)).filled(np.nan)
    good = window[[key not in run.lost for key in run.keys]]
    sizes = np.abs(good[np.isfinite(good)])
    spacing = 12 * float(np.median(sizes) if sizes.size else 0) or 1.0
    # A loose channel would hide its neighbours.
    limits = [0.7 if key in run.lost else np.inf for key in run.keys]
    rows = zip(run.keys, window, limits, strict=True)
    return {key: (row / spacing).clip(-top, top) for key, row, top in rows}, spacing
