"""The relative power spectrum."""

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
    screen,
    warn_undefined,
)
from ._scan import rescale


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
    grid, power = welch(rows, usable, sfreq, length)
    lines = interpolate.make_interp_spline(grid, power, k=1, axis=-1, check_finite=False)
    wanted = lines(np.clip(asked, 0, grid[-1]))
    warn_undefined("The relative spectrum", causes)
    shares = wanted / wanted.sum(axis=-1, keepdims=True)
    return np.asarray(shares).reshape(*signals.shape[:-1], len(frequencies))


def welch(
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
