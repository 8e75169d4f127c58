"""A cohort's values, with the record of what the cleaning kept."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from ..cleaning import Quality
from ..cohort import Epochs, Sitting
from ..formats import channel_key
from ._measure import Measure
from ._tidy import tidy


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
        index. After ICA, the components removed, by kind.
    excluded
        By subject: ``reason``, for those left out by `load_cohort` or here.
    epochs
        The epochs that were measured.
    by_condition
        `quality` with a row per subject and condition, and the ``reason`` where one is lacking.
        Empty unless the cohort has conditions.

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
    sittings: list[Sitting] = field(kw_only=True)
    measures: dict[str, Measure] = field(kw_only=True)  # as they were applied
    fingerprints: dict[str, str] = field(kw_only=True)
    cleaning: dict[str, Quality] = field(kw_only=True)  # also of those excluded here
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
