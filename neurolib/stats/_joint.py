"""One permutation test over all the settings under which a measure was computed."""

import numpy as np
import pandas as pd

from ._comparisons import FEWEST_SUBJECTS, TEST_COLUMNS, comparisons_or_warn, group_of
from ._findings import bonferroni
from ._student import hedges_factor
from ._tables import check_permutations, from_rows, wide_values

_COLUMNS = [*TEST_COLUMNS, "settings", "group", "reference"]
_BLOCK = 500  # permutations at a time, which bounds the memory
_TIE = 1e-9


def joint_test(
    table: pd.DataFrame, *, by: str = "setting", n_permutations: int = 5000, seed: int = 0
) -> pd.DataFrame:
    """Test whether groups differ over many settings together, by the median of Hedges' g.

    The groups are shuffled among the people, and one shuffle serves all settings, so that these
    stay as alike as they really are (Simonsohn, Simmons and Nelson 2020). The test is two-sided.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value: one value per subject, measure
        and level of `by`. A subject may lack some.
    by
        The column that names the setting.
    n_permutations, seed
        The number of shuffles, and their seed.

    Returns
    -------
    DataFrame
        One row per measure and comparison with the reference group.

        - ``measure``, ``test``, ``comparison``, ``where``, ``group``, ``reference``: the test.
        - ``statistic``, ``effect_size``: the median g.
        - ``settings``: how many have three people or more in both groups, and so count.
        - ``p``, ``p_corrected``: p, and p with Bonferroni's correction over the measures.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(12), "group": ["control"] * 6 + ["AD"] * 6})
    >>> table = people.merge(pd.DataFrame({"setting": [1, 2, 3]}), how="cross")
    >>> table = table.assign(measure="x", value=table["subject"] ** table["setting"])
    >>> bool(stats.joint_test(table)["p"].item() < 0.01)
    True
    """
    check_permutations(n_permutations, seed)
    wide, groups = wide_values(table, by), group_of(table)
    rows = []
    for pair in comparisons_or_warn(groups):
        both = wide[groups.isin([pair.group, pair.reference])]
        for measure in wide.columns.unique("measure"):
            values = pd.DataFrame(both[measure]).dropna(how="all")
            member = (groups[values.index] == pair.group).to_numpy(float)
            median, p, n_settings = _test(values.to_numpy(), member, n_permutations, seed)
            names = measure, "joint permutation", str(pair), "all settings"
            rows.append((*names, median, p, p, median, n_settings, pair.group, pair.reference))
    tests = from_rows(rows, _COLUMNS)
    family = tests.groupby("comparison")["p"].transform("count")
    return tests.assign(p_corrected=bonferroni(tests["p"], family))


def _test(
    values: np.ndarray, member: np.ndarray, n_permutations: int, seed: int
) -> tuple[float, float, int]:
    effects = _effects(values, member[np.newaxis])[0]
    if np.isnan(effects).all():
        return np.nan, np.nan, 0
    observed, generator, as_large = np.nanmedian(effects), np.random.default_rng(seed), 0
    for done in range(0, n_permutations, _BLOCK):
        copies = np.tile(member, (min(_BLOCK, n_permutations - done), 1))
        shuffled = _effects(values, generator.permuted(copies, axis=1))
        shuffled[np.isnan(shuffled).all(axis=1)] = np.inf  # an untestable shuffle cannot lower p
        median = np.nanmedian if np.isnan(shuffled).any() else np.median
        as_large += int((np.abs(median(shuffled, axis=1)) >= abs(observed) - _TIE).sum())
    return float(observed), (as_large + 1) / (n_permutations + 1), int(np.isfinite(effects).sum())


def _effects(values: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Hedges' g as arrangement × setting, from subject × setting and arrangement × subject."""
    known = ~np.isnan(values)
    n, n_group = known.sum(axis=0), members @ known
    varies = np.fmax.reduce(values, initial=-np.inf) > np.fmin.reduce(values, initial=np.inf)
    with np.errstate(all="ignore"):
        centred = np.where(known, values - np.nansum(values, axis=0) / n, 0)
        sums, inverse_size = members @ centred, 1 / n_group + 1 / (n - n_group)
        within = (centred**2).sum(axis=0) - sums**2 * inverse_size
        g = sums * inverse_size / np.sqrt(within / (n - 2)) * hedges_factor(n - 2)
    enough = np.minimum(n_group, n - n_group) >= FEWEST_SUBJECTS
    return np.where(enough & varies & np.isfinite(g), g, np.nan)
