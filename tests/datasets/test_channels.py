"""Only the analysed channels count, and the user can say which they are."""

import mne
import numpy as np
import pandas as pd
import pybv
import pytest

from neurolib import InputError
from neurolib_suite import load_cohort, read_recording
from neurolib_suite.cohort import Epochs
from neurolib_suite.formats import brain_channels, standard_positions
from tests.bids import CHANNELS
from tests.recordings import (
    all_notes,
    as_stored,
    in_epochs,
    microvolts,
    settings_in,
    signal,
    write_edf,
    write_tsv,
)

STEP = 1e-8  # of the EDF's digits, in volts
OTHERS = [
    *["GSR1", "Erg2", "Plet", "Temp", "Resp", "EXG3", "Gyroscope X", "AccZ", "Accel Channel 0"],
    *["Battery Level", "Validation Indicator", "EEG.Counter", "CQ.AF3", "POW.AF3.Theta", "PPG_IR"],
    *["Delta_TP9", "AUX_RIGHT", "Right AUX", "HeadBandOn", "Other-1", "Timestamp", "SpO2", "EDA"],
]


@pytest.mark.parametrize("stem", ["A", "E", "EEG ", "Ch"])
def test_other_sensors_are_no_eeg_beside_numbered_electrodes(stem):
    cap = [f"{stem}{number}" for number in range(1, 9)]
    assert list(brain_channels(OTHERS + cap, "eeg", ())) == cap


def test_no_standard_electrode_is_taken_for_another_sensor():
    sites = [name for name in standard_positions() if name not in ("A1", "A2", "M1", "M2")]
    assert list(brain_channels(sites, "eeg", ())) == sites


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["EXG Channel 0", "EXG Channel 1", "Accel Channel 0"], ["EXG Channel 0", "EXG Channel 1"]),
        (["Delta_TP9", "RAW_TP9", "RAW_AF7"], ["TP9", "AF7"]),
        (["EEG.Counter", "EEG.AF3", "Ｆｐ１"], ["AF3", "Fp1"]),
    ],
)
def test_headsets_names_for_their_eeg_are_known(labels, names):
    assert list(brain_channels(labels, "eeg", ()).values()) == names


def test_rate_filters_and_flatness_come_from_the_eeg_alone(tmp_path):
    data = microvolts()
    data[:, 3200:] = 0
    before = [
        signal("Resp", microvolts(1)[0], filters="HP:0.1Hz LP:15Hz"),
        signal("EMG", microvolts(2)[0], filters="HP:10Hz"),
        signal("ECG", microvolts(3, sfreq=500)[0], 500),
    ]
    write_edf(tmp_path / "S1.edf", data, before=before, filters="HP:0,3Hz LP:45Hz")
    cohort = load_cohort(tmp_path)
    epochs = Epochs(cohort, band=(0.5, 48), resample=None, seconds=10)
    assert (epochs.sfreq, epochs.band) == (100, (0.5, 45))
    assert "high-passed" not in " ".join(epochs.departures)
    epochs = as_stored(cohort)
    assert epochs.dropped["flat"] == 1
    np.testing.assert_allclose(epochs.data, in_epochs(data, [0, 10, 20]), atol=STEP)
    assert read_recording(tmp_path / "S1.edf").info["sfreq"] == 500
    assert read_recording(tmp_path / "S1.edf", channels=["O2", "C3"]).info["sfreq"] == 100
    assert cohort.recordings["S1"][0].read_monitors("ecg").shape == (1, 4000)


@pytest.mark.parametrize("unit", ["", "uv", "UV", "microV", "?"])
def test_a_channel_in_another_spelling_of_the_unit_is_scaled_like_the_rest(tmp_path, unit):
    data = microvolts()
    before = [signal(CHANNELS[0], data[0], unit=unit)]
    write_edf(tmp_path / "S1.edf", data[1:], CHANNELS[1:], before=before)
    cohort = load_cohort(tmp_path)
    np.testing.assert_allclose(as_stored(cohort).data[0], in_epochs(data, [0])[0], atol=STEP)
    assert ("No known unit is stated for Fp1" in all_notes(cohort)) == (unit in ("", "?"))


def test_a_channel_that_dwarfs_the_rest_is_named(tmp_path):
    data = microvolts()
    write_edf(
        tmp_path / "S1.edf", data[1:], CHANNELS[1:], before=[signal("Fp1", data[0], unit="mV")]
    )
    assert "as large as the other channels: Fp1 in S1" in all_notes(load_cohort(tmp_path))


