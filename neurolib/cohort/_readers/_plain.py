"""From a matrix of plain numbers to a recording."""

import re
from dataclasses import dataclass

import mne
import numpy as np

from ..._errors import InputError
from ._failures import check_size
from ._time import Clock, is_counter, is_time, labelled_clock, steady_clock

PLAIN = "Plain numbers, in an unknown unit"
_UNIT_SUFFIX = re.compile(r"\s*[(\[]\s*([uµμmn]?V|[fp]T)\s*[)\]]$", re.I)


@dataclass(frozen=True)
class Numbers:
    data: np.ndarray  # series × time, where a series may also be a time axis or a counter
    labels: list[str]  # empty for a series with no name
    rate: float | None = None  # where the file states one


def time_last(name: str, shape: tuple[int, ...]) -> bool:
    """Without names to go by, the longer side is time."""
    check_size(name, min(shape), max(shape))
    if shape[0] == shape[1]:
        raise InputError(
            f"{name} holds {shape[0]} × {shape[1]} numbers, so either side could be time. "
            "Save it as text with the channels' names."
        )
    return shape[1] > shape[0]


def unnamed(name: str, matrix: np.ndarray) -> Numbers:
    data = matrix if time_last(name, matrix.shape) else matrix.T
    return Numbers(data, [""] * len(data))


def signals_and_rate(name: str, numbers: Numbers, sfreq: float | None) -> Numbers:
    """Take out times and counters, and settle the rate."""
    check_size(name, *numbers.data.shape)
    if numbers.data.shape[1] < 2:
        raise InputError(f"{name} holds fewer than two samples. Copy or export it again.")
    clocks = [Clock(1 / numbers.rate, 1e-9, 1.0)] if numbers.rate else []
    rows = []
    for row, label in enumerate(numbers.labels):
        if is_counter(label):
            continue
        values = np.asarray(numbers.data[row], float)
        if is_time(label):
            clocks.append(labelled_clock(name, label, values))
        elif not label and len(values) > 4 and (clock := steady_clock(values)):
            clocks.append(clock)
        else:
            rows.append(row)
    if not rows:
        raise InputError(f"{name} holds times or counts but no signal. Export it again.")
    rate = _rate(name, clocks, sfreq)
    return Numbers(numbers.data[rows], [numbers.labels[row] for row in rows], rate)


def as_raw(signals: Numbers, channel_type: str | None) -> mne.io.BaseRaw:
    names = [
        _UNIT_SUFFIX.sub("", label) or str(number) for number, label in enumerate(signals.labels, 1)
    ]
    magnes = len(names) > 100 and all(re.fullmatch(r"A\d+", name) for name in names)
    info = mne.create_info(names, signals.rate, channel_type or ("mag" if magnes else "eeg"))
    info["description"] = PLAIN
    return mne.io.RawArray(np.ascontiguousarray(signals.data, float), info)


def _rate(name: str, clocks: list[Clock], sfreq: float | None) -> float:
    if sfreq is not None and not 0 < sfreq < np.inf:
        raise InputError(f"{name} cannot have sfreq={sfreq}. Set it to the sampling rate in Hz.")
    rate = sfreq or next(filter(None, (clock.rate() for clock in clocks)), None)
    if rate is None:
        cause = "has times or counts with no unit" if clocks else "has no time column"
        raise InputError(
            f"{name} {cause}, so its sampling rate is unknown. Set sfreq to the rate in Hz, "
            "or give it a column headed 'time (s)' or 'time (ms)'."
        )
    for clock in clocks:
        if not clock.allows(rate):
            found = (
                f"a rate of {clock.rate():g} Hz" if clock.seconds else f"steps of {clock.step:g}"
            )
            asked = f"sfreq is {rate:g}" if sfreq else f"also {rate:g} Hz"
            raise InputError(
                f"{name} states {found}, but {asked}. Correct sfreq or the file's times; "
                "times with a unit need no sfreq."
            )
    return float(rate)
