"""The table of recordings, however it comes about, and the questions that lead to it."""

import mne
import numpy as np
import pandas as pd
import pytest

from neurolib import InputError, measures
from neurolib_suite import load_cohort
from neurolib_suite.cli import main
from neurolib_suite.cohort import Epochs
from neurolib_suite.datasets import Survey
from neurolib_suite.features import Measure, extract
from tests.bids import CHANNELS, noise, snapshot, write_dataset
from tests.recordings import (
    all_notes,
    as_stored,
    by_following,
    in_epochs,
    magnetometers,
    microvolts,
    settings_in,
    write_edf,
    write_set,
    write_tsv,
)


def study(root, names):
    for seed, name in enumerate(names.split()):
        write_edf(root / name, microvolts(seed, seconds=12))
    return root


def files_of(cohort):
    return {name: [run.source.name for run in runs] for name, runs in cohort.recordings.items()}


@pytest.mark.parametrize(
    ("pattern", "name", "row"),
    [
        ("S{subject}R{condition}.edf", "S001R02.edf", ["001", "02", ""]),
        ("s{subject}r{condition}", "day/S001R02.EDF", ["001", "02", ""]),
        ("{group}\\{subject}_*.edf", "raw/AD/x1_rest_b.edf", ["x1", "", "AD"]),
        ("{subject}/{subject}_{condition}.edf", "a_1/a_1_eyes_open.edf", ["a_1", "eyes_open", ""]),
        ("*_{group}{subject}_run{run}.edf", "eeg_pd12_run1.edf", ["12", "", "pd"]),
        ("*{subject}.edf", "rest07.edf", ["rest07", "", ""]),
        ("{subject}*", "Controls/P12 (copy).edf", ["P12", "", "Controls"]),
    ],
)
def test_a_label_is_the_text_that_its_field_matched(tmp_path, pattern, name, row):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).touch()
    assert Survey(tmp_path, {"pattern": pattern}).table().values.tolist()[0][1:4] == row


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pattern": "{subjet}.edf"}, "Did you mean 'subject'"),
        ({"pattern": "{condition}.edf"}, "has no {subject}"),
        ({"pattern": "P{subject}.edf"}, "No recording fits .* such as S1.edf"),
        ({"condition": "closed"}, "has no conditions"),
        ({"pattern": "{condition}{subject}.edf", "condition": "x"}, "no condition 'x'"),
        ({"segments": ":"}, "Give each condition"),
        ({"rename_channels": "Fp1"}, "with its new one"),
        ({"recordings": "absent.csv"}, "absent.csv cannot be read"),
    ],
)
def test_a_wrong_option_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        load_cohort(study(tmp_path, "S1.edf"), **options)


def test_each_person_gets_the_first_condition_that_they_have(tmp_path):
    study(tmp_path, "1_a_1.edf 1_b_1.edf 2_b_1.edf 2_b_2.edf 3_c_1.edf stray.edf")
    write_tsv(tmp_path / "people.tsv", "ID|group", "S01|AD", "S02|HC", "S03|HC")
    cohort = load_cohort(tmp_path, pattern="{subject}_{condition}_{run}.edf", condition=["A", "b"])
    assert files_of(cohort) == {"1": ["1_a_1.edf"], "2": ["2_b_1.edf", "2_b_2.edf"]}
    assert list(cohort.participants["group"]) == ["AD", "control"]
    assert "no recording in the condition" in cohort.excluded["reason"]["3"]
    assert "stray.edf" in all_notes(cohort) and "condition differs by group" in all_notes(cohort)


