"""The bounds of the complexity-entropy plane are never left, and are reached."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from neurolib import InputError
from neurolib.measures import distribution_measures, lmc_bounds

pytestmark = pytest.mark.filterwarnings("error")
several_sizes = pytest.mark.parametrize("n_bins", [2, 3, 4, 10, 68, 300])
ROUNDING = 1e-13


def place(p):
    """Return the lower bound, the complexity and the upper bound of each distribution."""
    values = distribution_measures(p / p.sum(axis=-1, keepdims=True))
    lowest, highest = lmc_bounds(values["sse"], p.shape[-1])
    return lowest, values["lmc_sse"], highest


def one_dominant(n_bins):
    p = np.ones((200, n_bins))
    p[:, 1:] = np.linspace(0, 1, 200)[:, None] ** 4
    return p


def equal_but_one(n_bins):
    occupied = np.linspace(1, n_bins, 4 * (n_bins - 1) + 1)
    return np.clip(occupied[:, None] - np.arange(n_bins), 0, 1)


@several_sizes
def test_random_distributions_never_leave_the_bounds(n_bins):
    rng = np.random.default_rng(n_bins)
    dense = np.vstack([rng.dirichlet([a] * n_bins, 500) for a in [0.01, 0.1, 1, 10, 1e4]])
    sparse = dense * (rng.random(dense.shape) < rng.random((len(dense), 1)))
    extremal = np.vstack([one_dominant(n_bins), equal_but_one(n_bins)])
    nudged = extremal + 1e-3 * rng.random(extremal.shape) ** 8
    lowest, complexity, highest = place(np.vstack([dense, sparse[sparse.any(axis=-1)], nudged]))
    assert (complexity >= lowest - ROUNDING).all()
    assert (complexity <= highest + ROUNDING).all()


@several_sizes
def test_one_dominant_bin_reaches_the_upper_bound(n_bins):
    _, complexity, highest = place(one_dominant(n_bins))
    assert_allclose(highest, complexity, rtol=0, atol=ROUNDING)


@several_sizes
def test_equal_bins_and_a_smaller_one_reach_the_lower_bound(n_bins):
    lowest, complexity, _ = place(equal_but_one(n_bins))
    assert_allclose(lowest, complexity, rtol=0, atol=ROUNDING)


@several_sizes
def test_the_bounds_are_ordered_and_meet_at_zero_at_both_ends(n_bins):
    lowest, highest = lmc_bounds(np.linspace(0, 1, 300), n_bins)
    assert ((lowest >= 0) & (lowest <= highest) & (highest < 1)).all()
    assert_allclose(highest[[0, -1]], 0, atol=ROUNDING)


@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_the_shape_is_kept(shape):
    assert [bound.shape for bound in lmc_bounds(np.full(shape, 0.5), 68)] == [shape, shape]


def test_an_undefined_entropy_has_undefined_bounds():
    assert np.isnan(lmc_bounds([np.nan, 0.5], 68)).tolist() == [[True, False]] * 2


@pytest.mark.parametrize(("entropy", "n_bins"), [(-0.1, 5), (1.1, 5), (0.5, 1), (0.5, 2.5)])
def test_impossible_planes_are_refused(entropy, n_bins):
    with pytest.raises(InputError, match=r"cannot be .* Pass "):
        lmc_bounds(entropy, n_bins)
