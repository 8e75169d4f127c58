"""The LZ76 parsing of binary strings, in linear time and memory."""

import numpy as np
from numba import njit
from numpy.typing import NDArray


@njit(nogil=True, cache=True)
def count_phrases(strings: NDArray[np.uint8]) -> NDArray[np.intp]:
    """Return the number of phrases in each row of zeros and ones."""
    counts = np.empty(len(strings), np.intp)
    for row in range(len(strings)):
        counts[row] = len(phrase_ends(strings[row]))
    return counts


@njit(nogil=True, cache=True)
def phrase_ends(string: NDArray[np.uint8]) -> NDArray[np.intp]:
    """Return the exclusive end of each phrase."""
    n = len(string)
    t = np.zeros((2 * n + 2, 4), np.uint32)
    ends = np.empty(n, np.intp)
    t[0, 0] = t[0, 1] = 1
    last, size, start, count = 1, 2, 0, 0
    for i in range(n):
        c = string[i]
        p, last = last, size
        size += 1
        t[last, 3] = i + 1
        while t[p, c] == 0:
            t[p, c] = last
            p = t[p, 2]
        q = t[p, c]
        seen = t[p, 3] + 1 if p else 0
        if t[q, 3] != seen:
            for k in range(3):
                t[size, k] = t[q, k]
            t[size, 3] = seen
            t[q, 2] = size
            while t[p, c] == q:
                t[p, c] = size
                p = t[p, 2]
            q = size
            size += 1
        t[last, 2] = q
        if seen <= i - start or i == n - 1:
            start = ends[count] = i + 1
            count += 1
    return ends[:count].copy()
