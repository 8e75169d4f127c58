"""What annotations say of time: breaks, bad stretches, and the segments of each condition."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

from .._decoding import fold, words_of
from ..formats import Event
from ._recording import Spans

START = "(start)"  # names a recording's beginning, for what comes before any mark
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
    events: Sequence[Event], segments: Mapping[str, Sequence[str]], sfreq: float, n_stored: int
) -> dict[str, Spans]:
    """Find each condition's spans. Where two overlap, the one that starts later has the overlap."""
    finished: list[_Segment] = []  # no later mark can reach these
    current: list[_Segment] = []
    for segment in _marked_segments(events, segments, sfreq, n_stored):
        finished += [earlier for earlier in current if earlier.stop <= segment.first]
        current = _laid_over(
            [earlier for earlier in current if earlier.stop > segment.first], segment
        )
    ordered, whole = sorted(finished + current), ((0, n_stored),)
    return {
        name: overlap((segment[:2] for segment in ordered if segment.condition == name), whole)
        for name in segments
    }


def _marked_segments(
    events: Sequence[Event], segments: Mapping[str, Sequence[str]], sfreq: float, n_stored: int
) -> Iterator[_Segment]:
    """In order of their start. A mark without a length lasts until the next one."""
    marks = [
        (round(event.onset * sfreq), round(event.duration * sfreq), condition)
        for event in (Event(0, 0, START), *events)
        for condition, labels in segments.items()
        if any(is_named(event, label) for label in labels)
    ]
    marks = sorted(dict.fromkeys(marks), key=lambda mark: (mark[0], -mark[1] if mark[1] > 1 else 0))
    for index, (first, length, condition) in enumerate(marks):
        later = (marks[i][0] for i in range(index + 1, len(marks)) if marks[i][0] > first + 1)
        # BrainVision gives every marker the length of one sample.
        yield _Segment(first, first + length if length > 1 else next(later, n_stored), condition)


def _laid_over(earlier: list[_Segment], new: _Segment) -> list[_Segment]:
    """Return what the new segment leaves of the earlier ones, and then the new one."""
    first, stop, condition = new
    # A file and its events.tsv often hold the same mark twice.
    for start, end, name in earlier:
        if name == condition and end > new.first + 1 and start <= first + 1:
            first, stop = min(first, start), max(stop, end)
    remains = [
        part
        for start, end, name in earlier
        for part in (_Segment(start, min(end, first), name), _Segment(max(start, stop), end, name))
        if part.first < part.stop
    ]
    return [*remains, _Segment(first, stop, condition)]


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
    return numeric or part.endswith("boundary") or part in ("edge", "new segment")
