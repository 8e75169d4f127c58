"""An executed notebook as one HTML file that needs no network."""

import json
import re
from base64 import b64encode
from collections.abc import Iterable
from html import escape
from itertools import zip_longest
from pathlib import Path
from typing import Any, cast

import jinja2
from math_core import LatexError, LatexToMathML
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from plotly.offline import get_plotlyjs
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ...viz import SIMULATED
from .._notebooks import INTERACTIVE

_FIGURE = "application/vnd.plotly.v1+json"
_WIDGET = "application/vnd.jupyter.widget-view+json"
_PICTURES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif")
_LIVE = '<p class="live">This part is live in JupyterLab: <code>neurolib lab</code>.</p>'

_ANSWER, _RESULTS, _DATA, _METHODS, _LESSON = "answer", "results", "data", "methods", "lesson"
_LIVE_ONLY = {"injected-parameters", "parameters", "banner"}  # the page has its own versions
_FINDINGS = "findings"  # the tag of what a report without an answer opens with
# By heading, so that the notebooks of every release, and users' copies of them, are sorted alike.
_PARTS = {
    **dict.fromkeys(["The question", "The idea", "Explore", "Exercises", "Where is what"], _LESSON),
    "Browse the signals": _LESSON,
    "The data": _DATA,
    "Methods": _METHODS,
}

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("neurolib_suite.report.pages"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
TEMPLATES.globals["simulated_warning"] = SIMULATED


class _Renderer(IPythonRenderer):
    """Markdown with equations as MathML, which also notes the headings."""

    def __init__(self, folder: Path) -> None:
        super().__init__(escape=False, embed_images=True, path=str(folder))
        self._has_title = False
        self.contents: list[tuple[int, str, str]] = []
        self._latex = LatexToMathML()

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        if level == 1 and not self._has_title:
            self._has_title = True
            return ""  # the page's header carries it
        level = max(level, 2)
        words = re.sub(r"<[^>]*>", "", text)
        anchor = re.sub(r"\W+", "-", words.lower()).strip("-")
        self.contents.append((level, anchor, words))
        return f'<h{level} id="{anchor}">{text}</h{level}>'

    def block_math(self, body: str) -> str:
        return self._mathml(body, is_block=True)

    def inline_math(self, body: str) -> str:
        return self._mathml(body, is_block=False)

    def _mathml(self, body: str, *, is_block: bool) -> str:
        try:
            return self._latex.convert_with_local_state(body, displaystyle=is_block)
        except LatexError:  # a user's typo, or two prices in dollars
            return f'<code class="latex">{escape(body)}</code>'


def render_report(cells: Iterable[Any], run: dict[str, Any], folder: Path) -> str:
    """`folder` is the notebook's own, in which its pictures lie."""
    renderer = _Renderer(folder)
    markdown = MarkdownWithMath(renderer=renderer)
    parts = {}
    contents: dict[str, list[tuple[int, str, str]]] = {}
    for name, part_cells in _sort_cells(cells).items():
        renderer.contents = contents[name] = []
        parts[name] = _body(part_cells, markdown, code_first=name != _ANSWER)
    settings = shown_settings(run["parameters"])
    if run["dataset"]["channel_type"] != "eeg":
        settings.pop("reference", None)  # MEG has none, so the parameter did nothing
    return TEMPLATES.get_template("report.html").render(
        run=run,
        dataset=run["dataset"],
        settings=settings,
        parts=parts,
        contents=contents,
        code_style=HtmlFormatter().get_style_defs(".highlight"),
        plotly=get_plotlyjs(),
    )


def _tags(cell: Any) -> set[str]:
    return set(cell.metadata.get("tags", []))


def _sort_cells(cells: Iterable[Any]) -> dict[str, list[Any]]:
    """The cells of each part of the page. A notebook that is no lesson keeps its order."""
    shown = [cell for cell in cells if cell.cell_type != "raw" and not _LIVE_ONLY & _tags(cell)]
    first = _ANSWER if any(_ANSWER in _tags(cell) for cell in shown) else _FINDINGS
    is_lesson = any(_heading(cell) == "The question" for cell in shown)
    parts: dict[str, list[Any]] = {
        name: [] for name in (_ANSWER, _RESULTS, _DATA, _METHODS, _LESSON)
    }
    part = _RESULTS
    for cell in shown:
        if is_lesson and (heading := _heading(cell)):
            part = _PARTS.get(heading, _RESULTS)
        if first in _tags(cell):
            parts[_ANSWER].append(cell)
        elif part == _LESSON or not (INTERACTIVE in _tags(cell) or _is_prompt(cell)):
            parts[part].append(cell)
    return parts


def _heading(cell: Any) -> str:
    match = re.search(r"^## +(.+)", cell.source, re.M) if cell.cell_type == "markdown" else None
    return match[1].strip() if match else ""


def _is_prompt(cell: Any) -> bool:
    return bool(cell.cell_type == "markdown" and cell.source.startswith("**Playground"))


def _body(cells: list[Any], markdown: MarkdownWithMath, *, code_first: bool) -> str:
    blocks, sources = [], []
    for cell, following in zip_longest(cells, cells[1:]):
        if cell.cell_type == "markdown":
            cast(_Renderer, markdown.renderer).attachments = cell.get("attachments", {})
            blocks.append(markdown.render(cell.source))
        elif INTERACTIVE in _tags(cell):
            blocks.append(_LIVE)
        else:
            sources.append(cell.source)
            outputs = "".join(_output(output, markdown) for output in cell.outputs)
            if outputs or following is None:  # cells that show nothing share the next fold
                code = highlight("\n\n".join(sources), PythonLexer(), HtmlFormatter())
                fold = f'<details class="code"><summary>Code</summary>{code}</details>'
                blocks += [fold, outputs] if code_first else [outputs, fold]
                sources = []
    return "\n".join(blocks)


def _output(output: Any, markdown: MarkdownWithMath) -> str:
    if output.output_type == "stream":
        # Warnings went to the terminal, and stay in report.ipynb.
        return f"<pre>{escape(output.text)}</pre>" if output.name == "stdout" else ""
    data = output.get("data", {})
    if _FIGURE in data:
        figure = {"data": data[_FIGURE]["data"], "layout": data[_FIGURE].get("layout", {})}
        content = json.dumps(figure, separators=(",", ":")).replace("<", "\\u003c")
        return f'<div class="figure"></div><script type="application/json">{content}</script>'
    if _WIDGET in data:
        return _LIVE
    if "text/html" in data:
        return str(data["text/html"])
    for kind in (kind for kind in _PICTURES if kind in data):
        encoded = b64encode(data[kind].encode()).decode() if "svg" in kind else data[kind]
        return f'<img class="picture" alt="A figure" src="data:{kind};base64,{escape(encoded)}">'
    if text := data.get("text/markdown") or data.get("text/latex"):
        return str(markdown.render(text))
    return f"<pre>{escape(data['text/plain'])}</pre>" if "text/plain" in data else ""


def shown_settings(parameters: dict[str, Any]) -> dict[str, Any]:
    """The parameters for a page that is passed around, so without the user's folders."""
    settings = {name: value for name, value in parameters.items() if name != "dataset"}
    options = dict(settings.pop("options") or {})
    for name in ("participants", "regions", "layout", "recordings", "montage"):
        if isinstance(options.get(name), str):
            options[name] = re.split(r"[\\/]", options[name])[-1]
    return {f"{name} (dataset option)": value for name, value in options.items()} | settings
