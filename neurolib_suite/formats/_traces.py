"""The traces that filters, mains, the converter and the electrodes leave in a stretch of samples.

Every value is a ratio, so none depends on the unit.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

Wiring = Literal["referential", "bipolar", "magnetic"]
FREQUENCIES = np.arange(1, 321) / 4  # Hz, the bins of a window of 4 s
MAINS = (50, 60)
LINE = 10  # dB above its neighbours, for a peak to be a line
CLIPPED_SHARE = 0.005  # of a channel's samples; fewer change no measure noticeably
# Each end of the spectrum is the power in one band, over that in a band further in.
ENDS = {
    "low_end_db": ((0.25, 0.5), (1, 2)),
    "high_end_db": ((38, 44), (22, 28)),
    "top_end_db": ((64, 70), (22, 28)),
}
_RHYTHMS = (1, 30)  # Hz
_MOST_CHANNELS = 32  # for the spectrum, at even steps through their list
_FLOOR = -30  # dB against the inner band. Below it, a filter has left nothing to compare
_BRIDGED = 0.1  # of the typical amplitude between neighbours
_PILE = 4  # a smooth peak in coarse steps stays at most 2.4 times as long on its top step


@dataclass(frozen=True)
class Traces:
    values: dict[str, float] = field(default_factory=dict)  # by column of the table of facts
    spectrum: np.ndarray | None = None  # dB at `FREQUENCIES`, against the mean at 1–30 Hz
    bridges: list[list[str]] = field(default_factory=list)  # two labels, or one that is bipolar


def traces_in(data: np.ndarray, sfreq: float, labels: list[str], wiring: Wiring) -> Traces:
    """`data` is channel × time. Nothing is measured without 4 s in which the channels work."""
    size = round(sfreq / FREQUENCIES[0])
    if not (len(data) and 16 <= size <= data.shape[1]):
        return Traces()
    if wiring == "magnetic":  # no bridge is sought, so a few channels will do
        data = data[_spread(len(data))]
    windows = sliding_window_view(data, size, axis=1)[:, :: size // 2]
    with np.errstate(invalid="ignore"):
        swings = np.ptp(windows, axis=2)
    works = np.isfinite(swings) & (swings > 0)
    live = np.flatnonzero(works.sum(axis=1) > 0.75 * works.sum(axis=1).max())
    whole = np.ix_(live, np.flatnonzero(works[live].all(axis=0)))
    if not swings[whole].size:
        return Traces()

    scale = np.median(swings[whole])  # so that squares stay in range
    waves, some = _waves(windows[whole] / scale), _spread(len(live))
    power = (np.abs(waves[some]) ** 2).mean(axis=1, dtype=float) + 1e-30
    rhythms = power[:, _within(*_RHYTHMS)]
    sds = scale * np.sqrt(np.nansum(rhythms, axis=1) * 16 / 3) / size  # 16/3 undoes the taper
    spectrum = _decibels(np.median(power / np.nanmean(rhythms, axis=1, keepdims=True), axis=0))
    bridges = [[labels[row] for row in live[rows]] for rows in _bridges(waves, wiring)]
    values = _ends(power) | _lines(spectrum)
    values["step_sd"] = float(np.median(_steps(data[live[some[::3]]]) / sds[::3]))
    values["clipped_percent"] = 100 * float(at_rails(data[live]).mean(axis=1).max())
    if wiring != "magnetic":
        values["bridged_percent"] = 100 * len({pair[-1] for pair in bridges}) / len(live)
    return Traces(values, spectrum.astype(np.float32), bridges)


def at_rails(data: np.ndarray) -> np.ndarray:
    """Channel × time: True at a limit of the channel's range.

    A free signal is rarer at its extreme than at the next value. A clipped one piles up and stays.
    """
    clipped = np.zeros(data.shape, bool)
    for extreme in (np.fmax.reduce, np.fmin.reduce):
        at_limit = data == extreme(data, axis=1, keepdims=True)
        counts = np.count_nonzero(at_limit, axis=1)
        for row in np.flatnonzero((counts > _PILE) & (counts < data.shape[1])):
            others = data[row, ~at_limit[row]]
            stays = (at_limit[row, 1:] & at_limit[row, :-1]).any()
            if stays and counts[row] > _PILE * np.count_nonzero(others == extreme(others)):
                clipped[row] |= at_limit[row]
    return clipped


def _spread(n_channels: int) -> np.ndarray:
    return np.linspace(0, n_channels - 1, min(n_channels, _MOST_CHANNELS)).round().astype(int)


def _within(low: float, high: float) -> slice:
    return slice(round(low / FREQUENCIES[0]) - 1, round(high / FREQUENCIES[0]))


def _decibels(power: np.ndarray) -> np.ndarray:
    return np.asarray(10 * np.log10(power))


def _waves(windows: np.ndarray) -> np.ndarray:
    """Each window's Fourier coefficients at `FREQUENCIES`, with NaN from Nyquist's on."""
    size = windows.shape[-1]
    windows -= windows.mean(axis=-1, keepdims=True)
    windows *= np.hanning(size + 1)[:-1]
    known = min(size // 2 - 1, len(FREQUENCIES))
    waves = np.full((*windows.shape[:2], len(FREQUENCIES)), np.nan, np.complex64)
    waves[..., :known] = fft.rfft(windows.astype(np.float32))[..., 1 : known + 1]
    return waves


def _ends(power: np.ndarray) -> dict[str, float]:
    values = {}
    for name, bands in ENDS.items():
        end, inner = (power[:, _within(*band)].mean(axis=1) for band in bands)
        values[name] = float(np.maximum(_decibels(np.median(end / inner)), _FLOOR))
    return values


def _lines(spectrum: np.ndarray) -> dict[str, float]:
    """How far the mains frequencies stand above their neighbours, and where any other line is."""
    levels = np.maximum(spectrum, spectrum[_within(22, 28)].mean() + _FLOOR)
    around = sliding_window_view(np.pad(levels, 10, constant_values=np.nan), 21)
    # A line stands above both flanks, 1.5 to 2.5 Hz away, and a notch lies below both. The
    # shoulder of a steep filter does neither.
    flanks = around[:, :5].mean(axis=1), around[:, -5:].mean(axis=1)
    peaks = _decibels((10 ** (around[:, 9:12] / 10)).mean(axis=1))
    heights = peaks - peaks.clip(np.minimum(*flanks), np.maximum(*flanks))
    values = {f"hum_{hz}_db": float(heights[hz == FREQUENCIES][0]) for hz in MAINS}
    # Under 14 Hz, the alpha rhythm can be as sharp as a line.
    elsewhere = (FREQUENCIES >= 14) & (np.abs(FREQUENCIES[:, None] - MAINS).min(axis=1) > 1)
    others = np.where(elsewhere & (heights > LINE), heights, 0)
    return values | {"other_line_hz": round(FREQUENCIES[others.argmax()]) if others.any() else 0}


def _steps(data: np.ndarray) -> np.ndarray:
    """By channel, the usual distance between neighbouring values: next to none if they are fine."""
    with np.errstate(invalid="ignore"):
        gaps = np.diff(np.sort(data[:, :: data.shape[1] // 2000 + 1]))
    gaps = np.sort(np.where(np.isfinite(gaps) & (gaps > 0), gaps, np.nan))
    return np.nan_to_num(gaps[np.arange(len(gaps)), np.isfinite(gaps).sum(axis=1) // 2])


def _bridges(waves: np.ndarray, wiring: Wiring) -> np.ndarray:
    """Gel between two electrodes leaves only the amplifier's noise in their difference."""
    if wiring == "magnetic" or len(waves) < 4:
        return np.empty((0, 2), int)
    rhythms = waves[..., _within(*_RHYTHMS)].astype(complex).view(float).reshape(len(waves), -1)
    rhythms[np.isnan(rhythms)] = 0
    products = rhythms @ rhythms.T
    powers = products.diagonal()
    if wiring == "bipolar":
        return np.argwhere(powers < _BRIDGED**2 * np.median(powers))
    distances = powers[:, None] + powers - 2 * products
    np.fill_diagonal(distances, np.inf)
    return np.argwhere(np.triu(distances < _BRIDGED**2 * np.median(distances.min(axis=1))))
