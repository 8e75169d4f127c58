"""Telling recordings from the other files in a folder, cheaply."""

import re
from pathlib import Path

from . import _fif
from ._cells import CLOCK, COMMENT, MISSING, decoded, is_number, separator_of, split
from ._channels import channel_key, standard_positions, tidy_name
from ._checks import stand_in
from ._companions import FIF, FOLDERS, TEXT, extension, header_of, is_4d, sidecar
from ._events import event_lines
from ._time import is_counter, is_time

_HEAD_BYTES = 16_384
_ALWAYS = {".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".sqd", ".con", ".cnt", ".cdt"}
_ALWAYS |= {".nxe", ".nedf", ".ns3", ".snirf", ".npy", ".mat", *FOLDERS}
_OTHER_FIF = re.compile(
    r"(^|[-_.])(trans|cov|ica|eve|ave|fwd|inv|src|bem|sol|proj|annot|fiducials|head|morph|tfr|dig"
    r"|montage|info|crosstalk|ct_sparse)([-_]meg)?\.fif(\.gz)?$",
    re.I,
)
_OTHER_NAME = re.compile(
    r"(readme|licen[cs]e|changes|changelog|requirements|md5sums?|sha\d*sums?)([\W_].*)?"
    r"|participants|subjects|demographics?|regions|layout|log|(.*[\W_])?(notes?|channels|events"
    r"|electrodes|scans|sessions|positions|headshape|physio|stim|beh)|notes?[\W_].*",
    re.I,
)
_KIT_MARKERS = re.compile(r".*_(markers|mrk)", re.I)
_TABLE_WORD = re.compile(
    r"id|subj(ect)?s?|participants?|patients?|age|sex|gender|group|diagnosis|dx|mmse|moca"
    r"|regions?|roi|lobe|onset|edad|grupo|sexo|alter|gruppe|groupe|(subj(ect)?|participant)id"
)


def is_recording(path: Path) -> bool:
    """Whether this is the one main entry of a recording, be it whole or broken."""
    path = Path(path)
    kind = extension(path)
    if path.name.startswith((".", "~$")):
        return False
    if path.is_dir():
        return kind in FOLDERS
    try:
        if is_4d(path):
            return True
        if kind in (".mat", ".npy"):
            return not _OTHER_NAME.fullmatch(path.stem) or "channels" in path.stem.lower()
        if kind in _ALWAYS:
            return not (kind in (".sqd", ".con") and _KIT_MARKERS.fullmatch(path.stem))
        if kind in FIF:
            first = _fif.first_part(path)
            return not _OTHER_FIF.search(path.name) and (first == path or not first.exists())
        if kind in (".eeg", ".fdt", ".dat") and header_of(path):
            return False
        if kind in (".eeg", ".fdt") or (kind == ".dat" and is_binary_dat(path)):
            return True
        if kind == ".data":
            return sidecar(path, ".head") is not None
        if kind == ".bin":
            return path.stem.endswith("_meg") or sidecar(path, ".txt") is not None
        return kind in TEXT and _is_text_recording(path)
    except OSError:  # reading it will say why
        return True


def is_single_channel_text(path: Path) -> bool:
    """Whether this is text with one series of numbers, perhaps beside its times."""
    path = Path(path)
    try:
        if extension(path) not in TEXT or not is_recording(path) or stand_in(path):
            return False
        lines = [line for line in _head(path) if not COMMENT.match(line)]
    except OSError:
        return False
    numeric = [line for line in lines if _share_of_numbers(line) >= 0.5]
    if not numeric:
        return False
    if len(numeric) == 1:  # a row, unless others follow beyond the head
        return _is_one_line(path, len(lines))
    if all(re.fullmatch(r"\s*\"?[-+]?\d+(,\d+([eE][-+]?\d+)?)?\"?\s*", x) for x in numeric[-50:]):
        named_two = lines[0] not in numeric and "," in lines[0]
        if not named_two:
            return True
    separator = separator_of(numeric[-20:])
    cells = [cell for cell in split(numeric[-1], separator) if cell]
    titles = (split(line, separator)[0] for line in lines if line not in numeric[-len(lines) :])
    return len(cells) == 1 or (len(cells) == 2 and any(is_time(t) or is_counter(t) for t in titles))


def is_binary_dat(path: Path) -> bool:
    """Curry, Persyst, BCI2000 and BrainVision share the extension with plain text."""
    if stand_in(path):
        return False
    text = "".join(_head(path)[:200])
    return "HeaderLen=" in text[:100] or bool(re.search(r"[\0-\x08\x0e-\x19]|[^\0-\xff]{30}", text))


def _head(path: Path) -> list[str]:
    with path.open("rb") as stream:
        content = stream.read(_HEAD_BYTES)
    lines = [line for line in decoded(content).splitlines() if line.strip(' \t,;|"')]
    cut = len(content) == _HEAD_BYTES and len(lines) > 3
    return lines[:-1] if cut else lines


def _is_one_line(path: Path, n_seen: int) -> bool:
    with path.open("rb") as stream:
        lines = (line for line in stream if line.strip() and not line.startswith((b"#", b"%")))
        return sum(1 for _ in zip(range(n_seen + 1), lines, strict=False)) <= n_seen


def _tokens(line: str) -> list[str]:
    gaps = r"[\s,;|\"':]+" if line.count(":") > 6 else r"[\s,;|\"']+"
    return [token for token in re.split(gaps, line) if token.lower() not in MISSING]


def _share_of_numbers(line: str) -> float:
    tokens = _tokens(line[:1000])
    numeric = (is_number(re.sub(r"[-:()]", "", token)) for token in tokens)
    return sum(numeric) / max(len(tokens), 1)


def _is_text_recording(path: Path) -> bool:
    # "s01_19_channels.csv" is no BIDS sidecar, so there the content decides.
    counted = re.search(r"\d[\W_]channels$", path.stem) and extension(path) != ".tsv"
    if _OTHER_NAME.fullmatch(path.stem) and not counted:
        return False
    if stand_in(path):
        return True
    lines = _head(path)
    events = event_lines(list(enumerate(lines)), separator_of(lines[-20:]))
    lines = [line for number, line in enumerate(lines) if number not in events]
    data = [line for line in lines if not COMMENT.match(line)]
    if not data:
        return False
    tail = data[len(data) // 2 :][-50:]
    first = next((line for line in data if _share_of_numbers(line) > 0.5), None)
    above = lines[: lines.index(first)] if first else lines[:1]
    header = _tokens(above[-1]) if above else []
    sites = sum(channel_key(tidy_name(token, "eeg")) in standard_positions() for token in header)
    timed = any(map(is_time, header))
    if not timed and _heads_table(header, sites, len(_tokens(tail[-1]))):
        return False
    if len(data) == 1 and sites > max(1, len(header) / 2):  # the samples were lost
        return True
    if not timed and len(data) < 50 and len(above) > 2 and len(above) > len(data) / 2:  # prose
        return False
    if sum(_share_of_numbers(line) > 0.5 for line in tail) < 0.8 * len(tail):
        # A header of thousands of names may fill the head.
        return len(data) == 1 and len(header) > 500 and len(set(header)) == len(header)
    rows = [_tokens(line) for line in tail]
    # Short named rows describe people or sensors.
    named = all(row and not is_number(row[0]) and not CLOCK.match(row[0]) for row in rows)
    if named and not timed and not sites and ":" not in tail[0] and max(map(len, rows)) < 16:
        return False
    return sum(map(len, rows)) >= 4


def _heads_table(header: list[str], n_sites: int, width: int) -> bool:
    words = [word for token in header for word in re.findall(r"[^\W\d_]+", token.lower())]
    found = sum(bool(_TABLE_WORD.fullmatch(word)) for word in words)
    # A title such as "Subject 12, eyes closed" is not as wide as the rows below it.
    is_title = any(map(is_number, header)) or width == 1 or len(header) < width / 2
    return bool(found) and not is_title and (found > 1 or n_sites < 2)
