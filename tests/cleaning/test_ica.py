import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, resample_poly, sosfiltfilt
from sklearn.decomposition import FastICA

from benchmarks import ica as benchmark
from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite.cleaning import _ica as ica
from neurolib_suite.cohort import Epochs
from neurolib_suite.formats import channel_key, file_positions, flat_positions, quiet
from neurolib_suite.simulation import Simulation
from neurolib_suite.simulation._head import HEADS

SFREQ = 200.0
TIMES = np.arange(8000) / SFREQ


def band(signals, fmin, fmax):
    return sosfiltfilt(butter(6, (fmin, fmax), "bandpass", fs=SFREQ, output="sos"), signals)


@cache
def background(modality="eeg", subject="sub-001"):
    """Brain activity alone, with an SD of 1, and its Info."""
    simulation = Simulation(modality, seconds=len(TIMES) / SFREQ, effect=2)
    data = simulation.truth(subject).brain
    if modality == "eeg":
        data -= data.mean(axis=0)
    return data / data.std(), simulation.info()


def find(data, modality="eeg", sfreq=SFREQ, **given):
    info = background(modality)[1]
    kind = info.get_channel_types()[0]
    known = {channel_key(name): xyz for name, xyz in file_positions(info).items()}
    flat = flat_positions(info.ch_names, kind, known)
    places = np.column_stack([flat["x"], flat["y"]])
    settings = {"channel_type": kind, "places": places, "line_freq": 50} | given
    return ica.find_components(data if isinstance(data, list) else [data], sfreq, **settings)


def pulses(onsets, width):
    return band(np.exp(-(((TIMES[:, None] - onsets) / width) ** 2)).sum(axis=1), 1, 70)


BLINKS = pulses(np.random.default_rng(0).uniform(1, 39, 12), 0.08)
BEATS = pulses(np.random.default_rng(1).normal(0.85, 0.03, 50).cumsum(), 0.016)


def spread(pattern, waveform, modality="eeg"):
    if modality == "eeg":
        pattern = pattern - pattern.mean()
    return np.outer(pattern / np.abs(pattern).max(), waveform)


def sensors(modality="eeg"):
    return np.array([channel["loc"][:3] for channel in background(modality)[1]["chs"]])


def blinks(modality="eeg"):
    head = HEADS[modality](background(modality)[1], np.random.default_rng(0))
    eyes = np.array([[-0.03, 0.068, -0.03], [0.03, 0.068, -0.03]])
    pattern = head.lead_field(eyes, np.array([[0, 0.6, 0.8]] * 2)).sum(axis=1)
    return spread(pattern, 20 * BLINKS, modality)


def near(name):
    place = sensors()[background()[1].ch_names.index(name)]
    return np.exp(-((np.linalg.norm(sensors() - place, axis=1) / 0.04) ** 2))


def assert_only_the_artefact_goes(removed, artefact, modality="eeg"):
    assert np.sum(benchmark.cleaned(artefact, removed) ** 2) < 0.05 * np.sum(artefact**2)
    alpha = band(background(modality)[0], 8, 13)
    back = sensors(modality)[:, 1] < np.quantile(sensors(modality)[:, 1], 0.25)
    lost = alpha - benchmark.cleaned(alpha, removed)
    assert np.sum(lost[back] ** 2) < 0.05 * np.sum(alpha[back] ** 2)


def hiss(during=True):
    return band(np.random.default_rng(4).normal(size=len(TIMES)) * during, 18, 70)


@pytest.mark.parametrize("modality", ["eeg", "meg"])
def test_blinks_go_and_posterior_alpha_stays(modality):
    removed = find(background(modality)[0] + blinks(modality), modality)
    assert removed.kinds == ["eye"]
    assert_only_the_artefact_goes(removed, blinks(modality), modality)
    np.testing.assert_allclose(removed.unmixing @ removed.patterns, np.eye(1), atol=1e-9)


@pytest.mark.parametrize("modality", ["eeg", "meg"])
@pytest.mark.parametrize("subject", ["sub-001", "sub-003"])  # a control and a patient
def test_clean_data_are_left_alone(modality, subject):
    brain = background(modality, subject)[0]
    removed = find(brain, modality)
    assert removed.kinds == []
    np.testing.assert_array_equal(benchmark.cleaned(brain, removed), brain)


@pytest.mark.parametrize(
    ("site", "fmin", "fmax", "bursts"),
    [("Fp1", 1, 4, False), ("Fp1", 9, 11, True), ("O1", 1, 4, True), ("C3", 17, 25, True)],
)
def test_a_strong_focal_rhythm_is_not_an_artefact(site, fmin, fmax, bursts):
    envelope = TIMES % 8 < 2 if bursts else 1
    rhythm = band(np.random.default_rng(2).normal(size=len(TIMES)) * envelope, fmin, fmax)
    assert find(background()[0] + spread(near(site), 4 * rhythm / rhythm.std())).kinds == []


