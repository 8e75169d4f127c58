"""Which groups are compared with which, and when there are too few people."""

from dataclasses import dataclass
from itertools import combinations

import pandas as pd

FEWEST_SUBJECTS = 3  # in each group: leaving one out must still leave a spread
TEST_COLUMNS = [
    "measure",
    "test",
    "comparison",
    "where",
    "statistic",
    "p",
    "p_corrected",
    "effect_size",
]
OVERALL = "mean"  # `where` of a test on one value per subject
ALL_GROUPS = "all groups"  # `comparison` of a test on all groups at once


@dataclass(frozen=True)
class Comparison:
    group: str
    reference: str

    def __str__(self) -> str:
        return f"{self.group} vs {self.reference}"


def group_of(table: pd.DataFrame) -> pd.Series:
    """Each subject's group. Plain labels are ordered as they first appear."""
    groups = table.drop_duplicates("subject").set_index("subject")["group"]
    if isinstance(groups.dtype, pd.CategoricalDtype):
        return groups
    return groups.astype(pd.CategoricalDtype(groups.dropna().unique(), ordered=True))


def large_groups(groups: pd.Series) -> list[str]:
    """The groups with enough subjects to be tested, in their order."""
    sizes = groups.value_counts(sort=False)
    return list(sizes.index[sizes >= FEWEST_SUBJECTS])


def comparisons(groups: pd.Series, *, every_pair: bool = False) -> list[Comparison]:
    """Each group against the reference, or against every earlier group, where both are large."""
    sizes = groups.value_counts(sort=False)
    return [
        Comparison(later, earlier)
        for earlier, later in combinations(sizes.index, 2)
        if (every_pair or earlier == sizes.index[0])
        and min(sizes[earlier], sizes[later]) >= FEWEST_SUBJECTS
    ]


def skipped_comparisons(table: pd.DataFrame) -> list[str]:
    """A sentence for each comparison that the tests and classifiers leave out, saying why."""
    groups = group_of(table)
    sizes = groups.value_counts(sort=False)
    reference, *others = sizes.index
    if not others:
        return ["Tests and classification are skipped: there is only one group."]
    return [
        f"{Comparison(group, reference)} is skipped: it has {sizes[group]} and "
        f"{sizes[reference]} subjects, and needs {FEWEST_SUBJECTS} in each group."
        for group in others
        if Comparison(group, reference) not in comparisons(groups)
    ]
