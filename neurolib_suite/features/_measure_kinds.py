"""Measures of other kinds: of pairs of channels, of a course in time, and of surrogates."""

from collections.abc import Callable, Iterable, Mapping
from itertools import combinations, product
from typing import Any

import numpy as np

from neurolib import InputError
from neurolib.signals import phase_randomised

from ._identity import function_identity
from ._measure import ONLY, Arrays, Measure, defined_mean

_BY_EPOCH = "_by_epoch"


class Coupling(Measure):
    """A `Measure` whose function maps one epoch, channel × time, to (*grid, channel, channel).

    Its values have an axis ``connection``, with the coordinates ``channel`` and ``channel_b``, in
    place of epoch and channel. Each is the mean of the two directions and of the epochs in which
    both are defined. Only that running mean is held in memory.

    Parameters
    ----------
    function
        Of one epoch. It may return a dict of such matrices.
    grid
        Settings that the function takes as lists, each of which gives its result an axis. A
        repeated value counts once. Every combination is cached by itself, so a part of a grid
        that has been computed is free.
    by_epoch
        Also give each epoch's mean over connections, as the variable "<name>_by_epoch".
    **settings
        Passed to the function.

    Examples
    --------
    >>> from neurolib import measures
    >>> Coupling(measures.cross_sample_entropy, m=1, r=0.2)
    Coupling(cross_sample_entropy, m=1, r=0.2)
    """

    _FEWEST_CHANNELS = 2

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        grid: Mapping[str, Iterable[Any]] | None = None,
        by_epoch: bool = False,
        **settings: Any,
    ) -> None:
        axes = {name: dict.fromkeys(labels) for name, labels in (grid or {}).items()}
        super().__init__(function, axes=axes, **settings)
        if self.per_signal or self.average:
            raise InputError("A Coupling takes neither per_signal nor average. Leave them out.")
        self.per_signal = False
        self.settings |= self.axes
        self.by_epoch = by_epoch

    def _apply(self, epochs: np.ndarray) -> Arrays:
        n_channels = epochs.shape[1]
        first, second = np.triu_indices(n_channels, 1)
        sums: dict[str, Any] = {}
        counts: dict[str, Any] = {}
        courses: dict[str, list[np.ndarray]] = {}
        for epoch in epochs:
            for name, matrix in self._call(epoch).items():
                self._check_shape(matrix, (*self._grid_shape, n_channels, n_channels))
                values = (matrix[..., first, second] + matrix[..., second, first]) / 2
                defined = ~np.isnan(values)
                sums[name] = sums.get(name, 0) + np.where(defined, values, 0)
                counts[name] = counts.get(name, 0) + defined
                # In C order, the sum runs the same way whatever else is in the grid.
                course = courses.setdefault(name + _BY_EPOCH, [])
                course.append(defined_mean(np.ascontiguousarray(values)))
        with np.errstate(invalid="ignore"):
            means = {name: sums[name] / counts[name] for name in sums}
        return means | {name: np.stack(course, axis=-1) for name, course in courses.items()}

    @property
    def _grid_shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def _select(self, values: Arrays) -> Arrays:
        return {
            k: array for k, array in values.items() if self.by_epoch or not k.endswith(_BY_EPOCH)
        }

    def _parts(self) -> list[Any]:
        parts = []
        for cell in product(*self.axes.values()):
            alone = self._copy()
            alone.settings |= dict(zip(self.axes, cell, strict=True))
            parts.append([*alone._identity(), list(self.axes)])
        return parts

    def _split(self, values: Arrays) -> list[Arrays]:
        return [
            {name: array[:, *cell] for name, array in values.items()}
            for cell in np.ndindex(self._grid_shape)
        ]

    def _join(self, parts: list[Arrays]) -> Arrays:
        stacks = {name: np.stack([part[name] for part in parts], axis=1) for name in parts[0]}
        return {
            name: stack.reshape(len(stack), *self._grid_shape, -1) for name, stack in stacks.items()
        }

    def _coordinates(
        self, variable: str, channels: list[str], n_epochs: int, values: np.ndarray
    ) -> tuple[dict[str, int], dict[str, Any]]:
        sizes = dict(zip(self.axes, self._grid_shape, strict=True))
        if variable.endswith(_BY_EPOCH):
            return sizes | {"epoch": n_epochs}, self.axes
        first, second = zip(*combinations(channels, 2), strict=True)
        names = [f"{a}–{b}" for a, b in zip(first, second, strict=True)]
        ends = {"channel": ("connection", list(first)), "channel_b": ("connection", list(second))}
        return sizes | {"connection": len(names)}, self.axes | {"connection": names} | ends

    def _place(
        self,
        variable: str,
        row: np.ndarray,
        values: np.ndarray,
        columns: np.ndarray,
        n_channels: int,
    ) -> None:
        if variable.endswith(_BY_EPOCH):
            row[..., : values.shape[-1]] = values
            return
        index = np.zeros((n_channels, n_channels), int)
        index[np.triu_indices(n_channels, 1)] = np.arange(row.shape[-1])
        first, second = np.triu_indices(len(columns), 1)
        row[..., (index + index.T)[columns[first], columns[second]]] = values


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
        values = {name: np.array([summary[name] for summary in summaries]) for name in summaries[0]}
        return values | {ONLY: defined_mean(np.transpose(means))}

    def _coordinates(
        self, variable: str, channels: list[str], n_epochs: int, values: np.ndarray
    ) -> tuple[dict[str, int], dict[str, Any]]:
        if variable == ONLY:
            return {"step": len(values)}, {"step": np.arange(len(values))}
        return super()._coordinates(variable, channels, n_epochs, values)

    def _place(
        self,
        variable: str,
        row: np.ndarray,
        values: np.ndarray,
        columns: np.ndarray,
        n_channels: int,
    ) -> None:
        if variable == ONLY:
            row[:] = values
        else:
            super()._place(variable, row, values, columns, n_channels)

    def _identity(self) -> list[Any]:
        return [super()._identity(), function_identity(self.summary), self.edge]


class Surrogate(Measure):
    """`measure`, applied to a phase-randomised copy of every epoch and channel.

    Each signal gets phases of its own, which depend on `seed` and its place among the subject's
    epochs and channels, and on nothing else.

    Parameters
    ----------
    measure
        A plain `Measure`.
    seed
        For the phases.

    Examples
    --------
    >>> from neurolib import measures
    >>> Surrogate(Measure(measures.lempel_ziv), seed=1)
    Surrogate(lempel_ziv)
    """

    def __init__(self, measure: Measure, *, seed: int = 0) -> None:
        if type(measure) is not Measure:
            raise InputError(f"{measure!r} has no surrogate. Give a plain Measure.")
        vars(self).update(vars(measure._copy()))
        self.measure, self.seed = measure._copy(), seed

    def _apply(self, epochs: np.ndarray) -> Arrays:
        seeds = np.random.SeedSequence(self.seed).generate_state(len(epochs))
        copies = np.empty(epochs.shape)
        for copy, epoch, seed in zip(copies, epochs, seeds, strict=True):
            copy[:] = phase_randomised(epoch, seed=int(seed))
        return self.measure._apply(copies)

    def _entries(self) -> list[Any]:
        return [["Surrogate", identity, self.seed] for identity in self.measure._entries()]

    def _select(self, values: Arrays) -> Arrays:
        return self.measure._select(values)
