"""Measures by name, the user's own, and what the cache may believe of them."""

import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import antropy
import numpy as np
import pytest

from neurolib import InputError, measures
from neurolib_suite import _code, load_cohort
from neurolib_suite._resources import LIBRARY, PACKAGE
from neurolib_suite.cohort import Epochs
from neurolib_suite.features import (
    BUILT_IN,
    Coupling,
    Course,
    Measure,
    Surrogate,
    _identity,
    by_name,
    extract,
)
from tests.bids import write_dataset

SPREAD = "import numpy as np\ndef spread(x):\n    assert x.ndim == 1\n    return {} * np.std(x)\n"


@pytest.fixture
def cohort(tmp_path, monkeypatch):
    monkeypatch.setenv("NEUROLIB_CACHE", str(tmp_path / "cache"))
    return load_cohort(write_dataset(tmp_path / "study", ["AD"]))


@pytest.fixture
def epochs(cohort):
    return Epochs(cohort, band=(1, 60), resample=None, seconds=5)


def values(epochs, measure):
    features = extract(epochs, mine=measure)
    return features.values["mine"].values[0], bool(features._computed)


def test_a_function_goes_by_object_or_name_and_by_signal_or_array(epochs):
    data = epochs.load("sub-01").data
    Path("mine.py").write_text(SPREAD.format(1) + "def whole(x):\n    return x.std(axis=2)")
    ways = [Measure(np.std, per_signal=True), Measure(np.std, axis=-1), "numpy:std"]
    for way in [*ways, "mine.py:spread", "mine.py:whole"]:
        np.testing.assert_allclose(values(epochs, way)[0], data.std(axis=-1))
    expected = antropy.spectral_entropy(data, sf=epochs.sfreq)
    np.testing.assert_allclose(values(epochs, "antropy:spectral_entropy")[0], expected)
    assert not values(epochs, "antropy:spectral_entropy")[1]


@pytest.mark.parametrize("body", ["p / p.sum(-1, keepdims=True)", "p - p.mean()", "p / x.var()"])
def test_two_readings_that_disagree_are_asked_about_and_the_answer_holds(epochs, body):
    code = f"def share(x):\n    p = x.var(-1)\n    return {body}\n"
    answer = "from neurolib_suite.features import Measure\nmy = Measure(share, per_signal=False)"
    Path("mine.py").write_text(code + answer)
    with pytest.raises(InputError, match=r"different values.*per_signal=False"):
        values(epochs, "mine.py:share")
    data = epochs.load("sub-01").data
    expected = eval(body, {"x": data, "p": data.var(-1)})
    np.testing.assert_allclose(values(epochs, "mine.py:my")[0], expected)


@pytest.mark.parametrize("indent", ["", "    "], ids=["at the top", "in the function"])
def test_each_file_gets_its_own_neighbours_as_they_are_now(epochs, indent):
    lines = ["def f(x):", "    return helpers.factor()"]
    lines.insert(bool(indent), f"{indent}import helpers")
    for folder, factor in (("a", 2), ("b", 3), ("a", 4)):
        Path(folder, "parts").mkdir(parents=True, exist_ok=True)
        Path(folder, "mine.py").write_text("\n".join(lines))
        helper = "def factor():\n    from parts.numbers import FACTOR\n    return FACTOR"
        Path(folder, "helpers.py").write_text(helper)
        Path(folder, "parts", "numbers.py").write_text(f"FACTOR = {factor}")
        assert (values(epochs, f"{folder}/mine.py:f")[0] == factor).all()
    assert "helpers" not in sys.modules


