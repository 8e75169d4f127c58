"""From rows of the table and their headers to the runs that are analysed."""

from dataclasses import dataclass, replace
from functools import cached_property

from neurolib import InputError, listing, unknown_name

from .._notes import Note, Weight, note_of, with_options
from ..datasets import (
    CHANNEL_TYPES,
    Header,
    Recording,
    Row,
    Source,
    Survey,
    marks_in,
    matching,
    overlap,
    span_of,
    state_of,
    usual_type,
)
from ..formats import Event, channel_key, shared_band
from ._cohort import Sitting


@dataclass
class Run:
    """One file of one subject, as it is analysed."""

    header: Header
    recording: Recording
    rows: list[Row]

    @property
    def is_unnamed(self) -> bool:
        return self.recording.plain and all(key.isdecimal() for key in self.recording.labels)

    @property
    def is_whole(self) -> bool:
        return all(row.start is None and row.stop is None for row in self.rows)

    @property
    def annotations(self) -> list[str]:
        """The labels that occur within the recording."""
        seconds = self.recording.n_stored / self.recording.sfreq
        return list(dict.fromkeys(e.label for e in self.header.events if e.onset < seconds))

    @cached_property
    def states(self) -> list[Event]:
        """Marks within what is analysed that say what the person was doing."""
        sfreq, marks = self.recording.sfreq, []
        for event in (event for event in self.header.events if state_of(event.label)):
            first = round(event.onset * sfreq)
            # One sample less, because rounding may carry the mark into the next stretch.
            stop = first + max(round(event.duration * sfreq) - 1, 1)
            marks += [event] if overlap([(first, stop)], self.recording.spans) else []
        return marks


def open_runs(
    survey: Survey, rows: dict[Sitting, list[Row]]
) -> tuple[dict[Sitting, list[Run]], dict[Sitting, str]]:
    """The runs of each sitting, one for each file, and why the other sittings are unusable."""
    runs: dict[Sitting, list[Run]] = {}
    reasons: dict[Sitting, str] = {}
    for sitting, sitting_rows in rows.items():
        by_file: dict[Source, list[Row]] = {}
        for row in sitting_rows:
            by_file.setdefault(row.source, []).append(row)
        try:
            headers = [survey.header(source) for source in by_file]
        except InputError as error:
            reasons[sitting] = note_of(error)
            continue
        runs[sitting] = list(map(_run, headers, by_file.values()))
    all_runs = [(sitting, run) for sitting in runs for run in runs[sitting]]
    channel_type = usual_type({run.recording.channel_type for _, run in all_runs})
    for sitting, run in all_runs:
        if reason := _why_unusable(run, channel_type):
            reasons[sitting] = reason
    return {sitting: runs[sitting] for sitting in runs if sitting not in reasons}, reasons


def _why_unusable(run: Run, channel_type: str) -> Note | None:
    name, its_type = run.recording.source.name, run.recording.channel_type
    if its_type != channel_type:
        return Note(
            f"{name} has no {CHANNEL_TYPES[channel_type]}. Check its channels' types, or analyse "
            f"the {CHANNEL_TYPES[its_type]} with",
            remedy=with_options(channel_type=its_type),
        )
    if not run.recording.spans:
        return Note(
            f"{name} lasts {run.header.recording.seconds:g} s, and ends before its start in "
            "the table of recordings. Correct that."
        )
    return None


def _run(header: Header, rows: list[Row]) -> Run:
    """The recording, narrowed and marked as its rows say."""
    whole = header.recording
    bad, good = (
        _listed_channels(header, column, [name for row in rows for name in getattr(row, column)])
        for column in ("bad_channels", "good_channels")
    )
    marked, restored = (
        tuple((round(a * whole.sfreq), round(b * whole.sfreq)) for a, b in marks_in(rows)[column])
        for column in ("bad_spans", "good_spans")
    )
    bads = set(whole.bads) - good | bad
    bands = [header.bands[k] for k in header.choice.names if k in header.bands and k not in bads]
    lowest, highest = shared_band(bands, whole.sfreq) if bands else (whole.lowest, whole.highest)
    recording = replace(
        whole,
        lowest=lowest,
        highest=highest,
        spans=overlap(sorted(span_of(row, header) for row in rows), whole.spans),
        bads=tuple(sorted(bads)),
        trusted=tuple(sorted(good - bad)),
        bad_spans=whole.bad_spans + marked,
        good_spans=restored,
    )
    return Run(header, recording, rows)


