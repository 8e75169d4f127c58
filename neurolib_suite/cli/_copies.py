"""Copies of the notebooks, to work in or to hand to a class."""

from pathlib import Path

import nbformat

from neurolib import InputError, listing

from .._resources import NOTEBOOKS
from ..report import ANSWER_KEY, Notebook, bundled_notebooks

WELCOME = NOTEBOOKS / "start_here.ipynb"


def copy_notebooks(folder: Path) -> list[str]:
    """Copy the notebooks that `folder` lacks. Returns the names of those there with other cells."""
    folder.mkdir(parents=True, exist_ok=True)
    differing = []
    for source in _sources():
        target = folder / source.name
        try:
            with target.open("xb") as file:
                file.write(source.read_bytes())
        except FileExistsError:
            if Notebook(target).is_edited:
                differing.append(target.name)
    return differing


def write_handout(folder: Path) -> int:
    """Every notebook without its answers. Returns their number."""
    copies = {folder / source.name: _without_answers(source) for source in _sources()}
    taken = [
        path.name for path, text in copies.items() if path.exists() and path.read_bytes() != text
    ]
    if taken:
        raise InputError(
            f"{folder} already holds {listing(taken, most=2)}, perhaps with answers or with "
            "someone's work. Nothing was written. Name a new folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for target, text in copies.items():
        target.write_bytes(text)
    return len(copies)


def _sources() -> list[Path]:
    return [WELCOME, *(notebook.path for notebook in bundled_notebooks())]


def _without_answers(source: Path) -> bytes:
    book = nbformat.read(source, as_version=4)
    book.cells = [cell for cell in book.cells if ANSWER_KEY not in cell.metadata.get("tags", [])]
    return f"{nbformat.writes(book)}\n".encode()
