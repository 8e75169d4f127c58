"""A function of signals, bound to its settings."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .._errors import InputError


class Measure:
    """A function that `extract` applies to each subject's epoch × channel × time array.

    Parameters
    ----------
    function
        Returns epoch × channel, followed by any axes of its own.
    axes
        The names and labels of those further axes, in order.
    **settings
        Passed to the function.

    Examples
    --------
    >>> from neurolib import measures
    >>> Measure(measures.multiscale_entropy, m=1, scales=[1, 2], axes={"scale": [1, 2]})
    Measure(multiscale_entropy, m=1, scales=[1, 2])
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        axes: Mapping[str, Iterable[Any]] | None = None,
        **settings: Any,
    ) -> None:
        self.function = function
        self.axes = {name: list(labels) for name, labels in (axes or {}).items()}
        self.settings = settings

    def __call__(self, epochs: np.ndarray) -> np.ndarray:
        try:
            return np.asarray(self.function(epochs, **self.settings), dtype=float)
        except ValueError as error:
            raise InputError(f"{self!r} cannot be computed: {error}") from error

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value!r}" for name, value in self.settings.items())
        return f"Measure({getattr(self.function, '__name__', 'function')}{settings})"

    def _identity(self) -> list[Any] | None:
        """What decides the result, or None for code whose changes the cache cannot see."""
        if not getattr(self.function, "__module__", "").startswith("neurolib.measures"):
            return None
        arguments = inspect.signature(self.function).bind_partial(**self.settings)
        arguments.apply_defaults()
        plain = {name: np.asarray(value).tolist() for name, value in arguments.arguments.items()}
        return [self.function.__name__, sorted(plain.items())]

    def _check_shape(self, values: np.ndarray, leading: tuple[int, int]) -> None:
        expected = (*leading, *map(len, self.axes.values()))
        if values.shape != expected:
            raise InputError(
                f"{self!r} gave the shape {values.shape}, not {expected}. It must return "
                "epoch × channel; name any further axis, as in axes={'scale': scales}."
            )