def test_what_is_small_brief_or_in_one_electrode_is_left_to_the_amplitude_rule():
    brain, info = background()
    pops = spread(1.0 * (np.array(info.ch_names) == "Fp1"), 20 * BLINKS)
    burst = spread(near("T3"), 15 * hiss((TIMES > 20) & (TIMES < 22)))
    for artefact in (0.1 * blinks(), pops, burst, spread(near("T3"), 0.3 * hiss())):
        assert find(brain + artefact).kinds == []


def test_the_reference_the_rate_offsets_mains_and_short_pieces_do_not_matter():
    data = background()[0] + blinks()
    assert find(data - data[9]).kinds == ["eye"]
    offsets = 1e3 * np.random.default_rng(5).normal(size=(19, 20)).repeat(400, axis=1)
    mains = np.outer(np.linspace(-20, 20, 19), np.sin(2 * np.pi * 60 * TIMES))
    for removed in [
        find(resample_poly(data, 5, 1, axis=1), sfreq=5 * SFREQ),
        find(resample_poly(data, 1, 4, axis=1), sfreq=SFREQ / 4),
        find(np.split(data + offsets, 20, axis=1)),
        find(data + mains, line_freq=None),
        find((1000 * data).astype(np.int16)),
    ]:
        assert removed.kinds == ["eye"]
        assert_only_the_artefact_goes(removed, blinks())


def test_electrodes_of_unknown_place_need_an_eog():
    data, unknown = background()[0] + blinks(), np.full((19, 2), np.nan)
    assert find(data, places=unknown).kinds == []
    assert_only_the_artefact_goes(find(data, places=unknown, eog=[1e-4 * BLINKS[None]]), blinks())


def test_dead_or_noisy_eog_and_ecg_channels_do_no_harm():
    dead = np.array([0 * TIMES + 0.1, np.nan * TIMES])
    noisy = np.vstack([dead, np.random.default_rng(3).normal(size=len(TIMES)), TIMES == 20])
    for leads in (dead, noisy):
        assert find(background()[0] + blinks(), eog=[leads], ecg=[leads]).kinds == ["eye"]


def test_the_heart_leaves_eeg_only_with_an_ecg():
    heart = spread(sensors()[:, 0], 8 * BEATS)
    assert find(background()[0] + heart).kinds == []
    removed = find(background()[0] + heart, ecg=[-BEATS[None]])
    assert removed.kinds == ["heart"]
    assert np.sum(benchmark.cleaned(heart, removed) ** 2) < 0.05 * np.sum(heart**2)


@pytest.mark.parametrize(("alpha", "kinds"), [(0.5, ["heart"]), (1.6, [])])
def test_a_heart_with_alpha_in_its_component_is_removed_or_said_to_be_kept(alpha, kinds):
    rhythm = band(np.random.default_rng(2).normal(size=len(TIMES)), 9, 11)
    both = 8 * BEATS + alpha * rhythm / rhythm.std()
    removed = find(background()[0] + spread(sensors()[:, 0], 2 * both), ecg=[BEATS[None]])
    assert removed.kinds == kinds and removed.heart_kept == (not kinds)


def test_a_trace_of_the_heart_does_not_cost_a_brain_component():
    data = background()[0] + spread(sensors()[:, 0], 0.7 * BEATS)
    assert find(data, ecg=[BEATS[None]]).kinds == []


def test_the_heart_leaves_meg_without_an_ecg_and_irregular_spikes_stay():
    brain, pattern = background("meg")[0], sensors("meg") @ [1, 0, 0.3]
    heart = spread(pattern, 20 * BEATS, "meg")
    removed = find(brain + heart, "meg")
    assert removed.kinds == ["heart"]
    assert_only_the_artefact_goes(removed, heart, "meg")
    spikes = pulses(np.random.default_rng(6).uniform(0, 40, 50), 0.016)
    assert find(brain + spread(pattern, 20 * spikes, "meg"), "meg").kinds == []


def test_muscle_goes_unless_the_recording_is_too_low_passed_to_recognise_it():
    muscle = spread(near("F7"), 9 * hiss(TIMES % 10 < 3))
    data = background()[0] + muscle
    removed = find(data)
    assert removed.kinds == ["muscle"]
    assert_only_the_artefact_goes(removed, muscle)
    low = mne.filter.filter_data(data, SFREQ, None, 25, h_trans_bandwidth=1, verbose=False)
    assert find(low).kinds == []


def test_the_solver_takes_the_steps_of_the_public_fastica():
    white = np.random.default_rng(7).laplace(0, np.sqrt(0.5), (6, 5000))
    start = np.linalg.eigh(np.diff(white) @ np.diff(white).T)[1].T
    public = FastICA(whiten=False, w_init=start).fit(white.T)
    np.testing.assert_allclose(ica._fastica(white), public.components_, atol=1e-9)


