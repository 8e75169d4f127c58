"""The version of the code behind every feature, and whether it is still the code that runs."""

import hashlib
import sys
from functools import cache
from pathlib import Path

from ._resources import LIBRARY, PACKAGE

_PARTS = ("formats", "simulation", "datasets", "cleaning", "cohort", "features")
_LIBRARIES = ("numpy", "scipy", "numba", "mne", "scikit-learn")


@cache
def _files() -> list[Path]:
    files = [file for part in _PARTS for file in (PACKAGE / part).rglob("*.py")]
    files += [PACKAGE / "_decoding.py", LIBRARY / "signals.py", *LIBRARY.glob("measures/*.py")]
    return sorted(files, key=Path.as_posix)


def _stamps() -> list[tuple[Path, int, int]]:
    facts = {file: file.stat() for file in _files() if file.exists()}
    return [(file, stat.st_size, stat.st_mtime_ns) for file, stat in facts.items()]


_AT_IMPORT = _stamps()  # the package imports this module before any other
# The measures may have been imported long before this package.
_measures = sys.modules.get("neurolib.measures")
_WAS_EDITED_BEFORE = _measures is not None and _measures.is_source_edited()


def is_edited() -> bool:
    """Whether a file changed after its import. Then nobody can tell which code is running."""
    return _WAS_EDITED_BEFORE or _stamps() != _AT_IMPORT


def code_version() -> str:
    """A hash of all code between a file and a feature, so that no edit is served stale values."""
    return "edited while running" if is_edited() else _digest()


@cache
def _digest() -> str:
    from importlib.metadata import version

    digest = hashlib.sha256()
    for file in _files():
        digest.update(file.read_bytes())
    for library in _LIBRARIES:
        digest.update(version(library).encode())
    return digest.hexdigest()
