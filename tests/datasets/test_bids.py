"""BIDS sidecars add to what a file says, and a faulty one costs nobody."""

import json
import shutil

import mne
import numpy as np
import pandas as pd
import pytest

from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite.formats import files_of
from tests.bids import CHANNELS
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

RUN = "sub-01/eeg/sub-01_task-rest"


def write_json(path, **content):
    path.write_text(json.dumps(content))


@pytest.mark.parametrize(
    ("folder", "name", "options"),
    [
        ("brainvision", "test.vhdr", {}),
        ("edf", "clinical-labels.edf", {}),
        ("eeglab", "test_raw.set", {}),
        ("fif", "sample_audvis_trunc_raw_sss.fif", {"channel_type": "grad"}),
        ("kit", "test.sqd", {}),
        pytest.param("ctf", "testdata_ctf_short_discontinuous.ds", {}, marks=pytest.mark.slow),
        ("bti", "", {}),
    ],
)
def test_a_real_file_renamed_into_bids_reads_as_it_does_outside(
    real_data, tmp_path, folder, name, options
):
    source = real_data / "formats" / folder / name
    kind = "eeg" if folder in ("brainvision", "edf", "eeglab") else "meg"
    target = tmp_path / "sub-01" / kind / f"sub-01_task-rest_{kind}{source.suffix}"
    target.parent.mkdir(parents=True)
    if source.is_dir():
        shutil.copytree(source, target, copy_function=shutil.copyfile).chmod(0o700)
    for file in files_of(source) if source.is_file() else ():
        shutil.copyfile(file, target.with_suffix(file.suffix))
    inside, outside = (
        as_stored(load_cohort(dataset, **options), seconds=0.5) for dataset in (tmp_path, source)
    )
    assert inside.channels == outside.channels
    np.testing.assert_array_equal(inside.data, outside.data)


def test_an_epoched_set_needs_no_sidecar(tmp_path):
    write_set(tmp_path / f"{RUN}_eeg.set", microvolts(seconds=36), trials=3)
    np.testing.assert_array_equal(as_stored(load_cohort(tmp_path)).onsets, [0, 12, 24])


def test_inherited_json_merges_and_the_nearest_table_wins(tmp_path):
    for name in (RUN, RUN.replace("01", "02")):
        write_edf(tmp_path / f"{name}_eeg.edf")
        write_json(tmp_path / f"{name}_eeg.json", RecordingType="epoched")
    write_json(tmp_path / "task-rest_eeg.json", PowerLineFrequency=60, EpochLength=13)
    write_json(tmp_path / "task-other_eeg.json", PowerLineFrequency=50)
    write_tsv(tmp_path / "task-rest_channels.tsv", "name|status", "O1|bad")
    write_tsv(tmp_path / f"{RUN}_channels.tsv", "name|status", "O2|bad")
    cohort = load_cohort(tmp_path)
    assert cohort.recordings["sub-01"][0].line_freq == 60
    first, second = (as_stored(cohort, name) for name in ("sub-01", "sub-02"))
    assert list(first.onsets) == [0, 13, 26]
    assert (first.channels[-1], second.channels[-1]) == ("O1", "O2")


@pytest.mark.parametrize("extra", [[], ["ECG"]])
def test_names_spelt_differently_and_unknown_types_do_no_harm(tmp_path, extra):
    write_edf(
        tmp_path / f"{RUN}_eeg.edf", labels=[f"EEG {n.upper()}-REF" for n in CHANNELS] + extra
    )
    rows = [f"{name}|n/a|good" for name in ("Fp2", "C3", "C4", "O1")]
    write_tsv(
        tmp_path / f"{RUN}_channels.tsv",
        *["name|type|status", "Fp1|EOG|good", *rows, "T7|EEG|bad", "O2|eeg|n/a"],
    )
    assert as_stored(load_cohort(tmp_path)).channels == ["Fp2", "C3", "C4", "O1", "O2"]


def test_a_bad_mark_that_fits_no_channel_is_a_warning(tmp_path):
    write_edf(tmp_path / f"{RUN}_eeg.edf")
    write_tsv(tmp_path / f"{RUN}_channels.tsv", "name|status", "Fp1|good", "Cz|bad")
    assert "bad mark on Cz has no effect" in load_cohort(tmp_path).warnings[0]


