"""How often `design_tests` finds something where there is nothing to find.

Each study is drawn afresh, with two groups of 10 and 20 people in two conditions. It is tested on
4 correlated means, and on a map of 19 correlated channels, of which each person lacks 3%. Run it
with `python -m benchmarks.null_designs`; it prints Markdown.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd
from tqdm import tqdm

from neurolib import stats
from neurolib.stats import proportion_interval

ALPHA = 0.05
N_PERMUTATIONS = 199  # p <= ALPHA is then exactly 10 of the 200 ranks
SIZES = {"control": 10, "AD": 20}
PATIENT = np.repeat([0, 1], list(SIZES.values()))
MEANS, CHANNELS, MISSING = 4, 19, 0.03
# A call costs more than its arithmetic, so it takes many independent maps as its measures.
MAPS = 12


@dataclass(frozen=True)
class Design:
    name: str
    effects: tuple[str, ...]  # those that are reported
    between: float = 1  # SD between people, with 1 between a person's recordings
    spreads: tuple[float, float] = (1, 1)  # of the smaller group and of the larger
    by_age: float = 0  # slope of the values on age, in which the groups differ by one SD
    adjusted: bool = False


DESIGNS = [
    Design("People differ by 10 SD", ("group", "condition", "interaction", "score"), between=10),
    Design(
        "The smaller group has twice the SD", ("group", "condition", "interaction"), spreads=(2, 1)
    ),
    Design("The larger group has twice the SD", ("group",), spreads=(1, 2)),
    Design("Only age matters, not adjusted", ("group", "interaction", "score"), by_age=1),
    Design(
        "Only age matters, adjusted", ("group", "interaction", "score"), by_age=1, adjusted=True
    ),
]


def study(
    design: Design, rng: np.random.Generator, measures: int, places: int, missing: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A long table in which neighbouring places correlate at 0.8, and its people."""
    n, steps = len(PATIENT), np.arange(places)
    mixing = np.linalg.cholesky(0.8 ** abs(steps[:, None] - steps))
    person, first, second = rng.normal(size=(3, n, measures, places)) @ mixing.T
    values = design.between * person + np.stack([first, second])
    values *= np.take(design.spreads, PATIENT)[:, None, None]
    age = rng.normal(size=n) + PATIENT
    # Age acts on the level, on the change and on the score.
    values += design.by_age * np.outer([0.5, 1.5], age)[..., None, None]
    score = rng.normal(size=n) - 2 * PATIENT - design.by_age * age
    values[:, rng.random((n, 1, places)).repeat(measures, axis=1) < missing] = np.nan
    axes = {
        "condition": ["open", "closed"],
        "subject": range(n),
        "measure": range(measures),
        "place": steps,
    }
    table = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    group = pd.Categorical.from_codes(PATIENT[table["subject"]], list(SIZES), ordered=True)
    people = pd.DataFrame({"age": age, "score": score})
    return table.assign(group=group, value=values.ravel()), people


def findings(design: Design, rng: np.random.Generator, on_map: bool) -> pd.DataFrame:
    """By effect and family: the share of p that is significant, and whether a corrected one is."""
    if on_map:
        table, people = study(design, rng, MAPS, CHANNELS, MISSING)
    else:
        # Each set of four means stands as the places of one measure, which is the same family.
        table, people = study(design, rng, MAPS, MEANS, 0)
    tests = stats.design_tests(
        table,
        by="place",
        covariates=people[["age"]] if design.adjusted else None,
        scores=people[["score"]] if "score" in design.effects else None,
        n_permutations=N_PERMUTATIONS,
        seed=int(rng.integers(2**32)),
    )
    found = tests.assign(single=tests["p"] <= ALPHA, family=tests["p_corrected"] <= ALPHA)
    return found.groupby(["effect", "measure"]).agg({"single": "mean", "family": "max"})


def share(found: pd.Series) -> str:
    low, high = proportion_interval(found.sum(), len(found))
    return f"{found.mean():.1%} ({100 * low:.1f}–{100 * high:.1f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=int, default=80, help=f"with {MAPS} families each")
    cohorts = parser.parse_args().cohorts
    print("| Design | Effect | One mean, p | 4 means, corrected | Map, corrected |")
    print("|---|---|---:|---:|---:|")
    for seed, design in enumerate(DESIGNS):
        rng = np.random.default_rng(seed)
        means, maps = (
            pd.concat(
                findings(design, rng, on_map)
                for _ in tqdm(range(cohorts), design.name, leave=False, disable=None)
            )
            for on_map in (False, True)
        )
        for effect in design.effects:
            print(
                f"| {design.name} | {effect} | {means.loc[effect, 'single'].mean():.1%} "
                f"| {share(means.loc[effect, 'family'])} | {share(maps.loc[effect, 'family'])} |"
            )


if __name__ == "__main__":
    main()