def test_what_only_a_script_would_import_is_not_run_and_does_not_stop_caching(epochs, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    Path("demo.py").write_text("open('ran', 'w').close()")
    Path("mine.py").write_text(SPREAD.format(1) + "if __name__ == '__main__':\n    import demo")
    assert [values(epochs, "mine.py:spread")[1] for _ in range(2)] == [True, False]
    Path("mine.py").write_text(SPREAD.format(1) + "def main():\n    import demo")
    values(epochs, "mine.py:spread")
    assert not Path("ran").exists()


def test_a_file_that_imports_the_statistics_is_cached_with_their_code(epochs, monkeypatch):
    Path("mine.py").write_text("import neurolib.stats\n" + SPREAD.format(1))
    library = Path("library")
    library.mkdir()
    monkeypatch.setattr(_identity, "LIBRARY", library)
    monkeypatch.setattr(_identity, "_our_version", _identity._our_version.__wrapped__)
    computed = []
    for code in ("old", "old", "new"):
        (library / "stats.py").write_text(code)
        os.utime(library / "stats.py", (1e9, 1e9))
        computed.append(values(epochs, "mine.py:spread")[1])
    assert computed == [True, False, True]


def test_a_cached_value_is_held_to_its_shape_too(epochs):
    settings = {"per_signal": True, "q": [0.1, 0.9]}
    values(epochs, Measure(np.quantile, axes={"level": [1, 2]}, **settings))
    for axes in ({"level": [1, 2, 3]}, None):
        with pytest.raises(InputError, match="gave the shape"):
            values(epochs, Measure(np.quantile, axes=axes, **settings))


def test_an_infinite_value_is_counted_as_undefined(epochs):
    Path("mine.py").write_text("def f(x):\n    return float('inf') if x[0] > 0 else 1")
    features = extract(epochs, mine="mine.py:f")
    is_infinite = epochs.load("sub-01").data[..., 0] > 0
    np.testing.assert_array_equal(features.values["mine"][0], np.where(is_infinite, np.nan, 1))
    assert features.quality["undefined"].sum() == is_infinite.sum() > 0


def test_every_built_in_gives_a_value_for_each_epoch_and_channel(epochs):
    found = extract(epochs, **by_name(BUILT_IN)).values
    assert list(found) == list(BUILT_IN)
    for array in found.values():
        assert array.dims == ("subject", "epoch", "channel") and array.notnull().all()
    signal = epochs.load("sub-01").data[0, 0]
    assert found["sampen"][0, 0, 0] == measures.sample_entropy(signal, m=1, r=0.25)
    curve = measures.multiscale_entropy(signal, m=1, r=0.25, scales=[4, 5, 6, 7, 8])
    assert found["mse_slope_large"][0, 0, 0] == pytest.approx(np.polyfit(range(5), curve, 1)[0])


def test_a_file_is_cached_by_its_content_unless_it_leans_on_another(epochs):
    Path("mine.py").write_text(SPREAD.format(1))
    first, _ = values(epochs, "mine.py:spread")
    assert not values(epochs, "mine.py:spread")[1]
    Path("mine.py").write_text(SPREAD.format(2))
    np.testing.assert_allclose(values(epochs, "mine.py:spread")[0], 2 * first)
    Path("my_factor.py").write_text("FACTOR = 3")
    Path("mine.py").write_text("from my_factor import FACTOR\n" + SPREAD.format("FACTOR"))
    assert all(values(epochs, "mine.py:spread")[1] for _ in range(2))


def test_a_wrapper_and_what_it_wraps_never_get_each_others_values(epochs):
    @functools.wraps(measures.sample_entropy)
    def doubled(x, **settings):
        return 2 * measures.sample_entropy(x, **settings)

    first, plain, again = (
        values(epochs, Measure(function))[0]
        for function in (doubled, measures.sample_entropy, doubled)
    )
    np.testing.assert_allclose([first, again], [2 * plain] * 2)


def course(**changes):
    settings = {"sfreq": 200, "scales": [2, 4, 8], "summary": measures.turbulence_statistics}
    return Course(measures.wavelet_turbulence, **settings | changes)


@pytest.mark.parametrize(
    "pair",
    [
        (course(), course(edge=50)),
        (course(), course(summary=measures.relative_spectrum)),
        (Measure(np.median, per_signal=True), Measure(np.mean, per_signal=True)),
        (Measure(np.std, per_signal=True), Measure(np.std)),
        (Measure(np.sort), Measure(np.sort, average=True)),
        (Measure(measures.lempel_ziv), Surrogate(Measure(measures.lempel_ziv))),
        (Measure(measures.cross_sample_entropy), Coupling(measures.cross_sample_entropy)),
        [Surrogate(Measure(measures.sample_entropy, m=m)) for m in (1, 2)],
        [Coupling(measures.cross_entropy_grid, grid={"m": [1], "r": [r]}) for r in (0.1, 0.2)],
        [Measure(np.quantile, q=np.linspace(0, 1, 2000) ** n) for n in (1, 1.0000001)],
    ],
)
def test_measures_that_differ_in_anything_have_entries_of_their_own(pair):
    first, second = (repr(measure._entries()) for measure in pair)
    assert first != second and first != "[]"


@pytest.mark.parametrize(
    "change",
    [
        {"band": (2, 60)},
        {"resample": 150},
        {"seconds": 4},
        {"reference": None},
        {"reject": None},
        {"noisy_channels": "keep"},
        {"channels": ["O1", "O2"]},
        {"bands": {"alpha": (8, 13)}},
    ],
    ids=str,
)
def test_epochs_that_differ_in_anything_have_entries_of_their_own(cohort, epochs, change):
    values(epochs, "lzc")
    settings = {"band": (1, 60), "resample": None, "seconds": 5} | change
    assert values(Epochs(cohort, **settings), "lzc")[1]


def copy_packages(folder):
    for package in (LIBRARY, PACKAGE):
        shutil.copytree(
            package, folder / package.name, ignore=shutil.ignore_patterns("__pycache__")
        )


@pytest.mark.parametrize(
    "part",
    ["neurolib/measures/__init__.py", "neurolib_suite/cohort/_epochs.py", "neurolib/signals.py"],
)
def test_the_version_follows_the_code_and_an_edit_after_import_is_seen(tmp_path, part):
    copy_packages(tmp_path)
    script = (
        "from neurolib_suite import _code; print(_code.code_version());"
        f"open('{part}', 'a').write('# more'); print(_code.is_edited())"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).split()
        for _ in range(2)
    )
    assert first == [_code.code_version(), "True"] and second[0] != first[0]


