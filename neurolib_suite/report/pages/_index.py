"""The front pages: a dataset's findings, and several datasets side by side."""

import os
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from neurolib import InputError
from neurolib.classify import BEST

from ..._files import write_whole
from ..._notes import Note, with_parameters
from ...viz import count, number, p_clause, percent, percent_interval, stored_label
from .._answer import paper_sentences
from .._judgement import stored_finding
from .._notebooks import ON_REQUEST
from .._paper import load_paper, modality
from .._paper_tables import effect, reservation, stated
from ..describe import against_chance
from . import _forest as forest
from . import _notices as notices
from ._html import TEMPLATES
from ._results import COHORT, COMPARISON, ROBUSTNESS, Entry, holds_results, read_results, short_name

_NAMES = ("index.html", "neurolib-index.html")  # the second where the first is somebody else's
_DATASET, _OVERVIEW = "index.html", "overview.html"  # templates


def write_index(folder: Path) -> Path | None:
    """Write a dataset's page, unless no notebook has left anything there."""
    if not holds_results(folder):
        return None
    return _publish(folder, _DATASET, lambda: {"results": read_results(folder)})


def write_overview(out: Path) -> Path | None:
    """Write the page over the datasets in `out`, if there are several or it is there already."""

    def folders() -> list[Path]:
        return [folder for folder in sorted(out.glob("[!.]*/")) if holds_results(folder)]

    def content() -> dict[str, Any]:
        datasets = [read_results(folder) for folder in folders()]
        entries = {stem: entry for results in datasets for stem, entry in results.entries.items()}
        entries |= {stem: r.entries[stem] for r in datasets for stem in r.runs}
        pages = {r.folder: _our_page(r.folder, _DATASET) for r in datasets}
        return {"datasets": datasets, "entries": dict(sorted(entries.items())), "pages": pages}

    if len(folders()) < 2 and not _our_page(out, _OVERVIEW):
        return None
    return _publish(out, _OVERVIEW, content)


def _publish(folder: Path, template: str, content: Callable[[], dict[str, Any]]) -> Path:
    # In this order, a page that another run writes just now is either free or ours.
    free = [folder / name for name in _NAMES if not os.path.lexists(folder / name)]
    path = _our_page(folder, template) or next(iter(free), None)
    if not path:
        text = (
            f"{folder} holds an {' and a '.join(_NAMES)} that neurolib did not write, so it gets "
            "no front page. Move one of them, or choose another folder, for example with"
        )
        raise InputError(Note(text, remedy=with_parameters(output_dir=str(folder / "reports"))))
    # No lock is needed: whoever writes last reads the results once more, and sees every run's.
    written = None
    while written != (page := _render(template, content())):
        write_whole(written := page, path)
    return path


def _mark(template: str) -> str:
    return f'<meta name="generator" content="neurolib-notebooks {Path(template).stem}">'


def _our_page(folder: Path, template: str) -> Path | None:
    for name in _NAMES:
        try:
            with (folder / name).open("rb") as page:
                if _mark(template).encode() in page.read(1000):
                    return folder / name
        except OSError:
            continue
    return None


def _render(template: str, content: dict[str, Any]) -> str:
    return TEMPLATES.get_template(template).render(_WORDS | content, mark=_mark(template))


def _modalities(run: dict[str, Any]) -> tuple[str, ...]:
    """The paper's and the dataset's."""
    return tuple(modality(run[part]["channel_type"]) for part in ("paper", "dataset"))


def _classifier(row: dict[str, Any]) -> str:
    if row["features"] == BEST:
        return "best choice"
    model = "cut-off" if row["classifier"] == "threshold" else row["classifier"]
    return f"{model} on {stored_label(row['features'])}"


def _across_settings(entry: Entry, robustness: dict[str, Any]) -> str:
    """What notebook 08 made of those of a paper's findings that it covered."""
    curves = robustness["summary"].get("robustness", []) if robustness else []
    if not (curves and entry.short and short_name(entry.stem) != entry.stem):
        return ""
    headlines = load_paper(entry.stem).differences.query("headline")
    papers = headlines.set_index(["measure", "comparison"])["direction"].to_dict()
    parts = []
    for curve in curves:
        if (key := (curve["measure"], curve["comparison"])) not in papers:
            continue
        words = curve["conclusion"]
        if words == "robust":
            against = "" if papers[key] == curve["direction"] else ", against the paper"
            words = f"robustly {curve['direction']}{against}"
        if "adjusted_for" in curve:
            words += f" with {curve['adjusted_for']} held fixed"
        parts.append(
            f"{stored_label(curve['measure'])}: {words} (g from {number(curve['lowest'])} to "
            f"{number(curve['highest'])} in {curve['settings']} settings)."
        )
    return " ".join(parts)


def _tally(rows: list[dict[str, Any]]) -> str:
    names = Counter(row["conclusion"] for row in rows)
    return ", ".join(f"{name} ({n})" for name, n in names.items())


_WORDS = {
    "COHORT": COHORT,
    "COMPARISON": COMPARISON,
    "ROBUSTNESS": ROBUSTNESS,
    "across_settings": _across_settings,
    "against_chance": against_chance,
    "changed_settings": notices.changed_settings,
    "classifier": _classifier,
    "finding": stored_finding,
    "p_clause": p_clause,
    "count": count,
    "dataset_options": notices.dataset_options,
    "effect": effect,
    "label": stored_label,
    "modalities": _modalities,
    "notices": notices.notices,
    "percent": percent,
    "percent_interval": percent_interval,
    "short_name": short_name,
    "unlike": notices.unlike,
    "sort_cautions": notices.sort_cautions,
    "stated": stated,
    "tally": _tally,
    "ON_REQUEST": ON_REQUEST,
    "forest": forest,
    "paper_sentences": paper_sentences,
    "reservation": reservation,
    "tone": forest.tone,
}
