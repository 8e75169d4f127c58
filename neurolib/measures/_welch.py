"""The relative power spectrum."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from neurolib.measures._checks import (
    as_signals,
    positive_number,
    require_length,
    screen,
    warn_undefined,
)


def relative_spectrum(
    x: ArrayLike, sfreq: float, *, frequencies: Sequence[float], window: float = 2.0
) -> NDArray[np.float64]:
    """Welch's spectrum at these frequencies, scaled to sum to 1: (..., time) -> (..., frequency).

    Hann windows of `window` seconds, or the whole signal if it is shorter, overlap by half.

    >>> tone = np.sin(2 * np.pi * 10 * np.arange(1000) / 100)
    >>> print(relative_spectrum(tone, 100, frequencies=[5, 10, 20]).round(2))
    [0. 1. 0.]
    """
    from scipy import interpolate, signal  # slow to import, and no other measure needs them

    signals = as_signals(x)
    require_length(signals, 4, "a spectrum", "pass a longer signal")
    length = round(positive_number("window", window) * positive_number("sfreq", sfreq))
    rows = signals.reshape(-1, signals.shape[-1])
    usable, causes = screen(rows)
    shares = np.full((len(rows), len(frequencies)), np.nan)
    if usable.any():
        known = rows[usable].astype(np.float64)
        known /= np.abs(known).max(axis=-1, keepdims=True)
        grid, power = signal.welch(known, sfreq, nperseg=min(max(length, 4), rows.shape[-1]))
        wanted = interpolate.make_interp_spline(grid, power, k=1, axis=-1)(
            np.clip(frequencies, 0, grid[-1])
        )
        shares[usable] = wanted / wanted.sum(axis=-1, keepdims=True)
    warn_undefined("The relative spectrum", causes)
    return shares.reshape(*signals.shape[:-1], len(frequencies))
