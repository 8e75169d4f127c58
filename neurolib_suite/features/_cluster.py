"""Sending subjects' work to dask.distributed. Only settings go out, and only features come back."""

import logging
import pickle
import sys
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from neurolib import InputError
from neurolib.measures import UndefinedValueWarning

from .._code import code_version
from ..cohort import Sitting
from ._execution import one_blas_thread, say
from ._identity import is_local
from ._task import Excluded, Measured, Work

_CONNECT_SECONDS = 10
_RESUME = "What was finished is in the cache, so the same call goes on from there."
_SAME_INSTALLATION = "Start the workers from the same Python environment as this one."


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, which is closed afterwards; or the user's own, which is not."""
    try:
        from distributed import Client
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install the cluster extra, or: pip install "dask[distributed]"'
        ) from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running":
            raise InputError(f"The Dask client is {scheduler.status}. Pass a connected one.")
        yield scheduler
        return
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(
            f"The scheduler is {scheduler!r}. Give a Dask client, or an address as tcp://HOST:PORT."
        )
    try:
        # The workers check their own versions, and only those that decide a result.
        with warnings.catch_warnings(action="ignore"):
            client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Check that it is running and "
            "that its address is tcp://HOST:PORT, or leave it out to compute on this machine."
        ) from None
    with silence_logging_cmgr(logging.CRITICAL), client:  # its log repeats errors as tracebacks
        yield client


def on_workers(
    client: Any, work: Mapping[Sitting, Work]
) -> Generator[tuple[Sitting, Measured | Excluded], None, None]:
    """Each subject's outcome as it arrives. Dask gives a lost worker's subjects to another."""
    from distributed import KilledWorker, as_completed

    subjects, receive, run = {}, _receiver(), uuid.uuid4().hex
    code = code_version()
    try:
        if work and not client.nthreads():
            say("The scheduler has no workers yet. Waiting for them; Ctrl-C stops.")
        for number, (subject, subject_work) in enumerate(work.items()):
            parcel = _parcel(subject_work, code)
            subjects[client.submit(receive, parcel, key=f"neurolib-{run}-{number}")] = subject
        for future in as_completed(list(subjects), loop=client.loop):
            subject = subjects.pop(future)
            yield subject, future.result()
            future.release()
    except KilledWorker:
        raise InputError(
            f"Every worker that took {subject[0]} died, perhaps for lack of memory. Give the "
            f"workers more, or fewer threads each. {_RESUME}"
        ) from None
    except ImportError as error:
        raise InputError(f"A worker lacks a package ({error}). {_SAME_INSTALLATION}") from None
    except CancelledError:
        raise InputError(f"The Dask scheduler was lost. Start it again. {_RESUME}") from None
    except OSError as error:
        raise InputError(f"The Dask cluster failed ({error}). Check it. {_RESUME}") from None
    finally:
        for future in subjects:
            future.release()


def _parcel(work: Work, code: str) -> bytes:
    """A function from one of the user's own modules travels whole, as no worker could import it."""
    import cloudpickle

    functions = [
        f
        for measure in work.measures.values()
        for f in (measure.function, vars(measure).get("summary"))
    ]
    names = {getattr(function, "__module__", None) for function in functions}
    names |= {m._file.module.__name__ for m in work.measures.values() if m._file}  # and neighbours
    local_names = {name for name in names if name in sys.modules and is_local(name)}
    modules = [
        sys.modules[name] for name in local_names - cloudpickle.list_registry_pickle_by_value()
    ]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return bytes(cloudpickle.dumps((_compute, work, code)))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"A measure cannot be sent to the workers ({error}). Install it there as a package, "
            "or compute without a scheduler."
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _receiver() -> Callable[[bytes], Any]:
    # A nested function travels by value. So the scheduler needs no neurolib, and a worker that
    # lacks it says so instead of failing to unpack its task.
    def receive(parcel: bytes) -> Any:
        function, *arguments = pickle.loads(parcel)
        return function(*arguments)

    return receive


def _compute(work: Work, expected_code: str) -> Measured | Excluded:
    """On a worker. What only it cannot read must stop the run, and not exclude the subject."""
    from distributed import get_worker

    worker = f"The Dask worker at {get_worker().address}"
    if code_version() != expected_code:
        raise InputError(
            f"{worker} has another version of neurolib, NumPy, SciPy, Numba or MNE, so its values "
            f"could differ. {_SAME_INSTALLATION}"
        )
    for run, content in zip(work.recordings, work.contents, strict=True):
        try:
            problem = (
                run.source.fingerprint() != content
                and f"{run.source.name} is missing or differs there."
            )
        except InputError as error:
            problem = str(error)
        if problem:
            raise InputError(
                f"{worker} cannot see the data as this machine does. Every worker needs the "
                f"dataset at the same path, on a shared file system or as a copy. {problem}"
            )
    warnings.filterwarnings("ignore", category=UndefinedValueWarning)  # they are counted instead
    one_blas_thread()
    return work.compute()
