"""The real Morlet transform, as one FFT of the signal times a cached bank of wavelet spectra."""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import fft

from neurolib._errors import InputError

Floats = NDArray[np.float64]
Discretisation = Literal["exact", "matlab"]

# Beyond this many scales from its centre, the wavelet is under 2⁻⁵⁵ of its peak.
_REACH = 8.75
_TABLE_REACH, _TABLE_SIZE = 8, 2**10
_GROUP = 32


class Group(NamedTuple):
    """Wavelets that share an FFT length: their rows in the scalogram, and their spectra."""

    rows: NDArray[np.intp]
    n_fft: int
    spectra: NDArray[np.complex128]


def morlet(t: Floats) -> Floats:
    return np.exp(-0.5 * t**2) * np.cos(5 * t)


def _sampled_taps(scale: float, n_samples: int) -> tuple[NDArray[np.intp], Floats]:
    """Return lags and weights, such that CWT[k] = Σ weight · x[k − lag]."""
    reach = int(min(_REACH * scale, n_samples - 1))
    lags = np.arange(-reach, reach + 1)
    return lags, morlet(lags / scale) / math.sqrt(scale)


def _tabulated_taps(scale: float, n_samples: int) -> tuple[NDArray[np.intp], Floats]:
    """Return the same for differences of the wavelet's integral, read from a coarse table."""
    grid = np.linspace(-_TABLE_REACH, _TABLE_REACH, _TABLE_SIZE)
    step = grid[1] - grid[0]
    integral = np.cumsum(morlet(grid)) * step
    entries = (np.arange(2 * _TABLE_REACH * scale + 1) / (scale * step)).astype(np.intp)
    stretched = integral[entries[entries < _TABLE_SIZE]][::-1]
    if stretched.size < 2:
        raise InputError(
            f'A scale of {scale:g} is too small for discretisation="matlab". '
            'Pass scales of 1/16 or more, or use "exact".'
        )
    weights = -math.sqrt(scale) * np.diff(stretched, prepend=0, append=0)
    lags = np.arange(weights.size) - stretched.size // 2
    within = np.abs(lags) < n_samples
    return lags[within], weights[within]


@lru_cache(maxsize=4)
def wavelet_bank(
    scales: tuple[float, ...], discretisation: Discretisation, n_samples: int, margin: int
) -> tuple[Group, ...]:
    """Return the spectra for a scalogram that lacks `margin` columns at each end."""
    taps = _sampled_taps if discretisation == "exact" else _tabulated_taps
    # Equal scales stay in one group, so that they round alike and tie.
    ranks = np.unique(scales, return_inverse=True)[1]
    groups = []
    for first in range(0, ranks.max() + 1, _GROUP):
        rows = np.flatnonzero((first <= ranks) & (ranks < first + _GROUP))
        filters = [taps(scales[row], n_samples) for row in rows]
        reach = max(np.abs(lags).max() for lags, _ in filters)
        # What wraps around may land in the margins, since they are dropped.
        n_fft = fft.next_fast_len(int(n_samples + max(reach - margin, 0)), real=True)
        wrapped = [np.bincount(lags % n_fft, weights, n_fft) for lags, weights in filters]
        spectra = fft.rfft(wrapped, norm="forward")
        spectra.flags.writeable = False
        groups.append(Group(rows, n_fft, spectra))
    return tuple(groups)


def fill_scalogram(x: Floats, bank: tuple[Group, ...], power: Floats) -> None:
    """Set power (scale, column) to the squared transform of the middle columns of x."""
    margin = (x.size - power.shape[1]) // 2
    for rows, n_fft, spectra in bank:
        product = spectra * fft.rfft(x, n_fft, workers=1)
        _square_into(fft.irfft(product, n_fft, norm="forward", workers=1), margin, rows, power)


@njit(nogil=True, cache=True)
def _square_into(transform: Floats, margin: int, rows: NDArray[np.intp], power: Floats) -> None:
    for i, row in enumerate(rows):
        source, target = transform[i, margin:], power[row]
        for k in range(target.size):
            target[k] = source[k] * source[k]
