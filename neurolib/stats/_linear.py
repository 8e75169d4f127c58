"""One coefficient of a linear model, for many columns of values at once."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from ._comparisons import Comparison
from ._student import hedges_factor, two_groups

FEWEST_DOF = 4  # left over after the covariates
_FLATTERING = 1.1  # Welch's standard error over Student's, as a family's mean
_LARGEST_BLOCK = 256  # columns, which bounds the memory of their permutations


@dataclass(frozen=True, eq=False)
class Adjustment:
    """What is held fixed: subject × q `traits`, and column × subject × r `local` values."""

    traits: np.ndarray
    local: np.ndarray

    @classmethod
    def nothing(cls, wide: pd.DataFrame) -> "Adjustment":
        return cls(np.empty((len(wide), 0)), np.empty((*wide.shape[::-1], 0)))

    def __bool__(self) -> bool:
        return bool(self.traits.shape[1] or self.local.shape[2])

    def complete(self, wide: pd.DataFrame) -> pd.DataFrame:
        """`wide` with NaN where a subject lacks something that is held fixed."""
        lacking = np.isnan(self.local).any(axis=2) | np.isnan(self.traits).any(axis=1)
        return wide.mask(lacking.T)


@dataclass(frozen=True, eq=False)
class Block:
    """Columns that have the same subjects and the same model."""

    columns: np.ndarray
    rows: np.ndarray
    basis: np.ndarray  # orthonormal: what is held fixed, and last what is tested
    residuals: np.ndarray  # of the model without the tested term, each of length 1

    @property
    def dof(self) -> int:
        return len(self.rows) - self.basis.shape[1]


@dataclass(frozen=True, eq=False)
class Fit:
    """By column, NaN where there is no test. `r` is the partial correlation."""

    estimate: np.ndarray
    error: np.ndarray
    r: np.ndarray
    dof: np.ndarray
    blocks: list[Block]

    @property
    def t(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return self.estimate / self.error

    def tests(self) -> dict[str, np.ndarray]:
        return {"statistic": self.t, "p": 2 * stats.t.sf(abs(self.t), self.dof), "dof": self.dof}

    def effect(self, unit: np.ndarray) -> dict[str, np.ndarray]:
        """The coefficient and its 95% interval, in `unit`."""
        margin = stats.t.ppf(0.975, self.dof) * self.error
        return {
            "effect_size": self.estimate / unit,
            "effect_low": (self.estimate - margin) / unit,
            "effect_high": (self.estimate + margin) / unit,
        }


def fit_columns(
    wide: pd.DataFrame,
    tested: np.ndarray | None,
    adjustment: Adjustment,
    fewest_dof: int = FEWEST_DOF,
) -> Fit:
    """Least squares for each column of `adjustment.complete` values, on the subjects who have one.

    The coefficient is that of `tested`. With None it is the intercept: the value at the subjects'
    mean traits, where the local values are zero.
    """
    values = wide.to_numpy()
    known = ~np.isnan(values)
    estimate, error, r, dof = np.full((4, values.shape[1]), np.nan)
    blocks = []
    for columns in _alike(known, adjustment.local):
        rows = np.flatnonzero(known[:, columns[0]])
        if len(rows) <= fewest_dof:
            continue
        y, traits, local = (
            values[rows][:, columns],
            adjustment.traits[rows],
            adjustment.local[columns[0], rows],
        )
        size = np.linalg.norm(y, axis=0)
        if tested is None:
            x, fixed = np.ones(len(rows)), np.column_stack([_centred(traits), local])
        else:
            x, y = _centred(tested[rows]), _centred(y)
            fixed = np.column_stack([np.ones(len(rows)), _centred(traits), _centred(local)])
        basis = _basis(fixed)
        x_left, left = x - basis @ (basis.T @ x), y - basis @ (basis.T @ y)
        reach, length = np.linalg.norm(x_left), np.linalg.norm(left, axis=0)
        block_dof = len(rows) - basis.shape[1] - 1
        if block_dof < fewest_dof or reach <= 1e-5 * np.linalg.norm(x):
            continue
        direction = x_left / reach
        along = direction @ left
        unexplained = np.linalg.norm(left - np.outer(direction, along), axis=0)
        # A spread that is only rounding error would give an absurd t.
        spread = unexplained if tested is None else length
        varies = spread > 1e-9 * np.linalg.norm(y, axis=0) + 1e-13 * size
        if varies.any():
            columns, length = columns[varies], length[varies]
            estimate[columns], r[columns] = along[varies] / reach, along[varies] / length
            error[columns], dof[columns] = unexplained[varies] / reach / block_dof**0.5, block_dof
            basis = np.column_stack([basis, direction])
            blocks.append(Block(columns, rows, basis, left[:, varies] / length))
    return Fit(estimate, error, r.clip(-1, 1), dof, blocks)


def group_difference(
    wide: pd.DataFrame, groups: pd.Series, pair: Comparison, adjustment: Adjustment
) -> tuple[pd.DataFrame, Fit]:
    """The rows of `two_groups`, by ANCOVA if anything is held fixed, and the fit behind them."""
    members = groups.isin([pair.group, pair.reference])
    values = adjustment.complete(wide).where(members, axis="index")
    rows = two_groups(values, groups, pair)
    in_group = (groups == pair.group).to_numpy(float)
    testable = np.broadcast_to(rows["p"].notna(), values.shape)
    fit = fit_columns(values.where(testable), in_group, adjustment)
    if not adjustment:
        untested = np.isnan(fit.estimate)
        rows.loc[untested, ["statistic", "p", "effect_size", "effect_low", "effect_high"]] = np.nan
        return rows.assign(test="Student's t"), fit
    sides = [values[groups == name] for name in (pair.group, pair.reference)]
    within = sum((side.var() * (side.count() - 1)).to_numpy() for side in sides)
    unit = np.sqrt(within / rows["dof"]) / hedges_factor(rows["dof"])
    return rows.assign(test="ANCOVA", **fit.tests(), **fit.effect(unit)), fit


def with_unequal_spreads(fit: Fit, in_group: np.ndarray, families: np.ndarray) -> Fit:
    """With Welch's evidence in place of Student's, in families where Student's would flatter.

    That is where the smaller group varies more. Permuting the labels does not mend it.
    """
    ratio, error = np.full(len(families), np.nan), fit.error.copy()
    for block in fit.blocks:
        direction, free = block.basis[:, -1], 1 - np.square(block.basis).sum(axis=1)
        left = np.square(block.residuals - np.outer(direction, direction @ block.residuals))
        sides = [in_group[block.rows] == side for side in (True, False)]
        dofs = np.array([[max(free[side].sum(), 1e-9)] for side in sides])
        parts = [left[side].sum(axis=0) * np.square(direction[side]).sum() for side in sides] / dofs
        columns, variance = block.columns, parts.sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio[columns] = np.sqrt(variance / (left.sum(axis=0) / block.dof))
            dof = variance**2 / (np.square(parts) / dofs).sum(axis=0)
            tail = stats.t.sf(abs(fit.t[columns]) / ratio[columns], dof)
            error[columns] = abs(fit.estimate[columns]) / stats.t.isf(tail, block.dof)
    flatters = (
        pd.Series(ratio).groupby(families, observed=True).transform("mean").to_numpy() > _FLATTERING
    )
    return replace(fit, error=np.where(flatters, np.fmax(error, fit.error), fit.error))


def _alike(known: np.ndarray, local: np.ndarray) -> list[np.ndarray]:
    """The columns, in sets that share their subjects and local values."""
    sets: dict[bytes, list[int]] = {}
    for column, local_values in enumerate(local):
        sets.setdefault(known[:, column].tobytes() + local_values.tobytes(), []).append(column)
    return [
        np.array(columns[start : start + _LARGEST_BLOCK])
        for columns in sets.values()
        for start in range(0, len(columns), _LARGEST_BLOCK)
    ]


def _centred(values: np.ndarray) -> np.ndarray:
    shifted = values - values[0]  # so that a constant becomes exactly zero
    return shifted - shifted.mean(axis=0)


def _basis(design: np.ndarray) -> np.ndarray:
    """Orthonormal columns with the same span. One that repeats others costs no dof."""
    lengths = np.linalg.norm(design, axis=0)
    design = design[:, lengths > 0] / lengths[lengths > 0]
    vectors, weights, _ = np.linalg.svd(design, full_matrices=False)
    return vectors[:, weights > 1e-9]