@pytest.mark.slow
@pytest.mark.parametrize("addition", ["# more", ""])
def test_an_edit_between_the_imports_of_the_measures_and_the_suite_is_seen(tmp_path, addition):
    copy_packages(tmp_path)
    script = (
        f"import neurolib.measures; open('neurolib/measures/__init__.py', 'a').write('{addition}');"
        "from neurolib_suite import _code; print(_code.is_edited())"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.strip() == str(bool(addition))


def test_nothing_is_cached_once_the_code_was_edited(epochs, monkeypatch):
    monkeypatch.setattr(_code, "_AT_IMPORT", [])
    with pytest.warns(UserWarning, match="Restart Python"):
        assert all(values(epochs, "lzc")[1] for _ in range(2))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("sampn", "sampen"),
        ("absent.py:f", "absent.py cannot be read"),
        ("no_such_package:f", "is not installed"),
        ("mine.py:sprad", "spread"),
        ("mine.py:np", "is a module"),
        ("mine.py:broken", "ZeroDivisionError"),
        ("mine.py:leaves", "SystemExit"),
        ("script.py:f", "script.py ends Python"),
    ],
)
def test_a_wrong_name_or_function_is_explained(epochs, name, message):
    faults = "def broken(x):\n    return 1 / 0\ndef leaves(x):\n    raise SystemExit"
    Path("mine.py").write_text(SPREAD.format(1) + faults)
    Path("script.py").write_text("import sys\nsys.exit()")
    with pytest.raises(InputError, match=message):
        values(epochs, name)
