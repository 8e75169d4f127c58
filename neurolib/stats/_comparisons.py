"""Which groups are compared with which, and when there are too few people."""

from dataclasses import dataclass

import pandas as pd

from .._errors import InputError

FEWEST_SUBJECTS = 3  # in each group: leaving one out must still leave a spread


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


def comparisons(groups: pd.Series) -> list[Comparison]:
    """Each group against the reference, where both are large enough."""
    sizes = groups.value_counts(sort=False)
    reference, *others = sizes.index
    return [
        Comparison(group, reference)
        for group in others
        if min(sizes[group], sizes[reference]) >= FEWEST_SUBJECTS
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


def by_subject(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Subject × the given columns' combinations, in order of appearance."""
    if table.duplicated(["subject", *columns]).any():
        raise InputError(
            f"The table has several values for one subject and {' and '.join(columns)}. "
            "A person counts once: average over epochs, and any other axis, first."
        )
    wide = table.pivot(index="subject", columns=columns, values="value")
    order = table[columns].drop_duplicates().set_index(columns).index
    return wide.reindex(index=table["subject"].unique(), columns=order)
