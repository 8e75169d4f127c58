"""The adaptive-network-based fuzzy inference system (ANFIS) as a scikit-learn classifier.

The network works on standardised inputs. Samples are on the last axis, where NumPy is quickest
with such small arrays. Premises have the shape (3, input, membership) and hold log a, log b and c,
so that no step makes a or b negative.

Learning is hybrid: least squares for the consequents, and gradient descent for the premises. A
rule's consequent is a linear model that all rules share, plus a departure of its own. The loss is
the mean squared error + ridge × |departures|² + SHARED_RIDGE × |shared model|².
"""

from abc import ABC, abstractmethod
from numbers import Integral, Real
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._errors import InputError
from ..stats import check_flag

_MAX_CONSEQUENTS = 1_000_000
_MAX_ARRAY = 30_000_000  # numbers in one working array: 240 MB
_MAX_STEP = 10  # longer steps in log b can overflow
TINY = 1e-300
# This penalty is just large enough to keep the problem solvable when inputs are collinear.
SHARED_RIDGE = 1e-3
# Below this, a gradient's direction is rounding error.
_FLAT = 1e-10


class ANFISClassifier(ClassifierMixin, BaseEstimator):
    """A first-order Sugeno fuzzy system on a full grid of rules, trained by hybrid learning.

    There is one rule r for every choice of one membership function k(r, j) per input j::

        1. memberships       μ_jk = 1 / (1 + |(x_j − c_jk) / a_jk| ^ (2 b_jk))
        2. firing strengths  w_r = Π_j μ_j,k(r,j)
        3. normalisation     v_r = w_r / Σ_s w_s
        4. rule outputs      v_r f_r, where f_r = p_r · x + q_r
        5. output            Σ_r v_r f_r

    The targets are −1 and +1. More than two classes get one output each, over the same premises.
    Each iteration finds the consequents (p, q) by least squares, then moves the premises
    (a, b, c) down the gradient. Nothing is random.

    Unlike Jang's, the inputs are standardised, and the least squares are penalised for each
    rule's departure from a linear model that all share. A large `ridge` therefore leaves a linear
    discriminant. A constant input is ignored.

    Parameters
    ----------
    n_memberships
        Bells per input. They start evenly spread over its range.
    n_iterations
        Gradient steps. With none, only the consequents are fitted.
    step_size
        Length of a step in (log a, log b, c), with c in standard deviations. A step that fails to
        lower the penalised error is undone, and the length halved.
    ridge
        Weight of the squared departures against the *mean* squared error, so that repeating
        every row changes nothing.

    Attributes
    ----------
    classes_ : (class,)
    rules_ : (rule, input)
        The membership function that each rule takes from each input.
    premises_ : (input, membership, 3)
        a, b and c, in the inputs' units.
    consequents_ : (rule, input + 1), or (class, rule, input + 1) beyond two classes
        Slopes in the inputs' units, then the intercept.
    training_error_ : (n_iterations + 1,)
        RMSE before the first step and after each. It omits the penalty, so it can rise a little.

    References
    ----------
    Jang 1993, "ANFIS: adaptive-network-based fuzzy inference system",
    IEEE Trans Syst Man Cybern 23:665.

    Examples
    --------
    Exclusive or, which no straight line separates:

    >>> from neurolib.classify import ANFISClassifier
    >>> X = [[0, 0], [0, 1], [1, 0], [1, 1]]
    >>> model = ANFISClassifier().fit(X, ["same", "different", "different", "same"])
    >>> model.predict([[0.9, 0.1], [0.9, 0.9]]).tolist()
    ['different', 'same']
    >>> model.consequents_.shape
    (9, 3)
    """

    def __init__(
        self,
        n_memberships: int = 3,
        *,
        n_iterations: int = 20,
        step_size: float = 0.15,
        ridge: float = 0.2,
    ) -> None:
        self.n_memberships = n_memberships
        self.n_iterations = n_iterations
        self.step_size = step_size
        self.ridge = ridge

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from `X`, (sample, input), and the classes `y`, (sample,)."""
        self._check_settings()
        values, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        if len(classes) < 2:
            raise InputError(
                f"ANFIS was given only one class, {classes[0]}. Train it on two or more."
            )
        n_memberships = int(self.n_memberships)
        dual = _needs_dual(len(values), self.n_features_in_, n_memberships)
        outputs = np.arange(len(classes)) if len(classes) > 2 else np.array([1])
        targets = np.where(codes == outputs[:, None], 1.0, -1.0)

        self._centre, self._scale, self._varies = _standardisation(values)
        x = self._standardise(values)
        # A constant input splits each rule into equal copies, which would multiply the penalty.
        ridge = self.ridge / n_memberships ** np.count_nonzero(~self._varies)
        problem = Dual(x, targets, ridge) if dual else Primal(x, targets, ridge, n_memberships)
        self._initial = initial_premises(x, n_memberships)
        self._trained, self.training_error_ = descend(
            problem, self._initial, self.n_iterations, self.step_size
        )
        self._consequents = problem.consequents(Bells(self._trained, x).grades())

        self.classes_ = classes
        self.rules_ = rule_grid(len(x), n_memberships)
        self.premises_, self.consequents_ = self._in_input_units()
        return self

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Layer 5: (sample,), positive for `classes_[1]`, or (sample, class) beyond two classes."""
        x = self._inputs(X)
        scores = []
        n_batches = 1 + x.shape[1] * len(self.rules_) // _MAX_ARRAY
        for batch in np.array_split(x, n_batches, axis=1):
            blend = self._consequents.mT @ fire(Bells(self._trained, batch).grades())
            scores.append((blend[:, :-1] * batch).sum(axis=1) + blend[:, -1])
        joined = np.hstack(scores)
        return joined[0] if len(joined) == 1 else joined.T

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The class of each sample."""
        scores = self.decision_function(X)
        return self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(1)]

    def memberships(self, X: ArrayLike, *, initial: bool = False) -> np.ndarray:
        """Layer 1: (sample, input, membership), as it was before training if `initial`."""
        check_flag("initial", initial)
        x = self._inputs(X)
        return np.exp(Bells(self._initial if initial else self._trained, x).log).transpose(2, 0, 1)

    def firing_strengths(self, X: ArrayLike) -> np.ndarray:
        """Layer 3: (sample, rule), summing to one however far a sample is from every rule."""
        x = self._inputs(X)
        return fire(Bells(self._trained, x).grades()).T

    def _inputs(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self, "consequents_")
        return self._standardise(validate_data(self, X, dtype=np.float64, reset=False))

    def _standardise(self, values: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(((values - self._centre) * self._varies / self._scale).T)

    def _in_input_units(self) -> tuple[np.ndarray, np.ndarray]:
        log_a, log_b, c = self._trained
        centre, scale = self._centre[:, None], self._scale[:, None]
        premises = np.stack([np.exp(log_a) * scale, np.exp(log_b), centre + c * scale], axis=-1)
        slopes = self._consequents[..., :-1] / self._scale
        consequents = np.dstack([slopes, self._consequents[..., -1] - slopes @ self._centre])
        return premises, consequents[0] if len(consequents) == 1 else consequents

    def _check_settings(self) -> None:
        for name, least in (("n_memberships", 2), ("n_iterations", 0)):
            value = getattr(self, name)
            if not isinstance(value, Integral) or int(value) < least:
                raise InputError(f"ANFIS has {name}={value!r}. Give an integer, {least} or more.")
        for name in ("step_size", "ridge"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 < float(value) < np.inf:
                raise InputError(f"ANFIS has {name}={value!r}. Give a finite number above 0.")
        if self.step_size > _MAX_STEP:
            raise InputError(
                f"ANFIS has step_size={self.step_size!r}, which would throw the memberships far "
                f"from the data. Give {_MAX_STEP} or less."
            )


def _standardisation(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each input's centre and scale, and whether it varies by more than rounding error."""
    size = np.abs(values).max(axis=0)
    size[size == 0] = 1
    relative = values / size  # so that squares neither overflow nor underflow
    varies = np.ptp(relative, axis=0) > 4 * np.finfo(float).eps
    return relative.mean(axis=0) * size, np.where(varies, relative.std(axis=0), 1) * size, varies


