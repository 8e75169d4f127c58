"""The cleaning as one object, and the remedies for settings that recordings cannot meet."""

import inspect
import json
from dataclasses import fields

import pytest

from neurolib import InputError
from neurolib_suite import load_cohort
from neurolib_suite._notes import Weight, note_of
from neurolib_suite.cohort import Cleaning, Epochs
from tests.bids import noise

PLAIN = {"band": (1, 40), "resample": None, "seconds": 5}
NAMES = [parameter.name for parameter in fields(Cleaning)]


@pytest.fixture(scope="module")
def cohort():
    return load_cohort({"S1": noise(seconds=20)})


def test_a_namespace_gives_the_parameters_that_it_has():
    namespace = {"ica": True, "reject": None, "dataset": "demo-eeg"}
    assert Cleaning.of(namespace) == Cleaning(ica=True, reject=None)
    assert Cleaning.of({}) == Cleaning()


@pytest.mark.parametrize("name", NAMES)
def test_each_parameter_is_checked_explained_and_taken_by_epochs(name):
    with pytest.raises(InputError, match=f"{name} is 'nonsense'. Give"):
        Cleaning(**{name: "nonsense"})
    assert name in Cleaning.__doc__.split()
    assert fields(Cleaning)[NAMES.index(name)].metadata["hint"]
    assert inspect.signature(Epochs).parameters[name].default == getattr(Cleaning(), name)


def test_a_keyword_overrides_its_parameter_and_leaves_the_others(cohort):
    epochs = Epochs(cohort, **PLAIN, cleaning=Cleaning(reference=None, reject=5), reject=7)
    assert epochs.recipe.cleaning == Cleaning(reference=None, reject=7)
    with pytest.raises(TypeError, match="rejct"):
        Epochs(cohort, **PLAIN, rejct=7)
    with pytest.raises(InputError, match="Give Cleaning"):
        Epochs(cohort, **PLAIN, cleaning={"reject": 7})


def test_the_record_keeps_the_released_keys_in_their_order(cohort):
    record = Epochs(cohort, **PLAIN, reject=8, noisy_channels="keep").recipe.as_record()
    released = {"sfreq": 200.0, "band": [1.0, 40.0], "n_samples": 1000, "average_reference": True}
    released |= {"reject": 8.0, "seconds": 5.0, "filtered": True, "drop_noisy": False}
    released |= {"ica": False, "bands": [], "keys": None}
    assert json.dumps({key: record[key] for key in record if key in released}) == json.dumps(
        released
    )


def test_only_a_departure_that_could_change_the_answer_has_weight(cohort):
    upsampled, narrowed, no_mains = Epochs(
        cohort, band=(1, 150), resample=400, seconds=5
    ).departures
    assert "Upsampling" in upsampled and upsampled.weight is Weight.DETAIL
    assert "ends at 100 Hz" in narrowed and narrowed.weight is Weight.DECISIVE
    assert no_mains.remedy.options == {"line_freq": 50}


def remedy_for(attempt):
    with pytest.raises(InputError) as refusal:
        attempt()
    return note_of(refusal.value).remedy.parameters


def test_the_rate_that_is_advised_for_mixed_rates_works():
    mixed = load_cohort({"S1": noise(sfreq=250), "S2": noise(1, sfreq=128)})
    remedy = remedy_for(lambda: Epochs(mixed, **PLAIN))
    assert Epochs(mixed, **PLAIN | remedy).sfreq == 128


@pytest.mark.parametrize("others", [[], [20]], ids=["alone", "among longer ones"])
def test_the_length_that_is_advised_for_a_short_recording_works(others):
    short = load_cohort({f"S{n}": noise(n, seconds=s) for n, s in enumerate([3.5, *others])})
    seconds = remedy_for(lambda: Epochs(short, **PLAIN).load("S0"))["epoch_seconds"]
    assert len(Epochs(short, **PLAIN | {"seconds": seconds}).load("S0").data) == 1


def test_a_failed_ica_names_the_recording_and_advises_turning_it_off():
    epochs = Epochs(load_cohort({"S1": noise(seconds=10)}), **PLAIN, ica=True)
    with pytest.raises(InputError, match=r"Cleaning S1 failed\. ICA needs") as refusal:
        epochs.load("S1")
    assert note_of(refusal.value).remedy.parameters == {"ica": False}
