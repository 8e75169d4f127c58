"""Fitting the preprocessing that was asked for to what a cohort's recordings hold."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from neurolib import InputError

from .._notes import Note, Weight
from ..datasets import Recording
from ._filtering import same_rate
from ._recipe import Cleaning, Recipe, is_number, is_positive
from ._stretches import rate_ratio

_SHORTEST_EPOCH = 4.0  # seconds
_USUAL_LINE_FREQUENCIES = (50, 60)


def adapted(text: str) -> Note:
    """A departure that a reader of the findings must see."""
    return Note(text, Weight.DECISIVE, "some settings were adapted to these recordings")


def fit_recipe(
    recordings: list[Recording],
    n_channels: int,
    band: Any,
    resample: Any,
    seconds: Any,
    cleaning: Cleaning,
) -> tuple[Recipe, list[Note]]:
    """The settings that everyone gets, and a note for each way they depart from the request."""
    check_sampling(band, resample, seconds)
    notes: list[Note] = []
    sfreq = _rate(recordings, resample, notes)
    n_samples = _epoch_length(recordings, seconds, sfreq, notes)
    recipe = Recipe(sfreq, (0, 0), n_samples, float(seconds), cleaning, filtered=band is not None)
    # A recording too short to be used has no say in the rest.
    recordings = [run for run in recordings if recipe.epochs_held(run, run.n_samples)]
    if band is None:
        edges = 0.0, min(sfreq / 2, *(run.highest for run in recordings))
    else:
        edges = _band(recordings, float(band[0]), float(band[1]), sfreq, notes)
    applied = replace(
        cleaning,
        reference=_reference(recordings, n_channels, cleaning.reference, notes),
        # Requests that mean the same, such as 10 and 10.0, then share the cache.
        reject=None if cleaning.reject is None else float(cleaning.reject),
        ica=bool(cleaning.ica),
    )
    if recipe.filtered and any(recording.epoched for recording in recordings):
        text = (
            "Some recordings came already cut into epochs, so each piece was filtered alone. "
            "That distorts the lowest frequencies near its ends."
        )
        notes.append(Note(text))
    return replace(recipe, band=edges, cleaning=applied), notes


def fit_bands(bands: Any, highest: float, notes: list[Note]) -> dict[str, tuple[float, float]]:
    """Named bands, cut at `highest` Hz or dropped if they lie above it."""
    if not isinstance(bands, Mapping) or not bands:
        raise InputError(f'bands is {bands!r}. Name each with its edges: {{"theta": [4, 8]}}.')
    fitted = {}
    for name, band in bands.items():
        _check_band(f"The band {name}", band)
        low, high = map(float, band)
        if low < highest:
            fitted[str(name)] = (low, min(high, highest))
        if high > highest:
            fate = "is cut short" if low < highest else "is dropped"
            limit = f"the cleaned signals end at {highest:g} Hz"
            notes.append(adapted(f"The {name} band ({low:g}–{high:g} Hz) {fate}: {limit}."))
    if not fitted:
        raise InputError(f"Every band lies above {highest:g} Hz. Choose lower bands.")
    return fitted


def _samples_held(recording: Recording, sfreq: float) -> int:
    return round(recording.n_samples * rate_ratio(recording, sfreq))


def _check_band(name: str, band: Any) -> None:
    edges = list(band) if isinstance(band, Iterable) else []
    if not (len(edges) == 2 and all(map(is_number, edges)) and 0 <= edges[0] < edges[1]):
        raise InputError(f"{name} is {band!r}. Give its low and high edge in Hz, as in [0.5, 40].")


def check_sampling(band: Any, resample: Any, seconds: Any) -> None:
    """Raise InputError for a band, rate or epoch length that no cohort could meet."""
    if band is not None:
        _check_band("band", band)
    if resample is not None and not is_positive(resample):
        raise InputError(
            f"resample is {resample!r}. Give a rate in Hz, or None to keep the recordings' own."
        )
    if not is_positive(seconds):
        raise InputError(f"The epoch length is {seconds!r}. Give a positive number of seconds.")


def _rate(recordings: list[Recording], wanted: float | None, notes: list[Note]) -> float:
    rates = sorted({recording.sfreq for recording in recordings})
    listing = ", ".join(dict.fromkeys(f"{rate:g}" for rate in rates))
    if wanted is None:
        if not same_rate(rates[0], rates[-1]):
            raise InputError(
                f"The recordings have different rates ({listing} Hz), and every measure depends "
                "on the rate. Set resample to one rate for all."
            )
        return rates[0]
    if rates[0] < wanted and not same_rate(rates[0], wanted):
        text = (
            f"The recordings are stored at {listing} Hz and were resampled to {wanted:g} Hz. "
            f"Upsampling makes values comparable, but adds nothing above {rates[0] / 2:g} Hz."
        )
        notes.append(Note(text))
    return float(wanted)


def _band(
    recordings: list[Recording], low: float, high: float, sfreq: float, notes: list[Note]
) -> tuple[float, float]:
    limit = min(sfreq / 2, *(recording.highest for recording in recordings))
    if low >= limit:
        raise InputError(
            f"The band {low:g}–{high:g} Hz lies above {limit:g} Hz, the highest frequency that "
            "all recordings hold at this rate. Choose a lower band."
        )
    if high > limit:
        limiting = [run.source.name for run in recordings if run.highest == limit]
        culprit = f" It is set by {limiting[0]}" if 0 < len(limiting) < len(recordings) else ""
        culprit += f" and {len(limiting) - 1} more" if bool(culprit) and len(limiting) > 1 else ""
        text = (
            f"The band ends at {limit:g} Hz instead of {high:g} Hz, for everyone: that is the "
            f"highest frequency that all recordings hold at this rate.{culprit}{culprit and '.'}"
        )
        notes.append(adapted(text))
        high = limit
    highpass = max(recording.lowest for recording in recordings)
    if highpass > low + 0.05:
        text = (
            f"Some recordings were already high-passed at {highpass:.3g} Hz, above the band's "
            f"lower edge of {low:g} Hz."
        )
        notes.append(Note(text))
    unknown = sum(recording.line_freq is None for recording in recordings)
    if unknown and any(low <= line <= high for line in _USUAL_LINE_FREQUENCIES):
        text = (
            f"{unknown} of {len(recordings)} recordings state no mains frequency, so none was "
            "notched out of them. Set the dataset option line_freq."
        )
        notes.append(Note(text))
    return low, high


def _epoch_length(
    recordings: list[Recording], seconds: float, sfreq: float, notes: list[Note]
) -> int:
    # Rounding up gives the papers' 1,696 samples for 10 s at 169.549 Hz.
    wanted = math.ceil(round(seconds * sfreq, 6))
    held = [_samples_held(recording, sfreq) for recording in recordings]
    if max(held) >= wanted:
        return wanted
    if any(run.n_samples + 0.5 >= seconds * run.sfreq for run in recordings):
        return max(held)  # they last as long as was asked, and there is nothing to round up with
    usable = [n_samples for n_samples in held if n_samples + 1 > _SHORTEST_EPOCH * sfreq]
    if not usable:
        raise InputError(
            f"The longest recording lasts {max(held) / sfreq:.1f} s, but an epoch takes "
            f"{seconds:g} s and does not shrink below {_SHORTEST_EPOCH:g} s by itself. "
            "Use longer recordings, or set epoch_seconds."
        )
    text = (
        f"No recording holds an epoch of {seconds:g} s ({wanted:,} samples), so epochs last "
        f"{min(usable) / sfreq:.1f} s ({min(usable):,} samples)."
    )
    notes.append(adapted(text))
    return min(usable)


def _reference(
    recordings: list[Recording], n_channels: int, reference: str | None, notes: list[Note]
) -> str | None:
    """The reference that was asked for, or None if these recordings cannot take it."""
    if reference is None or recordings[0].channel_type != "eeg":
        return None
    bipolar = sum(recording.bipolar for recording in recordings)
    if bipolar:
        text = (
            f"{bipolar} of the {len(recordings)} recordings have a bipolar montage, and were not "
            "re-referenced."
        )
        notes.append(adapted(text) if bipolar < len(recordings) else Note(text))
    if n_channels < 3:
        notes.append(Note("With fewer than three channels, the EEG keeps its own reference."))
        return None
    return reference if bipolar < len(recordings) else None
