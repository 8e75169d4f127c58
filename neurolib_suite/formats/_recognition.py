"""Telling recordings from the other files in a folder, by their names and first lines."""

import re
from pathlib import Path

from . import _fif
from ._cells import CLOCK, COMMENT, MISSING, decoded, event_lines, is_number, separator_of, split
from ._channels import key_of_label, standard_positions
from ._checks import stand_in
from ._clocks import is_counter, is_time
from ._companions import FIF, FOLDERS, TEXT, extension, header_of, is_4d, sidecar

_HEAD_BYTES = 16_384
_ALWAYS = {".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".cnt", ".cdt"}
_ALWAYS |= {".nxe", ".nedf", ".ns3", ".snirf", *FOLDERS}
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
    if path.name.startswith((".", "~$")):
        return False
    if path.is_dir():
        return extension(path) in FOLDERS
    try:
        return is_4d(path) or _is_main_file(path)
    except OSError:  # reading it will say why
        return True


def _is_main_file(path: Path) -> bool:
    kind = extension(path)
    if kind in (".mat", ".npy"):
        return not _OTHER_NAME.fullmatch(path.stem) or "channels" in path.stem.lower()
    if kind in (".sqd", ".con"):
        return not _KIT_MARKERS.fullmatch(path.stem)
    if kind in FIF:
        first = _fif.first_part(path)
        return not _OTHER_FIF.search(path.name) and (first == path or not first.exists())
    if kind in (".eeg", ".fdt", ".dat"):
        return _stands_without_header(path)
    if kind == ".data":
        return sidecar(path, ".head") is not None
    if kind == ".bin":
        return path.stem.endswith("_meg") or sidecar(path, ".txt") is not None
    return _is_text_recording(path) if kind in TEXT else kind in _ALWAYS


def _stands_without_header(path: Path) -> bool:
    """A file of samples counts only if no header names it, so that a lost header is reported."""
    if header_of(path):
        return False
    return extension(path) != ".dat" or is_binary_dat(path) or _is_text_recording(path)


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
    if len(numeric) == 1:  # a row, unless others follow beyond the head
        return _is_one_line(path, len(lines))
    return bool(numeric) and _is_one_column(lines, numeric)


def _is_one_column(lines: list[str], numeric: list[str]) -> bool:
    """Whether the lines that hold numbers have one sample each, with or without its time."""
    # "12,5" is one number, unless the header names two columns.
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
    counts_channels = re.search(r"\d[\W_]channels$", path.stem) and extension(path) != ".tsv"
    if _OTHER_NAME.fullmatch(path.stem) and not counts_channels:
        return False
    if stand_in(path):
        return True
    lines = _head(path)
    events = event_lines(list(enumerate(lines)), separator_of(lines[-20:]))
    lines = [line for number, line in enumerate(lines) if number not in events]
    data = [line for line in lines if not COMMENT.match(line)]
    return bool(data) and _looks_like_samples(data, _above_numbers(lines, data))


def _above_numbers(lines: list[str], data: list[str]) -> list[str]:
    """The titles, comments and header. `data` is the lines without the comments."""
    first = next((line for line in data if _share_of_numbers(line) > 0.5), None)
    return lines[: lines.index(first)] if first else lines[:1]


def _looks_like_samples(data: list[str], above: list[str]) -> bool:
    tail = data[len(data) // 2 :][-50:]
    header = _tokens(above[-1]) if above else []
    n_sites = sum(key_of_label(token) in standard_positions() for token in header)
    has_times = any(map(is_time, header))
    if not has_times and _heads_table(header, n_sites, len(_tokens(tail[-1]))):
        return False
    if len(data) == 1 and n_sites > max(1, len(header) / 2):  # the samples were lost
        return True
    if not has_times and _is_prose(data, above):
        return False
    if not _is_mostly_numbers(tail):
        # A header of thousands of names may fill the head.
        return len(data) == 1 and len(set(header)) == len(header) > 500
    if not (has_times or n_sites) and _are_short_named_rows(tail):
        return False
    return sum(map(len, map(_tokens, tail))) >= 4


def _is_prose(data: list[str], above: list[str]) -> bool:
    return len(data) < 50 and len(above) > max(2, len(data) / 2)


def _is_mostly_numbers(lines: list[str]) -> bool:
    return sum(_share_of_numbers(line) > 0.5 for line in lines) >= 0.8 * len(lines)


def _are_short_named_rows(lines: list[str]) -> bool:
    """Such rows describe people or sensors."""
    rows = [_tokens(line) for line in lines]
    are_named = all(row and not is_number(row[0]) and not CLOCK.match(row[0]) for row in rows)
    return are_named and ":" not in lines[0] and max(map(len, rows)) < 16


def _heads_table(header: list[str], n_sites: int, width: int) -> bool:
    """Whether this is the header of a table of people, regions or events."""
    words = [word for token in header for word in re.findall(r"[^\W\d_]+", token.lower())]
    n_table_words = sum(bool(_TABLE_WORD.fullmatch(word)) for word in words)
    # A title such as "Subject 12, eyes closed" is not as wide as the rows below it.
    is_title = any(map(is_number, header)) or width == 1 or len(header) < width / 2
    return bool(n_table_words) and not is_title and (n_table_words > 1 or n_sites < 2)
