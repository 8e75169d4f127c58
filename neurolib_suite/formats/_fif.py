"""What the tags of a FIF file say before MNE opens it."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

_BLOCK_START, _BLOCK_END, _REFERENCE_ROLE = 104, 105, 115
_NEXT_FILE = 2


def is_cut_short(path: Path) -> bool:
    """MNE reads what is left of such a file, and only warns."""
    kinds = [kind for kind, _ in _tags(path)]
    return kinds.count(_BLOCK_START) > kinds.count(_BLOCK_END)


def later_parts(path: Path) -> list[Path]:
    """The files in which a split recording goes on."""
    parts: list[Path] = []
    while (part := _part(path, len(parts) + 1)).exists() and _goes_on([path, *parts][-1]):
        parts.append(part)
    return parts


def first_part(path: Path) -> Path:
    """The file that starts this one's recording. Under a BIDS name it may be missing."""
    if re.search(r"_split-\d+_", path.name):
        return _part(path, 0)
    first = path.with_name(re.sub(r"-\d+(\.fif(\.gz)?)$", r"\1", path.name, flags=re.I))
    # The name alone does not tell: rest-2.fif may as well be a second visit.
    return first if first != path and first.is_file() and path in later_parts(first) else path


def _part(path: Path, index: int) -> Path:
    if split := re.fullmatch(r"(.*_split-)(\d+)(_.*)", path.name):
        return path.with_name(f"{split[1]}{index + 1:0{len(split[2])}}{split[3]}")
    return path.with_name(re.sub(r"(\.fif(\.gz)?)$", rf"-{index}\1", path.name, flags=re.I))


def _goes_on(path: Path) -> bool:
    return path.suffix.lower() == ".gz" or (_REFERENCE_ROLE, _NEXT_FILE) in _tags(path)


def _tags(path: Path) -> Iterator[tuple[int, int]]:
    """Each tag's kind, and its first four bytes as a number."""
    with path.open("rb") as stream:
        position, seen = 0, {0}
        while len(head := stream.read(20)) == 20:
            kind, _, size, following, value = struct.unpack(">5i", head)
            if position == 0 and kind != 100:  # not FIF, or compressed
                return
            yield kind, value
            position = following or position + 16 + size
            # A file that was edited in place jumps to its end and back, but never in a circle.
            if size < 0 or following < 0 or position in seen:
                return
            seen.add(stream.seek(position))
