"""A dataset as it is understood: its table of recordings, their headers, and what is unsettled."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurolib import InputError, listing, unknown_name

from .._decoding import legible
from .._notes import with_options
from ._conditions import conditions_of, one_condition
from ._dataset import list_dataset
from ._description import Dataset, describe
from ._design import by_condition
from ._enrolment import Enrolment, enrol
from ._header import Header, read_header
from ._listing import locate
from ._marks import START, is_named, overlap, segment_spans
from ._montage import montage_positions
from ._rows import Row, as_table
from ._sources import FileSource, Source


class Survey:
    """Questions for the user wait in `questions`, so that the table can be had in any case."""

    def __init__(
        self, dataset: Dataset, overrides: Mapping[str, Any], within: Sequence[str] | None = None
    ) -> None:
        """`within` are the conditions to compare within people; if it is empty, all of them."""
        self.description = description = describe(dataset, overrides)
        self.name, self.options = legible(description.name), description.options
        self.root = description.origin if isinstance(description.origin, Path) else None
        self.listing = found = list_dataset(description)
        self.questions = found.questions
        self._headers: dict[Source, Header | InputError] = {}
        self.montage: dict[str, np.ndarray] = {}
        if name := self.options.montage:
            self.montage, notes = montage_positions(name, locate(name, self.root))
            found.notes += notes

        given = self.options.recordings
        self.table_file = locate(given, self.root) if isinstance(given, str) else None
        if given is None and (saved := marks_file(self.name)).is_file():
            found.warnings.append(
                f"The current folder holds marks for this dataset, which were not used. To use "
                f"them, {with_options(recordings=saved.name)}."
            )

        self.rows = self._in_segments(found.rows) if self.options.segments else found.rows
        self.chosen = self.rows
        self.people: Enrolment | None = None
        self.compared: dict[str, list[Row]] = {}  # by condition, if there are several
        try:
            if usable := [row for row in self.rows if row.subject not in found.reasons]:
                self.chosen = self._choose(usable, within)
        except InputError as error:
            self.questions.append(error)
        try:
            self.people = enrol(description, found, self.chosen)
        except InputError as error:
            self.questions.append(error)
        written = self.people.table.get("group") if self.people else None
        self._groups = {} if written is None else written.dropna().astype(str).to_dict()

    def header(self, source: Source) -> Header:
        """Raises InputError with the reason why the recording cannot be used."""
        if source not in self._headers:
            in_bids = isinstance(source, FileSource) and source.bids_root
            sidecars = self.listing.sidecars if in_bids else None
            try:
                self._headers[source] = read_header(source, self.options, sidecars, self.montage)
            except InputError as error:
                self._headers[source] = error
        if isinstance(found := self._headers[source], InputError):
            raise found
        return found

    def table(self, rows: Iterable[Row] | None = None) -> pd.DataFrame:
        """The table of recordings in every condition, which the option `recordings` takes back."""
        rows = [
            replace(row, group=self._groups.get(row.subject) if self.people else row.group)
            for row in (self.rows if rows is None else rows)
        ]
        return as_table(rows, conditions_of(rows))

    def conditions(self) -> list[str]:
        """Those of the rows that are analysed."""
        chosen = set(map(id, self.chosen))
        named = zip(self.rows, conditions_of(self.rows), strict=True)
        return list(dict.fromkeys(own for row, own in named if own and id(row) in chosen))

    def _choose(self, rows: list[Row], within: Sequence[str] | None) -> list[Row]:
        # A list in the option says that its conditions stand in for each other.
        is_one = within is None or (not within and len(self.options.condition) > 1)
        found = {} if is_one else by_condition(self.name, rows, within or ())
        if not found:
            return one_condition(self.name, rows, self.options, self.listing.assumed)
        if len(found) > 1:
            self.compared = found
            unused = ", and the option condition is not used" if self.options.condition else ""
            self.listing.notes.append(
                f"The conditions {listing(found)} are compared within people, with "
                f"{next(iter(found))} as the reference. The parameter conditions chooses "
                f"otherwise{unused}."
            )
        self.options = replace(self.options, condition=tuple(found))
        return [row for own in found.values() for row in own]

    def _in_segments(self, rows: list[Row]) -> list[Row]:
        """A row for each stretch of each condition."""
        segments, reasons = self.options.segments, self.listing.reasons
        headers, faults, divided = [], {}, []
        for row in rows:
            try:
                headers.append(header := self.header(row.source))
            except InputError as error:
                faults[row.subject] = str(error)
                continue
            run = header.recording
            # A table that was written with these segments names them already.
            named = f"_{row.facets.get('condition')}"
            own = [name for name in segments if named.endswith(f"_{name}")]
            spans = segment_spans(header.events, segments, run.sfreq, run.n_stored)
            for name in own or segments:
                facets = row.facets if own else {**row.facets, "segment": name}
                divided += [
                    replace(row, facets=facets, start=first / run.sfreq, stop=stop / run.sfreq)
                    for first, stop in overlap(spans[name], [span_of(row, header)])
                ]
        events = {event.label: event for header in headers for event in header.events}
        for label in (label for labels in segments.values() for label in labels if headers):
            every = (event for header in headers for event in header.events)
            if label != START and not any(is_named(event, label) for event in every):
                refusal = unknown_name("annotation", label, [*list(events)[:40], START])
                self.questions.append(InputError(f"The option segments does not fit. {refusal}"))
                return rows
        kept = {row.subject for row in divided}
        for row in rows:
            if row.subject not in kept:
                absent = f"{row.source.name} has none of the annotations that segments names."
                reasons.setdefault(row.subject, faults.get(row.subject, absent))
        self.listing.notes += [f"Left out: {fault}" for s, fault in faults.items() if s in kept]
        return divided


def marks_file(dataset: str) -> Path:
    """Where the signal browser saves, in the current folder, unless a table is in use."""
    return Path(re.sub(r"[^\w.-]", "_", dataset) + "-recordings.csv")


def span_of(row: Row, header: Header) -> tuple[int, int]:
    run = header.recording
    stop = run.n_stored if row.stop is None else round(row.stop * run.sfreq)
    return round((row.start or 0) * run.sfreq), stop
