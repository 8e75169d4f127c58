"""Runs that are interrupted, killed, doubled or out of room."""

import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from neurolib_suite._scratch import abandoned, scratch_folder
from neurolib_suite.cli import main
from neurolib_suite.cli._runner import _replace_folder, prepare_folder
from tests.bids import snapshot
from tests.reports import DEMO, Result

posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")
TABLES = ("features", "tests", "classification", "subjects")
PATIENCE = 10  # seconds for a stopped run to be gone


def start(folder, *arguments, **how):
    command = [sys.executable, "-m", "neurolib", "report", *DEMO, *arguments]
    environment = os.environ | {"NEUROLIB_CACHE": str(folder / "cache"), "TMPDIR": str(folder)}
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=folder, env=environment, **streams, **how)


def entries(folder):
    return {path: path.stat().st_mtime_ns for path in (folder / "cache").glob("features/*.npz")}


def stop_after_a_subject(folder, number):
    """Send the signal once the run has cached something new. Returns its status and messages."""
    before = len(entries(folder))
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    process = start(folder, "--only=04", "--only=05", "--jobs=2", preexec_fn=heed)
    while len(entries(folder)) == before:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    kernels = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    messages = process.communicate(timeout=PATIENCE)[1]
    _, alive = psutil.wait_procs(kernels, timeout=PATIENCE)
    assert kernels and all(kernel.status() == psutil.STATUS_ZOMBIE for kernel in alive)
    return process.returncode, messages


def hidden(folder):
    return [*folder.glob("reports/*/.*"), *folder.glob("cache/.*"), *folder.glob(".*")]


@posix_only
@pytest.mark.slow
def test_ctrl_c_and_kill_leave_no_kernel_and_a_rerun_resumes_to_the_same_tables(
    tmp_path, demo_report
):
    status, messages = stop_after_a_subject(tmp_path, signal.SIGINT)
    assert status == 130 and "stopped" in messages and "Traceback" not in messages
    assert not hidden(tmp_path)

    stop_after_a_subject(tmp_path, signal.SIGKILL)
    finished = entries(tmp_path)
    assert len(hidden(tmp_path)) >= 3
    rerun = start(tmp_path, "--only=04")
    assert "Traceback" not in rerun.communicate()[1] and rerun.returncode == 0
    assert finished.items() <= entries(tmp_path).items() and not hidden(tmp_path)
    result = Result(tmp_path / "reports" / "demo-eeg" / "04_wavelet_turbulence")
    assert all(result.table(name).equals(demo_report("04").table(name)) for name in TABLES)


def test_a_kill_between_the_two_renames_is_undone_by_the_next_run(tmp_path):
    code = """from neurolib_suite._scratch import *
with scratch_folder(Path(), "running", private=False) as scratch:
    (scratch / "earlier-02_x").mkdir()
    os._exit(1)"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path)
    prepare_folder(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["02_x"]


def test_signals_left_under_another_machine_name_are_cleared_and_a_live_runs_stay(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("NEUROLIB_CACHE", str(tmp_path))
    recent, old = (tmp_path / f".epochs-0123abcd-{os.getpid()}-0000000{n}" for n in (1, 2))
    for folder in (recent, old):
        folder.mkdir()
        (folder / "signals.npz").write_bytes(bytes(1_000_000))
    os.utime(old, (1e9, 1e9))
    with scratch_folder(tmp_path, "epochs", private=True) as live:
        assert list(abandoned(tmp_path, "epochs")) == [old]
        assert main(["cache", "--clear"]) == 0 and "Freed 2.0 MB" in capsys.readouterr().out
        assert list(tmp_path.glob(".epochs*")) == [live]


@posix_only
@pytest.mark.parametrize(
    ("record", "text"),
    [
        ("run.json", '{"files": ["run.json", "main_table.csv"]}'),
        ("report.ipynb", "<p>Saved with this report: tests.csv, main_table.csv and run.json.</p>"),
    ],
)
def test_the_last_runs_tables_go_and_the_users_files_and_links_stay(tmp_path, record, text):
    result, staged = tmp_path / "result", tmp_path / "staged"
    for folder in (result, staged):
        (folder / "figures").mkdir(parents=True)
        (folder / record).write_text(text)
    for name in ("main_table.csv", "mine.csv", "figures/mine.png"):
        (result / name).touch()
    links = {"to_folder": "figures", "to_file": "mine.csv", "broken": "absent"}
    for name, target in links.items():
        (result / name).symlink_to(target)
    _replace_folder(result, staged)
    assert {path.name for path in result.iterdir()} == {record, "figures", "mine.csv", *links}
    assert {name: str((result / name).readlink()) for name in links} == links
    assert (result / "figures" / "mine.png").exists()


@pytest.mark.slow
def test_two_runs_at_once_share_one_cache_and_one_folder(tmp_path, demo_report):
    runs = [start(tmp_path, "--only=02") for _ in range(2)]
    assert all("Traceback" not in run.communicate()[1] and run.returncode == 0 for run in runs)
    assert len(entries(tmp_path)) == 18 * 2 and not hidden(tmp_path)
    result = Result(tmp_path / "reports" / "demo-eeg" / "02_multiscale_entropy")
    assert all(result.table(name).equals(demo_report("02").table(name)) for name in TABLES)


@pytest.mark.slow
@posix_only
def test_a_full_disk_leaves_the_earlier_report_whole(tmp_path, demo_report):
    import resource

    earlier = demo_report("00").folder
    folder = shutil.copytree(earlier, tmp_path / "reports" / "demo-eeg" / earlier.name)
    before = snapshot(folder)
    # No file can pass a megabyte, which the page does.
    run = start(
        tmp_path,
        "--only=00",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, 2**20)),
    )
    messages = run.communicate()[1]
    assert run.returncode == 1 and "Traceback" not in messages
    assert "cannot be written" in messages and "Free some space" in messages
    assert snapshot(folder) == before and not hidden(tmp_path)
