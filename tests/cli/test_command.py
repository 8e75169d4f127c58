import json
from pathlib import Path

import nbformat
import numpy as np
import pytest

from neurolib_suite import load_cohort
from neurolib_suite.cli import main
from neurolib_suite.cli._parameters import read_parameters
from neurolib_suite.cohort import Epochs
from tests.bids import snapshot, write_dataset
from tests.reports import Result, report

STEM = "02_multiscale_entropy"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "epoch_secs", "5"], "Did you mean 'epoch_seconds'?"),
        (["-p", "m", "two"], "takes a number"),
        (["-p", "band", "40"], "takes a list"),
        (["-p", "dataset", "x"], "the DATASET argument"),
        (["-f", "params.yaml"], "Did you mean 'scales'?"),
        (["-f", "absent.yaml"], "absent.yaml"),
        (["--only", "multiscale"], "Did you mean '02_multiscale_entropy'?"),
        (["--set", "grups=AD"], "Did you mean 'groups'?"),
        (["--set", "groups"], "groups=VALUE"),
        (["--jobs", "0"], "1 or more"),
        (["nowhere"], "nowhere is not a folder"),
        (["."], "holds no recordings"),
    ],
)
def test_a_wrong_call_is_refused_before_any_work(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "params.yaml").write_text("scale: [1, 2]")
    assert main(["report", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "reports").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_parameter_file_means_what_the_command_line_would(tmp_path, encoding):
    text = "# León\nseed: 010\nr_values: [1e-1, 0.2]\nica: yes\nband: None\nbands: {a: [1, 4]}\n"
    (tmp_path / "p.yaml").write_bytes(text.encode(encoding))
    assert read_parameters(tmp_path / "p.yaml") == {
        "seed": 10,
        "r_values": [0.1, 0.2],
        "ica": True,
        "band": None,
        "bands": {"a": [1, 4]},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r: 0.2\nr: 0.3", "line 2: r is set a second time"),
        ("resample:\nr: 0.3", "line 1: resample has no value"),
        ("shown_group: León", "Save it as UTF-8"),
        ("r: [", "not YAML"),
        ("r=0.2", "name: value"),
    ],
)
def test_a_doubtful_parameter_file_is_refused(tmp_path, capsys, text, message):
    (tmp_path / "p.yaml").write_bytes(text.encode("cp1252"))
    assert main(["report", "-f", str(tmp_path / "p.yaml")]) == 2
    assert message in capsys.readouterr().err


def test_reports_are_never_written_into_a_dataset(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(write_dataset(tmp_path, ["AD"]))
    before = snapshot(tmp_path)
    assert main(["report", "."]) == 2
    assert "inside the dataset" in capsys.readouterr().err and snapshot(tmp_path) == before


@pytest.mark.slow
def test_datasets_go_on_past_a_failure_and_names_stay_text(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    script = "<script>alert(1)</script>"
    write_dataset(tmp_path / "a {x} é" / "bids", ["=1+1"] * 3 + [script] * 3)
    write_dataset(tmp_path / "b" / "bids", ["AD"])
    (tmp_path / "params.yaml").write_text("r: 0.3\nm: 3\nresample: None\n")
    settings = ["-f", "params.yaml", "-p", "m", "2", "-p", "band", "[1, 30]", "--no-cache"]
    datasets = ["a {x} é/bids", "absent", "b/bids"]
    monkeypatch.setenv("NEUROLIB_CACHE", str(tmp_path / "cache"))
    assert main(["report", *datasets, "--only", "multiscale_entropy", *settings]) == 1

    printed, errors = capsys.readouterr()
    overview = Path("reports", "index.html")
    assert f"side by side: {overview}" in printed
    assert "b-bids" in overview.read_text(encoding="utf-8")
    assert "absent is not a folder" in errors and "Traceback" not in errors
    assert (tmp_path / "reports" / "b-bids" / STEM / "report.html").is_file()
    assert not (tmp_path / "cache").exists()
    result = Result(tmp_path / "reports" / "a {x} é-bids" / STEM)
    used = result.run["parameters"]
    assert (used["m"], used["r"], used["band"], used["resample"]) == (2, 0.3, [1, 30], None)
    assert "The setting r is 0.3; the paper's is 0.25." in result.text
    assert "m = 2, r = 0.3 SD" in result.text and "filtered at 1–30 Hz" in result.text
    assert set(result.table("features")["group"]) == {"'=1+1", script}
    index = (result.folder.parent / "index.html").read_text(encoding="utf-8")
    assert script in result.text and script not in result.html + index + overview.read_text("utf-8")
    assert "r = 0.3 (default 0.25)" in result.index


@pytest.mark.slow
def test_only_a_finished_run_replaces_a_report(tmp_path, monkeypatch, capsys):
    # A stale kernel of the user's must not be the one that runs.
    stale = tmp_path / "jupyter" / "kernels" / "python3"
    stale.mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "display_name": "old", "language": "python"}
    (stale / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    study, out = write_dataset(tmp_path / "study", ["AD"]), tmp_path / "out"
    result = report(out, study, "02")
    (result.folder / "notes.txt").write_text("mine")
    before = snapshot(result.folder)

    assert main(["report", str(study), "--only", "2", "--out", str(out), "-p", "r", "-1"]) == 2
    errors = capsys.readouterr().err
    assert "r=-1" in errors and "Traceback" not in errors
    assert snapshot(result.folder) == before
    assert f"The last run of {STEM} failed" in result.index
    failed = nbformat.read(out / "study" / f"{STEM}.failed.ipynb", as_version=4)
    assert any(o.output_type == "error" for cell in failed.cells for o in cell.get("outputs", []))

    assert report(out, study, "02", "-p", "r", "0.2").run["parameters"]["r"] == 0.2
    assert sorted(path.name for path in (out / "study").iterdir()) == [STEM, "index.html"]
    assert (result.folder / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("like", ["demo-eeg", "demo-meg"])
def test_a_simulated_cohort_written_as_bids_reads_back_the_same(like, tmp_path):
    settings = {"subjects": 1, "seconds": 11, "effect": 0}
    sets = [f"--set={name}={value}" for name, value in settings.items()]
    assert main(["simulate", str(tmp_path / "bids"), "--like", like, *sets]) == 0
    written, direct = load_cohort(tmp_path / "bids"), load_cohort(like, **settings)
    assert written.simulated and written.groups == direct.groups
    np.testing.assert_allclose(written.sensors, direct.sensors, atol=1e-4)
    ours, theirs = (
        Epochs(cohort, band=(1, 40), resample=None, seconds=5, reject=None).load("sub-002").data
        for cohort in (written, direct)
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-4 * theirs.std())
