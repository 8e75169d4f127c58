"""Time whole runs of `neurolib report`, and print Markdown tables.

    python benchmarks/whole_runs.py [PART ...] [--data FOLDER]

All parts take about half an hour on two cores, which should be otherwise idle. The real cohort is
read from NEUROLIB_TEST_DATA. Paper-sized cohorts are simulated and written as BIDS, 3 GB in all.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

CORES = 2
COMMAND = [sys.executable, "-m", "neurolib"]
# Notebook -> the simulated cohort, its groups, and the paper's number of subjects.
PAPERS = {
    "01": ("meg", ["control", "MCI", "AD"], 80),
    "02": ("meg", ["control", "AD"], 41),
    "05": ("meg", ["control", "AD"], 41),
    "04": ("meg", ["control", "MCI", "AD"], 81),
    "03": ("eeg", ["control", "MCI", "AD"], 111),
}
PER_GROUP = {"meg": 27, "eeg": 37}

# IPython runs this as each kernel starts. It logs the CPU time in the measures' functions, and
# the wall time of each extraction.
STOPWATCH = """
def _install():
    import os, time
    from neurolib_suite.features import Measure, _dispatch

    def timed(function, clock, name):
        def wrapper(*arguments):
            start = clock()
            result = function(*arguments)
            with open(os.path.join(os.environ["IPYTHONDIR"], name), "a") as log:
                log.write(f"{clock() - start}\\n")
            return result
        return wrapper

    Measure._call = timed(Measure._call, time.thread_time, "kernels")
    _dispatch.run_here = timed(_dispatch.run_here, time.perf_counter, "extraction")

_install()
"""


class Run(NamedTuple):
    seconds: float
    kernels: float  # CPU seconds over all threads
    extraction: float
    memory: float  # bytes, of the command and its kernels together
    page: float  # bytes, of the largest report

    def row(self, job: str) -> str:
        outside = 1 - self.kernels / CORES / self.seconds
        return (
            f"| {job} | {self.seconds:.0f} s | {outside:.0%} | "
            f"{self.memory / 1e9:.2f} GB | {self.page / 1e6:.1f} MB |"
        )


def run(*arguments: object, cache: Path | None = None, jobs: int = CORES) -> Run:
    """One call of `neurolib report`, on an empty cache unless one is given."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (startup := folder / "profile_default" / "startup").mkdir(parents=True)
        (startup / "stopwatch.py").write_text(STOPWATCH, encoding="utf-8")
        variables = {"IPYTHONDIR": name, "NEUROLIB_CACHE": str(cache or folder / "cache")}
        command = [*COMMAND, "report", *map(str, arguments), f"--out={folder}", f"--jobs={jobs}"]
        with (folder / "log").open("wb") as log:
            start, memory = time.perf_counter(), 0
            process = psutil.Popen(command, env=os.environ | variables, stdout=log, stderr=log)
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    family = [process, *process.children(recursive=True)]
                    memory = max(memory, sum(member.memory_info().rss for member in family))
                time.sleep(0.1)
            seconds = time.perf_counter() - start
        if process.returncode:
            sys.exit((folder / "log").read_text(encoding="utf-8")[-2000:])
        kernels, extraction = (
            sum(map(float, file.read_text().split())) if file.exists() else 0.0
            for file in (folder / "kernels", folder / "extraction")
        )
        page = max(file.stat().st_size for file in folder.glob("*/*/report.html"))
    return Run(seconds, kernels, extraction, memory, page)


def paper_sized(data: Path, notebook: str, n_subjects: int | None = None) -> list[object]:
    """Arguments for five minutes of each of the paper's number of subjects, or of `n_subjects`."""
    modality, groups, size = PAPERS[notebook]
    if not (root := data / modality).exists():
        settings = [f"--set=subjects={PER_GROUP[modality]}", "--set=seconds=301"]
        simulate = [*COMMAND, "simulate", str(root), f"--like=demo-{modality}", *settings]
        subprocess.run(simulate, check=True, stdout=subprocess.DEVNULL)
    people = pd.read_csv(root / "participants.tsv", sep="\t")
    chosen = people[people["group"].isin(groups)].head(n_subjects or size)
    chosen.to_csv(table := data / "chosen.tsv", sep="\t", index=False)
    return [root, f"--only={notebook}", f"--set=participants={table}"]


def heading(first: str) -> str:
    return (
        f"| {first} | Time | Outside the kernels | Peak memory | Largest report |\n"
        "|---|---:|---:|---:|---:|"
    )


def start(_: Path) -> Iterator[str]:
    yield "| Starting | Time |\n|---|---:|"
    for name, command in [
        ("neurolib --help", [*COMMAND, "--help"]),
        ("import neurolib.measures", [sys.executable, "-c", "import neurolib.measures"]),
    ]:
        times = []
        for _round in range(5):
            begun = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            times.append(time.perf_counter() - begun)
        yield f"| `{name}` | {min(times):.2f} s |"


def datasets(_: Path) -> Iterator[str]:
    yield heading("All notebooks")
    yield run("demo-eeg").row("demo-eeg")
    yield run("demo-meg").row("demo-meg")
    if not (folder := os.environ.get("NEUROLIB_TEST_DATA")):
        yield "\nThe real cohort is skipped, as NEUROLIB_TEST_DATA is not set."
        return
    with tempfile.TemporaryDirectory() as cache:
        for name in ("ds004504-excerpt", "The same, with a warm cache"):
            yield run(Path(folder, "ds004504-excerpt"), cache=Path(cache)).row(name)


def papers(data: Path) -> Iterator[str]:
    yield heading("At the paper's size")
    for notebook, (_, _, size) in PAPERS.items():
        yield run(*paper_sized(data, notebook)).row(f"{notebook}, {size} subjects")


def threads(data: Path) -> Iterator[str]:
    yield "| Extraction | One thread | Two | Ratio |\n|---|---:|---:|---:|"
    for notebook, n_subjects in [("01", 16), ("02", 16), ("04", 4), ("03", 4)]:
        arguments = paper_sized(data, notebook, n_subjects)
        one, two = (run(*arguments, jobs=jobs).extraction for jobs in (1, 2))
        yield f"| {notebook}, {n_subjects} subjects | {one:.1f} s | {two:.1f} s | {one / two:.2f} |"


def scale(_: Path) -> Iterator[str]:
    yield heading("All notebooks, 11 s of EEG each")
    for per_group in (27, 270):
        settings = [f"--set=subjects={per_group}", "--set=seconds=11"]
        yield run("demo-eeg", *settings).row(f"{3 * per_group} subjects")


PARTS = {part.__name__: part for part in (start, datasets, papers, threads, scale)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--data", type=Path, help="where to keep the simulated cohorts for reuse")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"There is no part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
    # This compiles the kernels, as any earlier run would have.
    run("demo-eeg", "--only=06", "--set=subjects=1", "--set=seconds=21")
    with tempfile.TemporaryDirectory() as temporary:
        for name in arguments.parts or PARTS:
            for line in PARTS[name]((arguments.data or Path(temporary)).absolute()):
                print(line, flush=True)
            print()


if __name__ == "__main__":
    main()
