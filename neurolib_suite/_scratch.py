"""Scratch folders that name their process, so that a killed one's can be told from a live one's."""

import hashlib
import os
import platform
import re
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

# A folder on a network drive can hold the scratch of other machines, whose processes are unknown.
_MACHINE = hashlib.sha256(platform.node().encode()).hexdigest()[:8]
_LONGEST_RUN = 7 * 24 * 3600  # seconds


@contextmanager
def scratch_folder(parent: Path, kind: str, *, private: bool) -> Iterator[Path]:
    """A hidden folder that is removed at the end.

    What will be moved out of it needs one that is not `private`. On Windows a file takes its
    readers from the folder that it was made in, and keeps them when it is moved.
    """
    folder = parent / f".{kind}-{_MACHINE}-{os.getpid()}-{secrets.token_hex(4)}"
    folder.mkdir(0o700 if private else 0o777)
    try:
        yield folder
    finally:
        remove(folder)


def abandoned(parent: Path, kind: str, *, or_doubtful: bool = False) -> Iterator[Path]:
    """The scratch folders of this kind whose process has ended.

    That is in doubt if the machine had another name, or a later process has the same number. Such
    a folder counts once it has not changed for a week, or at once with `or_doubtful`.
    """
    for folder in parent.glob(f".{kind}-*"):
        parts = re.fullmatch(rf"\.{kind}-([0-9a-f]{{8}})-(\d+)-[0-9a-f]+", folder.name)
        if not parts or folder.is_symlink():
            continue
        try:
            changed = folder.stat().st_mtime
            is_live = (
                parts[1] == _MACHINE and psutil.Process(int(parts[2])).create_time() < changed + 2
            )
        except psutil.NoSuchProcess:
            yield folder
        except (OSError, psutil.Error):
            continue
        else:
            if not is_live and (or_doubtful or time.time() - changed > _LONGEST_RUN):
                yield folder


def remove(folder: Path) -> None:
    """Remove as much of the folder as possible, including read-only files."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        for path in folder.rglob("*"):
            with suppress(OSError):
                if not path.is_symlink():
                    path.chmod(stat.S_IRWXU)
        shutil.rmtree(folder, ignore_errors=True)