@pytest.mark.parametrize("content", ["[]", "{", "", "\0\0"])
@pytest.mark.parametrize(
    "name",
    [
        *[f"{RUN}_{end}" for end in ("eeg.json", "channels.tsv", "events.tsv", "electrodes.tsv")],
        *["task-rest_events.json", "sub-01/sub-01_scans.tsv", "sub-01/sub-01_sessions.tsv"],
        *["participants.json", "dataset_description.json", "phenotype/scores.tsv"],
    ],
)
def test_a_faulty_sidecar_is_named_and_costs_no_subject(tmp_path, name, content):
    write_edf(tmp_path / f"{RUN}_eeg.edf")
    write_tsv(tmp_path / "participants.tsv", "participant_id", "sub-01")
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(content)
    cohort = load_cohort(tmp_path)
    assert cohort.excluded.empty and len(as_stored(cohort).data) == 4
    assert name.rpartition("/")[2] in all_notes(cohort) and str(tmp_path) not in all_notes(cohort)


@pytest.mark.parametrize("other", ["task-noise", "acq-crosstalk", "acq-calibration", "task-bg"])
def test_empty_rooms_and_calibrations_are_nobodys_recording(tmp_path, other):
    folder = tmp_path / "sub-01" / "meg"
    folder.mkdir(parents=True)
    data = microvolts()
    magnetometers(data).save(folder / "sub-01_task-rest_meg.fif")
    magnetometers(microvolts(1)).save(folder / f"sub-01_{other}_meg.fif")
    room = "bids::sub-01/meg/sub-01_task-bg_meg.fif"
    write_json(folder / "sub-01_task-rest_meg.json", AssociatedEmptyRoom=room)
    cohort = load_cohort(tmp_path)
    assert f"nobody's recording: sub-01/meg/sub-01_{other}" in all_notes(cohort)
    np.testing.assert_allclose(1e8 * as_stored(cohort).data[0], in_epochs(data, [0])[0], rtol=1e-5)


def test_sessions_and_phenotypes_are_joined_for_the_session_analysed(tmp_path):
    for subject in ("sub-01", "sub-02"):
        for session in (1, 2):
            name = f"{subject}/ses-{session}/eeg/{subject}_ses-{session}_task-rest_eeg.edf"
            write_edf(tmp_path / name)
        ages = [f"ses-{session}|{subject[-1]}{session}" for session in (1, 2)]
        write_tsv(tmp_path / subject / f"{subject}_sessions.tsv", "session_id|age", *ages)
    write_tsv(tmp_path / "participants.tsv", "participant_id|sex", "sub-01|F", "sub-02|M")
    scores = ["sub-01|ses-1|1|22", "sub-01|ses-2|1|19", "sub-02|ses-2|0|29"]
    write_tsv(tmp_path / "phenotype/tests.tsv", "participant_id|session_id|dx|MMSE", *scores)
    write_json(tmp_path / "phenotype/tests.json", dx={"Levels": {"0": "healthy", "1": "AD"}})
    write_tsv(tmp_path / "phenotype/falls.tsv", "participant_id|n", "sub-01|1", "sub-01|2")
    cohort = load_cohort(tmp_path, session=2)
    people = cohort.participants[["group", "sex", "age", "mmse"]]
    assert people.values.tolist() == [["AD", "F", 12, 19], ["control", "M", 22, 29]]
    assert "rows of phenotype/falls.tsv disagree" in all_notes(cohort)


