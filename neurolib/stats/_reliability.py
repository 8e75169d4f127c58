"""Whether two parts of a recording give a subject the same value."""

from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from .._errors import InputError
from ._tables import check_once, from_rows

_FEWEST = 5  # subjects
_SHARE = 0.8  # of the subjects must have two parts of the longest length
_MOST_LENGTHS = 12
_COLUMNS = ["measure", "parts", "seconds", "icc", "icc_low", "icc_high", "n"]


def reliability(values: xr.Dataset, seconds: float) -> pd.DataFrame:
    """The intraclass correlation, ICC(2,1), between two successive parts of each recording.

    Parameters
    ----------
    values
        A subject × epoch variable for each measure, with NaN after a subject's last epoch.
    seconds
        The length of an epoch.

    Returns
    -------
    DataFrame
        Rows for each ``measure``, with ``icc``, its 95% interval from ``icc_low`` to ``icc_high``,
        and the number of subjects ``n``. Where ``parts`` is "halves", each subject's own epochs are
        halved, and ``seconds`` is the median length of a half. Where it is "equal", everyone gives
        two parts of ``seconds``. Those rows all use the same subjects, at least four in five, so
        that only the length changes.

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> from neurolib import stats
    >>> epochs = np.arange(6)[:, None] + np.random.default_rng(0).normal(0, 0.1, (6, 4))
    >>> values = xr.Dataset({"lzc": (("subject", "epoch"), epochs)})
    >>> stats.reliability(values, seconds=5)[["parts", "seconds", "icc"]].round(1).values.tolist()
    [['halves', 10.0, 1.0], ['equal', 5.0, 1.0], ['equal', 10.0, 1.0]]
    """
    _check(values, seconds)
    rows = []
    for measure, array in values.items():
        epochs = [
            series[~np.isnan(series)] for series in array.transpose("subject", "epoch").values
        ]
        epochs = [series for series in epochs if len(series) >= 2]
        if len(epochs) < _FEWEST:
            continue
        halves = np.array([len(series) // 2 for series in epochs])
        rows.append((measure, "halves", seconds * np.median(halves), *_agree(epochs, halves)))
        longest = np.sort(halves)[-max(_FEWEST, int(np.ceil(_SHARE * len(halves))))]
        long = [series for series in epochs if len(series) >= 2 * longest]
        for length in np.unique(np.geomspace(1, longest, _MOST_LENGTHS).round().astype(int)):
            lengths = np.full(len(long), length)
            rows.append((measure, "equal", seconds * length, *_agree(long, lengths)))
    return from_rows(rows, _COLUMNS)


def _check(values: xr.Dataset, seconds: object) -> None:
    if not isinstance(values, xr.Dataset):
        raise InputError(
            f"values is of type {type(values).__name__}. Give an xarray Dataset with a "
            "subject × epoch variable for each measure."
        )
    if not isinstance(seconds, Real) or not 0 < float(seconds) < np.inf:
        raise InputError(f"seconds is {seconds!r}. Give the length of an epoch, above 0.")
    for measure, array in values.items():
        if set(array.dims) != {"subject", "epoch"}:
            raise InputError(
                f"{measure} has the axes {', '.join(map(str, array.dims))}. It needs subject and "
                "epoch alone: average over any other axis, or select one of its labels."
            )
    if "subject" in values.indexes:
        check_once(values.indexes["subject"], "values")


def _agree(epochs: list[np.ndarray], lengths: np.ndarray) -> tuple[float, float, float, int]:
    parts = [
        series[: 2 * n].reshape(2, n).mean(axis=1)
        for series, n in zip(epochs, lengths, strict=True)
    ]
    return (*icc(np.array(parts)), len(parts))


def icc(values: np.ndarray) -> tuple[float, float, float]:
    """Absolute agreement of subject × k single measurements (McGraw and Wong 1996, case 2A)."""
    n, k = values.shape
    centred = values - values.mean()
    subjects, parts = centred.mean(axis=1, keepdims=True), centred.mean(axis=0)
    between, drift = k * np.sum(subjects**2) / (n - 1), n * np.sum(parts**2) / (k - 1)
    error = np.sum((centred - subjects - parts) ** 2) / ((n - 1) * (k - 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        value = (between - error) / (between + (k - 1) * error + k * (drift - error) / n)
        a = k * value / (n * (1 - value))
        b = 1 + a * (n - 1)
        dof = (a * drift + b * error) ** 2 / (
            (a * drift) ** 2 / (k - 1) + (b * error) ** 2 / ((n - 1) * (k - 1))
        )
        scaled = between * stats.f.ppf([0.025, 0.975], dof, n - 1)
        low, high = n * (scaled - error) / (k * drift + (k * n - k - n) * error + n * scaled)
    return float(value), float(low), float(high)
