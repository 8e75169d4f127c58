"""Which files make up one recording."""

import os
import re
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from . import _fif
from ._matrices import fdt_name

BRAINVISION = (".vhdr", ".ahdr")
FIF = (".fif", ".fif.gz")
FOLDERS = (".ds", ".mff", ".mefd")
TEXT = (".txt", ".csv", ".tsv", ".tab", ".asc", ".ascii", ".dat")
_TICK = 2  # seconds, on the coarsest file systems
_SIDECARS = {
    ".eeg": (".21e", ".pnt", ".log"),
    ".dat": (".dap", ".rs3", ".cef", ".ceo", ".lay"),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".lay": (".dat",),
    ".data": (".head",),
    ".bin": (".txt", ".json"),
    ".cnt": (".evt", ".seg"),
}


def extension(path: Path) -> str:
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def neighbour(path: Path, name: str) -> Path | None:
    """The file of that name in the same folder, in any case, even if it is a dangling link."""
    if os.path.lexists(exact := path.with_name(name)):
        return exact
    return _listing(path.parent)[0].get(name.casefold())


def _listing(folder: Path) -> tuple[dict[str, Path], list[Path]]:
    """The folder's files by lower-case name, and the headers among them."""
    changed, now = folder.stat().st_mtime, time.time()
    # Every file asks, so a folder is listed once, unless its time is too recent to show a change.
    return _listed(folder, changed, now if abs(now - changed) < _TICK else 0)


@lru_cache(maxsize=8)
def _listed(folder: Path, *_times: float) -> tuple[dict[str, Path], list[Path]]:
    files = sorted(folder.iterdir(), reverse=True)
    headers = [file for file in reversed(files) if extension(file) in (".set", *BRAINVISION)]
    return {file.name.casefold(): file for file in files}, headers


def sidecar(path: Path, *suffixes: str) -> Path | None:
    return next(filter(None, (neighbour(path, path.stem + suffix) for suffix in suffixes)), None)


def is_4d(path: Path) -> bool:
    if path.name == "0":
        return path.with_name("config").exists() and not path.is_dir()
    return bool(re.match(r"(h?c|e),rf", path.name, re.I)) and extension(path) not in (
        *TEXT,
        *FIF,
        *(".m4d", ".xyz", ".json", ".mat", ".npy", ".edf", ".set", ".fdt"),
    )


def runs_4d(folder: Path) -> list[Path]:
    return sorted(file for file in folder.iterdir() if is_4d(file) and not file.is_dir())


def brainvision_entry(header: Path, key: str) -> str:
    content = header.read_bytes() if header.is_file() else b""
    entry = re.search(rb"^%b[ \t]*=([^\r\n]*)" % key.encode(), content, re.I | re.M)
    value = entry[1].strip() if entry else b""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("cp1252", "replace")


def bare_name(header: Path, name: str) -> str:
    return re.split(r"[\\/]", name.replace("$b", header.stem))[-1]


def named_file(header: Path, name: str, *suffixes: str) -> Path | None:
    """The header's namesake, or else the file that it names. Renaming leaves that name stale."""
    name = bare_name(header, name)
    if not name.strip("."):
        return sidecar(header, *suffixes)
    if namesake := Path(name).suffix and sidecar(header, Path(name).suffix):
        return namesake
    named = neighbour(header, name)
    # S1_filtered.vhdr may well share S1.eeg, but S2.vhdr must not.
    if named and sidecar(named, header.suffix):
        derived = re.match(rf"{re.escape(named.stem)}[\W_]", header.stem, re.I)
        named = named if derived else None
    return named or sidecar(header, *suffixes)


def data_name(header: Path) -> str:
    """What a .vhdr or .set calls its data file; empty where it has none."""
    if extension(header) in BRAINVISION:
        return brainvision_entry(header, "DataFile")
    with suppress(Exception):  # a broken .set is for its reader to report
        return fdt_name(header)
    return ""


def data_file(header: Path) -> Path | None:
    suffixes = (".eeg", ".dat", ".seg") if extension(header) in BRAINVISION else (".fdt",)
    return named_file(header, name, *suffixes) if (name := data_name(header)) else None


def marker_file(header: Path) -> Path | None:
    name = brainvision_entry(header, "MarkerFile")
    return named_file(header, name, ".vmrk", ".amrk") if name else None


def header_of(data: Path) -> Path | None:
    """The .vhdr or .set that a data file belongs to."""
    kinds = (".set",) if extension(data) == ".fdt" else BRAINVISION
    if namesake := sidecar(data, *kinds):
        return namesake
    headers = (file for file in _listing(data.parent)[1] if extension(file) in kinds)
    unpaired = (header for header in headers if not sidecar(header, data.suffix))
    # Where the file system ignores case, `neighbour` hands back the spelling that it was asked for.
    wanted = str(data).casefold()
    return next((h for h in unpaired if str(data_file(h)).casefold() == wanted), None)


def files_of(path: Path) -> list[Path]:
    """Every file whose bytes decide what is read."""
    path = Path(path)
    if path.is_dir():
        return _files_in(path)
    if not path.is_file():
        return []
    return [path, *(file for file in _companions(path) if file and file.is_file())]


def _files_in(folder: Path) -> list[Path]:
    if extension(folder) in FOLDERS:
        return sorted(file for file in folder.rglob("[!.]*") if file.is_file())
    if runs := runs_4d(folder):
        return list(dict.fromkeys(file for run in runs for file in files_of(run)))
    return [file for file in text_files(folder) if file.is_file()]


def _companions(path: Path) -> list[Path | None]:
    """The other files that its format may have, with None for each that is absent."""
    kind = extension(path)
    if is_4d(path):
        return [neighbour(path, "config"), neighbour(path, "hs_file")]
    if kind in BRAINVISION:
        return [data_file(path), marker_file(path)]
    if kind == ".set":
        return [data_file(path)]
    if kind in FIF:
        return [*_fif.later_parts(path)]
    files = [sidecar(path, suffix) for suffix in _SIDECARS.get(kind, ())]
    if kind == ".bin" and path.stem.endswith("_meg"):
        tables = ("_channels.tsv", "_positions.tsv", "_coordsystem.json")
        files += [neighbour(path, path.stem.removesuffix("_meg") + table) for table in tables]
    return files


def text_files(folder: Path) -> list[Path]:
    """The folder's text files in natural order, so that A2 comes before A10."""
    files = [
        file
        for file in folder.iterdir()
        if extension(file) in TEXT and not file.name.startswith((".", "~$")) and not file.is_dir()
    ]
    return sorted(files, key=lambda f: (re.sub(r"\d+", lambda n: n[0].zfill(12), f.stem), f.name))
