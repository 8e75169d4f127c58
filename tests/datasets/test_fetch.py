import inspect
import json
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.io import savemat

from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite.cli import main
from neurolib_suite.datasets import describe, fetch
from tests.bids import CHANNELS
from tests.reports import report

GROUPS = {f"sub-{number:03}": group for number, group in enumerate("AAACCF", 1)}
LEVELS = {"A": "Alzheimer Disease Group", "F": "Frontotemporal Dementia", "C": "Healthy Group"}
TOP = {
    "dataset_description.json": json.dumps({"Name": "Tiny"}),
    "participants.json": json.dumps({"Group": {"Levels": LEVELS}}),
    "participants.tsv": "participant_id\tGroup\n"
    + "".join(f"{subject}\t{group}\n" for subject, group in GROUPS.items()),
}
RAW = [f"{subject}/eeg/{subject}_task-eyesclosed_eeg.set" for subject in GROUPS]
CLEANED = [f"derivatives/{name}" for name in RAW]
FILES = [*TOP, *RAW, *CLEANED]


def write_set(path, seed):
    data = 20 * np.random.default_rng(seed).standard_normal((len(CHANNELS), 4200))
    labels = np.array([(name,) for name in CHANNELS], dtype=[("labels", object)])
    sizes = {"nbchan": len(data), "pnts": 4200, "trials": 1, "srate": 200.0, "xmin": 0.0}
    savemat(path, {"data": data, "chanlocs": labels, "event": [], **sizes}, appendmat=False)


def matching(include):
    return [name for name in FILES if any(f"/{name}/".startswith(f"{p}/") for p in include)]


class Client:
    """Stands for openneuro.download, with a service that fails after `allowance` files."""

    def __init__(self):
        self.calls, self.written = [], []
        self.allowance, self.error = len(FILES), RuntimeError("Timeout when retrieving metadata.")

    def download(self, **call):
        self.calls.append(call)
        folder = call["target_dir"]
        if any(folder.iterdir()) and not (folder / "dataset_description.json").exists():
            print("You may want to try again with a fresh (empty) target directory.")
        for name in matching(call["include"]):
            path = call["target_dir"] / name
            if path.exists():
                continue
            if len(self.written) >= self.allowance:
                raise self.error
            path.parent.mkdir(parents=True, exist_ok=True)
            if name in TOP:
                path.write_text(TOP[name])
            else:
                write_set(path, FILES.index(name))
            self.written.append(name)


@pytest.fixture(autouse=True)
def client(monkeypatch, tmp_path):
    fake = Client()
    monkeypatch.setenv("NEUROLIB_DATA", str(tmp_path / "data"))
    monkeypatch.setitem(sys.modules, "openneuro", SimpleNamespace(download=fake.download))
    return fake


def test_only_the_cleaned_recordings_are_fetched_and_the_name_then_loads_them(client, tmp_path):
    assert fetch("ds004504") == tmp_path / "data" / "ds004504"
    assert client.written == [*TOP, *CLEANED]
    cohort = load_cohort("ds004504")
    assert list(cohort.participants["group"]) == ["AD"] * 3 + ["control"] * 2 + ["FTD"]
    assert cohort.excluded.empty and "Miltiadous" in cohort.title
    assert describe("ds004504", {}).options.line_freq == 50


@pytest.mark.parametrize("hidden", [[], [".DS_Store"]])
def test_a_first_download_gives_the_client_no_cause_to_advise_a_fresh_folder(
    hidden, tmp_path, capsys
):
    for name in hidden:
        (tmp_path / name).touch()
    fetch("ds004504", per_group=1, folder=tmp_path)
    assert "fresh" not in capsys.readouterr().out
    assert [path.name for path in tmp_path.glob(".*")] == hidden


def test_subjects_not_fetched_are_listed_as_without_a_recording():
    fetch("ds004504", per_group=1)
    cohort = load_cohort("ds004504")
    assert list(cohort.participants.index) == ["sub-001", "sub-004", "sub-006"]
    assert list(cohort.excluded.index) == ["sub-002", "sub-003", "sub-005"]
    assert cohort.excluded["reason"].str.contains("No recording").all()


@pytest.mark.parametrize("allowance", [0, 3, 5])
def test_the_size_comes_first_and_a_failed_download_resumes(client, capsys, allowance):
    client.allowance = allowance
    with pytest.raises(InputError, match=r"Timeout.*network.*again"):
        fetch("ds004504")
    assert "about 2.9 GB: an estimate" in capsys.readouterr().out
    if allowance <= len(TOP):
        with pytest.raises(InputError, match="Run: neurolib fetch ds004504"):
            load_cohort("ds004504")
    client.allowance = len(FILES)
    fetch("ds004504")
    assert client.written == [*TOP, *CLEANED]
    assert "doi:10.3390/data8060095" in capsys.readouterr().out


def test_another_folder_gets_a_description_that_loads(tmp_path, capsys):
    description = fetch("ds004504", per_group=2, folder=tmp_path / "mis datos") / "ds004504.toml"
    assert f'neurolib report "{description}"' in capsys.readouterr().out
    assert len(load_cohort(description).participants) == 5


def test_a_folder_of_other_files_is_left_alone(client, tmp_path):
    (tmp_path / "participants.tsv").write_text("mine")
    with pytest.raises(InputError, match="holds other files"):
        fetch("ds004504", folder=tmp_path)
    with pytest.raises(InputError, match="cannot be written to"):
        fetch("ds004504", folder=tmp_path / "participants.tsv")
    assert not client.calls


def test_another_version_in_the_folder_is_not_blamed_on_the_network(client):
    client.allowance, client.error = 0, FileExistsError("revision 1.0.2 exists locally")
    with pytest.raises(InputError, match="another version"):
        fetch("ds004504")


def test_without_the_extra_the_remedy_is_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "openneuro", None)
    with pytest.raises(InputError, match=r'pip install "\.\[fetch\]"'):
        fetch("ds004504")


def test_a_wrong_name_or_count_is_refused():
    with pytest.raises(InputError, match="Did you mean 'ds004504'"):
        fetch("ds4504")
    with pytest.raises(InputError, match="1 or more"):
        fetch("ds004504", per_group=0)


def test_our_calls_fit_the_real_clients_signature_and_patterns(client, monkeypatch):
    fetch("ds004504", per_group=1)
    monkeypatch.delitem(sys.modules, "openneuro")
    real = pytest.importorskip("openneuro")
    glob_filter = pytest.importorskip("openneuro._glob").glob_filter
    decoys = ["derivatives/participants.tsv", "derivatives/sub-0011/eeg/a.set"]
    for call in client.calls:
        inspect.signature(real.download).bind(**call)
        found = glob_filter([*FILES, *decoys], call["include"]).values()
        assert all(found) and set().union(*found) == set(matching(call["include"]))


@pytest.mark.slow
def test_the_commands_fetch_a_few_subjects_and_report_on_them(tmp_path):
    assert main(["fetch", "ds004504", "--per-group", "1"]) == 0
    result = report(tmp_path / "out", "ds004504", "00")
    assert "3 subjects (1 control, 1 AD and 1 FTD)" in result.text
    assert list(result.run["excluded"]) == ["sub-002", "sub-003", "sub-005"]
