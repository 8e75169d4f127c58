"""The effect under each setting, what moves it, and whether it is robust."""

import numpy as np
import pandas as pd

from neurolib.stats import comparisons, group_of

from ._grid import CHOICES
from ._measured import Measured

ROBUST, DEPENDS, UNCLEAR = "robust", "depends on the settings", "no clear difference"
ONE, UNTESTED = "only one setting", "not testable"
SAME_WAY, ALONE = 0.9, 0.5  # the shares of settings that a robust difference needs
KEYS = ["comparison", "measure"]
_RESULTS = ["effect_size", "effect_low", "effect_high", "p", "n", "n_group", "n_reference", "test"]


def specifications(measured: Measured) -> pd.DataFrame:
    """A row per measure, comparison and setting, by the test of the measure's own notebook."""
    wanted = [str(pair) for pair in comparisons(group_of(measured.values))]
    settings = measured.settings.drop(columns="same_as")
    parts = []
    for name, values in measured.values.groupby("measure", sort=False) if wanted else ():
        labelled = values.astype({"setting": str})
        tests = measured.origins[name].test(labelled, by="setting")
        tests = tests[tests["comparison"].isin(wanted)].dropna(subset="effect_size")
        sizes = tests["n_group"] + tests["n_reference"]
        tests = tests.rename(columns={"reference": "_reference"})  # a setting has that name
        parts.append(tests.assign(setting=tests["where"].astype(int), n=sizes))
    columns = ["measure", "comparison", *settings.columns[1:], *_RESULTS, "group", "_reference"]
    if not parts:
        return pd.DataFrame(columns=columns)
    return pd.concat(parts).merge(settings, on=["measure", "setting"])[columns]


def influence(measured: Measured, curves: pd.DataFrame) -> pd.DataFrame:
    """By choice, the range of g over its values with all other choices fixed, on average."""
    every = measured.settings
    # A setting that counts once still shows that its choice made no difference.
    every = every.assign(setting=every["same_as"].fillna(every["setting"]).astype(int))
    effects = curves[[*KEYS, "setting", "effect_size"]].astype({"setting": int, "measure": str})
    rows = []
    for key, own in effects.merge(every, on=["measure", "setting"]).groupby(KEYS, sort=False):
        for choice in CHOICES:
            others = [other for other in CHOICES if other != choice]
            sets = own.groupby(others)["effect_size"].agg(["min", "max", "count"])
            if len(sets := sets[sets["count"] > 1]):
                rows.append((*key, choice, (sets["max"] - sets["min"]).mean()))
    return pd.DataFrame(rows, columns=[*KEYS, "choice", "moves_g_by"])


def verdicts(
    measured: Measured, curves: pd.DataFrame, joint: pd.DataFrame, *, alpha: float
) -> pd.DataFrame:
    """`stats.joint_test`'s rows, with the spread of each curve and the conclusion on it."""
    rows = []
    for test in joint.to_dict("records"):
        name, comparison = test["measure"], test["comparison"]
        own = curves[(curves["measure"] == name) & (curves["comparison"] == comparison)]
        effects = own["effect_size"].astype(float)
        same = np.sign(effects) == np.sign(test["effect_size"])
        row = test | {
            "lowest": effects.min(),
            "highest": effects.max(),
            "at_paper": effects[own["is_paper"].astype(bool)].mean(),
            "same_way": int(same.sum()),
            "significant": int((same & (own["p"] < alpha)).sum()),
            "fewest_people": own["n"].min(),
            "most_people": own["n"].max(),
            "direction": "higher" if test["effect_size"] > 0 else "lower",
            "paper_direction": measured.origins[name].direction(name, comparison),
        }
        rows.append(row | {"conclusion": conclusion(pd.Series(row), alpha)})
    return pd.DataFrame(rows) if rows else joint


def conclusion(row: pd.Series, alpha: float) -> str:
    n = row["settings"]
    if n < 2:
        return ONE if n else UNTESTED
    if not row["p_corrected"] < alpha:
        return UNCLEAR
    holds = row["same_way"] / n >= SAME_WAY and row["significant"] / n >= ALONE
    return ROBUST if holds else DEPENDS


def left_out(measured: Measured, curves: pd.DataFrame) -> pd.DataFrame:
    """The settings that the cohort cannot meet, or that leave a comparison too few people."""
    counted = measured.settings[measured.settings["same_as"].isna()]
    parts = [measured.left_out]
    for comparison, own in curves.groupby("comparison", sort=False):
        tested = pd.MultiIndex.from_frame(own[["measure", "setting"]])
        lost = counted[~pd.MultiIndex.from_frame(counted[["measure", "setting"]]).isin(tested)]
        reason = f"{comparison} has under three people in a group, or their values do not vary."
        parts.append(lost.assign(reason=reason)[measured.left_out.columns])
    return pd.concat(parts, ignore_index=True)
