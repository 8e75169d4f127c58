"""The power of windows of L samples in a few bins of their transform on 2L − 1 points.

That length is odd and often prime (167 for L = 84), which is an FFT's worst case, so short
windows are multiplied by a table of cosines and sines instead. The product is a Numba loop
because BLAS would start threads of its own under the caller's, and would round a window
differently according to its place in the batch.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ._compiled import kernel

Floats = NDArray[np.float64]

# Beyond these the table leaves the cache, or the FFT does less work.
MAX_TABLE_SIZE = 2**17
MAX_TABLE_BINS = 256
_UNROLL = 4
_TILE = 64  # windows that go through the table side by side, and stay in the cache


def band_power(windows: Floats, bins: range) -> Floats:
    """Return ``abs(fft(windows, 2 * L - 1)[:, bins]) ** 2``: (window, L) -> (bin, window)."""
    length = windows.shape[-1]
    if len(bins) <= MAX_TABLE_BINS and length * len(bins) <= MAX_TABLE_SIZE:
        return _table_power(np.ascontiguousarray(windows), *_tables(length, bins))
    from scipy import fft  # slow to import, and short windows do without

    spectra = fft.rfft(windows, 2 * length - 1)[:, bins.start : bins.stop]
    return np.ascontiguousarray((spectra.real**2 + spectra.imag**2).T)


@lru_cache(maxsize=8)
def _tables(length: int, bins: range) -> tuple[Floats, Floats]:
    """Return cosines and sines as (bin, sample) for half a window, timed from its centre.

    Power ignores the origin of time. About the centre, a sample and its mirror image share a
    cosine and have opposite sines, which halves the work.
    """
    n_points = 2 * length - 1
    n_rows = -(-length // (2 * _UNROLL)) * _UNROLL
    half_steps = length - 1 - 2 * np.arange(n_rows)
    # Whole turns are dropped as integers, so that no angle is large enough to lose digits.
    angles = (
        np.pi / n_points * ((np.outer(bins, half_steps) + n_points) % (2 * n_points) - n_points)
    )
    cosines, sines = np.cos(angles), np.sin(angles)
    cosines.flags.writeable = sines.flags.writeable = False
    return cosines, sines


@kernel()
def _table_power(windows: Floats, cosines: Floats, sines: Floats) -> Floats:
    n_windows, length = windows.shape
    n_bins, n_rows = cosines.shape
    power = np.zeros((n_bins, n_windows))
    even, odd = np.zeros((n_rows, _TILE)), np.zeros((n_rows, _TILE))
    for first in range(0, n_windows, _TILE):
        tile = windows[first : first + _TILE]
        for w in range(len(tile)):
            for n in range(length // 2):
                early, late = tile[w, n], tile[w, np.uint64(length - 1 - n)]
                even[n, w], odd[n, w] = early + late, early - late
            if length % 2:
                even[length // 2, w] = tile[w, length // 2]
        _add_squares(cosines, even, power, first, len(tile))
        _add_squares(sines, odd, power, first, len(tile))
    return power


@kernel()
def _add_squares(table: Floats, samples: Floats, power: Floats, first: int, width: int) -> None:
    """Add (table @ samples)² to power[:, first : first + width].

    Two bins and four rows at a time spare most loads and stores.
    """
    sums, next_sums = np.empty(_TILE), np.empty(_TILE)
    whole_vectors = -(-width // 16) * 16
    for k in range(0, len(table), 2):
        j = min(k + 1, len(table) - 1)
        for w in range(_TILE):
            sums[w] = next_sums[w] = 0
        for group in range(table.shape[1] // _UNROLL):
            n = group * _UNROLL
            a, b, c, d = table[k, n], table[k, n + 1], table[k, n + 2], table[k, n + 3]
            e, f, g, h = table[j, n], table[j, n + 1], table[j, n + 2], table[j, n + 3]
            for w in range(whole_vectors):
                s, t, u, v = samples[n, w], samples[n + 1, w], samples[n + 2, w], samples[n + 3, w]
                sums[w] += a * s + b * t + c * u + d * v
                next_sums[w] += e * s + f * t + g * u + h * v
        for w in range(width):
            power[k, np.uint64(first + w)] += sums[w] * sums[w]
        for w in range(width if j > k else 0):
            power[j, np.uint64(first + w)] += next_sums[w] * next_sums[w]
