"""Bringing labelled arrays of different measures to one shape."""

import xarray as xr

from ..cohort import Regions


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
