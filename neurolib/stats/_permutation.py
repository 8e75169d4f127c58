"""Permutation tests of a studentised statistic (Winkler et al. 2014; DiCiccio and Romano 2017).

What is rearranged is the residuals of the model without the tested term (Freedman and Lane 1983).
Arrays of arrangements are arrangement × person, and their first row is the data as they are.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, permutations, product
from math import comb, factorial, prod

import numpy as np
from scipy import special

from ._linear import Block, Fit

TIE = 1e-7  # values of z this close are one value, rounded in two ways
_BATCH = 2**16  # values at a time, which keeps them in the processor's cache
_TAIL = 0.05  # where a family's correction is compared with that of independent tests


@dataclass(frozen=True, eq=False)
class Flips:
    """For changes within people: each person's sign is flipped, alike in all columns."""

    people: np.ndarray
    arrangements: np.ndarray

    def rearranged(self, block: Block, batch: np.ndarray) -> np.ndarray:
        return block.residuals[:, None] * batch[:, self.people.searchsorted(block.rows)]

    def chance_of_a_tie(self, block: Block) -> float:
        return 0.5 ** (len(block.rows) - 1)


@dataclass(frozen=True, eq=False)
class Shuffles:
    """For any model between people: each arrangement lines them up for the places in the model.

    The places are in the order of the tested term. Where a column lacks some people, the others
    close ranks. Every order of them stays equally likely, and they keep nearly the places that they
    have in the other columns, which keeps the columns' correlation.
    """

    arrangements: np.ndarray

    def rearranged(self, block: Block, batch: np.ndarray) -> np.ndarray:
        position = np.full(self.arrangements[0].max() + 1, -1)
        position[block.rows] = np.arange(len(block.rows))
        places, lines = position[self.arrangements[0]], position[batch]
        if len(block.rows) < len(places):
            places, lines = places[places >= 0], lines[lines >= 0].reshape(len(batch), -1)
        return block.residuals.take(lines[:, places.argsort()], axis=1)

    def chance_of_a_tie(self, block: Block) -> float:
        if not (size := _first_side(block)):
            return 0
        # Two sides of one size can swap, which only turns the sign.
        return (1 + (2 * size == len(block.rows))) / comb(len(block.rows), size)


def flips(fit: Fit, n_permutations: int, seed: int) -> Flips:
    people = _people(fit)
    # Flipping everyone only turns the sign, so the first person can stay.
    if 2 ** (len(people) - 1) <= n_permutations:
        return Flips(people, np.array(list(product([1.0], *[(1.0, -1.0)] * (len(people) - 1)))))
    signs = np.random.default_rng(seed).choice([1.0, -1.0], (n_permutations, len(people)))
    return Flips(people, np.vstack([np.ones(len(people)), signs]))


def shuffles(
    fit: Fit, n_permutations: int, seed: int, strata: np.ndarray | None = None
) -> Shuffles:
    """People move within their stratum. If there are few arrangements, all are used."""
    people = _people(fit)
    if not len(people):
        return Shuffles(people[None])
    tested = np.zeros(people[-1] + 1)
    for block in fit.blocks:
        tested[block.rows] += block.basis[:, -1]
    people = people[tested[people].round(9).argsort(kind="stable")]
    codes = np.zeros(len(people)) if strata is None else strata[people]
    sets = [people[codes == code] for code in np.unique(codes)]
    sides = {_first_side(block) if len(block.rows) == len(people) else 0 for block in fit.blocks}
    size = sides.pop() if len(sides) == len(sets) == 1 else 0
    if size and comb(len(people), size) <= n_permutations:
        line = people.tolist()
        lines = [[*side, *(p for p in line if p not in side)] for side in combinations(line, size)]
        return Shuffles(np.array(lines))
    if prod(factorial(len(stratum)) for stratum in sets) <= n_permutations:
        return Shuffles(np.array([np.concatenate(p) for p in product(*map(permutations, sets))]))
    rng = np.random.default_rng(seed)
    drawn = [rng.permuted(np.tile(stratum, (n_permutations, 1)), axis=1) for stratum in sets]
    return Shuffles(np.vstack([np.concatenate(sets), np.hstack(drawn)]))


def evidence(fit: Fit, moves: Flips | Shuffles) -> Iterator[tuple[Block, np.ndarray]]:
    """Each block's t as a normal z, column × arrangement.

    A t with few degrees of freedom is often large by chance, and would rule a family's maximum.
    """
    for block in fit.blocks:
        step, parts = max(1, _BATCH // block.residuals.size), []
        for start in range(0, len(moves.arrangements), step):
            values = moves.rearranged(block, moves.arrangements[start : start + step])
            size, error, dof = block.studentised(values.reshape(-1, len(block.rows)))
            # Wallace's (1959) approximation, as the exact tail would take most of the time.
            z = np.sqrt(dof * np.log1p(np.square(size / error) / dof)) * (1 - 2 / (8 * dof + 3))
            parts.append(np.copysign(z, size).reshape(len(block.columns), -1))
        yield block, np.hstack(parts)


def smallest_p(block: Block, moves: Flips | Shuffles) -> float:
    return max(moves.chance_of_a_tie(block), 1 / len(moves.arrangements))


def share_reaching(null: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The share of the arrangements' values `null` that are at least each of `observed`."""
    return (len(null) - np.sort(null).searchsorted(observed - TIE)) / len(null)


def family_wise(fit: Fit, moves: Flips | Shuffles, families: np.ndarray) -> dict[str, np.ndarray]:
    """The columns that correct each test by the largest |z| of its family in each arrangement."""
    observed, p, smallest, effective = np.full((4, len(families)), np.nan)
    maxima: dict[int, np.ndarray] = {}
    for block, z in evidence(fit, moves):
        observed[block.columns] = abs(z[:, 0])
        smallest[block.columns] = smallest_p(block, moves)
        for family, sizes in zip(families[block.columns], abs(z), strict=True):
            maxima[family] = np.maximum(maxima.get(family, 0), sizes)
    for family, largest in maxima.items():
        columns = (families == family) & ~np.isnan(observed)
        p[columns] = share_reaching(largest, observed[columns])
        single = 2 * special.ndtr(-min(np.quantile(largest, 1 - _TAIL), 8))
        effective[columns] = np.clip(_TAIL / single, 1, columns.sum())
    return {
        "p_corrected": np.maximum(p, np.maximum(fit.p, smallest)),
        "smallest_p_corrected": smallest,
        "effective_tests": effective,
    }


def _people(fit: Fit) -> np.ndarray:
    """The rows of those who are in any test."""
    return np.unique(np.concatenate([np.empty(0, np.intp), *(block.rows for block in fit.blocks)]))


def _first_side(block: Block) -> int:
    """If the model only sets two sides against each other, the size of the lower. Otherwise 0."""
    tested = block.basis[:, -1]
    lower = tested < 0
    is_plain = block.basis.shape[1] == 2 and np.ptp(tested[lower]) + np.ptp(tested[~lower]) < 1e-9
    return int(lower.sum()) if is_plain else 0
