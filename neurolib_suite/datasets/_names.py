"""Reading names of files and folders: a subject's label, and what else they say."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase

Key = tuple[str, ...]

# Words that only say "subject", so that "subj07" can be the row "7".
SUBJECT_WORDS = {"s", "sub", "subj", "subject", "p", "pt", "patient", "participant", "id"}
_RUN = "run|part|epoch|ep|seg|segment|trial|block"
# Words after which a number is neither a subject nor a run.
_COUNTED = "date|site|centre|center|batch|wave|ses|session|visit|day|week|month|year|fu"
_CONDITION = (
    "rest|resting|task|eyes|open|closed|eyesopen|eyesclosed|eo|ec|pre|post|baseline|followup|"
    "raw|clean|eeg|meg|data"
)
_DATE = r"(?<!\d)((?:19|20)\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)(?!\d)"
_DAY_FIRST = r"(?<!\d)([0-3]\d)[-_.]([0-3]\d)[-_.]((?:19|20)\d\d)(?!\d)"


def is_included(relative_path: str, pattern: str) -> bool:
    """Whether a glob fits a file's name or path, alike on every system."""
    path, glob = (
        unicodedata.normalize("NFC", text).casefold().replace("\\", "/")
        for text in (relative_path, pattern)
    )
    return fnmatchcase(path, glob) or fnmatchcase(path.rpartition("/")[2], glob)


def spelt_out(name: str) -> str:
    """With dates as one word, and with what is glued to a label set apart."""
    text = re.sub(r"\.0+$", "", unicodedata.normalize("NFKC", name))
    text = re.sub(_DAY_FIRST, r"date\1\2\3", re.sub(_DATE, r"date\1\2\3", text))
    text = re.sub(
        rf"(?<=\d)(?=({_RUN}|{_COUNTED}|{_CONDITION})(?![^\W\d_]))", "_", text, flags=re.I
    )
    # A lone digit after a longer number counts runs: 01_2.
    return re.sub(r"(?<=\d\d)[-_/ ](\d)$", r"_run\1", text)


def segments(name: str) -> list[Key]:
    """Between separators, the words and numbers, without case, "sub-" or leading zeros."""
    text = re.sub(r"(^|(?<=/))sub[-_ ](?=.)", "", name.casefold())
    parts = [re.findall(r"\d+|[^\W\d_]+", part) for part in re.split(r"[\W_]+", text)]
    return [tuple(str(int(t)) if t.isdecimal() else t for t in part) for part in parts if part]


def key_of(name: str) -> Key:
    return sum(segments(spelt_out(name)), ())


def split_label(name: str) -> tuple[str, Key]:
    """A person's label as written ("" if the name tells only a run or condition), and the rest."""
    text = spelt_out(name)
    detail = rf"(?<![^\W_])(({_RUN}|{_COUNTED})[\W_]*\d+|{_CONDITION})(?![^\W_])"
    hidden = re.sub(detail, lambda match: "|" * len(match[0]), text, flags=re.I)
    label = re.search(r"[^\W_][^|\d]*\d+[^\W_]*", hidden) or re.search(
        r"[^\W_]([^|]*[^\W_])?", hidden
    )
    if not label:
        return "", key_of(name)
    return label[0], sum(segments(f"{text[: label.start()]} {text[label.end() :]}"), ())


def kind_of(rest: Key) -> str:
    """What a name says beyond subject and run, such as a task or a visit."""
    text = " ".join(re.sub(rf"\b({_RUN}) \d+\b", "", " ".join(rest)).split())
    # A short number counts runs only if no unknown word, such as "month", could own it.
    return re.sub(rf"(^|\b({_CONDITION}) )\d{{1,3}}$", r"\1", text).strip()


def tells_occasion(word: str) -> bool:
    """Whether a word of a label names a run, visit or condition, or goes before its number."""
    return bool(re.fullmatch(rf"{_RUN}|{_COUNTED}|{_CONDITION}|r|v|t", word))


@dataclass(frozen=True)
class Match:
    label: str
    rest: Key  # the rest of the name


class Labels:
    """A table's subject labels, to be looked for in names."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._by_key: dict[Key, list[str]] = {}
        for label in labels:
            self._by_key.setdefault(key_of(label), []).append(label)

    def whole(self, name: str) -> list[str]:
        """The labels that the whole name stands for: one, unless that is ambiguous."""
        labels = self._lookup(key_of(name))
        return [label for label in labels if name in (label, f"sub-{label}")] or labels

    def within(self, name: str) -> list[Match]:
        """Each label that fills whole segments of a name or path, so S1 is never found in S10."""
        if labels := self.whole(name):
            return [Match(label, ()) for label in labels]
        parts, matches, start = segments(spelt_out(name)), [], 0
        while start < len(parts):
            before = sum(parts[:start], ())
            for stop in range(len(parts), start, -1):
                key = sum(parts[start:stop], ())
                if not (key[0].isdecimal() and _numbers_no_subject(parts[:start])) and (
                    labels := self._lookup(key)
                ):
                    matches += [Match(label, before + sum(parts[stop:], ())) for label in labels]
                    start = stop - 1
                    break
            start += 1
        return matches

    def _lookup(self, key: Key) -> list[str]:
        if key in self._by_key:
            return self._by_key[key]
        if len(key) == 2 and key[0] in SUBJECT_WORDS and key[1].isdecimal():
            return self._by_key.get(key[1:], [])
        if len(key) == 1 and key[0].isdecimal():
            words = sorted(SUBJECT_WORDS)
            return [label for word in words for label in self._by_key.get((word, *key), [])]
        return []


def _numbers_no_subject(before: list[Key]) -> bool:
    """After a label such as S9, or a word such as "run", a bare number counts something else."""
    words = f"{_RUN}|{_COUNTED}|group|cohort"
    labelled = any(len(part) > 1 and not re.fullmatch(words, part[0]) for part in before)
    return labelled or bool(before and re.fullmatch(words, before[-1][-1]))
