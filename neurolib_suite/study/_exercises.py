"""The checks of notebook 07's exercises."""

from typing import Any

import numpy as np

from ..viz import Text
from ..viz.exercises import Asked, Case, Checks, Function, Numbers, Slips

_HINTS = {
    "count": "You count the crossings. Divide by the number of neighbouring pairs.",
    "samples": "You divide by the number of samples. N samples make N − 1 neighbouring pairs.",
    "same": "You count the neighbours that have the same sign.",
}


def _cases() -> list[Case]:
    inputs = [([1.0, -1, 1, -1], 1), ([2.0, 3, -1, -4, -2], 1 / 4), ([1.0, 2, 3], 0)]
    return [({"signal": np.array(signal)}, share) for signal, share in inputs]


def _slipping(slips: Slips, signal: np.ndarray) -> float:
    count = np.sum((signal[1:] * signal[:-1] < 0) != ("same" in slips))
    return count / (1 if "count" in slips else len(signal) - ("samples" not in slips))


_CHECKS = Checks(
    "07",
    {
        1: Numbers(
            Asked(
                "smallest_p",
                "In how many ways can six pairs be swapped or not?",
                {1 / 64: "The test is two-sided, so the mirror image counts too."},
            )
        ),
        2: Numbers(
            Asked(
                "g_plain",
                "Add signals.white_noise(40) to the ages. The younger half are the controls.",
            ),
            Asked("g_age_fixed", "Give covariates= a table of ages, by subject."),
        ),
        3: Function(
            _cases, _slipping, _HINTS, "Two samples differ in sign if their product is negative."
        ),
    },
)


def check(exercise: int, *answers: Any) -> Text:
    """Whether your answers to an exercise of notebook 07 are right, with a hint if they are not.

    Parameters
    ----------
    exercise : int
        Its number.
    *answers
        In the order of its cell.

    Returns
    -------
    Text
        For display in a notebook.

    Examples
    --------
    >>> check(1, 1 / 64)
    Not yet. The test is two-sided, so the mirror image counts too.
    """
    return _CHECKS(exercise, *answers)
