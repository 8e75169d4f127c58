"""Family-wise p-values from the largest |t| of each rearrangement (Winkler et al. 2014).

What is rearranged is the residuals of the model without the tested term (Freedman and Lane 1983).
Arrays of arrangements are subject × arrangement.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, permutations, product
from math import comb, factorial, prod

import numpy as np

from ._linear import Block, Fit

_TIE = 1e-9  # shares of variance this close are one value, rounded in two ways
_BATCH = 2048  # arrangements at a time, which bounds the memory


@dataclass(frozen=True, eq=False)
class MaxT:
    """Corrects a `Fit` within `families`, which numbers each column's family from 0."""

    families: np.ndarray
    n_permutations: int
    seed: int

    def by_flipping(self, fit: Fit) -> np.ndarray:
        """For changes within people: each person's sign is flipped, alike in all columns."""
        people = _people(fit)
        n = len(people)
        # Flipping everyone leaves |t| as it is, so the first person can stay.
        exact = 2 ** (n - 1) <= self.n_permutations
        if exact:
            signs = np.array(list(product([1.0], *[(1.0, -1.0)] * (n - 1)))).T
        else:
            signs = self._rng().choice([1.0, -1.0], (n, self.n_permutations))
        return self._corrected(
            fit, [_flipped(fit, people, batch) for batch in _batches(signs)], exact
        )

    def by_relabelling(self, fit: Fit, in_group: np.ndarray) -> np.ndarray:
        """For two groups and nothing held fixed: people change group, with their gaps."""
        people = _people(fit)
        n, size = len(people), int(in_group[people].sum())
        exact = comb(n, size) <= self.n_permutations
        if exact:
            members = np.zeros((n, comb(n, size)))
            for arrangement, chosen in enumerate(combinations(range(n), size)):
                members[list(chosen), arrangement] = 1
        else:
            labels = np.tile(in_group[people, None].astype(float), self.n_permutations)
            members = self._rng().permuted(labels, axis=0)
        batches = [_relabelled(fit, people, batch) for batch in _batches(members)]
        return self._corrected(fit, batches, exact)

    def by_shuffling(self, fit: Fit, strata: np.ndarray | None = None) -> np.ndarray:
        """For any model between people: they swap residuals, within their stratum."""
        people = _people(fit)
        codes = np.zeros(len(people)) if strata is None else strata[people]
        sets = [np.flatnonzero(codes == code) for code in np.unique(codes)]
        total = prod(factorial(len(stratum)) for stratum in sets)
        exact = total <= self.n_permutations
        sources = np.empty((len(people), total if exact else self.n_permutations), np.intp)
        if not exact:
            rng = self._rng()
            for stratum in sets:
                sources[stratum] = rng.permuted(
                    np.tile(stratum[:, None], self.n_permutations), axis=0
                )
        elif sets:
            for arrangement, orders in enumerate(product(*map(permutations, sets))):
                sources[np.concatenate(sets), arrangement] = np.concatenate(orders)
        batches = [_shuffled(fit, people, batch) for batch in _batches(sources)]
        return self._corrected(fit, batches, exact)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def _corrected(
        self, fit: Fit, batches: list[Iterator[tuple[Block, np.ndarray]]], exact: bool
    ) -> np.ndarray:
        """Each batch gives each block's squared partial correlations, column × arrangement."""
        observed, reached, total = fit.t**2, np.zeros(len(self.families)), 0
        if not fit.blocks:
            return observed
        for batch in batches:
            maxima: dict[int, np.ndarray] = {}
            for block, shares in batch:
                with np.errstate(divide="ignore"):
                    squares = block.dof * (shares + _TIE) / np.maximum(1 - _TIE - shares, 0)
                for family, column_squares in zip(
                    self.families[block.columns], squares, strict=True
                ):
                    maxima[family] = np.maximum(maxima.get(family, 0), column_squares)
            for family, largest in maxima.items():
                columns = self.families == family
                reached[columns] += len(largest) - np.sort(largest).searchsorted(observed[columns])
            total += len(largest)
        # A full enumeration holds the observed arrangement already.
        p = reached / total if exact else (1 + reached) / (1 + total)
        return np.where(np.isnan(observed), np.nan, p)


def _people(fit: Fit) -> np.ndarray:
    """The rows of those who are in any test."""
    return np.unique(np.concatenate([np.empty(0, np.intp), *(block.rows for block in fit.blocks)]))


def _batches(arrangements: np.ndarray) -> list[np.ndarray]:
    return np.split(arrangements, range(_BATCH, arrangements.shape[1], _BATCH), axis=1)


def _flipped(fit: Fit, people: np.ndarray, signs: np.ndarray) -> Iterator[tuple[Block, np.ndarray]]:
    for block in fit.blocks:
        products = block.basis.T[:, None] * block.residuals.T
        yield block, _shares(products @ signs[people.searchsorted(block.rows)])


def _relabelled(
    fit: Fit, people: np.ndarray, members: np.ndarray
) -> Iterator[tuple[Block, np.ndarray]]:
    for block in fit.blocks:
        in_group = members[people.searchsorted(block.rows)]
        size = in_group.sum(axis=0)
        # A group that is left empty has a total of 0, and adds nothing.
        weight = 1 / np.maximum(size, 1) + 1 / np.maximum(len(in_group) - size, 1)
        yield block, np.square(block.residuals.T @ in_group) * weight


def _shuffled(
    fit: Fit, people: np.ndarray, sources: np.ndarray
) -> Iterator[tuple[Block, np.ndarray]]:
    """`sources` says whose residual each person gets, and its inverse who gets theirs."""
    targets = sources.argsort(axis=0)
    for block in fit.blocks:
        rows = people.searchsorted(block.rows)
        absent = np.delete(np.arange(len(people)), rows)
        source, target = _without(sources, targets, absent)
        # Moving the model the opposite way gives the same products, so the smaller one moves.
        if len(block.columns) <= block.basis.shape[1]:
            products = _moved_products(block.basis, block.residuals, rows, source)
        else:
            products = _moved_products(block.residuals, block.basis, rows, target).swapaxes(0, 1)
        yield block, _shares(products)


def _without(
    sources: np.ndarray, targets: np.ndarray, absent: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cut people out of each permutation's cycles.

    Every order of the others stays equally likely, and most of them move as they do in the other
    columns, which keeps the columns' correlation.
    """
    if len(absent):
        sources, targets = sources.copy(), targets.copy()
    each = np.arange(sources.shape[1])
    for person in absent:
        giver, taker = sources[person].copy(), targets[person].copy()
        sources[taker, each], targets[giver, each] = giver, taker
    return sources, targets


def _moved_products(
    still: np.ndarray, moving: np.ndarray, rows: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """Inner products over `rows`: column of `still` × column of `moving` × arrangement."""
    padded = np.zeros((len(order), moving.shape[1]))
    padded[rows] = moving
    moved = padded.take(order if len(rows) == len(order) else order[rows], axis=0, mode="clip")
    products = still.T @ moved.reshape(len(rows), -1)
    return products.reshape(still.shape[1], -1, moving.shape[1]).swapaxes(1, 2)


def _shares(projections: np.ndarray) -> np.ndarray:
    """Squared partial correlations, from basis × column × arrangement projections."""
    squares = np.square(projections)
    return squares[-1] / np.maximum(1 - squares[:-1].sum(axis=0), 1e-14)