def _needs_dual(n_samples: int, n_inputs: int, n_memberships: int) -> bool:
    """Whether the dual is the smaller form of the least squares. Raises if both are too big."""
    n_rules = n_memberships**n_inputs
    n_consequents = n_rules * (n_inputs + 1)
    grid = f"ANFIS with {n_memberships} memberships on each of {n_inputs} inputs has"
    if n_consequents > _MAX_CONSEQUENTS:
        raise InputError(
            f"{grid} {n_memberships}^{n_inputs} rules, too many to fit: the limit is "
            f"{_MAX_CONSEQUENTS:,} consequent parameters. Use fewer inputs or lower n_memberships."
        )
    primal = n_consequents * max(n_samples, n_consequents)
    dual = n_samples * max(n_inputs * n_samples, n_rules)
    if min(primal, dual) > _MAX_ARRAY:
        raise InputError(
            f"{grid} {n_rules:,} rules, too many to fit to {n_samples:,} samples in memory. "
            "Use fewer inputs or samples, or lower n_memberships."
        )
    return dual < primal


def initial_premises(x: np.ndarray, n_memberships: int) -> np.ndarray:
    """Bells spread evenly over each input's range, crossing at one half."""
    spacing = np.ptp(x, axis=1, keepdims=True) / (n_memberships - 1)
    premises = np.empty((3, len(x), n_memberships))
    premises[0] = np.log(np.where(spacing > 0, spacing / 2, 1))
    premises[1] = np.log(2)
    premises[2] = x.min(axis=1, keepdims=True) + spacing * np.arange(n_memberships)
    return premises


