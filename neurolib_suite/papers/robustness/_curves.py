"""The effect under each setting, what moves it, and whether it is robust."""

from collections.abc import Iterable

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


def specifications(measured: Measured, tests: Iterable[pd.DataFrame] | None = None) -> pd.DataFrame:
    """A row per measure, comparison and setting: the result of its test, and its choices.

    By default the `tests` are made here, each by the test of the measure's own notebook.
    """
    wanted = [str(pair) for pair in comparisons(group_of(measured.values))]
    settings = measured.settings.drop(columns="same_as")
    if tests is None:
        tables = measured.by_measure().items()
        tests = (measured.origins[name].test(values, by="setting") for name, values in tables)
    parts = []
    for results in tests if wanted else ():
        rows = results[results["comparison"].isin(wanted)].dropna(subset="effect_size")
        sizes = rows["n_group"] + rows["n_reference"]
        rows = rows.rename(columns={"reference": "_reference"})  # a setting has that name
        parts.append(rows.assign(setting=rows["where"].astype(int), n=sizes))
    columns = ["measure", "comparison", *settings.columns[1:], *_RESULTS, "group", "_reference"]
    if not parts:
        return pd.DataFrame(columns=columns)
    return pd.concat(parts).merge(settings, on=["measure", "setting"])[columns]


def influence(measured: Measured, curves: pd.DataFrame) -> pd.DataFrame:
    """By choice, the range of g over its values with all other choices fixed, on average."""
    settings = measured.settings
    # A setting that counts once still shows that its choice made no difference.
    settings = settings.assign(setting=settings["same_as"].fillna(settings["setting"]).astype(int))
    effects = curves[[*KEYS, "setting", "effect_size"]].astype({"setting": int, "measure": str})
    rows = []
    for key, curve in effects.merge(settings, on=["measure", "setting"]).groupby(KEYS, sort=False):
        for choice in CHOICES:
            others = [other for other in CHOICES if other != choice]
            sets = curve.groupby(others)["effect_size"].agg(["min", "max", "count"])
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
        curve = curves[(curves["measure"] == name) & (curves["comparison"] == comparison)]
        effects = curve["effect_size"].astype(float)
        same = np.sign(effects) == np.sign(test["effect_size"])
        row = test | {
            "lowest": effects.min(),
            "highest": effects.max(),
            "at_paper": effects[curve["is_paper"].astype(bool)].mean(),
            "same_way": int(same.sum()),
            "significant": int((same & (curve["p"] < alpha)).sum()),
            "fewest_people": curve["n"].min(),
            "most_people": curve["n"].max(),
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
    for comparison, curve in curves.groupby("comparison", sort=False):
        tested = pd.MultiIndex.from_frame(curve[["measure", "setting"]])
        lost = counted[~pd.MultiIndex.from_frame(counted[["measure", "setting"]]).isin(tested)]
        reason = f"{comparison} has under three people in a group, or their values do not vary."
        parts.append(lost.assign(reason=reason)[measured.left_out.columns])
    return pd.concat(parts, ignore_index=True)
