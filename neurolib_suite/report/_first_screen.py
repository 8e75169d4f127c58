"""The picture and the cautions that go with an `Answer`, and the display of all three."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from neurolib import listing

from .._notes import Note, Weight
from ..viz import Text, boxes, callout, stored_label, table
from ._answer import Answer

_HEIGHT, _MOST_GISTS, MOST_PANELS = 240, 3, 4


@dataclass(frozen=True)
class Screen:
    parts: list[Any]

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display(*self.parts)

    def __repr__(self) -> str:
        return "\n".join(repr(part) for part in self.parts if isinstance(part, Text))


def screen(answer: Answer, picture: Any, take_care: str, claim: str) -> Screen:
    if isinstance(picture, go.Figure):
        picture = go.Figure(picture).update_layout(height=_HEIGHT, margin_b=10)
    words = Text.of_class("claim", f"The paper found: {claim}") if claim else Text()
    words += Text.of_class("answer", " ".join(answer.sentences))
    words += callout(take_care, "Take care:") if take_care else Text()
    numbers = table(answer.table, labels=0, note=answer.note) if len(answer.table) else Text()
    return Screen([words, picture, numbers])


def person_values(values: pd.DataFrame) -> pd.DataFrame:
    """The mean over channels, or whichever places the table has."""
    keys = [key for key in ("subject", "group", "measure", "condition") if key in values]
    return values.groupby(keys, sort=False, as_index=False, observed=True)["value"].mean()


def default_picture(values: pd.DataFrame) -> Any:
    """A point for each person, or for each place of a single person."""
    shown = values[values["measure"].isin(values["measure"].unique()[:MOST_PANELS])]
    place = next((key for key in ("connection", "channel", "region") if key in shown), None)
    if shown["subject"].nunique() == 1 and place:
        shown = shown.assign(subject=shown[place], group=f"each {place}")
    shown = person_values(shown.drop(columns="condition", errors="ignore"))
    return boxes(shown.assign(measure=shown["measure"].map(stored_label)))


def take_care(answer: Answer, cautions: Iterable[str], adjusted: pd.DataFrame, alpha: float) -> str:
    """One sentence on the cautions that could change this answer."""
    weighty = [
        own
        for own in cautions
        if isinstance(own, Note)
        and own.weight is Weight.DECISIVE
        and own.comparison in (None, *answer.comparisons)
    ]
    gists = _fading(answer, adjusted, alpha)
    if differing := list(dict.fromkeys(own.differs_in for own in weighty if own.differs_in)):
        gists.append(f"the groups differ in {listing(differing, most=3)}")
    gists += dict.fromkeys(own.gist for own in weighty if own.gist)
    return "; ".join(gists[:_MOST_GISTS]) + "." if gists else ""


def _fading(answer: Answer, adjusted: pd.DataFrame, alpha: float) -> list[str]:
    lost: dict[str, list[str]] = {}
    for row in adjusted.itertuples():
        if (row.comparison, row.measure) in answer.findings and not row.p_corrected < alpha:
            where = f" ({row.comparison})" if len(set(answer.comparisons)) > 1 else ""
            lost.setdefault(row.adjusted_for, []).append(stored_label(row.measure) + where)
    return [
        f"with {held} held fixed, the effect in {listing(names, most=2)} is not significant"
        for held, names in lost.items()
    ][:1]
