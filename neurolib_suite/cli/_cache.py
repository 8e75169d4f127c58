"""`neurolib cache`: how large the cache is, and making it smaller."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from neurolib import InputError

from .._cache import cache_home
from .._scratch import abandoned, remove

_KINDS = {"features": "measured features", "sweeps": "notebook 08's settings", "ica": "ICA fits"}
# NEUROLIB_CACHE may name a folder that holds other things, so only our own names are touched.
_ENTRY = f"{'[0-9a-f]' * 64}.npz"
_UNITS = {"GB": 1e9, "MB": 1e6, "kB": 1e3}


class _Entry(NamedTuple):
    written: float
    size: int
    path: Path


def size_of(text: str) -> int:
    """In bytes, from a size such as 500MB."""
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?([kmg])b?", text.strip(), re.I)
    if not found:
        raise InputError(f"--keep is {text}. Give a size with its unit, such as 500MB or 1.5GB.")
    return int(float(found[1]) * 1000 ** ("kmg".index(found[2].lower()) + 1))


def manage(keep: int | None) -> None:
    """Print the cache's size, after removing the oldest entries beyond `keep` bytes."""
    home = cache_home()
    if keep is not None:
        print(
            f"Freed {_in_words(_trim(home, keep))}. What was removed is computed again if needed."
        )
    sizes = {
        what: sum(entry.size for entry in _entries(home, kind)) for kind, what in _KINDS.items()
    }
    sizes["left by killed runs, or by runs on another machine"] = sum(
        map(_folder_size, _leftovers(home))
    )
    total = sum(sizes.values())
    print(f"The cache in {home} {f'takes {_in_words(total)}' if total else 'is empty'}.")
    for what, size in sizes.items():
        if size:
            print(f"{_in_words(size):>10}  {what}")
    if total and keep is None:
        print("To empty it, run: neurolib cache --clear")


def _trim(home: Path, keep: int) -> int:
    freed = total = 0
    for folder in _leftovers(home):
        freed += _folder_size(folder)
        remove(folder)
    for entry in sorted((entry for kind in _KINDS for entry in _entries(home, kind)), reverse=True):
        total += entry.size
        if total > keep or not keep:
            entry.path.unlink(missing_ok=True)
            freed += entry.size
    return freed


def _entries(home: Path, kind: str) -> list[_Entry]:
    entries = []
    for path in (home / kind).glob(_ENTRY):
        with suppress(FileNotFoundError):
            facts = path.stat()
            entries.append(_Entry(facts.st_mtime, facts.st_size, path))
    return entries


def _leftovers(home: Path) -> list[Path]:
    """If another machine's run still uses one, its removal costs that run only time."""
    places = [(home, "epochs"), *((home / kind, "partial") for kind in _KINDS)]
    return [folder for place in places for folder in abandoned(*place, or_doubtful=True)]


def _folder_size(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def _in_words(size: int) -> str:
    unit = next((name for name, least in _UNITS.items() if size >= least), "kB")
    return f"{size / _UNITS[unit]:.1f} {unit}"
