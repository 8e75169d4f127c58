"""ANFIS against a literal five-layer network, finite differences and known answers."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.utils.estimator_checks import check_estimator

from neurolib import InputError
from neurolib.classify import ANFISClassifier, _anfis
from neurolib.classify._anfis import SHARED_RIDGE, Bells, Dual, Primal, fire, initial_premises

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def xor(rng, n, n_inputs=2):
    X = rng.uniform(-1, 1, (n, n_inputs))
    return X, X[:, :2].prod(axis=1) > 0


def rings(rng, n):
    y, angle = np.arange(n) % 2, rng.uniform(0, 2 * np.pi, n)
    return rng.normal(1 + y, 0.15)[:, None] * np.c_[np.cos(angle), np.sin(angle)], y


def gaussians(rng, n, shift=(1.3, 1.3)):
    y = np.arange(n) % 2
    noise = rng.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], n, method="cholesky")
    return noise + np.outer(y, shift), y


def five_layers(model, point):
    """Jang's network, node by node, from the public attributes alone."""
    memberships = [
        [1 / (1 + abs((x - c) / a) ** (2 * b)) for a, b, c in bells]
        for x, bells in zip(point, model.premises_, strict=True)
    ]
    strengths = []
    for rule in model.rules_:
        strength = 1.0
        for j, k in enumerate(rule):
            strength *= memberships[j][k]
        strengths.append(strength)
    normalised = [strength / sum(strengths) for strength in strengths]
    outputs = []
    for weight, (*slopes, intercept) in zip(normalised, model.consequents_, strict=True):
        line = sum(slope * x for slope, x in zip(slopes, point, strict=True)) + intercept
        outputs.append(weight * line)
    return memberships, normalised, sum(outputs)


def least_squares(form, n_inputs, n_outputs):
    rng = np.random.default_rng(0)
    x, targets = rng.normal(size=(n_inputs, 30)), rng.choice([-1.0, 1.0], (n_outputs, 30))
    premises = initial_premises(x, 3) + rng.normal(0, 0.2, (3, n_inputs, 3))
    premises[1:, 0, 0] = np.log(0.4), x[0, 0]  # a sample on the cusp of a sharp bell
    return (Dual(x, targets, 0.02) if form == "dual" else Primal(x, targets, 0.02, 3)), premises


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_defaults_pass_scikit_learns_checks():
    check_estimator(ANFISClassifier())


@pytest.mark.parametrize(("n_inputs", "n_memberships"), [(1, 4), (2, 3), (3, 2), (4, 3)])
def test_the_network_is_jangs_five_layers_in_the_inputs_units(n_inputs, n_memberships):
    rng = np.random.default_rng(0)
    X, y = xor(rng, 70, n_inputs)
    X = X * rng.uniform(0.1, 50, n_inputs) + rng.normal(0, 20, n_inputs)
    model = ANFISClassifier(n_memberships).fit(X[:60], y[:60])
    memberships, strengths, outputs = zip(*(five_layers(model, x) for x in X), strict=True)
    assert_array_equal(model.rules_, list(product(range(n_memberships), repeat=n_inputs)))
    assert_allclose(model.memberships(X), memberships)
    assert_allclose(model.firing_strengths(X), strengths)
    assert_allclose(model.decision_function(X), outputs)
    assert_array_equal(model.predict(X), np.array(outputs) > 0)
    errors = np.where(y, 1, -1) - outputs
    assert_allclose(model.training_error_[-1], np.sqrt(np.mean(errors[:60] ** 2)))


