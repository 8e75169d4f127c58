"""From a matrix of plain numbers to a recording, without the series that are no brain signal."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

import mne
import numpy as np

from neurolib import InputError

from .._notes import Note, with_options
from ._clocks import (
    Clock,
    counter_breaks,
    is_counter,
    is_rising,
    is_time,
    is_unix_time,
    labelled_clock,
    settled_rate,
    steady_clock,
    uneven,
)
from ._contents import remark
from ._failures import check_size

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
    remarks: tuple[Note, ...] = ()


def time_last(name: str, shape: tuple[int, ...]) -> bool:
    """Whether time is the last axis. Without names to go by, the longer side is time."""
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
            Note(
                f"The rate of {rate:g} Hz was estimated from times that arrive in packets, and "
                "rounded. Set sfreq if the device has another."
            )
        )
    breaks = _breaks(numbers, clocks, rate)
    if breaks:
        remarks.append(
            Note(
                "The times or the counter show a pause or lost samples. Each such place was marked "
                "as a boundary, which no epoch crosses."
            )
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
    for note in signals.remarks:
        remark(info, note)
    raw = mne.io.RawArray(np.ascontiguousarray(signals.data, float), info)
    if signals.events:
        samples, texts = zip(*signals.events, strict=True)
        onsets = np.minimum(samples, raw.n_times - 1) / info["sfreq"]
        raw.set_annotations(mne.Annotations(onsets, 0, texts))
    return raw


def _clocks(name: str, numbers: Numbers) -> tuple[list[int], list[Clock], list[Note]]:
    """The series to keep, the clocks, and remarks on times that were of no use."""
    rows, clocks, erratic, remarks = [], [], [], []
    for row, label in enumerate(numbers.labels):
        if is_counter(label):
            continue
        values = np.asarray(numbers.data[row], float)
        if _holds_times(label, values):
            clock, stays = labelled_clock(name, label, values), False
            if not clock:
                remarks.append(Note(f"The times in {label!r} keep no pace, and were not used."))
                erratic += [uneven(name, label, values)] if np.ptp(values) else []
        else:
            clock, stays = (None, True) if label else _unnamed_clock(name, row, values)
        if stays:
            rows.append(row)
        if clock:
            clocks.append(clock)
    if erratic and not any(clock.seconds for clock in clocks):
        raise erratic[0]
    stated = [Clock(1 / numbers.rate, 1e-9, 1.0)] if numbers.rate else []
    return rows, stated + clocks, remarks


def _holds_times(label: str, values: np.ndarray) -> bool:
    return is_time(label) or bool(_CLOCK_WORD.search(label) and is_unix_time(values))


def _unnamed_clock(name: str, row: int, values: np.ndarray) -> tuple[Clock | None, bool]:
    """The clock that a series without a name ticks, if any, and whether it stays a channel."""
    if len(values) <= 4:
        return None, True
    clock = steady_clock(values)
    stays = clock is None  # even uneven times do, so that the series after them keep their numbers
    if is_unix_time(values):
        return labelled_clock(name, f"column {row + 1}", values), stays
    if clock and clock.step < 0.9 and counter_breaks(values) is not None:
        return None, stays  # it counts packets, of a size that is not known
    return clock, stays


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
    """Mark the unnamed series that are no brain signal, judging by their values alone."""
    rows = [row for row, label in enumerate(signals.labels) if not label]
    others, doubtful = _auxiliary([signals.data[row] for row in rows])
    misc = tuple(rows[n] for n in others)
    remarks = list(signals.remarks)
    if misc:
        remarks.append(
            Note(
                "Unnamed columns that hold counts, times, markers, motion or a constant were left "
                f"out: {', '.join(str(row + 1) for row in misc)}. To analyse any of them, list "
                "all the channels you want in keep_channels."
            )
        )
    if names := [str(rows[n] + 1) for n in doubtful]:
        remarks.append(
            Note(
                "Unnamed columns that are unlike the others may be no brain signal, but were "
                f"kept: {', '.join(names)}. You can leave them out with",
                remedy=with_options(drop_channels=names),
            )
        )
    return replace(signals, misc=misc, remarks=tuple(remarks))


def _auxiliary(series: list[np.ndarray]) -> tuple[list[int], list[int]]:
    """The positions of the series that plainly are no brain signal, and of those in doubt."""
    ticking, still, live = _by_behaviour(series)
    if not live or len(series[0]) < 100:  # nothing to compare with
        return [], []
    brain, doubtful = _brain_among(series, live, idle=still + ticking, logged=bool(ticking))
    # A still series among the electrodes is a dead one, which the cleaning reports.
    brain += [n for n in still if brain[0] < n < brain[-1] and not _is_marker(series[n])]
    return [n for n in range(len(series)) if n not in brain], doubtful


def _by_behaviour(series: list[np.ndarray]) -> tuple[list[int], list[int], list[int]]:
    """The positions of clocks and counters, of series that hardly change, and of all others."""
    ticking, still, live = [], [], []
    for n, values in enumerate(series):
        values = np.asarray(values, float)
        if is_rising(values) or counter_breaks(values) is not None:
            ticking.append(n)
        elif np.mean(abs(np.diff(values)) > 0) < 0.1 or len(np.unique(_spaced(values))) <= 3:
            still.append(n)
        else:
            live.append(n)
    return ticking, still, live


def _brain_among(
    series: list[np.ndarray], live: list[int], idle: list[int], logged: bool
) -> tuple[list[int], list[int]]:
    """Which of the live series are taken for brain signals, and which of those are in doubt."""
    size = {n: _size(series[n]) for n in live}
    motion = _motion(series, size, logged)
    # Programs write the electrodes side by side, and their other sensors beyond the motion.
    runs = _runs([n for n in live if n not in motion])
    main = max(runs, key=len)
    usual = float(np.median([size[n] for n in main]))
    least = usual / (10 if motion else 30)
    brain: list[int] = []
    doubtful: list[int] = []
    for run in runs:
        between = set(range(min(run[0], main[0]), max(run[0], main[0])))
        is_beyond_motion = bool(between.intersection(motion))
        is_apart = is_beyond_motion or len(between.intersection(idle)) >= 3
        if is_beyond_motion and not _are_like_electrodes(run, size, usual):
            continue
        if is_apart and _are_codes(series, run, main):
            continue
        brain += run
        doubtful += [n for n in run if is_apart or size[n] < least]
    return brain, doubtful


def _are_like_electrodes(run: list[int], size: dict[int, float], usual: float) -> bool:
    return len(run) > 3 and all(1 / 3 < np.divide(size[n], usual) < 3 for n in run)


def _are_codes(series: list[np.ndarray], run: list[int], main: list[int]) -> bool:
    """Whole numbers are no samples in a file whose electrodes have decimals."""
    return all(_is_whole(series[n]) for n in run) and not _is_whole(series[main[0]])


def _motion(series: list[np.ndarray], size: dict[int, float], logged: bool) -> list[int]:
    """Accelerometers and the like: a few neighbours that are tiny beside microvolts or counts.

    Size alone would not do, since good channels are also tiny beside loud ones. It takes two more
    signs out of three: gravity, a counter or clock in the file, and several larger series.
    """
    large = [value for value in size.values() if value >= 1]
    if not large:
        return []
    limit = min(1, np.median(large) / 30)
    # Volts and teslas are far smaller still.
    tiny = [n for n, value in size.items() if value < limit and _peak(series[n]) > 1e-3]
    for run in _runs(tiny):
        gravity = any(_peak(series[n]) > 0.5 for n in run)
        if 3 <= len(run) <= 12 and gravity + logged + (len(large) >= 3) >= 2:
            return run
    return []


def _runs(positions: list[int]) -> list[list[int]]:
    groups = groupby(enumerate(positions), lambda pair: pair[1] - pair[0])
    return [[n for _, n in group] for _, group in groups]


def _spaced(values: np.ndarray) -> np.ndarray:
    """Enough finite values to judge by, picked at no fixed period that a rhythm could share."""
    if len(values) > 5000:
        values = values[np.random.default_rng(0).integers(len(values), size=5000)]
    return values[np.isfinite(values)].astype(float)


def _size(values: np.ndarray) -> float:
    """An estimate of the standard deviation that spikes do not change."""
    return float(np.ptp(np.quantile(_spaced(values), [0.05, 0.95]))) / 3.3


def _peak(values: np.ndarray) -> float:
    return float(np.quantile(abs(_spaced(values)), 0.95))


def _is_whole(values: np.ndarray) -> bool:
    return not np.any(_spaced(values) % 1)


def _is_marker(values: np.ndarray) -> bool:
    codes = np.unique(values)
    return 1 < len(codes) <= 16 and not np.any(codes % 1)
