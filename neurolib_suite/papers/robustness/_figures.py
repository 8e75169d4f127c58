"""Specification curves, and the tables beside them."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...viz import (
    BLUE,
    GREY,
    INK,
    NO_COMPARISON,
    RED,
    Text,
    bold,
    count,
    error_bars,
    folded,
    guide,
    number,
    p_value,
    panels,
    paragraph,
    pivoted,
    plain,
    stored_label,
    table,
    translucent,
    with_interval,
)
from ._grid import CHOICES, Grid
from ._sentences import concluded, main_comparison, spread

_PAPER = {"symbol": "diamond", "size": 11, "color": RED, "line": {"color": "white", "width": 1}}
_PAPERS_NAME = "Paper's or default setting"
_ROW = 15  # pixels, for each value of a choice


def in_order(curve: pd.DataFrame) -> pd.DataFrame:
    ranked = curve.sort_values("effect_size", kind="stable")
    return ranked.assign(rank=np.arange(1, len(curve) + 1))


def setting_words(curve: pd.DataFrame) -> pd.Series:
    """Each setting, by the choices that vary."""
    varied = [choice for choice in CHOICES if curve[choice].nunique() > 1] or ["band"]
    rows = curve.to_dict("records")
    return pd.Series([[f"{CHOICES[c]}: {row[c]}" for c in varied] for row in rows], curve.index)


def curve_traces(curve: pd.DataFrame, alpha: float) -> list[go.Scatter]:
    """Zero, every setting of a curve that is `in_order`, and the paper's."""
    hover = [
        "<br>".join(map(plain, [f"g = {with_interval(g, low, high)}", f"{n} people", *words]))
        for g, low, high, n, words in zip(
            *(curve[key] for key in ("effect_size", "effect_low", "effect_high", "n")),
            setting_words(curve),
            strict=True,
        )
    ]
    ends = (curve[key] for key in ("effect_size", "effect_low", "effect_high"))
    points = go.Scatter(
        x=curve["rank"].to_numpy(),
        y=curve["effect_size"].to_numpy(),
        mode="markers",
        marker={"size": 5, "color": np.where(curve["p"] < alpha, BLUE, GREY).tolist()},
        error_y=error_bars(*ends, thickness=1, color=translucent(GREY, 0.3)),
        text=hover,
        hoverinfo="text",
        showlegend=False,
    )
    paper = curve[curve["is_paper"]]
    return [
        guide([0, len(curve) + 1], [0, 0], INK),
        points,
        _paper_marks(paper["rank"], paper["effect_size"], showlegend=False),
    ]


def curves(specifications: pd.DataFrame, *, alpha: float) -> list[go.Figure | Text]:
    """A figure for each measure, with a column for each comparison."""
    if specifications.empty:
        return [NO_COMPARISON]
    figures = []
    for _, rows in specifications.groupby("measure", sort=False):
        parts = [in_order(curve) for _, curve in rows.groupby("comparison", sort=False)]
        figures += [_curves(parts[first : first + 2], alpha) for first in range(0, len(parts), 2)]
    return figures


def _curves(parts: list[pd.DataFrame], alpha: float) -> go.Figure:
    rows = pd.concat(parts).sort_values("setting")
    varied = [choice for choice in CHOICES if rows[choice].nunique() > 1]
    levels = [(choice, level) for choice in varied for level in rows[choice].unique()]
    counted = any(curve["n"].nunique() > 1 for curve in parts)
    heights = [190, _ROW * len(levels) + 10, *([55] if counted else [])]
    titles = [
        f"{bold(stored_label(curve['measure'].iloc[0]))}, {plain(curve['comparison'].iloc[0])}"
        for curve in parts
    ]
    figure = panels(
        len(heights),
        len(parts),
        height=sum(heights) + 110,
        titles=titles,
        row_heights=heights,
        shared_xaxes=True,
        shared_yaxes=True,
        vertical_spacing=0.025,
        horizontal_spacing=0.03,
    )
    for column, curve in enumerate(parts, 1):
        figure.add_traces(curve_traces(curve, alpha), rows=1, cols=column)
        figure.add_trace(_choice_marks(curve, levels), row=2, col=column)
        if counted:
            marks = {"mode": "markers", "marker": {"size": 3, "color": INK}, "hoverinfo": "y"}
            figure.add_scatter(x=curve["rank"], y=curve["n"], **marks, row=3, col=column)
    names = [plain(level if c == "own" else f"{CHOICES[c]}: {level}") for c, level in levels]
    ticks = {"tickvals": list(range(len(levels))), "ticktext": names, "tickfont_size": 11}
    figure.update_yaxes(**ticks, range=[len(levels) - 0.4, -0.6], showgrid=False, ticks="", row=2)
    figure.update_yaxes(title="Hedges' g", row=1, col=1)
    if counted:
        extremes = [rows["n"].min(), rows["n"].max()]
        words = [f"{n} people" for n in extremes]
        margin = 0.2 * (extremes[1] - extremes[0])
        span = [extremes[0] - margin, extremes[1] + margin]
        figure.update_yaxes(tickvals=extremes, ticktext=words, range=span, tickfont_size=11, row=3)
    figure.update_xaxes(ticks="").update_xaxes(title="Settings, in order of g", row=len(heights))
    return figure.update_layout(showlegend=False, margin_t=35)


