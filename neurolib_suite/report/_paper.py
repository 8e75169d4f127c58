"""A paper's claim, settings and published figures, and how a run departs from it."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from neurolib import listing

from .._notes import Note, Weight
from .._resources import DATA
from ..datasets import CHANNEL_TYPES


@dataclass(frozen=True, eq=False)
class Paper:
    """A notebook that follows no paper has only a title."""

    title: str
    short: str = ""
    channel_type: str = ""
    claim: str = ""
    caveat: str = ""  # what of the claim the conclusion leaves out
    departures: list[str] = field(default_factory=list)  # those of every run
    settings: list[str] = field(default_factory=list)
    unbound: list[str] = field(default_factory=list)  # parameters named like another setting
    differences: pd.DataFrame = field(default_factory=pd.DataFrame)
    classification: pd.DataFrame = field(default_factory=pd.DataFrame)
    needs_groups: bool = True  # so that a lone group is worth a caution
    places: str = "channel"  # what the paper tests one by one

    @property
    def headline_measures(self) -> list[str]:
        return list(self.differences.query("headline")["measure"])


def modality(channel_type: str) -> str:
    return "EEG" if channel_type == "eeg" else "MEG"


def load_paper(stem: str) -> Paper:
    folder = DATA / "papers" / stem
    facts = tomllib.loads((folder / "paper.toml").read_text(encoding="utf-8"))
    tables = {file.stem: pd.read_csv(file, encoding="utf-8") for file in folder.glob("*.csv")}
    return Paper(**facts, **tables)


def paper_departures(
    paper: Paper, channel_type: str, used: Mapping[str, Any], defaults: Mapping[str, Any]
) -> list[Note]:
    """How a run differs in the kind of recording, and in the settings that the paper fixes."""
    if not paper.short:
        return []
    notes = []
    if channel_type != paper.channel_type:
        there, here = modality(paper.channel_type), modality(channel_type)
        text = (
            f"These are {CHANNEL_TYPES[channel_type]}, and the paper used "
            f"{CHANNEL_TYPES[paper.channel_type]}. Directions can be compared, but values and "
            "cut-offs need not carry over."
        )
        gist = f"the paper used {there}, not {here}" if there != here else ""
        notes.append(Note(text, Weight.DECISIVE, gist))
    changed = [name for name in paper.settings if used.get(name, defaults[name]) != defaults[name]]
    gist = f"the paper used another {listing(changed, most=2)}"
    for name in changed:
        text = f"The setting {name} is {used[name]}; the paper's is {defaults[name]}."
        notes.append(Note(text, Weight.DECISIVE, gist))
    return notes
