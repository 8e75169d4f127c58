"""A run's unbroken stretches at the cohort's rate, ready to be filtered into any band."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..datasets import Recording
from ._filtering import apply_filter, design_filter, fade_loud_ends, resample, row_blocks, same_rate
from ._memory import FORGETFUL, Memory


def rate_ratio(recording: Recording, sfreq: float) -> float:
    return 1.0 if same_rate(recording.sfreq, sfreq) else sfreq / recording.sfreq


@dataclass(frozen=True)
class Stretches:
    """Each stretch is filtered whole, so that a jump at a break rings into no epoch."""

    pieces: list[np.ndarray]  # channel × time
    places: np.ndarray  # epoch × (piece, first sample)
    n_channels: int
    n_samples: int  # of an epoch
    sfreq: float
    line_freq: float | None

    def cut(
        self, band: tuple[float, float] | None, memory: Memory = FORGETFUL, run: int = 0
    ) -> np.ndarray:
        """Epoch × channel × time; unfiltered without a band."""
        taps = None if band is None else design_filter(self.sfreq, band, self.line_freq)
        epochs = np.empty((len(self.places), self.n_channels, self.n_samples))
        for piece in np.unique(self.places[:, 0]):
            inside = np.flatnonzero(self.places[:, 0] == piece)
            for rows in row_blocks(self.pieces[piece]):
                block = self.pieces[piece][rows]
                if taps is not None:
                    block = memory.call((run, piece, rows.start), apply_filter, block, taps)
                windows = sliding_window_view(block, self.n_samples, axis=1)
                epochs[inside, rows] = windows[:, self.places[inside, 1]].swapaxes(0, 1)
        return epochs

    def across_channels(self, mix: Callable[[np.ndarray], np.ndarray]) -> "Stretches":
        """Apply a linear step such as a reference. It gives the same before or after a filter."""
        n_channels = len(mix(np.zeros((self.n_channels, 1))))
        return replace(self, pieces=list(map(mix, self.pieces)), n_channels=n_channels)

    def only(self, epochs: np.ndarray) -> "Stretches":
        return replace(self, places=self.places[epochs])


def resampled_stretches(
    data: np.ndarray,
    breaks: np.ndarray,
    starts: np.ndarray,
    recording: Recording,
    sfreq: float,
    n_samples: int,
    *,
    centre: bool,
    memory: Memory = FORGETFUL,
) -> Stretches:
    """The stretches between `breaks` that hold an epoch. `starts` are in stored samples."""
    bounds = np.array([0, *breaks, data.shape[1]])
    used, piece_of = np.unique(
        np.searchsorted(bounds, starts, side="right") - 1, return_inverse=True
    )
    pieces = []
    for stretch in used:
        samples = data[:, bounds[stretch] : bounds[stretch + 1]]
        samples = memory.call(
            (id(recording), stretch), _at_rate, samples, recording.sfreq, sfreq, centre
        )
        # Rounding between the two rates can leave a stretch a sample short of its epoch.
        short = n_samples - samples.shape[1]
        pieces.append(np.pad(samples, ((0, 0), (0, short)), "reflect") if short > 0 else samples)
    latest = np.array([piece.shape[1] - n_samples for piece in pieces], int)
    offsets = np.round((starts - bounds[used][piece_of]) * rate_ratio(recording, sfreq))
    places = np.column_stack([piece_of, np.minimum(offsets, latest[piece_of])]).astype(int)
    return Stretches(pieces, places, len(data), n_samples, sfreq, recording.line_freq)


def _at_rate(samples: np.ndarray, sfreq: float, new_sfreq: float, centre: bool) -> np.ndarray:
    result = np.empty(0)
    for rows in row_blocks(samples):
        block = samples[rows] - (samples[rows].mean(axis=1, keepdims=True) if centre else 0.0)
        if centre:
            fade_loud_ends(block, sfreq)
        block = resample(block, sfreq, new_sfreq)
        if not rows.start:
            result = np.empty((len(samples), block.shape[1]))
        result[rows] = block
    return result
