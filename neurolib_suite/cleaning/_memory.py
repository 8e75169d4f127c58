"""The steps that one subject's cleanings have in common, done once."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


class Memory:
    """Remembers each step's last call. Arguments are compared by value, so none is served stale."""

    def __init__(self, *, keep: bool = True) -> None:
        self._keep = keep
        self._last: dict[Hashable, tuple[tuple[Any, ...], Any]] = {}

    def call(self, place: Hashable, function: Callable[..., T], *arguments: Any) -> T:
        """Call the function, unless its last call at this `place` had the same arguments.

        The result is shared, so it must not be changed in place.
        """
        if not self._keep:
            return function(*arguments)
        step = function, place
        if step not in self._last or not all(map(_same, self._last[step][0], arguments)):
            self._last.pop(step, None)  # first, so that two results are never held at once
            self._last[step] = arguments, function(*arguments)
        result: T = self._last[step][1]
        return result


FORGETFUL = Memory(keep=False)


def _same(first: Any, second: Any) -> bool:
    if first is second:
        return True
    return np.array_equal(first, second) if isinstance(first, np.ndarray) else bool(first == second)
