"""The checks of notebook 01's exercises."""

import numpy as np

from neurolib.measures import distribution_measures

from ...viz.exercises import Asked, Case, Checks, Function, Numbers, Slips, shuffled_labels

_HINTS = {
    "power": "You use the power as it is. Divide it by its sum first, to get shares.",
    "log of 0": "An empty bin gives 0 × ln 0, which NumPy makes NaN. Sum over the others only.",
    "sign": "Your entropy lacks its minus sign. The logarithm of a share is never positive.",
    "unscaled": "Your entropy is not scaled from 0 to 1. Divide it by ln R.",
    "base": "Your entropy mixes two logarithms. Use np.log both above and below the line.",
    "occupied": "You count only the bins that hold power. An empty bin still counts in R.",
    "factor": "Your disequilibrium lacks the factor R / (R − 1), which scales it from 0 to 1.",
}


def _cases() -> list[Case]:
    cases = []
    for power in map(np.array, ([4.0, 2, 1, 1], [3.0, 3, 0, 0], [0, 5.0, 1, 2, 0, 0.5], [2.0] * 3)):
        values = distribution_measures(power / power.sum())
        cases.append(({"power": power}, [values[key] for key in ("sse", "ed", "lmc_sse")]))
    return cases


def _slipping(slips: Slips, power: np.ndarray) -> list[float]:
    p = power if "power" in slips else power / power.sum()
    p = p[p > 0] if "occupied" in slips else p
    terms = p if "log of 0" in slips else p[p > 0]
    entropy = np.sum(terms * (np.log2 if "base" in slips else np.log)(terms))
    entropy *= (1 if "sign" in slips else -1) / (1 if "unscaled" in slips else np.log(len(p)))
    distance = np.sum((p - 1 / len(p)) ** 2) * (1 if "factor" in slips else len(p) / (len(p) - 1))
    return [entropy, distance, entropy * distance]


_MEAN = 'Take the "sse" of measures.spectral_complexity, and average it over the windows.'

check = Checks(
    "01",
    {
        "core": Function(
            _cases,
            _slipping,
            _HINTS,
            "The three numbers are the entropy, the disequilibrium and their product. Work out "
            "the first that differs by hand, and print p to compare.",
        ),
        1: Numbers(Asked("total", 'Add "tse" and "ed", with q_tsallis=2.', within=1e-6)),
        2: Numbers(Asked("wide", _MEAN), Asked("narrow", "Change only fmax, to 30.")),
        3: Numbers(
            Asked(
                "rise_small_q",
                "A tenth of the power is √0.1 of the amplitude. Use the noise of seed=5.",
            ),
            Asked("rise_large_q", 'Set q_renyi, and take the mean of "rse".'),
        ),
        4: shuffled_labels(5),
    },
)