def bids(*entities):
    names = []
    for stem in entities:
        folders = [part for part in stem.split("_") if part.startswith(("sub-", "ses-"))]
        names.append("/".join([*folders, "eeg", f"{stem}_eeg.edf"]))
    return " ".join(names)


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        ("S001R01.edf S001R02.edf S002R01.edf S002R02.edf", [0, 2]),
        ("ana-neutral-1.edf ana-relaxed-1.edf eva-neutral-1.edf eva-relaxed-1.edf", [1, 3]),
        ("AD/P1a.edf AD/P1b.edf HC/P2a.edf HC/P2b.edf", [0, 2]),
        ("P01V1.edf P01V2.edf P02V1.edf P02V2.edf P03V1.edf", [0, 2, 4]),
        ("S1_EO.edf S1_EC.edf S2_EO.edf S2_EC.edf", [1, 3]),
        ("S1_task.edf S1_rest.edf S2.edf", [1, 2]),
        ("S1.edf S01.edf S2.edf", [1, 2]),
        (bids("sub-1_task-faces", "sub-1_task-rest", "sub-2_task-faces"), [1]),
        (bids("sub-1_task-faces", "sub-2_task-rest"), [1]),
        (bids("sub-1_acq-eyesopen_run-1", "sub-1_acq-eyesclosed_run-2"), [1]),
        (bids("sub-1_ses-a", "sub-2_ses-off", "sub-2_ses-on"), [0, 1]),
        (bids(*(f"sub-1_ses-{n}_task-{t}" for n in (2, 10) for t in ("go", "rest"))), [1]),
        (bids("sub-1_task-rest_proc-ica", "sub-1_task-rest", "sub-2_task-rest"), [1, 2]),
    ],
)
def test_one_person_twice_is_a_question_whose_remedy_works_at_once(tmp_path, names, chosen):
    cohort, _ = by_following(study(tmp_path, names))
    assert sorted(files_of(cohort).values()) == sorted([names.split()[index]] for index in chosen)
    assert "one person twice" not in all_notes(cohort)


@pytest.mark.parametrize(
    ("files", "option"),
    [
        ({"a.csv": "ID,group\nS1,AD", "b.csv": "ID,group\nS1,HC"}, "participants"),
        ({"a.csv": "Who,group\nS1,AD\nS2,HC"}, "subject_column"),
        ({"a.csv": "ID,dose\nS1,1\nS1,2"}, "participants"),
        ({"a.csv": "ID,My kind\nS1,x\nS2,y\nS3,x\nS4,y"}, "group_column"),
        ({"a.csv": "file,subject\nS1.edf,1\nS2.edf,1"}, "recordings"),
    ],
)
def test_a_question_on_the_tables_has_a_remedy_that_works(tmp_path, files, option):
    for name, text in files.items():
        (study(tmp_path, "S1.edf S2.edf") / name).write_text(text)
    assert option in by_following(tmp_path)[1]


@pytest.mark.parametrize(
    "names",
    [
        "S01.edf S01b.edf S02.edf S03.edf",
        "S001R01.edf S001R02.edf",
        "A01.edf B01.edf A02.edf B02.edf",
        bids("sub-01pre", "sub-01post", "sub-02pre"),
    ],
)
def test_names_that_may_be_one_person_are_a_warning_until_the_user_settles_it(tmp_path, names):
    root = study(tmp_path / "study", names)
    assert "one person twice" in load_cohort(root).warnings[0]
    assert not load_cohort(root, recordings=Survey(root, {}).table()).warnings


@pytest.mark.parametrize(
    "names",
    [
        "S1.edf S2.edf S10.edf",
        "AD01.edf AD02.edf HC01.edf HC02.edf",
        "AD/S1.edf AD/S2.edf control/S1.edf control/S2.edf",
        "patient_a.edf patient_b.edf Ana_Diaz.edf",
        bids("sub-hc1", "sub-pd1", "sub-hc2", "sub-pd2"),
    ],
)
def test_different_people_raise_no_doubt(tmp_path, names):
    cohort = load_cohort(study(tmp_path, names))
    assert len(cohort.participants) == len(names.split()) and not cohort.warnings


def test_the_same_names_in_two_folders_are_a_caution_that_says_what_was_assumed(tmp_path):
    root = study(tmp_path, "drug/S1.edf drug/S2.edf placebo/S1.edf placebo/S2.edf")
    (caution,) = load_cohort(root).warnings
    assert "taken for groups of different people" in caution
    assert list(load_cohort(root, **settings_in(caution)).participants.index) == ["S1", "S2"]
    apart = load_cohort(root, pattern="{group}/{subject}.edf")
    assert len(apart.participants) == 4 and not apart.warnings


