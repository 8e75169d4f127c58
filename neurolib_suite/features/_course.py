"""A measure that gives a long course in time, of which only summaries are kept."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from neurolib import InputError

from ._identity import function_identity
from ._measure import ONLY, Measure, defined_mean


class Course(Measure):
    """A `Measure` whose function maps one epoch, channel × time, to channel × step.

    The variable under its own name is the mean course over epochs and channels, along ``step``.
    Only one epoch's courses are in memory at a time.

    Parameters
    ----------
    function
        Of one epoch or, with ``per_signal=True``, of one signal.
    summary
        Maps channel × step to a dict of values by channel. Each becomes a variable.
    edge
        The number of steps at each end that `summary` does not see.
    **settings
        Passed to the function.

    Examples
    --------
    >>> from neurolib import measures
    >>> Course(measures.wavelet_turbulence, sfreq=200, summary=measures.turbulence_statistics)
    Course(wavelet_turbulence, sfreq=200)
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        summary: Callable[[np.ndarray], Mapping[str, np.ndarray]],
        edge: int = 0,
        **settings: Any,
    ) -> None:
        super().__init__(function, **settings)
        if self.axes or self.average:
            raise InputError("A Course takes neither axes nor average. Leave them out.")
        self.summary, self.edge = summary, edge

    def inner(self, signals: np.ndarray) -> np.ndarray:
        """The courses of these signals without their edges, as `summary` sees them."""
        return self._trimmed(self._call(signals)[ONLY])

    def _trimmed(self, courses: np.ndarray) -> np.ndarray:
        n_steps = courses.shape[-1]
        if not 0 <= 2 * self.edge < n_steps - 3:
            raise InputError(
                f"Leaving out {self.edge} steps at each end of {n_steps} is not possible. "
                "Choose a trim between 0 and half the epoch's length."
            )
        return courses[..., self.edge : n_steps - self.edge]

    def _apply(self, epochs: np.ndarray) -> dict[str, np.ndarray]:
        means, summaries = [], []
        for epoch in epochs:
            courses = self._call(epoch)[ONLY]
            means.append(defined_mean(courses.T))
            summaries.append(self.summary(self._trimmed(courses)))
        values = {name: np.array([own[name] for own in summaries]) for name in summaries[0]}
        return values | {ONLY: defined_mean(np.transpose(means))}

    def _coordinates(
        self, variable: str, channels: list[str], n_epochs: int, own: np.ndarray
    ) -> tuple[dict[str, int], dict[str, Any]]:
        if variable == ONLY:
            return {"step": len(own)}, {"step": np.arange(len(own))}
        return super()._coordinates(variable, channels, n_epochs, own)

    def _place(
        self, variable: str, row: np.ndarray, own: np.ndarray, columns: np.ndarray, n_channels: int
    ) -> None:
        if variable == ONLY:
            row[:] = own
        else:
            super()._place(variable, row, own, columns, n_channels)

    def _identity(self) -> list[Any]:
        return [super()._identity(), function_identity(self.summary), self.edge]
