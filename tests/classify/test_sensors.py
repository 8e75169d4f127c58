import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from neurolib import InputError, stats
from neurolib_suite.papers.wavelet_turbulence import by_significant_sensors, class_order
from tests.tables import long_table

GROUPS = np.repeat(["control", "MCI", "AD"], 10)


def people(groups=GROUPS):
    return pd.DataFrame({"group": pd.Categorical(groups, list(dict.fromkeys(groups)))})


def test_the_published_rows_use_the_sensors_that_the_permutation_test_found():
    values = np.random.default_rng(0).normal(size=(30, 2, 12))
    values[:, 0, :2] -= 2 * np.repeat([0, 1, 2], 10)[:, None]
    table, quick = long_table(values, GROUPS), {"n_permutations": 200, "alpha": 0.01}
    found = stats.max_f_by_channel(table, **quick).query("p_corrected < 0.01")
    assert set(found["measure"] + found["where"]) == {"m0c0", "m0c1"}

    summary = by_significant_sensors(table, class_order(people()), **quick).summary
    rows = summary.query("validation == 'published'").set_index(["comparison", "features"])
    falling = -values[:, 0, :2].mean(axis=1).reshape(3, 10)
    assert rows.loc[("control < MCI < AD", "m0"), "vus"] == pytest.approx(stats.vus(*falling))
    noise = rows.loc[("AD vs MCI", "m1")]
    area = roc_auc_score(GROUPS[10:] == "AD", values[10:, 1].mean(axis=1))
    assert (noise["sensors"], noise["auc"]) == (0, pytest.approx(max(area, 1 - area)))


@pytest.mark.slow
def test_sensors_chosen_on_noise_flatter_only_the_published_estimate():
    rng, groups = np.random.default_rng(1), GROUPS[:20]
    lenient = {"alpha": 0.9, "n_permutations": 50}
    tables = (long_table(rng.normal(size=(20, 1, 40)), groups) for _ in range(20))
    order = class_order(people(groups))
    rows = pd.concat(by_significant_sensors(table, order, **lenient).summary for table in tables)
    accuracy = rows.groupby("validation")["accuracy"].mean()
    assert accuracy["published"] > 0.72
    assert accuracy["held-out"] == pytest.approx(0.5, abs=0.06)


def test_the_order_of_classes_is_stated_and_can_be_set():
    real = people(np.repeat(["control", "AD", "FTD"], 3))
    assert "no claim about stages" in class_order(real).description
    assert str(class_order(real, ["control", "ftd", "AD"])) == "control < FTD < AD"
    assert "skipped" in class_order(people(GROUPS[:20])).description
    with pytest.raises(InputError, match="three different groups"):
        class_order(real, ["control", "AD"])
