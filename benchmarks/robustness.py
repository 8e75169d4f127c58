"""Notebook 08's default grid: its time and memory. Prints Markdown.

    python -m benchmarks.robustness [report] [peer] [--every N] [--out FOLDER]

Both read the real cohort from NEUROLIB_TEST_DATA, and want two idle cores.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.whole_runs import COMMAND, CORES
from neurolib_suite import load_cohort
from neurolib_suite.cohort import Cohort, Epochs
from neurolib_suite.features import Measure, extract
from neurolib_suite.papers import robustness as paper
from neurolib_suite.papers.robustness._grid import Grid
from neurolib_suite.report import select_notebooks

DEFAULTS = select_notebooks(["08"])[0].defaults


def real_cohort() -> Path:
    return Path(os.environ["NEUROLIB_TEST_DATA"], "ds004504-excerpt")


def default_grid(cohort: Cohort) -> Grid:
    return paper.plan(cohort, DEFAULTS["measure_names"], DEFAULTS["settings"])


def report(given: argparse.Namespace) -> Iterator[str]:
    yield "| The whole report | Time | CPU time | Peak memory |\n|---|---:|---:|---:|"
    with tempfile.TemporaryDirectory() as folder:
        command = [*COMMAND, "report", str(real_cohort()), "--only=08", f"--jobs={CORES}"]
        command.append(f"--out={given.out or folder}")
        variables = os.environ | {"NEUROLIB_CACHE": str(Path(folder, "cache"))}
        for name in ("Empty cache", "Warm cache"):
            start, memory, used = time.perf_counter(), 0, {}
            process = psutil.Popen(command, env=variables, stdout=2)
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    family = [process, *process.children(recursive=True)]
                    memory = max(memory, sum(member.memory_info().rss for member in family))
                    used |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
                time.sleep(0.2)
            if process.returncode:
                raise SystemExit(process.returncode)
            seconds, cpu = time.perf_counter() - start, sum(used.values())
            yield f"| {name} | {seconds:.0f} s | {cpu:.0f} s | {memory / 1e9:.2f} GB |"


def peer(given: argparse.Namespace) -> Iterator[str]:
    people = pd.read_csv(real_cohort() / "participants.tsv", sep="\t")[:: given.every]
    with tempfile.TemporaryDirectory() as folder:
        people.to_csv(table := Path(folder, "people.tsv"), sep="\t", index=False)
        grid = default_grid(load_cohort(real_cohort(), participants=table))
    # The kindest reading of one call per setting: all measures and their own settings share it.
    calls: dict[Epochs, dict[str, Measure]] = {}
    for trial in grid.trials:
        calls.setdefault(trial.epochs, {})[f"{trial.name}_{trial.number}"] = trial.measure
    how = {"n_jobs": CORES, "cache": False}
    extract(grid.trials[0].epochs, **how, **calls[grid.trials[0].epochs])  # loads the kernels
    ways: dict[str, Callable[[], object]] = {
        "Notebook 08's way": lambda: paper.measure(grid, **how),
        f"One `extract` for each of {len(calls)} cleanings": lambda: [
            len(extract(epochs, **how, **measures).quality) for epochs, measures in calls.items()
        ],
    }
    yield f"| Measuring {len(people)} subjects | Time | CPU time |\n|---|---:|---:|"
    for name, way in ways.items():
        start, cpu = time.perf_counter(), time.process_time()
        way()
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
        yield f"| {name} | {seconds:.0f} s | {cpu:.0f} s |"


def main() -> None:
    parts = {part.__name__: part for part in (report, peer)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--every", type=int, default=11, help="peer takes every Nth subject")
    parser.add_argument("--out", help="where to keep the report")
    given = parser.parse_args()
    for name in given.parts or parts:
        print(*parts[name](given), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
