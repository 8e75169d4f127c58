import mne
import numpy as np
import pytest

from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite.cohort import Epochs
from neurolib_suite.simulation import Simulation
from tests.bids import CHANNELS, noise, raw_from, write_recording

AS_STORED = {"band": (1, 40), "resample": None, "seconds": 10, "reference": None}


def epochs_of(root, *raws, options=None, sidecar=None, **settings):
    for number, raw in enumerate(raws, 1):
        write_recording(root, f"{number:02}", raw, **(sidecar or {}))
    return Epochs(load_cohort(root, **(options or {})), **AS_STORED | settings)


def tones(frequencies, sfreq=200, seconds=31):
    times = np.arange(sfreq * seconds) / sfreq
    data = 1e-5 * np.sin(2 * np.pi * np.outer(frequencies, times))
    return raw_from(data, sfreq, CHANNELS[: len(frequencies)])


def gains(epochs):
    return epochs.load("sub-01").data[1].std(axis=-1) * np.sqrt(2) / 1e-5


def test_the_band_edges_are_at_minus_six_decibels_with_narrow_transitions(tmp_path):
    epochs = epochs_of(tmp_path, tones([7.4, 8, 8.6, 12.4, 13, 13.6]), band=(8, 13), reject=None)
    np.testing.assert_allclose(gains(epochs), [0, 0.5, 1, 1, 0.5, 0], atol=0.01)


@pytest.mark.parametrize(
    ("band", "options", "expected"),
    [
        ((1, 70), {}, [1, 0, 1, 1]),
        ((1, 70), {"line_freq": 60}, [1, 1, 1, 0]),
        ((1, 70), {"line_freq": 0}, [1, 1, 1, 1]),
        ((1, 50), {}, [1, 0, 0, 0]),
        ((0, 100), {}, [1, 0, 1, 1]),
    ],
)
def test_the_line_frequency_is_notched_where_it_lies_in_the_band(tmp_path, band, options, expected):
    epochs = epochs_of(tmp_path, tones([48, 50, 52, 60]), options=options, band=band, reject=None)
    np.testing.assert_allclose(gains(epochs), expected, atol=0.01)


def test_the_continuous_signal_is_filtered_as_mne_filters_it_and_then_cut(tmp_path):
    raw = noise(seconds=41)
    ours = epochs_of(tmp_path, raw, band=(1, 4), seconds=5).load("sub-01").data
    narrow = {"l_trans_bandwidth": 1, "h_trans_bandwidth": 1, "verbose": "error"}
    theirs = mne.filter.filter_data(raw.get_data(), 200, 1.5, 3.5, **narrow)
    expected = theirs[:, :8000].reshape(len(CHANNELS), 8, 1000).swapaxes(0, 1)
    assert np.std(ours[1:-1] - expected[1:-1]) < 0.01 * expected.std()


@pytest.mark.parametrize("sfreq", [95, 500])
def test_resampling_up_or_down_keeps_a_tone_and_gives_the_papers_epoch_length(tmp_path, sfreq):
    loaded = epochs_of(tmp_path, tones([10], sfreq), resample=169.549).load("sub-01")
    assert loaded.data.shape == (3, 1, 1696)
    phase = 2 * np.pi * 10 * np.arange(1696) / 169.549
    basis = np.column_stack([np.sin(phase), np.cos(phase)])
    weights = np.linalg.lstsq(basis, loaded.data[1, 0])[0]
    assert np.hypot(*weights) == pytest.approx(1e-5, rel=0.01)


def test_the_average_reference_leaves_out_bad_and_flat_channels(tmp_path):
    raw = noise()
    raw._data[0] *= 1000
    raw._data[3] = 1e-4
    raw.info["bads"] = ["Fp1"]
    referenced = epochs_of(tmp_path, raw, reference="average").load("sub-01")
    plain = epochs_of(tmp_path).load("sub-01")
    assert referenced.channels == ["Fp2", "C3", "T3", "O1", "O2"]
    expected = plain.data - plain.data.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(referenced.data, expected, atol=1e-18)


def test_the_order_of_channels_in_a_file_does_not_matter(tmp_path):
    epochs = epochs_of(tmp_path, noise(), noise().reorder_channels(CHANNELS[::-1]))
    np.testing.assert_array_equal(epochs.load("sub-01").data, epochs.load("sub-02").data)


@pytest.mark.parametrize("unit", [1, 1e-7, 1e4])
def test_each_kind_of_spoilt_epoch_is_dropped_and_counted_in_any_unit(tmp_path, unit):
    raw = noise(seconds=91)
    raw._data[2, 5000] = np.nan
    raw._data[3, 7000:7120] = 0
    raw._data[4, 9000:9040] += 1e-3
    raw._data *= unit
    marks = mne.Annotations([12, 55, 75], [1, 30, 1], ["BAD_move", "boundary", "eyes closed"])
    loaded = epochs_of(tmp_path, raw.set_annotations(marks)).load("sub-01")
    assert loaded.dropped == {
        "annotation": 2,
        "non-finite": 1,
        "flat": 1,
        "clipped": 0,
        "amplitude": 1,
    }
    np.testing.assert_array_equal(loaded.onsets, [0, 60, 70, 80])
    assert np.isfinite(loaded.data).all() and loaded.channels == CHANNELS