@pytest.mark.parametrize("form", ["primal", "dual"])
@pytest.mark.parametrize(("n_inputs", "n_outputs"), [(1, 1), (2, 1), (3, 3)])
def test_gradients_match_finite_differences(form, n_inputs, n_outputs):
    problem, premises = least_squares(form, n_inputs, n_outputs)
    expected = np.empty_like(premises)
    for index in np.ndindex(premises.shape):
        step = np.zeros_like(premises)
        step[index] = 2**-20
        up, down = problem.evaluate(premises + step), problem.evaluate(premises - step)
        expected[index] = (up.loss - down.loss) / 2**-19
    assert_allclose(problem.evaluate(premises).gradient, expected, rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize("form", ["primal", "dual"])
def test_consequents_are_the_penalised_least_squares_solution(form):
    problem, premises = least_squares(form, 2, 1)
    grades = Bells(premises, problem.x).grades()
    design = [np.kron([*w, 1], [*x, 1]) for w, x in zip(fire(grades).T, problem.x.T, strict=True)]
    penalty = np.diag(np.sqrt(30 * np.repeat([problem.ridge, SHARED_RIDGE], [27, 3])))
    solution, squares, *_ = np.linalg.lstsq(
        np.vstack([design, penalty]), np.append(problem.targets, np.zeros(30))
    )
    assert_allclose(problem.consequents(grades)[0], solution[:27].reshape(9, 3) + solution[27:])
    assert_allclose(problem.evaluate(premises).loss, squares[0] / 30)


def test_training_moves_the_premises_and_lowers_the_error():
    X, y = xor(np.random.default_rng(0), 100)
    untrained, model = ANFISClassifier(n_iterations=0).fit(X, y), ANFISClassifier().fit(X, y)
    assert model.training_error_.shape == (model.n_iterations + 1,)
    assert model.training_error_[0] == untrained.training_error_.item()
    assert model.training_error_[-1] < 0.8 * model.training_error_[0]
    assert (np.abs(model.premises_ - untrained.premises_).max(axis=1) > 0.02).all()
    assert_array_equal(model.memberships(X, initial=True), untrained.memberships(X))


def test_bells_start_evenly_spread_and_cross_at_one_half():
    model = ANFISClassifier(n_iterations=0).fit([[10], [11], [18]], [0, 0, 1])
    assert_allclose(model.premises_, [[[2, 2, 10], [2, 2, 14], [2, 2, 18]]])


def test_a_step_too_long_is_shortened():
    X, y = xor(np.random.default_rng(0), 100)
    errors = ANFISClassifier(step_size=10).fit(X, y).training_error_
    assert errors[-1] < 0.8 * errors[0]


@pytest.mark.parametrize("problem", [xor, rings])
def test_it_learns_what_lda_cannot(problem):
    rng = np.random.default_rng(1)
    train, test = problem(rng, 200), problem(rng, 1000)
    assert ANFISClassifier().fit(*train).score(*test) > 0.93
    assert LinearDiscriminantAnalysis().fit(*train).score(*test) < 0.65


@pytest.mark.parametrize("shift", [(1.3, 1.3), (1, 0.4)])
@pytest.mark.parametrize("n", [40, 70, 600])
def test_it_is_nearly_as_good_as_lda_where_lda_is_right(n, shift):
    rng, gaps = np.random.default_rng(2), []
    for _ in range(15):
        train, test = gaussians(rng, n, shift), gaussians(rng, 1000, shift)
        lda, anfis = LinearDiscriminantAnalysis().fit(*train), ANFISClassifier().fit(*train)
        gaps.append(lda.score(*test) - anfis.score(*test))
    assert np.mean(gaps) < 0.03


def test_a_large_ridge_leaves_a_linear_discriminant():
    X, y = gaussians(np.random.default_rng(0), 60, (1, 0.4))
    slopes = ANFISClassifier(ridge=1e6).fit(X, y).consequents_[:, :2]
    expected = LinearDiscriminantAnalysis().fit(X, y).coef_[0]
    assert_allclose(slopes[:, 0] / slopes[:, 1], expected[0] / expected[1], rtol=0.01)


def test_three_classes_get_one_output_each():
    X = np.random.default_rng(0).uniform(-1, 1, (600, 2))
    y = np.array(["left", "right", "top"])[np.where(X[:, 1] > 0.3, 2, X[:, 0] > 0)]
    model = ANFISClassifier().fit(X[:300], y[:300])
    assert model.score(X[300:], y[300:]) > 0.9
    lines = model.consequents_ @ np.c_[X, np.ones(600)].T
    assert_allclose(model.decision_function(X), (lines * model.firing_strengths(X).T).sum(1).T)


def test_fits_are_deterministic_and_unchanged_by_repeating_every_row():
    X, y = xor(np.random.default_rng(0), 20)  # few enough for the dual, until repeated
    first, second = ANFISClassifier().fit(X, y), ANFISClassifier().fit(X, y)
    assert_array_equal(first.decision_function(X), second.decision_function(X))
    repeated = ANFISClassifier().fit(X.repeat(10, axis=0), y.repeat(10))
    assert_allclose(repeated.decision_function(X), first.decision_function(X), atol=1e-6)


@pytest.mark.parametrize("units", [1e-13, 1e13, (1e-13, -1e13), (1e-200, 1e200)])
def test_units_do_not_matter(units):
    X, y = gaussians(np.random.default_rng(0), 60)
    converted = (X + 100) * units
    scores = ANFISClassifier().fit(converted, y).decision_function(converted)
    assert_allclose(scores, ANFISClassifier().fit(X, y).decision_function(X), atol=1e-6)


@pytest.mark.parametrize("constant", [0, 0.1, 1e-13, 1e13])
def test_a_constant_input_is_ignored(constant):
    X, y = gaussians(np.random.default_rng(0), 60)
    model = ANFISClassifier().fit(np.c_[X, np.full(60, constant)], y)
    expected = ANFISClassifier().fit(X, y).decision_function(X)
    assert_allclose(model.decision_function(np.c_[X, np.full(60, 7)]), expected, atol=1e-6)


def test_with_only_constant_inputs_it_calls_the_majority():
    model = ANFISClassifier().fit(np.ones((5, 2)), [0, 1, 1, 1, 0])
    assert model.predict([[1, 1], [0, 9]]).tolist() == [1, 1]


def test_a_point_far_from_every_rule_divides_nothing_by_zero():
    model = ANFISClassifier().fit(*rings(np.random.default_rng(0), 60))
    far = [[1e6, -1e6], [0, 1e100], [-1e300, 1e300]]
    assert not model.memberships(far)[-1].any()
    assert_allclose(model.firing_strengths(far).sum(axis=1), 1)
    assert np.isfinite(model.decision_function(far)).all()


def test_scoring_in_batches_changes_nothing(monkeypatch):
    X, y = rings(np.random.default_rng(0), 60)
    model = ANFISClassifier().fit(X, y)
    whole = model.decision_function(X)
    monkeypatch.setattr(_anfis, "_MAX_ARRAY", 100)
    assert_allclose(model.decision_function(X), whole)


@pytest.mark.parametrize("shape", [(20, 11), (20, 148), (20, 20_000), (5000, 8)])
def test_a_grid_too_large_is_refused(shape):
    with pytest.raises(InputError, match=r"rules, too many to fit.*Use fewer inputs"):
        ANFISClassifier().fit(np.zeros(shape), np.arange(shape[0]) % 2)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("n_memberships", 1),
        ("n_memberships", 2.5),
        ("n_iterations", -1),
        ("step_size", np.nan),
        ("step_size", 1e4),
        ("ridge", 0),
        ("ridge", "0.1"),
    ],
)
def test_a_bad_setting_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        ANFISClassifier(**{name: value}).fit([[0], [1]], [0, 1])


def test_one_class_is_refused():
    with pytest.raises(InputError, match="only one class, AD"):
        ANFISClassifier().fit([[0], [1]], ["AD", "AD"])
