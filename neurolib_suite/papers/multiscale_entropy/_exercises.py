"""The checks of notebook 02's exercises."""

import numpy as np

from neurolib.measures import sample_entropy

from ...viz.exercises import (
    SHUFFLED_LABELS,
    TEMPLATE_HINTS,
    Case,
    Checks,
    Numbers,
    Rule,
    Slips,
    between,
    template_entropy,
    template_exercise,
    unless,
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
    {
        "core": template_exercise(_cases, _slipping, _HINTS),
        1: Numbers(
            "b a entropy",
            unless("b", 8, "You count each pair twice. That is harmless, but here count it once."),
            unless("b", 9, "You count self-matches. A template is not compared with itself."),
            unless("b", 13, "You count self-matches, and each pair twice."),
            between("b", 4, 4, "Among the first five samples, list the pairs that are equal."),
            between("a", 2, 2, "Keep those of the pairs whose next samples are equal too."),
            between("entropy", 0.685, 0.7, "It is −ln(A / B), with the natural logarithm."),
        ),
        2: Numbers(
            "at_two at_three",
            between("at_two", 0.2, 0.3, _SETTINGS),
            Rule(lambda a: 0.1 < a.at_three < a.at_two, f"Look again at at_three. {_SETTINGS}"),
        ),
        3: Numbers(
            "at_170 at_500",
            between("at_170", 0.98, 1.2, "Ten seconds are signals.rhythm(1700, 170)."),
            between("at_500", 0.3, 0.42, "Ten seconds are signals.rhythm(5000, 500)."),
        ),
        4: Numbers(
            "before after",
            between("before", 0.98, 1.2, _SETTINGS),
            between("after", 0.53, 0.73, "Add 60 to one sample of a copy, and measure that."),
        ),
        5: SHUFFLED_LABELS,
    }
)
