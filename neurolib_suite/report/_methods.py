"""The part of a methods paragraph that every analysis shares: people and preprocessing."""

from importlib.metadata import version

from neurolib import __version__, listing

from ..cleaning import (
    FLAT_SECONDS,
    ICA_METHOD,
    MUSCLE_BAND,
    MUSCLE_WHOLE,
    NOISY,
    NOISY_RULE,
    notched_frequencies,
)
from ..datasets import CHANNEL_TYPES
from ..features import Features
from ..viz import count, shortfalls


def data_methods(features: Features) -> str:
    epochs, cohort = features.epochs, features.epochs.cohort
    recipe = epochs.recipe
    runs = [run for subject in features.quality.index for run in cohort.recordings[subject]]
    sizes = features.participants["group"].value_counts(sort=False)
    groups = f" ({listing(f'{n} {group}' for group, n in sizes.items())})" if len(sizes) > 1 else ""
    excluded = f", after excluding {len(features.excluded)}" if len(features.excluded) else ""
    rates = list(dict.fromkeys(f"{rate:g}" for rate in sorted(run.sfreq for run in runs)))
    resampled = "" if rates == [f"{epochs.sfreq:g}"] else f"resampled to {epochs.sfreq:g} Hz, "
    lines = sorted({f for run in runs for f in notched_frequencies(epochs.band, run.line_freq)})
    notch = f", with a notch at {listing(f'{line:g}' for line in lines)} Hz" if lines else ""
    filtered = (
        f"band-pass filtered at {epochs.band[0]:g}–{epochs.band[1]:g} Hz (zero-phase Hamming FIR, "
        f"−6 dB at the edges{notch})"
        if recipe.filtered
        else "left unfiltered"
    )
    reference = (
        ", re-referenced to the average of the good channels" if recipe.average_reference else ""
    )
    causes = [
        "a bad or boundary annotation",
        "a non-finite sample",
        f"a flat stretch of {FLAT_SECONDS:g} s",
    ]
    if recipe.cleaning.reject is not None:
        causes.append(f"a value beyond {recipe.cleaning.reject:g} robust SDs of its channel")
    subset = f" We measured {len(epochs.channels)} of the channels." if recipe.keys else ""
    edges = listing(f"{name} ({low:g}–{high:g} Hz)" for name, (low, high) in epochs.bands.items())
    bands = (
        f" The same epochs were cut from the signal filtered to {edges}." if epochs.bands else ""
    )
    kept = features.quality["epochs"]
    total = kept.sum() + features.quality.filter(like="dropped_").to_numpy().sum()
    return (
        f"We analysed {'simulated ' if cohort.simulated else ''}recordings of "
        f"{count(len(kept), 'subject')}{groups} from the dataset {cohort.name}{excluded}. "
        f"{_stretch_methods(features)}Signals from {len(cohort.channels)} "
        f"{CHANNEL_TYPES[cohort.channel_type]}, stored at {listing(rates)} Hz, were "
        f"{resampled}{filtered}{reference} and cut into consecutive epochs of {epochs.seconds:.1f} "
        f"s ({epochs.n_samples:,} samples). {_channel_methods(features)} "
        f"{_ica_methods(features)}Epochs with {', '.join(causes[:-1])} or {causes[-1]} were "
        f"dropped, blind to group, which left {kept.sum():,} of {total:,} (median "
        f"{kept.median():g} per subject, range "
        f"{kept.min()}–{kept.max()}).{subset}{bands}{_muscle_methods(features)}"
    )


def _stretch_methods(features: Features) -> str:
    """What was chosen or marked in the table of recordings, and what the files themselves ask."""
    cohort = features.epochs.cohort
    runs = [run for subject in features.quality.index for run in cohort.recordings[subject]]
    sentences = []
    if cohort.conditions:
        sentences.append(f"The conditions {listing(cohort.conditions)} were each cleaned alone.")
    elif cohort.chosen_conditions:
        sentences.append(f"The condition was {' or '.join(cohort.chosen_conditions[:4])}.")
    if any(not run.epoched and run.spans != ((0, run.n_stored),) for run in runs):
        sentences.append("Only chosen stretches of the recordings were analysed, each alone.")
    marked = cohort.recordings_table[
        cohort.recordings_table["subject"].isin(features.quality.index)
    ]
    for column, what in (
        ("bad_channels", "channels were marked bad"),
        ("good_channels", "channels were restored"),
        ("bad_spans", "stretches were marked bad"),
    ):
        if n := marked.loc[marked[column] != "", "subject"].nunique():
            sentences.append(f"In {count(n, 'subject')}, {what} in the table of recordings.")
    if any(run.has_idle_projectors for run in runs):
        sentences.append("The projectors stored in the files were applied.")
    if grades := {run.new_grade for run in runs} - {None}:
        sentences.append(f"CTF compensation was brought to grade {grades.pop()}.")
    return "".join(f"{sentence} " for sentence in sentences)


def _channel_methods(features: Features) -> str:
    if not features.epochs.recipe.drop_noisy:
        return "Flat channels and those marked bad were left out; noisy ones were not sought."
    found = [features.cleaning[subject] for subject in features.quality.index]
    noisy = [list(own.lost.values()).count(NOISY) for own in found]
    outcome = f"{count(sum(noisy), 'channel')} in {count(sum(map(bool, noisy)), 'subject')}"
    return " ".join(
        [
            "Flat and noisy channels, and those marked bad, were left out before any reference.",
            NOISY_RULE,
            f"That rule found {outcome if any(noisy) else 'none'}.",
            *shortfalls(features),
        ]
    )


def _ica_methods(features: Features) -> str:
    if not features.epochs.recipe.cleaning.ica:
        return ""
    removed = features.quality.filter(like="ica_").sum(axis=1)
    return (
        f"{ICA_METHOD} That removed a median of {removed.median():g} from a subject "
        f"(range {removed.min()}–{removed.max()}). "
    )


def _muscle_methods(features: Features) -> str:
    if features.quality["muscle"].isna().all():
        return ""
    return (
        " As an index of muscle we took the logarithm of the power at {}–{} Hz over that at {}–{} "
        "Hz in the kept epochs, before the band-pass filter."
    ).format(*MUSCLE_BAND, *MUSCLE_WHOLE)


def software_sentence() -> str:
    return f"We used neurolib-notebooks {__version__} and MNE-Python {version('mne')}."
