import numpy as np
import pytest

from neurolib_suite.cli import main
from tests.bids import raw_from
from tests.datasets.test_folders import save
from tests.reports import report

LABELS = ["=1+1", "../../$x$", "<script>S3"]


@pytest.fixture
def untidy(tmp_path):
    """Subjects with odd names, a 7 Hz rhythm, one copied recording and one empty file."""
    rhythm = np.sin(2 * np.pi * 7 * np.arange(4200) / 200) * np.linspace(-2, 2, 7)[:, None]
    for name, seed in (("=1+1", 1), ("$x$", 2), ("script S3", 1)):
        data = 1e-5 * (rhythm + np.random.default_rng(seed).normal(size=(7, 4200)))
        save(tmp_path / "study", f"{name}_raw.fif", raw_from(data))
    (tmp_path / "study" / "S4.edf").touch()
    rows = [f"{label},<b>AD</b>" for label in [*LABELS, "S4"]]
    (tmp_path / "study" / "people.csv").write_text("\n".join(["ID,group", *rows]))
    return tmp_path / "study"


def test_check_prints_what_would_be_read_and_what_is_wrong(untidy, capsys):
    assert main(["check", str(untidy)]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "<b>AD</b> 3 3 200 7 21" in printed
    assert "S4: S4.edf is empty" in printed and "Identical recordings" in printed
    assert main(["check", str(untidy / "absent")]) == 2


@pytest.mark.slow
def test_the_notebook_warns_alike_and_names_stay_text(untidy, tmp_path):
    result = report(tmp_path / "out", untidy, "00")
    assert (
        "Identical recordings: <script>S3 = =1+1." in result.text
        and "S4.edf is empty" in result.text
    )
    assert "<script>S3" not in result.html and "<b>AD</b>" not in result.html
    features = result.table("features")
    assert set(features["subject"]) == {"'=1+1", *LABELS[1:]}
    assert features.groupby("frequency")["value"].mean().idxmax() == 7
    assert set(result.table("recording_facts")["subject"]) == set(features["subject"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "study"]
