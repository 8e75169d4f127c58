"""The help and the options of every public measure and teaching signal."""

import inspect

import pytest

from neurolib import InputError, measures, signals

X = signals.white_noise(2400).reshape(2, -1)
NEEDED = {"x": X, "turbulence": X, "sfreq": 200, "frequencies": [10], "n_samples": 9, "coupling": 1}
FUNCTIONS = [
    function
    for module in (measures, signals)
    for name in module.__all__
    if inspect.isfunction(function := getattr(module, name))
]
each_function = pytest.mark.parametrize(
    "function", FUNCTIONS, ids=lambda function: function.__name__
)


@each_function
def test_the_help_has_each_argument_the_result_and_an_example(function):
    arguments, rest = inspect.getdoc(function).split("Parameters\n---")[1].split("Returns\n---")
    assert all(name in arguments for name in inspect.signature(function).parameters)
    assert ">>>" in rest.split("Examples\n---")[1]


@each_function
@pytest.mark.parametrize("wrong", ["other", {"a": 1}, 1j, [[1], [1, 2]]], ids=repr)
def test_a_wrong_word_or_type_is_refused_in_every_argument(function, wrong):
    names = inspect.signature(function).parameters
    given = {name: value for name, value in NEEDED.items() if name in names}
    for name in names:
        with pytest.raises(InputError, match=r"Pass |Give "):
            function(**given | {name: wrong})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: measures.relative_spectrum(X, 100, frequencies=[10, 60]), "from 0 to 50 Hz"),
        (lambda: measures.relative_spectrum(X, 100, frequencies=[]), "one or more"),
        (lambda: measures.relative_spectrum(X, 100, frequencies=[9], window=0.01), "4 samples"),
        (lambda: signals.rhythm(100, 100, frequency=60), "above 120 Hz"),
        (lambda: signals.coupled_oscillators(100, 200, 2), "from 0 to 1"),
        (lambda: signals.white_noise(0), "1 or more"),
    ],
)
def test_a_value_that_cannot_be_honoured_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
