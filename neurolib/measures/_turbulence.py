"""Wavelet turbulence, the scalogram behind it, and its summary statistics."""

import math
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from . import _checks, _morlet, _neighbours
from ._compiled import kernel
from ._morlet import Discretisation, Floats

Method = Literal["kendall", "pearson", "spearman"]

STATISTICS = ("wt_mean", "wt_mode", "wt_sd", "wt_iqr", "wt_skewness", "wt_kurtosis")
_BINS_PER_UNIT = 100
_CORRELATIONS: dict[str, Callable[[Floats, Floats], None]] = {
    "kendall": _neighbours.kendall,
    "pearson": _neighbours.pearson,
    "spearman": _neighbours.spearman,
}


def wavelet_turbulence(
    x: ArrayLike,
    sfreq: float,
    *,
    scales: Iterable[float] = range(1, 129),
    trim: float = 1.0,
    method: Method = "kendall",
    discretisation: Discretisation = "exact",
) -> Floats:
    """Wavelet turbulence: how alike the scalogram is from each sample to the next.

    WT(k) = τ[WS(k, ·), WS(k + 1, ·)], the correlation over scales between neighbouring columns
    of the `scalogram` WS. Values near 1 mean that the scales keep their order of power. The
    pairs of Kendall's τ-b are counted exactly, ties included.

    Parameters
    ----------
    x : array_like, shape (..., time)
        Real signals in any unit, with at least two samples left after trimming.
    sfreq : float
        Sampling rate in Hz. It serves only to turn `trim` into samples.
    scales : iterable of float
        Two or more scales in samples, above 0 and in any order.
    trim : float
        Seconds to drop at each end of the scalogram, where the edges distort it:
        ``round(trim * sfreq)`` columns. It may be 0.
    method : {"kendall", "pearson", "spearman"}
        The correlation.
    discretisation : {"exact", "matlab"}
        How the wavelet is sampled; see `scalogram`. "matlab" tends to give lower values.

    Returns
    -------
    ndarray, shape (..., step)
        Correlations from −1 to 1, for ``time - 2 * round(trim * sfreq) - 1`` steps.

    Warns
    -----
    UndefinedValueWarning
        Once, if any value is NaN: all those of a signal that is flat or has a non-finite
        sample, and the steps beside a column whose power is the same at every scale.

    Raises
    ------
    ValueError
        If x is too short or not real, or a parameter is out of range.

    Notes
    -----
    Memory holds one signal's scalogram at a time, and calls on several threads run in parallel.
    The wavelets' spectra take about as much again, and are kept for the last four settings.

    Where a made-up signal has no power at several scales, as a pure sine or a long run at
    exactly its mean may, rounding decides their order. Recordings are far from that.

    References
    ----------
    Poza et al. 2014, "Analysis of neural dynamics in mild cognitive impairment and Alzheimer's
    disease using wavelet turbulence", J Neural Eng 11:026010.

    Examples
    --------
    >>> n = np.arange(1696)
    >>> x = np.sin(0.37 * n) + 0.5 * np.sin(0.0007 * n**2)
    >>> turbulence = wavelet_turbulence(x, 169.549)
    >>> print(turbulence.shape, turbulence.mean().round(3))
    (1355,) 0.964
    """
    signals = _checks.as_signals(x)
    margin = _margin(trim, _checks.positive_number("sfreq", sfreq))
    widths = _as_scales(scales)
    if len(widths) < 2:
        raise InputError("scales holds one scale, which has no correlation. Pass two or more.")
    _checks.require_choice("method", method, get_args(Method))
    _checks.require_choice("discretisation", discretisation, get_args(Discretisation))
    _checks.require_length(
        signals,
        2 * margin + 2,
        f"trim={trim:g} s at {sfreq:g} Hz",
        "use longer signals or a smaller trim",
    )
    n_samples = signals.shape[-1]
    rows = signals.reshape(-1, n_samples)
    usable, causes = _checks.screen(rows)

    bank = _morlet.wavelet_bank(widths, discretisation, n_samples, margin)
    power = np.empty((len(widths), n_samples - 2 * margin))
    values = np.full((len(rows), power.shape[1] - 1), np.nan)
    for indices, batch in _checks.batches(rows, usable):
        _centre(batch)
        for index, spectra in zip(indices, _morlet.spectra(batch, bank), strict=True):
            _morlet.fill_scalogram(spectra, bank, margin, power)
            _CORRELATIONS[method](power, values[index])
    causes["with the same power at every scale at some time"] = usable & np.isnan(values).any(-1)
    _checks.warn_undefined("Wavelet turbulence", causes)
    return values.reshape(*signals.shape[:-1], values.shape[-1])


