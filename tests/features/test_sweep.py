"""`sweep` gives what one `extract` per setting gives, for less work."""

from itertools import product

import numpy as np
import pytest

from neurolib_suite import load_cohort
from neurolib_suite.cleaning import _stretches as stretches
from neurolib_suite.cohort import Epochs
from neurolib_suite.datasets import Recording
from neurolib_suite.features import Measure, _sweep, extract, prepared, sweep
from tests.bids import noise, write_dataset, write_recording


def against_the_others(epochs):
    """Would change if it saw an epoch that was dropped."""
    return epochs.std(axis=-1) / epochs.std(axis=-1).max(axis=0)


MEASURES = {
    "sampen": Measure("sampen", m=2, r=0.2),
    "slope": Measure("mse_slope_large"),
    "composite": Measure("mse_slope_small", composite=True, per_scale=True),
    "sse": Measure("sse"),
    "lmc_sse": Measure("lmc_sse"),
}


@pytest.fixture
def cohort(tmp_path, monkeypatch):
    monkeypatch.setenv("NEUROLIB_CACHE", str(tmp_path / "cache"))
    root = write_dataset(tmp_path / "study", ["AD", "control"])
    write_recording(root, "02", noise(5, seconds=21))
    return load_cohort(root)


def trials_of(cohort, measures=MEASURES):
    # A limit of 3.7 SDs drops some epochs of noise, and keeps others.
    grid = product([(1, 40), (4, 30)], ["average", None], [5, 2], [None, 3.7])
    cuts = [
        Epochs(cohort, band=band, resample=100, seconds=seconds, reference=reference, reject=limit)
        for band, reference, seconds, limit in grid
    ]
    return [(name, cut, prepared(m, cut)) for cut in cuts for name, m in measures.items()]


def counting(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(1) or original(*given))
    return calls


def test_every_setting_equals_its_own_extract(cohort):
    measures = MEASURES | {"whole": Measure(against_the_others)}
    trials = trials_of(cohort, measures)
    _, outcomes = sweep(trials)
    alone, dropped = {}, 0
    for (name, epochs, _), outcome in zip(trials, outcomes, strict=True):
        if epochs not in alone:
            alone[epochs] = extract(epochs, cache=False, **measures)
            dropped += alone[epochs].quality["dropped_amplitude"].sum()
        found = outcome.means[name][:, 0]
        expected = alone[epochs].values[name].mean("epoch").reindex(subject=found["subject"])
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-14)
    assert dropped > 8


def test_it_reads_and_resamples_once_and_filters_once_for_all_epoch_lengths(cohort, monkeypatch):
    trials = trials_of(cohort)
    reads = counting(monkeypatch, Recording, "read")
    rates = counting(monkeypatch, stretches, "_at_rate")
    filters = counting(monkeypatch, stretches, "apply_filter")
    sweep(trials, cache=False)
    assert len(reads) == len(rates) == 2
    assert len(filters) <= 2 * (4 + 1)  # two bands by two references, and the first trial's


def test_a_run_that_is_stopped_goes_on_from_the_subjects_that_it_finished(cohort, monkeypatch):
    trials = trials_of(cohort, {"lzc": Measure("lzc")})[::2]
    _, expected = sweep(trials, cache=False)
    compute, begun = _sweep.SweepWork.compute, []

    def second_is_stopped(work):
        begun.append(work)
        if len(begun) == 2:
            raise KeyboardInterrupt
        return compute(work)

    monkeypatch.setattr(_sweep.SweepWork, "compute", second_is_stopped)
    with pytest.raises(KeyboardInterrupt):
        sweep(trials, n_jobs=1)
    _, resumed = sweep(trials)
    assert len(begun) == 3
    assert all(
        a.means["lzc"].equals(b.means["lzc"]) for a, b in zip(resumed, expected, strict=True)
    )
    sweep(trials)
    assert len(begun) == 3
