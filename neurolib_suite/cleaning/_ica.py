"""A recording's eye, heart and muscle components, found by ICA.

The fit has a band and a rate of its own, so one result serves every analysis of the recording. It
takes no lock and changes nothing global, so that subjects can be fitted side by side on threads.
"""

import hashlib
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from neurolib import InputError

from .._cache import Cache
from .._notes import Note, note_of, with_parameters
from ._components import Components, eye_components, heart_components, muscle_components
from ._filtering import apply_filter, design_filter, row_blocks
from ._stored import StoredRun

KINDS = ("eye", "heart", "muscle")
ICA_METHOD = (
    "Each recording was split into at most 20 independent components by FastICA, fitted at "
    "1–45 Hz. A component was removed only if it was large and had the scalp pattern, spectrum or "
    "time course of eye, heart or muscle activity."
)

_BAND = (1.0, 45.0)  # Hz; below either mains frequency, which is often not known
_FIT_SFREQ = 100.0  # the least that decimation leaves
_LEAST_SFREQ = 40.0
_LEAST_SECONDS = 20
_LEAST_CHANNELS = 8
_MOST_COMPONENTS = 20
_FIT_SAMPLES = 20_000  # 50 for each weight of the largest unmixing matrix
_MOST_STEPS = 100
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Removed:
    """The components to remove."""

    patterns: np.ndarray  # channel × removed component
    unmixing: np.ndarray  # removed component × channel
    kinds: list[str]  # "eye", "heart" or "muscle", one for each
    heart_kept: bool = False  # whether a component with the heartbeat was left in

    def subtract_from(self, data: np.ndarray) -> np.ndarray:
        return data - self.patterns @ (self.unmixing @ data)


def components_of(
    run: StoredRun, good: np.ndarray, places: np.ndarray, *, averaged: bool, cache: Cache | None
) -> Removed:
    """The artefacts in a run's `good` channels, fitted once and then taken from the cache.

    Nothing here depends on the band, the rate or the epochs.
    """
    recording, spans = run.recording, run.usable(good)
    pieces = [run.data[good, first:stop] for first, stop in spans]
    for piece in pieces if averaged else ():
        piece -= piece.mean(axis=0)
    leads: dict[str, Any] = {}  # "eog" and "ecg"
    for kind in recording.monitors:
        samples = np.nan_to_num(recording.read_monitors(kind))
        leads[kind] = [samples[:, first:stop] for first, stop in spans]
    facts: dict[str, Any] = {
        "channel_type": recording.channel_type,
        "line_freq": recording.line_freq,
    }

    digest = hashlib.sha256(places.tobytes())
    for piece in chain(pieces, *leads.values()):
        digest.update(np.ascontiguousarray(piece).data)
    key = digest.hexdigest(), spans.tolist(), list(leads), recording.sfreq, facts
    if cache and (entry := cache.read(key)):
        return Removed(entry[0]["patterns"], entry[0]["unmixing"], **entry[1])
    try:
        removed = find_components(pieces, recording.sfreq, places=places, **facts | leads)
    except InputError as error:
        note = note_of(error)
        text = f"Cleaning {recording.source.name} failed. {note.text}"
        raise InputError(note.but(text=text)) from error
    if cache:
        arrays = {"patterns": removed.patterns, "unmixing": removed.unmixing}
        cache.write(key, arrays, {"kinds": removed.kinds, "heart_kept": removed.heart_kept})
    return removed


