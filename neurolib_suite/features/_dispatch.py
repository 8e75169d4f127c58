"""Every subject's task, on this machine's threads or on a cluster. Both give the same results."""

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing
from functools import partial
from typing import Any, Protocol

from neurolib import InputError
from neurolib.measures import UndefinedValueWarning

from .._cache import Cache
from .._notes import note_of
from .._together import turn_to_measure
from ..cohort import Sitting
from ._cluster import connected, on_workers
from ._execution import one_blas_thread, progress_bar, run_on_threads, say, thread_count
from ._task import Excluded, Work


class _Task(Protocol):
    """What the tasks of `extract` and of `sweep` have in common."""

    @property
    def work(self) -> Work: ...

    def finish(self, computed: Any) -> Any: ...


_Maker = Callable[[], _Task]


def run_tasks(
    makers: Mapping[Sitting, _Maker],
    n_jobs: int | None,
    scheduler: Any,
    title: str,
    forecast: Callable[[], str] | None,
    store: Cache | None,
) -> dict[Sitting, Any]:
    """What each task finishes with, or `Excluded`."""
    # Undefined values are counted per subject in `quality`, in place of a warning from each task.
    quietly = warnings.catch_warnings(action="ignore", category=UndefinedValueWarning)
    n_threads = thread_count(n_jobs)
    if scheduler is None:
        scheduler = os.environ.get("NEUROLIB_SCHEDULER") or None
    with turn_to_measure(), quietly, one_blas_thread():
        if scheduler is not None:
            outcomes = run_on_cluster(makers, scheduler, n_threads, title)
        else:
            if forecast:
                say(forecast())
            outcomes = run_here(makers, n_threads, title)
    if store and store.failure:
        warnings.warn(
            f"The cache in {store.folder} cannot be written ({store.failure.strerror}), so the "
            "next run will compute again. Set NEUROLIB_CACHE to a folder with room.",
            stacklevel=3,
        )
    return outcomes


def run_here(makers: Mapping[Sitting, _Maker], n_threads: int, title: str) -> dict[Sitting, Any]:
    whole = {subject: partial(_whole_task, make) for subject, make in makers.items()}
    return run_on_threads(whole, n_threads, title)


def run_on_cluster(
    makers: Mapping[Sitting, _Maker], scheduler: Any, n_threads: int, title: str
) -> dict[Sitting, Any]:
    """The cache stays on this machine, and takes each subject as it arrives."""
    with connected(scheduler) as client:
        looks = {subject: partial(_look_up, make) for subject, make in makers.items()}
        tasks = run_on_threads(looks, n_threads, "Looking in the cache")
        waiting = {
            s: t for s, t in tasks.items() if not isinstance(t, Excluded) and t.work.measures
        }
        outcomes = {}
        arrivals = on_workers(client, {subject: task.work for subject, task in waiting.items()})
        with closing(arrivals), progress_bar(len(waiting), title) as bar:
            for subject, computed in arrivals:
                outcomes[subject] = waiting[subject].finish(computed)
                bar.update()
    return {
        subject: task if isinstance(task, Excluded) else outcomes.get(subject) or task.finish(None)
        for subject, task in tasks.items()
    }


def _look_up(make: _Maker) -> _Task | Excluded:
    try:
        return make()
    except InputError as error:
        return Excluded(note_of(error))


def _whole_task(make: _Maker) -> Any:
    task = _look_up(make)
    if isinstance(task, Excluded):
        return task
    return task.finish(task.work.compute() if task.work.measures else None)
