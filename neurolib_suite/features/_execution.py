"""Threads, the progress bar and the expected time. Nothing here can change a result."""

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from neurolib import InputError

from .._events import emit, is_watched
from ..cleaning import apply_filter, design_filter
from ..cohort import Cohort, Epochs
from ._measure import Measure

K = TypeVar("K")
T = TypeVar("T")

# Each thread holds one subject's whole recording, so many cores would cost much memory.
_MOST_THREADS_BY_DEFAULT = 8


def run_on_threads(tasks: Mapping[K, Callable[[], T]], n_threads: int, title: str) -> dict[K, T]:
    """Each task's result, in the tasks' order. An error or Ctrl-C cancels those not yet begun."""
    pool = ThreadPoolExecutor(n_threads)
    try:
        futures = {name: pool.submit(task) for name, task in tasks.items()}
        with progress_bar(len(futures), title) as bar:
            for future in as_completed(futures.values()):
                future.result()
                bar.update()
        return {name: future.result() for name, future in futures.items()}
    finally:
        pool.shutdown(cancel_futures=True)


def one_blas_thread() -> threadpool_limits:
    """Subjects already fill the cores, and BLAS's own threads would only spin against them."""
    return threadpool_limits(1, "blas")


def thread_count(n_jobs: int | str | None) -> int:
    requested = os.environ.get("NEUROLIB_JOBS") if n_jobs is None else str(n_jobs)
    if not requested:
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
        return min(cores or 1, _MOST_THREADS_BY_DEFAULT)
    if not requested.isdecimal() or int(requested) < 1:
        raise InputError(f"The number of jobs is {requested}. Give a whole number, 1 or more.")
    return int(requested)


def say(message: str) -> None:
    """Tell whoever is waiting. Like the progress bar, it stays out of a report."""
    if is_watched():
        emit("remark", message=message)
    else:
        print(message, flush=True)


class _Watched(AbstractContextManager["_Watched"]):
    """Progress for a program to read."""

    def __init__(self, total: int, title: str) -> None:
        self._done, self._task = 0, {"total": total, "title": title}
        emit("progress", done=0, **self._task)

    def update(self) -> None:
        self._done += 1
        emit("progress", done=self._done, **self._task)

    def __exit__(self, *_error: object) -> None:
        pass


def progress_bar(total: int, title: str) -> Any:
    if is_watched():
        return _Watched(total, title)
    with warnings.catch_warnings(action="ignore"):
        from tqdm.auto import tqdm as widget_or_text

    return widget_or_text(total=total, desc=title, unit="subject", leave=False)


def forecast(epochs: Epochs, measures: Iterable[Measure], n_threads: int) -> str:
    """Time the measures on one epoch of noise in each band, and scale that to the cohort."""
    noise = np.random.default_rng(0).standard_normal((len(epochs.channels), epochs.n_samples))
    seconds = 0.0
    for measure in measures:
        measure._apply(noise[np.newaxis, :2])  # compile before the clock starts
        for band in epochs.bands.values() or [epochs.band]:
            probe = apply_filter(noise, design_filter(epochs.sfreq, band, None))[np.newaxis]
            start = time.perf_counter()
            measure._apply(probe)
            seconds += time.perf_counter() - start
    return expectation(epochs.cohort, seconds * epochs.sfreq / epochs.n_samples, n_threads)


def expectation(cohort: Cohort, load: float, n_threads: int) -> str:
    """`load` is the computing time for each second of recording."""
    runs = [run for subject_runs in cohort.recordings.values() for run in subject_runs]
    recorded_seconds = sum(run.seconds for run in runs)
    total = load * recorded_seconds / n_threads
    duration = f"{total / 60:.0f} minutes" if total >= 90 else f"{max(total, 1):.0f} s"
    return (
        f"Expect about {duration} of computing, plus reading and cleaning. "
        "Cached subjects take almost none."
    )
