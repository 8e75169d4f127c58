"""A cohort's values with the record of its cleaning, and how they are put together."""

import hashlib
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import xarray as xr

from neurolib import InputError

from .._cache import optional_cache
from ..cleaning import NOISY, Quality
from ..cohort import (
    Epochs,
    Sitting,
    SubjectEpochs,
    exclusion_table,
    nobody_left,
    recording_facts,
    time_account,
)
from ..formats import channel_key
from ._execution import one_blas_thread, thread_count
from ._measure import ONLY, Measure
from ._reshape import tidy
from ._shared_epochs import clean_epochs
from ._task import Excluded, SubjectResult, Work

T = TypeVar("T")
_Outcomes = Mapping[Sitting, SubjectResult | Excluded]


@dataclass(frozen=True, eq=False, repr=False)
class Features:
    """What `extract` found.

    Attributes
    ----------
    values
        One variable per measure: subject × epoch × channel, then its own axes, with ``group``
        as a coordinate of subject, and after subject ``condition`` and ``band`` if there are
        such. NaN stands for what a subject lacks, and for an undefined value.
    quality
        By subject: ``epochs`` kept, epochs dropped by cause, ``missing_channels``, the number
        of ``undefined`` values, the ``noisy_channels`` that were left out, and the ``muscle``
        index. In MEG, the ``heartbeat``'s size in robust SDs. After ICA, the components removed,
        by kind.
    excluded
        By subject: ``reason``, for those left out by `load_cohort` or here.
    epochs
        The epochs that were measured.
    by_condition
        `quality` with a row per subject and condition, and the ``reason`` where one is lacking.
        Empty unless the cohort has conditions.
    time_account
        By subject and condition, the seconds ``stored`` and their parts: ``outside_state``,
        ``too_short`` for an epoch, dropped by cause, and ``analysed``.

    Examples
    --------
    >>> from neurolib_suite import load_cohort
    >>> from neurolib_suite.features import extract
    >>> epochs = Epochs(load_cohort("demo-eeg", subjects=1), band=(1, 40), resample=None, seconds=5)
    >>> extract(epochs, lzc="lzc")
    <Features lzc: 3 subjects, 0 excluded>
    """

    values: xr.Dataset
    quality: pd.DataFrame
    excluded: pd.DataFrame
    epochs: Epochs
    by_condition: pd.DataFrame = field(kw_only=True)
    time_account: pd.DataFrame = field(kw_only=True)
    sittings: list[Sitting] = field(kw_only=True)
    measures: dict[str, Measure] = field(kw_only=True)  # as they were applied
    fingerprints: dict[str, str] = field(kw_only=True)
    cleaning: dict[str, Quality] = field(kw_only=True)  # also of those excluded here
    cleaning_by_sitting: dict[Sitting, Quality] = field(kw_only=True)
    _computed: list[str] = field(kw_only=True)  # subjects not wholly served by the cache

    @property
    def participants(self) -> pd.DataFrame:
        """The cohort's table, for the subjects who were analysed."""
        return self.epochs.cohort.participants.loc[self.quality.index]

    def muscle_table(self, *, by_channel: bool = False) -> pd.DataFrame:
        """The muscle index as a long table, like those of `tidy`, of the subjects who have one.

        It is ln of the power at 30–40 Hz over that at 2–40 Hz, averaged over the good channels
        unless `by_channel` is set.
        """
        groups, channels = self.participants["group"], self.epochs.cohort.channels
        keys = list(map(channel_key, channels))
        rows = [[self.cleaning[s].muscle.get(key, np.nan) for key in keys] for s in groups.index]
        labels = {"subject": list(groups.index), "group": ("subject", groups.array)}
        values = xr.DataArray(
            rows, labels | {"channel": channels}, ["subject", "channel"], "muscle"
        )
        values = values.sel(subject=self.quality["muscle"].notna().to_numpy())
        return tidy(values if by_channel else values.mean("channel"))

    def recording_facts(self) -> pd.DataFrame:
        """How each recording was made: what is stated, what its samples show, and its cleaning.

        Those who lost every epoch are in it too, or the worst would be left out of any comparison.
        """
        return recording_facts(self.epochs.cohort, self.cleaning_by_sitting)

    def count_missing(self, subject: str) -> int:
        runs = self.epochs.cohort.recordings[subject]
        recorded = set.intersection(*(set(run.labels) for run in runs))
        present = recorded.difference(self.cleaning[subject].lost)
        return sum(channel_key(name) not in present for name in self.epochs.channels)

    def __repr__(self) -> str:
        return (
            f"<Features {', '.join(map(str, self.values))}: {len(self.quality)} subjects, "
            f"{len(self.excluded)} excluded>"
        )


