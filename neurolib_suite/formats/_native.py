"""The formats that MNE reads, with the habits of its readers evened out."""

import math
import re
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

from neurolib import InputError

from .._notes import Note
from ._channels import brain_channels
from ._companions import (
    BRAINVISION,
    FIF,
    bare_name,
    brainvision_entry,
    data_file,
    data_name,
    extension,
    files_of,
    is_4d,
    marker_file,
    neighbour,
    sidecar,
)
from ._contents import Opened, remark, state_bands
from ._edf import read_edf
from ._failures import cut_short, without_folders


def read_native(path: Path, channels: Sequence[str] | None = None) -> Opened:
    kind = extension(path)
    if is_4d(path):
        # Left to itself, MNE prefers a `config` in the working folder, and renames by position.
        config, head_shape = neighbour(path, "config"), neighbour(path, "hs_file")
        return mne.io.read_raw_bti(path, config, head_shape, rename_channels=False)
    if kind in FIF:
        return _fif(path)
    if kind in BRAINVISION:
        raw = _brainvision(path)
        _state_brainvision_bands(path, raw, channels)
        return _with_namesake_named(path, raw)
    if kind == ".set":
        return _with_namesake_named(path, _eeglab_in_any_case(path))
    if kind == ".ds":
        return _with_clock_jumps(_ctf(path))
    if kind == ".eeg":
        return _nihon_kohden(path)
    if kind in (".edf", ".bdf"):
        return read_edf(path, channels)
    if kind == ".gdf":
        return mne.io.read_raw_gdf(path, include=channels and list(channels))
    if kind == ".dat" and not sidecar(path, ".dap"):
        path = sidecar(path, ".lay") or path  # Persyst
    return mne.io.read_raw(path)


def read_eeglab(path: Path) -> Opened:
    try:
        return mne.io.read_raw_eeglab(path)
    except TypeError as error:
        if "trials" not in str(error):
            raise
    try:
        return mne.read_epochs_eeglab(path)
    except (ValueError, RuntimeError) as error:
        if "reshape" not in str(error) and "number of samples" not in str(error):
            raise
        raise cut_short(path.name, "its .fdt file lacks some of the samples") from error


def _fif(path: Path) -> Opened:
    try:
        return mne.io.read_raw_fif(path, allow_maxshield="yes")  # refused later, in our words
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
    return mne.read_epochs(path, proj=False, preload=False)


def _nihon_kohden(path: Path) -> Opened:
    parts = {f"data{file.suffix.upper()}": file for file in files_of(path)}
    if all(file == path.with_suffix(file.suffix.upper()) for file in parts.values()):
        return mne.io.read_raw_nihon(path)
    return _under_names(parts, "data.EEG", mne.io.read_raw_nihon)


def _eeglab_in_any_case(path: Path) -> Opened:
    if (data := data_file(path)) and data.suffix != ".fdt":
        parts = {f"{path.stem}.set": path, f"{path.stem}.fdt": data}
        return _under_names(parts, f"{path.stem}.set", read_eeglab)
    if data and data.name != data_name(path):
        return _under_names({path.name: path, f"{path.stem}.fdt": data}, path.name, read_eeglab)
    return read_eeglab(path)


def _brainvision(path: Path) -> Opened:
    parts = {"DataFile": data_file(path), "MarkerFile": marker_file(path)}
    as_named = (brainvision_entry(path, k) == (f.name if f else "") for k, f in parts.items())
    if path.suffix.islower() and all(as_named):
        return mne.io.read_raw_brainvision(path)
    names = {"DataFile": "data.eeg", "MarkerFile": "data.vmrk"}
    header = path.read_bytes()
    for key, file in parts.items():
        entry = f"{key}={names[key]}" if file else ""
        header = re.sub(rb"(?im)^%b[ \t]*=[^\r\n]*" % key.encode(), entry.encode(), header)
    files = {names[key]: file for key, file in parts.items() if file}

    def read(alias: Path) -> Opened:
        alias.write_bytes(header)
        return mne.io.read_raw_brainvision(alias)

    return _under_names(files, f"data{extension(path)}", read)