@pytest.mark.parametrize("suffix", [".vhdr", ".set"])
def test_renumbered_files_swap_nobody(tmp_path, suffix):
    for seed in (1, 2):
        if suffix == ".set":
            write_set(tmp_path / f"S{seed}.set", microvolts(seed))
        else:
            raw = mne.io.RawArray(1e-6 * microvolts(seed), noise(sfreq=100).info, verbose="error")
            raw.export(tmp_path / f"S{seed}.vhdr", verbose="error")
    for old, new in (("S1", "S3"), ("S2", "S1"), ("S3", "S2")):
        for file in tmp_path.glob(f"{old}.*"):
            file.rename(file.with_stem(new))
    cohort = load_cohort(tmp_path)
    expected = in_epochs(microvolts(2), [0])[0]
    np.testing.assert_allclose(as_stored(cohort, "S1").data[0], expected, atol=1e-9)
    assert "names another recording's data file" in all_notes(cohort)
    (tmp_path / ("S1.fdt" if suffix == ".set" else "S1.eeg")).unlink()
    assert "another recording's data file" in load_cohort(tmp_path).excluded["reason"]["S1"]


@pytest.mark.parametrize("blank", ["-", "–", "?", ".", "－", "unknown", "N.D."])
def test_a_blank_is_no_group(tmp_path, blank):
    cohort = load_cohort(write_dataset(tmp_path, [blank, "young", "old"]))
    assert cohort.groups == ["old", "young"] and "no group" in cohort.excluded["reason"]["sub-01"]


def test_minus_is_a_group_beside_plus_and_full_width_letters_are_plain(tmp_path):
    assert load_cohort(write_dataset(tmp_path / "a", ["-", "+"])).groups == ["+", "-"]
    cohort = load_cohort(write_dataset(tmp_path / "b", ["ＡＤ", "AD", "ＰＤ", "PD", "ＨＣ"]))
    assert cohort.groups == ["control", "AD", "PD"]


@pytest.mark.parametrize("options", [{}, {"groups": "control,MCI,AD"}])
def test_a_group_without_recordings_is_never_the_reference(tmp_path, options):
    root = write_dataset(tmp_path, ["HC", "MCI", "AD"])
    (root / "sub-01/eeg/sub-01_task-rest_eeg.eeg").unlink()
    cohort = load_cohort(root, **options)
    assert cohort.groups == ["MCI", "AD"] and "reference group is MCI" in all_notes(cohort)


def test_check_writes_the_table_also_when_it_asks_and_takes_it_back(tmp_path, capsys):
    root = study(tmp_path / "study", "=1R01.edf =1R02.edf =2R01.edf =2R02.edf")
    before, path = snapshot(root), tmp_path / "table.csv"
    path.write_text("my notes")
    assert main(["check", str(root), "--write-table", str(path)]) == 2
    assert (tmp_path / "table.earlier-1.csv").read_text() == "my notes"
    table = pd.read_csv(path, dtype=str)
    assert table["file"][0] == "'=1R01.edf" and list(table["condition"]) == ["01", "02"] * 2
    options = settings_in(capsys.readouterr().out)
    assert files_of(load_cohort(root, **options, condition="02"))["2"] == ["=2R02.edf"]
    assert main(["check", str(root), "--write-table", str(root / "table.csv")]) == 2
    assert snapshot(root) == before


def test_a_written_table_gives_the_same_cohort_with_or_without_its_segments(tmp_path):
    root = write_dataset(tmp_path / "study", ["A", "C"])
    (root / "participants.json").write_text('{"group": {"Levels": {"A": "AD", "C": "healthy"}}}')
    write_tsv(root / "task-rest_events.tsv", "onset|duration|trial_type", "1|0|a", "13|0|b")
    segments = {"segments": "a,b"}
    table = Survey(root, segments).table()
    assert table[["condition", "group", "start", "stop"]].values.tolist()[:2] == [
        ["a", "A", "1", "13"],
        ["b", "A", "13", "21"],
    ]
    first = load_cohort(root, **segments, condition="a")
    for options in ({}, segments):
        again = load_cohort(root, recordings=table, condition="a", **options)
        pd.testing.assert_frame_equal(again.participants, first.participants)
        np.testing.assert_array_equal(as_stored(again).data, as_stored(first).data)