@pytest.mark.parametrize("labels", [CHANNELS, ["Fp1-F7", "F7-T7", "T7-P7", "T8-P8"]])
def test_a_repeated_label_is_read_once_or_asked_about(tmp_path, labels):
    data = microvolts(channels=len(labels))
    write_edf(tmp_path / "same" / "S1.edf", [*data, data[-1]], [*labels, labels[-1]])
    write_edf(tmp_path / "other" / "S1.edf", [*data, microvolts(1)[0]], [*labels, labels[-1]])
    assert load_cohort(tmp_path / "same").channels == labels
    cohort = load_cohort(tmp_path / "other")
    assert cohort.channels == labels[:-1] and "label is repeated" in cohort.warnings[0]
    mended = as_stored(load_cohort(tmp_path / "other", **settings_in(cohort.warnings[0])))
    np.testing.assert_allclose(mended.data[0], in_epochs(data, [0])[0], atol=STEP)


LABELS = ["EEG 1", "EEG 2", "EEG 3", "X1", "ECG", "Status"]


@pytest.mark.parametrize(
    ("options", "names", "rows"),
    [
        ({}, ["EEG 1", "EEG 2", "EEG 3", "X1"], [0, 1, 2, 3]),
        ({"keep_channels": "eeg *"}, ["EEG 1", "EEG 2", "EEG 3"], [0, 1, 2]),
        ({"keep_channels": ["X1", "ECG"]}, ["X1", "ECG"], [3, 4]),
        ({"keep_channels": "EEG *", "drop_channels": "EEG 2"}, ["EEG 1", "EEG 3"], [0, 2]),
        ({"drop_channels": "X?; EEG 1"}, ["EEG 2", "EEG 3"], [1, 2]),
        ({"rename_channels": "EEG 1:Fz, EEG 2:C3"}, ["Fz", "C3", "EEG 3", "X1"], [0, 1, 2, 3]),
        ({"rename_channels": {"X1": "VEOG", "ECG": "Cz"}}, [*LABELS[:3], "Cz"], [0, 1, 2, 4]),
        ({"keep_channels": "EEG 1", "rename_channels": "EEG 1:Oz"}, ["Oz"], [0]),
    ],
)
def test_channels_are_kept_dropped_and_then_renamed(tmp_path, options, names, rows):
    data = microvolts(channels=6)
    epochs = as_stored(load_cohort(write_edf(tmp_path / "S1.edf", data, LABELS), **options))
    assert epochs.channels == names
    np.testing.assert_allclose(epochs.data[0], in_epochs(data[rows], [0])[0], atol=STEP)


def test_a_kept_channel_is_analysed_whatever_its_type():
    info = mne.create_info(["a", "b", "MEG 0111"], 100, ["misc", "eog", "mag"])
    cohort = load_cohort({"S1": mne.io.RawArray(microvolts(channels=3), info)}, keep_channels="a,b")
    assert (cohort.channels, cohort.channel_type) == (["a", "b"], "eeg")


@pytest.mark.parametrize(
    "options",
    [{"keep_channels": "O1,Oz"}, {"drop_channels": "Oz"}, {"rename_channels": "Oz:Cz"}],
)
def test_a_name_that_fits_no_channel_is_refused(tmp_path, options):
    with pytest.raises(InputError, match=f"option {next(iter(options))} .* no channel 'Oz'"):
        load_cohort(write_edf(tmp_path / "S1.edf"), **options)


def test_a_montage_places_an_amplifiers_numbered_electrodes(tmp_path):
    labels = [f"{bank}{number}" for bank in "AB" for number in range(1, 33)]
    path = write_edf(tmp_path / "S1.edf", labels=labels)
    regions = load_cohort(path, montage="biosemi64").regions().labels
    # BioSemi's cap has Fp1 at A1, T7 at A15, Oz at A29, Cz at B16 and T8 at B20.
    expected = ["anterior", "left lateral", "posterior", "central", "right lateral"]
    assert list(regions[["A1", "A15", "A29", "B16", "B20"]]) == expected
    with pytest.raises(InputError, match="names none of the channels"):
        load_cohort(path, montage="GSN-HydroCel-32")
    with pytest.raises(InputError, match="Did you mean 'biosemi64'"):
        load_cohort(path, montage="biosemi_64")


def test_a_montage_file_is_turned_by_its_landmarks(tmp_path):
    # The nose lies along x.
    rows = {"FidNz": "9 0 0", "FidT9": "0 8 0", "FidT10": "0 -8 0", "top": "0 0 9"}
    rows |= {"front": "8 0 3", "back": "-8 0 3", "left": "0 8 3", "right": "0 -8 3"}
    (tmp_path / "cap.sfp").write_text("".join(f"{name} {xyz}\n" for name, xyz in rows.items()))
    path = write_edf(tmp_path / "S1.edf", labels=list(rows)[3:])
    labels = load_cohort(path, montage=tmp_path / "cap.sfp").regions().labels
    assert list(labels) == ["central", "anterior", "posterior", "left lateral", "right lateral"]


