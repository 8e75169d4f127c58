"""Vendors' formats, whole and broken."""

import shutil

import mne
import numpy as np
import pytest
import scipy.io

from neurolib import InputError
from neurolib_suite._notes import note_of
from neurolib_suite.formats import files_of, is_recording, read_recording, refuse_shielded
from tests.bids import dangling_link

MAIN = {
    "bti": ("c,rfDC", (277, 678), 678.17, "A1"),
    "brainvision": ("test.vhdr", (32, 7900), 1000, "FP1"),
    "ctf": ("testdata_ctf_short_discontinuous.ds", (356, 2402), 1200, "UDIO001"),
    "edf": ("test.bdf", (73, 2048), 2048, "Fp1"),
    "eeglab": ("test_raw.set", (32, 30504), 128, "EEG 000"),
    "fif": ("sample_audvis_trunc_raw_sss.fif", (376, 301), 300.3075, "MEG 0113"),
    "kit": ("test.sqd", (193, 2000), 1000, "MEG 001"),
    "nihon-kohden": ("MB0400FU.EEG", (25, 5800), 200, "Fp2"),
}


@pytest.fixture
def copied(real_data, tmp_path):
    def copy(kind):
        folder = tmp_path / "é x"
        shutil.copytree(real_data / "formats" / kind, folder, copy_function=shutil.copyfile)
        for inner in (folder, *folder.glob("*.ds")):
            inner.chmod(0o700)
        return folder / MAIN[kind][0]

    return copy


def refusal(path):
    assert is_recording(path)
    with pytest.raises(InputError) as caught:
        read_recording(path)
    assert str(caught.value).startswith(path.name)
    assert str(path.parent) not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("kind", MAIN)
def test_formats_open_lazily_with_extensions_in_either_case(copied, kind, capfd):
    path = copied(kind)
    _, shape, sfreq, first = MAIN[kind]
    raw = read_recording(path, sfreq=1)
    assert (raw.preload, raw.ch_names[0], capfd.readouterr()) == (False, first, ("", ""))
    assert raw.info["sfreq"] == pytest.approx(sfreq)
    data = raw.get_data()
    assert data.shape == shape
    for file in list(path.parent.iterdir()):
        file.rename(file.with_suffix(file.suffix.swapcase()))
    again = read_recording(path.with_suffix(path.suffix.swapcase()))
    assert (again.ch_names, len(again.annotations)) == (raw.ch_names, len(raw.annotations))
    np.testing.assert_array_equal(again.get_data(), data)


def test_each_recording_has_one_entry(real_data):
    formats = real_data / "formats"
    found = {path.name for path in formats.glob("*/*") if is_recording(path)}
    others = {path.name for path in formats.glob("edf/*")}
    others |= {"raw_v7.mat", "test_epochs_onefile.set"}
    assert found == {name for name, *_ in MAIN.values()} | others
    for kind in ("bti", "brainvision", "nihon-kohden"):
        assert set(files_of(formats / kind / MAIN[kind][0])) == set((formats / kind).iterdir())
    assert read_recording(formats / "bti").ch_names[0] == "A1"
    assert read_recording(formats / "eeglab/test_epochs_onefile.set").get_data().shape == (4, 2, 8)


def test_fieldtrip_sensors_are_turned_to_mne_axes(real_data):
    raw = read_recording(real_data / "formats/fieldtrip/raw_v7.mat").pick("mag")
    assert (len(raw.ch_names), round(raw.info["sfreq"], 2)) == (145, 508.63)
    place = {channel["ch_name"]: channel["loc"][:3] for channel in raw.info["chs"]}
    assert place["A68"] == pytest.approx([0.080326, 0.068323, -0.055706])
    assert place["A115"][0] < -0.05 < 0.05 < place["A128"][0]  # left and right lateral
    assert place["A31"][1] > 0.05  # anterior


