"""A disposable store of arrays, safe against kills and against other runs."""

import hashlib
import json
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from ._code import code_version, is_edited
from ._scratch import scratch_folder


def cache_home() -> Path:
    folder = os.environ.get("NEUROLIB_CACHE") or platformdirs.user_cache_dir("neurolib-notebooks")
    return Path(folder).expanduser().absolute()


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder, self._code = folder, code_version()
        self.failure: OSError | None = None

    def read(self, key: Any) -> tuple[dict[str, np.ndarray], dict[str, Any]] | None:
        """The entry, or None if it is absent or damaged. The archive's checksums reveal damage."""
        try:
            with self._path(key).open("rb") as stream, np.load(stream) as entry:
                names, record = json.loads(str(entry["record"]))
                return {name: entry[f"arr_{i}"] for i, name in enumerate(names)}, record
        except Exception:  # damage can surface as almost anything, and costs only time
            return None

    def write(self, key: Any, arrays: dict[str, np.ndarray], record: dict[str, Any]) -> None:
        """Store an entry. A failure is only kept in `failure`, as the result is still good."""
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with scratch_folder(self.folder, "partial", private=True) as scratch:
                partial = scratch / "entry.npz"
                np.savez(partial, *arrays.values(), record=json.dumps([list(arrays), record]))
                partial.replace(self._path(key))
        except OSError as error:
            self.failure = error

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((self._code, key)).encode())
        return self.folder / f"{digest.hexdigest()}.npz"


def optional_cache(name: str, wanted: bool | None = None) -> Cache | None:
    """The user's cache of this name. By default it is wanted unless NEUROLIB_NO_CACHE is set."""
    is_on = not os.environ.get("NEUROLIB_NO_CACHE") if wanted is None else wanted
    if is_on and is_edited():
        warnings.warn(
            "neurolib's code was edited after it was imported, so nothing is cached. "
            "Restart Python, or the kernel.",
            stacklevel=3,
        )
        return None
    return Cache(cache_home() / name) if is_on else None
