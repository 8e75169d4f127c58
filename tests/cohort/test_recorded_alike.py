"""Groups that were recorded differently are found, and each remedy is followed."""

import itertools

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_ind

from neurolib import InputError, measures, stats
from neurolib_suite import load_cohort
from neurolib_suite._notes import Weight
from neurolib_suite.cohort import Analysis, Epochs, fact_notes, read_recording, recording_facts
from neurolib_suite.features import extract
from neurolib_suite.report import Report
from tests.bids import CHANNELS, raw_from, write_recording
from tests.recordings import microvolts, write_edf, write_tsv
from tests.recordings import signal as edf_signal

RATE = 200


def brain(seed, seconds=20, gain=lambda f: 1):
    """Volts with a 1/f background and an alpha peak, through a filter with this gain."""
    f = np.fft.rfftfreq(seconds * RATE, 1 / RATE)
    noise = np.fft.rfft(np.random.default_rng(seed).normal(size=(7, seconds * RATE)))
    return 1e-4 * np.fft.irfft(noise * (1 / np.hypot(1, f) + np.exp(-((f - 10) ** 2))) * gain(f))


def high_pass(f):
    return f / np.hypot(f, 1.6)


def low_pass(f):
    return 1 / np.hypot(1, (f / 30) ** 2)


def humming(data, hz):
    sizes = np.linspace(-1e-5, 2e-5, len(data))[:, None]  # or the reference would remove it
    return data + sizes * np.sin(2 * np.pi * hz * np.arange(data.shape[1]) / RATE)


def cohort_of(controls, patients, columns=None, **options):
    raws = {f"S{n:02}": raw_from(data) for n, data in enumerate([*controls, *patients])}
    groups = ["control"] * len(controls) + ["AD"] * len(patients)
    people = pd.DataFrame({"participant_id": list(raws), "group": groups} | (columns or {}))
    return load_cohort(raws, participants=people, **options)


def twins(change, other=lambda data: data, **options):
    """Each patient has a control's very brain, but for the direction of time."""
    brains = [brain(seed) for seed in range(6)]
    return cohort_of([other(x) for x in brains], [change(x[:, ::-1]) for x in brains], **options)


def through(gain):
    def filtered(data):
        return np.fft.irfft(np.fft.rfft(data) * gain(np.fft.rfftfreq(data.shape[1], 1 / RATE)))

    return filtered


def false_difference(cohort, band):
    """Of SampEn between the groups, as a share of its value, and its p."""
    epochs = Epochs(cohort, band=band, resample=None, seconds=5, noisy_channels="keep")
    people = cohort.participants.index
    values = [measures.sample_entropy(epochs.load(s).data, m=1, r=0.25).mean() for s in people]
    controls, patients = np.reshape(values, (2, -1))
    return abs(patients.mean() / controls.mean() - 1), ttest_ind(controls, patients).pvalue


def test_the_ends_move_by_a_filters_gain_in_any_unit():
    noise = np.random.default_rng(0).normal(size=(7, 30 * RATE))
    facts = recording_facts(cohort_of([noise, 1e-13 * noise], [through(low_pass)(noise)]))
    f = np.arange(22, 28.1, 0.25), np.arange(38, 44.1, 0.25)
    expected = 10 * np.log10((low_pass(f[1]) ** 2).mean() / (low_pass(f[0]) ** 2).mean())
    plain, tiny, filtered = facts["high_end_db"]
    assert tiny == pytest.approx(plain, abs=1e-3)
    assert filtered - plain == pytest.approx(expected, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "other", "fact", "band"),
    [
        (through(high_pass), np.copy, "low end of the spectrum", (0.5, 40)),
        (through(low_pass), np.copy, "high end of the spectrum", (0.5, 40)),
        (lambda x: humming(x, 50), np.copy, "hum at 50 Hz", (1, 70)),
        (lambda x: humming(x, 60), lambda x: humming(x, 50), "hum at 60 Hz", (1, 70)),
        (lambda x: humming(x, 33), np.copy, "line in the spectrum", (0.5, 40)),
    ],
)
def test_a_difference_in_the_samples_is_named_and_its_remedy_removes_it(change, other, fact, band):
    (warning,) = (cohort := twins(change, other)).warnings
    assert f"{fact} differs by group" in warning and warning.weight is Weight.FOREMOST
    before, _ = false_difference(cohort, band)
    mended = twins(change, other, **warning.remedy.options)
    band = warning.remedy.parameters.get("band", band)
    after, p = false_difference(mended, band)
    assert before > 0.02 and after < before / 3 and p > 0.05
    (note,) = fact_notes(recording_facts(mended), Analysis(tuple(band)))
    assert note.weight is Weight.WARNING and note.remedy is None