def _listed_channels(header: Header, column: str, names: list[str]) -> set[str]:
    """Labels, from names as the reports show them or as the file has them."""
    labels: set[str] = set()
    for name in names:
        shown = header.recording.labels.get(channel_key(name))
        if not (matches := [shown] if shown else matching([name], header.types)):
            refusal = unknown_name("channel", name, header.choice.names.values())
            file = header.recording.source.name
            raise InputError(f"The table of recordings has {column} for {file}. {refusal}")
        labels.update(matches)
    return labels


def check_names(survey: Survey, runs: list[Run]) -> None:
    """Refuse a channel name that fits no recording, and unnamed channels that do not match."""
    labels = list(dict.fromkeys(label for run in runs for label in run.header.types))
    for option in ("keep_channels", "drop_channels", "rename_channels"):
        for name in getattr(survey.options, option):
            if not matching([name], labels):
                refusal = unknown_name("channel", name, labels)
                raise InputError(f"The option {option} does not fit the recordings. {refusal}")
    first = next((run for run in runs if run.is_unnamed), None)
    for run in runs:
        if first and run.header.types.keys() != first.header.types.keys():
            raise InputError(
                f"{first.recording.source.name} has {len(first.header.types)} channels without "
                f"names, which cannot be matched to the {len(run.header.types)} of "
                f"{run.recording.source.name}. Add a line of names, or choose alike files with "
                "the option include."
            )


def bring_to_one_grade(runs: list[Run], wanted: int | None) -> tuple[list[Note], list[Note]]:
    """Give CTF runs the `wanted` compensation, or else the highest stored one that all can have.

    Returns notes and warnings.
    """
    runs = [run for run in runs if run.header.grade is not None]
    if not runs:
        unused = "The option compensation is not used, because no CTF sensors are analysed."
        return [] if wanted is None else [Note(unused)], []
    stored = {run.header.grade or 0 for run in runs}
    reachable = set.intersection(*(run.header.grades for run in runs))
    grades = listing(map(str, sorted(stored)))
    as_stored = f"The CTF compensation is stored at the grade{'s' * (len(stored) > 1)} {grades}"
    if wanted is not None and wanted not in reachable:
        unable = [run.recording.source.name for run in runs if wanted not in run.header.grades]
        raise InputError(
            f"The CTF compensation of {listing(unable, most=3)} cannot be brought to grade "
            f"{wanted}. That takes the reference sensors, their weights, and no applied projector. "
            "Export the recordings with those, or leave the option compensation out."
        )
    if not reachable:
        text = (
            f"{as_stored}, and files lack the reference sensors or weights to change it. That "
            "alone changes every measure: export them at one grade."
        )
        return [], [Note(text, Weight.DECISIVE, "the recordings differ in their compensation")]
    grade = max(reachable & stored or reachable) if wanted is None else wanted
    for run in runs:
        if run.header.grade != grade:
            run.recording = replace(run.recording, new_grade=grade)
    notes = [Note(f"{as_stored}, and was brought to {grade} for everyone.")]
    if stored == {grade}:
        notes = [Note(f"The CTF compensation is of grade {grade}.")]
    return notes, [_uncompensated(max(reachable))] if wanted is None and not grade else []


def _uncompensated(best_grade: int) -> Note:
    text = (
        "The CTF recordings are not compensated (grade 0), so they still hold the noise of the "
        "room, which changes every measure."
    )
    note = Note(text, Weight.DECISIVE, "the recordings still hold the noise of the room")
    if not best_grade:
        return note.but(text=f"{text} The files do not allow a change: export them at grade 3.")
    return note.but(text=f"{text} Remove it with", remedy=with_options(compensation=best_grade))
