"""A function of signals, bound to its settings."""

import copy
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from neurolib import InputError

from .._resources import PACKAGES
from ._identity import Unknown, function_identity, settings_identity
from ._user_code import FileObject

ONLY = "*"  # in a variable's name, it stands for the name that the measure is extracted under
Arrays = dict[str, np.ndarray]  # by variable


class Measure:
    """A function that `extract` applies to each subject's epoch × channel × time array.

    Its values are cached if it is neurolib's, an installed package's, or named by its file. A
    function that is defined in a notebook, or that wraps another, is computed every time.

    Parameters
    ----------
    function
        Returns epoch × channel, followed by any axes of its own. If it returns a dict of such
        arrays, each becomes a variable under its key. An infinite value counts as undefined, like
        NaN. The function may also be a name, as for `by_name`.
    per_signal
        The function takes one 1-D signal, and returns a number. By default that is not so for a
        function, and is found by trial for a name.
    axes
        The names and labels of those further axes, in order.
    average
        The function's last axis is a course in time, such as windows within the epoch. Keep only
        its mean, over the values that are defined.
    **settings
        Passed to the function.

    Examples
    --------
    >>> from neurolib import measures
    >>> Measure(measures.multiscale_entropy, m=1, scales=[1, 2], axes={"scale": [1, 2]})
    Measure(multiscale_entropy, m=1, scales=[1, 2])
    >>> def crossings(signal):
    ...     return (signal[1:] * signal[:-1] < 0).mean()
    >>> Measure(crossings, per_signal=True)
    Measure(crossings)
    """

    _FEWEST_CHANNELS = 1

    def __init__(
        self,
        function: Callable[..., Any] | str,
        *,
        per_signal: bool | None = None,
        axes: Mapping[str, Iterable[Any]] | None = None,
        average: bool = False,
        **settings: Any,
    ) -> None:
        if not (callable(function) or isinstance(function, str)):
            raise InputError(f"A measure is {function!r}. Give a function, or the name of one.")
        if not {per_signal, average} <= {True, False, None}:
            raise InputError("per_signal and average take True or False.")
        self.function: Any = function
        self.per_signal, self.average = per_signal, average
        self.axes = {name: list(labels) for name, labels in (axes or {}).items()}
        self.settings = settings
        self._file: FileObject | None = None  # that defines it, if it was named by its file

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value!r}" for name, value in self.settings.items())
        return f"{type(self).__name__}({self._title}{settings})"

    @property
    def _title(self) -> str:
        function = self.function
        return function if isinstance(function, str) else getattr(function, "__name__", "function")

    def description(self) -> dict[str, Any]:
        """The function and its settings, for the record of a run."""
        home = (
            Path(self._file.path).name if self._file else getattr(self.function, "__module__", "")
        )
        home = "neurolib" if str(home).startswith(PACKAGES) else home
        return {"function": f"{home}:{self._title}", "settings": self.settings}

    def _copy(self) -> Self:
        """A copy with separate settings, so that a later change to a list or array is not seen."""
        duplicate = copy.copy(self)
        duplicate.settings = {
            name: copy.deepcopy(value) if isinstance(value, list | dict | np.ndarray) else value
            for name, value in self.settings.items()
        }
        return duplicate

    def _apply(self, epochs: np.ndarray) -> Arrays:
        """One subject's values by variable; a function's only array is under ONLY."""
        arrays = self._call(epochs)
        if self.average:
            arrays = {name: defined_mean(values) for name, values in arrays.items()}
        for values in arrays.values():
            self._check_shape(values, (*epochs.shape[:2], *map(len, self.axes.values())))
        return arrays

    def _coordinates(
        self, variable: str, channels: list[str], n_epochs: int, values: np.ndarray
    ) -> tuple[dict[str, int], dict[str, Any]]:
        """The axes of one subject's values in the cohort's array, and their labels."""
        sizes = {name: len(labels) for name, labels in self.axes.items()}
        labels = self.axes | {"channel": channels}
        return {"epoch": n_epochs, "channel": len(channels)} | sizes, labels

    def _place(
        self,
        variable: str,
        row: np.ndarray,
        values: np.ndarray,
        columns: np.ndarray,
        n_channels: int,
    ) -> None:
        """Write a subject's values, whose channels are these `columns` of the cohort's."""
        row[: len(values), columns] = values

    def _call(self, signals: np.ndarray) -> Arrays:
        if not self.per_signal:
            return self._result(signals)
        # Copies, since a compiled function may refuse an array that is read-only or strided.
        results = [self._result(signal.copy()) for signal in signals.reshape(-1, signals.shape[-1])]
        try:
            stacks = {name: np.stack([result[name] for result in results]) for name in results[0]}
        except (KeyError, ValueError):
            raise InputError(f"{self!r} must return the same shape for every signal.") from None
        return {
            name: stack.reshape(*signals.shape[:-1], *stack.shape[1:])
            for name, stack in stacks.items()
        }

    def _result(self, signals: np.ndarray) -> Arrays:
        try:
            result = self.function(signals, **self.settings)
            named = result if isinstance(result, Mapping) else {ONLY: result}
            if any(values is None for values in named.values()):
                raise ValueError("it returns None")
            return {str(name): _finite_or_nan(values) for name, values in named.items()}
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
            raise InputError(f"{self!r} cannot be computed: {cause}{self._hint}") from error

    @property
    def _hint(self) -> str:
        is_ours = str(getattr(self.function, "__module__", "")).startswith(PACKAGES)
        return "" if is_ours or self.per_signal else " If it takes one signal, set per_signal=True."

    def _identity(self) -> list[Any]:
        """What decides the result. Raises Unknown for code whose changes the cache cannot see."""
        if not type(self).__module__.startswith("neurolib_suite.features."):
            raise Unknown
        code = self._file.identity() if self._file else function_identity(self.function)
        try:
            settings = settings_identity(self.function, self.settings, with_defaults=len(code) == 1)
        except TypeError:  # a wrong setting; the computation will report it
            raise Unknown from None
        return [type(self).__name__, code, bool(self.per_signal), self.average, settings]

    def _entries(self) -> list[Any]:
        """The identity of each cache entry that holds a part of the result; none if not cached."""
        try:
            return self._parts()
        except Unknown:
            return []

    def _parts(self) -> list[Any]:
        # With the shape, since a cached value has passed the check of only that one.
        return [[*self._identity(), list(map(len, self.axes.values()))]]

    def _split(self, values: Arrays) -> list[Arrays]:
        """A subject's values, with band as axis 0, in one part for each of `_entries`."""
        return [values]

    def _join(self, parts: list[Arrays]) -> Arrays:
        return parts[0]

    def _select(self, values: Arrays) -> Arrays:
        """Of all that is computed and cached, what the caller asked for."""
        return values

    def _check_shape(self, values: np.ndarray, expected: tuple[int, ...]) -> None:
        if values.shape != expected:
            raise InputError(
                f"{self!r} gave the shape {values.shape}, not {expected}. Check what it returns, "
                f"and name any further axis, as in axes={{'scale': scales}}.{self._hint}"
            )


def _finite_or_nan(values: Any) -> np.ndarray:
    numbers = np.asarray(values, dtype=float)
    infinite = np.isinf(numbers)
    return np.where(infinite, np.nan, numbers) if infinite.any() else numbers


def defined_mean(values: np.ndarray) -> np.ndarray:
    defined = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.asarray(values.sum(axis=-1, where=defined) / defined.sum(axis=-1))
