"""Columns of times and counts: telling them from signals, and reading the rate and breaks."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.ndimage import minimum_filter1d

from neurolib import InputError

from .._notes import Note, with_options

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
_DRIFT = 0.02  # how far the pace may be misjudged while looking for stamps that came on time


@dataclass(frozen=True)
class Clock:
    """What a series of times or counts says of the sampling rate."""

    step: float
    doubt: float  # relative, from the rounding of the values
    seconds: float | None  # in one unit, where that is known
    slack: float = 1e-3  # relative, by which another source of the rate may differ
    stamped: bool = False  # tells the time of day
    estimated: bool = False  # ticks in packets
    breaks: tuple[int, ...] = ()  # the first sample after each pause or loss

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
    return _unit_of(label) is not None or bool(
        re.fullmatch(_TIME, words) or re.match(r"time(stamps?)?\b", words)
    )


def _unit_of(label: str) -> float | None:
    """The seconds in the unit of time that a label names, if it names one."""
    words = _words(label)
    for seconds, unit in _UNITS.items():
        if words != "ts" and re.fullmatch(rf"({_TIME} ?(in )?)?({unit})", words):
            return seconds
    return None


def labelled_clock(name: str, label: str, values: np.ndarray) -> Clock | None:
    """The clock in a column of times, or None if they keep no pace."""
    unix = _unix_unit(values)
    # The last letter of "timestamps" is no unit.
    seconds = unix if unix and re.fullmatch(_TIME, _words(label)) else _unit_of(label) or unix
    stamped = bool((unix and unix == seconds) or re.search("stamp|date", label, re.I))
    if stamped and seconds:
        _refuse_summaries(name, np.diff(values), seconds)
    clock = steady_clock(values)
    if clock is None and _slips(np.diff(values), stamped):
        raise uneven(name, label, values)
    if (clock := clock or _packet_clock(values)) is None:
        return None
    return replace(
        clock,
        seconds=seconds or (1.0 if clock.step < _SURELY_SECONDS else None),
        slack=_STAMP_SLACK if stamped or clock.estimated else clock.slack,
        stamped=stamped,
    )


def _refuse_summaries(name: str, steps: np.ndarray, seconds: float) -> None:
    interval = np.median(steps) * seconds
    if interval > 0.09 and np.mean(steps > 0) > 0.9:
        raise InputError(
            f"{name} has one row every {interval:.2g} s, so it holds summaries and not "
            "raw EEG. Record again with every sample saved (in Mind Monitor, set the recording "
            "interval to Constant)."
        )


def _slips(steps: np.ndarray, stamped: bool) -> bool:
    """Whether times jump although they tick evenly, which a late packet cannot explain."""
    usual = np.median(steps)
    is_even = steps.min() > 0.6 * usual > 0 and np.mean(steps < 1.4 * usual) > 0.98
    return bool(is_even and (not stamped or 1.5 < steps.max() / usual < 2.5))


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


def _packet_clock(times: np.ndarray) -> Clock | None:
    """The clock behind stamps that repeat or jitter, or None if they keep no pace.

    A stamp may be late, but not early. After a delay the stamps catch up, and after a pause or
    a loss they never do, so both pace and breaks are read from those that came on time.
    """
    if len(times) < 50 or not np.isfinite(times).all():
        return None
    times = times - times[0]
    steps = np.diff(times)
    stride = len(times) // 10
    rough = np.median(times[stride:] - times[:-stride]) / stride
    longest = np.median([part.max() for part in np.array_split(steps, 5)])
    ends = np.flatnonzero(steps > min(rough, longest) / 2)
    if not rough > 0 or len(ends) < 5 or steps.min() < -max(3 * longest, 25 * rough):
        return None
    packet = float(np.median(np.diff(ends)))
    apart = min(len(ends) // 4, max(16, round(100 / packet)))
    spans = times[ends[apart:]] - times[ends[:-apart]]
    step = float(np.median(spans / (ends[apart:] - ends[:-apart])))
    for _ in range(3):
        lag = times - (1 - _DRIFT) * step * np.arange(len(times))
        late = lag - np.minimum.accumulate(lag[::-1])[::-1]
        prompt = np.flatnonzero(late[:-1] == 0)  # nothing shows whether the last is late
        if len(prompt) < 4 or not step > 0:
            return None
        # The least lag of each stamp and the next two, since one alone may still be late.
        level = minimum_filter1d(times[prompt] - step * prompt, 3, mode="nearest", origin=-1)
        excess = np.diff(level)
        counts = np.diff(prompt)
        jitter = 3 * np.quantile(late[ends], 0.75)
        if len(wobble := abs(excess[(counts > 1) & (excess != 0)])) > 20:
            jitter = min(jitter, max(jitter / 2, 4 * np.quantile(wobble, 0.9)))
        limit = max(jitter, 0.6 * step * packet) + _DRIFT * step * counts
        # The last stamps have had no time to catch up.
        broken = excess > limit + longest * (prompt[1:] >= len(times) - 3 * packet)
        step, spread = _slope(prompt, times[prompt], np.r_[0, np.cumsum(broken)])
    if not step > 0:
        return None
    pairs = zip(prompt[:-1][broken], prompt[1:][broken], strict=True)
    jumps = [int(a + np.argmax(steps[a:b])) + 1 for a, b in pairs]
    # Late stamps just before a break cannot catch up either, and must not count as more breaks.
    breaks = tuple(int(at) for at, then in pairwise([*jumps, np.inf]) if then - at > 50)
    return Clock(step, 2 * spread / step + 1e-9, None, estimated=True, breaks=breaks)


def counter_breaks(values: np.ndarray) -> tuple[int, ...] | None:
    """Where a counter of samples or packets skips, or None if this is no counter."""
    if np.any(values[:100] % 1) or not np.isfinite(values).all():
        return None
    moves = np.flatnonzero(np.diff(values))
    if len(moves) < max(20, len(values) / 32):
        return None
    before, after = values[moves], values[moves + 1]
    step = np.median(after - before)
    usual = after - before == step
    if step <= 0 or usual.mean() < 0.8:
        return None
    low, high = values.min(), values.max()
    usual |= (before > high - step) & (after < low + step)
    restarts = after[before == low]
    if len(restarts) > 1 and np.ptp(restarts) == 0:  # some count 0, 101, 102, ...
        usual |= before == low
    return tuple(int(move) + 1 for move in moves[~usual])


def _slope(x: np.ndarray, y: np.ndarray, stretch: np.ndarray) -> tuple[float, float]:
    """One slope through stretches that each have their own offset, and its standard error."""
    sizes = np.bincount(stretch)
    x, y = (v - (np.bincount(stretch, v) / sizes)[stretch] for v in (x, y))
    slope = float(x @ y / (x @ x))
    return slope, float(np.std(y - slope * x) / np.sqrt(x @ x))


def settled_rate(
    name: str, clocks: list[Clock], titled: float | None, sfreq: float | None
) -> tuple[float, bool]:
    """The rate on which `sfreq`, a title and the clocks agree, and whether it is an estimate."""
    if sfreq is not None and not 0 < sfreq < np.inf:
        raise InputError(f"{name} cannot have sfreq={sfreq}. Set it to the sampling rate in Hz.")
    if titled:
        clocks = [*clocks, Clock(1 / titled, 1e-9, 1.0, slack=0.5 / titled)]  # it may be rounded
    # The most exact comes first: the device's own times, then the title, then times of arrival.
    timed = sorted(filter(Clock.rate, clocks), key=lambda clock: (clock.estimated, clock.stamped))
    file_rate = timed[0].rate() if timed else None
    rate = sfreq or file_rate
    if rate is None:
        raise _unknown_rate(name, clocks)
    for clock in clocks:
        if not clock.allows(rate):
            conflict = f"sfreq is {rate:g}" if sfreq else f"also {rate:g} Hz"
            raise _conflicting_rate(name, clock, conflict, _rate_to_suggest(file_rate, clocks))
    return float(rate), not sfreq and timed[0].estimated


def _unknown_rate(name: str, clocks: list[Clock]) -> InputError:
    cause = "has times or counts with no unit" if clocks else "has no time column"
    if any(clock.seconds for clock in clocks):
        cause = "has times that are too few or too uneven"
    return InputError(
        Note(
            f"{name} {cause}, so its sampling rate is unknown. Set sfreq to the rate in Hz, "
            "or give it a column headed 'time (s)' or 'time (ms)'. If the device recorded at "
            "250 Hz, for example, say so with",
            remedy=with_options(sfreq=250).as_example(),
        )
    )


def _rate_to_suggest(rate: float | None, clocks: list[Clock]) -> float | None:
    """The file's rate, if setting it would satisfy every clock."""
    if rate is None or not all(clock.allows(rate) for clock in clocks):
        return None
    return int(rate) if rate % 1 == 0 else float(rate)


def _conflicting_rate(name: str, clock: Clock, conflict: str, better: float | None) -> InputError:
    stated = f"steps of {clock.step:g}"
    if clock.seconds:
        stated = f"a rate of {clock.rate() or 1 / (clock.step * clock.seconds):g} Hz"
    text = (
        f"{name} states {stated}, but {conflict}. Correct sfreq or the file's times; "
        "times with a unit need no sfreq."
    )
    if better is None:
        return InputError(text)
    return InputError(
        Note(f"{text} If the file is right, use its rate with", remedy=with_options(sfreq=better))
    )
