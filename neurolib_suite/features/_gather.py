"""From each task's outcome to the cohort's labelled arrays and tables."""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from neurolib import InputError

from ..cleaning import NOISY, Quality
from ..cohort import Epochs, Sitting, exclusion_table, nobody_left
from ..formats import channel_key
from ._dispatch import Outcomes
from ._features import Features
from ._labels import Labels
from ._measure import ONLY, Measure
from ._task import Excluded, SubjectResult

T = TypeVar("T")


def gather(outcomes: Outcomes, measures: dict[str, Measure], epochs: Epochs) -> Features:
    cohort = epochs.cohort
    results = {key: own for key, own in outcomes.items() if isinstance(own, SubjectResult)}
    failures = {key: own.reason for key, own in outcomes.items() if isinstance(own, Excluded)}
    people = _by_subject(results)
    reasons = {subject: why for (subject, _), why in failures.items() if subject not in people}
    if not people:
        raise InputError(nobody_left(cohort.name, reasons))
    cleaning = {
        subject: Quality.joined([own.quality for own in parts])
        for subject, parts in _by_subject(outcomes).items()
    }
    rows = [_quality_row(cleaning[subject], own, epochs) for subject, own in people.items()]
    lacking = cohort.lacking | failures
    sittings = [
        {"subject": key[0], "condition": key[1]}
        | (_quality_row(own.quality, [own], epochs) if (own := results.get(key)) else {"epochs": 0})
        | {"reason": lacking.get(key, "")}
        for key in ((subject, condition) for subject in people for condition in cohort.conditions)
    ]
    return Features(
        values=_values(results, measures, epochs),
        quality=pd.DataFrame(rows, index=pd.Index(list(people), name="subject")),
        excluded=exclusion_table(cohort.excluded["reason"].to_dict() | reasons),
        epochs=epochs,
        by_condition=pd.DataFrame(sittings or {"subject": [], "condition": [], "epochs": []}),
        measures=measures,
        sittings=list(results),
        fingerprints={subject: _fingerprint(own) for subject, own in people.items()},
        cleaning=cleaning,
        _computed=[s for s, parts in people.items() if any(own.computed for own in parts)],
    )


def _by_subject(sittings: Mapping[Sitting, T]) -> dict[str, list[T]]:
    people: dict[str, list[T]] = {}
    for (subject, _), own in sittings.items():
        people.setdefault(subject, []).append(own)
    return people


def _fingerprint(results: Iterable[SubjectResult]) -> str:
    first, *others = own = sorted({result.fingerprint for result in results})
    return hashlib.sha256("".join(own).encode()).hexdigest() if others else first


def _values(
    results: dict[Sitting, SubjectResult], measures: dict[str, Measure], epochs: Epochs
) -> xr.Dataset:
    column = {channel_key(name): index for index, name in enumerate(epochs.channels)}
    row = {subject: index for index, subject in enumerate(_by_subject(results))}
    optional = {"condition": epochs.cohort.conditions, "band": list(epochs.bands)}
    leading = {"subject": len(row)} | {name: len(own) or 1 for name, own in optional.items()}
    n_epochs = max(result.quality.kept for result in results.values())
    arrays: dict[str, xr.DataArray] = {}
    for name, measure in measures.items():
        for variable, example in next(iter(results.values())).values[name].items():
            sizes, labels = measure._coordinates(variable, epochs.channels, n_epochs, example[0])
            values = np.full((*leading.values(), *sizes.values()), np.nan)
            for (subject, condition), result in results.items():
                bands = values[row[subject], (optional["condition"] or [""]).index(condition)]
                columns = np.array([column[key] for key in result.keys])
                for band, own in zip(bands, result.values[name][variable], strict=True):
                    measure._place(variable, band, own, columns, len(column))
            title = variable.replace(ONLY, name)
            if title in arrays:
                raise InputError(f"Two measures both give {title!r}. Extract them one at a time.")
            arrays[title] = xr.DataArray(values, dims=[*leading, *sizes], coords=labels)
    groups = Labels(epochs.cohort.participants.loc[list(row), "group"])
    dataset = xr.Dataset(arrays, {"subject": list(row), "group": ("subject", groups)})
    dataset = dataset.isel({name: 0 for name, own in optional.items() if not own})
    return dataset.assign_coords({name: own for name, own in optional.items() if own})


def _quality_row(own: Quality, results: list[SubjectResult], epochs: Epochs) -> dict[str, Any]:
    keys = {name: channel_key(name) for name in epochs.cohort.channels}
    everywhere = set.intersection(*(set(result.keys) for result in results))
    arrays = (values for result in results for values in result.arrays)
    return {
        "epochs": own.kept,
        **{f"dropped_{cause.replace('-', '_')}": n for cause, n in own.dropped.items()},
        "missing_channels": ", ".join(n for n in epochs.channels if keys[n] not in everywhere),
        "undefined": sum(int(np.isnan(values).sum()) for values in arrays),
        **{f"ica_{kind}": n for kind, n in own.components.items()},
        "noisy_channels": ", ".join(n for n, key in keys.items() if own.lost.get(key) == NOISY),
        "muscle": np.mean(list(own.muscle.values())) if own.muscle else np.nan,
    }
