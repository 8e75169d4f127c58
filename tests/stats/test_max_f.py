import tracemalloc
from dataclasses import astuple
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from scipy import stats

from neurolib import InputError
from neurolib.stats import _max_f, max_f_test

GROUPS = np.repeat(["control", "MCI", "AD"], [9, 6, 11])


def cohort(sensors=8, missing=0.0):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(len(GROUPS), sensors))
    values[GROUPS == "AD"] += np.linspace(0, 2.5, sensors)
    values[rng.random(values.shape) < missing] = np.nan
    return values


def literal_f(column, labels):
    column, labels = column[~np.isnan(column)], labels[~np.isnan(column)]
    samples = [column[labels == label] for label in set(labels)]
    between = sum(len(x) * (x.mean() - column.mean()) ** 2 for x in samples)
    within = sum(((x - x.mean()) ** 2).sum() for x in samples)
    return between / (len(samples) - 1) / (within / (len(column) - len(samples)))


def test_f_and_effect_size_match_scipy_on_the_subjects_who_have_the_sensor():
    values = cohort(missing=0.04)
    result = max_f_test(values, GROUPS, n_permutations=10)
    f = stats.f_oneway(*(values[g == GROUPS] for g in set(GROUPS)), nan_policy="omit").statistic
    n = np.isfinite(values).sum(axis=0)
    assert n.min() < n.max() == len(GROUPS)
    assert_array_equal(result.n, n)
    assert_allclose(result.f, f)
    assert_allclose(result.eta_squared, 2 * f / (2 * f + n - 3))


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("sizes", [(3, 3), (3, 5), (2, 2, 3)])
def test_p_matches_full_enumeration(sizes, missing):
    labels = np.repeat(range(len(sizes)), sizes)
    values = np.random.default_rng(1).normal(size=(len(labels), 3)) + np.outer(labels, [0, 1, 3])
    values = values.round(1)
    if missing:
        values[-1, 1] = np.nan
    null = np.array(
        [[literal_f(x, np.array(each)) for x in values.T] for each in set(permutations(labels))]
    )
    observed = np.array([literal_f(x, labels) for x in values.T]) - 1e-9
    result = max_f_test(values, labels, n_permutations=40_000)
    assert_allclose(result.p, (null.max(axis=1)[:, None] >= observed).mean(axis=0), atol=0.008)
    assert_allclose(result.p_uncorrected, (null >= observed).mean(axis=0), atol=0.008)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_family_wise_error_rate_holds_on_correlated_null_data(missing):
    rng = np.random.default_rng(2)
    errors = []
    for seed in range(600):
        values = rng.normal(size=(len(GROUPS), 20)) + rng.normal(size=(len(GROUPS), 1))
        values[rng.random(values.shape) < missing] = np.nan
        result = max_f_test(values, GROUPS, n_permutations=99, seed=seed)
        errors.append([(result.p <= 0.05).any(), (result.p_uncorrected <= 0.05).any()])
    corrected, uncorrected = np.mean(errors, axis=0)
    assert 0.025 < corrected < 0.075
    assert uncorrected > 0.3


@pytest.mark.parametrize("n_permutations", [5, 19, 99, 1000])
def test_critical_f_agrees_with_p_at_every_level(n_permutations):
    values = cohort(20, missing=0.02).round()
    p = max_f_test(values, GROUPS, n_permutations=n_permutations).p
    for alpha in [0.01, 0.05, *p[p < 1]]:
        result = max_f_test(values, GROUPS, n_permutations=n_permutations, alpha=alpha)
        assert_array_equal(result.f > result.critical_f, result.p <= alpha)
        assert (result.p >= result.p_uncorrected).all()


def test_the_smallest_p_counts_the_observed_labels():
    assert max_f_test(cohort(), GROUPS, n_permutations=99).p.min() == 1 / 100


def test_groups_without_spread_have_infinite_f_and_tie_with_their_mirror_image():
    result = max_f_test([[0.1]] * 3 + [[0.7]] * 3, list("aaabbb"))
    assert result.f[0] == result.critical_f == np.inf
    assert result.p[0] == pytest.approx(2 / 20, abs=0.015)


def test_equal_means_have_p_of_one():
    assert max_f_test([[0.1], [0.4], [0.2], [0.3]], list("aabb")).p[0] == 1


