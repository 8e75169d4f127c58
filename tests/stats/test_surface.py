from fractions import Fraction
from itertools import combinations_with_replacement, product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from neurolib import InputError
from neurolib.stats import vus, vus_interval
from neurolib_suite.papers.wavelet_turbulence import best_thresholds, roc_surface


def tied_groups(count, smallest=1):
    rng = np.random.default_rng(0)
    for _ in range(count):
        step = rng.integers(-1, 3)
        yield [rng.integers(0, 6, rng.integers(smallest, 9)) + step * i for i in range(3)]


def literal_weights(low, middle, high):
    weights = []
    for x, y, z in product(low, middle, high):
        weights.append(1 if x < y < z else 1 / 6 if x == y == z else 1 / 2 if x <= y <= z else 0)
    return np.reshape(weights, (len(low), len(middle), len(high)))


def right_calls(groups, first, second):
    low, middle, high = (np.asarray(group) for group in groups)
    calls = low <= first, (first < middle) & (middle <= second), high > second
    return [int(each.sum()) for each in calls]


def threshold_pairs(groups):
    values = np.unique(np.concatenate(groups))
    return combinations_with_replacement([-np.inf, *(values[1:] + values[:-1]) / 2, np.inf], 2)


def test_vus_matches_the_triple_loop():
    for groups in tied_groups(100):
        assert vus(*groups) == pytest.approx(literal_weights(*groups).mean())


@pytest.mark.parametrize("values", [[7], [1, 1, 2, 5, 5, 5], range(50)])
def test_identical_groups_give_one_sixth(values):
    assert vus(values, values, values) == pytest.approx(1 / 6)


def test_vus_matches_trinroc(real_data):
    table = pd.read_csv(real_data / "reference" / "three-class-markers.csv", index_col="trueClass")
    volumes = [
        vus(*(table.loc[name, f"Class{i}"] for name in ("healthy", "intermediate", "diseased")))
        for i in range(1, 5)
    ]
    assert_allclose(volumes, [0.4763, 0.4411, 0.4354, 0.3774], atol=5e-5)


def test_interval_matches_placements_from_the_triple_loop():
    for groups in [([1, 2, 4], [3, 5, 7], [6, 8, 9]), *tied_groups(60, smallest=2)]:
        weights = literal_weights(*groups)
        placements = [weights.mean(axis=others) for others in [(1, 2), (0, 2), (0, 1)]]
        error, volume = np.sqrt(sum(stats.sem(each) ** 2 for each in placements)), weights.mean()
        expected = [np.nan, np.nan]
        if error > 1e-12:
            logits = stats.norm.interval(0.95, special.logit(volume), error / (volume - volume**2))
            expected = special.expit(logits)
        assert_allclose(vus_interval(*groups), expected)


@pytest.mark.parametrize(
    "groups",
    [
        ([1, 2], [3, 4], [5, 6]),
        ([5, 6], [3, 4], [1, 2]),
        ([1] * 3, [1] * 7, [1] * 11),
        ([1, 4], [3], [2, 6]),
    ],
)
def test_interval_is_nan_where_degenerate(groups):
    assert np.isnan(vus_interval(*groups)).all()


@pytest.mark.parametrize("step", [0, 1])
def test_interval_covers_the_true_volume(step):
    rng = np.random.default_rng(1)
    truth = stats.norm.expect(lambda y: special.ndtr(y + step) * special.ndtr(step - y))
    covered = []
    for _ in range(1000):
        lower, upper = vus_interval(
            *(rng.normal(step * i, 1, n) for i, n in enumerate([27, 18, 36]))
        )
        covered.append(lower <= truth <= upper)
    assert 0.93 < np.mean(covered) < 0.975


def test_thresholds_match_brute_force():
    for groups in tied_groups(200):
        ranked = []
        for first, second in threshold_pairs(groups):
            right = right_calls(groups, first, second)
            rates = sum(map(Fraction, right, map(len, groups)))
            ranked.append((-sum(right), -rates, second, first))
        *_, second, first = min(ranked)
        assert best_thresholds(*groups) == (first, second)


def test_thresholds_separate_adjacent_floats():
    groups = [[1 + i * np.finfo(float).eps] for i in range(3)]
    assert right_calls(groups, *best_thresholds(*groups)) == [1, 1, 1]


def test_surface_matches_brute_force():
    for groups in tied_groups(40):
        surface, sizes = roc_surface(*groups), np.array([len(group) for group in groups])
        rates = [right_calls(groups, *pair) / sizes for pair in threshold_pairs(groups)]
        expected = [
            [
                max((y for x, y, z in rates if x >= a and z >= b), default=0)
                for b in surface.high_rate
            ]
            for a in surface.low_rate
        ]
        assert_allclose(surface.middle_rate, expected)
        right = right_calls(groups, *surface.thresholds)
        assert surface.thresholds == best_thresholds(*groups)
        assert_allclose(surface.rates, right / sizes)
        assert surface.accuracy == pytest.approx(sum(right) / sum(sizes))


def test_the_volume_under_the_surface_is_the_vus_without_ties():
    rng = np.random.default_rng(2)
    surface = roc_surface(*(rng.normal(i, 1, n) for i, n in enumerate([27, 18, 36])))
    volume = np.diff(surface.low_rate) @ surface.middle_rate[1:, 1:] @ np.diff(surface.high_rate)
    assert volume == pytest.approx(surface.vus)


def test_large_groups_keep_a_small_grid():
    rng = np.random.default_rng(3)
    groups = [rng.normal(i, 1, 100_003) for i in range(3)]
    surface = roc_surface(*groups)
    assert surface.middle_rate.shape == (101, 101)
    assert surface.low_rate[[0, -1]].tolist() == surface.high_rate[[0, -1]].tolist() == [0, 1]
    assert surface.middle_rate[1:, 1:].mean() == pytest.approx(surface.vus, abs=0.02)
    assert_allclose(surface.thresholds, [0.5, 1.5], atol=0.1)
    lower, upper = vus_interval(*groups)
    assert lower < surface.vus < upper < lower + 0.01


@pytest.mark.parametrize("function", [vus, vus_interval, best_thresholds, roc_surface])
@pytest.mark.parametrize(
    ("middle", "message"),
    [
        ([], "is empty"),
        ([1, np.nan], "has NaN or infinite"),
        ([1, np.inf], "has NaN or infinite"),
        ([[1, 2]], "has shape"),
        (["a"], "is not numeric"),
    ],
)
def test_a_bad_group_is_refused_by_name(function, middle, message):
    with pytest.raises(InputError, match=f"middle group {message}"):
        function([1, 2], middle, [3, 4])
