"""Labelled arrays in other shapes: as a long table, or by region."""

from collections.abc import Hashable

import pandas as pd
import xarray as xr

from neurolib import InputError

from ..cohort import Regions


def tidy(values: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    """One row per value: subject, group, measure, then a column per other axis, then value.

    A measure that lacks one of the axes has an empty cell there. Missing values stay as NaN.

    Parameters
    ----------
    values
        `Features.values`, or a part or mean of it that still has its subjects.

    Returns
    -------
    pandas.DataFrame
        The long table that the tests, classifiers and figures take.

    Examples
    --------
    >>> people = {"subject": ["S1", "S2"], "group": ("subject", ["control", "AD"])}
    >>> tidy(xr.Dataset({"lzc": ("subject", [0.6, 0.5])}, people))
      subject    group measure  value
    0      S1  control     lzc    0.6
    1      S2       AD     lzc    0.5
    """
    if not {"subject", "group"} <= set(getattr(values, "coords", ())):
        raise InputError("tidy needs values by subject. Give features.values, or a mean of it.")
    dataset = values.to_dataset() if isinstance(values, xr.DataArray) else values
    # As NumPy's text, a label that is no index would become a new string in every row.
    labels = {
        n: c for n, c in dataset.coords.items() if n not in dataset.dims and c.dtype.kind == "U"
    }
    dataset = dataset.assign_coords({name: label.astype(object) for name, label in labels.items()})
    parts = [
        array.drop_vars(["group", *_scalars(array)])
        .to_dataframe("value")
        .reset_index()
        .assign(measure=name)
        for name, array in dataset.items()
    ]
    table = pd.concat(parts, ignore_index=True)
    groups = pd.Series(dataset["group"].data, index=dataset["subject"].values)
    table["group"] = groups.reindex(table["subject"]).to_numpy()
    table["group"] = table["group"].astype(groups.dtype)
    axes = table.columns.difference(["subject", "group", "measure", "value"], sort=False)
    for axis in axes:
        if axis == "condition":  # ordered like the groups, with the reference first
            table[axis] = pd.Categorical(table[axis], dataset[axis].values.tolist(), ordered=True)
        elif dataset[axis].dtype.kind == "i":
            table[axis] = table[axis].astype("Int64")
    return table[["subject", "group", "measure", *axes, "value"]]


def _scalars(array: xr.DataArray) -> list[Hashable]:
    return [name for name, coordinate in array.coords.items() if not coordinate.dims]


def by_region(values: xr.Dataset, regions: Regions) -> xr.Dataset:
    """The mean over each region's channels, of those that a subject has.

    Parameters
    ----------
    values
        With an axis ``channel``.
    regions
        From `Cohort.regions`.

    Returns
    -------
    xarray.Dataset
        The same, with ``region`` in place of ``channel``.

    Examples
    --------
    >>> from neurolib_suite import load_cohort
    >>> cohort = load_cohort("demo-eeg", subjects=1)
    >>> ones = xr.DataArray(1.0, [("subject", ["S1"]), ("channel", cohort.channels)])
    >>> by_region(xr.Dataset({"ones": ones}), cohort.regions()).sizes["region"]
    5
    """
    labels = regions.labels[regions.labels.index.isin(values["channel"].values)]
    members = labels.groupby(labels, observed=True).groups
    means = [
        values.sel(channel=list(channels)).mean("channel").expand_dims(region=[region])
        for region, channels in members.items()
    ]
    return xr.concat(means, "region", coords="minimal", compat="override").transpose("subject", ...)
