"""Clicks in the signal browser are saved outside the dataset, and later runs take them."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from plotly.callbacks import Points

from neurolib import measures
from neurolib_suite import load_cohort
from neurolib_suite.cohort import Epochs
from neurolib_suite.features import Measure, extract
from neurolib_suite.papers.cohort import losses, signal_browser
from tests.bids import CHANNELS, noise, snapshot, write_dataset, write_recording
from tests.recordings import settings_in

SETTINGS = {"band": (1, 40), "resample": None, "seconds": 10}
CHANNEL, EPOCH = -2, -1


@pytest.fixture
def root(tmp_path):
    raw = noise(seconds=31)
    raw._data[2] *= 100
    write_recording(tmp_path / "study", "01", raw)
    write_recording(tmp_path / "study", "02", noise(2, seconds=31))
    return tmp_path / "study"


def clicked(cohort, *clicks, **cleaning):
    """What the browser says after these clicks, each as (trace, point)."""
    _, figure, status = signal_browser(Epochs(cohort, **SETTINGS, **cleaning)).children
    for trace, index in clicks:
        handles = figure.data[trace]
        handles._dispatch_on_click(Points([index], [handles.x[index]], [handles.y[index]]), None)
    return status.value


def test_marks_are_saved_add_up_and_can_be_taken_back(root):
    before = snapshot(root)
    assert "C3 is restored" in clicked(load_cohort(root), (CHANNEL, 0), (EPOCH, 1), (CHANNEL, 2))
    (reminder,) = [line for line in load_cohort(root).warnings if "were not used" in line]
    options = settings_in(reminder)
    epochs = Epochs(load_cohort(root, **options), **SETTINGS)
    assert epochs.load("sub-01").channels == CHANNELS[1:]
    assert list(epochs.load("sub-01").onsets) == [0, 20]
    assert len(epochs.load("sub-02").data) == 3

    for cohort in (load_cohort(root), load_cohort(root, **options)):
        clicked(cohort, (CHANNEL, 6), (CHANNEL, 6), (EPOCH, 0))
    clicked(load_cohort(root, **options), (EPOCH, 1), (CHANNEL, 0))
    again = Epochs(load_cohort(root, **options), **SETTINGS).load("sub-01")
    assert again.channels == CHANNELS and list(again.onsets) == [0, 10, 20]
    assert snapshot(root) == before


def test_a_mark_in_a_segment_is_saved_in_the_files_own_time():
    options = {"subjects": 1, "groups": "control", "condition": "open"}
    onsets = (
        Epochs(load_cohort("demo-clinic", **options), **SETTINGS, reject=None)
        .load("sub-001")
        .onsets
    )
    clicked(load_cohort("demo-clinic", **options), (EPOCH, 1), reject=None)
    cohort = load_cohort("demo-clinic", **options, recordings="demo-clinic-recordings.csv")
    left = Epochs(cohort, **SETTINGS, reject=None).load("sub-001").onsets
    np.testing.assert_array_equal(left, np.delete(onsets, 1))


def test_the_users_own_table_is_kept_as_it_was_beside_the_marked_one(root):
    text = "file,subject,my notes\nsub-01/eeg/sub-01_task-rest_eeg.vhdr,sub-01,sleepy\n"
    Path("mine.csv").write_text(text)
    clicked(load_cohort(root, recordings="mine.csv"), (CHANNEL, 0), (CHANNEL, 1))
    assert sorted(path.name for path in Path().iterdir()) == ["mine.csv", "mine.earlier-1.csv"]
    assert (
        Path("mine.earlier-1.csv").read_text() == text
        and "Fp1; Fp2" in Path("mine.csv").read_text()
    )


def test_a_diagnosis_corrected_and_a_person_added_after_a_click_are_both_taken(tmp_path):
    root = write_dataset(tmp_path / "study", ["control", "AD"])
    clicked(load_cohort(root), (CHANNEL, 0))
    assert Path("study-recordings.csv").read_text().splitlines() == [
        "file,bad_channels,good_channels,bad_spans,good_spans",
        "sub-01/eeg/sub-01_task-rest_eeg.vhdr,Fp1,,,",
    ]
    write_dataset(root, ["AD", "AD", "control"])
    for option in ("marks", "recordings"):
        cohort = load_cohort(root, **{option: "study-recordings.csv"})
        assert list(cohort.participants["group"]) == ["AD", "AD", "control"]
        assert cohort.recordings["sub-01"][0].bads == ("Fp1",)
    assert "were not used" not in str(load_cohort(root, marks="none").warnings)


def test_an_older_tables_group_that_contradicts_the_spreadsheet_is_a_warning(tmp_path):
    root = write_dataset(tmp_path / "study", ["control", "AD"])
    Path("old.csv").write_text(
        "file,subject,condition,group,start,stop,bad_channels,good_channels,bad_spans\n"
        "sub-01/eeg/sub-01_task-rest_eeg.vhdr,sub-01,,AD,,,Fp1,,\n"
        "sub-02/eeg/sub-02_task-rest_eeg.vhdr,sub-02,,AD,,,,,\n"
    )
    assert "sub-01 (AD, not control)" in str(load_cohort(root, recordings="old.csv").warnings)
    cohort = load_cohort(root, marks="old.csv")
    assert list(cohort.participants["group"]) == ["control", "AD"]
    assert cohort.recordings["sub-01"][0].bads == ("Fp1",)


def test_marks_for_a_file_that_is_gone_are_a_warning(root):
    Path("marks.csv").write_text("file,bad_channels\nrenamed.edf,Fp1\n")
    assert "lacks: renamed.edf" in str(load_cohort(root, marks="marks.csv").warnings)


@pytest.mark.parametrize("fault", ["large", "clipped", "annotated", "flat"])
def test_a_click_restores_a_dropped_epoch_unless_its_samples_are_gone(tmp_path, fault):
    raw = noise(seconds=41)
    if fault == "annotated":
        raw.set_annotations(mne.Annotations(12, 1, "BAD_movement"))
    elif fault == "clipped":
        raw._data[0, 2400:3200] = (3e-4 * np.sin(np.arange(800) / 4)).clip(-1.5e-4, 1.5e-4)
    else:
        raw._data[0, 2400 : 2403 if fault == "large" else 2800] = 5e-3 * (fault == "large")
    write_recording(root := tmp_path / "study", "01", raw)

    def onsets(seconds=10, **options):
        epochs = Epochs(load_cohort(root, **options), **SETTINGS | {"seconds": seconds})
        return list(epochs.load("sub-01").onsets)

    assert onsets() == [0, 20, 30]
    status = clicked(load_cohort(root), (EPOCH, 1))
    if fault == "flat":
        assert "cannot be restored" in status and not list(Path().glob("*.csv"))
        return
    assert onsets(marks="study-recordings.csv") == [0, 10, 20, 30]
    assert onsets(5, marks="study-recordings.csv") == list(range(0, 40, 5))
    clicked(load_cohort(root, marks="study-recordings.csv"), (EPOCH, 1))
    assert onsets(marks="study-recordings.csv") == [0, 20, 30]


@pytest.mark.parametrize("names", [["S1", "S2", "S3", "S4"], ["HC1", "AD1", "HC2", "AD2"]])
def test_the_browser_shows_no_group_and_has_a_true_scale(names):
    raws = {name: noise(number) for number, name in enumerate(names)}
    people = pd.DataFrame({"subject": names, "group": ["HC", "AD"] * 2})
    cohort = load_cohort(raws, participants=people)
    controls, figure, _ = signal_browser(Epochs(cohort, **SETTINGS)).children
    menu = controls.children[0]
    labels = [label for label, _ in menu.options]
    assert labels == (names if "S1" in names else [f"Person {n}" for n in (1, 2, 3, 4)])
    assert figure.layout.annotations[0].text.startswith(f"{labels[0]}:")

    (bar,) = (trace for trace in figure.data if trace.name == "scale")
    size, unit = bar.text[1].split()
    drawn = np.std(figure.data[5].y) * float(size) / np.ptp(bar.y)
    assert (drawn, unit) == (pytest.approx(1e6 * raws[menu.value]._data[0, :4000].std()), "µV")


def test_nothing_is_saved_inside_the_dataset(root, monkeypatch):
    monkeypatch.chdir(root)
    before = snapshot(root)
    assert "The mark was not saved" in clicked(load_cohort(root), (CHANNEL, 0))
    assert snapshot(root) == before


def test_the_picture_of_losses_has_the_worst_first_and_each_cause_in_its_place(root):
    raw = noise(3, seconds=31)
    raw._data[5] = 0
    raw._data[6, 500::2000] = 1
    write_recording(root, "03", raw)
    epochs = Epochs(load_cohort(root), **SETTINGS, reference=None)
    figure = losses(extract(epochs, lzc=Measure(measures.lempel_ziv)))
    assert figure.layout.yaxis.ticktext == ("sub-03 (left out)", "sub-01 (all)")
    cells = {trace.name: (CHANNELS[trace.x[0]], trace.y[0]) for trace in figure.data[:3]}
    assert cells == {
        "channel noisy": ("C3", 1),
        "channel flat": ("O1", 0),
        "channel too large in some epochs": ("O2", 0),
    }
