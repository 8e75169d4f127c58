"""ROC curves, accuracies and their table."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neurolib.classify import BEST, HELD_OUT, PUBLISHED, Classification
from neurolib.stats import roc_points

from ._checks import require_result, require_type
from ._style import GREY, INK, PINK, bold, error_bars, guide, panels, plain
from ._text import NO_COMPARISON, Text, paragraph, table
from ._words import MISSING, name_of, number, percent, percent_interval, stored_label, with_interval

_KEYS = ["comparison", "features", "classifier"]
_BOTH = "both"  # the paper's procedure already holds the subject out
_MARKERS = {
    _BOTH: {"symbol": "diamond", "color": INK, "size": 10},
    PUBLISHED: {"symbol": "circle", "color": INK, "size": 10},
    HELD_OUT: {"symbol": "diamond", "color": PINK, "size": 10, "line": {"color": INK, "width": 1}},
}
_NAMES = {
    _BOTH: "the calls on subjects left out of training",
    PUBLISHED: "published: the paper's procedure",
    HELD_OUT: "held-out: chosen on the other subjects",
}


def roc_curves(result: Classification) -> go.Figure | Text:
    """A curve per comparison and measure, with each estimate's sensitivity and specificity.

    Parameters
    ----------
    result : Classification
        As from `classify.by_threshold`, `by_lda`, `by_models` or `by_inputs`.

    Returns
    -------
    Figure or Text
        A plotly figure, or a sentence if there is nothing to show.

    Examples
    --------
    >>> from neurolib import classify
    >>> people = pd.DataFrame({"subject": list("abcdef"), "group": ["control"] * 3 + ["AD"] * 3})
    >>> values = people.assign(measure="lzc", value=[0.7, 0.8, 0.9, 0.4, 0.5, 0.6])
    >>> roc_curves(classify.by_threshold(values)).layout.annotations[-1].text
    'AUC 1.00'
    """
    require_result(result)
    if result.summary.empty:
        return NO_COMPARISON
    summary = _named(result.summary).dropna(subset="auc")
    summary = summary[summary["features"] != BEST]
    if summary.empty:
        return paragraph("There is no curve, which takes two groups and one set of features.")
    comparisons, measures = list(summary["comparison"].unique()), list(summary["name"].unique())
    titles = [f"{bold(c)}<br>{plain(m)}" for c in comparisons for m in measures]
    height = (350 if len(measures) < 4 else 300) * len(comparisons) + 30
    figure = panels(
        len(comparisons), len(measures), height=height, titles=titles, vertical_spacing=135 / height
    )
    calls = result.predictions.groupby(_KEYS)
    cells = summary.groupby(["comparison", "name"], sort=False)
    for index, ((comparison, measure), rows) in enumerate(cells):
        cell = {"row": comparisons.index(comparison) + 1, "col": measures.index(measure) + 1}
        predictions = calls.get_group(tuple(rows[_KEYS].iloc[0]))
        predictions = predictions[
            predictions["validation"] == predictions["validation"].iloc[0]
        ]  # published, if it has both
        for trace in _roc_traces(predictions) + [
            _point(row, index == 0) for row in rows.itertuples()
        ]:
            figure.add_trace(trace, **cell)
        area = rows["auc"].iloc[0]
        figure.add_annotation(
            text=f"AUC {number(area)}", x=1, y=0.06, xanchor="right", showarrow=False, **cell
        )
    unit = {"range": [-0.04, 1.04], "dtick": 0.5, "constrain": "domain", "showgrid": False}
    figure.update_xaxes(title="1 − specificity", **unit).update_yaxes(**unit)
    figure.update_yaxes(title="Sensitivity", col=1).update_layout(margin_t=90)
    return figure.for_each_yaxis(lambda axis: axis.update(scaleanchor=axis.anchor))


def _roc_traces(calls: pd.DataFrame) -> list[go.Scatter]:
    _, false, true = roc_points(calls["score"][~calls["actual"]], calls["score"][calls["actual"]])
    quiet = {"mode": "lines", "showlegend": False, "hoverinfo": "skip"}
    return [
        guide([0, 1], [0, 1]),
        go.Scatter(
            x=false / false[-1], y=true / true[-1], line={"color": INK, "width": 1.8}, **quiet
        ),
    ]


def _point(row: Any, in_legend: bool) -> go.Scatter:
    # The published marker is the larger, so that it still shows when the two coincide.
    size = {"size": 15} if row.validation == PUBLISHED else {}
    return go.Scatter(
        x=[1 - row.specificity],
        y=[row.sensitivity],
        mode="markers",
        marker=_MARKERS[row.validation] | size,
        name=_NAMES[row.validation],
        legendgroup=row.validation,
        showlegend=in_legend,
        hoverinfo="text",
        hovertext=f"{row.validation}: sensitivity {percent(row.sensitivity)}, "
        f"specificity {percent(row.specificity)}",
        cliponaxis=False,
    )


def accuracies(result: Classification) -> go.Figure | Text:
    """Both estimates of accuracy with their 95% intervals, against the majority-class rate.

    Parameters
    ----------
    result : Classification
        As from `classify.by_threshold`, `by_lda`, `by_models` or `by_inputs`.

    Returns
    -------
    Figure or Text
        A plotly figure, or a sentence if there is nothing to show.

    Examples
    --------
    >>> from neurolib import classify
    >>> people = pd.DataFrame({"subject": list("abcdef"), "group": ["control"] * 3 + ["AD"] * 3})
    >>> values = people.assign(measure="lzc", value=[0.7, 0.8, 0.9, 0.4, 0.5, 0.6])
    >>> accuracies(classify.by_threshold(values)).layout.yaxis.ticktext
    ('LZC',)
    """
    require_result(result)
    if result.summary.empty:
        return NO_COMPARISON
    summary = _named(result.summary)
    names = list(summary["name"].unique())
    cells = summary.groupby("comparison", sort=False)
    titles = [bold(comparison) for comparison, _ in cells]
    figure = panels(
        1,
        len(cells),
        height=130 + 52 * len(names),
        titles=titles,
        shared_yaxes=True,
        horizontal_spacing=0.06,
    )
    apart = 0.16 if summary["validation"].nunique() > 1 else 0
    for column, (_, cell) in enumerate(cells, 1):
        chance = go.Scatter(
            x=[100 * cell["chance"].max()] * 2,
            y=[-0.5, len(names) - 0.5],
            mode="lines",
            line={"color": GREY, "dash": "dash", "width": 1.5},
            name="always guessing the largest group",
            hoverinfo="skip",
            legendrank=2000,
        )
        traces = [
            chance,
            *(_intervals(rows, names, apart) for _, rows in cell.groupby("validation", sort=False)),
        ]
        figure.add_traces(
            [trace.update(showlegend=column == 1) for trace in traces], rows=1, cols=column
        )
    figure.update_xaxes(title="Accuracy (%)", range=[0, 102], showgrid=True)
    figure.update_yaxes(
        tickvals=list(range(len(names))),
        ticktext=[plain(name) for name in names],
        range=[len(names) - 0.5, -0.5],
        showgrid=False,
    )
    return figure.update_layout(margin_t=70, legend={"xref": "container", "x": 0.02})


def _intervals(rows: pd.DataFrame, names: list[str], apart: float) -> go.Scatter:
    validation = rows["validation"].iloc[0]
    return go.Scatter(
        x=100 * rows["accuracy"].to_numpy(),
        y=rows["name"].map(names.index).to_numpy()
        + {PUBLISHED: -apart, HELD_OUT: apart}.get(validation, 0),
        error_x=error_bars(*100 * rows[["accuracy", "ci_low", "ci_high"]].to_numpy().T),
        mode="markers",
        marker=_MARKERS[validation],
        name="published and held-out alike" if validation == _BOTH else validation,
        hovertemplate="%{x:.1f}%",
    )


def classification_table(result: Classification, *, predictive: bool = False) -> Text:
    """Accuracy, sensitivity, specificity and AUC, in a table for each comparison.

    Parameters
    ----------
    result : Classification
        As from `classify.by_threshold`, `by_lda`, `by_models` or `by_inputs`.
    predictive : bool
        Also give the positive and negative predictive values.

    Returns
    -------
    Text
        A table to display, or a sentence if there is nothing to show.

    Examples
    --------
    >>> from neurolib import classify
    >>> people = pd.DataFrame({"subject": list("abcdef"), "group": ["control"] * 3 + ["AD"] * 3})
    >>> values = people.assign(measure="lzc", value=[0.7, 0.8, 0.9, 0.4, 0.5, 0.6])
    >>> "PPV" in str(classification_table(classify.by_threshold(values), predictive=True))
    True
    """
    require_result(result)
    require_type("predictive", predictive, bool | np.bool_, "True or False")
    if result.summary.empty:
        return NO_COMPARISON
    text = Text()
    summary = _named(result.summary)
    for comparison, cell in summary.groupby("comparison", sort=False):
        rows = [
            {
                comparison: row.name,
                "Estimate": row.validation,
                "Accuracy (95% CI)": percent_interval(row.accuracy, row.ci_low, row.ci_high),
                "Sensitivity": percent(row.sensitivity),
                "Specificity": percent(row.specificity),
                **({"PPV": percent(row.ppv), "NPV": percent(row.npv)} if predictive else {}),
                "AUC (95% CI)": with_interval(row.auc, row.auc_low, row.auc_high),
                "Cut-off": _cut_off(row),
                **(_three_class_scores(row) if pd.notna(getattr(row, "vus", None)) else {}),
            }
            for row in cell.itertuples()
        ]
        frame = pd.DataFrame(rows)
        text += table(frame.loc[:, (frame != MISSING).any()], note=_table_note(cell))
    return text


def row_names(summary: pd.DataFrame) -> pd.Series:
    """The rows' names in a stored table, such as a paper's published scores."""
    return _row_names(summary, summary["features"].map(stored_label))


def chosen_name(row: pd.Series) -> str:
    """The measure or model that a row of a summary chose, named for readers."""
    return name_of(row.get("_measure", row["chosen"]), row.get("_place"))


def _features_name(row: pd.Series) -> str:
    if isinstance(row.get("_inputs"), tuple):
        return " + ".join(map(name_of, row["_inputs"]))
    return chosen_name(row) if row["features"] == row.get("chosen") else name_of(row["features"])


def _row_names(summary: pd.DataFrame, names: pd.Series) -> pd.Series:
    """Classifier and features, leaving out whichever is the same in every row."""
    if summary["classifier"].nunique() == 1:
        return names
    single = summary["features"] != BEST
    inputs = ": " + names if summary.loc[single, "features"].nunique() > 1 else ""
    return names.mask(single, summary["classifier"] + inputs)


def _named(summary: pd.DataFrame) -> pd.DataFrame:
    """Name each row. If the published and held-out rows are the same calls, keep only one."""
    names = _row_names(summary, summary.apply(_features_name, axis="columns"))
    single = summary["features"] != BEST
    repeated = summary.get("folds", pd.Series(float("nan"), summary.index)).notna() | ~single
    repeated = repeated & (summary["validation"] == HELD_OUT)
    scores = summary.assign(repeated=repeated)[[*_KEYS, "repeated", "accuracy"]]
    validation = summary["validation"].mask(scores.duplicated(keep=False), _BOTH)
    return summary.assign(name=names, validation=validation)[~scores.duplicated()]


def _three_class_scores(row: Any) -> dict[str, str]:
    rates = (row.rate_first, row.rate_middle, row.rate_last)
    return {
        "True-class rates": ", ".join(f"{rate:.0%}" for rate in rates),
        "VUS (95% CI)": with_interval(row.vus, row.vus_low, row.vus_high),
    }


def _cut_off(row: Any) -> str:
    if pd.isna(getattr(row, "threshold", None)):
        return MISSING
    return f"{row.direction} {number(row.threshold, 3)}"


def _table_note(cell: pd.DataFrame) -> str:
    sizes = cell["n"]
    scored = f"{sizes.min()}" if sizes.nunique() == 1 else f"{sizes.min()} to {sizes.max()}"
    chance = percent(cell["chance"].max())
    note = f"{scored} subjects; always guessing the largest group scores {chance}."
    for _, row in cell[cell["features"] == BEST].iterrows():
        where = "the subjects scored"
        if row["validation"] == HELD_OUT:
            share = row.get("chosen_share")
            where = f"{share:.0%} of folds" if share else "the training subjects"
        note += f" Best on {where}: {chosen_name(row)}."
    return note
