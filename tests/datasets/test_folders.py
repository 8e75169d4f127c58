"""Folders as labs keep them give the features of their clean BIDS copy."""

import shutil

import numpy as np
import pandas as pd
import pytest

from neurolib import InputError, measures
from neurolib_suite import load_cohort
from neurolib_suite.cohort import Epochs
from neurolib_suite.datasets import Labels, Survey
from neurolib_suite.features import Measure, extract
from neurolib_suite.formats import layout_positions
from tests.bids import CHANNELS, dangling_link, noise, raw_from, snapshot, write_dataset

GROUPS = ["control", "AD", "AD"]


def features_of(dataset, **options):
    """Groups, and SampEn by subject, epoch and channel, in the order of the groups."""
    epochs = Epochs(load_cohort(dataset, **options), band=(1, 40), resample=200, seconds=10)
    values = extract(epochs, cache=False, sampen=Measure(measures.sample_entropy)).values
    order = np.argsort(values["group"].data.codes, kind="stable")
    return list(values["group"].values[order]), values["sampen"].sortby("channel").values[order]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return features_of(write_dataset(tmp_path_factory.mktemp("bids"), GROUPS))


def save(root, name, raw):
    path = root / name
    path.parent.mkdir(parents=True, exist_ok=True)
    frame = pd.DataFrame(raw.get_data().T, columns=raw.ch_names)
    if path.suffix.lower() == ".fif":
        raw.save(path, verbose="error")
    elif path.suffix == ".vhdr":
        raw.export(path, verbose="error")
    elif path.suffix == ".csv":
        frame.to_csv(path, sep=";", decimal=",", index=False)
    else:
        path.mkdir()
        for channel, samples in frame.items():
            np.savetxt(path / f"{channel}.txt", samples)


def study(root, names, table=None):
    for seed, name in enumerate(names, 1):
        save(root, name, noise(seed))
    if table:
        rows = [f"{label};{group}" for label, group in zip(table, GROUPS * 2, strict=False)]
        (root / "sujets.csv").write_text("\n".join(["ID;Diagnosis", *rows]), encoding="utf-8")
    return root


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "table"),
    [
        (["S1_rest.vhdr", "S10_rest.vhdr", "S2_rest.vhdr"], ["s1", "S10", "S2"]),
        (["sub-001_raw.fif", "site 2/sub-002_raw.fif", "site 2/003_raw.fif"], ["1", "2", "3"]),
        (["é 1/eeg/rest.vhdr", "é 2/eeg/rest.vhdr", "é 3/eeg/rest.vhdr"], ["É1", "É2", "É3"]),
        (["EEG_P01.csv", "EEG_P02.csv", "EEG_P03.csv"], ["P1", "P2", "P3"]),
        (["Controls/S1.vhdr", "AD/S1.vhdr", "AD/S2.vhdr"], None),
        (["raw/HC/x/rest.vhdr", "raw/AD/y/rest.vhdr", "raw/AD/z/rest.vhdr"], None),
        (["S1", "S2", "S3"], ["S1", "S2", "S3"]),
        (["control/S1", "AD/S2", "AD/S3"], None),
    ],
)
def test_each_layout_gives_the_features_of_its_bids_copy(tmp_path, expected, names, table):
    root = study(tmp_path / "mon étude", names, table)
    for clutter in ("Thumbs.db", "._S1.edf", "notes.txt", "README"):
        (root / clutter).write_text("Recorded on 3 days, eyes closed.")
    before = snapshot(root)
    groups, values = features_of(root, sfreq=200)
    assert groups == expected[0] and load_cohort(root, sfreq=200).excluded.empty
    np.testing.assert_allclose(values, expected[1], atol=1e-3)
    assert snapshot(root) == before


