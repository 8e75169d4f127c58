"""Finding that a file is broken, where its reader would carry on or say nothing useful."""

import re
import struct
from pathlib import Path

import mne

from neurolib import InputError

from .._notes import Note, with_options
from . import _fif
from ._companions import (
    BRAINVISION,
    FIF,
    FOLDERS,
    bare_name,
    brainvision_entry,
    data_file,
    data_name,
    extension,
    is_4d,
    marker_file,
    named_file,
    neighbour,
)
from ._failures import check_size, cut_short, explained, quiet

_WEB_PAGE = re.compile(
    rb"\s*(<!--.*?-->\s*)*<(!doctype\s+html|html|head|body|\?xml.*<(error|html))", re.I | re.S
)
_ANNEX_POINTER = re.compile(rb"[./]*(git/(modules/\S+/)?)?annex/objects/")
_SAMPLE_BYTES = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def check_file(path: Path) -> None:
    """Refuse what can be seen to be broken without a reader."""
    path = Path(path)
    kind = extension(path)
    with explained(path):
        if path.is_dir():
            for file in sorted(path.iterdir()) if kind in FOLDERS else ():
                if file.name[0] != "." and file.suffix.lower().endswith(("meg4", "res4", "bin")):
                    _check_part(path, file)
            return
        _refuse_stand_in(path, path.name)
        if kind in (".edf", ".bdf"):
            _check_edf(path)
        elif kind in FIF:
            _check_fif(path)
        elif kind in (*BRAINVISION, ".set"):
            _check_data_file(path)
        elif is_4d(path):
            _check_part(path, neighbour(path, "config"), "config")
            if head_shape := neighbour(path, "hs_file"):
                _check_part(path, head_shape)


