"""A subject kept as a folder with one text file per channel."""

import re
from collections import Counter
from os.path import commonprefix
from pathlib import Path

import numpy as np

from neurolib import InputError

from .._notes import note_of
from ._checks import check_file
from ._companions import text_files
from ._failures import check_size, explained
from ._plain import Numbers, signals_and_rate
from ._recognition import is_recording
from ._text import read_text


def channel_names(files: list[Path]) -> list[str]:
    """The files' names, less a first part that they share, such as the subject's label."""
    stems = [file.stem.strip() for file in files]
    shared = re.sub(r"[^_ ]*$", "", commonprefix(stems)) if stems[1:] else ""  # noqa: RUF071
    return [stem.removeprefix(shared) or stem for stem in stems]


def read_channel_files(folder: Path, sfreq: float | None) -> Numbers:
    files = _channel_files(folder)
    channels = []
    for file in files:
        channels.append(_read_channel(file, sfreq))
        check_size(folder.name, len(files), channels[-1].data.shape[1])
    series = [channel.data[0] for channel in channels]
    _refuse_unequal_lengths(folder, files, series)
    timed = [channel for channel in channels if channel.rate]
    if len({channel.rate for channel in timed}) > 1:
        raise InputError(f"{folder.name} has channels at different rates. Export them at one rate.")
    return Numbers(
        np.array(series),
        channel_names(files),
        timed[0].rate if timed else None,
        events=tuple(sorted({event for channel in timed for event in channel.events})),
        remarks=tuple(dict.fromkeys(note for channel in timed for note in channel.remarks)),
    )


def _channel_files(folder: Path) -> list[Path]:
    files = [file for file in text_files(folder) if is_recording(file)]
    if not files:
        raise InputError(
            f"{folder.name} is a folder with no text files of samples. Name the recording itself."
        )
    check_size(folder.name, len(files), 0)
    stem, count = Counter(file.stem.casefold() for file in files).most_common(1)[0]
    if count > 1:
        raise InputError(f"{folder.name} has {count} files for channel {stem}. Keep one of them.")
    return files


def _read_channel(file: Path, sfreq: float | None) -> Numbers:
    """One series, which has a rate only if its file holds times or states the rate."""
    folder = file.parent.name
    try:
        with explained(file):
            check_file(file)
            numbers = read_text(file, one_channel=True)
            if len(numbers.data) > 1 or numbers.titled_rate:
                numbers = signals_and_rate(file.name, numbers, sfreq)
    except InputError as error:
        note = note_of(error)
        raise InputError(note.but(text=f"{folder}/{note.text}")) from error
    if len(numbers.data) > 1:
        raise InputError(
            f"{folder} is read as one file per channel, but {file.name} holds "
            f"{len(numbers.data)} channels. Move that file out of the folder."
        )
    return numbers


def _refuse_unequal_lengths(folder: Path, files: list[Path], series: list[np.ndarray]) -> None:
    usual = Counter(map(len, series)).most_common(1)[0][0]
    for file, values in zip(files, series, strict=True):
        if len(values) != usual:
            raise InputError(
                f"{folder.name} has {len(values)} samples in {file.name} and {usual} in most "
                "files. Copy or export that channel again."
            )
