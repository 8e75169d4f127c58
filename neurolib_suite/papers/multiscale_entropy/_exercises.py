"""The checks of notebook 02's exercises."""

import numpy as np

from neurolib.measures import sample_entropy

from ...viz.exercises import (
    TEMPLATE_HINTS,
    Asked,
    Case,
    Checks,
    Numbers,
    Slips,
    shuffled_labels,
    template_entropy,
    template_exercise,
)

_HINTS = {
    "self": "You count self-matches. A template always matches itself, so leave out j = i.",
    "self once": "You count self-matches. A template always matches itself, so start j at i + 1.",
    "spread": "You multiply the tolerance by the SD. Here it is already in the units of x.",
} | TEMPLATE_HINTS


def _cases() -> list[Case]:
    steps = np.random.default_rng(0).integers(0, 5, 40).astype(float)
    inputs = [
        (np.array([1.0, 2, 1, 2, 1, 3, 1, 2]), 1, 0.5),
        (np.array([0.0, 1, 0, 2, 1, 0, 3, 1, 0, 1, 2]), 2, 1),
        (steps, 2, 1),
        (np.sin(np.arange(50)) + steps.repeat(2)[:50] / 7, 3, 0.45),
    ]
    return [
        ({"x": x, "m": m, "tolerance": limit}, sample_entropy(x, m, tolerance=limit))
        for x, m, limit in inputs
    ]


def _slipping(slips: Slips, x: np.ndarray, m: int, tolerance: float) -> float:
    i, j = np.indices((len(x), len(x)))
    pairs = np.ones_like(i, bool) if "self" in slips else i <= j if "self once" in slips else i < j
    return template_entropy(
        slips, x, x, m, tolerance * (x.std() if "spread" in slips else 1), pairs
    )


_SETTINGS = "Give measures.sample_entropy both m and r=0.25."

check = Checks(
    "02",
    {
        "core": template_exercise(_cases, _slipping, _HINTS),
        1: Numbers(
            Asked(
                "b",
                "Among the first five samples, list the pairs that are equal.",
                {
                    8: "You count each pair twice. That is harmless, but here count it once.",
                    9: "You count self-matches. A template is not compared with itself.",
                    13: "You count self-matches, and each pair twice.",
                },
            ),
            Asked("a", "Keep those of the pairs whose next samples are equal too."),
            Asked("entropy", "It is −ln(A / B), with the natural logarithm."),
        ),
        2: Numbers(Asked("at_two", _SETTINGS), Asked("at_three", _SETTINGS)),
        3: Numbers(
            Asked("at_170", f"Ten seconds are signals.rhythm(1700, 170). {_SETTINGS}"),
            Asked("at_500", "Ten seconds are signals.rhythm(5000, 500)."),
        ),
        4: Numbers(
            Asked("before", _SETTINGS),
            Asked("after", "Add 60 to sample 800 of a copy, and measure that."),
        ),
        5: shuffled_labels(10),
    },
)
