"""Statistics that only notebook 06 needs: surrogates, correlations, and age and sex as inputs."""

from collections.abc import Mapping

import pandas as pd

from neurolib.stats import by_subject, group_of, student_t

RECORDING, SURROGATE, EXCESS = "recording", "surrogate", "recording − surrogate"


def surrogate_tests(table: pd.DataFrame, surrogates: Mapping[str, str]) -> pd.DataFrame:
    """`student_t` on each measure, on its surrogate, and on what it has beyond the surrogate.

    `surrogates` gives the surrogate's name in `table` for each measure. The column ``signals``
    tells the three tests apart, and Bonferroni's correction runs over all of a comparison's.
    """
    wide, columns, names = by_subject(table, ["measure"]), [], []
    for measure, surrogate in surrogates.items():
        columns += [wide[measure], wide[surrogate], wide[measure] - wide[surrogate]]
        names += [(measure, signals) for signals in (RECORDING, SURROGATE, EXCESS)]
    values = pd.DataFrame(dict(enumerate(columns))).assign(group=group_of(table)).reset_index()
    tests = student_t(values.melt(["subject", "group"], var_name="measure"))
    return tests.assign(
        measure=[names[index][0] for index in tests["measure"]],
        signals=[names[index][1] for index in tests["measure"]],
    )


def between_measures(table: pd.DataFrame) -> pd.DataFrame:
    """Spearman's correlation over subjects, measure × measure. NaN for under five subjects."""
    return by_subject(table, ["measure"]).corr("spearman", min_periods=5)


def demographics(participants: pd.DataFrame) -> pd.DataFrame:
    """Age and sex as a long table of measures, as far as they are known and vary.

    "sex" is 1 for M and 0 for F. Any other value counts as missing.
    """
    known = participants.reindex(columns=["age", "sex"])
    known = known.assign(sex=known["sex"].map({"F": 0.0, "M": 1.0})).astype(float)
    varying = known.loc[:, known.nunique() > 1].assign(group=participants["group"])
    return varying.reset_index().melt(["subject", "group"], var_name="measure")
