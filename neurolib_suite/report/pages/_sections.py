"""From a lesson's order to a report's: the answer, the results, the data, and the lesson apart."""

import re
from collections.abc import Iterable
from typing import Any

from .._notebooks import INTERACTIVE

ANSWER, RESULTS, DATA, METHODS, LESSON = "answer", "results", "data", "methods", "lesson"
_LIVE_ONLY = {"injected-parameters", "parameters", "banner"}  # the page has its own versions
_FINDINGS = "findings"  # the tag of what a report without an answer opens with
# By heading, so that the notebooks of every release, and users' copies of them, are sorted alike.
_PARTS = {
    **dict.fromkeys(["The question", "The idea", "Explore", "Exercises", "Where is what"], LESSON),
    "Browse the signals": LESSON,
    "The data": DATA,
    "Methods": METHODS,
}


def tags(cell: Any) -> set[str]:
    return set(cell.metadata.get("tags", []))


def sort_cells(cells: Iterable[Any]) -> dict[str, list[Any]]:
    """By part, in the page's order. A notebook that is no lesson keeps its own order."""
    shown = [cell for cell in cells if cell.cell_type != "raw" and not _LIVE_ONLY & tags(cell)]
    first = ANSWER if any(ANSWER in tags(cell) for cell in shown) else _FINDINGS
    is_lesson = any(_heading(cell) == "The question" for cell in shown)
    parts: dict[str, list[Any]] = {name: [] for name in (ANSWER, RESULTS, DATA, METHODS, LESSON)}
    part = RESULTS
    for cell in shown:
        if is_lesson and (heading := _heading(cell)):
            part = _PARTS.get(heading, RESULTS)
        if first in tags(cell):
            parts[ANSWER].append(cell)
        elif part == LESSON or not (INTERACTIVE in tags(cell) or _is_prompt(cell)):
            parts[part].append(cell)
    return parts


def _heading(cell: Any) -> str:
    found = re.search(r"^## +(.+)", cell.source, re.M) if cell.cell_type == "markdown" else None
    return found[1].strip() if found else ""


def _is_prompt(cell: Any) -> bool:
    return bool(cell.cell_type == "markdown" and cell.source.startswith("**Playground"))
