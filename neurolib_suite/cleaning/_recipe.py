"""The settings of the cleaning as they are used, the same for everyone in a cohort."""

from dataclasses import dataclass

from ..datasets import Recording
from ._stretches import rate_ratio


@dataclass(frozen=True)
class Recipe:
    sfreq: float
    band: tuple[float, float]
    n_samples: int
    average_reference: bool
    reject: float | None
    seconds: float  # as asked for; a span of that length holds an epoch, whatever the rounding
    filtered: bool = True  # if not, `band` is what the recordings hold
    drop_noisy: bool = True
    ica: bool = False
    bands: tuple[tuple[float, float], ...] = ()  # measured in turn, after cleaning in `band`
    keys: tuple[str, ...] | None = None  # the channels measured, after cleaning with all

    def epochs_held(self, recording: Recording, length: int) -> int:
        """In a span of `length` stored samples."""
        whole = round(length * rate_ratio(recording, self.sfreq)) // self.n_samples
        return whole or int(length + 0.5 >= self.seconds * recording.sfreq)
