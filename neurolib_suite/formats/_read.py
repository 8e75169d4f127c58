"""Choosing the reader for a path."""

from collections.abc import Sequence
from pathlib import Path

import mne

from neurolib import InputError

from ._channel_files import read_channel_files
from ._checks import check_file, check_opened, refuse_shielded
from ._companions import FOLDERS, TEXT, extension, header_of, is_4d, runs_4d, sidecar
from ._contents import Opened
from ._failures import explained, quiet
from ._fieldtrip import is_fieldtrip, read_fieldtrip
from ._matrices import from_variables, matlab_variables, read_npy
from ._native import read_eeglab, read_native
from ._plain import Numbers, as_raw, signals_and_rate
from ._recognition import is_binary_dat
from ._text import read_text

_NIHON_KOHDEN = (b"EEG-", b"QI-4", b"DAE-")


def read_recording(
    path: str | Path,
    *,
    sfreq: float | None = None,
    channel_type: str | None = None,
    channels: Sequence[str] | None = None,
) -> Opened:
    """Open a recording as MNE's Raw or Epochs, leaving the samples on disk where possible.

    Parameters
    ----------
    path
        A file, or a folder such as CTF's.
    sfreq
        The rate of plain numbers, in Hz.
    channel_type
        What plain numbers are: "eeg", "mag" or "grad". With "eeg", a file whose MEG still needs
        MaxFilter is opened too.
    channels
        Labels of the only channels to open. An EDF then has their rate, not that of its fastest.

    Returns
    -------
    mne.io.BaseRaw or mne.BaseEpochs
        With every channel as the file has it: no sidecar is read, and nothing is cleaned.

    Raises
    ------
    InputError
        For every failure. Its message starts with the file's name.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "signals.csv")
    ...     _ = file.write_text("O1,O2\\n" + "1,2\\n3,5\\n" * 500)
    ...     read_recording(file, sfreq=250).ch_names
    ['O1', 'O2']
    """
    path = Path(path).absolute()
    with quiet(), explained(path):
        path = _main_entry(path)
        check_file(path)
        opened = _open(path, sfreq, channels)
        if isinstance(opened, Numbers):
            opened = as_raw(signals_and_rate(path.name, opened, sfreq), channel_type)
        else:
            check_opened(path, opened)
        if channel_type != "eeg":
            refuse_shielded(path.name, opened.info)
        return _only(path.name, opened, list(channels)) if channels else opened


def _only(name: str, recording: Opened, channels: list[str]) -> Opened:
    if absent := [label for label in channels if label not in recording.ch_names]:
        raise InputError(f"{name} has no channel {absent[0]!r}. Give labels as the file has them.")
    epoched = isinstance(recording, mne.BaseEpochs)
    return (recording.load_data() if epoched else recording).pick(channels)


def _main_entry(path: Path) -> Path:
    if path.is_dir():
        runs = runs_4d(path)
        if len(runs) > 1:
            raise InputError(
                f"{path.name} holds several 4D recordings: {'; '.join(run.name for run in runs)}. "
                "Name one of them."
            )
        return runs[0] if runs else path
    return path


def _open(path: Path, sfreq: float | None, channels: Sequence[str] | None) -> Opened | Numbers:
    kind = extension(path)
    if path.is_dir():
        return read_native(path) if kind in FOLDERS else read_channel_files(path, sfreq)
    if is_4d(path):
        return read_native(path)
    _refuse_data_file(path)
    if kind == ".npy":
        return read_npy(path)
    if kind == ".mat":
        return _matlab(path)
    if kind in (".pkl", ".pickle"):
        raise InputError(
            f"{path.name} is a pickle, which could run code and is never loaded. "
            "Save the samples as .npy or FIF."
        )
    if kind in TEXT and not (kind == ".dat" and is_binary_dat(path)):
        return read_text(path)
    return read_native(path, channels)


def _refuse_data_file(path: Path) -> None:
    kind = extension(path)
    if kind not in (".fdt", ".eeg", ".dat"):
        return
    with path.open("rb") as stream:
        head = stream.read(100)
    if kind == ".eeg" and head.startswith(_NIHON_KOHDEN):
        return
    if header := header_of(path):
        raise InputError(f"{path.name} holds only the samples of {header.name}. Name that file.")
    if kind == ".dat" and (
        b"HeaderLen=" in head or sidecar(path, ".dap", ".lay") or not is_binary_dat(path)
    ):
        return
    missing = path.with_suffix(".set" if kind == ".fdt" else ".vhdr").name
    raise InputError(
        f"{path.name} holds only samples, and its header file {missing} is missing. "
        "Copy it into the same folder."
    )


def _matlab(path: Path) -> Opened | Numbers:
    variables = matlab_variables(path)
    # `save -struct` puts the fields at the top.
    structures = {
        key: value for key, value in {**variables, "": variables}.items() if is_fieldtrip(value)
    }
    if len(structures) > 1:
        raise InputError(
            f"{path.name} holds several FieldTrip recordings: {', '.join(structures)}. "
            "Save the right one in a file of its own."
        )
    if structures:
        return read_fieldtrip(path.name, *structures.values())
    if {"EEG.srate", "EEG.nbchan", "EEG.chanlocs"} <= variables.keys():
        return read_eeglab(path)
    return from_variables(path.name, variables)