def _choice_marks(curve: pd.DataFrame, levels: list[tuple[str, str]]) -> go.Scatter:
    varied = list(dict.fromkeys(choice for choice, _ in levels))
    marks = [
        (rank, row, (INK, BLUE)[varied.index(choice) % 2])
        for row, (choice, level) in enumerate(levels)
        for rank in curve.loc[curve[choice] == level, "rank"]
    ]
    x, y, colours = ([mark[part] for mark in marks] for part in range(3))
    marker = {"symbol": "line-ns", "size": 7, "line": {"width": 1.6, "color": colours}}
    return go.Scatter(x=x, y=y, mode="markers", marker=marker, hoverinfo="skip")


def _paper_marks(x: pd.Series, y: pd.Series, **more: object) -> go.Scatter:
    look = {"mode": "markers", "marker": _PAPER, "name": _PAPERS_NAME, "hoverinfo": "skip"}
    return go.Scatter(x=x.to_numpy(), y=y.to_numpy(), **look, **more)


def overview(specifications: pd.DataFrame) -> go.Figure | None:
    """A row of dots for each measure, in the comparison of the first screen."""
    if specifications.empty:
        return None
    rows = specifications[specifications["comparison"] == main_comparison(specifications)]
    codes, names = pd.factorize(rows["measure"])
    heights = pd.Series(codes, rows.index)
    figure = panels(height=260).add_trace(guide([0, 0], [-0.6, len(names) - 0.4], INK))
    figure.add_scatter(
        x=rows["effect_size"].to_numpy(),
        y=codes + np.random.default_rng(0).uniform(-0.22, 0.22, len(rows)),
        mode="markers",
        marker={"size": 5, "color": translucent(BLUE, 0.45)},
        name="One setting",
        hovertemplate="g = %{x:.2f}<extra></extra>",
    )
    figure.add_trace(_paper_marks(rows["effect_size"][rows["is_paper"]], heights[rows["is_paper"]]))
    labels = [plain(stored_label(name)) for name in names]
    figure.update_yaxes(tickvals=list(range(len(names))), ticktext=labels, dtick=1)
    figure.update_yaxes(range=[len(names) - 0.4, -0.6])
    title = plain(f"Hedges' g, {rows['comparison'].iloc[0]}")
    return figure.update_layout(xaxis_title=title, margin_t=28)


def grid_table(grid: Grid) -> Text:
    """For each measure, how many values each choice takes, and how many settings they make."""
    trials = pd.DataFrame([{"measure": trial.name, **trial.choices} for trial in grid.trials])
    by_measure = trials.groupby("measure", sort=False)
    counts = by_measure.nunique().rename(columns=lambda choice: CHOICES[choice].partition(" (")[0])
    varied = counts.loc[:, (counts > 1).any()].assign(Settings=by_measure.size())
    return table(varied.rename(index=stored_label).reset_index(names="Measure"))


def verdict_table(verdicts: pd.DataFrame) -> Text:
    """The joint test of each curve, with the counts behind its conclusion."""
    if verdicts.empty:
        return NO_COMPARISON
    parts = Text()
    for comparison, rows in verdicts.groupby("comparison", sort=False):
        cells = [
            {
                comparison: stored_label(row.measure),
                "g at the paper's setting": number(row.at_paper),
                "Median g (range)": spread(row),
                "Same way": f"{row.same_way} of {row.settings}",
                "Alone": row.significant,
                "People": "–".join(
                    dict.fromkeys(number(n, 0) for n in (row.fewest_people, row.most_people))
                ),
                "Corrected p": p_value(row.p_corrected),
                "Conclusion": concluded(row),
            }
            for row in rows.itertuples()
        ]
        parts += table(pd.DataFrame(cells))
    return parts


def influence_table(influence: pd.DataFrame) -> Text:
    """How far each choice moves g, with a star on each curve's largest."""
    if influence.empty:
        return paragraph("Skipped: no comparison has two settings that differ in one choice.")
    parts = Text()
    for comparison, rows in influence.groupby("comparison", sort=False):
        largest = rows.groupby("measure")["moves_g_by"].transform("max")
        stars = np.where((rows["moves_g_by"] == largest) & (largest > 0), " ★", "")
        cells = [
            (
                stored_label(row.measure),
                CHOICES[row.choice].partition(" (")[0],
                number(row.moves_g_by) + star,
            )
            for row, star in zip(rows.itertuples(), stars, strict=True)
        ]
        parts += pivoted(cells, comparison)
    return parts


def left_out_table(left_out: pd.DataFrame) -> Text:
    """The reasons, each with the number of settings that it cost."""
    if left_out.empty:
        return paragraph("No setting had to be left out.")
    cells = [
        {
            "Reason": reason,
            "Settings": len(rows),
            "Measures": ", ".join(map(stored_label, rows["measure"].unique())),
        }
        for reason, rows in left_out.groupby("reason", sort=False)
    ]
    title = f"{count(len(left_out), 'setting')} had to be left out"
    return folded(title, table(pd.DataFrame(cells)))
