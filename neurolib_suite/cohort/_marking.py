"""The user's own marks on channels and stretches, kept in a table of recordings."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from .._decoding import fold
from .._files import is_inside, save_recordings
from ..datasets import FileSource, Recording, Row, Spans, as_table, marks_file, matching, read_rows
from ..formats import channel_key
from ._cohort import Cohort


class Marks:
    """Saves marks in the table that the cohort was read from, or in one in the current folder."""

    def __init__(self, cohort: Cohort) -> None:
        self._cohort = cohort
        path = cohort.table_file
        if not path or path.suffix.lower() not in (".csv", ".tsv") or is_inside(path, cohort.root):
            path = marks_file(cohort.name)
        self.path = path.absolute()
        self.earlier: Path | None = None  # where the file went that the first save replaced
        self._written = b""
        self._loaded = _rows(cohort.recordings_table)

    def applied(self, run: Recording) -> Recording:
        """The run with the marks as they now stand."""
        rows = _rows_of(self._rows(), run)
        bad = _labels(run, (name for row in rows for name in row.bad_channels))
        good = _labels(run, (name for row in rows for name in row.good_channels))
        in_file = set(run.bad_spans) - set(_spans(_rows_of(self._loaded, run), run))
        return replace(
            run,
            bads=tuple(sorted(set(run.bads) - good | bad)),
            trusted=tuple(sorted(good - bad)),
            bad_spans=(*sorted(in_file), *_spans(rows, run)),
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

    def toggle_span(self, run: Recording, first: int, stop: int) -> bool:
        """Take back the user's marks on these samples, or else mark them. True if now marked."""
        span = first / run.sfreq, stop / run.sfreq

        def touches(mark: tuple[float, float]) -> bool:
            return round(mark[0] * run.sfreq) < stop and first < round(mark[1] * run.sfreq)

        is_new = not any(
            touches(mark) for row in _rows_of(self._rows(), run) for mark in row.bad_spans
        )

        def marked(row: Row) -> Row:
            others = tuple(mark for mark in row.bad_spans if not touches(mark))
            return replace(row, bad_spans=(*others, span) if is_new else others)

        self._change(run, marked)
        return is_new

    def _rows(self) -> list[Row]:
        """Read anew, since a spreadsheet may have changed the file."""
        return _rows(self.path) if self.path.exists() else self._loaded

    def _change(self, run: Recording, change: Callable[[Row], Row]) -> None:
        rows = self._rows()
        rows = rows if _rows_of(rows, run) else rows + _rows_of(self._loaded, run)
        rows = [change(row) if _rows_of([row], run) else row for row in rows]
        table = as_table(rows, [row.facets.get("condition", "") for row in rows])
        is_ours = self.path.exists() and self.path.read_bytes() == self._written
        moved = save_recordings(table, self.path, self._cohort.root, keep_earlier=not is_ours)
        self.earlier, self._written = moved or self.earlier, self.path.read_bytes()


def _rows(table: Path | pd.DataFrame) -> list[Row]:
    return read_rows(table, lambda name: FileSource(name, Path(name), None, None))[0]


def _rows_of(rows: list[Row], run: Recording) -> list[Row]:
    wanted = fold(run.source.name)
    return [row for row in rows if fold(row.source.name.replace("\\", "/")) == wanted]


def _labels(run: Recording, names: Iterable[str]) -> set[str]:
    labels = set()
    for name in names:
        shown = run.labels.get(channel_key(name))
        labels.update([shown] if shown else matching([name], list(run.labels.values())))
    return labels


def _spans(rows: list[Row], run: Recording) -> Spans:
    seconds = sorted({span for row in rows for span in row.bad_spans})
    return tuple((round(start * run.sfreq), round(stop * run.sfreq)) for start, stop in seconds)
