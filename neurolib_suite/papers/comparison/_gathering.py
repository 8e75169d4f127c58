"""Bringing several extractions into one dataset, by subject and channel."""

from collections.abc import Iterable
from dataclasses import replace

import xarray as xr

from neurolib import InputError

from ...cohort import exclusion_table, nobody_left
from ...features import BUILT_IN, Features, Measure, by_name


def further_measures(names: Iterable[str]) -> dict[str, Measure]:
    """The user's own. A built-in one is in the notebook already."""
    return {name: own for name, own in by_name(names).items() if name not in BUILT_IN}


def per_channel(values: xr.Dataset, like: xr.Dataset) -> xr.Dataset:
    """Means over epochs for the subjects of `like`. One for the whole head is every channel's."""
    for name, array in values.items():
        if extra := set(array.dims) - {"subject", "epoch", "channel"}:
            raise InputError(
                f"{name} gives several values for a channel (by {extra.pop()}), and this notebook "
                "takes one. Reduce them in your function, or use notebook 07."
            )
    if not values:
        return values
    means = values.mean("epoch") if "epoch" in values.dims else values
    return means.sel(subject=like["subject"].values).broadcast_like(like["channel"])


def common_subjects(*extractions: Features) -> list[Features]:
    """Each extraction, without the subjects whom any other had to exclude, and with the reasons."""
    reasons: dict[str, str] = {}
    for features in reversed(extractions):
        reasons |= features.excluded["reason"].to_dict()
    kept = [subject for subject in extractions[0].quality.index if subject not in reasons]
    if not kept:
        raise InputError(nobody_left(extractions[0].epochs.cohort.name, reasons))
    return [
        replace(
            features,
            values=features.values.sel(subject=kept),
            quality=features.quality.loc[kept],
            excluded=exclusion_table(reasons),
            fingerprints={subject: features.fingerprints[subject] for subject in kept},
        )
        for features in extractions
    ]


def by_channel(values: xr.Dataset) -> xr.Dataset:
    """The mean over each channel's connections."""
    first, second = values["channel"].values, values["channel_b"].values
    bare = values.drop_vars(["channel", "channel_b"])
    means = [
        bare.isel(connection=(first == name) | (second == name))
        .mean("connection")
        .expand_dims(channel=[name])
        for name in dict.fromkeys([*first.tolist(), *second.tolist()])
    ]
    joined = xr.concat(means, "channel", coords="minimal", compat="override")
    return joined.transpose(..., "channel")


def split_bands(values: xr.Dataset) -> xr.Dataset:
    """Each band of each variable as a variable of its own, named "measure, band".

    The result files keep that name, so this folder's figures label it with `stored_label`.
    """
    return xr.Dataset(
        {
            f"{name}, {band}": array.sel(band=band, drop=True)
            for name, array in values.items()
            for band in values["band"].values
        }
    )