def check_opened(path: Path, recording: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    """Refuse a recording that is too large, or holds less than its header promises."""
    path = Path(path)
    n_channels = len(recording.ch_names)
    with quiet(), explained(path):
        if isinstance(recording, mne.BaseEpochs):
            check_size(path.name, n_channels, len(recording.events) * len(recording.times))
            return
        n_times = int(recording.n_times)  # `times` would allocate them all
        check_size(path.name, n_channels, n_times)
        if n_times == 0:
            raise InputError(f"{path.name} holds no samples. Copy or export it again.")
        kind = extension(path)
        if kind in (".edf", ".bdf"):
            _check_edf(path)
        elif kind in BRAINVISION:
            _check_brainvision(path, n_times, recording.info["sfreq"])
        elif kind == ".set":
            data = Path(recording.filenames[0] or path)
            if extension(data) == ".fdt" and data.stat().st_size < 4 * n_channels * n_times:
                share = data.stat().st_size / (4 * n_channels * n_times)
                raise cut_short(path.name, f"its .fdt file holds {share:.1%} of the samples")
        elif kind in (".sqd", ".con"):
            _check_kit(path)
        elif not recording.preload:
            try:
                recording.get_data(start=n_times - 1)
            except (ValueError, RuntimeError, AssertionError, IndexError) as error:
                raise cut_short(path.name, "its last samples are missing") from error


SHIELDED = (
    "was recorded with active shielding (MaxShield), which distorts the fields until it is "
    "corrected."
)


class ShieldedError(InputError):
    """The MEG of a recording still needs MaxFilter."""


def refuse_shielded(name: str, info: mne.Info) -> None:
    if not info.get("maxshield"):
        return
    text = f"{name} {SHIELDED} Run MaxFilter or MNE's maxwell_filter, and use the result."
    if "eeg" not in info.get_channel_types():
        raise ShieldedError(text)
    raise ShieldedError(
        Note(f"{text} Or analyse only its EEG, with", remedy=with_options(channel_type="eeg"))
    )


def stand_in(path: Path) -> str:
    """Why a file is not the real thing and what to do, or '' if it may be."""
    if not path.exists():
        if not path.is_symlink():
            return "does not exist. Check the name and the folder."
        if "annex" in path.readlink().parts:
            return "is a git-annex link whose content is not here. Download it with `datalad get`."
        return "links to content that is not here. Download it, or repair the link."
    if not path.is_file():
        return "is not an ordinary file. Put the recording in its place."
    with path.open("rb") as stream:
        head = stream.read(1024).removeprefix(b"\xef\xbb\xbf")
    if not head.strip() and len(head) < 1000:
        return "is empty. Copy or export it again."
    if head.startswith(b"version https://git-lfs"):
        return "is a Git LFS pointer whose content is not here. Download it with `git lfs pull`."
    if _ANNEX_POINTER.match(head):
        return "is a git-annex pointer whose content is not here. Download it with `datalad get`."
    if _WEB_PAGE.match(head):
        return "is a web page, not a recording. Download it again, by the link to the raw file."
    return ""


def _refuse_stand_in(path: Path, subject: str) -> None:
    if problem := stand_in(path):
        raise InputError(f"{subject} {problem}")


def _check_part(path: Path, part: Path | None, name: str = "") -> None:
    if part is None:
        raise InputError(
            f"{path.name} needs the file {name}, which is missing. Copy it into the same folder."
        )
    _refuse_stand_in(part, f"{path.name} needs the file {part.name}, which")


def _check_data_file(path: Path) -> None:
    if name := data_name(path):
        suffixes = (".fdt",) if extension(path) == ".set" else (".eeg", ".dat", ".seg")
        data, name = named_file(path, name, *suffixes), bare_name(path, name)
        if data is None and name.strip(".") and neighbour(path, name):
            raise InputError(
                f"{path.name} names {name}, which is another recording's data file, and "
                f"{path.stem}{Path(name).suffix} is missing. Copy that into the same folder."
            )
        _check_part(path, data, name)
    # An absent marker file is common, but one never downloaded may hide marks of bad data.
    if extension(path) in BRAINVISION and (marks := marker_file(path)) and not marks.exists():
        _check_part(path, marks)


def _check_fif(path: Path) -> None:
    if not (first := _fif.first_part(path)).exists():
        _check_part(path, None, first.name)
    for part in (path, *_fif.later_parts(path)):
        if _fif.is_cut_short(part):
            raise cut_short(path.name, f"{'it' if part == path else part.name} ends mid-way")


def _check_edf(path: Path) -> None:
    size = path.stat().st_size
    with path.open("rb") as stream:
        head = stream.read(256).replace(b"\0", b" ")
        if len(head) < 256:
            raise cut_short(path.name, "it ends inside its header")
        try:
            n_records, seconds = int(head[236:244]), float(head[244:252].replace(b",", b"."))
            n_channels = int(head[252:256])
        except ValueError:
            raise InputError(
                f"{path.name} does not start as an EDF or BDF file does. Give it the extension "
                "of its real format, or export it again."
            ) from None
        check_size(path.name, n_channels, 0)
        if size < 256 * (n_channels + 1):
            raise cut_short(path.name, "it ends inside its header")
        stream.seek(256 + 216 * n_channels)
        counts = [int(stream.read(8).replace(b"\0", b" ")) for _ in range(n_channels)]
    is_bdf = head[0] == 255
    if is_bdf != (extension(path) == ".bdf") and (is_bdf or head[:8].strip() == b"0"):
        real = "bdf" if is_bdf else "edf"  # MNE goes by the extension, and would read noise
        raise InputError(f"{path.name} holds {real.upper()} data. Rename it to end in .{real}.")
    check_size(path.name, n_channels, n_records * max(counts))
    n_stored = (size - 256 * (n_channels + 1)) // (sum(counts) * (3 if is_bdf else 2))
    if n_stored < n_records:
        raise cut_short(
            path.name,
            f"it holds {n_stored * seconds:g} s of the {n_records * seconds:g} s "
            "that its header states",
        )


def _check_kit(path: Path) -> None:
    # MNE fills what is missing with zeros. The tenth entry of the file's index is the samples.
    with path.open("rb") as stream:
        offset, width, _, count = struct.unpack("<I3i", stream.read(160)[144:])
    if path.stat().st_size < offset + width * count:
        raise cut_short(path.name, "its last samples are missing")


def _check_brainvision(path: Path, n_times: int, sfreq: float) -> None:
    data = data_file(path)
    width = _SAMPLE_BYTES.get(brainvision_entry(path, "BinaryFormat").upper())
    if data and width and extension(path) == ".vhdr":
        frame = width * int(brainvision_entry(path, "NumberOfChannels"))
        n_times, rest = divmod(data.stat().st_size, frame)
        if rest:
            raise cut_short(path.name, f"{data.name} ends in the middle of a sample")
    stated = brainvision_entry(path, "DataPoints")
    if stated.isdigit() and int(stated) > n_times:
        raise cut_short(path.name, f"it holds {n_times} of the {stated} samples that it states")
    if markers := marker_file(path):
        places = re.findall(rb"^Mk\d+=[^,]*,[^,]*,(\d+)", markers.read_bytes(), re.M)
        # Recorders may set a last marker just after the last sample.
        if (last := max(map(int, places), default=0)) > n_times + sfreq:
            raise cut_short(
                path.name, f"it ends at {n_times / sfreq:g} s, its markers at {last / sfreq:g} s"
            )
