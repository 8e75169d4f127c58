"""Correlate each column of a finite array (row, column) with the next.

Each kernel writes one value a step into `out`, and NaN where either column is constant.
Neighbouring columns of a scalogram are nearly in the same order, so the rank correlations carry
the order along and repair it by insertion.
"""

import numpy as np
from numba import njit

from neurolib.measures._matching import Floats, Indices

_ONE = np.uint64(1)


@njit(nogil=True, cache=True, inline="always")
def _insertion_sort(values: Floats, order: Indices, start: int, stop: int) -> int:
    """Sort values[start:stop], and order with them. Return the number of strict inversions."""
    first = np.uint64(start)
    moves = np.uint64(0)
    for i in range(first + _ONE, np.uint64(stop)):
        value, row = values[i], order[i]
        j = np.uint64(i)
        while j > first and values[j - _ONE] > value:
            values[j], order[j] = values[j - _ONE], order[j - _ONE]
            j -= _ONE
        values[j], order[j] = value, row
        moves += np.uint64(i) - j
    return np.int64(moves)  # type: ignore[return-value]


@njit(nogil=True, cache=True, inline="always")
def _run_end(values: Floats, start: int) -> int:
    stop = start + 1
    while stop < values.size and values[stop] == values[start]:
        stop += 1
    return stop


@njit(nogil=True, cache=True, inline="always")
def _tied_pairs(ascending: Floats) -> int:
    pairs = run = 0
    for i in range(1, ascending.size):
        run = run + 1 if ascending[i] == ascending[i - 1] else 0
        pairs += run
    return pairs


@njit(nogil=True, cache=True)
def kendall(power: Floats, out: Floats) -> None:
    """Kendall's τ-b."""
    # Exact: with the rows in the order of one column, and its ties in the order of the next,
    # the discordant pairs are the strict inversions, and insertion makes one move for each.
    n = power.shape[0]
    pairs = n * (n - 1) // 2
    order = np.arange(n).astype(np.uint32)
    before, values = np.empty(n), np.empty(n)
    tied_before = 0
    for k in range(power.shape[1]):
        for i in range(n):
            values[i] = power[order[i], k]
        tied_in_both = start = 0
        while tied_before and start < n:
            stop = _run_end(before, start)
            _insertion_sort(values, order, start, stop)
            tied_in_both += _tied_pairs(values[start:stop])
            start = stop
        discordant = _insertion_sort(values, order, 0, n)
        tied = _tied_pairs(values)
        if k:
            untied = pairs - tied_before - tied + tied_in_both
            norm = np.sqrt(float(pairs - tied_before) * float(pairs - tied))
            out[k - 1] = (untied - 2 * discordant) / norm if norm else np.nan
        before, values, tied_before = values, before, tied


@njit(nogil=True, cache=True)
def spearman(power: Floats, out: Floats) -> None:
    """Spearman's ρ, with ties at their mean rank. The ranks overwrite `power`."""
    n = power.shape[0]
    order, values = np.arange(n).astype(np.uint32), np.empty(n)
    for k in range(power.shape[1]):
        for i in range(n):
            values[i] = power[order[i], k]
        _insertion_sort(values, order, 0, n)
        start = 0
        while start < n:
            stop = _run_end(values, start)
            for i in range(start, stop):
                power[order[i], k] = start + stop  # twice the mean rank, less 1
            start = stop
    pearson(power, out)


@njit(nogil=True, cache=True)
def pearson(power: Floats, out: Floats) -> None:
    """Pearson's r. The deviations from each column's mean overwrite `power`."""
    n, n_columns = power.shape
    # Measured from its first value, a constant column is exactly 0.
    origin, total = power[0].copy(), np.zeros(n_columns)
    for row in power:
        for k in range(n_columns):
            row[k] -= origin[k]
            total[k] += row[k]
    mean, squares, products = total / n, np.zeros(n_columns), np.zeros(out.size)
    for row in power:
        for k in range(n_columns):
            row[k] -= mean[k]
            squares[k] += row[k] * row[k]
        for k in range(out.size):
            products[k] += row[k] * row[k + 1]
    for k in range(out.size):
        norm = np.sqrt(squares[k]) * np.sqrt(squares[k + 1])
        out[k] = min(max(products[k] / norm, -1.0), 1.0) if norm else np.nan
