import numpy as np
import pytest
from mne.time_frequency import psd_array_welch

from neurolib import InputError, measures, signals


def test_band_shares_are_those_of_mnes_welch_spectrum():
    x = np.array([signals.rhythm(2000, 200, frequency) for frequency in (6, 10)])
    settings = {"n_fft": 400, "n_overlap": 200, "window": "hann", "verbose": False}
    power, grid = psd_array_welch(x, 200, fmin=1, fmax=39.9, **settings)
    edges = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
    found = measures.spectral_slowing(3e-6 * x + 1, 200)
    for name, (low, high) in edges.items():
        share = power[:, (low <= grid) & (grid < high)].sum(axis=1) / power.sum(axis=1)
        np.testing.assert_allclose(found[f"power_{name}"], share, rtol=1e-6)


def test_tones_and_white_noise_have_their_closed_forms():
    tones = 3 * signals.sine(2000, 200, 6) + signals.sine(2000, 200, 10)
    assert measures.spectral_slowing(tones, 200)["theta_alpha"] == pytest.approx(np.log(9))
    tone = measures.spectral_slowing(signals.sine(2000, 200, 11), 200)
    assert tone["median_frequency"] == pytest.approx(11)
    flat = measures.spectral_slowing(signals.white_noise(400_000), 200)
    assert flat["median_frequency"] == pytest.approx(20.25, abs=0.2)
    assert flat["power_beta"] == pytest.approx(17 / 39, abs=0.01)


def test_the_peak_is_the_strongest_tone_between_5_and_14_hz():
    sizes = {2: 9, 7.5: 2, 11: 1, 20: 5}
    tones = sum(size * signals.sine(2000, 200, frequency) for frequency, size in sizes.items())
    assert measures.spectral_slowing(tones, 200)["peak_frequency"] == 7.5


def test_a_band_out_of_range_is_absent_and_a_flat_signal_is_nan_alone():
    with pytest.warns(measures.UndefinedValueWarning, match="1 of 2 signals: 1 flat"):
        found = measures.spectral_slowing([signals.white_noise(500), np.ones(500)], 100, fmax=30)
    assert "power_gamma" not in found
    assert all(np.isnan(values).tolist() == [False, True] for values in found.values())


@pytest.mark.parametrize("settings", [{"fmax": 10}, {"fmin": 6}, {"window": 0.1}])
def test_settings_that_cannot_tell_theta_from_alpha_are_refused(settings):
    with pytest.raises(InputError, match="θ"):
        measures.spectral_slowing(signals.white_noise(500), 100, **settings)


@pytest.mark.parametrize("length", [255, 256])
def test_a_surrogate_keeps_the_spectrum_and_loses_the_shape(length):
    x = np.random.default_rng(0).exponential(size=(200, length))
    surrogate = signals.phase_randomised(x)
    np.testing.assert_allclose(abs(np.fft.rfft(surrogate)), abs(np.fft.rfft(x)), atol=1e-9)
    np.testing.assert_allclose(surrogate.mean(axis=1), x.mean(axis=1))
    assert np.mean((x - 1) ** 3) > 1.5 and abs(np.mean((surrogate - 1) ** 3)) < 0.1


def test_the_relative_spectrum_gives_tones_their_share_of_the_power():
    times = np.arange(2000) / 200
    tones = 1e-13 * (np.sin(2 * np.pi * 6 * times) + 2 * np.sin(2 * np.pi * 20 * times) + 5)
    np.testing.assert_allclose(
        measures.relative_spectrum(tones, 200, frequencies=[6, 13, 20]), [0.2, 0, 0.8], atol=1e-9
    )