def find_components(
    pieces: list[np.ndarray],
    sfreq: float,
    *,
    channel_type: str,
    places: np.ndarray,
    line_freq: float | None,
    eog: list[np.ndarray] | None = None,
    ecg: list[np.ndarray] | None = None,
) -> Removed:
    """Find the components of one recording that are artefacts, and large enough to matter.

    Parameters
    ----------
    pieces
        Unbroken stretches of the good channels, each (channel, time): unfiltered, finite and in
        any unit. The result applies to signals with the same reference.
    sfreq
        Their rate, in Hz.
    channel_type
        "eeg", "mag" or "grad".
    places : (channel, xy)
        On the flat head with the nose up; NaN where unknown.
    line_freq
        The mains frequency, if it is known.
    eog
        The same stretches of the EOG leads. Without them, eyes are sought only where `places`
        shows the front.
    ecg
        Likewise. Without them, the heart is sought only in MEG.

    Raises
    ------
    InputError
        If the signals cannot be unmixed, for any reason.
    """
    try:
        # Apple's BLAS raises floating-point flags for nothing, so the results are checked instead.
        with np.errstate(all="ignore"):  # NumPy keeps this state for each thread
            _check(pieces, sfreq, places)
            data, rate = _prepared(pieces, sfreq, line_freq)
            eog_leads = _live_leads(eog, "EOG", pieces, sfreq, line_freq)
            ecg_leads = _live_leads(ecg, "ECG", pieces, sfreq, line_freq)
            patterns, unmixing = _decompose(data)
            if not (np.isfinite(patterns).all() and np.isfinite(unmixing).all()):
                raise FloatingPointError("the components are not finite")
            components = Components.of(data, patterns, unmixing, rate)
            beating, hearts = heart_components(components, ecg_leads, is_meg=channel_type != "eeg")
            is_artefact = [
                eye_components(components, np.asarray(places, float), eog_leads),
                hearts,
                muscle_components(components),
            ]
    except InputError:
        raise
    except Exception as error:
        raise _cannot_unmix(
            f"ICA failed on these signals ({type(error).__name__}: {error}). Mark faulty "
            "channels or stretches as bad"
        ) from error
    removed = np.any(is_artefact, axis=0)
    kinds = [KINDS[first] for first in np.argmax(is_artefact, axis=0)[removed]]
    return Removed(patterns[:, removed], unmixing[removed], kinds, bool(beating[~removed].any()))


def _cannot_unmix(cause_and_advice: str) -> InputError:
    text = f"{cause_and_advice}, or turn ICA off with"
    return InputError(Note(text, remedy=with_parameters(ica=False)))