class Bells:
    """Layer 1 at the samples `x`, (input, sample), in logarithms so that nothing underflows."""

    def __init__(self, premises: np.ndarray, x: np.ndarray) -> None:
        log_a, log_b, c = premises[..., None]
        self._power = 2 * np.exp(log_b)
        self._offset = x[:, None] - c
        self._exponent = self._power * (np.log(np.abs(self._offset) + TINY) - log_a)
        self.log = -np.logaddexp(0, self._exponent)

    def grades(self) -> np.ndarray:
        """Memberships that sum to one for each input: (input, membership, sample).

        This is layer 3, since on a full grid the sum of the products is the product of the sums.
        """
        relative = np.exp(self.log - self.log.max(axis=1, keepdims=True))
        return relative / relative.sum(axis=1, keepdims=True)

    def backward(self, by_log: np.ndarray) -> np.ndarray:
        """Turn a gradient by the log memberships into one by the premises."""
        by_exponent = by_log * np.expm1(self.log)
        by_log_a = -by_exponent * self._power
        # A bell's peak is flat, or a cusp if b < 1/2: a sample there pulls c neither way.
        by_c = by_log_a / np.where(self._offset == 0, np.inf, self._offset)
        return np.array([by_log_a, by_exponent * self._exponent, by_c]).sum(axis=-1)


def fire(grades: np.ndarray) -> np.ndarray:
    """Layer 2: every product of one grade per input, the last varying fastest: (rule, sample)."""
    strengths = grades[0]
    for grade in grades[1:]:
        strengths = (strengths[:, None] * grade).reshape(-1, grade.shape[-1])
    return strengths


def rule_grid(n_inputs: int, n_memberships: int) -> np.ndarray:
    """Each rule's memberships, in the order of `fire`: (rule, input)."""
    return np.indices((n_memberships,) * n_inputs).reshape(n_inputs, -1).T


class Evaluation(NamedTuple):
    """The error of a set of premises, when the best consequents are fitted to them."""

    loss: float
    rmse: float
    gradient: np.ndarray


