"""A subject kept as a folder with one text file per channel."""

import re
from collections import Counter
from os.path import commonprefix
from pathlib import Path

import numpy as np

from neurolib import InputError

from ._checks import check_file
from ._companions import text_files
from ._failures import check_size, explained
from ._plain import Numbers, signals_and_rate
from ._scan import is_recording
from ._text import read_text


def channel_names(files: list[Path]) -> list[str]:
    """The files' names, less a first part that they share, such as the subject's label."""
    stems = [file.stem.strip() for file in files]
    shared = re.sub(r"[^_ ]*$", "", commonprefix(stems)) if stems[1:] else ""  # noqa: RUF071
    return [stem.removeprefix(shared) or stem for stem in stems]


def read_channel_files(folder: Path, sfreq: float | None) -> Numbers:
    files = [file for file in text_files(folder) if is_recording(file)]
    if not files:
        raise InputError(
            f"{folder.name} is a folder with no text files of samples. Name the recording itself."
        )
    check_size(folder.name, len(files), 0)
    stem, count = Counter(file.stem.casefold() for file in files).most_common(1)[0]
    if count > 1:
        raise InputError(f"{folder.name} has {count} files for channel {stem}. Keep one of them.")
    series = []
    times: list[tuple[Path, Numbers]] = []
    for file in files:
        try:
            with explained(file):
                check_file(file)
                numbers = read_text(file, one_channel=True)
                if len(numbers.data) > 1 or numbers.titled_rate:
                    numbers = signals_and_rate(file.name, numbers, sfreq)
                    times.append((file, numbers))
        except InputError as error:
            raise InputError(f"{folder.name}/{error}") from error
        if len(numbers.data) > 1:
            raise InputError(
                f"{folder.name} is read as one file per channel, but {file.name} holds "
                f"{len(numbers.data)} channels. Move that file out of the folder."
            )
        check_size(folder.name, len(files), numbers.data.shape[1])
        series.append(numbers.data[0])
    usual = Counter(map(len, series)).most_common(1)[0][0]
    for file, values in zip(files, series, strict=True):
        if len(values) != usual:
            raise InputError(
                f"{folder.name} has {len(values)} samples in {file.name} and {usual} in most "
                "files. Copy or export that channel again."
            )
    if len({numbers.rate for _, numbers in times}) > 1:
        raise InputError(f"{folder.name} has channels at different rates. Export them at one rate.")
    rate = times[0][1].rate if times else None
    events = tuple(sorted({event for _, numbers in times for event in numbers.events}))
    remarks = tuple(dict.fromkeys(said for _, numbers in times for said in numbers.remarks))
    return Numbers(np.array(series), channel_names(files), rate, events=events, remarks=remarks)
