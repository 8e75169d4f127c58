"""A measure of pairs of channels."""

from itertools import combinations
from typing import Any

import numpy as np

from ._measure import Measure


class Coupling(Measure):
    """A `Measure` whose function maps one epoch, channel × time, to (*axes, channel, channel).

    Its values have an axis ``connection``, with the coordinates ``channel`` and ``channel_b``, in
    place of epoch and channel. Each is the mean of the two directions and of the epochs in which
    both are defined. Only that running mean is held in memory.
    """

    _FEWEST_CHANNELS = 2

    def _apply(self, epochs: np.ndarray) -> dict[str, np.ndarray]:
        n_channels = epochs.shape[1]
        first, second = np.triu_indices(n_channels, 1)
        shape = (*map(len, self.axes.values()), n_channels, n_channels)
        sums: dict[str, Any] = {}
        counts: dict[str, Any] = {}
        for epoch in epochs:
            for name, matrix in self._call(epoch).items():
                self._check_shape(matrix, shape)
                values = (matrix[..., first, second] + matrix[..., second, first]) / 2
                sums[name] = sums.get(name, 0) + np.nan_to_num(values)
                counts[name] = counts.get(name, 0) + ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            return {name: sums[name] / counts[name] for name in sums}

    def _coordinates(
        self, channels: list[str], n_epochs: int, own: np.ndarray
    ) -> tuple[dict[str, int], dict[str, Any]]:
        first, second = zip(*combinations(channels, 2), strict=True)
        names = [f"{a}–{b}" for a, b in zip(first, second, strict=True)]
        sizes = {name: len(labels) for name, labels in self.axes.items()}
        ends = {"channel": ("connection", list(first)), "channel_b": ("connection", list(second))}
        return sizes | {"connection": len(names)}, self.axes | {"connection": names} | ends

    def _place(
        self, row: np.ndarray, own: np.ndarray, columns: np.ndarray, n_channels: int
    ) -> None:
        index = np.zeros((n_channels, n_channels), int)
        index[np.triu_indices(n_channels, 1)] = np.arange(row.shape[-1])
        first, second = np.triu_indices(len(columns), 1)
        row[..., (index + index.T)[columns[first], columns[second]]] = own
