"""What the cleaning found in one subject: what was lost and why, blinks, and muscle."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np
from scipy import fft, signal

from ._stretches import Stretches

DROP_CAUSES = ("annotation", "non-finite", "flat", "amplitude")
MUSCLE_BAND, MUSCLE_WHOLE = (30, 40), (2, 40)  # Hz; from 2, since drift leaks into the first bin
_MOST_SECONDS = 120  # of a run, evenly spread, for the muscle index
_FRONT = 0.6  # of the way from the array's middle to its front
_SHARED = 0.4  # of the largest channel's swing, for another to have a part in it


@dataclass(frozen=True)
class Quality:
    """Plain data, by channel key where it goes by channel."""

    kept: int = 0  # epochs
    dropped: dict[str, int] = field(default_factory=dict)  # epochs, by the first cause that applies
    blinks: int = 0  # of those dropped for their amplitude
    large: dict[str, int] = field(default_factory=dict)  # the epochs in which it was too large
    lost: dict[str, str] = field(default_factory=dict)  # why it is missing
    shortfall: str = ""  # why noisy channels could not be fully sought
    components: dict[str, int] = field(default_factory=dict)  # removed by ICA, by kind
    muscle: dict[str, float] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence["Quality"]) -> "Quality":
        """Of a person, from that of each condition."""

        def total(counts: Iterable[dict[str, int]]) -> dict[str, int]:
            every = list(counts)
            return {key: sum(own.get(key, 0) for own in every) for one in every for key in one}

        analysed = [own for own in parts if own.kept] or parts
        muscles = [own.muscle for own in analysed]
        return cls(
            kept=sum(own.kept for own in parts),
            dropped=total(own.dropped for own in parts),
            blinks=sum(own.blinks for own in parts),
            large=total(own.large for own in parts),
            lost={key: why for own in analysed for key, why in own.lost.items()},
            shortfall=max(own.shortfall for own in parts),
            components=total(own.components for own in parts),
            muscle={k: fmean(m[k] for m in muscles if k in m) for own in muscles for k in own},
        )

    @property
    def n_epochs(self) -> int:
        """Kept and dropped together."""
        return self.kept + sum(self.dropped.values())

    @property
    def share_kept(self) -> float:
        return self.kept / (self.n_epochs or 1)

    @property
    def is_spoilt_by_blinks(self) -> bool:
        """Whether most epochs were dropped, and most of those for blinks."""
        return self.share_kept < 0.5 and self.blinks >= sum(self.dropped.values()) / 2 > 0


def culprits(epochs: np.ndarray, large: np.ndarray) -> np.ndarray:
    """Of the channels that are too large, those that the reference has not merely made so."""
    blamed = large.copy()
    for index in np.flatnonzero(large.sum(axis=1) > 1):
        sizes = np.ptp(epochs[index], axis=-1) * large[index]
        blamed[index] = sizes >= _SHARED * sizes.max()
    return blamed


def count_blinks(epochs: np.ndarray, large: np.ndarray, places: np.ndarray) -> int:
    """Epochs whose largest excess is at the front, and in two channels: a loose one is alone."""
    front = places[:, 1] > _FRONT * np.nanmax([*places[:, 1], 0])
    blinks = 0
    for index in np.flatnonzero((large & front).any(axis=1)):
        sizes = np.abs(epochs[index] - np.median(epochs[index], axis=1, keepdims=True))
        rows = np.flatnonzero(large[index])
        row, time = np.unravel_index(sizes[rows].argmax(), (len(rows), sizes.shape[1]))
        shared = sizes[front, time] >= _SHARED * sizes[rows[row], time]
        blinks += bool(front[rows[row]] and shared.sum() > 1)
    return blinks


def muscle_power(stretches: Stretches, highest: float) -> np.ndarray:
    """Channel × (power in the muscle band, in the whole), summed over seconds of the epochs.

    It is taken before the band-pass filter, so that it is the same for every band. NaN if the
    signals end below the muscle band's top, or an epoch is under a second.
    """
    second = round(stretches.sfreq)
    starts = [
        (piece, first + offset)
        for piece, first in stretches.places
        for offset in range(0, stretches.n_samples - second + 1, second)
    ]
    if min(highest, stretches.sfreq / 2) < MUSCLE_BAND[1] or stretches.n_samples < second:
        return np.full((stretches.n_channels, 2), np.nan)
    frequencies = fft.rfftfreq(second, 1 / stretches.sfreq).round()
    bands = [
        (low <= frequencies) & (frequencies <= high) for low, high in (MUSCLE_BAND, MUSCLE_WHOLE)
    ]
    taper, power = (
        signal.get_window("hann", second),
        np.zeros((stretches.n_channels, second // 2 + 1)),
    )
    for piece, first in starts[:: -(-len(starts) // _MOST_SECONDS) or 1]:
        power += np.abs(fft.rfft(stretches.pieces[piece][:, first : first + second] * taper)) ** 2
    return np.asarray(power @ np.transpose(bands))
