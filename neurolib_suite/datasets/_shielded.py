"""Leading a user from recordings with active shielding to their MaxFiltered copies."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from pathlib import Path

from neurolib import InputError

from .._decoding import words_of
from .._notes import Note, with_options
from ..formats import SHIELDED, ShieldedError, read_recording
from ._conditions import conditions_of, suggest_values
from ._rows import Row
from ._sources import FileSource, Source

_FIF = "*.fif"


class CorrectedCopies:
    """A copy opens without complaint, and has all the words of the original's name."""

    def __init__(self, rows: Sequence[Row], root: Path | None) -> None:
        self._rows, self._root = rows, root
        self._refusal = cache(_refusal)

    def instead_of(self, source: Source) -> InputError | None:
        """The error for a shielded recording that has a copy."""
        lead = f"{source.name} {SHIELDED}"
        subjects = {row.subject for row in self._rows if row.source is source}
        neighbours = _paths(row for row in self._rows if row.subject in subjects)
        if (copy := self._copy_of(source, neighbours)) and self._conditions:
            text = f"{lead} {copy.name} is a corrected copy. Analyse such copies with"
            return InputError(Note(text, remedy=with_options(condition=self._conditions)))
        if not self._root:
            return None
        for folder, files in self._derivatives.items():
            if self._copy_of(source, files):
                # Relative paths, so that no page shows the user's folders.
                inner = folder.relative_to(self._root)
                text = (
                    f"{lead} Corrected copies are in the dataset's folder {inner.as_posix()}. "
                    "Give that folder as the dataset"
                )
                if (self._root / "participants.tsv").is_file():
                    remedy = with_options(
                        participants="../" * len(inner.parts) + "participants.tsv"
                    )
                    return InputError(Note(f"{text}, with", remedy=remedy))
                return InputError(f"{text}.")
        return None

    def in_place_of_a_question(self) -> InputError | None:
        """Originals and copies look like two conditions, of which only one can be analysed."""
        rows = [row for row in self._rows if row.subject == self._rows[0].subject]
        errors = (self.instead_of(row.source) for row in rows if self._is_shielded(row))
        return next(filter(None, errors), None)

    def _is_shielded(self, row: Row) -> bool:
        return any(self._refusal(path) is ShieldedError for path in _paths([row]))

    def _copy_of(self, source: Source, files: Iterable[Path]) -> Path | None:
        if not isinstance(source, FileSource):
            return None
        words = set(words_of(source.path.name).split()) - {"raw", "meg"}
        alike = (file for file in files if words <= set(words_of(file.name).split()))
        return next((file for file in alike if not self._refusal(file)), None)

    @cached_property
    def _conditions(self) -> list[str]:
        named = zip(self._rows, conditions_of(self._rows), strict=True)
        usable = [(row, name) for row, name in named if name and not self._is_shielded(row)]
        return suggest_values(*zip(*usable, strict=True)) if usable else []

    @cached_property
    def _derivatives(self) -> dict[Path, list[Path]]:
        """The FIF files by the folder that holds their subjects."""
        folders: dict[Path, list[Path]] = {}
        top = Path(self._root or "") / "derivatives"
        for file in sorted(top.rglob(_FIF)):
            first, *deeper = file.relative_to(top).parts
            is_pipeline = deeper and not first.startswith("sub-")
            folders.setdefault(top / first if is_pipeline else top, []).append(file)
        return folders


def _paths(rows: Iterable[Row]) -> list[Path]:
    sources = (row.source for row in rows)
    return [s.path for s in sources if isinstance(s, FileSource) and s.path.match(_FIF)]


def _refusal(path: Path) -> type[InputError] | None:
    try:
        read_recording(path)
    except InputError as error:
        return type(error)
    return None
