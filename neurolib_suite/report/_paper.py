"""What is known of a paper: its claim, its settings and its published figures."""

import tomllib
from dataclasses import dataclass, field

import pandas as pd

from .._resources import DATA


@dataclass(frozen=True, eq=False)
class Paper:
    """A notebook that follows no paper has only a title."""

    title: str
    short: str = ""
    channel_type: str = ""
    claim: str = ""
    caveat: str = ""  # what of the claim the conclusion leaves out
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
