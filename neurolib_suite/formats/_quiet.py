"""Calling MNE from several threads without noise."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import mne

# MNE's log level and Python's warning filters are global, so threads take turns.
_TURN = threading.RLock()


@contextmanager
def quiet() -> Iterator[None]:
    with _TURN, mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        yield
