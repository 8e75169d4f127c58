"""What the cleaning found in one subject: what was lost and why, and the muscle index."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TypeVar

import numpy as np
from scipy import fft, signal

from ._stretches import Stretches

T = TypeVar("T")
DROP_CAUSES = ("annotation", "non-finite", "flat", "clipped", "amplitude")
MUSCLE_BAND, MUSCLE_WHOLE = (30, 40), (2, 40)  # Hz; from 2, since drift leaks into the first bin
_MOST_SECONDS = 120  # of a run, evenly spread, for the muscle index


@dataclass(frozen=True)
class Quality:
    """The counts of one subject's cleaning. `large`, `lost` and `muscle` go by channel key."""

    kept: int = 0  # epochs
    dropped: dict[str, int] = field(default_factory=dict)  # epochs, by the first cause that applies
    seconds: dict[str, float] = field(default_factory=dict)  # by that cause, or "" for those kept
    blinks: int = 0  # of those dropped for their amplitude
    large: dict[str, int] = field(default_factory=dict)  # the epochs in which it was too large
    lost: dict[str, str] = field(default_factory=dict)  # why it is missing
    shortfall: str = ""  # why noisy channels could not be fully sought
    components: dict[str, int] = field(default_factory=dict)  # removed by ICA, by kind
    muscle: dict[str, float] = field(default_factory=dict)
    heartbeat: float = 0.0  # its size in MEG, in robust SDs; 0 if none stands out
    heart_kept: bool = False  # whether ICA found the heart in a component, and left that in

    @classmethod
    def joined(cls, parts: Sequence["Quality"]) -> "Quality":
        """A person's quality, from that of each of their conditions."""
        analysed = [part for part in parts if part.kept] or parts
        return cls(
            kept=sum(part.kept for part in parts),
            dropped=_by_key(sum, (part.dropped for part in parts)),
            seconds=_by_key(sum, (part.seconds for part in parts)),
            blinks=sum(part.blinks for part in parts),
            large=_by_key(sum, (part.large for part in parts)),
            lost={key: cause for part in analysed for key, cause in part.lost.items()},
            shortfall=max(part.shortfall for part in parts),
            components=_by_key(sum, (part.components for part in parts)),
            muscle=_by_key(fmean, (part.muscle for part in analysed)),
            heartbeat=max(part.heartbeat for part in analysed),
            heart_kept=any(part.heart_kept for part in analysed),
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


def _by_key(combine: Callable[[list[T]], T], tables: Iterable[dict[str, T]]) -> dict[str, T]:
    """Combine the values that the tables have under each key."""
    values: dict[str, list[T]] = {}
    for table in tables:
        for key, value in table.items():
            values.setdefault(key, []).append(value)
    return {key: combine(of_key) for key, of_key in values.items()}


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
    taper = signal.get_window("hann", second)
    power = np.zeros((stretches.n_channels, second // 2 + 1))
    for piece, first in starts[:: -(-len(starts) // _MOST_SECONDS) or 1]:
        power += np.abs(fft.rfft(stretches.pieces[piece][:, first : first + second] * taper)) ** 2
    return np.asarray(power @ np.transpose(bands))