def test_the_users_table_has_the_last_word(tmp_path):
    root = tmp_path / "study"
    for seed, name in enumerate(["a b/x.edf", "y.edf", "z.edf"]):
        write_edf(root / name, microvolts(seed))
    write_tsv(root / "participants.tsv", "ID|group|age", "P1|AD|70")
    (tmp_path / "mine.csv").write_text(
        "File;Subject;Group;Start (s);Stop;Bad channels;bad_spans;remark\n"
        'A B\\x.edf;P1;HC;2,5;13;"T7, fp1";;fine\n'
        "a b/x.edf;P1;;20;;;21-22;\n"
        "y.edf;P2;AD;;;;;\n"
        "gone.edf;P3;AD;;;;;\n"
    )
    (tmp_path / "study.toml").write_text('root = "study"\nrecordings = "mine.csv"')
    cohort = load_cohort(tmp_path / "study.toml")
    assert cohort.participants["group"].to_dict() == {"P1": "control", "P2": "AD"}
    assert cohort.participants.at["P1", "age"] == 70
    epochs = as_stored(cohort, "P1")
    assert list(epochs.onsets) == [2.5, 30]
    assert set(CHANNELS) - set(epochs.channels) == {
        "T3",
        "Fp1",
    }
    expected = in_epochs(microvolts(0)[[1, 2, 3, 5, 6]], epochs.onsets)
    np.testing.assert_allclose(epochs.data, expected, atol=1e-8)
    assert "gone.edf does not exist" in cohort.excluded["reason"]["P3"]
    assert all(word in all_notes(cohort) for word in ("z.edf", "remark", "outranks"))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["path|subject", "S1.edf|1"], "needs the columns file and subject"),
        (["file|subject", "S1.edf|1", "S2.edf|n/a"], "line 3: the row names no subject"),
        (["file|subject|start", "S1.edf|1|1:30"], "line 2: start is '1:30'"),
        (["file|subject|start|stop", "S1.edf|1|9|3"], "not after the start"),
        (["file|subject|start", "S1.edf|1|99"], "lasts 12 s"),
        (["file|subject", "S1.edf|1", "S1.edf|1"], "lines 2 and 3, so it would count twice"),
        (["file|subject|group", "S1.edf|1|AD", "S2.edf|1|HC"], "1 in the group AD in line 2"),
        (["file|subject|bad_channels", "S1.edf|1|Oz"], "S1.edf. There is no channel 'Oz'"),
        (["file|subject|bad_spans", "S1.edf|1|5"], "as in 10 to 12.5"),
    ],
)
def test_a_faulty_table_of_recordings_is_refused_with_its_line(tmp_path, lines, message):
    write_tsv(tmp_path / "mine.tsv", *lines)
    with pytest.raises(InputError, match=message):
        load_cohort(study(tmp_path / "study", "S1.edf S2.edf"), recordings=tmp_path / "mine.tsv")


def test_mne_objects_give_their_own_samples_and_are_never_changed():
    raw = noise(1).crop(tmin=0.5).set_annotations(mne.Annotations([1], [1], ["BAD_move"]))
    raw._data[0, 100] = np.nan
    raw.info["bads"] = ["O2"]
    lazy = mne.make_fixed_length_epochs(noise(2), 10, verbose="error")
    frame = pd.DataFrame({"group": ["b", "a"], "Age": [70, None]}, index=["S1", "S2"])
    frame["group"] = pd.Categorical(frame["group"], ["b", "a"], ordered=True)
    before = raw.get_data().copy()
    objects = {("S1", "rest"): raw, ("S1", "task"): noise(3), ("S2", "rest"): lazy}
    cohort, _ = by_following(objects, participants=frame)
    assert cohort.groups == ["b", "a"] and cohort.participants.at["S1", "age"] == 70
    np.testing.assert_array_equal(as_stored(cohort, "S1").data, before[None, :6, 2000:4000])
    np.testing.assert_array_equal(as_stored(cohort, "S2").data, lazy.copy().get_data())
    Epochs(cohort, band=(1, 40), resample=100, seconds=5).load("S1")
    np.testing.assert_array_equal(raw.get_data(), before)
    assert not lazy.preload and not lazy._bad_dropped and list(frame) == ["group", "Age"]


def test_an_object_that_the_user_changes_is_measured_again():
    raw = noise()
    epochs = Epochs(load_cohort({"S1": raw}), band=None, resample=None, seconds=10)
    measure = Measure(measures.lempel_ziv)
    assert [extract(epochs, lzc=measure)._computed for _ in range(2)] == [["S1"], []]
    raw._data[0, 0] = 0
    assert extract(epochs, lzc=measure)._computed == ["S1"]