def scalogram(
    x: ArrayLike,
    *,
    scales: Iterable[float] = range(1, 129),
    discretisation: Discretisation = "exact",
) -> Floats:
    """The scalogram: the square of the continuous transform with a real Morlet wavelet.

    WS(k, s) = (Σₙ x[n] ψ((n − k) / s))² / s, with ψ(t) = exp(−t² / 2) cos 5t. The signal loses
    its mean first, and is 0 beyond its ends. Scale s responds most near 0.8 · sfreq / s Hz.

    Parameters
    ----------
    x : array_like, shape (..., time)
        Real signals of at least 2 samples.
    scales : iterable of float
        Scales in samples, above 0 and in any order.
    discretisation : {"exact", "matlab"}
        "exact" is the sum above. "matlab" is the method of MATLAB's older ``cwt``, and of
        PyWavelets' with ``precision=10``: it takes differences of the wavelet's integral, read
        without interpolation from a table of 1,024 points. That leaks high frequencies into
        large scales.

    Returns
    -------
    ndarray, shape (..., scale, time)
        Power in the signal's units squared.

    Warns
    -----
    UndefinedValueWarning
        Once, if any signal is flat or has a non-finite sample. Its scalogram is NaN.

    Raises
    ------
    ValueError
        If x is too short or not real, or a parameter is out of range.

    Examples
    --------
    At 100 Hz, a 10 Hz sine is strongest at scale 8.

    >>> power = scalogram(np.sin(2 * np.pi * 10 * np.arange(1000) / 100))
    >>> print(power.shape, 1 + power.mean(axis=-1).argmax())
    (128, 1000) 8
    """
    signals = _checks.as_signals(x)
    widths = _as_scales(scales)
    _checks.require_choice("discretisation", discretisation, get_args(Discretisation))
    _checks.require_length(signals, 2, "a scalogram", "use longer signals")
    n_samples = signals.shape[-1]
    rows = signals.reshape(-1, n_samples)
    usable, causes = _checks.screen(rows)

    bank = _morlet.wavelet_bank(widths, discretisation, n_samples, 0)
    power = np.full((len(rows), len(widths), n_samples), np.nan)
    for indices, batch in _checks.batches(rows, usable):
        factors = _centre(batch)
        batch /= factors[:, np.newaxis]
        for index, spectra in zip(indices, _morlet.spectra(batch, bank), strict=True):
            _morlet.fill_scalogram(spectra, bank, 0, power[index])
    _checks.warn_undefined("The scalogram", causes)
    return power.reshape(*signals.shape[:-1], *power.shape[1:])


