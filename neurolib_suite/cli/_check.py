"""`neurolib check`: what would be read, as text for a terminal."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

from neurolib import InputError, listing

from .._events import suggest
from .._files import save_recordings
from .._notes import Interface, Note, current_interface, note_of, with_options
from ..cohort import Cohort, Epochs, cohort_of, time_account, time_warnings
from ..datasets import CHANNEL_TYPES, Survey, describe_columns
from ..report import cohort_cautions, select_notebooks
from ..viz import count, recordings_by_group, time_by_group


def check(dataset: str, options: Mapping[str, str], table: Path | None) -> None:
    """The table is written first, so that it is there also if a question follows."""
    survey = Survey(dataset, options)
    if table:
        rows = survey.table()
        earlier = save_recordings(rows, table, survey.root)
        print(
            f"Wrote {count(len(rows), 'row')} to {table}. Correct it if need be, and hand it back "
            f"with {with_options(recordings=str(table))}",
            *([f"The file that was there is now {earlier.name}."] if earlier else []),
            "",
            sep="\n",
            flush=True,
        )
    print(describe_cohort(cohort_of(survey)))


def describe_cohort(cohort: Cohort) -> str:
    placed = cohort.sensors["x"].count()
    channels = (
        f"{len(cohort.channels)} {CHANNEL_TYPES[cohort.channel_type]}, {placed} with a position: "
        f"{listing(cohort.channels, most=32)}."
    )
    reasons = cohort.excluded.groupby("reason", sort=False).groups
    account, time_problems = _time(cohort)
    problems: list[str] = [*cohort_cautions(cohort, cohort.participants), *time_problems]
    for problem in problems:
        suggest(problem)
    subjects = count(len(cohort.participants), "subject")
    in_form = current_interface() is Interface.FORM
    blocks = [
        f"{cohort.name}{' (simulated)' * cohort.simulated}: {subjects}",
        recordings_by_group(cohort).to_string(index=False),
        account,
        _section("What was read", [channels, *cohort.notes]),
        _section("Columns of the participants table", [*describe_columns(cohort.participants)]),
        _section("Annotations, and how many recordings have each", _annotations(cohort)),
        _section(
            f"Left out: {len(cohort.excluded)}",
            [f"{listing(names)}: {reason}" for reason, names in reasons.items()],
        ),
        _section("Problems", problems),
        ("No problem was found." if not problems and not reasons else ""),
        "Only headers and short stretches were read. For epochs and bad channels,\n"
        + ("open notebook 00." if in_form else "run `neurolib report` with --only 00."),
    ]
    return "\n\n".join(filter(None, blocks))


def _time(cohort: Cohort) -> tuple[str, list[Note]]:
    """The account of time for the epochs that notebook 00 cuts by default, and its problems."""
    defaults = select_notebooks(["00"])[0].defaults
    rate, seconds = defaults["resample"], defaults["epoch_seconds"]
    try:
        epochs = Epochs(cohort, band=None, resample=rate, seconds=seconds, reference=None)
    except InputError as error:
        return "", [note_of(error)]
    shown = time_by_group(time_account(epochs), "Can hold an epoch").to_string(index=False)
    adapted = [note for note in epochs.departures if note.weight]
    title = f"Mean seconds a person, for epochs of {epochs.seconds:.3g} s"
    return f"{title}\n{shown}", adapted + time_warnings(epochs)


def _annotations(cohort: Cohort) -> list[str]:
    found = sorted(cohort.annotations.items(), key=lambda pair: -pair[1])
    return [listing((f"{label!r} ({n})" for label, n in found), most=30)] if found else []


def _section(title: str, lines: list[str]) -> str:
    wrapped = []
    for line in lines:
        # A remedy stays on one line, so that it can be copied.
        typed = str(note_of(line).remedy or "")
        glued = line.replace(typed, typed.replace(" ", "\0"))
        indents = {"initial_indent": "  - ", "subsequent_indent": "    "}
        filled = textwrap.fill(glued, 96, break_on_hyphens=False, break_long_words=False, **indents)  # type: ignore[arg-type]
        wrapped.append(filled.replace("\0", " "))
    return "\n".join([title, *wrapped]) if lines else ""