@pytest.mark.parametrize("lengths", [(50, 50), (50, 70)])
def test_fieldtrip_trials_stay_apart(tmp_path, lengths):
    trials, times = np.empty(2, object), np.empty(2, object)
    for index, length in enumerate(lengths):
        trials[index] = np.random.default_rng(index).normal(0, 20, (2, length))
        times[index] = np.arange(length) / 100
    data = {"trial": trials, "time": times, "label": np.array(["Cz", "Pz"], object)}
    scipy.io.savemat(tmp_path / "a.mat", {"clean": data})
    read = read_recording(tmp_path / "a.mat")
    assert (read.ch_names, read.info["sfreq"]) == (["Cz", "Pz"], 100)
    if lengths[0] == lengths[1]:
        np.testing.assert_allclose(read.get_data(), np.stack(trials) * 1e-6)
    else:
        np.testing.assert_allclose(read.get_data(), np.hstack(trials) * 1e-6)
        assert list(read.annotations.onset) == [0.5]


def test_split_and_epoched_fif(tmp_path):
    data = np.random.default_rng(0).normal(size=(4, 100_000))
    raw = mne.io.RawArray(data, mne.create_info(4, 1000, "eeg"), verbose="error")
    parts = raw.save(tmp_path / "a_raw.fif", split_size="2MB", fmt="double", verbose="error")
    assert [is_recording(part) for part in parts] == [True] + [False] * (len(parts) - 1)
    assert len(parts) > 1
    assert files_of(parts[0]) == parts
    np.testing.assert_array_equal(read_recording(parts[0]).get_data(), data)
    pieces = data[:, :300].reshape(3, 4, 100)
    epochs = mne.EpochsArray(pieces, raw.info, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", fmt="double", verbose="error")
    np.testing.assert_array_equal(read_recording(tmp_path / "a-epo.fif").get_data(), pieces)


@pytest.mark.parametrize("kind", MAIN)
def test_a_truncated_recording_is_refused(copied, kind):
    path = copied(kind)
    samples = [f for f in files_of(path) if f.suffix not in (".LOG", ".res4")]
    largest = max(samples, key=lambda file: file.stat().st_size)
    largest.write_bytes(largest.read_bytes()[: largest.stat().st_size // 2])
    assert "again" in refusal(path)


@pytest.mark.parametrize(("kind", "data"), [("eeglab", ".fdt"), ("brainvision", ".eeg")])
def test_half_of_a_pair_names_the_other(copied, kind, data):
    header = copied(kind)
    expected = read_recording(header).get_data()
    samples = header.with_suffix(data).rename(header.with_name(f"renamed{data}"))
    assert f"{header.stem}{data}, which is missing" in refusal(header)
    assert f"renamed{header.suffix} is missing" in refusal(samples)
    header = header.rename(header.with_stem("renamed"))
    np.testing.assert_array_equal(read_recording(header).get_data(), expected)


@pytest.mark.parametrize("name", ["a.edf", "a.set", "a.vhdr", "a.fif", "a.csv", "a.mat", "c,rfDC"])
def test_stand_ins_are_named(tmp_path, name):
    path = tmp_path / name
    for content, cause in {
        "": "is empty",
        "\n<!DOCTYPE html><html>": "web page",
        "version https://git-lfs.github.com/spec/v1\n": "git lfs pull",
        "/annex/objects/MD5E-s1--0.edf\n": "datalad get",
    }.items():
        path.write_text(content)
        assert cause in refusal(path)
    path.unlink()
    dangling_link(path, ".git/annex/objects/absent")
    assert "datalad get" in refusal(path)


@pytest.mark.parametrize(("kind", "remedy"), [("eeg", {"channel_type": "eeg"}), ("grad", None)])
def test_shielded_meg_is_refused_and_its_eeg_is_offered(kind, remedy):
    info = mne.create_info(2, 100, ["mag", kind])
    with info._unlock():
        info["maxshield"] = True
    with pytest.raises(InputError, match="MaxFilter") as caught:
        refuse_shielded("a.fif", info)
    note = note_of(caught.value)
    assert (note.remedy and note.remedy.options) == remedy


def test_an_edf_header_is_held_to_the_limits_and_the_extension(copied):
    path = copied("edf")
    assert "Rename" in refusal(shutil.copyfile(path, path.with_suffix(".edf")))
    content = path.read_bytes()
    path.write_bytes(content[:236] + b"99999999" + content[244:])
    assert "limit" in refusal(path)
