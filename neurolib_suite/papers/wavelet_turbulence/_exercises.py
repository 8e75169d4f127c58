"""The checks of notebook 04's exercises."""

from itertools import pairwise

import numpy as np

from neurolib.measures import scalogram, wavelet_turbulence

from ...viz.exercises import Asked, Case, Checks, Function, Numbers, Slips

_HINTS = {
    "rows": "You compare neighbouring rows, which are scales. Compare columns: power[:, k].",
    "short": "You stop one column early. Of n columns, n − 1 have a next one.",
    "wrapped": "Your first value pairs the last column with the first. Compare k with k + 1.",
    "behind": "You compare each column with the one before it. Compare k with k + 1.",
    "sizes": "You multiply the differences themselves. Only their signs count: use np.sign.",
    "agreeing": "You give the share of pairs that agree. Subtract the share that do not.",
    "sum": "You count pairs. Divide by their number, to get a share.",
    "self": "You also pair each scale with itself. There are n(n − 1) / 2 pairs of n scales.",
}


def _cases() -> list[Case]:
    cases = []
    for seed, (n_scales, n_samples) in enumerate([(3, 4), (5, 8), (12, 30)]):
        x = np.random.default_rng(seed).standard_normal(n_samples)
        scales = range(1, n_scales + 1)
        turbulence = wavelet_turbulence(x, 100, scales=scales, trim=0)
        cases.append(({"power": scalogram(x, scales=scales)}, turbulence))
    return cases


def _slipping(slips: Slips, power: np.ndarray) -> list[float]:
    columns = list(power if "rows" in slips else power.T)
    columns = [columns[-1], *columns] if "wrapped" in slips else columns
    columns = [columns[-1], *columns[:-1]] if "behind" in slips else columns
    course = []
    for now, then in pairwise(columns[:-1] if "short" in slips else columns):
        n = len(now)
        i, j = np.indices((n, n)) if "self" in slips else np.triu_indices(n, 1)
        products = (now[i] - now[j]) * (then[i] - then[j])
        votes = products if "sizes" in slips else np.sign(products)
        votes = votes > 0 if "agreeing" in slips else votes
        course.append(votes.sum() if "sum" in slips else votes.mean())
    return course


check = Checks(
    "04",
    {
        "core": Function(
            _cases,
            _slipping,
            _HINTS,
            "Take the first two columns of this input, and list their pairs of scales by hand.",
            "Scales are rows and times are columns, and the last column has no next one.",
        ),
        1: Numbers(
            Asked("on_32", "Give scales=range(1, 33), and take the mean over time."),
            Asked("on_128", "Leave the scales out, to get all 128."),
        ),
        2: Numbers(
            Asked(
                "all_alike",
                "In how many orders can three values fall?",
                {1 / 3: "That is the chance of one right guess among three classes."},
                within=0.05,
            ),
            Asked("first_apart", "The first is in place. What of the other two?", within=0.05),
        ),
        3: Numbers(
            Asked(
                "auc_seen",
                "Both sets come from signals.white_noise(2 * 40 * 148).reshape(2, 40, 148). "
                "Give stats.auc the first twenty, and then the second.",
            ),
            Asked("auc_new", "Keep the five sensors, and take the second set."),
        ),
        4: Numbers(
            Asked(
                "apart", 'Take signals.white_noise(40 * 148) as 40 rows, labelled ["a", "b"] * 20.'
            ),
            Asked("alike", "Give every sensor the first one's values, plus 0.05 times its own."),
        ),
    },
)
