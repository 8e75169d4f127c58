"""A dataset's front page, built from the result folders beside it."""

import json
from pathlib import Path

from jinja2 import UndefinedError

from ._html import TEMPLATES


def write_index(folder: Path) -> Path | None:
    """Write folder/index.html, unless there is no finished report to list."""
    pages, unreadable = [], []
    for record in sorted(folder.glob("[0-9][0-9]_*/run.json")):
        try:
            run = json.loads(record.read_text(encoding="utf-8"))
            files = sorted(path.name for path in record.parent.glob("*.csv"))
            section = TEMPLATES.get_template("index_section.html").render(
                run=run, folder=record.parent.name, files=[*files, "report.ipynb", "run.json"]
            )
            pages.append((run, section))
        except (ValueError, KeyError, UndefinedError):
            unreadable.append(record.parent.name)
    if not pages:
        return None
    newest = max((run for run, _ in pages), key=lambda run: run["created"])
    page = TEMPLATES.get_template("index.html").render(
        dataset=newest["dataset"], sections=[section for _, section in pages], unreadable=unreadable
    )
    partial = folder / ".index.html"
    partial.write_text(page, encoding="utf-8")
    return partial.replace(folder / "index.html")
