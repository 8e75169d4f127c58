import json
import shutil

import mne
import mne_bids
import numpy as np
import pytest

from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite.cohort import Epochs
from tests.bids import dangling_link, noise, snapshot, write_dataset, write_recording


@pytest.fixture
def root(tmp_path):
    return write_dataset(tmp_path / "study", ["AD", "HC", "MCI", "AD"])


def write_table(root, text, encoding="utf-8"):
    (root / "participants.tsv").write_bytes(text.encode(encoding))


def test_common_labels_are_recognised_and_the_controls_come_first(root):
    cohort = load_cohort(root)
    assert cohort.groups == ["control", "MCI", "AD"]
    assert cohort.participants["group"].to_dict() == {
        "sub-01": "AD",
        "sub-02": "control",
        "sub-03": "MCI",
        "sub-04": "AD",
    }
    assert cohort.excluded.empty and list(cohort.excluded) == ["reason"]
    assert any("'HC' as control" in note for note in cohort.notes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_levels_explain_the_codes_of_a_crlf_table(root, encoding):
    rows = ["participant_id\tGender\tAge\tGroup", "sub-01\tF\t57\tA", "sub-02\tM\tn/a\tC", ""]
    write_table(root, "\r\n".join([*rows, "sub-03\tf\t70\tF ", "sub-04\tM\t66\ta"]), encoding)
    levels = {"A": "Alzheimer Disease Group", "F": "Frontotemporal Dementia", "C": "Healthy Group"}
    (root / "participants.json").write_text(json.dumps({"Group": {"Levels": levels}}))
    people = load_cohort(root).participants
    assert list(people["group"]) == ["AD", "control", "FTD", "AD"]
    assert list(people["sex"]) == ["F", "M", "F", "M"]
    np.testing.assert_array_equal(people["age"], [57, np.nan, 70, 66])


def test_labels_that_only_mention_a_known_group_are_not_merged_with_it(tmp_path):
    labels = ["MCI due to Alzheimer's disease", "young controls", "non-AD", "AD"]
    cohort = load_cohort(write_dataset(tmp_path, labels))
    assert sorted(cohort.groups) == sorted(labels)
    assert any("No label was recognised as control" in note for note in cohort.notes)


@pytest.mark.parametrize("groups", ["MCI,AD", ["mci", "ad"], "[MCI, AD]"])
def test_the_groups_option_orders_groups_and_lists_who_it_leaves_out(root, groups):
    cohort = load_cohort(root, groups=groups)
    assert cohort.groups == ["MCI", "AD"]
    assert "'HC' is not among those chosen" in cohort.excluded.loc["sub-02", "reason"]


def test_the_groups_option_names_numeric_codes(tmp_path):
    cohort = load_cohort(write_dataset(tmp_path, [1, 0]), groups="0:control,1:AD")
    assert list(cohort.participants["group"]) == ["AD", "control"]


def test_a_column_that_may_hold_groups_is_asked_about_not_guessed(root):
    write_table(root, "participant_id\tCohort type\nsub-01\tx\nsub-02\ty\nsub-03\tx\nsub-04\ty\n")
    with pytest.raises(InputError, match='group_column="Cohort type"'):
        load_cohort(root)
    assert load_cohort(root, group_column="cohort type").groups == ["x", "y"]
    assert load_cohort(root, group_column="none").groups == ["all"]


def test_without_a_table_everyone_is_in_one_group(root):
    (root / "participants.tsv").unlink()
    assert list(load_cohort(root).participants["group"]) == ["all"] * 4


def test_rows_without_files_files_without_rows_and_rows_without_groups_are_listed(root):
    write_table(root, "participant_id\tgroup\nsub-01\tAD\nsub-02\tn/a\nsub-03\tHC\nsub-09\tAD\n")
    cohort = load_cohort(root)
    assert list(cohort.participants.index) == ["sub-01", "sub-03"]
    reasons = cohort.excluded["reason"]
    assert "no group" in reasons["sub-02"]
    assert "no row" in reasons["sub-04"]
    assert "No recording" in reasons["sub-09"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("name\tgroup\nsub-01\tAD\n", "no subject column. Its columns are: name, group"),
        ("participant_id\tgroup\nsub-01\tAD\nsub-01\tHC\n", "sub-01 more than once"),
        ("participant_id\tage\tgroup\nsub-01\tAD\n", "line 2: 2 cells under 3"),
        ("participant_id\tgroup\tGroup\nsub-01\tAD\tHC\n", "two with the same name"),
    ],
)
def test_a_broken_table_is_refused_by_name(root, text, message):
    write_table(root, text)
    with pytest.raises(InputError, match=f"participants.tsv.*{message}"):
        load_cohort(root)


def test_derivatives_are_ignored(root):
    write_recording(root / "derivatives", "01", noise(sfreq=100), "task-other")
    write_recording(root / "derivatives" / "clean", "77", noise())
    cohort = load_cohort(root)
    assert len(cohort.participants) == 4 and cohort.excluded.empty


@pytest.mark.parametrize(
    ("entities", "option", "message"),
    [
        ("task-move", {"task": "rest"}, "several tasks: move and rest"),
        ("ses-2_task-rest", {"session": "none"}, "several sessions"),
        ("task-rest_acq-b", {"include": "*rest_eeg*"}, "several conditions: b and none"),
    ],
)
def test_a_second_recording_of_another_kind_needs_a_choice(root, entities, option, message):
    write_recording(root, "01", noise(), entities)
    with pytest.raises(InputError, match=message):
        load_cohort(root)
    assert len(load_cohort(root, **option).participants) == 4