def test_threads_and_units_change_nothing_and_nothing_is_said_or_locked(capfd):
    data = background()[0] + blinks()
    data.flags.writeable = False
    leads = {"eog": [BLINKS[None]], "ecg": [BEATS[None]]}
    alone = find(data, **leads)
    capfd.readouterr()
    with (
        ThreadPoolExecutor(3) as pool,
        quiet(),  # held throughout, so that a fit which wanted the lock would time out
        warnings.catch_warnings(record=True, action="always") as caught,
        patch("warnings.catch_warnings", side_effect=AssertionError),
    ):
        units = [1, 1e6, 1e-13]
        runs = list(pool.map(lambda unit: find(data * unit, **leads), units, timeout=30))
    assert not caught
    assert capfd.readouterr() == ("", "")
    np.testing.assert_array_equal(runs[0].unmixing, alone.unmixing)
    for run in runs:
        np.testing.assert_allclose(
            run.patterns @ run.unmixing, alone.patterns @ alone.unmixing, atol=1e-6
        )


@pytest.mark.parametrize(
    ("spoil", "given", "cause"),
    [
        (lambda data: data[:, :2000], {}, "20 s of usable signal, but there are 10 s"),
        (lambda data: [], {}, "there are 0 s"),
        (lambda data: data[:4], {"places": np.zeros((4, 2))}, "8 good channels .* there are 4"),
        (lambda data: data[:12], {}, "for each channel"),
        (lambda data: data[np.arange(19) % 3], {}, "19 channels hold 3"),
        (lambda data: 0 * data + 0.1, {}, "19 channels hold 0"),
        (lambda data: np.where(TIMES == 1, np.nan, data), {}, "non-finite"),
        (lambda data: data, {"sfreq": 30}, "at least 40 Hz"),
        (lambda data: data, {"eog": [BLINKS[None, 1:]]}, "EOG that does not match"),
    ],
)
def test_data_that_cannot_be_unmixed_are_refused(spoil, given, cause):
    with pytest.raises(InputError, match=cause):
        find(spoil(background()[0]), **given)


def test_a_failure_of_the_solver_is_an_input_error():
    with (
        patch("sklearn.decomposition._fastica._ica_par", side_effect=np.linalg.LinAlgError("lost")),
        pytest.raises(InputError, match=r"LinAlgError: lost.*turn ICA off"),
    ):
        find(background()[0])


@pytest.mark.slow
def test_measures_come_closer_to_the_truth_and_change_little_without_artefacts():
    simulation = replace(benchmark.COHORT, subjects=3)
    subjects = simulation.participants().index
    results = pd.concat([benchmark.one_subject(simulation, subject) for subject in subjects])
    errors = results.pivot_table("mean", "measure", "case")
    # Artefacts hardly move these, so ICA has nothing to give back; docs/validation.md says so.
    spared = {"Blinks": ["β1"], "Muscle": ["β1", "θ"], "Both": ["β1"]}
    for case, bands in spared.items():
        exempt = [f"Cross-SampEn, {name}" for name in bands]
        assert (errors[f"{case}, ICA"] < errors[case]).drop(exempt).all(), errors
        assert (errors.loc[exempt, f"{case}, ICA"] < 0.02).all()
    assert (errors["No artefact"] == 0).all()
    between = results[results["case"] == "No artefact"].groupby("measure")["true"].std()
    assert (errors["Between blinks"] < 0.3 * between).all()


@pytest.mark.parametrize(("edges", "rate", "seconds"), benchmark.SETTINGS)
@pytest.mark.slow
def test_raw_recordings_with_open_eyes_keep_everyone_and_most_epochs(
    real_data, edges, rate, seconds
):
    cohort = load_cohort(real_data / "eegmmidb-rest", include="*R01.edf")
    epochs = Epochs(cohort, band=edges, resample=rate, seconds=seconds, reject=10, ica=True)
    kept = [len(epochs.load(subject).data) for subject in cohort.participants.index]
    assert len(kept) == 10
    assert sum(kept) * seconds >= 450


@pytest.mark.slow
def test_most_recordings_that_were_already_cleaned_are_left_alone(real_data):
    counts = []
    for file in sorted(real_data.glob("ds004504-excerpt/sub-*/eeg/*.edf")):
        raw = mne.io.read_raw(file, verbose="error")
        data = benchmark.referenced(raw.get_data())
        counts.append(len(benchmark.fit(data, raw.info["sfreq"], raw.ch_names).kinds))
    assert np.count_nonzero(counts) < 0.35 * len(counts)
    assert np.mean(counts) < 0.6