class _Labels(pd.Categorical):
    """A Categorical that can be shown once xarray has picked a single label from it.

    That leaves an array without axes, and displaying pandas' own then crashes the interpreter.
    """

    def __len__(self) -> int:
        return int(self.size)

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(key) if self.ndim or key in ((), ...) else self.reshape(1)[key]

    def __repr__(self) -> str:
        return repr(pd.Categorical.from_codes(self.codes.ravel(), dtype=self.dtype))


def gather(outcomes: _Outcomes, measures: dict[str, Measure], epochs: Epochs) -> Features:
    """Join the subjects' outcomes into the cohort's labelled arrays and tables."""
    cohort = epochs.cohort
    results = {key: item for key, item in outcomes.items() if isinstance(item, SubjectResult)}
    failures = {key: item.reason for key, item in outcomes.items() if isinstance(item, Excluded)}
    people = _by_subject(results)
    reasons = {subject: why for (subject, _), why in failures.items() if subject not in people}
    if not people:
        raise InputError(nobody_left(cohort.name, reasons))
    cleaning = _joined_quality(outcomes)
    rows = [_quality_row(cleaning[subject], parts, epochs) for subject, parts in people.items()]
    return Features(
        values=_values(results, measures, epochs),
        quality=pd.DataFrame(rows, index=pd.Index(list(people), name="subject")),
        excluded=exclusion_table(cohort.excluded["reason"].to_dict() | reasons),
        epochs=epochs,
        by_condition=_by_condition(results, {**cohort.lacking, **failures}, epochs),
        time_account=time_account(epochs, {key: item.quality for key, item in outcomes.items()}),
        measures=measures,
        sittings=list(results),
        fingerprints={subject: _fingerprint(parts) for subject, parts in people.items()},
        cleaning=cleaning,
        cleaning_by_sitting={key: item.quality for key, item in outcomes.items()},
        _computed=list(_by_subject({key: item for key, item in results.items() if item.computed})),
    )


def _joined_quality(outcomes: _Outcomes) -> dict[str, Quality]:
    return {
        subject: Quality.joined([part.quality for part in parts])
        for subject, parts in _by_subject(outcomes).items()
    }


def _by_condition(
    results: Mapping[Sitting, SubjectResult], reasons: Mapping[Sitting, str], epochs: Epochs
) -> pd.DataFrame:
    rows = []
    for subject, condition in product(_by_subject(results), epochs.cohort.conditions):
        result = results.get((subject, condition))
        quality = _quality_row(result.quality, [result], epochs) if result else {"epochs": 0}
        reason = reasons.get((subject, condition), "")
        rows.append({"subject": subject, "condition": condition, **quality, "reason": reason})
    return pd.DataFrame(rows or {"subject": [], "condition": [], "epochs": []})


def _by_subject(sittings: Mapping[Sitting, T]) -> dict[str, list[T]]:
    people: dict[str, list[T]] = {}
    for (subject, _), item in sittings.items():
        people.setdefault(subject, []).append(item)
    return people


def _fingerprint(results: Iterable[SubjectResult]) -> str:
    first, *others = distinct = sorted({result.fingerprint for result in results})
    return hashlib.sha256("".join(distinct).encode()).hexdigest() if others else first


