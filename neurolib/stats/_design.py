"""The tests that a table's design calls for: groups, conditions, their interaction and scores."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._errors import InputError, listing
from ._comparisons import (
    FEWEST_SUBJECTS,
    TEST_COLUMNS,
    Comparison,
    comparisons_or_warn,
    group_of,
    warn_skipped,
)
from ._covariates import as_numbers, both_ways, by_place, check_finite, for_subjects
from ._linear import FEWEST_DOF, Adjustment, fit_columns, group_difference, with_unequal_spreads
from ._permutation import MaxT
from ._student import exact_interval, place_labels
from ._tables import (
    axes_of,
    by_subject,
    check_columns,
    check_one_group,
    check_permutations,
    empty_table,
)

_COLUMNS = [
    *TEST_COLUMNS,
    *("effect", "effect_low", "effect_high", "effect_name", "dof", "n", "group", "reference"),
    *("mean_group", "mean_reference", "n_group", "n_reference", "adjusted_for"),
]
_FEWEST_FOR_SCORE = FEWEST_DOF + 2


@both_ways
def design_tests(
    table: pd.DataFrame,
    *,
    by: str | None = None,
    covariates: pd.DataFrame | None = None,
    scores: pd.DataFrame | None = None,
    fixed: pd.DataFrame | None = None,
    n_permutations: int = 2000,
    seed: int = 0,
) -> pd.DataFrame:
    """Test the groups, the conditions, their interaction and any scores, as the table allows.

    The column ``effect`` tells four kinds of row apart:

    - "group": each group against the reference, on the mean over conditions of the people who
      have them all. Student's t or ANCOVA, with Hedges' g.
    - "condition": each condition against the first, on the people who have both. A paired t-test,
      with Cohen's dz: the mean change over the SD of the changes. With several groups, everyone
      weighs the same and that SD is pooled within groups, as in a mixed ANOVA.
    - "interaction": each group's change against the reference group's, tested as groups are.
    - "score": the correlation of each score with the mean over conditions. With several groups,
      the group is held fixed.

    ``p`` takes the groups to have equal variances, and is too small where the smaller group varies
    more. ``p_corrected`` then rests on Welch's test instead.

    Parameters
    ----------
    table
        Long, with the columns subject, group, measure and value, and optionally condition. The
        first group and the first condition are the references; plain text is ordered as it first
        appears. A missing value costs a person only the tests that need it. A person without a
        group is left out.
    by
        A column such as "channel", whose places are tested one by one. A family of tests is then
        the places of one measure and comparison; without it, the measures of one comparison.
    covariates
        Columns of numbers or text, by subject, as from `covariates_of`. They are held fixed in
        group, interaction and score rows. They cancel in a person's change, so condition rows are
        the same with and without them.
    scores
        Columns of numbers, by subject.
    fixed
        Long like `table`, with measures to hold fixed: in each condition and at each place, if it
        has those columns. Condition and interaction rows then hold the change in `fixed` at zero.
        A measure that is the same in both conditions acts as a covariate.
    n_permutations
        The number of random rearrangements. If there are no more than that, all are used.
    seed
        The same seed gives the same rearrangements.

    Returns
    -------
    DataFrame
        One row per test. A comparison with under three people a side, or six for a score, has no
        rows. Another test that cannot be made is NaN.

        - ``measure``, ``test``, ``comparison``, ``where``, ``effect``: the test; ``where`` is the
          place, or "mean".
        - ``statistic``, ``dof``, ``p``: t, its degrees of freedom and its two-sided p.
        - ``p_corrected``: p from the family's largest abs(t) in each rearrangement, which holds the
          family-wise error. Signs flip within a person for conditions, and whole people move
          otherwise; with anything held fixed, their residuals do (Freedman and Lane 1983).
        - ``effect_size``, ``effect_low``, ``effect_high``, ``effect_name``: the effect, its 95%
          interval and its name. An adjusted difference is in the unit of the unadjusted one.
        - ``n``: the number of people.
        - ``group``, ``n_group``, ``mean_group``, ``reference``, ``n_reference``,
          ``mean_reference``: each side's name, size and unadjusted mean. The sides are conditions
          in condition rows, and the means are changes in interaction rows. Scores have none.
        - ``adjusted_for``: what is held fixed, in words, or missing if nothing is.

    Examples
    --------
    >>> import pandas as pd
    >>> from neurolib import stats
    >>> people = pd.DataFrame({"subject": range(6), "group": "all", "measure": "alpha"})
    >>> eyes_open = people.assign(condition="open", value=[1, 9, 4, 7, 2, 5])
    >>> eyes_closed = people.assign(condition="closed", value=[2, 11, 5, 10, 4, 8])
    >>> tests = stats.design_tests(pd.concat([eyes_open, eyes_closed]))
    >>> tests[["comparison", "test", "p", "p_corrected"]].round(3).values.tolist()
    [['closed vs open', 'paired t', 0.003, 0.031]]
    """
    axes = axes_of(table, by)
    if by == "condition":
        raise InputError('by is "condition", which is part of the design. Leave by out.')
    check_permutations(n_permutations, seed)
    check_finite(table, "The table")
    check_one_group(table)
    table = table[table["group"].notna()]
    groups = group_of(table)
    values = _by_condition(table, axes, groups.index)
    wide = next(iter(values.values()))
    covariates = for_subjects(covariates, groups.index, "covariates")
    scores = _numeric(for_subjects(scores, groups.index, "scores", as_scores=True))
    if wide.isna().all(axis=None) and len(values) == 1:
        return empty_table(_COLUMNS)
    names, local = _fixed_by_condition(fixed, wide, list(values))
    measures = wide.columns.get_level_values("measure")
    families = pd.factorize(measures)[0] if by else np.zeros(len(measures), int)
    study = _Study(groups, values, covariates, names, local, MaxT(families, n_permutations, seed))
    parts = list(study.tests(scores))
    if not parts:
        return empty_table(_COLUMNS)
    tests = pd.concat(parts, ignore_index=True).reindex(columns=_COLUMNS)
    adjusted_for = tests["adjusted_for"]  # pandas 2 would turn a missing one into "None"
    return tests.assign(adjusted_for=adjusted_for.astype("str").where(adjusted_for.notna()))


@dataclass(frozen=True, eq=False)
class _Study:
    groups: pd.Series
    values: dict[Any, pd.DataFrame]  # subject × column, by condition
    covariates: pd.DataFrame
    fixed_names: list[str]
    fixed: dict[Any, np.ndarray]  # column × subject × name, by condition
    max_t: MaxT

    def tests(self, scores: pd.DataFrame) -> Iterator[pd.DataFrame]:
        pairs, (first, *others) = comparisons_or_warn(self.groups), self.values
        # NaN for whoever lacks a condition, whose mean would otherwise hold the conditions' effect.
        means = sum((self.values[condition] for condition in others), self.values[first]) / len(
            self.values
        )
        adjustment = Adjustment(
            as_numbers(self.covariates), np.mean(list(self.fixed.values()), axis=0)
        )
        for pair in pairs:
            yield from self._between(means, pair, adjustment, "group", str(pair))
        changes = [Comparison(condition, first) for condition in others]
        for change in changes:
            yield from self._within(change)
        for change in changes:
            shifts, changed = self._shifts(change)
            in_change = Adjustment(adjustment.traits, np.where(changed, shifts, self.fixed[first]))
            difference = self.values[change.group] - self.values[first]
            for pair in pairs:
                yield from self._between(
                    difference, pair, in_change, "interaction", f"{pair}, in {change}"
                )
        for name, score in scores.items():
            yield from self._score(means, str(name), score, adjustment)

    def _between(
        self,
        wide: pd.DataFrame,
        pair: Comparison,
        adjustment: Adjustment,
        effect: str,
        comparison: str,
    ) -> Iterator[pd.DataFrame]:
        rows, fit = group_difference(wide, self.groups, pair, adjustment)
        if not self._enough(rows[["n_group", "n_reference"]].min(axis=1), comparison):
            return
        in_group = (self.groups == pair.group).to_numpy()
        fit = with_unequal_spreads(fit, in_group, self.max_t.families)
        if adjustment:
            corrected = self.max_t.by_shuffling(fit)
        else:
            corrected = self.max_t.by_relabelling(fit, in_group)
        yield rows.assign(
            comparison=comparison,
            p_corrected=corrected,
            effect=effect,
            effect_name="Hedges' g",
            n=rows["n_group"] + rows["n_reference"],
            adjusted_for=_in_words([*self.covariates, *self.fixed_names]),
        )

    def _within(self, change: Comparison) -> Iterator[pd.DataFrame]:
        after, before = self.values[change.group], self.values[change.reference]
        shifts, changed = self._shifts(change)
        groups = as_numbers(self.groups.to_frame())
        adjustment = Adjustment(groups, shifts[..., changed])
        difference = adjustment.complete(after - before)
        n = difference.count().to_numpy()
        if not self._enough(n, str(change)):
            return
        fit = fit_columns(
            difference, None, Adjustment(groups, shifts[..., :0]), FEWEST_SUBJECTS - 1
        )
        if changed.any():
            spread = fit.error * np.sqrt(n)
            fit = fit_columns(difference, None, adjustment)
            effect = fit.effect(spread)
        else:
            scale = 1 / np.sqrt(np.maximum(n, 1))
            low, high = exact_interval(fit.t, fit.dof, scale)
            effect = {"effect_size": fit.t * scale, "effect_low": low, "effect_high": high}
        yield place_labels(difference.columns).assign(
            **fit.tests(),
            **effect,
            test="paired t",
            comparison=str(change),
            p_corrected=self.max_t.by_flipping(fit),
            effect="condition",
            effect_name="Cohen's dz",
            n=n,
            group=change.group,
            n_group=n,
            mean_group=after.where(difference.notna()).mean().to_numpy(),
            reference=change.reference,
            n_reference=n,
            mean_reference=before.where(difference.notna()).mean().to_numpy(),
            adjusted_for=_in_words(np.array(self.fixed_names)[changed].tolist()),
        )

    def _score(
        self, means: pd.DataFrame, name: str, score: pd.Series, adjustment: Adjustment
    ) -> Iterator[pd.DataFrame]:
        values = adjustment.complete(means).where(score.notna(), axis="index")
        n = values.count().to_numpy()
        if not self._enough(n, f"The correlation with {name}", _FEWEST_FOR_SCORE):
            return
        names = [*self.covariates, *self.fixed_names]
        if self.groups[values.notna().any(axis=1)].nunique() > 1:
            adjustment = Adjustment(
                np.hstack([adjustment.traits, as_numbers(self.groups.to_frame())]), adjustment.local
            )
            names.insert(0, "group")
        fit = fit_columns(values, score.to_numpy(), adjustment)
        with np.errstate(divide="ignore"):
            z, margin = np.arctanh(fit.r), special.ndtri(0.975) / np.sqrt(fit.dof - 1)
        yield place_labels(values.columns).assign(
            **fit.tests(),
            test="partial correlation" if names else "Pearson correlation",
            comparison=name,
            p_corrected=self.max_t.by_shuffling(fit, self.groups.cat.codes.to_numpy()),
            effect="score",
            effect_size=fit.r,
            effect_low=np.tanh(z - margin),
            effect_high=np.tanh(z + margin),
            effect_name="partial r" if names else "Pearson's r",
            n=n,
            adjusted_for=_in_words(names),
        )

    def _shifts(self, change: Comparison) -> tuple[np.ndarray, np.ndarray]:
        """The change in each fixed measure, and which of them are more than a person's trait."""
        after, before = self.fixed[change.group], self.fixed[change.reference]
        shifts = after - before
        is_trait = ~(abs(shifts) > 0).any(axis=(0, 1)) & (shifts == 0).any(axis=(0, 1))
        return shifts, ~is_trait

    def _enough(self, n: Any, comparison: str, fewest: int = FEWEST_SUBJECTS) -> bool:
        # Nobody expects a test of one or two people.
        if n.max() < fewest and len(self.groups) >= FEWEST_SUBJECTS:
            warn_skipped(
                f"{comparison} is skipped: only {n.max()} people have the values that it needs, "
                f"and it takes {fewest}."
            )
        return bool(n.max() >= fewest)


