"""What a test allows one to conclude, also where it is not significant."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from scipy import special

HOLDS = "holds here"
CONTRADICTED = "contradicted here"
SMALL = "at most a small difference"
UNCERTAIN = "too uncertain to say"
NOT_TESTABLE = "not testable here"
IN_PART = "holds in part"

MODERATE = 0.5  # Hedges' g or Cohen's dz
MODERATE_R = 0.25  # the correlation that two equal groups this far apart would give
_POWER = 0.8
_NARROWING = special.ndtri(0.95) / special.ndtri(0.975)  # from a 95% interval to a 90% one


def ruled_out(low: float | None, high: float | None) -> float:
    """The far end of the 90% interval, given the 95% one. Larger effects are ruled out."""
    if low is None or high is None or math.isnan(low + high):
        return math.inf
    return abs(low + high) / 2 + float(_NARROWING) * (high - low) / 2


def detectable_t(dof: float, alpha: float) -> float:
    """The noncentrality at which a two-sided t-test has 80% power."""
    return float(special.nctdtrinc(dof, 1 - _POWER, special.stdtrit(dof, 1 - alpha / 2)))


def detectable_g(n_group: float, n_reference: float, alpha: float) -> float | None:
    if min(n_group, n_reference) < 2:
        return None
    return detectable_t(n_group + n_reference - 2, alpha) * math.sqrt(1 / n_group + 1 / n_reference)


def with_conclusions(beside: dict[str, Any], groups: Mapping[str, str]) -> dict[str, Any]:
    """A record's `beside_paper`, with a conclusion on each finding and on the claim.

    It needs only what the first records stored, and `groups`, each subject's group.
    """
    sizes, alpha = Counter(groups.values()), beside.get("alpha", 0.05)
    by_name = {
        f"{group} vs {reference}": {"n_group": sizes[group], "n_reference": sizes[reference]}
        for group in sizes
        for reference in sizes
    }
    rows = []
    for row in beside["differences"]:
        if here := row["here"]:
            known = {"n_group": 0, "n_reference": 0, "p_conclusion": here["p_corrected"]}
            here = known | by_name.get(row["comparison"], {}) | here
        rows.append(row | {"here": here} | _conclusion(row["paper"]["direction"], here, alpha))
    claim = _on_claim(row["conclusion"] for row in rows if row["headline"])
    return beside | {"alpha": alpha, "differences": rows, "conclusion": claim}


def _conclusion(direction: str | None, here: dict[str, Any] | None, alpha: float) -> dict[str, Any]:
    nothing = {"ruled_out": None, "detectable": None}
    if not (direction and here):
        return nothing | {"conclusion": NOT_TESTABLE}
    if here["p_conclusion"] is not None and here["p_conclusion"] < alpha:
        return nothing | {"conclusion": HOLDS if here["direction"] == direction else CONTRADICTED}
    if (bound := ruled_out(here["effect_low"], here["effect_high"])) < MODERATE:
        return nothing | {"conclusion": SMALL, "ruled_out": bound}
    smallest = detectable_g(here["n_group"], here["n_reference"], alpha)
    return nothing | {"conclusion": UNCERTAIN, "detectable": smallest}


def _on_claim(conclusions: Iterable[str]) -> str:
    """To hold in part, some part must hold. Without one, the finding that says most decides."""
    kinds = set(conclusions)
    if HOLDS in kinds:
        return HOLDS if len(kinds) == 1 else IN_PART
    return next((kind for kind in (CONTRADICTED, UNCERTAIN, SMALL) if kind in kinds), NOT_TESTABLE)


def limit(row: Mapping[str, Any]) -> str:
    """What a result that is not significant does tell."""
    if row["ruled_out"] is not None:
        return f"over {math.ceil(100 * row['ruled_out']) / 100:.2f} is ruled out"
    if row["detectable"] is not None:
        return f"under {row['detectable']:.2f} may be missed"
    return ""
