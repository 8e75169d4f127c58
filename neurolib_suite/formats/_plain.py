"""From a matrix of plain numbers to a recording."""

import re
from dataclasses import dataclass, replace

import mne
import numpy as np

from neurolib import InputError

from ._auxiliary import auxiliary
from ._failures import check_size
from ._packets import counter_breaks
from ._rate import settled_rate
from ._remarks import remark
from ._time import Clock, is_counter, is_time, is_unix_time, labelled_clock, steady_clock, uneven

PLAIN = "Plain numbers, in an unknown unit"
_CLOCK_WORD = re.compile(r"time|stamp|clock|unix|epoch", re.I)
_UNIT_SUFFIX = re.compile(r"\s*[(\[]\s*([uµμmn]?V|[fp]T)\s*[)\]]$", re.I)


@dataclass(frozen=True)
class Numbers:
    data: np.ndarray  # series × time, where a series may also be a time axis or a counter
    labels: list[str]  # empty for a series with no name
    rate: float | None = None  # where the file states one
    titled_rate: float | None = None  # where a title states one, perhaps rounded
    events: tuple[tuple[int, str], ...] = ()  # sample and text
    misc: tuple[int, ...] = ()  # series that are no brain signal
    remarks: tuple[str, ...] = ()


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
    rows, clocks, remarks = _clocks(name, numbers)
    if not rows:
        raise InputError(f"{name} holds times or counts but no signal. Export it again.")
    rate, estimated = settled_rate(name, clocks, numbers.titled_rate, sfreq)
    if estimated:
        remarks.append(
            f"The rate of {rate:g} Hz was estimated from times that arrive in packets, and "
            "rounded. Set sfreq if the device has another."
        )
    breaks = _breaks(numbers, clocks, rate)
    if breaks:
        remarks.append(
            "The times or the counter show a pause or lost samples. Each such place was marked "
            "as a boundary, which no epoch crosses."
        )
    signals = Numbers(
        numbers.data[rows],
        [numbers.labels[row] for row in rows],
        rate,
        events=(*numbers.events, *((sample, "boundary") for sample in breaks)),
        remarks=(*numbers.remarks, *remarks),
    )
    return _with_misc(signals)


def as_raw(signals: Numbers, channel_type: str | None) -> mne.io.BaseRaw:
    names = [
        _UNIT_SUFFIX.sub("", label) or str(number) for number, label in enumerate(signals.labels, 1)
    ]
    magnes = len(names) > 100 and all(re.fullmatch(r"A\d+", name) for name in names)
    kind = channel_type or ("mag" if magnes else "eeg")
    kinds = ["misc" if row in signals.misc else kind for row in range(len(names))]
    info = mne.create_info(names, signals.rate, kinds)
    info["description"] = PLAIN
    for sentence in signals.remarks:
        remark(info, sentence)
    raw = mne.io.RawArray(np.ascontiguousarray(signals.data, float), info)
    if signals.events:
        samples, texts = zip(*signals.events, strict=True)
        onsets = np.minimum(samples, raw.n_times - 1) / info["sfreq"]
        raw.set_annotations(mne.Annotations(onsets, 0, texts))
    return raw


def _clocks(name: str, numbers: Numbers) -> tuple[list[int], list[Clock], list[str]]:
    """The series to keep, the clocks, and remarks on times that were of no use."""
    rows, clocks, erratic, remarks = [], [], [], []
    for row, label in enumerate(numbers.labels):
        if is_counter(label):
            continue
        values = np.asarray(numbers.data[row], float)
        clock = None
        if is_time(label) or (_CLOCK_WORD.search(label) and is_unix_time(values)):
            clock = labelled_clock(name, label, values)
            if not clock:
                remarks.append(f"The times in {label!r} keep no pace, and were not used.")
                erratic += [uneven(name, label, values)] if np.ptp(values) else []
        elif label or len(values) <= 4:
            rows.append(row)
        else:
            clock = steady_clock(values)
            if not clock:  # so that the series after it keep their numbers
                rows.append(row)
            if is_unix_time(values):
                clock = labelled_clock(name, f"column {row + 1}", values)
            elif clock and clock.step < 0.9 and counter_breaks(values) is not None:
                continue  # it counts packets, of a size that is not known
        if clock:
            clocks.append(clock)
    if erratic and not any(clock.seconds for clock in clocks):
        raise erratic[0]
    stated = [Clock(1 / numbers.rate, 1e-9, 1.0)] if numbers.rate else []
    return rows, stated + clocks, remarks


def _breaks(numbers: Numbers, clocks: list[Clock], rate: float) -> list[int]:
    breaks: set[int] = set()
    for label, values in zip(numbers.labels, numbers.data, strict=True):
        if not label or is_counter(label.rpartition(".")[2]):
            series = np.asarray(values, float)
            breaks.update(() if is_unix_time(series) else counter_breaks(series) or ())
    for clock in clocks:
        # Clocks place a break less exactly than counters do, and each a little differently.
        known = np.array(list(breaks))
        breaks.update(at for at in clock.breaks if not np.any(abs(known - at) < rate / 4))
    return sorted(breaks)


def _with_misc(signals: Numbers) -> Numbers:
    rows = [row for row, label in enumerate(signals.labels) if not label]
    plain, doubtful = auxiliary([signals.data[row] for row in rows])
    sentences = (
        (
            plain,
            "Unnamed columns that hold counts, times, markers, motion or a constant were left "
            "out: {}. To analyse any of them, list all the channels you want in keep_channels.",
        ),
        (
            doubtful,
            "Unnamed columns that are unlike the others may be no brain signal, but were kept: "
            "{}. To leave them out, list the channels you want in keep_channels.",
        ),
    )
    remarks = [
        sentence.format(", ".join(str(rows[n] + 1) for n in found))
        for found, sentence in sentences
        if found
    ]
    misc = tuple(rows[n] for n in plain)
    return replace(signals, misc=misc, remarks=(*signals.remarks, *remarks))