def test_the_first_screen_leads_with_it_only_if_it_reaches_the_band(tmp_path):
    cohort = twins(through(high_pass), columns={"age": [*range(50, 56), *range(70, 76)]})
    for band, lead in (((0.5, 40), "the recordings differ in high-pass"), ((4, 40), "the groups")):
        features = extract(Epochs(cohort, band=band, resample=None, seconds=5), lzc="lzc")
        values = features.muscle_table()
        tests = stats.design_tests(values)
        screen = Report("mine", cohort).answer(features, values, tests=tests)
        assert f"Take care: {lead}" in repr(screen)


def test_eight_seconds_of_plain_numbers_in_unequal_groups_are_enough(tmp_path):
    for seed in range(20):
        data = brain(seed, 8, high_pass) if seed > 4 else brain(seed, 8)
        (folder := tmp_path / ("AD" if seed > 4 else "control")).mkdir(exist_ok=True)
        np.savetxt(folder / f"S{seed}.txt", 1e3 * data.T, "%.5f")
    (warning,) = load_cohort(tmp_path, sfreq=RATE).warnings
    assert "low end of the spectrum differs by group" in warning


def test_the_shoulder_of_a_steep_filter_is_no_line():
    facts = recording_facts(
        cohort_of([brain(0, gain=lambda f, at=edge: f < at) for edge in (45, 51)], [])
    )
    assert (facts["other_line_hz"] == 0).all() and (facts["hum_50_db"].abs() < 3).all()


def test_one_odd_recording_is_named_and_equal_ones_get_no_warning():
    brains = [brain(seed) for seed in range(12)]
    assert not cohort_of(brains[:6], brains[6:]).warnings
    brains[3] = through(lambda f: high_pass(f) ** 2)(brains[3])
    (warning,) = cohort_of(brains[:6], brains[6:]).warnings
    assert "low end" in warning and "dB in S03." in warning and warning.weight is Weight.WARNING


def test_hum_at_another_frequency_than_the_stated_one_is_named():
    (warning,) = cohort_of([humming(brain(0), 60)], [], line_freq=50).warnings
    assert warning.remedy.options == {"line_freq": 60}


def test_a_filter_in_one_condition_is_found_within_people():
    raws = {(f"S{n}", "pre"): raw_from(brain(n)) for n in range(6)}
    raws |= {(f"S{n}", "post"): raw_from(brain(9 + n, gain=high_pass)) for n in range(6)}
    (warning,) = load_cohort(raws, conditions="all").warnings
    assert "low end of the spectrum differs by condition" in warning


@pytest.mark.parametrize(
    ("sites", "words"),
    [([1] * 5 + [2, 1] + [2] * 5, "can hold it fixed"), ([1] * 6 + [2] * 6, "no analysis can")],
)
def test_a_site_is_a_fact_that_can_be_held_fixed_only_if_it_has_both_groups(sites, words):
    (warning,) = twins(np.copy, columns={"Centre": sites}).warnings
    assert "The site differs by group: 1" in warning and words in warning


