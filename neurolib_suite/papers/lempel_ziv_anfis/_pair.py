"""One model fitted to two groups, to be looked at."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from sklearn.base import clone

from neurolib import unknown_name
from neurolib.classify import examples_of
from neurolib.stats import by_subject, comparisons, group_of


@dataclass(frozen=True, eq=False)
class PairModel:
    """A classifier fitted to everyone in two groups: for looking at, not for scoring.

    ``values`` is subject × measure, and ``groups`` gives each subject's group.
    """

    model: Any
    values: pd.DataFrame
    groups: pd.Series
    group: str
    reference: str


def fit_pair(
    table: pd.DataFrame,
    model: Any,
    *,
    group: str | None = None,
    training: pd.DataFrame | None = None,
) -> PairModel | None:
    """Fit `model` to `group` against the reference; by default AD, or else the last group.

    None if no two groups are large enough. `table` and `training` are as in `by_models`.
    """
    groups, wide = group_of(table), by_subject(table, ["measure"]).dropna()
    pairs = {pair.group: pair for pair in comparisons(groups, among=wide.index)}
    if not pairs:
        return None
    if group is not None and group not in pairs:
        raise unknown_name("group to compare with the reference", group, pairs)
    pair = pairs[group or ("AD" if "AD" in pairs else list(pairs)[-1])]
    known = wide[groups[wide.index].isin([pair.group, pair.reference])]
    values, owners = examples_of(known, training)
    fitted = clone(model).fit(values, (groups[known.index] == pair.group).to_numpy()[owners])
    return PairModel(fitted, known, groups[known.index], pair.group, pair.reference)
