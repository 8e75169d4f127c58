"""Which groups are compared with which, and when there are too few people."""

import inspect
import sys
import warnings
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


class SkippedComparisonWarning(UserWarning):
    """A comparison that the table's groups call for was not made."""


class SkipExplainer:
    """The base of an object, such as a report, that can explain skipped comparisons in words.

    A notebook or script that has one among its global variables gets no warning about them.
    """

    def explains_skips(self) -> bool:
        return True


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


def comparisons(
    groups: pd.Series, *, every_pair: bool = False, among: pd.Index | None = None
) -> list[Comparison]:
    """Each group against the reference, or against every earlier group, where both are large.

    The reference is the first group that has anyone. Only the subjects `among` count towards a
    group's size, but leaving the others out never changes the reference.
    """
    sizes = _sizes(groups, among)
    return [pair for pair in _pairs(groups, every_pair) if _large(pair, sizes)]


def comparisons_or_warn(
    groups: pd.Series, *, every_pair: bool = False, among: pd.Index | None = None
) -> list[Comparison]:
    """`comparisons`, with a warning about those that are not made."""
    sizes, pairs = _sizes(groups, among), _pairs(groups, every_pair)
    lines = [_too_few(pair, sizes) for pair in pairs if not _large(pair, sizes)]
    if not pairs and len(sizes) > 1 and sizes.any():
        lines.append("Every comparison is skipped: the table has people of one group at most.")
    elif not every_pair:
        lines += _new_reference(groups)
    if lines:
        warn_skipped(" ".join(lines))
    return comparisons(groups, every_pair=every_pair, among=among)


def skipped_comparisons(table: pd.DataFrame) -> list[str]:
    """A sentence for each comparison that the tests and classifiers leave out, saying why."""
    groups = group_of(table)
    sizes = _sizes(groups)
    if len(sizes) < 2:
        return ["Tests and classification are skipped: there is only one group."]
    lines = _new_reference(groups)
    first = int((sizes > 0).argmax()) if lines else 0
    pairs = [Comparison(group, sizes.index[first]) for group in sizes.index[first + 1 :]]
    return lines + [_too_few(pair, sizes) for pair in pairs if not _large(pair, sizes)]


def warn_skipped(message: str) -> None:
    """Warn at the line of the user's code that called the package, unless that code explains."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("neurolib.", "neurolib_")):
        frame, level = frame.f_back, level + 1
    # A widget calls from outside the notebook's cells, whose variables are those of __main__.
    variables = [
        *(frame.f_globals if frame else {}).values(),
        *vars(sys.modules["__main__"]).values(),
    ]
    if not any(issubclass(type(v), SkipExplainer) and v.explains_skips() for v in variables):
        warnings.warn(message, SkippedComparisonWarning, stacklevel=level)


def _sizes(groups: pd.Series, among: pd.Index | None = None) -> pd.Series:
    return (groups if among is None else groups.loc[among]).value_counts(sort=False)


def _pairs(groups: pd.Series, every_pair: bool) -> list[Comparison]:
    present = [name for name, size in _sizes(groups).items() if size]
    return [
        Comparison(later, earlier)
        for earlier, later in combinations(present, 2)
        if every_pair or earlier == present[0]
    ]


def _large(pair: Comparison, sizes: pd.Series) -> bool:
    return min(sizes[pair.group], sizes[pair.reference]) >= FEWEST_SUBJECTS


def _too_few(pair: Comparison, sizes: pd.Series) -> str:
    return (
        f"{pair} is skipped: it has {sizes[pair.group]} and {sizes[pair.reference]} subjects, "
        f"and needs {FEWEST_SUBJECTS} in each group."
    )


def _new_reference(groups: pd.Series) -> list[str]:
    sizes, pairs = _sizes(groups), _pairs(groups, every_pair=False)
    if not pairs or sizes.iloc[0]:
        return []
    return [
        f"Comparisons with {sizes.index[0]} are skipped: nobody is left in that group. "
        f"{pairs[0].reference} is the reference instead."
    ]
