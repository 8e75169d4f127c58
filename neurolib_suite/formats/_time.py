"""Time columns: telling them from signals, and the rate that they state."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neurolib import InputError

from ._packets import pace_of

_UNITS = {
    1.0: r"s|secs?|seconds?|sek|sekunden|secondes|seg|segundos",
    1e-3: r"ms|msecs?|millis|milliseconds?",
    1e-6: r"[uµμ]s|usecs?|microseconds?",
    1e-9: r"ns|nanoseconds?",
    60.0: r"min|minutes?",
}
_TIME = r"(?:elapsed ?)?(?:time ?stamps?|date ?time|times?|t|zeit|temps|tiempo|tempo|tijd|czas)"
_COUNTER = re.compile(
    r"(samples?|frame|row|point)( ?(index|idx|number|num|no|nr|count(er)?))?|index|idx|n|no|nr"
    r"|count(er)?|unnamed 0|time (in )?samples"
)
# Below this step, a time in milliseconds would mean over 20 kHz, so it can only be in seconds.
_SURELY_SECONDS = 0.05
_USUAL_RATES = (100, 125, 128, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 1600, 2000, 2048)
# A headset's oscillator and the computer that stamps its samples may disagree by this much.
_STAMP_SLACK = 0.015


@dataclass(frozen=True)
class Clock:
    step: float
    doubt: float  # relative, from the rounding of the values
    seconds: float | None  # in one unit, where that is known
    slack: float = 1e-3  # relative, by which another source of the rate may differ
    stamped: bool = False  # tells the time of day
    estimated: bool = False  # ticks in packets
    breaks: tuple[int, ...] = ()

    def rate(self) -> float | None:
        """The roundest rate that the values allow."""
        if self.seconds is None or (self.estimated and self.doubt > 0.01):
            return None
        exact = 1 / (self.step * self.seconds)
        usual = min(_USUAL_RATES, key=lambda rate: abs(rate - exact))
        if self.estimated and abs(usual / exact - 1) <= self.doubt + 0.01:
            return usual
        roundings = (round(exact, digits) for digits in range(10))
        return next((rate for rate in roundings if abs(rate / exact - 1) <= self.doubt), exact)

    def allows(self, sfreq: float) -> bool:
        units = [self.seconds] if self.seconds else [*_UNITS, 1 / sfreq]  # the last counts samples
        return any(abs(self.step * unit * sfreq - 1) <= self.doubt + self.slack for unit in units)


def is_counter(label: str) -> bool:
    return bool(_COUNTER.fullmatch(_words(label)))


def is_time(label: str) -> bool:
    words = _words(label)
    return unit_of(label) is not None or bool(
        re.fullmatch(_TIME, words) or re.match(r"time(stamps?)?\b", words)
    )


def unit_of(label: str) -> float | None:
    words = _words(label)
    for seconds, unit in _UNITS.items():
        if words != "ts" and re.fullmatch(rf"({_TIME} ?(in )?)?({unit})", words):
            return seconds
    return None


def labelled_clock(name: str, label: str, values: np.ndarray) -> Clock | None:
    """None where the times keep no pace."""
    unix = _unix_unit(values)
    # The last letter of "timestamps" is no unit.
    seconds = unix if unix and re.fullmatch(_TIME, _words(label)) else unit_of(label) or unix
    stamped = bool((unix and unix == seconds) or re.search("stamp|date", label, re.I))
    steps = np.diff(values)
    usual = np.median(steps)
    if stamped and seconds and usual * seconds > 0.09 and np.mean(steps > 0) > 0.9:
        raise InputError(
            f"{name} has one row every {usual * seconds:.2g} s, so it holds summaries and not "
            "raw EEG. Record again with every sample saved (in Mind Monitor, set the recording "
            "interval to Constant)."
        )
    clock = steady_clock(values)
    if clock is None:
        # Where times tick evenly, a slip is no accident of arrival.
        even = steps.min() > 0.6 * usual > 0 and np.mean(steps < 1.4 * usual) > 0.98
        if even and (not stamped or 1.5 < steps.max() / usual < 2.5):
            raise uneven(name, label, values)
        if (pace := pace_of(values)) is None:
            return None
        clock = Clock(pace.step, pace.doubt, None, estimated=True, breaks=pace.breaks)
    return replace(
        clock,
        seconds=seconds or (1.0 if clock.step < _SURELY_SECONDS else None),
        slack=_STAMP_SLACK if stamped or clock.estimated else clock.slack,
        stamped=stamped,
    )


def uneven(name: str, label: str, values: np.ndarray) -> InputError:
    steps = np.diff(values)
    where = int(np.argmax(np.nan_to_num(abs(steps - np.nanmedian(steps)), nan=np.inf)))
    return InputError(
        f"{name} has times ({label!r}) that do not rise evenly: {values[where]:.14g} is "
        f"followed by {values[where + 1]:.14g}. Export one unbroken stretch or, if no "
        "samples are missing, remove the times and set sfreq."
    )


def is_rising(values: np.ndarray) -> bool:
    """Whether these never fall, or are Unix times that fall only by their jitter."""
    if not values[-1] > values[0]:
        return False
    fall = -np.diff(values).min()
    return bool(fall <= 0 or fall * (_unix_unit(values) or np.inf) < 0.5)


def is_unix_time(values: np.ndarray) -> bool:
    return bool(_unix_unit(values)) and is_rising(values)


def seconds_of(cells: list[str]) -> np.ndarray:
    """Times of day, with or without their dates, as seconds."""
    texts = [cell.replace(",", ".") for cell in cells]
    if re.match(r"\d{4}-", texts[0]):
        times = pd.to_datetime(texts, format="ISO8601", utc=True)
        return (times - times[0]).total_seconds().to_numpy()
    # Other dates may have day or month first, and the time of day is enough.
    parts = np.array([text.split(" ")[-1].removesuffix("Z").split(":") for text in texts], float)
    turn = 86400 if parts.shape[1] == 3 else 3600  # at midnight, or on the hour
    return np.unwrap(parts @ 60.0 ** np.arange(parts.shape[1])[::-1], period=turn)


def steady_clock(values: np.ndarray) -> Clock | None:
    """The clock that these values tick, if they rise evenly but for rounding."""
    if len(values) < 2 or not values[-1] > values[0] or not np.all(np.diff(values) >= 0):
        return None
    ticks = np.arange(len(values)) - (len(values) - 1) / 2
    centred = values - values[0]
    centred = centred - centred.mean()
    step = float(ticks @ centred / (ticks @ ticks))
    off = float(abs(centred - step * ticks).max())
    grain = max(_grain(values[-100:]), float(np.spacing(np.float32(step * len(values)))))
    # Where times are written to exactly one step, a jump is a lost sample and not rounding.
    rounding = 0 if abs(grain / step - 1) < 0.01 else min(0.6 * grain, 0.01 * step * len(values))
    if not off <= max(0.35 * step, rounding):
        return None
    return Clock(step, 2 * off / (step * len(values)) + 1e-9, None)


def _unix_unit(values: np.ndarray) -> float | None:
    middle = values[len(values) // 2]
    if middle < 4e9 and not np.any(values[:100] % 1) and np.median(np.diff(values)) > 0:
        return None  # a count of samples, or of a device's own ticks
    return next((unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if 9e8 < middle * unit < 4e9), None)


def _grain(values: np.ndarray) -> float:
    """The last decimal place in use."""
    places = (n for n in range(7) if np.allclose(values, values.round(n), rtol=0, atol=1e-9))
    return 10.0 ** -next(places, 12)


def _words(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", label.lower()))
