import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest

from neurolib_suite.cleaning import NOISY_RULE, find_noisy
from neurolib_suite.simulation import Simulation

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:neurolib")

RATE = 200.0
TIMES = np.arange(12000) / RATE
COLOURS = {
    "white": lambda f: f > 0,
    "pink": lambda f: (f > 0) / np.sqrt(np.maximum(f, f[1])),
    "broad": lambda f: (f >= 1) & (f <= 40),
    "slow": lambda f: (f >= 1) & (f <= 5),
    "alpha": lambda f: (f >= 8) & (f <= 12),
    "fast": lambda f: f >= 30,
}


def shaped(data, colour, sfreq=RATE):
    n = data.shape[-1]
    return np.fft.irfft(np.fft.rfft(data) * COLOURS[colour](np.fft.rfftfreq(n, 1 / sfreq)), n)


def noise(shape=12000, colour="white", sfreq=RATE, seed=0):
    made = shaped(np.random.default_rng(seed).normal(size=shape), colour, sfreq)
    return made / made.std(axis=-1, keepdims=True)


def typical_sd(data, sfreq=RATE):
    return np.median(shaped(data, "broad", sfreq).std(axis=1))


def simulated(modality, sfreq=RATE, seconds=60):
    """In typical SDs."""
    data = Simulation(modality, seconds=seconds, sfreq=sfreq).recording("sub-001").get_data()
    return data / typical_sd(data, sfreq)


def judge(data, sfreq=RATE, kind="eeg", spans=None):
    spans = np.array([[0, data.shape[1]]] if spans is None else spans, int).reshape(-1, 2)
    flags, declined = find_noisy(data, sfreq, np.arange(len(data)), spans, kind)
    assert flags.dtype == bool and flags.shape == (len(data),)
    return np.flatnonzero(flags).tolist(), declined


def blinks():
    return np.exp(-(((TIMES % 1.7 - 0.8) / 0.15) ** 2))


@pytest.fixture(scope="module")
def brains():
    return {"eeg": simulated("eeg"), "mag": simulated("meg")}


@pytest.fixture
def eeg(brains):
    return brains["eeg"].copy()


@pytest.fixture(params=["eeg", "mag", "grad"])
def brain(request, brains):
    return brains["eeg" if request.param == "eeg" else "mag"].copy(), request.param


def test_a_clean_recording_keeps_its_channels(brain):
    data, kind = brain
    assert judge(data, kind=kind) == ([], "")


@pytest.mark.parametrize("colour", COLOURS)
def test_noise_of_any_colour_is_found(brain, colour):
    data, kind = brain
    data[7] += 4 * noise(colour=colour)
    assert judge(data, kind=kind) == ([7], "")


@pytest.mark.parametrize("sfreq", [80, 169.549, 256, 500, 1000])
def test_white_noise_is_found_at_any_rate(sfreq):
    data = simulated("eeg", sfreq, seconds=20)
    data[3] += 4 * noise(data.shape[1], sfreq=sfreq)
    assert judge(data, sfreq) == ([3], "")


@pytest.mark.parametrize("n_sources", [1, 5])
def test_several_are_found_even_with_the_same_noise(brain, n_sources):
    data, kind = brain
    data[[0, 1, 2, 9, 18]] += 4 * noise((n_sources, 12000))
    assert judge(data, kind=kind) == ([0, 1, 2, 9, 18], "")


def test_a_channel_loose_for_a_while_is_found_but_a_burst_is_not(eeg):
    eeg[4, 7000:] += 4 * noise(5000)
    eeg[9, :1500] += 100 * noise(1500)
    assert judge(eeg) == ([4], "")


@pytest.mark.parametrize("gain", [1e3, 1e6])
@pytest.mark.parametrize("n_channels", [3, 4, 8, 19])
@pytest.mark.parametrize("n_samples", [200, 400, 12000])
def test_a_grossly_large_channel_is_always_found(eeg, gain, n_channels, n_samples):
    eeg[1] *= gain
    assert judge(eeg[:n_channels, :n_samples])[0] == [1]


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("sfreq", [95, 100, 128, 169.549, 500])
def test_hum_counts_on_a_few_channels_but_not_on_all(mains, sfreq):
    data = simulated("eeg", sfreq, seconds=20)
    n, rng = data.shape[1], np.random.default_rng(0)
    angle = 2 * np.pi * (mains + 0.04) * np.arange(n) / sfreq
    hum = 100 * rng.lognormal(0, 0.5, (19, 1)) * np.sin(angle + rng.normal(size=(19, 1)))
    few = data.copy()
    few[[2, 5, 6]] += 8 * np.sin(angle + 1)
    assert judge(few, sfreq) == ([2, 5, 6], "")
    assert judge(data + hum, sfreq) == ([], "")
    data[11] += 4 * noise(n, sfreq=sfreq)
    assert judge(data + hum, sfreq) == ([11], "")


def test_offsets_and_drift_neither_count_nor_hide(eeg):
    eeg[2] += 1e5 + 50 * TIMES
    eeg[5] += 30 * np.sin(0.5 * TIMES)
    eeg[7] += 4 * noise()
    assert judge(eeg) == ([7], "")


def test_a_lively_reference_hides_nothing(eeg):
    eeg[7] += 4 * noise(colour="broad")
    assert judge(eeg + 20 * noise(colour="pink", seed=1)) == ([7], "")


def test_noise_is_found_after_an_average_reference_has_spread_it(eeg):
    eeg[7] += 8 * noise()
    assert judge(eeg - eeg.mean(axis=0)) == ([7], "")


