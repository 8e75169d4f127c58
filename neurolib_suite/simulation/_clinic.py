"""A clinic's recording: eyes closed and open in turn, muscle, and now and then a loose electrode.

Nothing here knows the person's group.
"""

from dataclasses import dataclass

import mne
import numpy as np
from scipy.special import expit

from ._artefacts import eye_pattern, lid_closure, muscle_pattern
from ._head import SCALP_RADIUS, Head
from ._noise import Noise
from ._sensors import unit

CLOSED, OPEN = "Eyes closed", "Eyes open"
_BLOCK_SECONDS = 31.0  # holds three of the papers' epochs, which last 10.003 s
_ALPHA_FADE_SECONDS = 0.5
_LOOSE_SHARE = 1 / 6
# The front and the middle of each temporal muscle, which fire independently.
_MUSCLES = SCALP_RADIUS * unit(
    np.array([[-0.85, 0.5, -0.3], [-1.0, 0.0, -0.2], [0.85, 0.5, -0.3], [1.0, 0.0, -0.2]])
)


@dataclass(frozen=True)
class Visit:
    """How one person behaved, and how well they were wired. Sizes are in typical amplitudes."""

    open_alpha: float  # the share of alpha's amplitude that is left with eyes open
    blinks_per_minute: float
    blink_size: float
    muscle: float  # RMS of the most active part
    loose: tuple[int, ...]  # sensors


def draw_visit(n_sensors: int, rng: np.random.Generator) -> Visit:
    return Visit(
        open_alpha=rng.uniform(0.2, 0.45),
        blinks_per_minute=rng.uniform(12, 28),
        blink_size=rng.uniform(16, 32),
        muscle=rng.lognormal(np.log(0.6), 0.7),
        loose=(int(rng.integers(n_sensors)),) if rng.random() < _LOOSE_SHARE else (),
    )


def blocks(seconds: float) -> mne.Annotations:
    """Closed first, then in turn. The end of the recording cuts the last block short."""
    onsets = np.arange(0, seconds, _BLOCK_SECONDS)
    names = [OPEN if number % 2 else CLOSED for number in range(len(onsets))]
    return mne.Annotations(onsets, np.minimum(seconds - onsets, _BLOCK_SECONDS), names)


def alpha_gain(visit: Visit, times: np.ndarray) -> np.ndarray:
    """Alpha fades out and in within each open block, and is whole in the closed ones."""
    into_open = times % (2 * _BLOCK_SECONDS) - _BLOCK_SECONDS
    blocked = np.clip(np.minimum(into_open, _BLOCK_SECONDS - into_open) / _ALPHA_FADE_SECONDS, 0, 1)
    return 1 - (1 - visit.open_alpha) * blocked


def clinic_artefacts(
    visit: Visit, head: Head, n_samples: int, sfreq: float, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Each kind as (sensor, time), in volts."""
    noise = Noise(n_samples, sfreq, rng)
    parts = {
        "eyes": _open_eyes(visit, head, n_samples, sfreq, rng),
        "muscle": _tense_muscles(visit, head, noise, rng),
        "loose": _loose_electrodes(visit, head, noise, rng),
    }
    return {kind: head.typical_amplitude * part for kind, part in parts.items()}


def _open_eyes(
    visit: Visit, head: Head, n_samples: int, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    lids, gaze = np.zeros((2, n_samples))
    for block in blocks(n_samples / sfreq)[1::2]:
        first, stop = (round(sfreq * (block["onset"] + end)) for end in (0, block["duration"]))
        minutes = block["duration"] / 60
        for _ in range(rng.poisson(visit.blinks_per_minute * minutes)):
            size = visit.blink_size * rng.lognormal(0, 0.2)
            _place(size * lid_closure(rng.uniform(0.25, 0.45), sfreq), lids[first:stop], rng)
        for _ in range(rng.poisson(8 * minutes)):
            # A glance aside: two quick jumps, with a fixation between them.
            glance = np.sin(np.linspace(0, np.pi, round(rng.uniform(0.5, 1.5) * sfreq)))
            size = rng.choice([-1, 1]) * rng.uniform(2, 6)
            _place(size * np.tanh(10 * glance), gaze[first:stop], rng)
    up, sideways = eye_pattern(head, (0.0, 0.6, 0.8)), eye_pattern(head, (1.0, 0.0, 0.0))
    return np.outer(up, lids) + np.outer(sideways, gaze)


def _place(waveform: np.ndarray, block: np.ndarray, rng: np.random.Generator) -> None:
    """Add a waveform somewhere in a block, if it fits whole."""
    if len(waveform) < len(block):
        start = rng.integers(len(block) - len(waveform))
        block[start : start + len(waveform)] += waveform


def _tense_muscles(visit: Visit, head: Head, noise: Noise, rng: np.random.Generator) -> np.ndarray:
    # Surface EMG rises to a broad peak near 60 Hz. Its strength drifts over seconds.
    squared = noise.freqs**2
    hiss = noise.draw(len(_MUSCLES), squared / (squared + 30**2) / (squared + 100**2) ** 2)
    tension = 0.15 + expit(2 * noise.draw(len(_MUSCLES), noise.peak(0, 0.2)))
    activity = hiss * tension
    shares = rng.lognormal(0, 0.6, (len(_MUSCLES), 1))
    activity *= visit.muscle * shares / shares.max() / activity.std(axis=1, keepdims=True)
    return np.column_stack([muscle_pattern(head, place) for place in _MUSCLES]) @ activity


def _loose_electrodes(
    visit: Visit, head: Head, noise: Noise, rng: np.random.Generator
) -> np.ndarray:
    """A poor contact wanders and crackles throughout, unrelated to its neighbours."""
    wander = noise.draw(len(visit.loose), 1 / (noise.freqs + 1) ** 1.2)
    wander *= rng.uniform(5, 9) / wander.std(axis=1, keepdims=True)
    return np.eye(len(head.sensors))[:, list(visit.loose)] @ wander
