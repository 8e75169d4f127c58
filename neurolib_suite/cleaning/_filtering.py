"""Resampling and zero-phase filtering of continuous signals."""

import math

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

_TRANSITION = 1.0  # Hz
_NOTCH_HALF_WIDTH = 1.0  # Hz from the line frequency to each −6 dB point
_HAMMING_LENGTH = 3.3  # seconds of taps for a transition of 1 Hz
_BLOCK_SAMPLES = 2**17
_END_SECONDS = 0.05
_ABOVE_BRAIN = 100  # Hz
_LOUD = 5  # times the RMS below that frequency


def same_rate(first: float, second: float) -> bool:
    # Some formats store the rate in single precision, or as a rounded interval.
    return math.isclose(first, second, rel_tol=1e-5)


def resample(data: np.ndarray, sfreq: float, new_sfreq: float) -> np.ndarray:
    if same_rate(sfreq, new_sfreq):
        return data
    return mne.filter.resample(data, up=new_sfreq, down=sfreq, npad="auto")


def fade_loud_ends(data: np.ndarray, sfreq: float) -> None:
    """Fade in and out, in place, the channels that are swamped by a fast wave, as of a head coil.

    Such a wave cannot be mirrored smoothly, so any filter would turn its end into a spike.
    """
    length = round(_END_SECONDS * sfreq)
    if sfreq <= 2 * _ABOVE_BRAIN or data.shape[1] < 4 * length:
        return
    taper = signal.get_window("hann", 2 * length)
    is_fast = fft.rfftfreq(2 * length, 1 / sfreq) > _ABOVE_BRAIN
    for end in (data[:, : 2 * length], data[:, : -2 * length - 1 : -1]):
        level = (end @ taper / taper.sum())[:, None]
        power = np.abs(fft.rfft((end - level) * taper)) ** 2
        loud = power[:, is_fast].sum(axis=1) > _LOUD**2 * power[:, ~is_fast].sum(axis=1)
        end[loud, :length] = level[loud] + (end - level)[loud, :length] * taper[:length]


def notched_frequencies(band: tuple[float, float], line_freq: float | None) -> list[float]:
    """The line frequency and its harmonics, where they lie in the band."""
    if not line_freq:
        return []
    harmonics = line_freq * np.arange(1, band[1] // line_freq + 1)
    return [float(frequency) for frequency in harmonics if frequency >= band[0]]


def design_filter(sfreq: float, band: tuple[float, float], line_freq: float | None) -> np.ndarray:
    """Taps of a Hamming FIR whose −6 dB points are the band's edges, with line notches."""
    low, high = band
    transition = min(_TRANSITION, 2 * low) if low else _TRANSITION
    edges = [low, high]
    for line in notched_frequencies(band, line_freq):
        start, stop = line - _NOTCH_HALF_WIDTH, line + _NOTCH_HALF_WIDTH
        last_start = edges[-2]
        edges = edges[:-2]
        edges += [last_start, start] if last_start < start else []
        edges += [stop, high] if stop < high else []
    # An edge at 0 Hz, or too near Nyquist for its transition to fit, needs no filtering.
    cutoffs = [edge for edge in edges if 0 < edge < (sfreq - transition) / 2]
    if not cutoffs:
        return np.ones(1)
    n_taps = math.ceil(_HAMMING_LENGTH * sfreq / transition) | 1
    return signal.firwin(
        n_taps, cutoffs, window="hamming", pass_zero=bool(low == 0), scale=False, fs=sfreq
    )


def apply_filter(data: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Symmetric taps, centred, shift no phase. The ends are mirrored."""
    # Overlap-save, which takes half the time of SciPy's oaconvolve.
    n_times, half = data.shape[1], len(taps) // 2
    size = fft.next_fast_len(min(max(8 * len(taps), 1024), n_times + 2 * half), real=True)
    step = size - 2 * half
    response = fft.rfft(taps, size)
    padded = np.pad(data, ((0, 0), (half, half + -n_times % step)), mode="reflect")
    segments = sliding_window_view(padded, size, axis=1)[:, ::step]
    valid = fft.irfft(fft.rfft(segments) * response, size)[..., 2 * half :]
    return np.asarray(valid.reshape(len(data), -1)[:, :n_times])


def row_blocks(data: np.ndarray) -> list[slice]:
    """A few channels at a time, so that working copies stay small."""
    step = max(1, _BLOCK_SAMPLES // data.shape[1])
    return [slice(first, first + step) for first in range(0, len(data), step)]
