from collections import Counter
from math import log2

import numpy as np
import pandas as pd
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import mutual_info_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from neurolib import InputError
from neurolib.classify import FCBF, _fcbf
from neurolib.classify._fcbf import discretise, one_cut_uncertainty


def entropy(labels):
    return -sum(n / len(labels) * log2(n / len(labels)) for n in Counter(labels).values())


def uncertainty(a, b):
    """SU from scikit-learn's mutual information, which is in nats."""
    return round(2 * mutual_info_score(a, b) / np.log(2) / (entropy(a) + entropy(b)), 10)


def literal_cuts(x, y):
    """Fayyad and Irani 1993, by recursion."""

    def remaining(cut):
        return sum(side.mean() * entropy(y[side]) for side in (x <= cut, x > cut))

    if len(set(x)) < 2:
        return []
    cut = min(np.unique(x)[:-1], key=lambda cut: round(remaining(cut), 10))
    low, high = x <= cut, x > cut
    whole, left, right = (len(set(part)) * entropy(part) for part in (y, y[low], y[high]))
    delta = log2(3 ** len(set(y)) - 2) - (whole - left - right)
    if entropy(y) - remaining(cut) <= (log2(len(y) - 1) + delta) / len(y):
        return []
    return [*literal_cuts(x[low], y[low]), cut, *literal_cuts(x[high], y[high])]


def literal_fcbf(columns, y, threshold):
    """Yu and Liu 2004, feature by feature."""
    relevance = [uncertainty(column, y) for column in columns]
    passed = [j for j, su in enumerate(relevance) if su >= threshold and su > 0]
    kept = []
    for j in sorted(passed, key=lambda j: -relevance[j]):
        if all(uncertainty(columns[i], columns[j]) < relevance[j] for i in kept):
            kept.append(j)
    return kept, relevance