def turbulence_statistics(turbulence: ArrayLike) -> dict[str, Floats]:
    """Six statistics of the distribution of `wavelet_turbulence` over time.

    With mₖ the mean of (WT − mean)ᵏ over the N steps:

    - ``wt_mean``: the mean.
    - ``wt_mode``: the centre of the fullest bin of width 0.01, the lowest if several tie. The
      edges are multiples of 0.01. A bin holds its lower edge, and [0.99, 1] holds both.
    - ``wt_sd``: √(m₂ · N / (N − 1)), the sample SD (ddof 1).
    - ``wt_iqr``: Q₃ − Q₁, interpolated linearly as by `numpy.percentile`.
    - ``wt_skewness``: m₃ / m₂^1.5, with no correction for bias, as `scipy.stats.skew`.
    - ``wt_kurtosis``: m₄ / m₂² − 3, likewise, as `scipy.stats.kurtosis`.

    Parameters
    ----------
    turbulence : array_like, shape (..., step)
        Correlations, for at least 2 steps.

    Returns
    -------
    dict of ndarray, each of shape (...)
        The statistics, in the order above.

    Warns
    -----
    UndefinedValueWarning
        Once, if any value is NaN: all six for a row with a non-finite value, and the skewness
        and kurtosis of a constant row.

    Raises
    ------
    ValueError
        If turbulence is not real or has fewer than 2 steps.

    Examples
    --------
    >>> statistics = turbulence_statistics([0.5, 0.8, 0.902, 0.908, 1.0])
    >>> print(*(f"{key}={value:.3f}" for key, value in statistics.items()))
    wt_mean=0.822 wt_mode=0.905 wt_sd=0.193 wt_iqr=0.108 wt_skewness=-1.028 wt_kurtosis=-0.354
    """
    series = _checks.real_array("turbulence", turbulence)
    if series.ndim == 0 or series.shape[-1] < 2:
        raise InputError(
            f"turbulence has shape {series.shape}. Pass an array with at least 2 steps on its "
            "last axis, as from longer signals or a smaller trim."
        )
    rows = series.reshape(-1, series.shape[-1])
    varied, causes = _checks.screen(rows)
    values = np.full((len(STATISTICS), len(rows)), np.nan)
    for indices, batch in _checks.batches(rows, varied | causes["flat"]):
        batch.sort()
        values[:, indices] = _describe(batch)
    causes["flat (skewness and kurtosis only)"] = causes.pop("flat")
    _checks.warn_undefined("A turbulence statistic", causes)
    return dict(zip(STATISTICS, values.reshape(len(values), *series.shape[:-1]), strict=True))


def _margin(trim: Any, sfreq: float) -> int:
    if isinstance(trim, bool) or not isinstance(trim, Real) or not 0 <= float(trim) < math.inf:
        raise InputError(f"trim cannot be {trim!r}. Pass a finite number of seconds, 0 or more.")
    return round(min(float(trim) * sfreq, 2.0**62))  # the product may overflow


def _as_scales(scales: Iterable[float]) -> tuple[float, ...]:
    items = _checks.listed("scales", scales, "numbers", "range(1, 129)")
    return tuple(_checks.positive_number("A scale", scale) for scale in items)


def _centre(batch: Floats) -> Floats:
    """Scale rows to a peak near 1 and remove their means, in place. Return the factors."""
    factors, _ = _checks.rescale(batch)
    batch -= batch[:, :1].copy()  # first, so that a large offset costs the mean no digits
    batch -= batch.mean(axis=-1, keepdims=True)
    return factors


@kernel(error_model="numpy")
def _describe(rows: Floats) -> Floats:
    """Return (statistic, row) for finite rows that ascend."""
    n = rows.shape[1]
    values = np.empty((len(STATISTICS), len(rows)))
    for i, row in enumerate(rows):
        # Measured from its median, a constant row is exactly 0, and its shape is 0 / 0.
        origin = row[n // 2]
        shift = np.mean(row - origin)
        m2 = m3 = m4 = 0.0
        for value in row:
            deviation = value - origin - shift
            m2, m3, m4 = m2 + deviation**2, m3 + deviation**3, m4 + deviation**4
        m2, m3, m4 = m2 / n, m3 / n, m4 / n
        values[:, i] = (
            origin + shift,
            _mode(row),
            np.sqrt(m2 * n / (n - 1)),
            _quantile(row, 0.75) - _quantile(row, 0.25),
            m3 / m2**1.5,
            m4 / m2**2 - 3,
        )
    return values


@kernel()
def _quantile(ascending: Floats, share: float) -> float:
    position = share * (ascending.size - 1)
    below = int(position)
    return ascending[below] + (position - below) * (ascending[below + 1] - ascending[below])


@kernel()
def _mode(ascending: Floats) -> float:
    current = fullest = np.nan
    count = most = 0
    for value in ascending:
        # Compared with the nearest edge itself, since 0.29 * 100 is just under 29.
        edge = np.rint(value * _BINS_PER_UNIT)
        lower = edge - 1 if value < edge / _BINS_PER_UNIT or value == 1 else edge
        count = count + 1 if lower == current else 1
        current = lower
        if count > most:
            fullest, most = lower, count
    return (fullest + 0.5) / _BINS_PER_UNIT
