"""Running `neurolib report` and reading what it wrote."""

import json
import re
import time
from dataclasses import dataclass
from html import unescape
from pathlib import Path

import nbformat
import pandas as pd

from neurolib_suite.cli import main
from neurolib_suite.cli._kernel import _LEAN
from neurolib_suite.report._notebooks import select_notebooks

DEMO = ["--set=subjects=6", "--set=seconds=31", "--set=effect=3"]  # a small, clear cohort

FEW_SETTINGS = {"reject": [10, 6], "epoch_seconds": [10, 5]}  # for notebook 08

QUIETLY = {"store_widget_state": False, "progress_bar": False, "extra_arguments": [_LEAN]}


@dataclass
class Result:
    folder: Path

    def table(self, name):
        return pd.read_csv(self.folder / f"{name}.csv")

    @property
    def run(self):
        return json.loads((self.folder / "run.json").read_text(encoding="utf-8"))

    @property
    def html(self):
        return (self.folder / "report.html").read_text(encoding="utf-8")

    @property
    def text(self):
        return visible_text(self.html)

    @property
    def index(self):
        return visible_text((self.folder.parent / "index.html").read_text(encoding="utf-8"))

    @property
    def streams(self):
        cells = nbformat.read(self.folder / "report.ipynb", as_version=4).cells
        return [o.text for cell in cells for o in cell.get("outputs", []) if "text" in o]


def visible_text(html):
    """What a reader sees, with the code folded."""
    hidden = r'<(script|style|nav).*?</\1>|<details class="code">.*?</details>'
    shown = re.sub(r"<[^>]*>", " ", re.sub(hidden, "", html, flags=re.S))
    return " ".join(unescape(shown).split())


def report(out, dataset, only, *arguments):
    if only == "08" and "-f" not in arguments:
        file = out.with_name(f"{out.name}.yaml")
        file.write_text(json.dumps({"settings": FEW_SETTINGS}))
        arguments += ("-f", str(file))
    assert main(["report", str(dataset), "--only", only, "--out", str(out), *arguments]) == 0
    (folder,) = (path.parent for path in out.glob(f"*/{only}_*/run.json"))
    return Result(folder)


def run_in_process(number, **parameters):
    """A notebook's variables after a run, which a kernel would keep to itself."""
    (notebook,) = select_notebooks([number])
    variables = notebook.defaults | parameters
    for cell in nbformat.read(notebook.path, as_version=4).cells:
        if cell.cell_type == "code" and not cell.metadata.get("tags"):
            exec(cell.source, variables)
    return variables


def answers_in(book):
    pattern = r"<summary>Answer</summary>.*?```python\n(.*?)```"
    return [code for cell in book.cells for code in re.findall(pattern, cell.source, re.S)]


def write_notebook(path, parameters, *cells):
    """A cell that starts with "# " is text."""
    new = nbformat.v4
    first = new.new_code_cell(parameters, metadata={"tags": ["parameters"]})
    rest = [(new.new_markdown_cell if c[:2] == "# " else new.new_code_cell)(c) for c in cells]
    nbformat.write(new.new_notebook(cells=[first, *rest]), path)
    return str(path)


def press(form, button):
    """What the form says once the button's job has ended."""
    button.click()
    deadline = time.monotonic() + 200
    while form.run.disabled:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return visible_text(form.outcome.value)
