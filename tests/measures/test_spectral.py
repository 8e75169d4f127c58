"""Window spectra and their seven measures: values, invariances and refused input."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from neurolib import InputError
from neurolib.measures import (
    UndefinedValueWarning,
    bin_frequencies,
    distribution_measures,
    spectral_complexity,
    window_spectra,
)
from neurolib.measures._checks import BATCH_SAMPLES
from neurolib.measures._power import MAX_TABLE_BINS
from tests.measures import literal
from tests.measures.test_entropy import DISGUISES, levels, noise

pytestmark = pytest.mark.filterwarnings("error")

SFREQ = 169.549
KEYS = ["sse", "tse", "rse", "ed", "lmc_sse", "lmc_tse", "lmc_rse"]
NEAR_ONE = [1 - 1e-9, 1 - 1e-16, 1, 1 + 3e-16, 1 + 1e-12, 1 + 1e-5]
ORDINARY_Q = [1e-9, 0.01, 0.5, 0.75, 0.76, *NEAR_ONE, 1.24, 1.25, 2, 3.5, 400, 1e9]
TINY_Q, HUGE_Q = 5e-324, 1.7e308


def stacked(x, sfreq=SFREQ, **parameters):
    return np.array(list(spectral_complexity(x, sfreq, **parameters).values()))


def distributions(n_bins, each):
    """From nearly one bin, with others empty or vanishingly small, to nearly uniform."""
    rng = np.random.default_rng(n_bins)
    return np.vstack([rng.dirichlet([a] * n_bins, each) for a in [0.002, 0.1, 1, 1e12]])


def test_a_sine_with_a_chirp_gives_its_check_values():
    n = np.arange(1696)
    values = spectral_complexity(np.sin(0.37 * n) + 0.5 * np.sin(0.0007 * n**2), SFREQ)
    assert list(values) == KEYS
    means = [values[key].mean() for key in KEYS[:5]]
    assert means == pytest.approx([0.463084, 0.780390, 0.293689, 0.219610, 0.101595], abs=5e-7)
    assert bin_frequencies(SFREQ).size == 68


@pytest.mark.parametrize("length", [*range(2, 11), 63, 64, 65, 84, 256, MAX_TABLE_BINS + 1, 600])
@pytest.mark.parametrize("band", [(0, 50), (7.3, 45.1)])
def test_spectra_are_the_transform_of_the_autocorrelation(length, band):
    fmin, fmax = band if length > 2 else (0, 50)
    x = levels(4 * length - 1)
    frequencies, p = window_spectra(x, 100, window=length / 100, fmin=fmin, fmax=fmax)
    expected_frequencies, expected = literal.window_spectra(x, 100, length, fmin, fmax)
    assert_allclose(frequencies, expected_frequencies, rtol=1e-15)
    assert_allclose(p, expected, atol=1e-13)
    assert_allclose(p.sum(axis=-1), 1, rtol=1e-14)


def test_the_measures_of_a_signal_equal_their_definitions():
    x = noise(300).cumsum()
    values = spectral_complexity(x, 100, window=0.7, fmin=2, fmax=30, q_tsallis=0.6, q_renyi=5)
    for i, p in enumerate(literal.window_spectra(x, 100, 70, 2, 30)[1]):
        expected = literal.distribution_measures(p, 0.6, 5)
        assert {key: values[key][i] for key in KEYS} == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("q", ORDINARY_Q)
def test_measures_are_accurate_at_any_q(q):
    for p in [*distributions(9, 2), [0.75, 0.25, 0, 1e-310]]:
        expected = literal.distribution_measures(p, q, q)
        assert distribution_measures(p, q, q) == pytest.approx(expected, abs=1e-14, rel=0)


def test_shannon_entropy_agrees_with_scipy():
    x = noise(10, 84)
    frequencies, power = signal.periodogram(x - x.mean(), SFREQ, nfft=167, detrend=False)
    expected = stats.entropy(power[:, (frequencies >= 1) & (frequencies <= 70)], base=68, axis=-1)
    assert_allclose(spectral_complexity(x.ravel(), SFREQ)["sse"], expected, rtol=1e-13)


@pytest.mark.filterwarnings("default")
def test_shannon_entropy_agrees_with_antropy():
    antropy = pytest.importorskip("antropy")
    x = noise(5, 84)
    padded = np.pad(x - x.mean(axis=-1, keepdims=True), [(0, 0), (0, 83)])
    expected = antropy.spectral_entropy(padded, SFREQ, method="fft", normalize=True)
    values = spectral_complexity(x, SFREQ, fmin=0, fmax=SFREQ)
    assert_allclose(values["sse"][:, 0], expected, rtol=1e-13)


@pytest.mark.parametrize("q", [TINY_Q, 0.3, 0.9, 1, 2, 3.5, HUGE_Q])
@pytest.mark.parametrize("k", [1, 2, 7, 12])
def test_k_equal_bins_among_empty_ones_follow_the_closed_form(k, q):
    values = distribution_measures((np.arange(12) < k) / k, q, q)
    shannon = math.log(k, 12)
    tsallis = shannon if q == 1 else (1 - k ** (1.0 - q)) / (1 - 12 ** (1.0 - q))
    expected = [shannon, tsallis, shannon, (12 / k - 1) / 11]
    assert [values[key] for key in KEYS[:4]] == pytest.approx(expected, abs=1e-14)


def test_an_impulse_has_a_flat_spectrum():
    x = np.zeros(168)
    x[5], x[100] = 1, -1
    assert_allclose(stacked(x).T, [[1, 1, 1, 0, 0, 0, 0]] * 2, atol=1e-14)


def test_tsallis_entropy_and_disequilibrium_sum_to_one_at_q_two():
    values = spectral_complexity(noise(4, 1696).cumsum(axis=-1), SFREQ)
    assert_allclose(values["tse"] + values["ed"], 1, rtol=1e-14)


def test_extreme_q_counts_the_occupied_bins_or_sees_only_the_largest():
    p = [0.6, 0.3, 0.1, 1e-200, 0, 0]
    tiny, huge = (distribution_measures(p, q, q) for q in [TINY_Q, HUGE_Q])
    assert [tiny["tse"], tiny["rse"]] == pytest.approx([3 / 5, math.log(4, 6)], rel=1e-14)
    assert [huge["tse"], huge["rse"]] == pytest.approx([1, -math.log(0.6, 6)], rel=1e-14)


@pytest.mark.parametrize("n_bins", [2, 5, 68])
def test_measures_stay_from_zero_to_one_and_renyi_entropy_falls_with_q(n_bins):
    p = np.vstack([distributions(n_bins, 50), np.eye(n_bins), np.full(n_bins, 1 / n_bins)])
    values = np.array(
        [list(distribution_measures(p, q, q).values()) for q in [TINY_Q, *ORDINARY_Q, HUGE_Q]]
    )
    assert (values <= 1).all()
    assert not np.signbit(values).any()
    assert (np.diff(values[:, KEYS.index("rse")], axis=0) < 1e-13).all()


@pytest.mark.parametrize("length", [50, 600])
@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-13, 0), (0.3, 1e4)])
def test_a_bin_of_zero_power_stays_empty_through_rounding(length, unit, offset):
    x = noise(length) * unit + offset  # one window, so it has no power at 0 Hz
    values = spectral_complexity(x, length, window=1, fmin=0, fmax=math.inf, q_renyi=TINY_Q)
    assert values["rse"] == pytest.approx([math.log(length - 1, length)], rel=1e-14)


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (0.1, 0.7), (1e-13, 1e-7)])
def test_a_window_with_no_power_is_nan_alone(unit, offset):
    x = np.concatenate([levels(84), np.zeros(84), -levels(84)]) * unit + offset
    with pytest.warns(UndefinedValueWarning, match="1 of 1 signals: 1 with no power in the band"):
        assert np.isnan(stacked(x)).tolist() == [[False, True, False]] * 7


def test_power_outside_the_band_does_not_count():
    # This window's polynomial has its roots at bins 1 and 2 of 9.
    x = np.poly(np.exp(2j * np.pi * np.array([1, -1, 2, -2]) / 9)).real
    with pytest.warns(UndefinedValueWarning, match="no power in the band"):
        assert np.isnan(stacked([*x, *-x], 9, window=0.6, fmin=1, fmax=2)).all()


@pytest.mark.parametrize(
    "measure", [lambda x: spectral_complexity(x, 100)["ed"], lambda x: window_spectra(x, 100)[1]]
)
def test_broken_signals_alone_are_nan_with_one_warning_at_the_callers_line(measure):
    x = np.ma.array(noise(6, 110))
    x[1], x[2, -1], x[3, 0] = 0.1, np.inf, np.ma.masked
    x[4] = np.pad([1, -1], (0, 108))
    with pytest.warns(UndefinedValueWarning) as caught:
        values = measure(x)
    (warning,) = caught
    assert "4 of 6 signals: 1 flat, 2 with a non-finite sample, 1 with no" in str(warning.message)
    assert warning.filename == __file__
    assert np.isnan(values[1:4]).all()
    assert_array_equal(values[[0, 5]], measure(x[[0, 5]]))


@pytest.mark.parametrize(("window", "length"), [(0.29, 29), (0.57, 57), (0.2999, 29), (0.3, 30)])
def test_rounding_does_not_shorten_a_window(window, length):
    assert bin_frequencies(100, window=window, fmin=0).size == length


def test_bins_on_the_band_edges_are_kept():
    for k in range(1, 80):
        fmin, fmax = k / 167 * SFREQ, (k + 2) * (SFREQ / 167)
        assert bin_frequencies(SFREQ, fmin=fmin, fmax=fmax).size == 3
        assert bin_frequencies(SFREQ, fmin=fmin + 1e-6, fmax=fmax).size == 2
        assert bin_frequencies(SFREQ, fmin=fmin, fmax=fmax - 1e-6).size == 2


@pytest.mark.parametrize("fmax", [70, 1e300, math.inf])
def test_an_fmax_above_nyquist_keeps_the_bins_that_exist(fmax):
    assert_array_equal(stacked(noise(200), 100, fmax=fmax), stacked(noise(200), 100, fmax=50))


@pytest.mark.parametrize("leading", [(), (1,), (2, 1, 3), (0,), (2, 0)])
def test_the_leading_shape_is_kept(leading):
    x = noise(*leading, 400)
    assert stacked(x).shape == (7, *leading, 4)
    assert window_spectra(x, SFREQ)[1].shape == (*leading, 4, 68)


@pytest.mark.parametrize("disguise", DISGUISES)
def test_values_do_not_depend_on_dtype_layout_offset_or_unit(disguise):
    x = levels(3, 800)
    assert_allclose(stacked(DISGUISES[disguise](x)), stacked(x), rtol=1e-12, equal_nan=False)


def test_a_value_does_not_depend_on_the_other_signals_or_on_threads():
    x = noise(2 * BATCH_SAMPLES // 1000 + 3, 1000)
    x *= np.logspace(-200, 200, len(x))[:, None]
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(np.stack(list(pool.map(stacked, x)), axis=1), stacked(x))


def test_the_input_is_not_modified():
    x = levels(2, 168)
    stacked(x)
    assert_array_equal(x, levels(2, 168))


def test_one_window_is_enough():
    assert stacked(noise(84)).shape == (7, 1)
    with pytest.raises(InputError, match=r"at least 84 samples, and x has 83.*shorter window"):
        stacked(noise(83))


@pytest.mark.parametrize("x", [noise(100) + 0j, ["a"] * 100, [[1, 2], [1]], 1.0, [], noise(100, 1)])
def test_unusable_signals_are_refused(x):
    with pytest.raises(InputError, match=r"^x "):
        stacked(x)


@pytest.mark.parametrize("name", ["sfreq", "window", "q_tsallis", "q_renyi", "fmin", "fmax"])
@pytest.mark.parametrize("value", [-1, np.nan, True, "2", None, [1, 2]])
def test_parameters_must_be_single_numbers_in_range(name, value):
    with pytest.raises(InputError, match=rf"^{name} cannot be .* Pass one"):
        stacked(noise(200), **{name: value})


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"q_tsallis": 0}, "above 0"),
        ({"q_renyi": np.inf}, "finite"),
        ({"fmin": 30, "fmax": 8}, "not below fmax"),
        ({"fmin": 90, "fmax": 100}, "Nyquist.*Lower fmin"),
        ({"fmin": 10, "fmax": 11}, "holds 1 of the 2 or more bins.*Widen the band"),
        ({"fmin": 10.3, "fmax": 11}, "holds 0 of the 2 or more bins"),
        ({"window": 0.01}, "fewer than 2 samples"),
        ({"window": 1e12}, "too short"),
        ({"window": 1e308}, "too many samples"),
    ],
)
def test_settings_that_leave_no_spectrum_are_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        stacked(noise(200), **parameters)


def test_a_distribution_needs_two_bins():
    with pytest.raises(InputError, match="2 or more bins"):
        distribution_measures([1.0])
