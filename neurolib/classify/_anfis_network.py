"""The first three layers of ANFIS, on standardised inputs.

Samples are on the last axis, where NumPy is quickest with such small arrays. Premises are
(3, input, membership) and hold log a, log b and c, so that no step makes a or b negative.
"""

import numpy as np

TINY = 1e-300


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