def _values(
    results: dict[Sitting, SubjectResult], measures: dict[str, Measure], epochs: Epochs
) -> xr.Dataset:
    arrays: dict[str, xr.DataArray] = {}
    for name, measure in measures.items():
        for variable in next(iter(results.values())).values[name]:
            title = variable.replace(ONLY, name)
            if title in arrays:
                raise InputError(f"Two measures both give {title!r}. Extract them one at a time.")
            arrays[title] = _cohort_array(results, name, variable, measure, epochs)
    subjects = list(_by_subject(results))
    groups = _Labels(epochs.cohort.participants.loc[subjects, "group"])
    dataset = xr.Dataset(arrays, {"subject": subjects, "group": ("subject", groups)})
    optional = {"condition": epochs.cohort.conditions, "band": list(epochs.bands)}
    dataset = dataset.isel({axis: 0 for axis, labels in optional.items() if not labels})
    return dataset.assign_coords({axis: labels for axis, labels in optional.items() if labels})


def _cohort_array(
    results: dict[Sitting, SubjectResult],
    name: str,
    variable: str,
    measure: Measure,
    epochs: Epochs,
) -> xr.DataArray:
    """One variable of one measure, as subject × condition × band × the measure's axes."""
    column = {channel_key(channel): index for index, channel in enumerate(epochs.channels)}
    row = {subject: index for index, subject in enumerate(_by_subject(results))}
    conditions = epochs.cohort.conditions or [""]
    leading = {"subject": len(row), "condition": len(conditions), "band": len(epochs.bands) or 1}
    n_epochs = max(result.quality.kept for result in results.values())
    example = next(iter(results.values())).values[name][variable][0]
    sizes, labels = measure._coordinates(variable, epochs.channels, n_epochs, example)
    values = np.full((*leading.values(), *sizes.values()), np.nan)
    for (subject, condition), result in results.items():
        bands = values[row[subject], conditions.index(condition)]
        columns = np.array([column[key] for key in result.keys])
        for band, band_values in zip(bands, result.values[name][variable], strict=True):
            measure._place(variable, band, band_values, columns, len(column))
    return xr.DataArray(values, dims=[*leading, *sizes], coords=labels)


def _quality_row(quality: Quality, results: list[SubjectResult], epochs: Epochs) -> dict[str, Any]:
    keys = {name: channel_key(name) for name in epochs.cohort.channels}
    everywhere = set.intersection(*(set(result.keys) for result in results))
    arrays = (values for result in results for values in result.arrays)
    return {
        "epochs": quality.kept,
        **{f"dropped_{cause.replace('-', '_')}": n for cause, n in quality.dropped.items()},
        "missing_channels": ", ".join(n for n in epochs.channels if keys[n] not in everywhere),
        "undefined": sum(int(np.isnan(values).sum()) for values in arrays),
        **{f"ica_{kind}": n for kind, n in quality.components.items()},
        "noisy_channels": ", ".join(n for n, key in keys.items() if quality.lost.get(key) == NOISY),
        "muscle": np.mean(list(quality.muscle.values())) if quality.muscle else np.nan,
        **(
            {}
            if epochs.cohort.channel_type == "eeg"
            else {"heartbeat": quality.heartbeat or np.nan}
        ),
    }


_EXAMPLES: WeakKeyDictionary[Features, dict[str, SubjectEpochs]] = WeakKeyDictionary()


def example_epochs(features: Features) -> dict[str, SubjectEpochs]:
    """By subject, in the groups' order: the first clean epoch of each group's first subject.

    That takes cleaning a whole recording, so it is done once, and from a run's shared epochs.
    """
    if features not in _EXAMPLES:
        subjects = (
            features.participants.reset_index().groupby("group", observed=True)["subject"].first()
        )
        first = {sitting[0]: sitting for sitting in reversed(features.sittings)}
        with one_blas_thread(), ThreadPoolExecutor(thread_count(None)) as pool:
            first_epochs = pool.map(
                partial(_first_epoch, features.epochs), [first[s] for s in subjects]
            )
            _EXAMPLES[features] = dict(zip(subjects, first_epochs, strict=True))
    return _EXAMPLES[features]


def _first_epoch(epochs: Epochs, sitting: Sitting) -> SubjectEpochs:
    runs = epochs.cohort.sittings[sitting]
    work = Work(runs, [run.source.fingerprint() for run in runs], epochs.recipe, {})
    clean = epochs.arranged(clean_epochs(runs, work.recipe, work.key, optional_cache("ica")))
    return replace(clean, data=clean.data[:1].copy(), onsets=clean.onsets[:1])
