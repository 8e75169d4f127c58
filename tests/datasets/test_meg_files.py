"""MEG files as they come: compensation, MaxFiltered copies, sensors' names, tags and units."""

import struct

import mne
import numpy as np
import pytest
from mne.io.constants import FIFF
from scipy.io import savemat

from neurolib import InputError
from neurolib_suite import load_cohort, read_recording
from neurolib_suite._notes import note_of
from neurolib_suite.cohort import Epochs

NAMES = [f"MEG{number:03}1" for number in range(1, 9)]


def sensors(names=NAMES, types="mag", seed=0):
    data = 2e-13 * np.random.default_rng(seed).normal(size=(len(names), 1100))
    return mne.io.RawArray(data, mne.create_info(names, 100, types), verbose="error")


def save(path, *, shielded=False):
    raw = sensors(seed=list(path.name.encode()))
    with raw.info._unlock():
        raw.info["maxshield"] = shielded
    path.parent.mkdir(parents=True, exist_ok=True)
    raw.save(path, verbose="error")


def test_uncompensated_ctf_data_get_a_caution_whose_remedy_subtracts_the_room():
    raw = sensors([*NAMES, "BG1"], ["mag"] * 8 + ["ref_meg"])
    brain, weights = raw.get_data()[:8], np.linspace(5, 10, 8)[:, None]
    raw._data[:8] += weights * raw._data[8]
    for channel in raw.info["chs"][:8]:
        channel["coil_type"] = FIFF.FIFFV_COIL_CTF_GRAD
    matrix = {"nrow": 8, "ncol": 1, "row_names": NAMES, "col_names": ["BG1"], "data": weights}
    scales = {"rowcals": np.ones(8), "colcals": np.ones(1), "save_calibrated": False}
    with raw.info._unlock():
        raw.info["comps"] = [{"ctfkind": 0x47334252, "kind": 3, "data": matrix, **scales}]
    (caution,) = load_cohort({"S1": raw}).warnings
    assert "not compensated" in caution and caution.remedy.options == {"compensation": 3}
    cohort = load_cohort({"S1": raw}, compensation="3")
    data = Epochs(cohort, band=None, resample=None, seconds=11).load("S1").data[0]
    np.testing.assert_allclose(data, brain, atol=1e-20)
    assert not cohort.warnings and not load_cohort({"S1": raw}, compensation=0).warnings
    with pytest.raises(InputError, match="S1 cannot be brought to grade 2"):
        load_cohort({"S1": raw}, compensation=2)


@pytest.mark.parametrize("options", [{}, {"condition": "rest"}])
def test_the_remedy_for_shielded_files_chooses_the_copies_next_to_them(tmp_path, options):
    for subject in ("S1", "S2"):
        save(tmp_path / f"{subject}_rest_raw.fif", shielded=True)
        save(tmp_path / f"{subject}_rest_raw_tsss.fif")
    with pytest.raises(InputError, match=r"S1_rest_raw_tsss\.fif is a corrected copy") as caught:
        load_cohort(tmp_path, **options)
    if not options:
        cohort = load_cohort(tmp_path, **note_of(caught.value).remedy.options)
        assert cohort.recordings["S2"][0].source.name == "S2_rest_raw_tsss.fif"


def test_the_remedy_for_shielded_files_names_their_copies_in_derivatives(tmp_path):
    save(tmp_path / "sub-1/meg/sub-1_task-rest_meg.fif", shielded=True)
    save(tmp_path / "derivatives/other/sub-2/meg/sub-2_task-rest_proc-sss_meg.fif")
    with pytest.raises(InputError, match="Run MaxFilter"):
        load_cohort(tmp_path)
    save(tmp_path / "derivatives/sss/sub-1/meg/sub-1_task-rest_proc-sss_meg.fif")
    (tmp_path / "participants.tsv").write_text("participant_id\tgroup\nsub-1\tAD\n")
    with pytest.raises(InputError, match=r"folder derivatives/sss\..*\.\./\.\./participants\.tsv"):
        load_cohort(tmp_path)
    cohort = load_cohort(tmp_path / "derivatives/sss", participants="../../participants.tsv")
    assert cohort.participants["group"].to_dict() == {"sub-1": "AD"}


def test_a_meg_sensor_can_have_any_name():
    names = ["HR [X]", "DC [Y]", "DT [Z]", "AX", "REF-1", "A1", "EDA", "K9"]
    assert load_cohort({"S1": sensors(names)}).channels == names


def test_a_fif_file_whose_tags_jump_back_is_whole_and_a_circle_ends(tmp_path):
    save(path := tmp_path / "S1_raw.fif")
    content, at = bytearray(path.read_bytes()), 0
    while (tag := struct.unpack_from(">4i", content, at))[0] != FIFF.FIFF_BLOCK_START:
        at += 16 + tag[2]
    struct.pack_into(">i", content, at + 12, len(content))
    path.write_bytes(content + struct.pack(">10i", 104, 3, 4, 0, 358, 105, 3, 4, at + 20, 358))
    assert read_recording(path).n_times == 1100
    path.write_bytes(content + struct.pack(">10i", 104, 3, 4, 0, 358, 105, 3, 4, at, 358))
    with pytest.raises(InputError, match="cut short"):
        read_recording(path)


def test_a_real_fif_file_that_was_edited_in_place_is_read(real_data):
    path = real_data / "meg/test_bin_raw.fif"
    assert read_recording(path).n_times == mne.io.read_raw_fif(path, verbose="error").n_times


@pytest.mark.parametrize("stored", [5e-12, 5e-14])
def test_fieldtrips_planar_unit_is_told_by_the_size_of_the_samples(tmp_path, stored):
    def cells(values):
        return np.array(values, object)[:, None]

    trial = stored * np.random.default_rng(0).normal(size=(8, 1000))
    grad = {"chantype": cells(["megplanar"] * 8), "chanunit": cells(["T/cm"] * 8)}
    labels = {"label": cells(NAMES)}
    data = {"trial": trial, "fsample": 200.0, "grad": grad | labels, **labels}
    savemat(tmp_path / "S1.mat", {"data": data})
    assert read_recording(tmp_path / "S1.mat").get_data().std() / 5e-12 == pytest.approx(1, 0.05)