def test_holding_the_site_fixed_removes_a_difference_that_the_site_made():
    sites = np.array([1] * 5 + [2, 1] + [2] * 5)
    cohort = twins(np.copy, columns={"Centre": sites})
    people, (warning,) = cohort.participants, cohort.warnings
    value = 5 * sites + np.tile([0, 1, -1, 0.5, -0.5, 0], 2)
    values = people[["group"]].reset_index().assign(measure="m", value=value)
    covariates = stats.covariates_of(people, warning.remedy.parameters["covariates"])
    assert stats.effects(values)["p"].iloc[0] < 0.05
    assert stats.adjusted_effects(values, covariates)["p"].iloc[0] > 0.5


def test_the_average_reference_undoes_another_reference():
    cohort = twins(lambda data: data[:, ::-1] - brain(99)[0])
    np.testing.assert_allclose(epochs_of(cohort).data, epochs_of(cohort, "S06").data, atol=1e-12)
    facts = recording_facts(cohort).assign(reference=["ears"] * 6 + ["cz"] * 6)
    assert fact_notes(facts)[0].remedy.parameters == {"reference": "average"}
    assert fact_notes(facts, Analysis(averaged=True))[0].weight is Weight.WARNING


def test_two_cohorts_join_by_a_site_label():
    here = twins(np.copy)
    facts = recording_facts({"here": here, "there": twins(through(low_pass), through(low_pass))})
    (note,) = fact_notes(facts, compared=["site"])
    assert facts["subject"].is_unique and note.weight is Weight.FOREMOST
    assert "high end of the spectrum differs by site" in note


def test_a_difference_must_be_large_enough_and_beyond_chance():
    table = pd.DataFrame({"subject": range(40), "group": ["a"] * 20 + ["b"] * 20})
    steps = np.tile(np.linspace(0, 1, 20), 2)
    table = table.assign(
        tiny=steps + np.repeat([0, 1.5], 20), wide=100 * steps + np.repeat([0, 5], 20)
    )
    table["real"] = steps + np.repeat([0, 4], 20)
    found = stats.imbalances(table, "group", dict.fromkeys(["tiny", "wide", "real"], 3))
    assert found.values.tolist() == [["real", "b", "a"]]


def test_at_most_one_split_in_twenty_differs_by_chance():
    values = pd.DataFrame(np.random.default_rng(0).normal(0, 10, (8, 3))).add_prefix("fact")
    splits = [np.isin(range(8), (0, *rest)) for rest in itertools.combinations(range(1, 8), 3)]
    tables = (values.assign(subject=range(8), group=split) for split in splits)
    enough = dict.fromkeys(values, 3)
    assert sum(len(stats.imbalances(t, "group", enough, corrected=True)) > 0 for t in tables) <= 1


def epochs_of(cohort, subject="S00"):
    return Epochs(cohort, band=(0.5, 40), resample=None, seconds=5).load(subject)


def test_clipped_epochs_are_dropped_and_a_mostly_clipped_channel_is_left_out():
    data = brain(0)
    limit = np.abs(data).max()
    data[2, 1100:1160] += 2 * limit * np.hanning(60)
    data[2], data[5] = data[2].clip(max=limit), data[5].clip(-limit / 4, limit / 4)
    loaded = epochs_of(cohort := cohort_of([data], []))
    assert list(loaded.onsets) == [0, 10, 15] and loaded.dropped["clipped"] == 1
    assert loaded.channels == [name for name in CHANNELS if name != "O1"]
    assert "clipped samples" in cohort.warnings[0] and "no setting" in cohort.warnings[0]
    with pytest.raises(InputError, match="clipped: 4"):
        epochs_of(cohort_of([brain(0).clip(-limit / 4, limit / 4)], []))


@pytest.mark.parametrize(("steps_in_sd", "n_warnings"), [(1, 1), (20, 0)])
def test_coarse_steps_are_named_and_are_not_taken_for_clipping(steps_in_sd, n_warnings):
    step = brain(0).std() / steps_in_sd
    cohort = cohort_of([np.round(brain(0) / step) * step], [])
    assert ["No setting can undo" in line for line in cohort.warnings] == [True] * n_warnings
    assert len(epochs_of(cohort).data) == 4


