"""The measures that go by a bare name: one value for each epoch and channel, as in their papers."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from neurolib import InputError, measures

from ..cohort import Epochs
from ._course import Course
from ._measure import ONLY, Arrays, Measure, defined_mean

_Settings = dict[str, Any]
_PAPERS_RATE = 169.549  # Hz, at which the turbulence's scales are counted in samples
_SCALES = list(range(1, 9))
_SLOPES = {"mse_slope_small": (1, 4), "mse_slope_large": (4, 8)}
_TEMPLATES: _Settings = {"m": 1, "r": 0.25}


def _sampen(_epochs: Epochs, given: _Settings) -> Measure:
    return Measure(measures.sample_entropy, **_TEMPLATES | given)


def _mse(_epochs: Epochs, given: _Settings) -> Measure:
    own: _Settings = _TEMPLATES | given | {"scales": _SCALES}
    return Measure(measures.multiscale_entropy, axes={"scale": _SCALES}, **own)


def _lzc(_epochs: Epochs, given: _Settings) -> Measure:
    return Measure(measures.lempel_ziv, **given)


def _spectral(epochs: Epochs, given: _Settings) -> Measure:
    own: _Settings = {"sfreq": epochs.sfreq, "fmin": epochs.band[0], "fmax": epochs.band[1]}
    return Measure(measures.spectral_complexity, average=True, **own | given)


def _slowing(epochs: Epochs, given: _Settings) -> Measure:
    own: _Settings = {"sfreq": epochs.sfreq, "fmax": min(epochs.band[1], 40.0)}
    return Measure(measures.spectral_slowing, **own | given)


def _turbulence(epochs: Epochs, given: _Settings) -> Measure:
    scales = np.arange(1, 129) * (epochs.sfreq / _PAPERS_RATE)
    own: _Settings = {
        "sfreq": epochs.sfreq,
        "scales": scales,
        "trim": 0,
        "edge": round(epochs.sfreq),
    }
    return Course(
        measures.wavelet_turbulence, summary=measures.turbulence_statistics, **own | given
    )


def _coupling(_epochs: Epochs, given: _Settings) -> Measure:
    own: _Settings = {"m": 1, "r": 0.2}
    return Measure(with_other_channels, **own | given)


def with_other_channels(epochs: np.ndarray, *, m: int, r: float, bias: Any = "max") -> Arrays:
    """Both cross-entropies, as each channel's mean over its partners and both directions."""
    grids = measures.cross_entropy_grid(epochs, m=[m], r=[r], bias=bias)
    others = np.where(np.eye(epochs.shape[1], dtype=bool), np.nan, 1)
    matrices = {name: grid[:, 0, 0] for name, grid in grids.items()}
    return {name: defined_mean(others * (own + own.mT) / 2) for name, own in matrices.items()}


BUILT_IN: dict[str, Callable[[Epochs, _Settings], Measure]] = {
    "sampen": _sampen,
    "lzc": _lzc,
    **dict.fromkeys(_SLOPES, _mse),
    **dict.fromkeys(["sse", "tse", "rse", "ed", "lmc_sse", "lmc_tse", "lmc_rse"], _spectral),
    **dict.fromkeys(["cross_sampen", "cross_apen"], _coupling),
    **{f"wt_{name}": _turbulence for name in ("mean", "mode", "sd", "iqr", "skewness", "kurtosis")},
    **dict.fromkeys(["theta_alpha", "median_frequency", "peak_frequency"], _slowing),
    **{f"power_{name}": _slowing for name in ("delta", "theta", "alpha", "beta", "gamma")},
}


def profile_slope(profile: np.ndarray) -> np.ndarray:
    """By least squares, over consecutive scales on the last axis."""
    steps = np.arange(profile.shape[-1]) - (profile.shape[-1] - 1) / 2
    return np.asarray(profile @ steps / (steps @ steps))


class BuiltIn(Measure):
    """One value of a function that may give several. They all share its cache entry."""

    def __init__(self, name: str, epochs: Epochs, settings: Mapping[str, Any]) -> None:
        self._name, self._whole = name, BUILT_IN[name](epochs, dict(settings))
        super().__init__(self._whole.function, **self._whole.settings)
        self._FEWEST_CHANNELS = 2 if self.function is with_other_channels else 1

    def _apply(self, epochs: np.ndarray) -> Arrays:
        return self._whole._apply(epochs)

    def _entries(self) -> list[Any]:
        return self._whole._entries()

    def _variant(self) -> measures.Variant | None:
        """For SampEn or a slope: the least that `entropy_profiles` must compute for it."""
        if self._name not in ("sampen", *_SLOPES) or "tolerance" in self.settings:
            return None
        first, last = _SLOPES.get(self._name, (1, 1))
        own: _Settings = {"scales": tuple(range(first, last + 1))}
        return measures.Variant(**self.settings | own)

    def _select(self, values: Arrays) -> Arrays:
        if self._name in _SLOPES:
            first, last = _SLOPES[self._name]
            return {ONLY: profile_slope(values[ONLY][..., first - 1 : last])}
        if (own := values.get(self._name, values.get(ONLY))) is None:
            raise InputError(f"{self._name} lies outside the band. Widen the band.")
        return {ONLY: own}