def test_untidy_channels_give_the_features_of_tidy_ones(tmp_path, expected):
    save(tmp_path, "control/a.vhdr", noise(1).rename_channels(lambda n: f"EEG {n.upper()}-REF"))
    save(
        tmp_path,
        "AD/b.vhdr",
        noise(2).reorder_channels(CHANNELS[::-1]).rename_channels({"T3": "T7"}),
    )
    save(tmp_path, "AD/c.vhdr", noise(3, channels=[f"{n}." for n in CHANNELS] + ["ECG", "A1"]))
    np.testing.assert_allclose(features_of(tmp_path)[1], expected[1], atol=1e-3)


def test_a_single_recording_is_a_cohort_of_one(tmp_path, expected):
    save(tmp_path, "night.vhdr", noise(1))
    assert list(load_cohort(tmp_path / "night.vhdr").participants.index) == ["night"]
    np.testing.assert_allclose(features_of(tmp_path / "night.vhdr")[1], expected[1][:1], atol=1e-3)


def test_rows_without_a_file_and_files_without_a_row_are_both_listed(tmp_path):
    cohort = load_cohort(study(tmp_path, ["S10.vhdr", "S2.vhdr", "S3b.vhdr"], ["S1", "S2", "S3"]))
    assert list(cohort.participants.index) == ["S2"]
    reasons = cohort.excluded["reason"].str.contains("no row").to_dict()
    assert reasons == {"S1": False, "S10": True, "S3": False, "S3b": True}


def test_bids_rows_match_without_their_prefix_or_zeros(tmp_path):
    root = write_dataset(tmp_path, GROUPS)
    (root / "participants.tsv").write_text("ID\tgroup\n1\tHC\nSUB-02\tAD\n003\tAD\n")
    assert list(load_cohort(root).participants.index) == ["sub-01", "sub-02", "sub-03"]


@pytest.mark.parametrize("table", [None, ["S1", "S2"]])
def test_numbered_runs_are_pooled(tmp_path, table):
    cohort = load_cohort(study(tmp_path, ["S1_run1.vhdr", "S1_run2.vhdr", "S2.vhdr"], table))
    assert [len(runs) for runs in cohort.recordings.values()] == [2, 1]
    assert "pooled as runs of one person for S1" in " ".join(cohort.notes)


@pytest.mark.parametrize("table", [None, ["S1"]])
@pytest.mark.parametrize(
    "names",
    [
        ["S1_rest.vhdr", "S1_task.vhdr"],
        ["S1_visit1.vhdr", "S1_visit2.vhdr"],
        ["S1/rest.vhdr", "S1/task.vhdr", "S2/rest.vhdr"],
        ["S1.vhdr", "S1.csv"],
    ],
)
def test_two_conditions_of_one_person_need_a_choice(tmp_path, names, table):
    root = study(tmp_path, names, table)
    with pytest.raises(InputError, match=r"S1 has several recordings.*condition="):
        load_cohort(root)
    assert len(load_cohort(root, include=names[0]).participants) == 1


def test_a_path_that_contradicts_the_table_leaves_the_subject_out(tmp_path):
    cohort = load_cohort(study(tmp_path, ["AD/S1.vhdr", "AD/S2.vhdr"], ["S1", "S2"]))
    assert "table says control, but the recording's path says AD" in cohort.excluded["reason"]["S1"]


def test_broken_files_exclude_their_subjects_alone(tmp_path):
    root = study(tmp_path, ["AD/good.vhdr", "AD/headless.vhdr"])
    save(root, "AD/flat.vhdr", raw_from(np.zeros((7, 4000))))
    (root / "AD" / "headless.eeg").unlink()
    (root / "AD" / "empty.EDF").touch()
    (root / "AD" / "page.edf").write_text("<!DOCTYPE html><html>" + "Sign in. " * 99)
    dangling_link(root / "AD" / "annex.edf", "../.git/annex/objects/x")
    cohort = load_cohort(root)
    assert list(cohort.participants.index) == ["good"]
    reasons = cohort.excluded["reason"]
    assert set(reasons.index) == {"flat", "headless", "empty", "page", "annex"}
    assert all(reason.startswith(f"AD/{name}") for name, reason in reasons.items())
    assert str(tmp_path) not in " ".join(reasons)