def test_a_bridge_is_named_and_its_bipolar_channel_is_left_out():
    data = brain(0)
    data[5] = data[2] + 0.05 * data.std() * np.random.default_rng(1).normal(size=data.shape[1])
    assert "C3 with O1 in S00" in cohort_of([data], []).warnings[0]
    pairs = [(0, 2), (2, 5), (1, 3), (3, 6), (0, 4), (4, 5)]
    names = [f"{CHANNELS[a]}-{CHANNELS[b]}" for a, b in pairs]
    cohort = load_cohort({"S00": raw_from([data[a] - data[b] for a, b in pairs], RATE, names)})
    assert "C3-O1 in S00" in cohort.warnings[0]
    assert set(names) - set(epochs_of(cohort).channels) == {"C3-O1"}


def test_sensors_that_sit_in_other_slots_are_found():
    slots = 0.1 * np.random.default_rng(0).normal(size=(7, 3))
    raws = {}
    for name, places in {"HC1": slots, "HC2": slots, "AD1": slots[::-1]}.items():
        info = mne.create_info([f"G2-{letter}" for letter in "ABCDEFG"], RATE, "mag")
        for channel, place in zip(info["chs"], places, strict=True):
            channel["loc"][:3] = place
        raws[name] = mne.io.RawArray(1e-8 * brain(len(raws)), info, verbose="error")
    people = pd.DataFrame({"participant_id": list(raws), "group": ["HC", "HC", "AD"]})
    (warning,) = load_cohort(raws, participants=people).warnings
    assert warning.gist == "sensor positions" and "No setting can undo" in warning


def test_filters_that_bids_states_limit_the_band_and_are_compared(tmp_path):
    for number, edge in ((1, 70), (2, 30)):
        path = write_recording(tmp_path, number, raw_from(brain(number)), EEGReference=f"A{number}")
        rows = (f"{name}|EEG|n/a|{edge}" for name in CHANNELS)
        table = path.with_name(path.name.replace("eeg.vhdr", "channels.tsv"))
        write_tsv(table, "name|type|low_cutoff|high_cutoff", *rows)
    write_tsv(tmp_path / "participants.tsv", "participant_id|group", "sub-1|HC", "sub-2|AD")
    reference, filters = (cohort := load_cohort(tmp_path)).warnings
    assert "a1 in control and a2 in AD" in reference
    assert "low-pass filter differs by group: 70 Hz in control and 30 Hz in AD" in filters
    assert Epochs(cohort, band=(0.5, 40), resample=None, seconds=5).band == (0.5, 30)


@pytest.mark.parametrize(
    ("stated", "band"),
    [
        ("HP:2 LP:30 SF:100", (2, 30)),
        ("HP:2.5e-1Hz LP:0.04kHz", (0.25, 40)),
        ("HP:500mHz LP:45Hz N:50Hz", (0.5, 45)),
        ("HP:0.1s LP:35Hz", (1 / (2 * np.pi * 0.1), 35)),
        ("HP:DC", (0, 50)),
    ],
)
def test_edf_filters_are_read_with_their_units_beside_a_faster_trigger(tmp_path, stated, band):
    trigger = edf_signal("Trigger", np.zeros(16000), sfreq=400)
    path = write_edf(tmp_path / "S1.edf", microvolts(), before=[trigger], filters=stated)
    info = read_recording(path).info
    assert (info["highpass"], info["lowpass"]) == pytest.approx(band)


@pytest.mark.slow
def test_the_real_volunteers_get_no_warning_by_condition(real_data):
    options = {"pattern": "S{subject}R{condition}.edf", "conditions": "all"}
    assert not load_cohort(real_data / "eegmmidb-rest", **options).warnings