def test_broken_recordings_exclude_their_subjects_alone(tmp_path):
    root = write_dataset(tmp_path, ["AD"] * 5, extension="edf")
    empty, cut, page, link, _ = sorted(root.rglob("*.edf"))
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:40_000])
    page.write_text("<html>Not found</html>" * 100)
    link.unlink()
    dangling_link(link, tmp_path / "annex" / "absent")
    cohort = load_cohort(root)
    assert list(cohort.participants.index) == ["sub-05"]
    reasons = cohort.excluded["reason"]
    assert "sub-01_task-rest_eeg.edf is empty" in reasons["sub-01"]
    assert "cut short" in reasons["sub-02"]
    assert "web page" in reasons["sub-03"]
    assert "git-annex" in reasons["sub-04"]
    assert not reasons.str.contains(str(tmp_path), regex=False).any()


def test_options_come_from_the_folder_then_the_description_then_the_caller(root, tmp_path):
    (root / "neurolib.toml").write_text('groups = ["AD", "MCI"]\ninclude = "sub-0[123]*"')
    description = tmp_path / "mine.toml"
    description.write_text('root = "study"\ngroups = ["MCI", "AD"]')
    assert load_cohort(root).groups == ["AD", "MCI"]
    cohort = load_cohort(description)
    assert (cohort.name, cohort.groups, len(cohort.participants)) == ("mine", ["MCI", "AD"], 2)
    assert load_cohort(description, groups="HC,AD").groups == ["control", "AD"]


@pytest.mark.parametrize(
    ("dataset", "options", "message"),
    [
        ("demo_eeg", {}, "Did you mean 'demo-eeg'"),
        ("demo-eeg", {"efect": 0}, "Did you mean 'effect'"),
        ("demo-eeg", {"groups": "control,ADD"}, "Did you mean 'AD'"),
        ("demo-eeg", {"line_freq": "fifty"}, "mains frequency"),
        ("demo-eeg", {"channel_type": "mag"}, "no magnetometers"),
    ],
)
def test_a_wrong_call_is_refused_with_a_remedy(dataset, options, message):
    with pytest.raises(InputError, match=message):
        load_cohort(dataset, **options)


def test_reading_writes_nothing_into_the_dataset(root):
    before = snapshot(root)
    Epochs(load_cohort(root), band=(1, 40), resample=None, seconds=10).load("sub-01")
    assert snapshot(root) == before


def test_channels_are_matched_by_name_and_impostors_are_left_out(tmp_path):
    write_recording(tmp_path, "01", noise(channels=["Fp1", "T3", "O2", "Cz"]))
    labels = ["EEG CZ-REF", "O2 - Ref", "t7", "FP1", "ECG ECG", "EEG A2-A1", "VEOG", "M1", "Status"]
    write_recording(tmp_path, "02", noise(channels=labels))
    cohort = load_cohort(tmp_path)
    assert cohort.channels == ["Fp1", "T3", "O2", "Cz"]
    assert any("ECG ECG, EEG A2-A1, M1, Status, VEOG" in note for note in cohort.notes)


def test_old_and_new_names_get_the_same_sensible_positions(tmp_path):
    old, new = ["T3", "T4", "T5", "T6", "Fpz", "Cz"], ["T7", "T8", "P7", "P8", "FPZ", "cz"]
    write_recording(tmp_path / "old", "01", noise(channels=old))
    write_recording(tmp_path / "new", "01", noise(channels=new))
    sensors = load_cohort(tmp_path / "old").sensors
    np.testing.assert_array_equal(sensors, load_cohort(tmp_path / "new").sensors)
    signs = [[-1, 0], [1, 0], [-1, -1], [1, -1], [0, 1], [0, 0]]
    np.testing.assert_array_equal(np.sign(sensors[["x", "y"]].round(2)), signs)


@pytest.mark.parametrize("kind", ["mag", "grad"])
def test_meg_positions_agree_with_the_makers_layout(real_data, tmp_path, kind):
    source = next((real_data / "formats" / "fif").glob("*.fif"))
    path = mne_bids.BIDSPath("01", task="rest", root=tmp_path, datatype="meg", suffix="meg")
    shutil.copyfile(source, path.update(extension=".fif").mkdir().fpath)
    cohort = load_cohort(tmp_path, **({} if kind == "mag" else {"channel_type": kind}))
    layout = mne.channels.read_layout(f"Vectorview-{kind}")
    flat = layout.pos[[layout.names.index(name) for name in cohort.channels]]
    assert len(cohort.channels) == {"mag": 102, "grad": 204}[kind]
    assert np.corrcoef(cohort.sensors["x"], flat[:, 0])[0, 1] > 0.97
    assert np.corrcoef(cohort.sensors["y"], flat[:, 1])[0, 1] > 0.97


@pytest.mark.slow
def test_the_real_cohort_has_its_published_group_sizes(real_data):
    people = load_cohort(real_data / "ds004504-excerpt").participants
    sizes = people["group"].value_counts(sort=False)
    assert list(sizes.items()) == [("control", 29), ("AD", 36), ("FTD", 23)]