def _prepared(
    pieces: list[np.ndarray], sfreq: float, line_freq: float | None
) -> tuple[np.ndarray, float]:
    """The pieces filtered, decimated, joined and scaled to a peak of 1; and their new rate."""
    taps = design_filter(sfreq, _BAND, line_freq)
    step = max(1, int(sfreq // _FIT_SFREQ))
    pieces = [piece for piece in pieces if piece.shape[1]]
    ends = np.cumsum([len(range(0, piece.shape[1], step)) for piece in pieces])
    data = np.empty((len(pieces[0]), ends[-1]))
    for piece, part in zip(pieces, np.split(data, ends[:-1], axis=1), strict=True):
        for rows in row_blocks(piece):
            block = piece[rows].astype(float)
            block -= block[:, :1].copy()  # exactly 0 for a flat channel, which the mean is not
            part[rows] = apply_filter(block - block.mean(axis=1, keepdims=True), taps)[:, ::step]
    data -= data.mean(axis=1, keepdims=True)
    data /= max(data.max(), -data.min()) or 1
    # FastICA can amplify the last bit. Single precision rounds away what a change of unit left.
    data[:] = data.astype(np.float32)
    return data, sfreq / step


def _live_leads(
    leads: list[np.ndarray] | None,
    name: str,
    pieces: list[np.ndarray],
    sfreq: float,
    line_freq: float | None,
) -> list[np.ndarray]:
    """The leads that hold a signal, prepared like the pieces. An unplugged one holds none."""
    if not leads:
        return []
    leads = [np.atleast_2d(piece) for piece in leads]
    if [piece.shape for piece in leads] != [(len(leads[0]), piece.shape[1]) for piece in pieces]:
        raise InputError(
            f"ICA was given {name} that does not match the recording's stretches in number or "
            "length. Cut both alike."
        )
    prepared = [
        _prepared([piece[[row]] for piece in leads], sfreq, line_freq)[0][0]
        for row in range(len(leads[0]))
        if all(np.isfinite(piece[row]).all() for piece in leads)
    ]
    return [lead for lead in prepared if lead.any()]


def _decompose(data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Patterns (channel, component) and unmixing (component, channel), for sources of SD 1."""
    variances, axes = np.linalg.eigh(data @ data.T / data.shape[1])
    rank = int((variances > 1e-6 * variances[-1]).sum())  # weaker directions are mostly rounding
    if rank < _LEAST_CHANNELS - 1:  # an average reference costs one
        raise _cannot_unmix(
            f"ICA needs at least {_LEAST_CHANNELS - 1} independent signals, but these "
            f"{len(data)} channels hold {rank}. Mark copied, bridged or very noisy channels as "
            "bad"
        )
    strongest = slice(-min(rank, _MOST_COMPONENTS), None)
    axes, sizes = axes[:, strongest], np.sqrt(variances[strongest])
    whitening = (axes / sizes).T
    rotation = _fastica(whitening @ data)
    return (axes * sizes) @ rotation.T, rotation @ whitening


def _fastica(white: np.ndarray) -> np.ndarray:
    """The rotation that makes whitened signals independent."""
    # The public FastICA swaps the process's warning filters while it checks its input, which is
    # not safe on threads. This is its solver, and a test holds the two equal.
    from sklearn.decomposition._fastica import _ica_par

    # Directions ordered from slow to fast are a start that needs no random numbers.
    change = np.diff(white)
    rotation = np.linalg.eigh(change @ change.T)[1].T
    if white.shape[1] > _FIT_SAMPLES:
        white = white.take(np.linspace(0, white.shape[1] - 1, _FIT_SAMPLES).astype(int), axis=1)
    # Step by step, because the solver warns if it runs out of steps. That is usual and harmless:
    # Gaussian brain activity has no best rotation, and artefacts settle long before.
    for _ in range(_MOST_STEPS):
        before = rotation
        rotation, _ = _ica_par(
            white, tol=np.inf, g=_logcosh, fun_args={}, max_iter=1, w_init=before
        )
        if 1 - np.abs((rotation * before).sum(axis=1)).min() < _TOLERANCE:
            break
    return rotation


def _logcosh(sources: np.ndarray, _: object) -> tuple[np.ndarray, np.ndarray]:
    """FastICA's usual contrast, without scikit-learn's loop over rows, which holds the GIL."""
    slope = np.tanh(sources, out=sources)
    return slope, 1 - np.einsum("ij,ij->i", slope, slope) / slope.shape[1]


def _check(pieces: list[np.ndarray], sfreq: float, places: np.ndarray) -> None:
    if np.shape(places)[1:] != (2,) or any(
        piece.ndim != 2 or len(piece) != len(places) for piece in pieces
    ):
        raise InputError(
            f"ICA was given stretches that do not fit places of shape {np.shape(places)}. "
            "Give one row of samples, and one x and y, for each channel."
        )
    if len(places) < _LEAST_CHANNELS:
        raise _cannot_unmix(
            f"ICA needs at least {_LEAST_CHANNELS} good channels to tell artefacts from the "
            f"brain, but there are {len(places)}. Use more channels"
        )
    if not sfreq >= _LEAST_SFREQ:
        raise _cannot_unmix(
            f"ICA needs a rate of at least {_LEAST_SFREQ:g} Hz to recognise artefacts, not "
            f"{sfreq:g} Hz. Use recordings with a higher rate"
        )
    seconds = sum(piece.shape[1] for piece in pieces) / sfreq
    if round(seconds, 1) < _LEAST_SECONDS:
        raise _cannot_unmix(
            f"ICA needs at least {_LEAST_SECONDS} s of usable signal, but there are "
            f"{seconds:.3g} s. Use longer recordings"
        )
    if not all(np.isfinite(piece).all() for piece in pieces):
        raise InputError(
            "ICA was given non-finite samples. Leave out the stretches that hold them."
        )
