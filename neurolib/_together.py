"""What the processes of one `neurolib report` share, through a private folder that it removes."""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from ._scratch import abandoned, remove, scratch_folder

T = TypeVar("T")

VARIABLE = "NEUROLIB_TOGETHER"  # names the folder


@contextmanager
def common_folder() -> Iterator[Path]:
    parent = Path(tempfile.gettempdir())
    with suppress(OSError):
        for folder in abandoned(parent, "neurolib"):
            remove(folder)
    with scratch_folder(parent, "neurolib", private=True) as folder:
        yield folder


def once(key: Any, make: Callable[[], T], folder: Path | str | None = None) -> T:
    """What `make` gives, unless another of these processes has made it under this key."""
    if not (folder := folder or os.environ.get(VARIABLE)):
        return make()
    # A pickle is safe here: only this user can write to the folder, and only this code does.
    path = Path(folder, hashlib.sha256(ascii(key).encode()).hexdigest())
    with suppress(OSError, EOFError, pickle.UnpicklingError):  # absent, or cut short
        return pickle.loads(path.read_bytes())
    made = make()
    with suppress(OSError), path.open("xb") as file:
        pickle.dump(made, file)
    return made


@contextmanager
def turn_to_measure() -> Iterator[None]:
    """Wait until no other notebook is measuring.

    One fills every core. Two would hold twice the recordings, and compute what they share twice.
    """
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # a disk without locks costs only that
            stack.enter_context(_lock(os.environ.get(VARIABLE)))
        yield


@cache
def _lock(folder: str | None) -> AbstractContextManager[Any]:
    if not folder:
        return nullcontext()
    from filelock import FileLock

    return FileLock(Path(folder, "measuring"), thread_local=False)
