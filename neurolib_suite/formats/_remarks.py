"""What a reader found and MNE has no place for, carried on the recording."""

from dataclasses import dataclass, field, replace
from typing import Any

import mne
import numpy as np

Band = tuple[float, float]  # Hz, between a channel's own high-pass and low-pass


@dataclass(frozen=True)
class Clock:
    """Of a recording that was paused."""

    starts: np.ndarray  # of each stored record, in seconds from the first
    length: float  # of a record

    def stored_span(self, onset: float, duration: float) -> tuple[float, float]:
        """A mark's onset and duration in seconds of the stored signal."""
        times = np.array([onset, onset + duration])
        records = np.maximum(np.searchsorted(self.starts, times, "right") - 1, 0)
        first, last = records * self.length + np.clip(times - self.starts[records], 0, self.length)
        return float(first), float(last - first)

    def misses(self, onset: float, duration: float) -> bool:
        """Whether a stretch lies wholly within a pause."""
        return duration > 0 and not self.stored_span(onset, duration)[1]


@dataclass(frozen=True)
class Extras:
    remarks: tuple[str, ...] = ()  # on what had to be assumed or mended
    bands: dict[str, Band] = field(default_factory=dict)  # by label
    clock: Clock | None = None


def extras(info: mne.Info) -> Extras:
    held = info.get("temp")
    return held if isinstance(held, Extras) else Extras()


def pass_on(info: mne.Info, **found: Any) -> None:
    info["temp"] = replace(extras(info), **found)  # MNE's own slot for passing things on


def remark(info: mne.Info, sentence: str) -> None:
    """The sentence names no file, so that one note can serve all the files that it holds for."""
    pass_on(info, remarks=(*remarks(info), sentence))


def remarks(info: mne.Info) -> list[str]:
    return list(extras(info).remarks)


def shared_band(bands: list[Band], sfreq: float) -> Band:
    """What all of these channels hold. Filters that leave nothing are misstated."""
    lowest, highest = max(low for low, _ in bands), min(sfreq / 2, *(high for _, high in bands))
    return (lowest, highest) if lowest < highest else (0.0, sfreq / 2)


def state_bands(raw: mne.io.BaseRaw, bands: dict[str, Band], counted: list[str]) -> None:
    """MNE states one band for all channels, a breathing belt's included."""
    pass_on(raw.info, bands=bands)
    band = shared_band([bands[label] for label in counted], raw.info["sfreq"])
    with raw.info._unlock():
        raw.info["highpass"], raw.info["lowpass"] = band
