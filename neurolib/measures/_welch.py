"""Measures of Welch's spectrum: its relative power, and the plain measures of slowing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from ._checks import (
    as_signals,
    batches,
    positive_number,
    real_array,
    require_length,
    rescale,
    screen,
    warn_undefined,
)

_BANDS = {
    "delta": (0, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma": (30, np.inf),
}
_PEAK = (5, 14)  # Hz: the α rhythm, and the θ range that it slows into


def spectral_slowing(
    x: ArrayLike, sfreq: float, *, fmin: float = 1.0, fmax: float = 40.0, window: float = 2.0
) -> dict[str, NDArray[np.float64]]:
    """Relative band powers, the θ/α ratio, and the median and peak frequency (Welch's method).

    Parameters
    ----------
    x : array_like, shape (..., time)
    sfreq : float
        The sampling rate, in Hz.
    fmin, fmax : float
        The bins with fmin ≤ f < fmax count. They must take in θ and α.
    window : float
        The length of the Hann windows in seconds, which overlap by half.

    Returns
    -------
    dict of ndarray, each of shape (...)
        "power_delta" (below 4 Hz), "power_theta" (4–8), "power_alpha" (8–13), "power_beta"
        (13–30) and "power_gamma" (from 30) are shares that sum to 1; a band outside the range is
        absent. "theta_alpha" is ln(θ power / α power). "median_frequency" has half of the power
        below it, with each bin's power spread evenly over its width. "peak_frequency" is that of
        the highest bin from 5 to 14 Hz.

    Examples
    --------
    >>> phase = 2 * np.pi * np.arange(2000) / 200
    >>> slowing = spectral_slowing(2 * np.sin(6 * phase) + np.sin(10 * phase), 200)
    >>> print(slowing["power_theta"].round(2), np.exp(slowing["theta_alpha"]).round(2))
    0.8 4.0
    """
    signals = as_signals(x)
    sfreq, fmin, fmax = map(positive_number, ("sfreq", "fmin", "fmax"), (sfreq, fmin, fmax))
    if fmin > 4 or min(fmax, sfreq / 2) < 13:
        raise InputError(
            f"The range {fmin:g}–{min(fmax, sfreq / 2):g} Hz does not hold the θ and α bands. "
            "Pass fmin of 4 or less, fmax of 13 or more, and a rate of at least 26 Hz."
        )
    needed = round(sfreq / 2)
    require_length(signals, needed, "telling θ from α", "pass half a second or more")
    if (length := round(positive_number("window", window) * sfreq)) < needed:
        raise InputError(f"A window of {window:g} s cannot tell θ from α. Pass 0.5 or more.")

    rows = signals.reshape(-1, signals.shape[-1])
    usable, causes = screen(rows)
    grid, power = _welch(rows, usable, sfreq, length)
    counted = (fmin <= grid) & (grid < fmax)
    frequencies, power = grid[counted], power[:, counted]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = power / power.sum(axis=-1, keepdims=True)
        values = {
            f"power_{name}": shares[:, inside].sum(axis=-1)
            for name, (low, high) in _BANDS.items()
            if (inside := (low <= frequencies) & (frequencies < high)).any()
        }
        ratio = np.log(values["power_theta"] / values["power_alpha"])
        values["theta_alpha"] = np.where(np.isfinite(ratio), ratio, np.nan)
        values["median_frequency"] = _median(frequencies, shares, width=grid[1])
    near = (_PEAK[0] <= frequencies) & (frequencies <= _PEAK[1])
    peaks = frequencies[near][power[:, near].argmax(axis=-1)]
    values["peak_frequency"] = np.where(power[:, near].sum(axis=-1) > 0, peaks, np.nan)
    causes["without θ or α power"] = usable & np.isnan(values["theta_alpha"])
    warn_undefined("Spectral slowing", causes)
    return {name: value.reshape(signals.shape[:-1]) for name, value in values.items()}


def _median(frequencies: np.ndarray, shares: np.ndarray, width: float) -> np.ndarray:
    cumulative = shares.cumsum(axis=-1)
    index = (cumulative >= 0.5).argmax(axis=-1)
    at = np.arange(len(shares)), index
    return np.asarray(frequencies[index] + width * (0.5 - (cumulative[at] - 0.5) / shares[at]))


def relative_spectrum(
    x: ArrayLike, sfreq: float, *, frequencies: Sequence[float], window: float = 2.0
) -> NDArray[np.float64]:
    """Welch's spectrum at chosen frequencies, scaled to sum to 1.

    Parameters
    ----------
    x : array_like, shape (..., time)
    sfreq : float
        The sampling rate, in Hz.
    frequencies : sequence of float
        In Hz, from 0 to half of `sfreq`. The power is interpolated linearly between bins.
    window : float
        The length of the Hann windows in seconds, which overlap by half. A shorter signal is
        one window.

    Returns
    -------
    ndarray, shape (..., frequency)
        NaN for a flat signal, or one with a non-finite sample.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 10 * np.arange(1000) / 100)
    >>> print(relative_spectrum(tone, 100, frequencies=[5, 10, 20]).round(2))
    [0. 1. 0.]
    """
    from scipy import interpolate  # slow to import, and no other measure needs it

    signals = as_signals(x)
    require_length(signals, 4, "a spectrum", "pass a longer signal")
    length = round(positive_number("window", window) * positive_number("sfreq", sfreq))
    if length < 4:
        raise InputError(f"A window of {window:g} s is too short. Pass one of 4 samples or more.")
    asked = real_array("frequencies", frequencies)
    # The margin is for a rate that was read as, say, 99.99 Hz.
    if asked.ndim != 1 or not asked.size or not ((asked >= 0) & (asked <= 0.5005 * sfreq)).all():
        raise InputError(
            f"frequencies cannot be {frequencies!r}. Pass a sequence of one or more numbers "
            f"from 0 to {sfreq / 2:g} Hz, which is half of sfreq."
        )
    rows = signals.reshape(-1, signals.shape[-1])
    usable, causes = screen(rows)
    grid, power = _welch(rows, usable, sfreq, length)
    lines = interpolate.make_interp_spline(grid, power, k=1, axis=-1, check_finite=False)
    wanted = lines(np.clip(asked, 0, grid[-1]))
    warn_undefined("The relative spectrum", causes)
    shares = wanted / wanted.sum(axis=-1, keepdims=True)
    return np.asarray(shares).reshape(*signals.shape[:-1], len(frequencies))


def _welch(
    rows: NDArray[Any], usable: NDArray[np.bool_], sfreq: float, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and each row's power in a unit of its own. Unusable rows are NaN."""
    from scipy import signal  # slow to import

    length = min(length, rows.shape[-1])
    grid = np.fft.rfftfreq(length, 1 / sfreq)
    power = np.full((len(rows), len(grid)), np.nan)
    for chosen, batch in batches(rows, usable):
        rescale(batch)
        power[chosen] = signal.welch(batch, sfreq, nperseg=length)[1]
    return grid, power
