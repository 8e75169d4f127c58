from itertools import combinations

import numpy as np
import pandas as pd
import pingouin
import pytest

from neurolib import stats


def long(values, n_first):
    groups = np.where(np.arange(len(values)) < n_first, "control", "AD")
    wide = pd.DataFrame(values).assign(subject=range(len(values)), group=groups, measure="x")
    return wide.melt(["subject", "group", "measure"], var_name="setting")


def test_it_approaches_the_share_of_all_arrangements_by_pingouins_g():
    values = np.random.default_rng(0).standard_normal((8, 3)) + np.repeat([0, 0.8], 4)[:, None]
    values[0, 1] = np.nan

    def median(chosen):
        sides = values[list(chosen)].T, np.delete(values, chosen, axis=0).T
        pairs = zip(*sides, strict=True)
        return np.median([pingouin.compute_effsize(*pair, eftype="hedges") for pair in pairs])

    medians = np.abs([median(chosen) for chosen in combinations(range(8), 4)])
    found = stats.joint_test(long(values, 4), n_permutations=20_000).iloc[0]
    assert found["effect_size"] == pytest.approx(median((4, 5, 6, 7)))
    assert found["p"] == pytest.approx(np.mean(medians >= medians[-1] - 1e-12), abs=0.01)


@pytest.mark.slow
def test_it_keeps_its_level_on_null_cohorts_with_alike_skewed_settings_and_gaps():
    generator = np.random.default_rng(0)
    tables = []
    for cohort in range(600):
        values = np.exp(generator.standard_normal((24, 1)) + generator.standard_normal((24, 12)))
        values[:3, :6] = np.nan
        tables.append(long(values, 15).assign(measure=cohort))
    p = stats.joint_test(pd.concat(tables), n_permutations=199)["p"]
    assert 0.025 < (p <= 0.05).mean() < 0.078  # three binomial SDs


def test_a_measure_without_values_is_untested_and_not_corrected_for():
    table = long(np.arange(24.0).reshape(8, 3), 4)
    tests = stats.joint_test(pd.concat([table, table.assign(measure="y", value=np.nan)]))
    assert tests["settings"].tolist() == [3, 0]
    assert tests["p_corrected"][0] == tests["p"][0] and np.isnan(tests["p"][1])
