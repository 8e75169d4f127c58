"""How readers fail: limits on size, errors in our words, and none of MNE's own messages."""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mne

from neurolib import InputError

MAX_CHANNELS = 2048
MAX_SAMPLES = 4_000_000_000  # over all channels: 3.6 hours of 306 channels at 1 kHz
MAX_TEXT_BYTES = 2_000_000_000
# MNE's log level and Python's warning filters are global, so threads take turns.
_TURN = threading.RLock()


def check_size(name: str, n_channels: int, n_times: int) -> None:
    if n_channels > MAX_CHANNELS:
        raise InputError(
            f"{name} has {n_channels:,} channels, and the limit is {MAX_CHANNELS:,}. "
            "Check that it is a recording, or export fewer channels."
        )
    if int(n_channels) * int(n_times) > MAX_SAMPLES:
        raise InputError(
            f"{name} has {n_times:,} samples in each of {n_channels} channels, and the limit is "
            f"{MAX_SAMPLES:,} in all. Export a shorter part, or at a lower rate."
        )


def cut_short(name: str, evidence: str) -> InputError:
    return InputError(f"{name} is cut short: {evidence}. Copy or export it again.")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a reader's error into one that can stand as a reason for exclusion."""
    path = Path(path)
    try:
        yield
    except (InputError, MemoryError):
        raise
    except PermissionError as error:
        raise InputError(
            f"{path.name} cannot be opened: permission is denied. Make it and its sidecar files "
            "readable, and close any program that holds them."
        ) from error
    except Exception as error:  # readers meet a broken file with errors of every kind
        cause = " ".join(without_folders(str(error), path).split())[:300]
        raise InputError(
            f"{path.name} cannot be read ({cause or type(error).__name__}). Check that it "
            "and its sidecar files are whole, or export it again."
        ) from error


def without_folders(text: str, path: Path) -> str:
    folders = {*path.absolute().parents, *path.resolve().parents}
    for folder in sorted(folders, key=lambda folder: -len(str(folder))):
        if folder.name:
            # An OSError shows its path as a repr, in which Windows' separators are doubled.
            for written in (str, lambda plain: repr(str(plain))[1:-1]):
                text = text.replace(written(f"{folder}{os.sep}"), "").replace(written(folder), ".")
    return text


@contextmanager
def quiet() -> Iterator[None]:
    with _TURN, mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        yield
