"""The real Morlet transform, as the signal's spectrum times a cached bank of wavelet spectra.

Signal and wavelets are real, so one complex FFT carries two scales, as its two parts. Scales go
a group at a time, which keeps the work in the cache and lets short wavelets use short FFTs.
"""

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
_FFT_MULTIPLE = 128  # lengths rich in twos are the fastest


class Group(NamedTuple):
    """Wavelets that share an FFT length.

    Row rows[i] of the scalogram is part slots[i] % 2 of the transform by spectra[slots[i] // 2].
    """

    rows: NDArray[np.intp]
    slots: NDArray[np.intp]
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
    # Equal scales share one transform, so that they tie.
    distinct, places = np.unique(scales, return_inverse=True)
    groups = []
    for first in range(0, distinct.size, _GROUP):
        filters = [taps(scale, n_samples) for scale in distinct[first : first + _GROUP].tolist()]
        reach = max(int(np.abs(lags).max()) for lags, _ in filters)
        # What wraps around may land in the margins, since they are dropped.
        needed = n_samples + max(reach - margin, 0)
        n_fft = _FFT_MULTIPLE * fft.next_fast_len(-(-needed // _FFT_MULTIPLE))
        wrapped = np.zeros((-(-len(filters) // 2), n_fft), complex)
        for slot, (lags, weights) in enumerate(filters):
            wrapped[slot // 2] += 1j ** (slot % 2) * np.bincount(lags % n_fft, weights, n_fft)
        spectra = fft.fft(wrapped, norm="forward", workers=1)
        spectra.flags.writeable = False
        rows = np.flatnonzero((first <= places) & (places < first + _GROUP))
        groups.append(Group(rows, places[rows] - first, spectra))
    return tuple(groups)


def fill_scalogram(x: Floats, bank: tuple[Group, ...], power: Floats) -> None:
    """Set power (scale, column) to the squared transform of the middle columns of x."""
    margin = (x.size - power.shape[1]) // 2
    for rows, slots, spectra in bank:
        product = spectra * fft.fft(x, spectra.shape[1], workers=1)
        transform = fft.ifft(product, norm="forward", overwrite_x=True, workers=1)
        _square_into(transform.view(np.float64), margin, rows, slots, power)


@njit(nogil=True, cache=True)
def _square_into(
    parts: Floats, margin: int, rows: NDArray[np.intp], slots: NDArray[np.intp], power: Floats
) -> None:
    for i, slot in enumerate(slots):
        source, target = parts[slot // 2, 2 * margin + slot % 2 :], power[rows[i]]
        for k in range(target.size):
            target[k] = source[2 * k] * source[2 * k]