def test_plain_numbers_need_a_rate_and_unnamed_channels_must_be_alike(tmp_path):
    np.save(tmp_path / "S1.npy", noise().get_data())
    with pytest.raises(InputError, match="sfreq"):
        load_cohort(tmp_path)
    np.save(tmp_path / "S2.npy", noise().get_data()[:5])
    with pytest.raises(InputError, match="7 channels without names"):
        load_cohort(tmp_path, sfreq=200)


def test_a_layout_places_sensors_by_name_or_by_number(tmp_path):
    rows = ["1 0 10 1 1 front", "2 -10 -5 1 1 left", "3 10 -5 1 1 right", "4 -20 -20 1 1 COMNT"]
    (tmp_path / "cap.lay").write_text("\n".join(rows))
    save(tmp_path, "named/S1.csv", noise(channels=["RIGHT", "front", "left"]))
    np.save(tmp_path / "S1.npy", noise().get_data()[:3])
    for dataset, signs in (("named", [1, 0, -1]), ("S1.npy", [0, -1, 1])):
        cohort = load_cohort(tmp_path / dataset, sfreq=200, layout=tmp_path / "cap.lay")
        assert list(np.sign(cohort.sensors["x"].round(6))) == signs


def test_a_layout_is_read_as_windows_saves_it_and_a_name_outranks_a_number(tmp_path):
    text = "1 −0,5 0 1 1 2\r\n2 0,5 0 1 1 1\r\n"
    (tmp_path / "cap.lay").write_bytes(text.encode("utf-16"))
    assert list(np.sign(layout_positions(["1", "2"], "eeg", tmp_path / "cap.lay")["x"])) == [1, -1]


@pytest.mark.parametrize(
    ("line", "message"),
    [("2 NaN 0 1 1 Cz", "in line 2"), ("2 0 1 1 Cz", "in line 2"), ("2 1 1 1 1 fz", "two pos")],
)
def test_a_faulty_layout_is_refused(tmp_path, line, message):
    (tmp_path / "cap.lay").write_text(f"1 0 1 1 1 Fz\n{line}\n")
    with pytest.raises(InputError, match=message):
        layout_positions(["Fz", "Cz"], "eeg", tmp_path / "cap.lay")


def test_a_real_magnes_file_keeps_its_names_and_agrees_with_its_layout(real_data):
    folder = real_data / "formats" / "fieldtrip"
    cohort, laid = (
        load_cohort(folder / "raw_v7.mat", layout=lay) for lay in (None, folder / "4D148.lay")
    )
    assert cohort.channel_type == "mag" and len(cohort.channels) == 145 and "A1" in cohort.channels
    assert cohort.sensors.corrwith(laid.sensors)[["x", "y"]].min() > 0.97


@pytest.mark.slow
def test_the_real_cohort_as_a_flat_folder_has_the_same_people_and_no_warning(real_data, tmp_path):
    source = real_data / "ds004504-excerpt"
    for path in source.rglob("*.edf"):
        shutil.copyfile(path, tmp_path / f"{path.name[4:7]}_rest.EDF")
    table = pd.read_csv(source / "participants.tsv", sep="\t")
    table["participant_id"] = range(1, 89)
    table.replace({"Group": {"A": "AD", "C": "HC", "F": "FTD"}}).to_excel(
        tmp_path / "all.xlsx", index=False
    )
    flat, bids = load_cohort(tmp_path), load_cohort(source)
    people = flat.participants.rename(index=lambda label: f"sub-{int(label):03}").sort_index()
    pd.testing.assert_frame_equal(people, bids.participants)
    assert flat.warnings == bids.warnings == []


