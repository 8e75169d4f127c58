"""A real scheduler and two worker processes, on loopback."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

from neurolib import InputError, measures
from neurolib_suite import load_cohort
from neurolib_suite.cli import main
from neurolib_suite.cohort import Epochs
from neurolib_suite.features import Coupling, Measure, _cluster, _dispatch, extract, prepared, sweep
from tests.bids import noise, write_dataset, write_recording
from tests.reports import DEMO, report

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow  # it starts three processes
SAMPEN = Measure(measures.sample_entropy)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    file = folder / "scheduler.json"
    common = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    roles = [["scheduler", "--port=0"], *[["worker", "--no-nanny", "--nthreads=1"]] * 2]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *role, *common, f"--scheduler-file={file}"],
            cwd=folder,
            stderr=subprocess.DEVNULL,
        )
        for role in roles
    ]
    try:
        with distributed.Client(scheduler_file=file, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def epochs(tmp_path, monkeypatch):
    monkeypatch.setenv("NEUROLIB_CACHE", str(tmp_path / "cache"))
    root = write_dataset(tmp_path / "study", ["AD", "control"] * 3)
    write_recording(root, "02", noise(seconds=3))
    return Epochs(load_cohort(root), band=(1, 40), resample=None, seconds=5)


def test_workers_give_the_local_results_and_fill_the_local_cache(client, epochs):
    both = {
        "sampen": SAMPEN,
        "cross": Coupling(measures.cross_entropy_grid, grid={"m": [1], "r": [0.2]}),
    }
    local = extract(epochs, cache=False, **both)
    remote = extract(epochs, scheduler=client, **both)
    xr.testing.assert_identical(remote.values, local.values)
    assert remote.quality.equals(local.quality) and remote.excluded.equals(local.excluded)
    assert list(remote.excluded.index) == ["sub-02"] and len(remote._computed) == 5
    assert extract(epochs, **both)._computed == []
    assert extract(epochs, scheduler=client.scheduler.address, **both)._computed == []


def test_a_users_file_travels_to_the_workers(client, epochs):
    Path("mine.py").write_text("import helpers\ndef top(x):\n    return helpers.largest(x)")
    Path("helpers.py").write_text("def largest(x):\n    return float(max(x))")
    remote = extract(epochs, scheduler=client, top="mine.py:top").values["top"]
    assert (remote.sel(subject="sub-01") == epochs.load("sub-01").data.max(axis=-1)).all()


def test_a_report_through_a_scheduler_has_the_local_tables(client, demo_report, tmp_path):
    with distributed.get_task_stream(client) as stream:
        address = client.scheduler.address
        remote = report(tmp_path, "demo-eeg", "02", *DEMO, "--no-cache", "--scheduler", address)
    assert len(stream.data) == 18 and remote.streams == []
    for name in ("features", "tests", "classification"):
        assert remote.table(name).equals(demo_report("02").table(name))


def test_a_worker_that_cannot_see_the_data_stops_the_run(client, epochs, tmp_path, monkeypatch):
    def after_unmounting(*arguments):
        (tmp_path / "study").rename(tmp_path / "elsewhere")
        return _cluster.on_workers(*arguments)

    monkeypatch.setattr(_dispatch, "on_workers", after_unmounting)
    with pytest.raises(InputError, match=r"worker at tcp://127.* cannot see the data.* sub-0"):
        extract(epochs, scheduler=client, sampen=SAMPEN)


def test_a_worker_with_other_code_is_refused(client, epochs, monkeypatch):
    monkeypatch.setattr(_cluster, "code_version", lambda: "edited")
    with pytest.raises(InputError, match="another version of neurolib"):
        extract(epochs, scheduler=client, sampen=SAMPEN)


def test_a_wrong_setting_is_the_same_error_on_a_worker(client, epochs):
    with pytest.raises(InputError, match="r=-1"):
        extract(epochs, scheduler=client, sampen=Measure(measures.sample_entropy, r=-1))


def test_killing_a_worker_in_the_middle_of_a_subject_loses_nothing(client, epochs, tmp_path):
    fuse = tmp_path / "fuse"
    fuse.touch()

    def deadly_once(signals):
        try:
            fuse.unlink()
        except FileNotFoundError:
            return measures.sample_entropy(signals)
        os.kill(os.getpid(), 9)

    remote = extract(epochs, scheduler=client, sampen=Measure(deadly_once))
    assert len(client.nthreads()) == 1
    xr.testing.assert_identical(remote.values, extract(epochs, sampen=SAMPEN).values)


def test_an_unreachable_scheduler_is_refused_before_any_work(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        assert main(["report", "--out", str(tmp_path / "out"), "--scheduler", address]) == 2
    assert f"No Dask scheduler answers at {address}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_sweep_of_settings_gives_the_same_on_workers(client, epochs):
    other = Epochs(epochs.cohort, band=(4, 30), resample=100, seconds=2)
    trials = [("x", cut, prepared(Measure("sampen"), cut)) for cut in (epochs, other)]
    _, there = sweep(trials, scheduler=client)
    _, here = sweep(trials, cache=False)
    for first, second in zip(there, here, strict=True):
        xr.testing.assert_identical(first.means["x"], second.means["x"])
