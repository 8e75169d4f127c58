"""Nothing about the held-out subjects can change what a classifier chose.

A cohort has training subjects, and two kinds of held-out ones. The probes keep their values, and
the others get new ones that favour another measure, channel, direction and scale. All held-out
subjects change group and epochs. The choices, and the probes' calls and scores, must stay the same.
"""

import numpy as np
import pandas as pd
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from neurolib import InputError, classify
from neurolib.classify import _validation
from neurolib_suite.papers.cross_entropy import across_split
from neurolib_suite.papers.wavelet_turbulence import by_significant_sensors, class_order
from tests.tables import long_table

TRAINING, PROBES, OTHERS = np.split(np.arange(96), [24, 48])
HELD_OUT = np.r_[PROBES, OTHERS]
NAMES = np.array(["control", "MCI", "AD"])


def cohort(n_groups, reversal, tampered):
    """Subject × measure × channel values, subject × measure × epoch ones, and the groups."""
    rng = np.random.default_rng(0)
    stage = np.arange(96) % n_groups
    values = rng.normal(size=(96, 2, 4))
    values[:, 0, 0] += 2 * stage
    values[PROBES[:6], 0, 0] = np.nan
    epochs = values[..., 1:2] + rng.normal(size=(96, 2, 3))
    if tampered:
        stage[HELD_OUT] = n_groups - 1 - stage[HELD_OUT]
        values[OTHERS] = 3 + rng.normal(size=(48, 2, 4))
        values[OTHERS, 0, 0] -= reversal * stage[OTHERS]
        values[OTHERS, 1, 1:] += 9 * stage[OTHERS, None]
        epochs[HELD_OUT] = 50 * stage[HELD_OUT, None, None] + rng.normal(size=(72, 2, 3))
    return values, epochs, NAMES[stage]


def means(values, groups):
    return long_table(np.nanmean(values, axis=2), groups)


def threshold(values, epochs, groups):
    return classify.by_threshold(means(values, groups))


def lda(values, epochs, groups):
    return classify.by_lda(long_table(np.nan_to_num(values), groups), by="channel")


def models(values, epochs, groups):
    return classify.by_models(means(values, groups), {"SVM": SVC()})


def models_on_epochs(values, epochs, groups):
    training = long_table(epochs, groups, by="epoch")
    return classify.by_models(means(values, groups), {"SVM": SVC()}, training=training)


def inputs(values, epochs, groups):
    tables = {"all": long_table(values, groups, by="region")}
    model = make_pipeline(SimpleImputer(), SVC())
    return classify.by_inputs(tables, model, name="SVM").classification


def sensors(values, epochs, groups):
    table = long_table(values, groups)
    order = class_order(table.drop_duplicates("subject"))
    return by_significant_sensors(table, order, n_permutations=100)


def split(values, epochs, groups):
    table = long_table(values, groups)
    sets = pd.Series(np.where(np.arange(96) < 24, "training", "test"), table["subject"].unique())
    rivals = {"LDA": LinearDiscriminantAnalysis(), "constant": DummyClassifier()}
    rivals["tree"] = DecisionTreeClassifier(random_state=0)
    return across_split(table, sets, classify.FCBF(), rivals, by="channel").classification


@pytest.mark.slow
@pytest.mark.parametrize("reversal", [0, 9])
@pytest.mark.parametrize(
    ("analysis", "n_groups"),
    [
        (classifier, 2)
        for classifier in (threshold, lda, models, models_on_epochs, inputs, sensors, split)
    ]
    + [(sensors, 3)],
)
def test_held_out_subjects_cannot_change_a_choice(analysis, n_groups, reversal, monkeypatch):
    def one_fold(truth, folds, seed):
        # The first quarter of any comparison's subjects are the training subjects.
        return [[tuple(np.split(np.arange(len(truth)), [len(truth) // 4]))]]

    monkeypatch.setattr(_validation, "_repeats", one_fold)
    choices, calls = [], []
    for tampered in (False, True):
        result = analysis(*cohort(n_groups, reversal, tampered))
        rows = "validation == 'held-out'"
        if n_groups == 3:
            rows += " and comparison == 'control < MCI < AD'"
        probes = result.predictions["subject"].isin([f"s{number:03}" for number in PROBES])
        choices.append(result.summary.query(rows)["chosen"].tolist())
        calls.append(result.predictions[probes].query(rows)[["predicted", "score"]].to_numpy())
    assert choices[0] == choices[1]
    assert calls[0][:, 1].std() > 0
    np.testing.assert_allclose(*calls, rtol=1e-12, equal_nan=False)


def test_the_folds_test_each_subject_once_and_never_train_on_them():
    seen = []

    def learn(train):
        def apply(test):
            seen.extend(test)
            assert sorted([*train, *test]) == list(range(13))
            return test > 5, test

        return _validation.Fitted("", apply)

    _validation.held_out(learn, pd.Series(np.arange(13) > 5), {}, seed=0)
    assert np.bincount(seen).tolist() == [20] * 13


GROUPS = np.repeat(["control", "AD"], 6)
VALUES = np.random.default_rng(1).normal(5, 1, (12, 2)) + 1.5 * (GROUPS == "AD")[:, None]


@pytest.mark.parametrize(
    "model",
    [
        QuadraticDiscriminantAnalysis(solver="eigen", shrinkage=0.1),
        DecisionTreeClassifier(random_state=0),
        make_pipeline(FunctionTransformer(np.log), LogisticRegression()),
    ],
    ids=["QDA", "tree", "logarithms"],
)
def test_a_models_results_do_not_depend_on_the_unit(model, monkeypatch):
    repeats = _validation._repeats
    monkeypatch.setattr(_validation, "_repeats", lambda *given: repeats(*given)[:1])
    tables = [long_table(VALUES[:, [0, 0, 1]] * unit, GROUPS) for unit in (1, [0.01, 0.01, 1e-13])]
    for analyse in (
        lambda table: classify.by_models(table, {"model": model}),
        lambda table: classify.by_inputs({"all": table}, model, name="model").classification,
    ):
        plain, small = (analyse(table).predictions for table in tables)
        pd.testing.assert_frame_equal(plain, small, atol=1e-6)


@pytest.mark.slow
def test_a_model_with_only_probabilities_is_scored_as_scikit_learn_scores_it():
    model = KNeighborsClassifier(3)
    calls = classify.by_models(long_table(VALUES, GROUPS), {"kNN": model}).predictions
    scaled = make_pipeline(StandardScaler(), model)
    expected = cross_val_predict(scaled, VALUES, GROUPS == "AD", cv=LeaveOneOut())
    found = calls.query("classifier == 'kNN' and validation == 'published'")["predicted"]
    np.testing.assert_array_equal(found, expected)


def test_a_model_that_cannot_be_used_is_refused_with_a_remedy():
    table, lda = long_table(VALUES, GROUPS), LinearDiscriminantAnalysis()
    for given, words in [
        ({"a": LinearRegression()}, "decision_function or predict_proba"),
        ({"a": SVC}, "decision_function or predict_proba"),
        ({"a": KNeighborsClassifier(50)}, "Change its settings"),
        ({"threshold": lda}, "Rename"),
        ([lda], "by name"),
    ]:
        with pytest.raises(InputError, match=words):
            classify.by_models(table, given)
    with pytest.raises(InputError, match="SimpleImputer"):
        classify.by_inputs({"all": table[1:]}, lda, name="LDA")
    with pytest.raises(InputError, match="counts once"):
        classify.by_models(table, {"LDA": lda}, training=pd.concat([table.assign(epoch=0)] * 2))
