"""Gaussian noise with a chosen spectrum."""

import numpy as np
from scipy import fft


class Noise:
    """Makes signals of one length and rate. Densities are one-sided and given at `freqs`."""

    def __init__(self, n_samples: int, sfreq: float, rng: np.random.Generator) -> None:
        self.freqs = fft.rfftfreq(n_samples, 1 / sfreq)
        self._n_samples = n_samples
        self._sfreq = sfreq
        self._rng = rng

    def white_spectra(self, count: int) -> np.ndarray:
        """Fourier coefficients of independent noises of density 1, as (count, frequency)."""
        parts = self._rng.standard_normal((count, 2 * len(self.freqs)))
        return parts.view(complex) * (np.sqrt(self._n_samples * self._sfreq) / 2)

    def shape(self, white_spectra: np.ndarray, density: np.ndarray | float) -> np.ndarray:
        """The signals, as (count, time), that white spectra become at a power density."""
        return fft.irfft(white_spectra * np.sqrt(density), self._n_samples)

    def draw(self, count: int, density: np.ndarray | float) -> np.ndarray:
        return self.shape(self.white_spectra(count), density)

    def peak(self, frequency: float, width: float) -> np.ndarray:
        """A density of total power 1 that falls to half at `width` either side of `frequency`."""
        density = (1 + (np.sqrt(2) - 1) * ((self.freqs - frequency) / width) ** 2) ** -2
        return density / (density.sum() * self.freqs[1])
