"""The checks of notebook 05's exercises."""

import math

import numpy as np

from neurolib.measures import lempel_ziv

from ...viz.exercises import Case, Checks, Function, Numbers, Rule, Slips, between, unless

_HINTS = {
    "unfinished": "You drop the last phrase if it is still a copy. It counts too.",
    "no overlap": "You look for a copy only before the phrase. It may run on into the phrase.",
    "itself": "You let a phrase be copied from itself. Leave out its last symbol when you search.",
    "dictionary": "You look only among earlier phrases. A copy may start anywhere earlier.",
    "mean": "You split the signal at its mean. Split it at its median.",
    "above": "A sample that equals the median must be a 1, so compare with >=.",
    "ln": "Your divisor has the natural logarithm. With two symbols, it takes np.log2.",
    "upside down": "You multiply the count by N / log₂ N. Divide by it.",
}


def _cases() -> list[Case]:
    noise = np.random.default_rng(0).standard_normal(61)
    inputs = [
        np.array([0.0, 0, 0, 1, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1, 0, 1]),
        np.array([0.0, 1] * 6),
        np.array([3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 90, 7, 9]),
        np.array([2.0, 1, 1, 0, 1, 2, 0, 1, 1, 1, 0, 0, 1]),
        noise.round(),
        np.exp(noise).round(2),
        np.sin(np.arange(200) / 3).round(1),
    ]
    return [({"x": x}, [lempel_ziv(x, normalize=False), lempel_ziv(x)]) for x in inputs]


def _slipping(slips: Slips, x: np.ndarray) -> list[float]:
    level = x.mean() if "mean" in slips else np.median(x)
    text = "".join(np.where(x > level if "above" in slips else x >= level, "1", "0"))
    phrases: list[str] = []
    start = 0
    for end in range(1, len(text) + 1):
        reach = start if "no overlap" in slips else end if "itself" in slips else end - 1
        is_new = text[start:end] not in (phrases if "dictionary" in slips else text[:reach])
        if is_new or (end == len(text) and "unfinished" not in slips):
            phrases.append(text[start:end])
            start = end
    expected = len(text) / (math.log if "ln" in slips else math.log2)(len(text))
    return [len(phrases), len(phrases) * (expected if "upside down" in slips else 1 / expected)]


_RUNS_ON = "The first two phrases are 0 and 1. A copy may run on into the phrase itself."

check = Checks(
    {
        "core": Function(
            _cases,
            _slipping,
            _HINTS,
            "Cut this input's symbols into phrases by hand, and print yours to compare.",
        ),
        1: Numbers(
            "in_twelve in_thousand",
            unless("in_twelve", 2, "The last phrase counts too, though it never becomes new."),
            between("in_twelve", 3, 3, _RUNS_ON),
            between("in_thousand", 3, 3, "Does anything new happen after the twelfth symbol?"),
        ),
        2: Numbers(
            "lzc_ratio sampen_ratio",
            between("lzc_ratio", 0.95, 1.05, "Divide the value with the spike by that without."),
            between("sampen_ratio", 0.45, 0.75, "Divide the value with the spike by that without."),
        ),
        3: Numbers(
            "by_hand by_model",
            Rule(
                lambda a: abs(a.by_hand - a.by_model) < 1e-6,
                "The two differ. Rule 3j + k pairs the first input's bell j with the second's "
                "bell k, and the nine shares must add up to 1.",
            ),
        ),
        4: Numbers(
            "anfis_score lda_score",
            between("anfis_score", 0.7, 1, "Give it a clear pattern, and a few hundred subjects."),
            Rule(
                lambda a: 0 <= a.lda_score < a.anfis_score - 0.1,
                "LDA does about as well. Find a pattern that no straight line can part.",
            ),
        ),
        5: Numbers(
            "on_its_own on_new",
            between("on_its_own", 0.7, 1, "Score the 40 that it was fitted on, with ridge=1e-6."),
            between("on_new", 0.42, 0.58, "Score new noise, with labels that mean as little."),
        ),
    }
)