def _in_words(names: list[Any]) -> str | None:
    return listing(map(str, names)) or None


def _by_condition(
    table: pd.DataFrame, axes: list[str], subjects: pd.Index
) -> dict[Any, pd.DataFrame]:
    """Subject × column values, alike in shape. A table without conditions has the one key None."""
    if "condition" not in table or table["condition"].isna().all():
        return {None: by_subject(table, axes)}
    labels = table["condition"]
    if labels.isna().any():
        raise InputError(
            f"A row of {table.loc[labels.isna(), 'subject'].iloc[0]} has no condition. "
            "Name its condition, or drop the row."
        )
    order = labels.cat.categories if labels.dtype == "category" else labels.unique()
    columns = table[axes].drop_duplicates().set_index(axes).index
    values = {
        name: by_subject(table[labels == name], axes).reindex(index=subjects, columns=columns)
        for name in order
    }
    measured = {name: wide for name, wide in values.items() if wide.notna().any(axis=None)}
    expected = {order[0], *labels.unique()}
    lost = [name for name in order if name in expected - measured.keys()]
    if measured and lost and len(subjects) >= FEWEST_SUBJECTS:
        warn_skipped(f"Comparisons with {listing(map(str, lost))} are skipped: nobody has a value.")
    return measured or {None: values[order[0]]}


