"""The checks of notebook 04's exercises."""

from itertools import pairwise

import numpy as np

from neurolib.measures import scalogram, wavelet_turbulence

from ...viz.exercises import Case, Checks, Function, Numbers, Slips, between, unless

_HINTS = {
    "rows": "You compare neighbouring rows, which are scales. Compare columns: power[:, k].",
    "short": "You stop one column early. Of n columns, n − 1 have a next one.",
    "wrapped": "Your first value pairs the last column with the first. Compare k with k + 1.",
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
    {
        "core": Function(
            _cases,
            _slipping,
            _HINTS,
            "Take the first two columns of this input, and list their pairs of scales by hand.",
            "Scales are rows and times are columns, and the last column has no next one.",
        ),
        1: Numbers(
            "on_32 on_128",
            between("on_32", 0.66, 0.72, "Give scales=range(1, 33), and take the mean over time."),
            between("on_128", 0.8, 0.88, "Leave the scales out, to get all 128."),
        ),
        2: Numbers(
            "all_alike first_apart",
            unless(
                "all_alike", 1 / 3, "That is the chance of one right guess among three classes."
            ),
            between("all_alike", 0.14, 0.19, "In how many orders can three values fall?"),
            between("first_apart", 0.45, 0.55, "The first is in place. What of the other two?"),
        ),
        3: Numbers(
            "auc_seen auc_new",
            between("auc_seen", 0.78, 1, "Give stats.auc the first twenty, and then the second."),
            between("auc_new", 0.22, 0.77, "Keep the five sensors, and make new noise."),
        ),
        4: Numbers(
            "apart alike",
            between("apart", 13.5, 17.5, "Make 40 × 148 values of noise, in two groups of 20."),
            between("alike", 3, 7, "Give every sensor the same values, plus a little noise."),
        ),
    }
)
