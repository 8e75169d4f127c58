"""Time columns: telling them from signals, and the rate that they state."""

import re
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError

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


@dataclass(frozen=True)
class Clock:
    step: float
    doubt: float  # relative, from the rounding of the values
    seconds: float | None  # in one unit, where that is known

    def rate(self) -> float | None:
        """The roundest rate that the values allow."""
        if self.seconds is None:
            return None
        exact = 1 / (self.step * self.seconds)
        roundings = (round(exact, digits) for digits in range(10))
        return next((rate for rate in roundings if abs(rate / exact - 1) <= self.doubt), exact)

    def allows(self, sfreq: float) -> bool:
        units = [self.seconds] if self.seconds else [*_UNITS, 1 / sfreq]  # the last counts samples
        return any(abs(self.step * unit * sfreq - 1) <= self.doubt + 1e-3 for unit in units)


def is_counter(label: str) -> bool:
    return bool(_COUNTER.fullmatch(_words(label)))


def is_time(label: str) -> bool:
    words = _words(label)
    return unit_of(label) is not None or bool(
        re.fullmatch(_TIME, words) or re.match(r"time\b", words)
    )


def unit_of(label: str) -> float | None:
    words = _words(label)
    for seconds, unit in _UNITS.items():
        if words != "ts" and re.fullmatch(rf"({_TIME} ?(in )?)?({unit})", words):
            return seconds
    return None


def labelled_clock(name: str, label: str, values: np.ndarray) -> Clock:
    clock = steady_clock(values)
    if clock is None:
        steps = np.diff(values)
        where = int(np.argmax(np.nan_to_num(abs(steps - np.nanmedian(steps)), nan=np.inf)))
        raise InputError(
            f"{name} has times ({label!r}) that do not rise evenly: {values[where]:.10g} is "
            f"followed by {values[where + 1]:.10g}. Export one unbroken stretch or, if no "
            "samples are missing, remove the times and set sfreq."
        )
    seconds = unit_of(label) or (1.0 if clock.step < _SURELY_SECONDS else None)
    return Clock(clock.step, clock.doubt, seconds)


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


def _grain(values: np.ndarray) -> float:
    """The last decimal place in use."""
    places = (n for n in range(7) if np.allclose(values, values.round(n), rtol=0, atol=1e-9))
    return 10.0 ** -next(places, 12)


def _words(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", label.lower()))
