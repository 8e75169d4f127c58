"""The front pages' pictures: effects with their intervals, by paper or by dataset."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from neurolib.stats import pooled_effect

from ...viz import count, number, stored_label, with_interval
from .._judgement import CONTRADICTED, HOLDS, IN_PART, NOT_TESTABLE, headlines
from ._results import Results, short_name

_Run = dict[str, Any]
_TONES = {HOLDS: "agrees", IN_PART: "partly", CONTRADICTED: "opposes", NOT_TESTABLE: "untested"}
_FEWEST_TO_TELL = 10  # people, by whose ages and sexes two datasets are taken for one


@dataclass(frozen=True)
class Line:
    """One row of a picture."""

    name: str
    effect: tuple[float, float, float] | None = None  # the estimate, and its interval's ends
    words: str = ""
    tone: str = "unclear"
    side: str | None = None  # the paper's direction
    heading: str = ""  # of the rows from here on
    is_pooled: bool = False


def tone(judged: dict[str, Any]) -> str:
    return _TONES.get(judged["conclusion"], "unclear")


def reach(lines: Sequence[Line]) -> int:
    """How far the axis runs to either side."""
    return min(4, math.ceil(max([1.1, *(abs(x) for line in lines for x in line.effect or ())])))


def paper_lines(results: Results) -> list[Line]:
    """Every paper's headline findings on one dataset. Empty if none could be tested."""
    lines = [
        _line(
            stored_label(row["measure"]), row, "" if index else f"{short_name(stem)} {run['title']}"
        )
        for stem, run in results.runs.items()
        for index, row in enumerate(_headlines(run))
    ]
    return lines if any(line.effect for line in lines) else []


def dataset_lines(datasets: Sequence[Results], stem: str) -> list[Line]:
    """Each headline finding of a paper in every dataset, and pooled over those that may be."""
    runs = {results.folder.name: results.runs[stem] for results in datasets if stem in results.runs}
    findings: dict[str, dict[str, Any]] = {}
    for name, run in runs.items():
        for row in _headlines(run):
            title = f"{stored_label(row['measure'])}, {row['comparison']}"
            findings.setdefault(title, {})[name] = row
    lines = [line for title, rows in findings.items() for line in _finding_lines(title, rows, runs)]
    return lines if any(line.effect for line in lines) else []


def _finding_lines(title: str, rows: dict[str, Any], runs: dict[str, _Run]) -> list[Line]:
    """`rows` and `runs` are by dataset."""
    tested = {name: row["here"] for name, row in rows.items() if _is_complete(row["here"])}
    apart = _not_pooled({name: runs[name] for name in tested})
    lines = [
        _line(name, row, "" if index else title, apart.get(name, ""))
        for index, (name, row) in enumerate(rows.items())
    ]
    if len(pool := [here for name, here in tested.items() if name not in apart]) > 1:
        lines.append(_pooled_line(pool, next(iter(rows.values()))["paper"]["direction"]))
    return lines


def _pooled_line(pool: list[dict[str, Any]], side: str | None) -> Line:
    columns = ([here[name] for here in pool] for name in ("effect_size", "n_group", "n_reference"))
    pooled = pooled_effect(*columns)
    words = f"heterogeneity: I² = {pooled.i_squared:.0%}, τ = {number(pooled.tau)}"
    effect = pooled.effect, pooled.low, pooled.high
    return Line(f"Pooled, {count(len(pool), 'dataset')}", effect, words, side=side, is_pooled=True)


def _not_pooled(runs: dict[str, _Run]) -> dict[str, str]:
    """The reason for each dataset that is left out. Of those that overlap, the largest stays."""
    reasons = {name: "simulated" for name, run in runs.items() if run["dataset"]["simulated"]}
    real = sorted(runs.keys() - reasons, key=lambda name: (-len(runs[name]["subjects"]), name))
    for index, name in enumerate(real):
        if any(_share_people(runs[name], runs[other]) for other in real[:index]):
            reasons[name] = "shares recordings"
    return reasons


def _share_people(a: _Run, b: _Run) -> bool:
    """An excerpt or a converted copy has other bytes, but keeps the title or the people."""
    if set(a["fingerprints"].values()) & set(b["fingerprints"].values()):
        return True
    same = a["subjects"].items() & b["subjects"].items()
    if same and a["dataset"]["title"] and a["dataset"]["title"] == b["dataset"]["title"]:
        return True
    groups = [set(run["summary"]["people"].split(" · ")) - {""} for run in (a, b)]
    return len(same) >= _FEWEST_TO_TELL and len(groups[0] & groups[1]) > 1


def _headlines(run: _Run) -> list[dict[str, Any]]:
    return headlines(run["beside_paper"]) if run["beside_paper"] else []


def _effect(here: dict[str, Any] | None) -> tuple[float, float, float] | None:
    ends = [here and here[f"effect_{part}"] for part in ("size", "low", "high")]
    return None if None in ends else (ends[0], ends[1], ends[2])  # type: ignore[return-value]


def _is_complete(here: dict[str, Any] | None) -> bool:
    return bool(here and _effect(here) and min(here["n_group"], here["n_reference"]) > 0)


def _line(name: str, row: dict[str, Any], heading: str, apart: str = "") -> Line:
    words = f"not pooled: {apart}" if apart else row["conclusion"]
    return Line(name, _effect(row["here"]), words, tone(row), row["paper"]["direction"], heading)


def interval(line: Line) -> str:
    return with_interval(*line.effect) if line.effect else ""
