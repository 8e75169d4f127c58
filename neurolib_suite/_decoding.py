"""From the bytes of a user's text file to text, whichever program saved it."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from charset_normalizer import from_bytes

from neurolib import InputError

_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950)]
_SAMPLE_BYTES = 200_000


def decode(content: bytes, name: str, *, cut: bool = False) -> tuple[str, list[str]]:
    """The text, and a note if the encoding was guessed. `cut` content may end within a letter."""
    if wide := _wide_encoding(content[:2000]):
        return content.decode(wide, "replace"), []
    content = content.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeError):
        return codecs.getincrementaldecoder("utf-8")().decode(content, not cut), []

    damaged = content.decode("utf-8", "replace")
    lost = damaged.count("\ufffd")
    if len(damaged) - len(damaged.encode("ascii", "ignore")) > 3 * lost:
        return damaged, [f"{name} was read as UTF-8, with � for {lost} stray bytes."]
    page = _code_page(content[:_SAMPLE_BYTES])
    text = content.decode(page, "replace")
    words = re.split(r"[\t\r\n;,| ]", text[:_SAMPLE_BYTES])
    example = next((f", which gives {word[:40]!r}" for word in words if not word.isascii()), "")
    return text, [
        f"{name} is not UTF-8, so the Windows code page {page} was assumed{example}. "
        "If that is wrong, save it as UTF-8 (in Excel, CSV UTF-8)."
    ]


def read_unicode(path: Path) -> str:
    """A file of settings, in which nothing is guessed."""
    text, guessed = decode(path.read_bytes(), path.name)
    if guessed:
        raise InputError(f"{path} is in an unknown encoding. Save it as UTF-8.")
    return text


def fold(text: str) -> str:
    """The same for every way of typing a word: in any case, width or spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def legible(name: str) -> str:
    """A file's name as text, where the system's encoding could not read all of its bytes."""
    if not re.search("[\udc80-\udcff]", name):
        return name
    return decode(name.encode(errors="surrogateescape"), name)[0]


def _wide_encoding(top: bytes) -> str | None:
    if top.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if top.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if top.count(0) > len(top) / 4:
        return "utf-16-le" if top[1::2].count(0) > top[::2].count(0) else "utf-16-be"
    return None


def _code_page(sample: bytes) -> str:
    # Detection misjudges a lone accent or µ, so it is asked only about whole foreign words, or
    # bytes that cp1252 lacks. It sees only the lines that hold them, which numbers would drown.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    telling = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(telling, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def words_of(text: str) -> str:
    """Folded, with one space between words however they were parted: "restEO_2" is "rest eo 2"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"\d+|[^\W\d_]+", fold(parted)))


def number_or_text(text: str) -> int | float | str:
    """For numbers that arrive as text, as all do from a command line."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
