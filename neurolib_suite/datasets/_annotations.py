"""What annotations say of time: breaks, bad stretches, and the segments of each condition."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from .._decoding import fold, words_of
from ..formats import Event
from ._recording import Spans

START = "(start)"  # names a recording's beginning, for what comes before any mark
_TOUCHING = 0.01  # seconds between two marks, which come from rounding their times
_FEWEST_BEATS = 4  # even waits, for marks to count as ticks
_JITTER = 0.1  # beats by which a tick may be late. The last one lasts until the next is overdue
_LOST_TICK = 2.5  # beats without a tick, up to which one was lost and the state goes on
_STATES = {
    "closed": r"\b(eyes? ?(are )?clos|clos(ed?|ing) ?(the |your )?eye|augen ?(zu|geschl)"
    r"|ojos cerrados|yeux ferm)|^(rest\w* )?(ec|closed)( \d+| start| begin)?$",
    "open": r"\b(eyes? ?(are )?open|open(ed|ing)? ?(the |your )?eye|augen ?(auf|offen)"
    r"|ojos abiertos|yeux ouv)|^(rest\w* )?(eo|open)( \d+| start| begin)?$",
    "photic": r"\b(photic|(ph|f)oto(?! ?(diod|cell|sens|graph))|flash|strobe|ips\b|sli\b)",
    "hyperventilation": r"\b(h[yi]per ?v|hyperpn|hvt?\b|hpn\b)",
    "sleep": r"\b(a?sleep(?! stage w)|drows)",
}


class _Segment(NamedTuple):
    first: int
    stop: int
    condition: str


def breaks_and_bad_spans(
    events: Iterable[Event], sfreq: float, n_stored: int, *, eeglab: bool
) -> tuple[tuple[int, ...], Spans]:
    breaks, spans = set(), []
    for event in events:
        parts = _parts(event.label) + _parts(event.code)
        first = round(event.onset * sfreq)
        # A boundary's duration is that of the data cut out, so it marks a point.
        if any(_is_boundary(part, eeglab) for part in parts):
            breaks.add(first)
        elif any(part.startswith("bad") for part in parts):
            spans.append((first, first + max(round(event.duration * sfreq), 1)))
    return tuple(sorted(sample for sample in breaks if 1 < sample < n_stored)), tuple(
        sorted(set(spans))
    )


@lru_cache(maxsize=4096)
def state_of(label: str) -> str | None:
    """What the person was doing, if the label says so in one of the usual ways."""
    parts = [words_of(part) for part in label.split("/")]
    if any(part.startswith("bad") for part in parts):
        return None
    fitting = (s for s, rule in _STATES.items() if any(re.search(rule, p) for p in parts))
    return next(fitting, None)


def is_named(event: Event, wanted: str) -> bool:
    return _fits(event.label, wanted) or _fits(event.code, wanted)


def segment_spans(
    events: Sequence[Event],
    segments: Mapping[str, Sequence[str]],
    sfreq: float,
    n_stored: int,
    pieces: Spans = (),
) -> dict[str, Spans]:
    """Find each condition's spans. Where two overlap, the one that starts later has the overlap.

    `pieces` are the stored epochs of a recording that comes epoched.
    """
    finished: list[_Segment] = []  # no later mark can reach these
    current: list[_Segment] = []
    for segment in _marked_segments(_marks(events, segments, sfreq), n_stored, pieces):
        finished += [earlier for earlier in current if earlier.stop <= segment.first]
        current = _laid_over(
            [earlier for earlier in current if earlier.stop > segment.first], segment
        )
    joined: list[_Segment] = []
    slack = max(1, round(_TOUCHING * sfreq))
    for first, stop, name in sorted(finished + current):
        if joined and joined[-1].condition == name and first <= joined[-1].stop + slack:
            first = joined.pop().first
        joined.append(_Segment(first, stop, name))
    whole = ((0, n_stored),)
    return {
        name: overlap((segment[:2] for segment in joined if segment.condition == name), whole)
        for name in segments
    }


def _marks(
    events: Sequence[Event], segments: Mapping[str, Sequence[str]], sfreq: float
) -> list[_Segment]:
    """In order of their start, the longest first. One without a length stops where it starts."""
    marks = []
    for event in (Event(0, 0, START), *events):
        first, length = round(event.onset * sfreq), round(event.duration * sfreq)
        # BrainVision gives every marker the length of one sample.
        stop = first + length if length > 1 else first
        named = (name for name in segments if any(is_named(event, k) for k in segments[name]))
        marks += [_Segment(first, stop, name) for name in named]
    return sorted(dict.fromkeys(marks), key=lambda mark: (mark.first, -mark.stop))


def _marked_segments(marks: list[_Segment], n_stored: int, pieces: Spans) -> list[_Segment]:
    """A mark without a length lasts until the next one, unless it is a tick or names an epoch."""
    starts, beats, segments = [mark.first for mark in marks], _beats(marks), []
    for first, stop, name in marks:
        if stop == first:
            following = bisect_right(starts, first + 1)
            stop = starts[following] if following < len(marks) else n_stored
            is_repeated = following < len(marks) and marks[following].condition == name
            if (place := bisect_right(pieces, (first, math.inf))) and first < pieces[place - 1][1]:
                start, end = pieces[place - 1]
                inside = marks[bisect_left(starts, start) : bisect_left(starts, end)]
                is_alone = all(mark.condition == name for mark in inside)
                first, stop = start if is_alone else first, min(stop, end)
            elif name in beats and not (is_repeated and stop - first < _LOST_TICK * beats[name]):
                stop = min(stop, first + round((1 + _JITTER) * beats[name]))
        segments.append(_Segment(first, stop, name))
    return sorted(segments, key=lambda segment: segment.first)


def _beats(marks: list[_Segment]) -> dict[str, float]:
    """The samples from tick to tick, for each condition whose mark is repeated at a steady pace."""
    waits: dict[str, list[int]] = {}
    for mark, following in pairwise(mark for mark in marks if mark.first == mark.stop):
        if mark.condition == following.condition and following.first > mark.first + 1:
            waits.setdefault(mark.condition, []).append(following.first - mark.first)
    beats = {}
    for name, samples in waits.items():
        # Above the median, since two series of ticks may almost coincide.
        beat = sorted(samples)[len(samples) * 3 // 5]
        steady = sum(abs(wait - beat) <= _JITTER * beat + 1 for wait in samples)
        if steady >= max(_FEWEST_BEATS, 0.4 * len(samples)):
            beats[name] = float(beat)
    return beats


def _laid_over(earlier: list[_Segment], new: _Segment) -> list[_Segment]:
    """Return what the new segment leaves of the earlier ones, and then the new one."""
    remains = [
        part
        for start, end, name in earlier
        for part in (
            _Segment(start, min(end, new.first), name),
            _Segment(max(start, new.stop), end, name),
        )
        if part.first < part.stop
    ]
    return [*remains, new]


def overlap(spans: Iterable[tuple[int, int]], others: Sequence[tuple[int, int]]) -> Spans:
    shared = ((max(a, c), min(b, d)) for a, b in spans for c, d in others if a < d and c < b)
    return tuple(span for span in shared if span[0] < span[1])


def _parts(label: str) -> list[str]:
    # BrainVision puts the marker's type in front: "Comment/BAD_blink".
    return [part.strip() for part in _plain(label).split("/")]


def _plain(label: str) -> str:
    return fold(label.replace("_", " "))


@lru_cache(maxsize=4096)
def _fits(label: str, wanted: str) -> bool:
    wanted = _plain(wanted)
    if label == START or not label:
        return label == wanted
    # EEGLAB's numeric events arrive as "1.0".
    forms = (_plain(label), *(re.sub(r"^(-?\d+)\.0$", r"\1", part) for part in _parts(label)))
    return any(form == wanted or fnmatchcase(form, wanted) for form in forms)


def _is_boundary(part: str, eeglab: bool) -> bool:
    numeric = eeglab and part in ("-99", "-99.0")  # where events are numbers, as for ERPLAB
    return numeric or bool(re.search(r"boundary$|^discontinu|^(edge|new segment)$", part))
