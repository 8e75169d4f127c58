"""Several notebooks in one call, and what a call leaves on the disk."""

import io
import os
import stat
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock, Timeout

from neurolib_suite import _together
from neurolib_suite._cache import optional_cache
from neurolib_suite._events import emit
from neurolib_suite.cli import _progress, _side_by_side, main
from tests.bids import write_dataset
from tests.reports import DEMO, Result

# Runs as each kernel starts.
WATCH = """
import os
with open(os.path.join(os.environ["IPYTHONDIR"], "notes"), "a") as file:
    print("kernel", file=file)
"""


@pytest.mark.slow
def test_three_notebooks_share_two_kernels_and_give_the_tables_that_each_gives_alone(
    tmp_path, monkeypatch, demo_report, capsys
):
    alone = [demo_report(number) for number in ("00", "02", "04")]
    (startup := tmp_path / "profile_default" / "startup").mkdir(parents=True)
    (startup / "watch.py").write_text(WATCH)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setattr("neurolib_suite.cli._batch.kernel_count", lambda cores: cores)
    capsys.readouterr()
    assert main(["report", *DEMO, "--only=00", "--only=02", "--only=04", "--jobs=2"]) == 0

    assert (tmp_path / "notes").read_text().split() == ["kernel", "kernel"]
    for one in alone:
        folder = Path("reports", "demo-eeg", one.folder.name)
        for table in one.folder.glob("*.csv"):
            assert (folder / table.name).read_bytes() == table.read_bytes(), table
        assert Result(folder).run["summary"] == one.run["summary"]
        assert Result(folder).run["parameters"] == one.run["parameters"]
    printed, errors = capsys.readouterr()
    assert printed.count("is done.") == 3 and printed.count("under 10 subjects") == 1
    assert "\r" not in printed + errors


@pytest.mark.parametrize(
    ("cores", "gigabytes", "kernels"), [(1, 64, 1), (2, 64, 2), (8, 64, 3), (8, 3.2, 2), (8, 1, 1)]
)
def test_kernels_fit_the_cores_and_the_memory(monkeypatch, tmp_path, cores, gigabytes, kernels):
    def count(free, limit):
        (tmp_path / "limit").write_text(limit)
        monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=free))
        return _side_by_side.kernel_count(cores)

    monkeypatch.setattr(_side_by_side, "_CONTAINER_LIMITS", [tmp_path / "limit", "absent"])
    assert count(gigabytes * 1e9, "max\n") == count(1e12, f"{gigabytes * 1e9:.0f}\n") == kernels


def test_notebooks_take_turns_to_measure(monkeypatch):
    with _together.common_folder() as folder:
        monkeypatch.setenv(_together.VARIABLE, str(folder))
        another_kernel = FileLock(folder / "measuring", timeout=0)
        with _together.turn_to_measure(), pytest.raises(Timeout):
            another_kernel.acquire()
        with another_kernel:
            assert another_kernel.is_locked
    assert not folder.exists()


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_terminal_gets_a_bar_and_a_log_a_few_lines(tmp_path, monkeypatch, is_terminal):
    monkeypatch.setattr(sys, "stderr", stream := io.StringIO())
    monkeypatch.setattr(stream, "isatty", lambda: is_terminal, raising=False)
    monkeypatch.setitem(_progress._BAR, "delay", 0)
    monkeypatch.setitem(_progress._BAR, "mininterval", 0)
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(_progress, "time", clock)
    progress = _progress.Progress(tmp_path)
    for done in range(51):
        with monkeypatch.context() as kernel:
            kernel.setenv("NEUROLIB_EVENTS", str(tmp_path / "02_x"))
            emit("progress", done=done, total=50, title="sampen")
        clock.monotonic = lambda seconds=done: seconds
        progress.update()
    printed = stream.getvalue()
    if is_terminal:
        assert (
            "\r02_x: sampen" in printed and "49 of 50 subjects" in printed and "\n" not in printed
        )
    else:
        assert printed == "02_x: sampen, 21 of 50 subjects\n02_x: sampen, 42 of 50 subjects\n"


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="reads POSIX modes")
def test_nothing_that_is_handed_on_is_made_in_a_private_folder(tmp_path, monkeypatch):
    """On Windows it would stay private wherever it was moved."""
    moved, replace, rename = [], Path.replace, Path.rename

    def noting(move):
        def noted(source, target):
            if tmp_path in (source := source.absolute()).parents:
                folders = source.parents[: source.parents.index(tmp_path)]
                moved.append(all(folder.stat().st_mode & stat.S_IROTH for folder in folders))
            return move(source, target)

        return noted

    monkeypatch.setattr(Path, "replace", noting(replace))
    monkeypatch.setattr(Path, "rename", noting(rename))
    study, before = write_dataset(Path("study"), ["AD"]), os.umask(0o022)
    try:
        assert main(["simulate", str(tmp_path / "a"), "--set=subjects=1", "--set=seconds=1"]) == 0
        assert main(["report", str(study), "--only=00", f"--out={tmp_path / 'b'}"]) == 0
    finally:
        os.umask(before)
    assert len(moved) > 5 and all(moved)


def test_the_cache_is_sized_trimmed_and_cleared_and_other_files_stay(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("NEUROLIB_CACHE", str(tmp_path))
    cache, now = optional_cache("features"), time.time()
    for age in range(3):
        cache.write(age, {"values": bytearray(1_000_000)}, {})
        os.utime(cache._path(age), (now - 60 * age,) * 2)
    mine = [tmp_path / "thesis.npz", tmp_path / "features" / "mine.npz"]
    for path in mine:
        path.write_text("mine")

    assert main(["cache"]) == 0 and f"{tmp_path} takes 3.0 MB" in capsys.readouterr().out
    assert main(["cache", "--keep", "2.5MB"]) == 0 and "Freed 1.0 MB" in capsys.readouterr().out
    assert [bool(cache.read(age)) for age in range(3)] == [True, True, False]
    for wrong in (["--keep", "500"], ["--keep", "1GB", "--clear"]):
        assert main(["cache", *wrong]) == 2 and cache.read(0)
    assert main(["cache", "--clear"]) == 0 and "is empty" in capsys.readouterr().out
    assert sorted(tmp_path.rglob("*.npz")) == sorted(mine)