def test_a_jump_at_a_boundary_rings_into_no_epoch(tmp_path):
    marks = mne.Annotations([10], [0], ["boundary"])
    jumped = noise()
    jumped._data[:, 2000:] += 1e-3
    epochs = epochs_of(tmp_path, noise().set_annotations(marks), jumped.set_annotations(marks))
    assert len(epochs.load("sub-02").data) == 2
    np.testing.assert_allclose(epochs.load("sub-02").data, epochs.load("sub-01").data, atol=1e-9)


def test_a_long_flat_end_costs_epochs_but_no_channels(tmp_path):
    raw = noise(seconds=51)
    raw._data[:, 4000:] = 0
    loaded = epochs_of(tmp_path, raw).load("sub-01")
    assert (len(loaded.data), loaded.dropped["flat"], loaded.channels) == (2, 3, CHANNELS)


def test_runs_are_pooled(tmp_path):
    write_recording(tmp_path, "01", noise(1, 21), "task-rest_run-1")
    write_recording(tmp_path, "01", noise(2, 31), "task-rest_run-2")
    np.testing.assert_array_equal(epochs_of(tmp_path).load("sub-01").onsets, [0, 10, 21, 31, 41])


def test_epoched_recordings_are_cut_within_their_pieces_as_a_stated_departure(tmp_path):
    sidecar = {"RecordingType": "epoched", "EpochLength": 6}
    epochs = epochs_of(tmp_path, noise(seconds=18), sidecar=sidecar, seconds=5)
    np.testing.assert_array_equal(epochs.load("sub-01").onsets, [0, 6, 12])
    assert "already cut into epochs" in " ".join(epochs.departures)


def test_an_edge_above_the_slowest_recording_is_lowered_for_everyone(tmp_path):
    epochs = epochs_of(tmp_path, noise(sfreq=250), noise(sfreq=100), band=(1, 70), resample=200)
    assert epochs.band == (1, 50)
    assert "ends at 50 Hz instead of 70 Hz" in " ".join(epochs.departures)
    with pytest.raises(InputError, match="lies above 50 Hz"):
        epochs_of(tmp_path, band=(55, 70), resample=200)
    with pytest.raises(InputError, match=r"different rates \(100, 250 Hz\)"):
        epochs_of(tmp_path)


def test_epochs_shrink_to_what_short_recordings_hold_but_not_under_four_seconds(tmp_path):
    epochs = epochs_of(tmp_path / "a", noise(seconds=8), noise(seconds=6), noise(seconds=3))
    assert epochs.n_samples == 1200 and "epochs last 6.0 s" in " ".join(epochs.departures)
    with pytest.raises(InputError, match=r"holds 3\.0 s, less than one epoch"):
        epochs.load("sub-03")
    with pytest.raises(InputError, match="does not shrink below 4 s"):
        epochs_of(tmp_path / "b", noise(seconds=3))


def test_a_bipolar_montage_is_not_re_referenced(tmp_path):
    raw = noise(channels=["Fp1-F3", "F3-C3", "C3-P3"])
    epochs = epochs_of(tmp_path, raw, reference="average")
    assert "bipolar" in " ".join(epochs.departures)
    np.testing.assert_array_equal(
        epochs.load("sub-01").data, epochs_of(tmp_path).load("sub-01").data
    )


@pytest.mark.parametrize(
    "wrong",
    [{"band": (40, 1)}, {"band": 5}, {"resample": 0}, {"seconds": None}, {"reference": "Cz"}],
)
def test_impossible_settings_are_refused(wrong):
    with pytest.raises(InputError, match="Give"):
        Epochs(load_cohort("demo-eeg", subjects=1), **AS_STORED | wrong)


def test_stray_bipolar_and_auxiliary_inputs_change_nothing(tmp_path):
    cluttered = noise(channels=[*CHANNELS, "Fp1-Fp2", "POL DC01", "EXG5", "X9"])
    epochs = epochs_of(tmp_path, noise(), cluttered, reference="average")
    np.testing.assert_array_equal(epochs.load("sub-01").data, epochs.load("sub-02").data)
    assert "EXG5, Fp1-Fp2, POL DC01, X9" in " ".join(epochs.cohort.notes)
    assert epochs.departures == []


