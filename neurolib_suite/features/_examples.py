"""One clean epoch from each group, for figures to show."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from .._cache import optional_cache
from ..cohort import Epochs, Sitting, SubjectEpochs
from ._execution import one_blas_thread, thread_count
from ._features import Features
from ._shared_epochs import clean_epochs
from ._task import Work

_KNOWN: WeakKeyDictionary[Features, dict[str, SubjectEpochs]] = WeakKeyDictionary()


def example_epochs(features: Features) -> dict[str, SubjectEpochs]:
    """By subject, in the groups' order: the first clean epoch of each group's first subject.

    That takes cleaning a whole recording, so it is done once, and from a run's shared epochs.
    """
    if features not in _KNOWN:
        subjects = (
            features.participants.reset_index().groupby("group", observed=True)["subject"].first()
        )
        first = {sitting[0]: sitting for sitting in reversed(features.sittings)}
        with one_blas_thread(), ThreadPoolExecutor(thread_count(None)) as pool:
            found = pool.map(partial(_first_epoch, features.epochs), [first[s] for s in subjects])
            _KNOWN[features] = dict(zip(subjects, found, strict=True))
    return _KNOWN[features]


def _first_epoch(epochs: Epochs, sitting: Sitting) -> SubjectEpochs:
    runs = epochs.cohort.sittings[sitting]
    work = Work(runs, [run.source.fingerprint() for run in runs], epochs.recipe, {})
    own = epochs.arranged(clean_epochs(runs, work.recipe, work.key, optional_cache("ica")))
    return replace(own, data=own.data[:1].copy(), onsets=own.onsets[:1])