def test_untestable_sensors_are_nan_and_leave_the_others_alone():
    values, bad = cohort(), cohort(5)
    bad[:, 0] = np.nan
    bad[:, 1] = 0
    bad[:, 2] = np.where(GROUPS == "AD", 0.1 + 0.2, 0.3)
    bad[GROUPS == "MCI", 3] = np.nan
    bad[1:][GROUPS[1:] == GROUPS[:-1], 4] = np.nan
    alone, result = max_f_test(values, GROUPS), max_f_test(np.hstack([bad, values]), GROUPS)
    assert np.isnan(np.array(astuple(result)[:4])[:, :5]).all()
    assert result.n[:5].tolist() == [0, 26, 26, 20, 3]
    assert_array_equal(result.p[5:], alone.p)
    assert result.critical_f == pytest.approx(alone.critical_f)
    assert np.isnan(max_f_test(bad, GROUPS).critical_f)


def test_a_shuffle_may_leave_a_group_empty_at_a_sparse_sensor():
    values = np.array([[1, 2, np.nan, np.nan, 9, np.nan, np.nan, np.nan]]).T
    # Of 70 labellings, 10 put 1 and 2 together in the first group, apart from 9; 10 in the second.
    assert max_f_test(values, list("aaaabbbb")).p[0] == pytest.approx(20 / 70, abs=0.02)


@pytest.mark.parametrize(("unit", "offset"), [(1e-200, 0), (-1e200, 0), (0.1, 1e5), (1, 1e12)])
def test_unit_and_offset_do_not_matter(unit, offset):
    values = cohort(missing=0.03).round()
    plain, moved = max_f_test(values, GROUPS), max_f_test(values * unit + offset, GROUPS)
    assert_allclose(moved.f, plain.f)
    assert_array_equal(moved.p, plain.p)
    assert_array_equal(moved.p_uncorrected, plain.p_uncorrected)


@pytest.mark.parametrize(
    "groups",
    [
        list(GROUPS),
        pd.Series(GROUPS, index=range(100, 126)),
        pd.Categorical(GROUPS, ["unused", "AD", "MCI", "control"]),
        np.unique(GROUPS, return_inverse=True)[1],
    ],
)
def test_any_labels_and_tables_give_the_same_result(groups):
    values = cohort(missing=0.03)
    result = max_f_test(pd.DataFrame(values).astype("Float64"), groups)
    assert_array_equal(result.p, max_f_test(values, GROUPS).p)


def test_groups_may_be_interleaved():
    values, order = cohort(), np.random.default_rng(3).permutation(len(GROUPS))
    plain, mixed = max_f_test(values, GROUPS), max_f_test(values[order], GROUPS[order])
    assert_allclose(mixed.f, plain.f)
    assert_allclose(mixed.p, plain.p, atol=0.03)


def test_the_seed_fixes_the_result():
    first, again, other = (max_f_test(cohort(), GROUPS, seed=seed) for seed in (1, 1, 2))
    assert_equal(astuple(first), astuple(again))
    assert first.critical_f != other.critical_f


def test_blocks_and_the_cache_do_not_change_p(monkeypatch):
    values = cohort(missing=0.03)
    whole = max_f_test(values, GROUPS)
    monkeypatch.setattr(_max_f, "_SENSORS", 3)
    monkeypatch.setattr(_max_f, "_PERMUTATIONS", 77)
    monkeypatch.setattr(_max_f, "_LARGEST_CACHED_BYTES", 0)
    assert_array_equal(max_f_test(values, GROUPS).p, whole.p)


def test_memory_does_not_grow_with_permutations_times_sensors():
    values = cohort(1000)
    tracemalloc.start()
    max_f_test(values, GROUPS, n_permutations=10_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"values": [1, 2, 3, 4]}, "a column per sensor"),
        ({"values": np.empty((4, 0))}, "a column per sensor"),
        ({"values": pd.DataFrame({"group": list("aabb")})}, "not a table of numbers"),
        ({"values": [[1], [np.inf], [3], [4]]}, "infinite in row 1, column 0"),
        ({"groups": list("aab")}, "one label per subject"),
        ({"groups": ["a", "a", np.nan, "b"]}, "no label for row 2"),
        ({"groups": list("aaaa")}, "at least two groups"),
        ({"n_permutations": 0}, "n_permutations is 0"),
        ({"n_permutations": 2.5}, "whole number"),
        ({"seed": None}, "seed is None"),
        ({"alpha": 5}, "between 0 and 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        max_f_test(**{"values": [[1], [2], [3], [4]], "groups": list("aabb"), **change})
