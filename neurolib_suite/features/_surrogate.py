"""A measure of what is left of the signals when only their spectrum is kept."""

from typing import Any

import numpy as np

from neurolib import InputError
from neurolib.signals import phase_randomised

from ._measure import Arrays, Measure


class Surrogate(Measure):
    """`measure`, applied to a phase-randomised copy of every epoch and channel.

    Each signal gets phases of its own, which depend on `seed` and its place among the subject's
    epochs and channels, and on nothing else.

    Parameters
    ----------
    measure
        A plain `Measure`.
    seed
        For the phases.

    Examples
    --------
    >>> from neurolib import measures
    >>> Surrogate(Measure(measures.lempel_ziv), seed=1)
    Surrogate(lempel_ziv)
    """

    def __init__(self, measure: Measure, *, seed: int = 0) -> None:
        if type(measure) is not Measure:
            raise InputError(f"{measure!r} has no surrogate. Give a plain Measure.")
        vars(self).update(vars(measure._copy()))
        self.measure, self.seed = measure._copy(), seed

    def _apply(self, epochs: np.ndarray) -> Arrays:
        seeds = np.random.SeedSequence(self.seed).generate_state(len(epochs))
        copies = np.empty(epochs.shape)
        for copy, epoch, seed in zip(copies, epochs, seeds, strict=True):
            copy[:] = phase_randomised(epoch, seed=int(seed))
        return self.measure._apply(copies)

    def _entries(self) -> list[Any]:
        return [["Surrogate", own, self.seed] for own in self.measure._entries()]

    def _select(self, values: Arrays) -> Arrays:
        return self.measure._select(values)
