"""Running the folded answer of an exercise, to learn what its numbers should be."""

import ast
import inspect
import json
import re
from collections.abc import Iterator
from typing import Any

from .._resources import NOTEBOOKS

_NO_LESSON = {"parameters", "exercise"}  # tags of cells


def run_answer(notebook: str, exercise: int | str, chosen: str = "") -> dict[str, Any]:
    """The variables that the answer in the bundled notebook of this number leaves.

    The cohort's results come from the student's notebook, in which nothing is changed. So does the
    variable `chosen`, which the exercise leaves to the student.
    """
    (path,) = NOTEBOOKS.glob(f"{notebook}_*.ipynb")
    cells = json.loads(path.read_bytes())["cells"]
    sources = ["".join(cell["source"]) for cell in cells]
    at = next(at for at, source in enumerate(sources) if f".check({exercise}," in source)
    answer = ast.parse(re.findall(r"```python\n(.*?)```", sources[at + 1], re.S)[0]).body

    variables = dict(_students_variables())
    if variables.get(chosen, ...) is not ...:
        answer = [line for line in answer if chosen not in _names(line, ast.Store)]
    code = [
        source
        for source, cell in zip(sources, cells, strict=True)
        if cell["cell_type"] == "code" and not _NO_LESSON & set(cell["metadata"].get("tags", []))
    ]
    lines = [*_preparation(code), *answer]
    exec(compile(ast.Module(lines, []), "the answer", "exec"), variables)
    return variables


def _preparation(code: list[str]) -> Iterator[ast.stmt]:
    """The notebook's imports, and the lines that make up its example signals."""
    made_up = {"signals"}
    for line in ast.parse("\n".join(code)).body:
        if isinstance(line, ast.Import | ast.ImportFrom):
            yield line
        elif isinstance(line, ast.Assign) and _names(line, ast.Load) <= made_up:
            made_up |= _names(line, ast.Store)
            yield line


def _students_variables() -> dict[str, Any]:
    """The global variables of the code that called the check."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("neurolib_suite."):
        frame = frame.f_back
    return frame.f_globals if frame else {}


def _names(line: ast.stmt, use: type) -> set[str]:
    nodes = ast.walk(line)
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, use)}
