"""The scalogram, wavelet turbulence and its statistics: values, invariances and refused input."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

from neurolib import InputError
from neurolib.measures import (
    UndefinedValueWarning,
    _neighbours,
    scalogram,
    turbulence_statistics,
    wavelet_turbulence,
)
from neurolib.measures._checks import BATCH_SAMPLES
from tests.measures import literal
from tests.measures.test_entropy import DISGUISES, levels, noise

pytestmark = pytest.mark.filterwarnings("error")

SFREQ = 169.549
METHODS = ["kendall", "pearson", "spearman"]
KEYS = ["wt_mean", "wt_mode", "wt_sd", "wt_iqr", "wt_skewness", "wt_kurtosis"]
N = np.arange(1696)
CHIRP = np.sin(0.37 * N) + 0.5 * np.sin(0.0007 * N**2)
SCALES = {
    "the paper's": range(1, 129),
    "stretched": np.arange(1, 129) * 500 / SFREQ,
    "shuffled and repeated": [7, 0.3, 2.5, 7, 1000, 1 / 16, *range(40, 1, -1)],
    "one": [3],
}

every_method = pytest.mark.parametrize("method", METHODS)
both_functions = pytest.mark.parametrize(
    "function", [scalogram, lambda x, **options: wavelet_turbulence(x, 10, **options)]
)


def assert_close(actual, expected, atol=1e-12):
    assert np.shape(actual) == np.shape(expected)
    assert_allclose(actual, expected, rtol=0, atol=atol, equal_nan=False)


def correlations(power, method):
    out = np.empty(power.shape[1] - 1)
    getattr(_neighbours, method)(power.astype(np.float64), out)
    return out


def pywavelets_scalogram(x, scales):
    return pywt.cwt(x - x.mean(), np.array(scales), "morl", precision=10)[0] ** 2


def test_check_values():
    turbulence = wavelet_turbulence(CHIRP, SFREQ)
    statistics = turbulence_statistics(turbulence)
    assert turbulence.shape == (1355,)
    assert_close([statistics["wt_mean"], statistics["wt_sd"]], [0.96399, 0.03578], 5e-6)


def test_a_whole_epoch_equals_a_direct_convolution_with_scipys_tau():
    expected = literal.wavelet_turbulence(CHIRP, SFREQ, range(1, 129), 1)
    assert_close(wavelet_turbulence(CHIRP, SFREQ), expected)


@pytest.mark.parametrize("n_samples", [2, 65, 300])
@pytest.mark.parametrize("scales", SCALES.values(), ids=SCALES)
def test_the_scalogram_equals_a_direct_convolution_or_pywavelets(scales, n_samples):
    x = 3 * noise(n_samples) + 5
    assert_close(scalogram(x, scales=scales), literal.scalogram(x, scales), 1e-10)
    tabulated = scalogram(x, scales=scales, discretisation="matlab")
    assert_close(tabulated, pywavelets_scalogram(x, scales), 1e-10)


@pytest.mark.parametrize("n_samples", [2, 3, 4, 5, 6, 8, 10, 12, 20, 21, 512, 640, 768, 769])
def test_every_kind_of_fft_length(n_samples):
    x, scales = noise(n_samples), [0.1, 0.5]
    for some in (scales[:1], scales):  # the first alone needs no padding
        assert_close(scalogram(x, scales=some), literal.scalogram(x, some))


def test_the_matlab_discretisation_equals_pywavelets_with_scipys_tau():
    x = noise(400)
    expected = literal.neighbour_correlations(pywavelets_scalogram(x, range(1, 129))[:, 170:-170])
    assert_close(wavelet_turbulence(x, SFREQ, discretisation="matlab"), expected)


@every_method
@pytest.mark.parametrize("n_scales", [2, 3, 63, 64, 65, 127, 128, 129, 255, 256, 257])
def test_any_number_of_scales(n_scales, method):
    x, scales = noise(120), np.linspace(0.7, 40, n_scales)
    values = wavelet_turbulence(x, 10, scales=scales, trim=5.4, method=method)
    assert_close(values, literal.wavelet_turbulence(x, 10, scales, 5.4, method), 1e-10)


@pytest.mark.parametrize("n_steps", [1, 63, 64, 65, 128])
def test_any_number_of_steps_with_no_trim(n_steps):
    x, scales = noise(n_steps + 1), range(1, 12)
    values = wavelet_turbulence(x, 10, scales=scales, trim=0)
    assert_close(values, literal.wavelet_turbulence(x, 10, scales, 0))


@every_method
def test_repeated_scales_tie(method):
    x, scales = noise(40), SCALES["shuffled and repeated"]
    values = wavelet_turbulence(x, 10, scales=scales, method=method)
    assert_close(values, literal.wavelet_turbulence(x, 10, scales, 1, method))


@pytest.mark.parametrize("method", ["kendall", "spearman"])
@pytest.mark.parametrize("n_rows", [5, 64, 129, 256, 257])
def test_ties_near_ties_and_reversals_are_counted_exactly(n_rows, method):
    rng, ramp = np.random.default_rng(0), np.arange(n_rows)
    columns = [ramp, ramp[::-1], ramp, ramp // 2, ramp // 2, ramp % 2, ramp % 3, ramp > 0]
    # Neighbouring doubles, and values that float32 cannot hold.
    columns += [1 + rng.permutation(ramp) * 2.0**-52, 1 + rng.permutation(ramp // 2) * 2.0**-52]
    columns += [rng.random(n_rows) * unit for unit in (1e-300, 1e-42, 1, 1e300)]
    power = np.column_stack(columns)
    assert_close(correlations(power, method), literal.neighbour_correlations(power, method))


@every_method
def test_only_the_steps_beside_a_constant_column_are_nan(method):
    power = noise(7, 5) ** 2
    power[:, 2] = 0.1
    assert np.isnan(correlations(power, method)).tolist() == [False, True, True, False]
    with pytest.warns(UndefinedValueWarning, match="1 with the same power at every scale"):
        assert np.isnan(wavelet_turbulence(noise(50), 10, scales=[3, 3], method=method)).all()


@pytest.mark.parametrize("disguise", DISGUISES)
def test_values_do_not_depend_on_dtype_layout_offset_or_unit(disguise):
    x = levels(2, 200)
    for method in METHODS:
        expected = wavelet_turbulence(x, 10, method=method)
        assert_close(wavelet_turbulence(DISGUISES[disguise](x), 10, method=method), expected)


def test_the_scalogram_is_in_the_signals_units_squared():
    x = noise(100)
    assert_close(scalogram(1e-13 * (x + 7)) * 1e26, scalogram(x))


def test_a_value_does_not_depend_on_the_other_signals_or_on_threads():
    def turbulence(x):
        return wavelet_turbulence(x, SFREQ, scales=range(1, 9))

    x = noise(BATCH_SAMPLES // 1000 + 3, 1000)
    x *= np.logspace(-200, 200, len(x))[:, None]
    original = x.copy()
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(turbulence, x)), turbulence(x))
    assert_array_equal(x, original)


@pytest.mark.parametrize("leading", [(), (1,), (2, 3), (0,), (2, 0)])
def test_leading_axes_are_kept(leading):
    x = noise(*leading, 50)
    turbulence = wavelet_turbulence(x, 10)
    assert turbulence.shape == (*leading, 29)
    assert scalogram(x).shape == (*leading, 128, 50)
    assert {value.shape for value in turbulence_statistics(turbulence).values()} == {leading}


def test_memory_holds_one_scalogram_at_a_time():
    x = noise(30, 1696)
    wavelet_turbulence(x[0], SFREQ)
    tracemalloc.start()
    try:
        wavelet_turbulence(x, SFREQ)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3 * 128 * x[0].nbytes


@both_functions
def test_broken_signals_alone_are_nan_with_one_warning_at_the_callers_line(function):
    x = np.ma.array(noise(5, 60))
    x[1], x[2, 0], x[3, 5] = 0.1, np.inf, np.ma.masked
    with pytest.warns(UndefinedValueWarning) as caught:
        values = function(x)
    (warning,) = caught
    assert "3 of 5 signals: 1 flat, 2 with a non-finite sample." in str(warning.message)
    assert warning.filename == __file__
    assert np.isnan(values[1:4]).all()
    assert_array_equal(values[[0, 4]], function(x[[0, 4]]))


@pytest.mark.parametrize("n_steps", [2, 3, 4, 5, 1355])
def test_statistics_equal_numpys_and_scipys(n_steps):
    turbulence = np.tanh(1 + noise(3, n_steps))
    if n_steps > 5:
        turbulence[0] = turbulence[0].round(2)  # every value on an edge
    original = turbulence.copy()
    statistics = turbulence_statistics(turbulence)
    assert list(statistics) == KEYS
    expected = [literal.turbulence_statistics(row) for row in original]
    for key in KEYS:
        assert_close(statistics[key], [row[key] for row in expected])
    assert_array_equal(turbulence, original)


def test_a_bin_holds_its_lower_edge_and_the_last_holds_one():
    edges = np.arange(-100, 101) / 100

    def modes(values):
        rows = np.column_stack([values, values, np.where(values > 0, -0.5, 0.5)])
        return turbulence_statistics(rows)["wt_mode"]

    assert_close(modes(edges), [*(edges[:-1] + 0.005), 0.995])
    assert_close(modes(np.nextafter(edges[1:], -1)), edges[1:] - 0.005)


def test_statistics_are_nan_only_where_undefined():
    rows = [[0.1, np.nan, 0.3], [0.1, 0.1, 0.1], [0.1, 0.2, 0.4]]
    with pytest.warns(UndefinedValueWarning, match="2 of 3.*1 with a non-finite.*1 flat") as caught:
        broken, constant, sound = np.transpose(list(turbulence_statistics(rows).values()))
    assert [warning.filename for warning in caught] == [__file__]
    assert np.isnan(broken).all()
    assert_array_equal(constant, [0.1, 0.105, 0, 0, np.nan, np.nan])
    assert np.isfinite(sound).all()


@pytest.mark.parametrize("turbulence", [0.5, [], [0.5], [[0.5], [0.6]], [1j, 1], ["a", "b"]])
def test_unusable_turbulence_is_refused(turbulence):
    with pytest.raises(InputError, match=r"^turbulence .* Pass "):
        turbulence_statistics(turbulence)


def test_two_columns_are_enough_and_one_is_not():
    assert wavelet_turbulence(noise(342), SFREQ).shape == (1,)
    with pytest.raises(InputError, match=r"needs at least 342 samples, and x has 341.*trim"):
        wavelet_turbulence(noise(341), SFREQ)


@both_functions
@pytest.mark.parametrize("x", [noise(50) + 0j, ["a"] * 50, [[1, 2], [1]], 1.0, [], noise(50, 1)])
def test_unusable_signals_are_refused(function, x):
    with pytest.raises(InputError, match=r"^x "):
        function(x)


@both_functions
@pytest.mark.parametrize("scales", [[], 8, None, range(3), [1, -2], [1, np.nan], [[1, 2]], "12"])
def test_scales_must_be_positive_numbers(function, scales):
    with pytest.raises(InputError, match=r"scale.* Pass "):
        function(noise(50), scales=scales)


@both_functions
def test_the_discretisation_must_be_known_and_fine_enough(function):
    with pytest.raises(InputError, match='Pass "exact" or "matlab"'):
        function(noise(50), discretisation="pywt")
    with pytest.raises(InputError, match=r"0\.06 is too small"):
        function(noise(50), scales=[0.06, 1], discretisation="matlab")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("sfreq", value) for value in (0, -1, np.inf, None)),
        *(("trim", value) for value in (-1, np.nan, np.inf, True, "1", None, 1e308)),
        *(("method", value) for value in ("tau", None, ["kendall"])),
        ("scales", [4]),
    ],
)
def test_parameters_out_of_range_are_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        wavelet_turbulence(noise(50), **{"sfreq": 10, name: value})
