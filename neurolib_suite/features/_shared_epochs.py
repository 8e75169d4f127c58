"""Clean epochs, kept on disk for the length of one run so that its notebooks can share them."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from .._cache import Cache, cache_home
from .._scratch import abandoned, remove, scratch_folder
from ..cleaning import Cleaned, Quality, Recipe, preprocess
from ..datasets import Recording

_VARIABLE = "NEUROLIB_SHARED_EPOCHS"
_MOST_BYTES = 10e9  # 80 people's five minutes of MEG, cleaned in two ways
_FREE_BYTES = 5e9  # left on the disk for everything else


@contextmanager
def sharing_epochs(wanted: bool = True) -> Iterator[dict[str, str]]:
    """The environment of processes that share epochs. These are signals, so none outlasts it."""
    with ExitStack() as stack:
        variables = {}
        with suppress(OSError):  # then each notebook cleans for itself
            for folder in abandoned(cache_home(), "epochs"):
                remove(folder)
            if wanted:
                cache_home().mkdir(mode=0o700, parents=True, exist_ok=True)
                scratch = scratch_folder(cache_home(), "epochs", private=True)
                variables[_VARIABLE] = str(stack.enter_context(scratch))
        yield variables


def clean_epochs(
    recordings: list[Recording], recipe: Recipe, key: Any, ica_cache: Cache | None
) -> Cleaned:
    """`preprocess`, unless another notebook of this run has done the same."""
    folder = os.environ.get(_VARIABLE)
    # Bands are cut from the continuous signal, and their features are shared by the cache.
    if not folder or recipe.bands:
        return preprocess(recordings, recipe, ica_cache)
    store = Cache(Path(folder))
    if entry := store.read(key):
        arrays, record = entry
        return Cleaned(
            arrays["data"], record["keys"], arrays["onsets"], Quality(**record["quality"]), []
        )
    cleaned = preprocess(recordings, recipe, ica_cache)
    if _has_room(store.folder):
        record = {"keys": cleaned.keys, "quality": vars(cleaned.quality)}
        store.write(key, {"data": cleaned.data, "onsets": cleaned.onsets}, record)
    return cleaned


def _has_room(folder: Path) -> bool:
    try:
        used = sum(entry.stat().st_size for entry in folder.glob("*.npz"))
        return used < _MOST_BYTES and shutil.disk_usage(folder).free > _FREE_BYTES
    except OSError:
        return False
