"""The checks of notebook 03's exercises."""

import numpy as np

from neurolib.measures import cross_sample_entropy

from ...viz.exercises import (
    TEMPLATE_HINTS,
    Asked,
    Case,
    Checks,
    Numbers,
    Slips,
    template_entropy,
    template_exercise,
)

_HINTS = {
    "unscaled": "You do not scale the signals. Divide each by its own SD.",
    "uncentred": "You leave the means in. Subtract each signal's own mean.",
    "ddof": "Your SD divides by N − 1. Here it divides by N, as NumPy's std does.",
    "diagonal": "You leave out j = i. The signals differ, so that is no self-match, and it counts.",
    "later": "You take only j > i. The pair i, j is not the pair j, i here, so take every j.",
} | {slip: hint for slip, hint in TEMPLATE_HINTS.items() if slip != "strict"}


def _cases() -> list[Case]:
    noise = np.random.default_rng(0).standard_normal((2, 40)).round(2)
    inputs = [
        (np.array([1.0, -1, 1, -1]), np.array([1.0, 1, -1, -1]), 1, 0.2),
        (np.array([1.0, 3, 2, 3, 1, 2, 4]), np.array([20.0, 10, 30, 20, 40, 10, 30]), 1, 0.5),
        (noise[0], 5 * noise[1] + 3, 1, 0.4),
        (noise[0] + 2, np.sin(np.arange(40)).round(2), 2, 0.8),
    ]
    return [
        ({"u": u, "v": v, "m": m, "r": r}, cross_sample_entropy([u, v], m, r)[0, 1])
        for u, v, m, r in inputs
    ]


def _slipping(slips: Slips, u: np.ndarray, v: np.ndarray, m: int, r: float) -> float:
    def scaled(x: np.ndarray) -> np.ndarray:
        spread = 1 if "unscaled" in slips else x.std(ddof=int("ddof" in slips))
        return (x if "uncentred" in slips else x - x.mean()) / spread

    i, j = np.indices((len(u), len(v)))
    pairs = i < j if "later" in slips else i != j if "diagonal" in slips else np.ones_like(i, bool)
    return template_entropy(slips, scaled(u), scaled(v), m, r, pairs)


_PAIR = "Give measures.cross_sample_entropy a list of the signals, and read their cell."

check = Checks(
    "03",
    {
        "core": template_exercise(_cases, _slipping, _HINTS),
        1: Numbers(
            Asked(
                "b",
                "Compare each of the first three samples of u with each of v's.",
                {8: "You use all four samples. The last has no next one, so leave it out."},
            ),
            Asked("a", "Keep those of the pairs whose next samples are equal too."),
            Asked("entropy", "It is −ln(A / B), with the natural logarithm."),
        ),
        2: Numbers(
            Asked("in_time", _PAIR),
            Asked(
                "out_of_time",
                "Move the follower's second half in front of its first. Keep each half in order.",
            ),
        ),
        3: Numbers(
            Asked(
                "from_sine",
                "Take signals.sine(1000, 200, frequency=9.7) and signals.white_noise(1000), with "
                "r=0.2. The row of the matrix gives the templates' signal.",
            ),
            Asked("from_noise", "Take the row of the noise, and the column of the sine."),
        ),
        4: Numbers(
            Asked(
                "leaky",
                "Take signals.white_noise(40_000, seed=trial) as 40 rows, of which every second "
                "is ill. Fit FCBF on all 40, and then the SVC on the first 20.",
            ),
            Asked("honest", "Fit both FCBF and the SVC on the first 20 alone."),
        ),
    },
)
