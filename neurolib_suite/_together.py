"""What the processes of one `neurolib report` share, through a private folder that it removes."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ._scratch import abandoned, remove, scratch_folder

VARIABLE = "NEUROLIB_TOGETHER"  # names the folder


@contextmanager
def common_folder() -> Iterator[Path]:
    parent = Path(tempfile.gettempdir())
    with suppress(OSError):
        for folder in abandoned(parent, "neurolib"):
            remove(folder)
    with scratch_folder(parent, "neurolib", private=True) as folder:
        yield folder


@contextmanager
def turn_to_measure() -> Iterator[None]:
    """Wait until no other notebook is measuring.

    One notebook fills every core. Two at once would need twice the memory, and both would compute
    the measures that they have in common.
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
