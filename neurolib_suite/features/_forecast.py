"""How long an extraction will take."""

import time
from collections.abc import Iterable

import numpy as np

from ..cleaning import apply_filter, design_filter
from ..cohort import Cohort, Epochs
from ._measure import Measure


def forecast(epochs: Epochs, measures: Iterable[Measure], n_threads: int) -> str:
    """Time the measures on one epoch of noise in each band, and scale that to the cohort."""
    noise = np.random.default_rng(0).standard_normal((len(epochs.channels), epochs.n_samples))
    seconds = 0.0
    for measure in measures:
        measure._apply(noise[np.newaxis, :2])  # compile before the clock starts
        for band in epochs.bands.values() or [epochs.band]:
            probe = apply_filter(noise, design_filter(epochs.sfreq, band, None))[np.newaxis]
            start = time.perf_counter()
            measure._apply(probe)
            seconds += time.perf_counter() - start
    return expectation(epochs.cohort, seconds * epochs.sfreq / epochs.n_samples, n_threads)


def expectation(cohort: Cohort, load: float, n_threads: int) -> str:
    """`load` is the computing time for each second of recording."""
    runs = [run for own in cohort.recordings.values() for run in own]
    held = sum(run.seconds for run in runs)
    total = load * held / n_threads
    duration = f"{total / 60:.0f} minutes" if total >= 90 else f"{max(total, 1):.0f} s"
    return (
        f"Expect about {duration} of computing, plus reading and cleaning. "
        "Cached subjects take almost none."
    )