class LeastSquares(ABC):
    """The consequents' problem for inputs (input, sample) and targets (output, sample)."""

    def __init__(self, x: np.ndarray, targets: np.ndarray, ridge: float) -> None:
        self.x, self.targets, self.ridge = x, targets, ridge
        self.n_samples = x.shape[1]
        self.terms = np.vstack([x, np.ones(self.n_samples)])

    @abstractmethod
    def consequents(self, grades: np.ndarray) -> np.ndarray:
        """The best consequents: (output, rule, input + 1)."""

    @abstractmethod
    def _residuals_and_pull(self, grades: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Targets less outputs, and residual × d output / d log grade, shaped as the grades."""

    def evaluate(self, premises: np.ndarray) -> Evaluation:
        """The forward and backward passes.

        The gradient holds the consequents fixed. As they are at their optimum, it is also the
        gradient of the loss with the consequents refitted.
        """
        bells = Bells(premises, self.x)
        grades = bells.grades()
        residuals, pull = self._residuals_and_pull(grades)
        by_log = pull - grades * pull.sum(axis=1, keepdims=True)
        return Evaluation(
            # At a ridge optimum, squared error plus penalty equals residuals · targets.
            loss=float(np.vdot(residuals, self.targets)) / self.n_samples,
            rmse=float(np.vdot(residuals, residuals) / residuals.size) ** 0.5,
            gradient=bells.backward(by_log) * (-2 / self.n_samples),
        )


class Primal(LeastSquares):
    """One equation per consequent parameter: for few rules."""

    def __init__(
        self, x: np.ndarray, targets: np.ndarray, ridge: float, n_memberships: int
    ) -> None:
        super().__init__(x, targets, ridge)
        rules = rule_grid(len(x), n_memberships)
        self._uses = (rules.T[:, None] == np.arange(n_memberships)[:, None]).astype(float)
        ridges = np.append(np.full(len(rules), ridge), SHARED_RIDGE)
        self._penalty = np.diag(np.repeat(self.n_samples * ridges, len(self.terms)))

    def _solve(self, strengths: np.ndarray) -> np.ndarray:
        by_rule = (strengths[:, None] * self.terms).reshape(-1, self.n_samples)
        design = np.concatenate([by_rule, self.terms])
        solution = np.linalg.solve(design @ design.T + self._penalty, design @ self.targets.T)
        models = solution.T.reshape(len(self.targets), -1, len(self.terms))
        return models[:, :-1] + models[:, -1:]

    def consequents(self, grades: np.ndarray) -> np.ndarray:
        return self._solve(fire(grades))

    def _residuals_and_pull(self, grades: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        strengths = fire(grades)
        weighted = strengths * (self._solve(strengths) @ self.terms)
        residuals = self.targets - weighted.sum(axis=1)
        return residuals, self._uses @ (residuals[:, None] * weighted).sum(axis=0)


class Dual(LeastSquares):
    """One equation per sample: for many rules, which training then never has to list.

    The inner product of two samples' firing strengths is the product, over the inputs, of the
    inner products of their grades.
    """

    def __init__(self, x: np.ndarray, targets: np.ndarray, ridge: float) -> None:
        super().__init__(x, targets, ridge)
        self._linear = self.terms.T @ self.terms / self.n_samples
        self._fixed = self._linear / SHARED_RIDGE + np.eye(self.n_samples)

    def _solve(self, grades: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        overlaps = grades.mT @ grades
        kernel = overlaps.prod(axis=0) * self._linear / self.ridge
        return np.linalg.solve(kernel + self._fixed, self.targets.T).T, kernel, overlaps

    def consequents(self, grades: np.ndarray) -> np.ndarray:
        moments = self._solve(grades)[0][..., None] * self.terms.T / self.n_samples
        shared = moments.sum(axis=1, keepdims=True) / SHARED_RIDGE
        return shared + fire(grades) @ moments / self.ridge

    def _residuals_and_pull(self, grades: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        residuals, kernel, overlaps = self._solve(grades)
        # Dividing takes one input out of the product. Where its overlap is nil, so is its pull.
        others = kernel * (residuals.T @ residuals) / np.maximum(overlaps, TINY)
        return residuals, grades * (grades @ others)


def descend(
    problem: LeastSquares, premises: np.ndarray, n_iterations: int, step_size: float
) -> tuple[np.ndarray, np.ndarray]:
    """The trained premises, and the RMSE before the first step and after each."""
    current = problem.evaluate(premises)
    errors = [current.rmse]
    for _ in range(n_iterations):
        slope = np.linalg.norm(current.gradient)
        if slope > _FLAT:
            moved = premises - step_size / slope * current.gradient
            trial = problem.evaluate(moved)
            if trial.loss < current.loss:
                premises, current = moved, trial
            else:
                step_size /= 2
        errors.append(current.rmse)
    return premises, np.array(errors)
