"""What the exercises of several notebooks share: the usual slips in counting templates."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .exercises import Case, Function, Numbers, Rule, Slips, between

TEMPLATE_HINTS = {
    "too many": "You count B among N − m + 1 templates. The last has no next sample, so both "
    "counts take only the first N − m.",
    "too few": "You use N − m − 1 templates, and so lose one. There are N − m with a next sample.",
    "strict": "A gap that equals the tolerance is still a match, so compare with <=.",
    "any": "You accept a pair if any of its samples is close. All of them must be.",
    "last only": "For A you look at the next sample alone. The templates must match as well.",
    "sign": "Your result has the wrong sign. It is −ln(A / B), and A is the smaller count.",
    "base": "You take the logarithm to base 2. Use the natural one, np.log.",
}

SHUFFLED_LABELS = Numbers(
    "published held_out",
    between("published", 0, 1, "Give a share from 0 to 1."),
    between("held_out", 0.3, 0.65, "With shuffled labels it should lie near chance."),
    Rule(
        lambda given: given.published > given.held_out,
        'Take the rows of the best choice, with .only("best"), and average over the shuffles.',
    ),
)


def template_exercise(
    cases: Callable[[], list[Case]], slipping: Callable[..., float], hints: Mapping[str, str]
) -> Function:
    """Writing an entropy that counts matching templates."""
    advice = "Count A and B by hand for this input, and print yours to compare."
    overrun = (
        "You may have too many templates. Of the N − m + 1, the last has no next sample, so take "
        "only the first N − m."
    )
    return Function(cases, slipping, hints, advice, overrun)


def template_entropy(
    slips: Slips, u: np.ndarray, v: np.ndarray, m: int, tolerance: float, pairs: np.ndarray
) -> float:
    """−ln(A / B) over the `pairs` of starts in u and v, with those of TEMPLATE_HINTS' slips."""

    def count(length: int, n_templates: int, first: int = 0) -> int:
        ours, theirs = (sliding_window_view(x, length)[:n_templates, first:] for x in (u, v))
        gaps = np.abs(ours[:, np.newaxis] - theirs)
        close = gaps < tolerance if "strict" in slips else gaps <= tolerance
        matches = close.any(axis=-1) if "any" in slips else close.all(axis=-1)
        return matches[pairs[:n_templates, :n_templates]].sum()

    n_templates = len(u) - m - ("too few" in slips)
    b = count(m, n_templates + ("too many" in slips))
    a = count(m + 1, n_templates, m if "last only" in slips else 0)
    return (1 if "sign" in slips else -1) * (np.log2 if "base" in slips else np.log)(a / b)
