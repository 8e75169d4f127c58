"""How each measure's own notebook cleans, sums up and tests it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from neurolib.stats import mann_whitney, pooled_t, student_t

from ...features import BUILT_IN
from ...report import load_paper

_NARROW = {
    "band": [0.5, 40],
    "resample": 169.549,
    "reference": "average",
    "epoch_seconds": 10,
    "reject": 10,
}
_WIDE = _NARROW | {"band": [1, 70]}
_RANKS = partial(mann_whitney, correction="none")


@dataclass(frozen=True)
class Origin:
    stem: str  # of the notebook; empty for a measure of no paper
    cleaning: Mapping[str, Any]
    test: Callable[..., pd.DataFrame] = student_t
    by_region: bool = False  # the logarithm of the mean over regions, not the mean over channels
    epochs: Mapping[str, Any] = field(default_factory=dict)  # further arguments of `Epochs`

    def direction(self, measure: str, comparison: str) -> str:
        """What the paper found, if it says."""
        if not self.stem:
            return ""
        found = load_paper(self.stem).differences.set_index(["measure", "comparison"])
        return str(found["direction"].dropna().get((measure, comparison), ""))


_SPECTRAL = Origin("01_spectral_entropy", _WIDE, pooled_t, by_region=True)
_CROSS = Origin(
    "03_cross_entropy",
    _WIDE | {"resample": 200, "epoch_seconds": 5},
    _RANKS,
    epochs={"bands": {"theta": [4, 8], "beta1": [13, 19]}, "channels": "auto"},
)
_ORIGINS = {
    **dict.fromkeys(["sse", "tse", "rse", "ed", "lmc_sse", "lmc_tse", "lmc_rse"], _SPECTRAL),
    **dict.fromkeys(
        ["sampen", "mse_slope_small", "mse_slope_large"], Origin("02_multiscale_entropy", _NARROW)
    ),
    **dict.fromkeys(["cross_sampen", "cross_apen"], _CROSS),
    **{n: Origin("04_wavelet_turbulence", _WIDE, _RANKS) for n in BUILT_IN if n.startswith("wt_")},
    "lzc": Origin("05_lempel_ziv_anfis", _NARROW),
}


def origin_of(name: str) -> Origin:
    """The baseline, and a user's measure, are taken as in notebook 06."""
    return _ORIGINS.get(name, Origin("", _NARROW))
