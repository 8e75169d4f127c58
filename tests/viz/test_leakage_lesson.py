import numpy as np
import pytest
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import PredefinedSplit, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from neurolib_suite.papers.comparison._lesson import _folds, _null_cohorts, null_accuracies


def test_only_a_leak_beats_chance():
    assert null_accuracies(False, False).mean() == pytest.approx(0.5, abs=0.05)
    assert null_accuracies(False, True).mean() > 0.7
    assert null_accuracies(True, False).mean() > 0.9


def test_the_honest_design_is_a_scikit_learn_pipeline():
    ill = np.repeat(np.arange(40) % 2 == 1, 5)
    select = SelectKBest(lambda x, y: abs(x[y].mean(axis=0) - x[~y].mean(axis=0)), k=20)
    model = make_pipeline(select, KNeighborsClassifier(1))
    folds = PredefinedSplit(_folds(by_epoch=False).ravel())
    expected = cross_val_score(model, _null_cohorts()[0, :, :500], ill, cv=folds).mean()
    assert null_accuracies(False, False)[0] == pytest.approx(expected)