def _fixed_by_condition(
    fixed: pd.DataFrame | None, wide: pd.DataFrame, conditions: list[Any]
) -> tuple[list[str], dict[Any, np.ndarray]]:
    """The names of the fixed measures, and their values in each of the conditions."""
    if fixed is None or (isinstance(fixed, pd.DataFrame) and fixed.empty):
        return [], dict.fromkeys(conditions, Adjustment.nothing(wide).local)
    check_columns(fixed, ["subject", "measure", "value"], "fixed")
    if not wide.index.isin(fixed["subject"]).any():
        raise InputError("fixed has none of the table's subjects. Name them as the table does.")
    names, values = list(fixed["measure"].unique()), {}
    for condition in conditions:
        rows = fixed
        if condition is not None and "condition" in fixed:
            rows = fixed[(fixed["condition"] == condition) | fixed["condition"].isna()]
        if rows.empty:
            raise InputError(
                f"fixed has no rows of the condition {condition}. Give it the table's conditions, "
                "or one value for each person and no condition column."
            )
        values[condition] = by_place(rows, wide, names, "fixed")
    return names, values


def _numeric(scores: pd.DataFrame) -> pd.DataFrame:
    for name, column in scores.items():
        if not pd.api.types.is_numeric_dtype(column) and column.notna().any():
            raise InputError(
                f"The score {name} is text, such as {column.dropna().iloc[0]!r}. Give it as "
                "numbers, or use it as a group or a covariate."
            )
    return scores.astype(float)
