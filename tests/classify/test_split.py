import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from sklearn.svm import SVC

from neurolib import InputError
from neurolib.classify import FCBF
from neurolib_suite.papers.cross_entropy import across_split, split_subjects
from tests.tables import long_table

GROUPS = np.repeat(["control", "AD"], 37)
PEOPLE = pd.DataFrame({"group": pd.Categorical(GROUPS)}, [f"s{n:03}" for n in range(74)])


def test_the_split_is_the_papers_20_to_17_in_each_group_and_follows_its_seed():
    sets = split_subjects(PEOPLE, ratio=(20, 17))
    assert list(sets[sets == "training"].groupby(PEOPLE["group"]).size()) == [20, 20]
    assert sets.equals(split_subjects(PEOPLE[::-1], ratio=(20, 17))[sets.index])
    assert not sets.equals(split_subjects(PEOPLE, ratio=(20, 17), seed=1))


def test_a_column_gives_the_split_and_a_stray_value_is_refused():
    people = PEOPLE.head(3).assign(Set=["Train", "test", "training"])
    assert list(split_subjects(people, column="set")) == ["training", "test", "training"]
    with pytest.raises(InputError, match="'dev' for s001"):
        split_subjects(people.assign(Set=["train", "dev", "test"]), column="Set")


def test_the_five_metrics_are_scikit_learns_on_the_test_subjects():
    values = 1e-13 * np.random.default_rng(0).normal(size=(74, 1, 30))
    values[37:, 0, 7] += 2e-13
    sets = split_subjects(PEOPLE, ratio=(20, 17))
    test = (sets == "test").to_numpy()
    values[np.flatnonzero(test)[0], 0, 7] = np.nan
    result = across_split(long_table(values, GROUPS), sets, FCBF(), {"SVM": SVC()}, by="channel")
    assert result.selected["where"][0] == "c7" and result.imputed == 1

    actual = GROUPS[test] == "AD"
    called = result.models["AD vs control", "SVM"].predict(values[test, 0])
    expected = [metrics.accuracy_score(actual, called)] + [
        score(actual, called, pos_label=side)
        for score in (metrics.recall_score, metrics.precision_score)
        for side in (True, False)
    ]
    row = result.classification.summary.iloc[0]
    assert list(row[["accuracy", "sensitivity", "specificity", "ppv", "npv"]]) == pytest.approx(
        expected
    )
    assert row["accuracy"] > 0.7