def graded(seed, n_classes=2, n_features=20):
    """Features from useless to nearly perfect, with ties."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.arange(45) % n_classes)
    X = rng.normal(size=(45, n_features)) + np.outer(y, np.linspace(0, 3, n_features))
    return X.round(1), y


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_it_passes_scikit_learns_checks():
    check_estimator(FCBF())


@pytest.mark.parametrize(
    ("classes", "intervals"),
    [
        # Gain 1 bit; cost (log₂5 + log₂7 − 2)/6 = 0.52.
        ("000111", "000111"),
        # The best cut, 00|1011, gains 0.46; cost (log₂5 + log₂7 − 2 + 2·0.81)/6 = 0.79.
        ("001011", "000000"),
        # Gain 0.92 against 0.54, then 1 against 0.52.
        ("000111222", "000111222"),
    ],
)
def test_a_cut_is_made_only_where_it_pays(classes, intervals):
    y = np.array(list(classes), int)
    assert "".join(map(str, discretise(np.arange(len(y))[None] / 7, y)[0])) == intervals


@pytest.mark.parametrize("n_classes", [2, 3, 4])
def test_continuous_features_follow_the_literal_definitions(n_classes, monkeypatch):
    monkeypatch.setattr(_fcbf, "_MAX_ARRAY", 700)  # several blocks
    X, y = graded(n_classes, n_classes)
    columns = [np.searchsorted(literal_cuts(x, y), x) for x in X.T]
    np.testing.assert_array_equal(discretise(X.T, y), columns)
    selected, relevance = literal_fcbf(columns, y, 0)
    selector = FCBF().fit(X, y)
    assert selector.selected_.tolist() == selected
    np.testing.assert_allclose(selector.relevance_, relevance, atol=1e-9)
    assert not selector.fell_back_


@pytest.mark.parametrize("threshold", [0, 0.1, 0.3])
@pytest.mark.parametrize("dtype", [int, np.float32, float])
def test_codes_are_taken_as_they_are(dtype, threshold):
    X, y = graded(0, 3)
    codes = (X.round() % 5 - 2).astype(int)
    selected, relevance = literal_fcbf(codes.T, y, threshold)
    selector = FCBF(threshold).fit(codes.astype(dtype), y)
    assert selector.selected_.tolist() == selected
    np.testing.assert_allclose(selector.relevance_, relevance, atol=1e-9)


def test_auto_takes_only_small_repeated_whole_numbers_for_codes():
    codes = np.arange(40) % 4
    others = [codes * 1e-13, codes * 1e20, codes + 1e-9, codes / 2, 50 + np.arange(40)]
    X, y = np.column_stack([codes, codes > 1, *others]), codes % 2
    assert FCBF().fit(X, y).discrete_.tolist() == [True, True] + [False] * 5
    ages = np.array([[61], [75], [68], [70], [82], [66]])
    assert not FCBF().fit(ages, y[:6]).discrete_.any()


def test_discrete_overrides_the_guess():
    # The classes alternate along the values, so categories tell all and no cut pays.
    codes = np.arange(24) % 8
    X, y = np.column_stack([codes, codes / 7]), codes % 2
    for discrete, relevant in [("auto", [1, 0]), (True, [1, 1]), (False, [0, 0])]:
        assert (FCBF(discrete=discrete).fit(X, y).relevance_ > 0).tolist() == relevant
    assert FCBF(discrete=[False, True]).fit(X, y).selected_.tolist() == [1]


@pytest.mark.parametrize("unit", [1e-13, 1e-300, 1e20])
def test_units_do_not_matter(unit):
    X, y = graded(1)
    plain, scaled = FCBF().fit(X, y), FCBF().fit(X * unit, y)
    np.testing.assert_array_equal(scaled.selected_, plain.selected_)
    np.testing.assert_array_equal(scaled.relevance_, plain.relevance_)


def test_a_copy_goes_and_a_weaker_independent_feature_stays():
    rng = np.random.default_rng(0)
    strong, weak, noise = rng.normal(size=(3, 400))
    X = pd.DataFrame({"noise": noise, "weak": weak, "strong": strong, "copy": np.exp(strong)})
    selector = FCBF().fit(X, 1.5 * strong + weak > 0)
    assert selector.selected_.tolist() == [2, 1]
    assert selector.relevance_[3] == selector.relevance_[2]
    assert selector.get_feature_names_out().tolist() == ["weak", "strong"]


@pytest.mark.filterwarnings("error")
def test_where_nothing_passes_the_best_single_cut_is_kept():
    X, y = np.random.default_rng(0).normal(size=(20, 6)), np.arange(20) % 2
    scores = [max(uncertainty(x > cut, y) for cut in x) for x in X.T]
    np.testing.assert_allclose(one_cut_uncertainty(X.T, y), scores, atol=1e-9)
    pipeline = make_pipeline(FCBF(0.9), LinearDiscriminantAnalysis()).fit(X, y)
    assert pipeline[0].fell_back_
    assert pipeline[0].selected_.tolist() == [np.argmax(scores)]
    assert pipeline.predict(X).shape == y.shape


@pytest.mark.filterwarnings("error")
def test_a_constant_feature_is_the_last_resort():
    X, y = np.array([[0.5, 0], [0.5, 1], [0.5, 0], [0.5, 1]]), [0, 0, 1, 1]
    selector = FCBF().fit(X, y)
    assert (selector.selected_.tolist(), selector.fell_back_) == ([1], True)
    assert FCBF().fit(X[:, :1], y).selected_.tolist() == [0]


@pytest.mark.parametrize(
    "settings",
    [{"threshold": value} for value in (-0.1, 2, np.nan, "high")]
    + [{"discrete": value} for value in ("yes", None, [True], [0, 1])],
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        FCBF(**settings).fit(*graded(0, n_features=2))


def test_one_class_is_refused():
    with pytest.raises(InputError, match="only one class"):
        FCBF().fit([[0.1], [0.2]], ["AD", "AD"])


@pytest.mark.parametrize("dtype", [int, float])
def test_it_reproduces_the_lung_cancer_selection(real_data, dtype):
    # As published with github.com/shiralkarprashant/FCBF.
    table = pd.read_csv(real_data / "reference" / "lung-cancer.csv")
    selector = FCBF(0.05).fit(table.drop(columns="class").astype(dtype), table["class"])
    assert selector.selected_.tolist() == [39, 19, 55, 1, 9, 2]
