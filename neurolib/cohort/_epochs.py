"""A cohort's clean epochs, read on demand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._errors import unknown_name
from ._channels import channel_key
from ._cohort import Cohort
from ._preprocess import preprocess
from ._recipe import fit_recipe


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
        Each epoch's start in seconds, with runs laid end to end.
    dropped
        The number of epochs dropped, by cause.
    """

    data: np.ndarray
    channels: list[str]
    onsets: np.ndarray
    dropped: dict[str, int]


class Epochs:
    """How a cohort is filtered, cut and cleaned. Nothing is read until `load` or `extract`.

    Parameters
    ----------
    band
        The −6 dB edges of the band-pass filter, in Hz.
    resample
        The rate for everyone, in Hz. None keeps the recordings' own, which must then agree.
    seconds
        The length of an epoch, rounded up to whole samples.
    reference
        "average" re-references EEG to the mean of its good channels; None leaves it.
    reject
        An epoch is dropped if a channel passes this many of its own robust SDs. None keeps it.

    Attributes
    ----------
    sfreq, band, n_samples
        The settings as used, after fitting them to the recordings.
    departures
        A sentence for each way in which they differ from the request.

    Examples
    --------
    >>> from neurolib import load_cohort
    >>> epochs = Epochs(load_cohort("demo-eeg"), band=(0.5, 40), resample=169.549, seconds=10)
    >>> epochs.load("sub-001").data.shape[1:]
    (19, 1696)
    """

    def __init__(
        self,
        cohort: Cohort,
        *,
        band: Sequence[float],
        resample: float | None,
        seconds: float,
        reference: str | None = "average",
        reject: float | None = 10.0,
    ) -> None:
        self.cohort = cohort
        self._recipe, remarks = fit_recipe(cohort, band, resample, seconds, reference, reject)
        self.departures, self._weighty_departures = remarks.departures, remarks.weighty

    @property
    def sfreq(self) -> float:
        return self._recipe.sfreq

    @property
    def band(self) -> tuple[float, float]:
        return self._recipe.band

    @property
    def n_samples(self) -> int:
        return self._recipe.n_samples

    def load(self, subject: str) -> SubjectEpochs:
        """Read and clean one subject. Raises InputError if nothing usable is left."""
        if subject not in self.cohort._recordings:
            raise unknown_name("subject", subject, self.cohort._recordings)
        cleaned = preprocess(self.cohort._recordings[subject], self._recipe)
        channels = [name for name in self.cohort.channels if channel_key(name) in cleaned.keys]
        rows = [cleaned.keys.index(channel_key(name)) for name in channels]
        return SubjectEpochs(cleaned.data[:, rows], channels, cleaned.onsets, cleaned.dropped)

    def __repr__(self) -> str:
        low, high = self.band
        return (
            f"<Epochs of {self.cohort.name}: {low:g}–{high:g} Hz, "
            f"{self.n_samples} samples at {self.sfreq:g} Hz>"
        )
