"""Count the templates that match between channels, with the kernels of `_matching`.

Each channel in turn supplies the columns of the match matrix. The prefix tables of a block of
its columns are filled once, and serve every other channel, tolerance and template length.

Every sample starts a template. One that runs past the end of its channel matches nothing from
there on, so a single pass counts, for each length L, among all N − L + 1 templates.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._compiled import kernel
from ._matching import (
    BLOCK,
    WORDS,
    Bitsets,
    Floats,
    Indices,
    fill_prefix_table,
    keep_matches,
    rank_ranges,
    set_columns,
    set_columns_and_keep,
)

Counts = NDArray[np.int64]

_MOST_IN_TWO_BYTES = 2**16 - 1

# The fields of a tally, which describes the templates of one length between two channels.
PAIRS = 0  # matching pairs
LAST_PAIRS = 1  # those in which either template is its channel's last; not for the top length
MATCHED = 2  # templates of the first channel that have a match
LOG_SUM = 3  # Σ ln(number of matches) over those, in multiples of `log_unit`


def log_unit(n_samples: int) -> float:
    """Return the finest power of two in which a sum of N logarithms up to ln N fits an int64."""
    # Integers add up alike in any order, so no result depends on how the sort broke ties.
    return 2.0 ** (int(n_samples * np.log(n_samples)).bit_length() - 62)


def tally_matches(
    signals: Floats, lengths: list[int], tolerances: list[float], *, directed: bool
) -> Counts:
    """Tally finite signals (channel, N) as (field, length, tolerance, channel, channel).

    `lengths` ascends without repeats. PAIRS and LAST_PAIRS are symmetric. The other fields
    take the templates from the first channel axis, and are 0 unless `directed`.
    """
    n_samples = signals.shape[-1]
    logs = np.zeros(n_samples + 1, np.int64)
    if directed:
        logs[1:] = np.rint(np.log(np.arange(1, n_samples + 1)) / log_unit(n_samples))
    # NumPy's sort is several times faster than Numba's, and releases the GIL as well.
    order = signals.argsort(axis=None)
    # Two bytes a rank keep a pair's working arrays in the processor's first cache.
    kind = np.dtype(np.uint16 if n_samples + lengths[-1] <= _MOST_IN_TWO_BYTES else np.uint32)
    return _tally(signals, order, np.array(lengths), np.array(tolerances), logs, directed, kind)


@kernel()
def _tally(
    signals: Floats,
    order: NDArray[np.intp],
    lengths: Counts,
    tolerances: Floats,
    logs: Counts,
    directed: bool,
    kind: Any,
) -> Counts:
    n_channels, n_samples = signals.shape
    n_lags = lengths[-1] - 1
    shape = (n_channels, tolerances.size)
    tallies = np.zeros((4, lengths.size, tolerances.size, n_channels, n_channels), np.int64)
    owners, starts, ranks, pooled_low, pooled_high = _rank(signals, order, tolerances, n_lags)

    below = np.zeros(order.size + 1, kind)
    # The ranges of samples past the end stay empty.
    low = np.zeros((*shape, n_samples + n_lags), kind)
    high = np.zeros_like(low)
    scratch = (
        np.empty((n_samples, WORDS), np.uint64),
        np.empty((n_lags, BLOCK + 1, WORDS), np.uint64),
        np.empty((n_lags, n_samples + n_lags + 1), np.uint16),
        np.empty(n_samples, kind),
    )

    # Counts by row. Length 1 needs none kept, being the width of a range.
    skipped = int(lengths[0] == 1)
    counts = np.zeros((*shape, lengths.size - skipped, n_samples), kind)
    slot_of_lag = np.full(n_lags + 1, -1)
    for k in range(skipped, lengths.size):
        slot_of_lag[lengths[k] - 1] = k - skipped

    for b in range(0 if directed else 1, n_channels):
        n_partners = n_channels if directed else b
        _find_ranges(b, n_partners, owners, pooled_low, pooled_high, below, low, high)
        _count_by_row(b, n_partners, starts, ranks, low, high, slot_of_lag, scratch, counts)
        _add_up_rows(b, n_partners, ranks, low, high, lengths, logs, directed, counts, tallies)
    return tallies


@kernel()
def _find_ranges(
    b: int,
    n_partners: int,
    owners: Indices,
    pooled_low: Indices,
    pooled_high: Indices,
    below: Indices,
    low: Indices,
    high: Indices,
) -> None:
    """Set low:high to the ranks in channel b that match each sample of its partners."""
    _, n_tolerances, n_samples = pooled_low.shape
    # Exact: the samples of b in a range of the pooled order are a range of b's own order.
    passed = 0
    for rank in range(owners.size):
        passed += owners[rank] == b
        below[rank + 1] = passed
    for a in range(n_partners):
        for t in range(n_tolerances if a != b else 0):
            for i in range(n_samples):
                low[a, t, i] = below[pooled_low[a, t, i]]
                high[a, t, i] = below[pooled_high[a, t, i]]


@kernel()
def _count_by_row(
    b: int,
    n_partners: int,
    starts: Indices,
    ranks: Indices,
    low: Indices,
    high: Indices,
    slot_of_lag: Counts,
    scratch: Any,
    counts: Indices,
) -> None:
    """Add to `counts` how many templates of channel b match each template of its partners."""
    matches, tables, row_of_rank, unwanted = scratch
    n_samples, n_tolerances, n_lags = starts.shape[1], low.shape[1], len(tables)
    first_rows = np.zeros((n_partners, n_tolerances), np.int64)
    for first in range(0, n_samples, BLOCK):
        last = min(first + BLOCK, n_samples)
        for lag in range(1, n_lags + 1):
            fill_prefix_table(
                starts[b, first:last], ranks[b, lag:], tables[lag - 1], row_of_rank[lag - 1]
            )
        for a in range(n_partners):
            for t in range(n_tolerances if a != b else 0):
                top = first_rows[a, t]
                band = matches, starts[a, top:], low[a, t], high[a, t], first, last
                if n_lags == 1:
                    n_rows, n_finished = _open_band(*band)
                else:
                    one, two = slot_of_lag[1], slot_of_lag[2]
                    after_one = unwanted if one < 0 else counts[a, t, one, top:]
                    after_two = unwanted if two < 0 else counts[a, t, two, top:]
                    n_rows, n_finished = _open_band_with_two_lags(
                        *(*band, tables, row_of_rank, after_one, after_two)
                    )
                first_rows[a, t] += n_finished
                rows = starts[a, top : top + n_rows]
                for lag in range(1 if n_lags == 1 else 3, n_lags + 1):
                    lows, highs = low[a, t, lag:], high[a, t, lag:]
                    table, lookup = tables[lag - 1], row_of_rank[lag - 1]
                    if slot_of_lag[lag] < 0:
                        n_left = keep_matches(matches, rows, lows, highs, table, lookup, None)
                    else:
                        by_row = counts[a, t, slot_of_lag[lag], top:]
                        n_left = keep_matches(matches, rows, lows, highs, table, lookup, by_row)
                    if n_left == 0:
                        break


@kernel()
def _add_up_rows(
    b: int,
    n_partners: int,
    ranks: Indices,
    low: Indices,
    high: Indices,
    lengths: Counts,
    logs: Counts,
    directed: bool,
    counts: Indices,
    tallies: Counts,
) -> None:
    """Fill in the tallies between channel b and its partners, and set `counts` back to 0."""
    _, n_tolerances, n_slots, n_samples = counts.shape
    skipped = lengths.size - n_slots
    widths = np.empty(n_samples, counts.dtype)
    for a in range(n_partners):
        for t in range(n_tolerances if a != b else 0):
            for k in range(lengths.size):
                last_start = n_samples - lengths[k]
                if k < skipped:
                    by_row, last_row = widths, last_start
                    for i in range(n_samples):
                        by_row[i] = high[a, t, i] - low[a, t, i]
                else:
                    by_row, last_row = counts[a, t, k - skipped], ranks[a, last_start]
                if directed:
                    tallies[MATCHED, k, t, a, b], tallies[LOG_SUM, k, t, a, b] = _sum_logs(
                        by_row, logs
                    )
                if a < b:
                    tallies[PAIRS, k, t, a, b] = tallies[PAIRS, k, t, b, a] = _sum(by_row)
                if a < b and k < lengths.size - 1:
                    last_pairs = np.int64(by_row[last_row])
                    last_pairs += _count_column(
                        ranks[b, last_start:n_samples], low[a, t], high[a, t], last_start
                    )
                    tallies[LAST_PAIRS, k, t, a, b] = last_pairs
                    tallies[LAST_PAIRS, k, t, b, a] = last_pairs
                by_row[:] = 0


@kernel()
def _rank(
    signals: Floats, order: NDArray[np.intp], tolerances: Floats, n_lags: int
) -> tuple[Indices, Indices, Indices, Indices, Indices]:
    """Rank the samples of all channels pooled, so that one search serves every pair.

    Return the channel at each pooled rank; each channel's own order and ranks; and for each
    (channel, tolerance, sample), the two ends of the range of pooled ranks that match it.
    """
    n_channels, n_samples = signals.shape
    ascending = np.empty(order.size, np.float64)
    owners = np.empty(order.size, np.uint32)
    pooled_ranks = np.empty((n_channels, n_samples), np.uint32)
    starts = np.empty((n_channels, n_samples), np.uint32)
    ranks = np.empty((n_channels, n_samples + n_lags), np.uint32)
    n_ranked = np.zeros(n_channels, np.uint32)
    for rank in range(order.size):
        channel, position = divmod(order[rank], n_samples)
        ascending[rank] = signals[channel, position]
        owners[rank] = channel
        pooled_ranks[channel, position] = rank
        starts[channel, n_ranked[channel]] = position
        ranks[channel, position] = n_ranked[channel]
        n_ranked[channel] += 1
    for position in range(n_samples, n_samples + n_lags):
        ranks[:, position] = position  # past the end, and so above every range

    low = np.empty((n_channels, tolerances.size, n_samples), np.uint32)
    high = np.empty_like(low)
    low_by_rank, high_by_rank = np.empty_like(owners), np.empty_like(owners)
    for t in range(tolerances.size):
        rank_ranges(ascending, ascending, tolerances[t], low_by_rank, high_by_rank)
        for c in range(n_channels):
            for i in range(n_samples):
                low[c, t, i] = low_by_rank[pooled_ranks[c, i]]
                high[c, t, i] = high_by_rank[pooled_ranks[c, i]]
    return owners, starts, ranks, low, high


@kernel()
def _open_band(
    matches: Bitsets, starts: Indices, low: Indices, high: Indices, first: int, last: int
) -> tuple[int, int]:
    """Set matches[i] to the columns first:last that match starts[i] in their first sample.

    Return how many rows reach this block, and how many of them reach no later one.
    """
    # Exact: both ends of the range ascend with the rows, so each group is a run from the top.
    n_finished = 0
    for i in range(starts.size):
        begin, end = low[starts[i]], high[starts[i]]
        if begin >= last:
            return i, n_finished
        n_finished += end <= last
        set_columns(matches, i, max(begin, first) - first, min(end, last) - first)
    return starts.size, n_finished


@kernel()
def _open_band_with_two_lags(
    matches: Bitsets,
    starts: Indices,
    low: Indices,
    high: Indices,
    first: int,
    last: int,
    tables: Bitsets,
    row_of_rank: NDArray[np.uint16],
    after_one: Indices,
    after_two: Indices,
) -> tuple[int, int]:
    """`_open_band`, and `keep_matches` for lags 1 and 2, in one pass instead of three."""
    both, at_one, at_two = (tables[0], tables[1]), row_of_rank[0], row_of_rank[1]
    n_finished = 0
    for i in range(starts.size):
        start = np.uint64(starts[i])
        begin, end = low[start], high[start]
        if begin >= last:
            return i, n_finished
        n_finished += end <= last
        one, two = start + np.uint64(1), start + np.uint64(2)
        rows = at_one[low[one]], at_one[high[one]], at_two[low[two]], at_two[high[two]]
        counts = set_columns_and_keep(
            matches, i, max(begin, first) - first, min(end, last) - first, both, rows
        )
        after_one[i] += counts[0]
        after_two[i] += counts[1]
    return starts.size, n_finished


@kernel()
def _sum(counts: Indices) -> int:
    total = 0
    for i in range(counts.size):
        total += counts[i]
    return total


@kernel()
def _sum_logs(counts: Indices, logs: Counts) -> tuple[int, int]:
    matched = total = 0
    for i in range(counts.size):
        matched += counts[i] > 0
        total += logs[counts[i]]
    return matched, total


@kernel()
def _count_column(template: Indices, low: Indices, high: Indices, n_rows: int) -> int:
    """Count those of the first n_rows templates that match a column, given its samples' ranks."""
    alive = np.ones(n_rows, np.uint32)
    for lag in range(template.size):
        rank, lows, highs = template[lag], low[lag:], high[lag:]
        for i in range(n_rows):
            alive[i] &= (lows[i] <= rank) & (rank < highs[i])
    return _sum(alive)


@kernel()
def count_simultaneous(signals: Floats, m: int, tolerance: float) -> Counts:
    """Count the pairs i = j of the first N − m templates that match for m and m + 1 samples.

    The result has shape (2, channel, channel).
    """
    n_channels, n_samples = signals.shape
    counts = np.zeros((2, n_channels, n_channels), np.int64)
    for b in range(n_channels):
        for a in range(b):
            n_short = n_long = run = 0
            for i in range(n_samples):
                n_short += run >= m  # one sample late, which leaves out the last template
                run = (run + 1) * (abs(signals[a, i] - signals[b, i]) <= tolerance)
                n_long += run > m
            counts[0, a, b] = counts[0, b, a] = n_short
            counts[1, a, b] = counts[1, b, a] = n_long
    return counts