def test_an_events_table_adds_to_the_files_own_annotations(tmp_path):
    raw = noise(seconds=31).set_annotations(mne.Annotations([2], [1], ["BAD_move"]))
    path = write_recording(tmp_path, "01", raw, extension="edf")
    events = "onset\tduration\ttrial_type\n0\t31\teyes_closed\n25\t1\tBAD_blink\n"
    path.with_name("sub-01_task-rest_events.tsv").write_text(events)
    np.testing.assert_array_equal(epochs_of(tmp_path).load("sub-01").onsets, [10])


def test_only_usable_recordings_lower_the_band_and_are_named(tmp_path):
    raws = noise(), noise(sfreq=100), noise(sfreq=30, seconds=5)
    epochs = epochs_of(tmp_path, *raws, band=(1, 70), resample=200)
    assert epochs.band == (1, 50) and "set by sub-02/eeg" in " ".join(epochs.departures)


def test_a_dead_channel_with_a_trace_of_noise_is_missing(tmp_path):
    raw = noise()
    raw._data[2] *= 0.005
    raw._data[3] *= 0.1
    assert set(CHANNELS) - set(epochs_of(tmp_path, raw).load("sub-01").channels) == {"C3"}


def test_the_electrode_that_spoils_every_epoch_is_named(tmp_path):
    raw = noise()
    raw._data[5, 500::1000] += 2e-3
    with pytest.raises(InputError, match="O1 is too large most often"):
        epochs_of(tmp_path, raw).load("sub-01")


def test_every_band_has_the_same_epochs_each_filtered_from_the_continuous_signal(tmp_path):
    raw = noise(seconds=41, sfreq=100)
    raw._data[0, 1500] = 1e-2
    bands = {"delta": (1, 4), "gamma": (30, 70), "high": (60, 90)}
    epochs = epochs_of(tmp_path, raw, band=(1, 70), bands=bands)
    assert epochs.bands == {"delta": (1, 4), "gamma": (30, 50)}
    assert "high band (60–90 Hz) is dropped" in " ".join(epochs.departures)
    alone = epochs_of(tmp_path, band=(1, 4), reject=None).load("sub-01").data
    np.testing.assert_array_equal(epochs.load("sub-01", "delta").data, alone[[0, 2, 3]])


def test_chosen_channels_keep_the_reference_of_all(tmp_path):
    whole = epochs_of(tmp_path, noise(), reference="average").load("sub-01")
    part = epochs_of(tmp_path, reference="average", channels=["o2", "T7"]).load("sub-01")
    assert part.channels == ["T3", "O2"]
    np.testing.assert_array_equal(part.data, whole.data[:, [4, 6]])
    with pytest.raises(InputError, match="no channel 'Oz'"):
        epochs_of(tmp_path, channels=["Oz"])


def test_a_dense_array_is_thinned_evenly_and_says_so():
    cohort = load_cohort("demo-meg", subjects=1)
    epochs = Epochs(cohort, **AS_STORED, channels="auto")
    assert "Only 19 of the 148 channels" in " ".join(epochs.departures)
    places = np.array([c["loc"][:3] for c in Simulation("meg").info()["chs"]])
    distances = np.linalg.norm(
        places[:, None] - places[np.isin(cohort.channels, epochs.channels)], axis=-1
    )
    closest_pair = np.sort(distances[distances.min(axis=1) == 0], axis=1)[:, 1].min()
    assert closest_pair > 0.05 and distances.min(axis=1).max() < 0.08  # metres


@pytest.mark.parametrize("eog", [[], ["VEOG"]])
def test_ica_takes_blinks_out_of_every_band_and_saves_their_epochs(tmp_path, eog):
    clean = Simulation().recording("sub-001")
    times, names = clean.times, clean.ch_names
    blinks = 5e-4 * np.exp(-(((times[:, None] - np.arange(2, 60, 7)) / 0.08) ** 2)).sum(axis=1)
    reach = [{"Fp": 1.0, "F": 0.3}.get(name[:-1], 0.03) for name in names]
    data = np.vstack([clean.get_data() + np.outer(reach, blinks), *[blinks] * len(eog)])
    settings = {"seconds": 5, "reference": "average", "bands": {"delta": (1, 4)}}
    plain = epochs_of(tmp_path, clean, raw_from(data, 200, names + eog), **settings, reject=None)
    cleaned = epochs_of(tmp_path, **settings, reject=None, ica=True)

    def frontal_delta(epochs, subject):
        return epochs.load(subject, "delta").data[:, names.index("Fp1")].std()

    assert frontal_delta(plain, "sub-02") > 3 * frontal_delta(plain, "sub-01")
    assert frontal_delta(cleaned, "sub-02") < 1.2 * frontal_delta(plain, "sub-01")
    kept = [
        len(epochs_of(tmp_path, **settings, ica=ica).load("sub-02").data) for ica in (False, True)
    ]
    assert kept[0] <= 4 and kept[1] >= 10
