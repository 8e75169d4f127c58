"""The kernels' counts against the literal ones, as integers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neurolib.measures import _matching
from neurolib.measures._matching import BLOCK, WORDS
from tests.measures import literal

EDGES = sorted({64, 128, 192, BLOCK, BLOCK + 64, 2 * BLOCK, 3 * BLOCK})
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def count_pairs(x, m, tolerance):
    rows = np.array([x], dtype=np.float64)
    return tuple(_matching.count_pairs(rows, rows.argsort(), np.array([float(tolerance)]), m)[0])


def signals_and_tolerances(n):
    rng = np.random.default_rng(n)
    yield rng.standard_normal(n), 0.3
    yield rng.integers(0, 6, n), 1  # distances equal to the tolerance
    yield rng.integers(0, 3, n), 0
    yield rng.integers(-9, 9, n) * 0.1, 0.3  # distances a rounding error either side of it
    yield np.arange(n), 70  # the samples that start no template are the largest
    yield -np.arange(n), 70
    yield rng.standard_normal(n), 100  # everything matches


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("edge", EDGES)
def test_counts_are_exact_around_word_and_block_edges(edge, m):
    for n in range(edge - 1, edge + m + 2):
        for x, tolerance in signals_and_tolerances(n):
            assert count_pairs(x, m, tolerance) == literal.count_pairs(x, m, tolerance)


@pytest.mark.parametrize("m", [4, 7, 31, 63, 64, 65, 129, BLOCK - 1, BLOCK, BLOCK + 1])
def test_counts_are_exact_for_long_templates(m):
    x = np.arange(900) % 7 + np.random.default_rng(m).integers(0, 2, 900)
    x[[310, 620]] = 50
    short, long = literal.count_pairs(x, m, 1)
    assert short > long > 0
    assert count_pairs(x, m, 1) == (short, long)


def test_a_match_is_decided_by_subtraction_not_by_adding_the_tolerance():
    assert 0.1 + 0.3 >= 0.4 and 0.4 - 0.1 > 0.3
    assert count_pairs([0.1, 0.4, 0.1], 1, 0.3) == (0, 0)
    assert 0.2 + 0.7 < 0.9 and 0.9 - 0.2 <= 0.7
    assert count_pairs([0.2, 0.9, 0.2], 1, 0.7) == (1, 1)


def test_counts_beyond_32_bits_are_exact():
    n = 100_001
    pairs = (n - 1) * (n - 2) // 2
    assert pairs > 2**32
    assert count_pairs(np.arange(n) % 5, 1, 4) == (pairs, pairs)


def test_a_signal_leaves_no_trace_in_the_next():
    rows, tolerances = (
        np.array(part, dtype=float) for part in zip(*signals_and_tolerances(300), strict=True)
    )
    counts = _matching.count_pairs(rows, rows.argsort(), tolerances, 2)
    expected = [literal.count_pairs(x, 2, t) for x, t in zip(rows, tolerances, strict=True)]
    np.testing.assert_array_equal(counts, expected)


def test_the_parts_count_matches_between_two_signals():
    rng = np.random.default_rng(0)
    x, y = rng.integers(0, 20, 90) * 0.1, rng.integers(5, 15, 200) * 0.1
    low, high = np.empty((2, x.size), np.uint32)
    table, row_of_rank = np.empty((BLOCK + 1, WORDS), np.uint64), np.empty(y.size + 1, np.uint16)
    matches = ~np.zeros((x.size, WORDS), np.uint64)

    def ranks(signal):
        return signal.argsort().argsort().astype(np.uint32)

    _matching.rank_ranges(np.sort(x), np.sort(y), 0.3, low, high)
    _matching.fill_prefix_table(np.arange(y.size, dtype=np.uint32), ranks(y), table, row_of_rank)
    total = _matching.keep_matches(matches, ranks(x), low, high, table, row_of_rank)

    expected = (np.abs(x[:, None] - y) <= 0.3).sum(axis=1)
    np.testing.assert_array_equal(np.bitwise_count(matches).sum(axis=1), expected)
    assert total == expected.sum()


@seeded
@given(st.lists(st.integers(-5, 5), min_size=7, max_size=90), st.integers(1, 5), st.integers(0, 6))
def test_counts_are_exact_on_any_grid_of_tenths(steps, m, width):
    x = np.array(steps) * 0.1
    assert count_pairs(x, m, width / 10) == literal.count_pairs(x, m, width / 10)


@seeded
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=5, max_size=40),
    st.integers(1, 3),
    st.floats(min_value=0, allow_infinity=False),
)
def test_counts_are_exact_on_any_finite_floats(x, m, tolerance):
    with np.errstate(over="ignore"):
        expected = literal.count_pairs(x, m, tolerance)
    assert count_pairs(x, m, tolerance) == expected