def test_copies_are_found_across_formats_units_and_channel_orders(tmp_path):
    study(tmp_path, ["S1.vhdr", "S2.vhdr"])
    copy = noise(1).reorder_channels(CHANNELS[::-1]).apply_function(lambda x: 1e6 * x)
    save(tmp_path, "S3.csv", copy)
    doubled = noise(4)
    doubled._data[6] = doubled._data[5]
    save(tmp_path, "S4.vhdr", doubled)
    identical, duplicated = load_cohort(tmp_path, sfreq=200).warnings
    assert "Identical recordings: S1 = S3." in identical
    assert "Duplicated channels: O1 = O2 in S4." in duplicated


def test_a_rate_length_or_montage_that_differs_by_group_is_warned_of(tmp_path):
    save(tmp_path, "control/S1.vhdr", noise(1))
    save(tmp_path, "AD/S2.vhdr", noise(2, seconds=40, sfreq=250, channels=[*CHANNELS, "Pz"]))
    rate, length, montage = load_cohort(tmp_path).warnings
    assert "200 Hz in control and 250 Hz in AD" in rate
    assert "21 s in control and 40 s in AD" in length
    assert "8 channels (with PZ) in AD" in montage


def test_too_many_subjects_are_refused_at_once():
    with pytest.raises(InputError, match="the limit is 20,000"):
        load_cohort("demo-eeg", subjects=10**7)


@pytest.mark.parametrize(
    ("name", "labels", "found"),
    [
        ("subj07_rest", ["7", "70"], ["7"]),
        ("007", ["S7"], ["S7"]),
        ("P2", ["S2"], []),
        ("S1_2", ["S1", "S2"], ["S1"]),
        ("S1_2", ["S1", "S1_2"], ["S1_2"]),
        ("site_2_05", ["2", "5"], ["5"]),
        ("5_run_2", ["2", "5"], ["5"]),
        ("2_05", ["2", "5"], ["2", "5"]),
        ("sub-01", ["1", "01"], ["01"]),
    ],
)
def test_labels_are_found_in_names_and_doubt_is_kept(name, labels, found):
    assert [match.label for match in Labels(labels).within(name)] == found


def runs_by_subject(root, names, labels=None):
    """Who is who is settled before a file is opened, so these files are empty."""
    for name in names.split():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    if labels:
        (root / "participants.csv").write_text("\n".join(["ID", *labels.split()]))
    survey = Survey(root, {})
    if survey.questions:
        raise survey.questions[0]
    table = survey.table()
    known = table[~table["subject"].isin(survey.listing.reasons)]
    return known.value_counts(["subject", "group"]).to_dict()


