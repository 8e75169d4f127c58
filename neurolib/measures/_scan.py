"""One pass over float64 rows in place of several NumPy calls, which would outweigh a short signal.

Floats without their sign are in the order of their bits, and integer maxima are vectorised.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ._compiled import kernel

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_MAGNITUDE = 2**63 - 1


@kernel()
def _peak(row: Floats) -> float:
    """Return the largest magnitude, which is not finite if any sample is not."""
    bits = row.view(np.int64)
    largest = 0
    for i in range(bits.size):
        largest = max(largest, bits[i] & _MAGNITUDE)
    return np.int64(largest).view(np.float64)


@kernel()
def mark_faults(rows: Floats, flat: Flags, broken: Flags) -> None:
    for k in range(len(rows)):
        row = rows[k]
        broken[k] = not math.isfinite(_peak(row))
        # Compared, since the computed SD of a constant is seldom exactly 0.
        same = 0
        while same < row.size and row[same] == row[0]:
            same += 1
        flat[k] = same == row.size and not broken[k]


@kernel()
def rescale(rows: Floats) -> tuple[Floats, Floats]:
    """Multiply each finite row by a power of two that brings its peak near 1.

    That changes no digit, so ties survive, while sums and squares can no longer overflow or
    vanish. Return the factors and the new peaks.
    """
    factors, peaks = np.empty(len(rows)), np.empty(len(rows))
    for k in range(len(rows)):
        row = rows[k]
        peak = _peak(row)
        factor = math.ldexp(1.0, -max(math.frexp(peak)[1], -1023))  # 2**1024 would overflow
        for i in range(row.size):
            row[i] *= factor
        factors[k], peaks[k] = factor, peak * factor
    return factors, peaks
