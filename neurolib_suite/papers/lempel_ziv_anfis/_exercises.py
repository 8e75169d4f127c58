"""The checks of notebook 05's exercises."""

import math

import numpy as np

from neurolib.measures import lempel_ziv

from ...viz.exercises import Asked, Case, Checks, Function, Numbers, Slips

_HINTS = {
    "unfinished": "You drop the last phrase if it is still a copy. It counts too.",
    "no overlap": "You look for a copy only before the phrase. It may run on into the phrase.",
    "itself": "No phrase ends before the text does. A phrase ends when it is not in the earlier "
    "text, which must leave out the phrase's last symbol.",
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
        np.array([0.0, 1, 1, 0]),  # its last phrase becomes new with its last symbol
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

_RATIO = "Divide the value with the spike at sample 800 by that without."
_FIRST = (
    "Fit signals.white_noise(80) as 40 rows, which are ill if their first input is the larger, "
    "and take the first row."
)
_HALVES = (
    "Take signals.white_noise(800) as 400 rows, and name their labels is_patient. Fit the first "
    "200, and score the others."
)


def _unless_ahead(anfis_score: float, lda_score: float) -> str:
    if anfis_score > lda_score + 0.1:
        return ""
    return "ANFIS is not clearly ahead. Find a clear pattern that no straight line can part."


check = Checks(
    "05",
    {
        "core": Function(
            _cases,
            _slipping,
            _HINTS,
            "Cut this input's symbols into phrases by hand, and print yours to compare.",
        ),
        1: Numbers(
            Asked(
                "in_twelve",
                _RUNS_ON,
                {2: "The last phrase counts too, though it never becomes new."},
            ),
            Asked("in_thousand", "Does anything new happen after the twelfth symbol?"),
        ),
        2: Numbers(Asked("lzc_ratio", _RATIO), Asked("sampen_ratio", _RATIO)),
        3: Numbers(
            Asked(
                "by_hand",
                "Rule 3j + k pairs the first input's bell j with the second's bell k, and the nine "
                f"shares must add up to 1. {_FIRST}",
            ),
            Asked("by_model", _FIRST),
        ),
        4: Numbers(
            Asked("anfis_score", _HALVES),
            Asked("lda_score", _HALVES),
            chosen="is_patient",
            shortfall=_unless_ahead,
        ),
        5: Numbers(
            Asked(
                "on_its_own",
                "Take signals.white_noise(2080) as 1,040 rows, of which every second is ill. "
                "Fit and score the first 40, with ridge=1e-6.",
            ),
            Asked("on_new", "Score the other 1,000 rows."),
        ),
    },
)
