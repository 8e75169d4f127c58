"""The settings of a run, from the objects that did the work rather than from variables."""

import os
from collections.abc import Collection, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from .._files import plain_value
from ..features import Features
from ._notebooks import Notebook

# What `neurolib report` tells a notebook that it runs.
NOTEBOOK_VARIABLE, FOLDER_VARIABLE = "NEUROLIB_NOTEBOOK", "NEUROLIB_OUTPUT_DIR"
_PLAIN = (str, int, float, list, tuple, dict, type(None))


class Settings:
    """A notebook's parameters as they stood at the start, corrected by what was really used.

    `unbound` are parameters that share a name with an object's setting, but not its meaning.
    """

    def __init__(
        self, namespace: Mapping[str, Any], original: Notebook | None, unbound: Collection[str]
    ) -> None:
        running = os.environ.get(NOTEBOOK_VARIABLE)
        notebook = Notebook(Path(running)) if running else original
        self.title = notebook.title if notebook else None
        own = notebook.defaults if notebook else _plain_variables(namespace)
        self.defaults = own | (original.defaults if original else {})
        self._namespace, self._unbound = namespace, unbound
        names = [name for name in self.defaults if name in namespace and name != "output_dir"]
        self._at_start = {name: deepcopy(plain_value(namespace[name])) for name in names}
        self._used: dict[str, Any] = {}

    def note(self, **used: Any) -> None:
        self._used |= used

    def of(self, features: Features) -> dict[str, Any]:
        return self._at_start | self._vouched(features)

    def doubts(self, features: Features) -> list[str]:
        """A variable that has changed since, and for which no object can speak."""
        vouched = self._vouched(features)
        return [
            f"The variable {name} changed from {value} to {now} while the notebook ran, and the "
            "record has the first value. Set it in the parameters, and run all cells again."
            for name, value in self._at_start.items()
            if name not in vouched and (now := plain_value(self._namespace.get(name))) != value
        ]

    def _vouched(self, features: Features) -> dict[str, Any]:
        found: dict[str, list[Any]] = {}
        sources = [own.settings for own in features.measures.values()]
        for name, value in (
            pair for own in (features.epochs.asked, *sources) for pair in own.items()
        ):
            if (plain := plain_value(value)) not in found.setdefault(name, []):
                found[name].append(plain)
        # Where two measures differ in a setting, the parameter can only be one of them.
        agreed = {name: own[0] for name, own in found.items() if len(own) == 1} | self._used
        return {
            name: self._at_start[name] if value == self._at_start[name] else value  # 10, not 10.0
            for name, value in agreed.items()
            if name in self._at_start and name not in self._unbound
        }


def _plain_variables(namespace: Mapping[str, Any]) -> dict[str, Any]:
    """In a live notebook of the user's, nothing else tells which are its parameters."""
    return {
        name: value
        for name, value in namespace.items()
        if isinstance(value, _PLAIN) and name[0] != "_" and name not in ("In", "Out")
    }
