"""Finding a subject's label in the name of a file or folder."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

Key = tuple[str, ...]

# Words that only say "subject", so that "subj07" can be the row "7".
_SUBJECT_WORDS = {"s", "sub", "subj", "subject", "p", "pt", "patient", "participant", "id"}
_RUN = r"run|part|epoch|ep|seg|segment|trial|block"
_OTHER = r"site|centre|center|group|cohort|batch|wave|ses|session|visit|day"


def segments(name: str) -> list[Key]:
    """Between separators, the words and numbers, without case, "sub-" or leading zeros."""
    text = re.sub(r"^sub[-_ ](?=.)", "", unicodedata.normalize("NFKC", name).casefold())
    parts = [re.findall(r"\d+|[^\W\d_]+", part) for part in re.split(r"[\W_]+", text)]
    return [tuple(str(int(t)) if t.isdecimal() else t for t in part) for part in parts if part]


def key_of(name: str) -> Key:
    return sum(segments(name), ())


def without_run(name: str) -> str:
    return re.sub(rf"(?<=.)[\W_]*(?<![^\W\d_])({_RUN})[\W_]*\d+$", "", name, flags=re.I)


def kind_of(rest: Key) -> str:
    """What a name says beyond subject and run, such as a task or a visit."""
    text = re.sub(rf"\b({_RUN}) \d+\b", "", " ".join(rest))
    # A short number alone counts runs; after a word such as "visit" it tells them apart.
    return re.sub(
        r"(?<!\bses)(?<!session)(?<!visit)(?<!\b[vt])(?<!day)(^| )\d{1,3}$", "", text
    ).strip()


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
        found = self._lookup(key_of(name))
        written = [
            label for label in found if name.endswith(label) and len(name) - len(label) in (0, 4)
        ]
        return written or found

    def within(self, name: str) -> list[Match]:
        """Each label that fills whole segments of the name, so that S1 is never found in S10."""
        if labels := self.whole(name):
            return [Match(label, ()) for label in labels]
        parts, matches, start, named = segments(name), [], 0, False
        while start < len(parts):
            before = sum(parts[:start], ())
            for stop in range(len(parts), start, -1):
                key = sum(parts[start:stop], ())
                # After a label such as S1, or a word such as run, a number is no subject.
                counts = named or bool(before and re.fullmatch(f"{_RUN}|{_OTHER}", before[-1]))
                if not (key[0].isdecimal() and counts) and (labels := self._lookup(key)):
                    matches += [Match(label, before + sum(parts[stop:], ())) for label in labels]
                    named = named or not key[0].isdecimal()
                    start = stop - 1
                    break
            start += 1
        return matches

    def _lookup(self, key: Key) -> list[str]:
        if key in self._by_key:
            return self._by_key[key]
        if len(key) == 2 and key[0] in _SUBJECT_WORDS and key[1].isdecimal():
            return self._by_key.get(key[1:], [])
        if len(key) == 1 and key[0].isdecimal():
            return [
                label
                for word in sorted(_SUBJECT_WORDS)
                for label in self._by_key.get((word, *key), [])
            ]
        return []
