"""What is known of a paper: its claim, its settings and its published figures."""

import tomllib
from dataclasses import dataclass

import pandas as pd

from .._resources import DATA


@dataclass(frozen=True, eq=False)
class Paper:
    title: str
    short: str
    channel_type: str
    claim: str
    settings: list[str]
    differences: pd.DataFrame
    classification: pd.DataFrame
    places: str = "channel"  # what the paper tests one by one


def load_paper(stem: str) -> Paper:
    folder = DATA / "papers" / stem
    facts = tomllib.loads((folder / "paper.toml").read_text(encoding="utf-8"))
    tables = {
        name: pd.read_csv(folder / f"{name}.csv", encoding="utf-8")
        for name in ("differences", "classification")
    }
    return Paper(**facts, **tables)
