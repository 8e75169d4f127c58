"""How often the notebooks find something where there is nothing to find.

A null cohort is a simulated one without disease, with its labels shuffled. Each notebook's own code
analyses it. Run it with `python -m benchmarks.null_cohorts [NOTEBOOK ...]`; it prints Markdown.
"""

import argparse
from collections.abc import Iterator

import pandas as pd
from tqdm import trange

from benchmarks.shuffling import Analysis, Results
from neurolib.classify import BEST, HELD_OUT, PUBLISHED
from neurolib.stats import ALL_GROUPS, proportion_interval
from neurolib_suite.report._notebooks import Notebook, select_notebooks

NULL_COHORT = {"effect": 0, "subjects": 20}  # in each group, about as in the papers
TWO_GROUPS = {"groups": ["control", "AD"]}
THREE_GROUPS = {"04"}  # the others have no step that needs a third
NOT_NULL = "mixed ANOVA: region"  # regions differ whatever the labels
QUALIFIERS = {"subjects": "{} subjects", "adjusted_for": "given {}", "signals": "surrogates"}


def false_findings(notebook: Notebook, cohorts: list[Results]) -> pd.DataFrame:
    """By kind of test: the share of families, and of cohorts, in which something is significant.

    ``least_p`` is the mean of each family's smallest corrected p: a half if correction is exact.
    """
    alpha, rows = notebook.defaults["alpha"], []
    for results in cohorts:
        for name, tests in _kinds(results.tests):
            least = tests.groupby(_family(notebook.stem[:2], tests))["p_corrected"].min()
            found, size = least < alpha, len(tests) / len(least)
            rows.append((name, len(least), size, least.mean(), found.mean(), found.any()))
    table = pd.DataFrame(rows, columns=["tests", "families", "size", "least_p", "rate", "any"])
    return table.groupby("tests", sort=False).mean()


def accuracies(cohorts: list[Results]) -> pd.DataFrame:
    """By kind of classifier and validation: mean accuracy, and where the interval lies."""
    rows = pd.concat(results.classification.summary for results in cohorts).reset_index()
    names = rows["classifier"]
    if rows["features"].eq(BEST).any():
        names = names.mask(rows["features"] == BEST, "the best")
    else:
        names += " on " + rows["features"].str.lower()
    rows = rows.assign(
        name=names.mask(rows["comparison"].str.contains(" < "), names + ", three classes"),
        above=rows["ci_low"] > rows["chance"],
        below=rows["ci_high"] < rows["chance"],
    )
    by_kind = rows.groupby(["name", "validation"], sort=False)
    return by_kind[["chance", "accuracy", "above", "below"]].mean()


def _kinds(tables: list[pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The tests that were made, with those on all groups at once apart, each part with a name."""
    for table in tables:
        made = table[table["p_corrected"].notna() & (table["test"] != NOT_NULL)]
        for _, tests in made.groupby(made["comparison"] == ALL_GROUPS, sort=False):
            first = tests.iloc[0]
            name = " and ".join(tests["test"].str.split(":").str[0].unique())
            words = [name + f" at {first['where']} etc." * (tests["where"].nunique() > 1)]
            words += [form.format(first[key]) for key, form in QUALIFIERS.items() if key in tests]
            if first["comparison"] == ALL_GROUPS:
                words.append(ALL_GROUPS)
            yield ", ".join(words), tests


def _family(number: str, tests: pd.DataFrame) -> list[str]:
    """The columns that are constant among tests that are corrected together."""
    test, local = tests["test"].iloc[0], tests["where"].nunique() > 1
    if "ANOVA" in test or (test == "Tukey HSD" and local):
        return ["test", "measure", "where"]
    if (number, test) == ("04", "Mann-Whitney"):
        return ["measure"]
    if "correlation" in test or not local:
        return ["comparison"]
    return [name for name in ("comparison", "measure", "band") if name in tests]


def print_tables(runs: dict[Notebook, list[Results]]) -> None:
    print("| | Tests | Families × tests | Level | Families with a finding | Any finding |")
    print("|---|---|---:|---:|---:|---:|")
    for notebook, cohorts in runs.items():
        number, alpha = notebook.stem[:2], notebook.defaults["alpha"]
        for row in false_findings(notebook, cohorts).itertuples():
            # The families of one cohort are correlated, so the interval counts cohorts.
            low, high = proportion_interval(row.rate * len(cohorts), len(cohorts))
            print(
                f"| {number} | {row.Index} | {row.families:.0f} × {row.size:.0f} | {alpha:.0%} "
                f"| {row.rate:.1%} ({100 * low:.1f}–{100 * high:.1f}) | {row.any:.1%} |"
            )
        anything = [false_findings(notebook, [results])["any"].any() for results in cohorts]
        print(f"| {number} | **Any of these** | | | | **{sum(anything) / len(cohorts):.1%}** |")

    print("\n| | Classifier | Chance | Published | Above | Below | Held-out | Above | Below |")
    print("|---|---|" + "---:|" * 7)
    for notebook, cohorts in runs.items():
        for name, rows in accuracies(cohorts).groupby("name", sort=False):
            both = rows.droplevel("name").reindex([PUBLISHED, HELD_OUT])
            shares = [both["chance"].max(), *both.drop(columns="chance").to_numpy().flat]
            cells = ["" if pd.isna(share) else f"{share:.1%}" for share in shares]
            print(f"| {notebook.stem[:2]} | {name} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", help="numbers or names; by default all with tests")
    parser.add_argument("--cohorts", type=int, default=200)
    arguments = parser.parse_args()
    runs = {}
    for notebook in select_notebooks(arguments.notebooks):
        if "alpha" in notebook.defaults:
            options = NULL_COHORT if notebook.stem[:2] in THREE_GROUPS else NULL_COHORT | TWO_GROUPS
            analysis = Analysis(notebook, options=options)
            seeds = trange(arguments.cohorts, desc=notebook.stem, leave=False)
            runs[notebook] = [analysis.shuffled(seed) for seed in seeds]
    print_tables(runs)


if __name__ == "__main__":
    main()
