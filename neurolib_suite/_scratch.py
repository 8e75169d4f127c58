"""Scratch folders that name their process, so that a killed one's can be told from a live one's."""

import hashlib
import os
import platform
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

# A folder on a network drive can hold the scratch of other machines, whose processes are unknown.
_MACHINE = hashlib.sha256(platform.node().encode()).hexdigest()[:8]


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


def abandoned(parent: Path, kind: str) -> Iterator[Path]:
    """The scratch folders of this kind whose process has ended."""
    for folder in parent.glob(f".{kind}-{_MACHINE}-*-*"):
        pid = folder.name.split("-")[2]
        if pid.isdecimal() and not folder.is_symlink() and not psutil.pid_exists(int(pid)):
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
