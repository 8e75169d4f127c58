"""Saving the user's own marks on channels and stretches."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from .._files import is_inside, save_recordings
from ..datasets import (
    Recording,
    Row,
    Spans,
    as_table,
    marks_file,
    marks_in,
    marks_table,
    matching,
    read_marks,
    rows_of,
)
from ..formats import channel_key
from ._cohort import Cohort


class Marks:
    """Saves marks in a table that the cohort was read with, or in one in the current folder.

    It adds no subject, condition or group, so those are still taken from where they came.
    """

    def __init__(self, cohort: Cohort) -> None:
        self._cohort = cohort
        path = cohort.marks_file or cohort.table_file
        if not path or path.suffix.lower() not in (".csv", ".tsv") or is_inside(path, cohort.root):
            path = marks_file(cohort.name)
        self.path = path.absolute()
        self.earlier: Path | None = None  # where the file went that the first save replaced
        self._written = b""
        self._loaded = read_marks(cohort.recordings_table)

    def applied(self, run: Recording) -> Recording:
        """The run with the marks as they now stand."""
        now = self._marks(run)
        bad, good = _labels(run, now.bad_channels), _labels(run, now.good_channels)
        at_first = marks_in(rows_of(self._loaded, run.source))["bad_spans"]
        in_file = set(run.bad_spans) - set(_samples(at_first, run))
        return replace(
            run,
            bads=tuple(sorted(set(run.bads) - good | bad)),
            trusted=tuple(sorted(good - bad)),
            bad_spans=(*sorted(in_file), *_samples(now.bad_spans, run)),
            good_spans=_samples(now.good_spans, run),
        )

    def set_channel(self, run: Recording, name: str, *, bad: bool) -> None:
        label = _labels(run, [name])

        def marked(row: Row) -> Row:
            bads, goods = (
                tuple(other for other in names if _labels(run, [other]) != label)
                for names in (row.bad_channels, row.good_channels)
            )
            bads, goods = ((*bads, name), goods) if bad else (bads, (*goods, name))
            return replace(row, bad_channels=bads, good_channels=goods)

        self._change(run, marked)

    def add_span(self, run: Recording, first: int, stop: int, *, bad: bool) -> None:
        span = first / run.sfreq, stop / run.sfreq
        if bad:
            self._change(run, lambda row: replace(row, bad_spans=(*row.bad_spans, span)))
        else:
            self._change(run, lambda row: replace(row, good_spans=(*row.good_spans, span)))

    def take_back(self, run: Recording, first: int, stop: int) -> bool:
        """Remove the user's marks on these samples. False if there are none."""

        def apart(marks: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
            spans = zip(marks, _samples(marks, run), strict=True)
            return tuple(mark for mark, (start, end) in spans if end <= first or stop <= start)

        def cleared(row: Row) -> Row:
            return replace(row, bad_spans=apart(row.bad_spans), good_spans=apart(row.good_spans))

        now = self._marks(run)
        if is_marked := cleared(now) != now:
            self._change(run, cleared)
        return is_marked

    def _saved(self) -> list[Row]:
        """Read anew, since a spreadsheet may have changed the file."""
        return read_marks(self.path) if self.path.exists() else []

    def _marks(self, run: Recording) -> Row:
        rows = rows_of(self._saved(), run.source) or rows_of(self._loaded, run.source)
        return Row(run.source, "", **marks_in(rows))

    def _change(self, run: Recording, change: Callable[[Row], Row]) -> None:
        rows = self._saved()
        is_whole = any(row.subject for row in rows)  # a table of recordings, and not only marks
        if not rows_of(rows, run.source):
            loaded = [replace(row, group=None) for row in rows_of(self._loaded, run.source)]
            rows += loaded if is_whole else [self._marks(run)]
        rows = [change(row) if rows_of([row], run.source) else row for row in rows]
        conditions = [row.facets.get("condition", "") for row in rows]
        table = as_table(rows, conditions) if is_whole else marks_table(rows)
        # A table of the user's may have columns that are not written again.
        before = self.path.read_bytes() if self.path.exists() else b""
        is_ours = before == self._written or before.startswith(f"{','.join(table)}\n".encode())
        moved = save_recordings(table, self.path, self._cohort.root, keep_earlier=not is_ours)
        self.earlier, self._written = moved or self.earlier, self.path.read_bytes()


def _labels(run: Recording, names: Iterable[str]) -> set[str]:
    labels = set()
    for name in names:
        shown = run.labels.get(channel_key(name))
        labels.update([shown] if shown else matching([name], list(run.labels.values())))
    return labels


def _samples(seconds: Iterable[tuple[float, float]], run: Recording) -> Spans:
    return tuple((round(start * run.sfreq), round(stop * run.sfreq)) for start, stop in seconds)