@pytest.mark.parametrize(
    ("names", "labels", "expected"),
    [
        ("AD/Madrid/S1.fif AD/Madrid/S2.fif AD/Leon/S3.fif", None, "S1:AD:1 S2:AD:1 S3:AD:1"),
        ("AD/raw/01.fif AD/raw/02.fif HC/03.fif", None, "01:AD:1 02:AD:1 03:HC:1"),
        ("G1/01.fif G1/02.fif G2/03.fif", None, "01:G1:1 02:G1:1 03:G2:1"),
        ("young/Ana.fif young/Eva.fif old/Ida.fif", None, "Ana:young:1 Eva:young:1 Ida:old:1"),
        ("Ana/run1.fif Ana/run2.fif Eva/run1.fif", None, "Ana::2 Eva::1"),
        ("S1/S1_run1.fif S1/S1_run2.fif S2/S2_run1.fif", None, "S1::2 S2::1"),
        ("AD/S1_1.fif AD/s1_2.fif", None, "S1:AD:2"),
        ("S1_run1_rest.fif S1_run2_rest.fif", None, "S1::2"),
        ("AD01.fif HC01.fif", None, "AD01:AD:1 HC01:control:1"),
        ("Ana/c,rfDC Eva/c,rfDC", None, "Ana::1 Eva::1"),
        ("site1_01.fif site1_02.fif", None, "01::1 02::1"),
        ("S09_3.fif 2020-03-17_Eva.fif S01.fif", "1 3 17", "1::1"),
        ("S01/1.fif S01/2.fif 02_1.fif 02_2.fif", "1 2", "1::2 2::2"),
        ("AD/S1.fif HC/S1.fif", "AD_S1 HC_S1", "AD_S1:AD:1 HC_S1:HC:1"),
        ("S01rest.fif 2.fif", "S01 2.0", "S01::1 2.0::1"),
        ("S1/S1_1.fif S1/S1_2.fif", "S1", "S1::2"),
    ],
)
def test_files_go_to_the_right_people(tmp_path, names, labels, expected):
    people = (entry.split(":") for entry in expected.split())
    assert runs_by_subject(tmp_path, names, labels) == {(n, g): int(k) for n, g, k in people}


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ("S01_2020-01-05.fif S01_2021-02-07.fif", None),
        ("EO_S01.fif EC_S01.fif", None),
        ("Ana_EO.fif Ana_EC.fif", None),
        ("EO/AD/S01.fif EC/AD/S01.fif", None),
        ("AD/Eyes_open/Paciente1.fif AD/Eyes_closed/Paciente1.fif", None),
        ("B1_01.fif B1_02.fif", None),
        ("S01_month_0.fif S01_month_12.fif", "S01"),
        ("S01_dose1.fif S01_dose2.fif", "S01"),
    ],
)
def test_files_that_may_or_may_not_be_one_person_are_refused(tmp_path, names, labels):
    with pytest.raises(InputError, match="several recordings"):
        runs_by_subject(tmp_path, names, labels)


def test_channel_files_may_carry_the_subjects_name_and_one_broken_file_costs_one_subject(tmp_path):
    for subject in ("S1", "S2"):
        (tmp_path / subject).mkdir()
        for channel, samples in zip(CHANNELS, noise(int(subject[1])).get_data(), strict=True):
            np.savetxt(tmp_path / subject / f"{subject}_{channel}.txt", samples)
    (tmp_path / "S2" / "S2_O2.txt").write_text("")
    cohort = load_cohort(tmp_path, sfreq=200)
    assert sorted(cohort.channels) == sorted(CHANNELS)
    assert "S2_O2.txt" in cohort.excluded["reason"]["S2"]


def test_bipolar_channels_match_across_old_and_new_names(tmp_path):
    save(tmp_path, "S1.vhdr", noise(1, channels=["F7-T3", "T3-T5", "T5-O1"]))
    save(tmp_path, "S2.vhdr", noise(2, channels=["F7-T7", "T7-P7", "P7-O1"]))
    assert len(load_cohort(tmp_path).channels) == 3


def test_a_bids_extension_may_be_in_upper_case(tmp_path):
    save(tmp_path, "sub-01/eeg/sub-01_task-rest_eeg.fif", noise(1))
    path = next(tmp_path.rglob("*.fif"))
    path.rename(path.with_suffix(".FIF"))
    assert load_cohort(tmp_path).channels == CHANNELS


def test_people_are_found_below_numbered_groups_and_sites_and_a_wrong_table_is_named(tmp_path):
    for seed, folder in enumerate(["1_AD/site1", "1_AD/site2", "5_HC/site1", "5_HC/site2"]):
        save(tmp_path, f"{folder}/sub-{seed}/s6_sub-{seed}_rs_raw.fif", noise(seed, seconds=11))
    groups = load_cohort(tmp_path).participants["group"]
    assert groups.to_dict() == {
        "sub-0": "AD",
        "sub-1": "AD",
        "sub-2": "control",
        "sub-3": "control",
    }
    assert list(groups.cat.categories) == ["control", "AD"]
    (tmp_path / "5_HC/scans.csv").write_text("id,diagnosis\nMR77,CN\nMR78,CN\n")
    with pytest.raises(InputError, match=r"column id of scans\.csv.*participants=none"):
        load_cohort(tmp_path)
    assert load_cohort(tmp_path, participants="none").participants["group"].equals(groups)