def test_other_sensors_are_told_by_any_word_beside_numbered_electrodes():
    electrodes = ["EEG 1", "EEG 2", "TimeSeries3", "Ch4-Mastoid"]
    others = ["Belt", "PulseRate", "LinAccX", "gZ", "lsl_timestamp", "SampleCounter", "CNT", "DT"]
    others += ["VALID", "Left Mastoid", "HEO", "Yaw", "SCL", "Respiratory"]
    info = mne.create_info(electrodes + others, 100, "eeg")
    raw = mne.io.RawArray(microvolts(channels=len(info.ch_names)), info, verbose="error")
    assert load_cohort({"S1": raw}).channels == electrodes


@pytest.mark.parametrize("software", [False, True])
def test_brainvision_filters_are_those_of_the_analysed_channels(tmp_path, software):
    names = ["Fz", "Cz", "ECG 1"]
    data = 1e-6 * microvolts(channels=3)
    pybv.write_brainvision(
        data=data, sfreq=100, ch_names=names, fname_base="S1", folder_out=tmp_path
    )
    edges = ["0.1592   30   Off", "0.1592   30   Off", "DC   45   50"]
    titles = "Low Cutoff [s]   High Cutoff [Hz]   Notch [Hz]"
    lines = ["", "Channels", "--------", f"#   Name   Phys. Chn.   Resolution / Unit   {titles}"]
    for number, (name, band) in enumerate(zip(names, edges, strict=True), 1):
        lines.append(
            f"{number}   {name}   {number}   0.1 µV   {'DC 1000 Off' if software else band}"
        )
    if software:
        lines += ["", "S o f t w a r e  F i l t e r s", "=====", f"#   {titles}"]
        lines += [f"{number}   {band}" for number, band in enumerate(edges, 1)]
    with (tmp_path / "S1.vhdr").open("a", encoding="utf-8") as header:
        header.write("\n".join(lines) + "\n")

    for options, band in (({}, (1, 30)), ({"keep_channels": "ECG 1"}, (0, 45))):
        (run,) = load_cohort(tmp_path, **options).recordings["S1"]
        assert (run.lowest, run.highest) == pytest.approx(band, abs=1e-3)


def test_a_bad_channel_does_not_narrow_the_band(tmp_path):
    write_edf(tmp_path / "S1.edf", before=[signal("Fz", microvolts(1)[0], filters="LP:15Hz")])
    table = pd.DataFrame({"file": ["S1.edf"], "subject": ["S1"], "bad_channels": [["Fz", "O1"]]})
    assert load_cohort(tmp_path).recordings["S1"][0].highest == 15
    (run,) = load_cohort(tmp_path, recordings=table).recordings["S1"]
    assert (run.highest, run.bads) == (50, ("Fz", "O1"))


def test_a_montage_in_the_dataset_is_not_its_participants_table(tmp_path):
    write_edf(tmp_path / "S1.edf", labels=["E1", "E2"])
    write_tsv(tmp_path / "cap.tsv", "name|x|y|z", "E1|0|80|40", "E2|0|-80|40")
    sensors = load_cohort(tmp_path, montage="cap.tsv").sensors
    assert sensors.loc["E1", "y"] > 0 > sensors.loc["E2", "y"]


@pytest.mark.parametrize("ending", ["-Cz", " - FCz", "-G2"])
def test_labels_that_share_one_ending_are_referential(tmp_path, ending):
    names = ["Fp1", "Fp2", "C3", "O1", "O2"]
    write_edf(tmp_path / "S1.edf", microvolts(channels=5), names)
    write_edf(tmp_path / "S2.edf", microvolts(channels=5), [f"EEG {n}{ending}" for n in names])
    cohort = load_cohort(tmp_path, drop_channels="O2")
    assert cohort.channels == names[:4] and cohort.sensors["x"].notna().all()
    assert "read as their common reference" in all_notes(cohort)
    epochs = Epochs(cohort, band=None, resample=None, seconds=10)
    np.testing.assert_array_equal(epochs.load("S1").data, epochs.load("S2").data)
    # What names a channel by its label in the file still finds it.
    label = f"O1{ending}"
    chosen = Epochs(cohort, band=None, resample=None, seconds=10, channels=[label])
    regions = load_cohort(tmp_path, regions={"back": [label]}).regions()
    assert chosen.channels == list(regions.labels.dropna().index) == ["O1"]


@pytest.mark.parametrize("names", [["T3", "T7", "HR"], ["T3-X", "T7-X", "G2-T4-Y", "G2-T8-Y"]])
def test_meg_sensors_that_are_named_like_one_electrode_stay_apart(names):
    samples = 1e-13 * np.random.default_rng(0).standard_normal((len(names), 2400))
    raw = mne.io.RawArray(samples, mne.create_info(names, 200, "mag"), verbose=False)
    cohort = load_cohort({"S1": raw})
    assert len(cohort.channels) == len(names)
    chosen = Epochs(cohort, band=None, resample=None, seconds=10, channels=names[:1])
    np.testing.assert_allclose(chosen.load("S1").data[0, 0], samples[0, :2000], atol=1e-14)