@pytest.mark.parametrize("dataset", [{}, {"S1": "S1.edf"}, [noise()], {("a", "b", "c"): noise()}])
def test_anything_else_is_refused_with_an_example(dataset):
    with pytest.raises(InputError, match="MNE"):
        load_cohort(dataset)


def test_the_real_raw_recordings_are_ten_people(real_data):
    cohort, options = by_following(real_data / "eegmmidb-rest")
    assert options["pattern"] == "S{subject}R{condition}.edf"
    people = sorted(path.name[1:4] for path in (real_data / "eegmmidb-rest").glob("*R01.edf"))
    assert list(cohort.participants.index) == people and len(people) == 10


def test_cells_are_read_as_people_and_spreadsheets_write_them(tmp_path):
    for seed in (1, 2):
        write_edf(tmp_path / f"data/S{seed}.edf", microvolts(seed))
    lines = "S1.edf|a|Closed|2.5E+01|-", "S2.edf|b|closed|-|none"
    write_tsv(tmp_path / "rows.tsv", "file|subject|condition|start|bad_channels", *lines)
    cohort = load_cohort(tmp_path / "data", recordings=tmp_path / "rows.tsv", condition="closed")
    assert [list(as_stored(cohort, name).onsets) for name in "ab"] == [[25], [0, 10, 20, 30]]
    assert not any("condition" in warning for warning in cohort.warnings)


def test_a_numbered_folder_is_found_without_its_zeros(tmp_path):
    (tmp_path / "007").mkdir()
    for name, samples in zip(("Fz", "Cz"), microvolts(channels=2), strict=True):
        np.savetxt(tmp_path / f"007/{name}.txt", samples)
    table = pd.DataFrame({"file": [7], "subject": [7]})
    assert load_cohort(tmp_path, recordings=table, sfreq=100).channels == ["Cz", "Fz"]


@pytest.mark.parametrize("with_table", [False, True])
@pytest.mark.parametrize(
    ("path", "conditions", "chosen"),
    [
        ("{subject}/{subject}R{condition}.edf", ("01", "02"), "R02"),
        ("{group}/Eyes_{condition}/{subject}.edf", ("open", "closed"), "eyes_closed"),
    ],
)
def test_a_condition_names_neither_person_nor_group(tmp_path, with_table, path, conditions, chosen):
    groups = {"S001": "control", "S002": "AD"}
    for subject, group in groups.items():
        for seed, condition in enumerate(conditions):
            name = path.format(subject=subject, group=group, condition=condition)
            write_edf(tmp_path / name, microvolts(seed))
    if with_table:
        write_tsv(tmp_path / "people.tsv", "id|group", *map("|".join, groups.items()))
    cohort = load_cohort(tmp_path, condition=chosen)
    assert list(cohort.participants.index) == list(groups)
    np.testing.assert_allclose(
        as_stored(cohort).data, in_epochs(microvolts(1), [0, 10, 20, 30]), atol=1e-8
    )


def test_folders_of_the_healthy_and_the_ill_are_not_one_person_twice(tmp_path):
    for seed, name in enumerate(["HC/S1", "HC/S2", "PD/S1", "PD/S2"]):
        write_edf(tmp_path / f"{name}.edf", microvolts(seed))
    cohort = load_cohort(tmp_path)
    assert (len(cohort.participants), cohort.warnings) == (4, [])


def test_what_may_be_an_empty_room_is_not_suggested(tmp_path):
    for seed, name in enumerate(["S1_ER", "S1_empty", "S1_task"]):
        magnetometers(microvolts(seed)).save(tmp_path / f"{name}_raw.fif", verbose="error")
    cohort, options = by_following(tmp_path)
    assert options == {"condition": "task"}
    assert "nobody's recording: S1_empty_raw.fif" in all_notes(cohort)


def test_each_copy_is_named_once(tmp_path):
    for name in ("S1", "S2", "S3"):
        write_edf(tmp_path / f"{name}.edf")
    assert "Identical recordings: S1 = S2 and S1 = S3." in all_notes(load_cohort(tmp_path))
