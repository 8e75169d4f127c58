"""A cohort's clean epochs, read on demand."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from neurolib import InputError, unknown_name

from .._cache import optional_cache
from ..cleaning import (
    Cleaned,
    Cleaning,
    fit_bands,
    fit_recipe,
    preprocess,
    select_channels,
)
from ..formats import channel_key
from ._cohort import Cohort

_Function = TypeVar("_Function", bound=Callable[..., Any])
_USUAL_CLEANING = Cleaning()


@dataclass(frozen=True)
class SubjectEpochs:
    """One subject's clean epochs.

    Attributes
    ----------
    data
        Epoch × channel × time, in volts, tesla or tesla per metre.
    channels
        The subject's good channels, in the cohort's order.
    onsets
        Each epoch's start, in seconds from that of its file, with runs laid end to end.
    dropped
        The number of epochs dropped, by cause.
    """

    data: np.ndarray
    channels: list[str]
    onsets: np.ndarray
    dropped: dict[str, int]


def _naming_the_overrides(function: _Function) -> _Function:
    """Let `help` and editors show the parameters of `Cleaning` in place of ``**overrides``."""
    signature = inspect.signature(function)
    *named, _ = signature.parameters.values()
    overrides = inspect.signature(Cleaning).parameters.values()
    vars(function)["__signature__"] = signature.replace(parameters=[*named, *overrides])
    return function


class Epochs:
    """How a cohort is filtered, cut and cleaned. Nothing is read until `load` or `extract`.

    Parameters
    ----------
    cohort
        From `load_cohort`.
    band
        The −6 dB edges of the band-pass filter, in Hz. None does not filter, nor notch the mains.
    resample
        The rate for everyone, in Hz. None keeps the recordings' own, which must then agree.
    seconds
        The length of an epoch, rounded up to whole samples.
    cleaning
        A `Cleaning`, which says how artefacts are dealt with. Each of its parameters can also be
        given here as a keyword, as in ``reject=None``, and then overrides it.
    bands
        Edges by name. Epochs are still cleaned in `band`, and then cut from the continuous signal
        filtered to each of these in turn, so that every band has the same epochs.
    channels
        Those to measure, after all good ones have served the reference and the cleaning: "all", a
        list, or "auto" for all of up to 32 and otherwise 19 that are spread evenly.

    Attributes
    ----------
    sfreq, band, n_samples, seconds, bands, channels
        The settings as used, after fitting them to the recordings.
    departures
        A sentence for each way in which they differ from the request.

    Examples
    --------
    >>> from neurolib_suite import load_cohort
    >>> epochs = Epochs(load_cohort("demo-eeg"), band=(0.5, 40), resample=169.549, seconds=10)
    >>> epochs.load("sub-001").data.shape[1:]
    (19, 1696)
    """

    @_naming_the_overrides
    def __init__(
        self,
        cohort: Cohort,
        *,
        band: Sequence[float] | None,
        resample: float | None,
        seconds: float,
        cleaning: Cleaning = _USUAL_CLEANING,
        bands: Mapping[str, Sequence[float]] | None = None,
        channels: str | Sequence[str] = "all",
        **overrides: Any,
    ) -> None:
        if not isinstance(cohort, Cohort):
            raise InputError(f"Epochs was given a {type(cohort).__name__}. Give load_cohort(...).")
        if not isinstance(cleaning, Cleaning):
            raise InputError(f"cleaning is {cleaning!r}. Give Cleaning(...).")
        cleaning = replace(cleaning, **overrides)
        self.cohort = cohort
        # The request under the names of the notebooks' parameters, for the record of a run.
        self.asked = deepcopy(
            {"band": band, "resample": resample, "epoch_seconds": seconds}
            | vars(cleaning)
            | {"bands": bands, "channels": channels}
        )
        runs = [run for runs in cohort.recordings.values() for run in runs]
        recipe, notes = fit_recipe(runs, len(cohort.channels), band, resample, seconds, cleaning)
        self.bands = {} if bands is None else fit_bands(bands, recipe.band[1], notes)
        self.channels, narrowed = select_channels(channels, cohort.sensors, runs)
        self.departures = notes + narrowed
        keys = tuple(map(channel_key, self.channels)) if narrowed else None
        # All that the cleaning steps need. It travels to the workers in place of this object.
        self.recipe = replace(recipe, bands=tuple(self.bands.values()), keys=keys)

    @property
    def sfreq(self) -> float:
        return self.recipe.sfreq

    @property
    def band(self) -> tuple[float, float]:
        return self.recipe.band

    @property
    def n_samples(self) -> int:
        return self.recipe.n_samples

    @property
    def seconds(self) -> float:
        return self.n_samples / self.sfreq

    def load(
        self, subject: str, band: str | None = None, *, condition: str | None = None
    ) -> SubjectEpochs:
        """Read and clean one subject, optionally in one of `bands`.

        `condition` is needed if the cohort has several. Returns the samples as ``data``, with
        ``channels``, ``onsets`` and ``dropped``. Raises InputError if nothing usable is left.
        """
        cohort = self.cohort
        if subject not in cohort.recordings:
            raise unknown_name("subject", subject, cohort.recordings)
        if band is not None and band not in self.bands:
            raise unknown_name("band", band, self.bands)
        if (runs := cohort.sittings.get((subject, condition or ""))) is None:
            valid = [repr(name or None) for who, name in cohort.sittings if who == subject]
            raise InputError(
                f"condition is {condition!r}. For {subject}, give {' or '.join(valid)}."
            )
        return self.arranged(preprocess(runs, self.recipe, optional_cache("ica")), band)

    def arranged(self, cleaned: Cleaned, band: str | None = None) -> SubjectEpochs:
        """One subject's cleaned epochs, with the cohort's channel names and in their order."""
        data = cleaned.data if band is None else cleaned.in_band(self.bands[band])
        channels = [name for name in self.channels if channel_key(name) in cleaned.keys]
        rows = [cleaned.keys.index(channel_key(name)) for name in channels]
        return SubjectEpochs(data[:, rows], channels, cleaned.onsets, cleaned.quality.dropped)

    def __repr__(self) -> str:
        low, high = self.band
        return (
            f"<Epochs of {self.cohort.name}: {low:g}–{high:g} Hz, "
            f"{self.n_samples} samples at {self.sfreq:g} Hz>"
        )