@pytest.mark.parametrize("jump", [0, 1e4])
@pytest.mark.parametrize("colour", ["slow", "alpha"])
def test_large_waves_are_spared_only_if_ordinary_channels_see_them(eeg, colour, jump):
    wave = 5 * noise(colour=colour)
    eeg[:2] += wave
    eeg[0, 1090:1110] += jump
    assert judge(eeg) == ([0, 1], "")
    eeg[2:7] += 0.3 * wave
    assert judge(eeg) == ([], "")


def test_heavy_blinking_is_spared(eeg):
    eeg[:7] += np.outer([20, 20, 6, 5, 5, 5, 6], blinks())
    assert judge(eeg) == ([], "")


def test_room_noise_is_spared(brains):
    pattern = np.random.default_rng(0).normal(size=148)
    room = 100 * np.outer(pattern, noise(colour="slow"))
    assert judge(brains["mag"] + room, kind="mag") == ([], "")


def test_independent_channels_are_judged_by_size():
    data = noise((19, 12000), "broad") + noise((19, 12000), "slow", seed=1)
    data /= typical_sd(data)
    why = "the channels do not resemble each other"
    assert judge(data) == ([], why)
    data[0] += 2.8 * blinks() / blinks().std()
    data[1] += 2.8 * noise(colour="alpha")
    data[2] += 4 * noise()
    assert judge(data) == ([2], why)


def test_a_headset_of_four_is_judged_by_size(eeg):
    data = eeg[[0, 8, 10, 17]]
    data[2] += 4 * noise()
    assert judge(data) == ([2], "there are fewer than 6 channels")


def test_two_channels_are_not_judged(eeg):
    assert judge(eeg[:2] * [[1], [1000]]) == ([], "there are fewer than 3 channels")
    assert judge(eeg[:0]) == ([], "there are fewer than 3 channels")


def test_short_recordings_say_so(eeg):
    eeg[7] += 4 * noise()
    assert judge(eeg, spans=[[0, 800]]) == ([7], "there are fewer than 8 usable seconds")
    assert judge(eeg, spans=[[0, 300]]) == ([], "there is only one usable second")
    for spans in [], [[5, 5]], [[0, 50], [100, 150]]:
        assert judge(eeg, spans=spans) == ([], "no unbroken stretch is long enough")


@pytest.mark.parametrize("length", [100, 199, 300])
def test_only_the_given_rows_and_spans_are_read(eeg, length):
    eeg[7] += 4 * noise()
    eeg[[0, 3]] = np.nan
    eeg[:, np.arange(12000) % 400 >= length] = np.nan
    starts, rows = np.arange(0, 12000, 400), np.delete(np.arange(19), [0, 3])
    flags, declined = find_noisy(eeg, RATE, rows, np.column_stack([starts, starts + length]), "eeg")
    assert (rows[flags].tolist(), declined) == ([7], "")


def test_half_of_the_channels_are_never_flagged(eeg):
    eeg[:6] += 20 * np.sin(2 * np.pi * 50 * TIMES)
    eeg[6:12] += 8 * noise((6, 12000), "alpha")
    eeg[12] *= 1000
    assert judge(eeg) == ([12], "half or more channels look noisy")


def test_flat_and_identical_channels_raise_no_alarm(eeg):
    assert judge(np.zeros((8, 4000)))[0] == []
    assert judge(np.tile(eeg[0], (8, 1)))[0] == []


def test_unit_order_and_threads_change_nothing(eeg):
    eeg += np.linspace(0, 3.5, 19)[:, None] ** 4 / 30 * noise((19, 12000))  # some are borderline
    eeg.flags.writeable = False
    expected, _ = judge(eeg)
    assert expected
    order = np.random.default_rng(0).permutation(19)
    assert sorted(order[judge(eeg[order])[0]]) == expected
    copies = [eeg * 1e-15, eeg * 1e9, (eeg * 1e-13).astype("f4"), (eeg * 1e3).astype("i4")]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(judge, copies)) == [(expected, "")] * 4


def test_a_long_recording_is_not_copied(eeg):
    data = np.tile(eeg, 30)
    tracemalloc.start()
    try:
        judge(data)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < data.nbytes / 5


def test_the_rule_is_worded_for_a_methods_paragraph():
    assert (
        "60 evenly spread seconds" in NOISY_RULE
        and "1–40 Hz" in NOISY_RULE
        and NOISY_RULE.endswith(".")
    )


@pytest.mark.slow
@pytest.mark.parametrize("cohort", ["ds004504-excerpt", "eegmmidb-rest"])
def test_real_recordings_lose_few_channels_and_noisy_ones_are_found(real_data, cohort):
    rng = np.random.default_rng(0)
    lost, found = [], {colour: [] for colour in ("white", "pink", "broad")}
    for path in sorted((real_data / cohort).rglob("*.edf")):
        raw = mne.io.read_raw_edf(path, verbose="error")
        data, sfreq = raw.get_data(), raw.info["sfreq"]
        lost.append(len(judge(data, sfreq)[0]))
        sd = typical_sd(data, sfreq)  # less than as stored, so the harder reading
        for colour, hits in found.items():
            row, spoilt = rng.integers(len(data)), data.copy()
            spoilt[row] += 4 * sd * noise(data.shape[1], colour, sfreq, rng)
            hits.append(row in judge(spoilt, sfreq)[0])
    assert len(lost) >= 20 and np.mean(lost) <= 0.2
    assert min(map(np.mean, found.values())) >= 0.95