LANDMARKS = {"NAS": [-90, 0, 0], "LPA": [0, -80, 0], "RPA": [0, 80, 0]}
# How each system writes a point that is given as (right, front, up).
AS_WRITTEN = {"ras": np.eye(3), "als": [[0, -1, 0], [1, 0, 0], [0, 0, 1]]}
AS_WRITTEN["prs"] = [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("axes", "system", "is_known"),
    [
        ("ras", {"EEGCoordinateSystem": "CapTrak"}, True),
        ("als", {"EEGCoordinateSystem": "CTF"}, True),
        ("als", {"EEGCoordinateSystem": "Other", "EEGCoordinateSystemDescription": "EEGLAB"}, True),
        ("prs", {"EEGCoordinateSystem": "Other", "AnatomicalLandmarkCoordinates": LANDMARKS}, True),
        ("als", {"EEGCoordinateSystem": "Other", "EEGCoordinateSystemDescription": "own"}, False),
        ("als", {}, False),
    ],
)
def test_a_head_is_never_turned(tmp_path, axes, system, is_known):
    net = mne.channels.make_standard_montage("GSN-HydroCel-32").get_positions()["ch_pos"]
    write_edf(tmp_path / f"{RUN}_eeg.edf", labels=list(net)[:32])
    rows = ["|".join([n, *map(str, 1000 * xyz @ AS_WRITTEN[axes])]) for n, xyz in net.items()]
    write_tsv(tmp_path / "sub-01/eeg/sub-01_electrodes.tsv", "name|x|y|z", *rows)
    write_json(tmp_path / "sub-01/eeg/sub-01_coordsystem.json", **system)
    cohort = load_cohort(tmp_path)
    regions = list(cohort.regions().labels[["E1", "E9", "E13", "E14"]])
    if is_known:
        assert regions == ["anterior", "posterior", "left lateral", "right lateral"]
    else:
        assert set(regions) == {"whole head"} and "axes are unknown" in all_notes(cohort)


@pytest.mark.slow
def test_the_real_layouts_give_their_people(real_data):
    layouts = real_data / "openneuro-layouts"
    photic = load_cohort(layouts / "ds006036")
    assert (len(photic.participants), len(photic.channels)) == (6, 19)
    assert photic.groups == ["control", "AD", "FTD"]
    (mixed,) = (warning for warning in photic.warnings if "'open eyes'" in warning)
    assert len(load_cohort(layouts / "ds006036", **settings_in(mixed)).participants)
    closed, _ = by_following(layouts / "ds006036", segments="closed:closed eyes,open:open eyes")
    assert as_stored(closed, "sub-001", seconds=1).onsets[0] == 10.05  # as events.tsv has it

    parkinson = load_cohort(layouts / "ds004584")
    assert parkinson.participants["group"].value_counts().to_dict() == {"PD": 4, "control": 2}
    assert "task-Rest_events.json" in all_notes(parkinson)
    assert parkinson.regions().labels["Fp1"] == "anterior"

    medicated, options = by_following(layouts / "ds002778")
    assert options == {"session": "hc,off"} and len(medicated.channels) == 32
    assert medicated.participants["group"].value_counts().to_dict() == {"control": 3, "pd": 3}
    assert "session differs by group: hc in control and off in pd" in all_notes(medicated)
    with pytest.raises(InputError, match=r"no session 'of'\. Did you mean 'off'"):
        load_cohort(layouts / "ds002778", session="hc,of")


def test_an_unknown_type_leaves_the_files_own(tmp_path):
    write_edf(tmp_path / "sub-1/eeg/sub-1_task-rest_eeg.edf", labels=["Fz", "Cz", "Pz"])
    write_tsv(tmp_path / "task-rest_channels.tsv", "name|type", "Fz|unknown", "Cz|-", "Pz|MISC")
    assert load_cohort(tmp_path).channels == ["Fz", "Cz"]


@pytest.mark.parametrize(
    ("other", "restful"),
    [("closedloop", "rest"), ("interest", "RS"), ("audio", "baseline"), ("post", "pre")],
)
def test_the_suggested_task_is_the_restful_one(tmp_path, other, restful):
    for task in (other, restful):
        write_edf(tmp_path / f"sub-1/eeg/sub-1_task-{task}_eeg.edf")
    assert by_following(tmp_path)[1] == {"task": restful}


def test_a_table_of_recordings_does_not_hide_that_tasks_differ_by_group(tmp_path):
    files = ["sub-1/eeg/sub-1_task-rest_eeg.edf", "sub-2/eeg/sub-2_task-oddball_eeg.edf"]
    for seed, file in enumerate(files):
        write_edf(tmp_path / file, microvolts(seed))
    table = pd.DataFrame({"file": files, "subject": ["1", "2"], "group": ["control", "AD"]})
    (warning,) = load_cohort(tmp_path, recordings=table).warnings
    assert "task differs by group: rest in control and oddball in AD" in warning