def _state_brainvision_bands(
    path: Path, raw: mne.io.BaseRaw, channels: Sequence[str] | None
) -> None:
    """Read the header's last table of filters: the software's, or else the amplifier's."""
    title = r"^#.*Low Cutoff \[(s|Hz)\] +High Cutoff \[(s|Hz)\].*\n((?:\d.*\n?)+)"
    tables = re.findall(title, path.read_text("latin1"), re.M)
    if not tables:
        return
    *units, text = tables[-1]
    # In the amplifier's table, the edges follow the channel's number, resolution and unit.
    edge = r"(DC|Off|NaN|\d[\d.]*(?:e[-+]?\d+)?)"
    row = rf"^\d+\s+(?:.*?\s\d+\s+[\d.]+(?: [^\s\d]\S*)?\s+)??{edge}\s+{edge}\s+{edge}(?!\S)"
    rows = re.findall(row, text, re.M)
    if len(rows) != len(raw.ch_names):
        return
    bands = {
        label: (_hertz(low, units[0]), _hertz(high, units[1]) or math.inf)
        for label, (low, high, _) in zip(raw.ch_names, rows, strict=True)
    }
    counted = channels or brain_channels(raw.ch_names, "eeg", ())
    state_bands(raw, bands, [label for label in counted if label in bands] or raw.ch_names)


def _hertz(edge: str, unit: str) -> float:
    """A filter's edge in Hz, or 0 if it is off. An edge in seconds is a time constant."""
    value = float(edge) if edge[0].isdecimal() else 0.0
    return 1 / (2 * math.pi * value) if value and unit == "s" else value


def _with_namesake_named(header: Path, recording: Opened) -> Opened:
    named, data = bare_name(header, data_name(header)), data_file(header)
    if data and named.casefold() != data.name.casefold() and neighbour(header, named):
        remark(
            recording.info,
            Note(
                "The header names another recording's data file, as happens when files are "
                "renamed. The data file with the header's own name was read."
            ),
        )
    return recording


def _ctf(path: Path) -> Opened:
    files = [file for file in path.iterdir() if file.is_file() and file.name[0] != "."]
    stems = [file.stem for file in files if extension(file) == ".res4"]
    if not stems:
        raise InputError(f"{path.name} lacks its .res4 file. Copy the whole folder again.")
    if path.suffix == ".ds" and (path / f"{path.stem}.res4").exists():
        return mne.io.read_raw_ctf(path)
    # MNE looks for files named after the folder, which people rename.
    parts = {
        f"data.ds/{f'data{extension(file)}' if file.stem == stems[0] else file.name}": file
        for file in files
    }
    return _under_names(parts, "data.ds", mne.io.read_raw_ctf)


def _with_clock_jumps(raw: Opened) -> Opened:
    """Mark a boundary wherever CTF's clock channel shows that time passed between two trials."""
    rows = [row for row, label in enumerate(raw.ch_names) if label.startswith("SCLK")]
    length = raw._raw_extras[0]["res4_nsamp"]
    if not rows or not 1 < length < raw.n_times:
        return raw
    # Straight from the files, because MNE would read every channel's samples.
    trials = (np.memmap(file, ">i4", "r", offset=8) for file in raw.filenames)
    ends = [part.reshape(-1, len(raw.ch_names), length)[:, rows[0], [0, -1]] for part in trials]
    first, last = np.concatenate(ends)[: -(-raw.n_times // length)].T
    step = np.median(last - first) / (length - 1)
    jumps = 1 + np.flatnonzero(abs(first[1:] - last[:-1] - step) > max(step / 2, 1))
    if step > 0 and len(jumps):
        raw.annotations.append(jumps * length / raw.info["sfreq"], 0, ["boundary"] * len(jumps))
        remark(raw.info, Note("Its clock jumps between trials. No epoch spans such a gap."))
    return raw


def _under_names(files: dict[str, Path], main: str, read: Callable[[Path], Opened]) -> Opened:
    """Show a reader the files under the names that it insists on, leaving the dataset alone."""
    with TemporaryDirectory() as folder:
        for name, file in files.items():
            alias = Path(folder, name)
            alias.parent.mkdir(exist_ok=True)
            try:
                alias.symlink_to(file.absolute())
            except OSError:  # Windows keeps links for administrators
                shutil.copyfile(file, alias)
        try:
            recording = read(Path(folder, main))
        except (OSError, ValueError, RuntimeError) as error:
            if isinstance(error, InputError):
                raise
            raise ValueError(without_folders(str(error), Path(folder, main))) from error
        if isinstance(recording, mne.io.BaseRaw):
            real = {Path(name).name: file for name, file in files.items()}
            recording.filenames = [real.get(file.name, file) for file in recording.filenames]
        return recording
