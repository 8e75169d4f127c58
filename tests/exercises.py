"""Finding the notebooks' exercises."""

import re
from typing import NamedTuple

import nbformat

from neurolib_suite.report import Notebook


class Exercise(NamedTuple):
    notebook: Notebook
    blank: str  # the cell that the student fills in
    check: str
    solution: str

    @property
    def is_core(self):
        return '"core"' in self.check


def exercises_in(notebook):
    cells = nbformat.read(notebook.path, as_version=4).cells
    return [
        Exercise(notebook, blank.source, check.source, code_in(answer))
        for blank, check, answer in zip(cells, cells[1:], cells[2:], strict=False)
        if "solution" in answer.metadata.get("tags", [])
    ]


def code_in(cell):
    (code,) = re.findall(r"```python\n(.*?)```", cell.source, re.S)
    return code
