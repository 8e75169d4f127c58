"""What a recording holds besides the brain. Nothing here knows the person's group."""

from collections.abc import Iterator

import numpy as np

from ._head import SCALP_RADIUS, Head
from ._sensors import LINE_FREQ, unit

_EYES = np.array([[-0.03, 0.068, -0.03], [0.03, 0.068, -0.03]])
_TEMPLES = SCALP_RADIUS * unit(np.array([[-1.0, 0.25, -0.2], [1.0, 0.25, -0.2]]))
_HEART = np.array([-0.03, 0.04, -0.30])
_HEART_AXIS = np.array([-0.7, 0.5, -0.5])

# A pattern over sensors and a waveform, whose product is in units of the typical amplitude.
_Event = tuple[np.ndarray, np.ndarray]


def add_artefacts(
    data: np.ndarray, head: Head, sfreq: float, rng: np.random.Generator, *, heart: bool = True
) -> None:
    """Add artefacts to (sensor, time) data, in place."""
    n_samples = data.shape[1]
    for pattern, waveform in _events(head, n_samples / sfreq, sfreq, rng):
        start = rng.integers(n_samples)
        stretch = data[:, start : start + len(waveform)]
        stretch += np.outer(head.typical_amplitude * pattern, waveform[: stretch.shape[1]])

    times = np.arange(n_samples) / sfreq
    if sfreq > 2 * LINE_FREQ:
        data += np.outer(*_mains(head, times, rng))
    if heart and head.sees_heart:
        data += np.outer(*heartbeat(head, times, rng))


def _events(head: Head, seconds: float, sfreq: float, rng: np.random.Generator) -> Iterator[_Event]:
    for make, per_minute in [(_blink, 2.0), (_eye_movement, 1.5), (_muscle_burst, 1.5)]:
        for _ in range(rng.poisson(per_minute * seconds / 60)):
            yield make(head, sfreq, rng)
    # Only jumps spoil an epoch. At most one for each half minute leaves everyone clean data.
    for _ in range(rng.binomial(int(seconds // 30), 0.35)):
        yield _sensor_jump(head, sfreq, rng)


def _blink(head: Head, sfreq: float, rng: np.random.Generator) -> _Event:
    closure = lid_closure(rng.uniform(0.35, 0.5), sfreq)
    return eye_pattern(head, (0.0, 0.6, 0.8)), rng.uniform(2.5, 4.5) * closure


def lid_closure(seconds: float, sfreq: float) -> np.ndarray:
    # The lid closes faster than it opens.
    return np.sin(np.pi * np.linspace(0, 1, round(seconds * sfreq)) ** 0.7) ** 2


def _eye_movement(head: Head, sfreq: float, rng: np.random.Generator) -> _Event:
    there_and_back = np.sin(np.linspace(0, np.pi, round(rng.uniform(0.8, 2.0) * sfreq)))
    waveform = rng.choice([-1, 1]) * rng.uniform(1, 2.5) * np.tanh(4 * there_and_back**2)
    return eye_pattern(head, (1.0, 0.0, 0.0)), waveform


def eye_pattern(head: Head, moment: tuple[float, float, float]) -> np.ndarray:
    return _peak_of_one(head.lead_field(_EYES, np.array([moment, moment])).sum(axis=1))


def _muscle_burst(head: Head, sfreq: float, rng: np.random.Generator) -> _Event:
    pattern = muscle_pattern(head, rng.choice(_TEMPLES))
    n_samples = round(rng.uniform(0.4, 1.5) * sfreq)
    hiss = np.diff(rng.standard_normal(n_samples + 1)) / np.sqrt(2)
    waveform = rng.uniform(0.6, 1.4) * np.hanning(n_samples) * hiss
    return pattern, waveform


def muscle_pattern(head: Head, place: np.ndarray) -> np.ndarray:
    distance = np.linalg.norm(head.sensors - place, axis=1)
    return _peak_of_one(np.exp(-((distance / 0.05) ** 2)))


def _sensor_jump(head: Head, sfreq: float, rng: np.random.Generator) -> _Event:
    """An electrode pop or a flux jump: a step in one channel, which decays."""
    pattern = np.zeros(len(head.sensors))
    pattern[rng.integers(len(pattern))] = rng.choice([-1, 1])
    return pattern, rng.uniform(25, 45) * np.exp(-np.arange(round(1.5 * sfreq)) / (0.15 * sfreq))


def _mains(head: Head, times: np.ndarray, rng: np.random.Generator) -> _Event:
    pickup = 0.04 * head.typical_amplitude * rng.lognormal(0, 0.5, len(head.sensors))
    return pickup, np.sin(2 * np.pi * (LINE_FREQ * times + rng.random()))


def heartbeat(head: Head, times: np.ndarray, rng: np.random.Generator) -> _Event:
    offsets = head.sensors - _HEART
    field = np.cross(_HEART_AXIS, offsets) / np.linalg.norm(offsets, axis=1, keepdims=True) ** 3
    pattern = _peak_of_one((field * unit(head.sensors)).sum(axis=1))

    period = rng.uniform(0.75, 1.1)
    breathing = 0.03 * np.sin(2 * np.pi * 0.25 * times)
    into_beat = (times + breathing + rng.random()) % period
    r_wave = np.exp(-(((into_beat - 0.1) / 0.016) ** 2))
    t_wave = 0.25 * np.exp(-(((into_beat - 0.38) / 0.06) ** 2))
    return rng.uniform(0.5, 1.5) * head.typical_amplitude * pattern, r_wave + t_wave


def _peak_of_one(pattern: np.ndarray) -> np.ndarray:
    return pattern / np.abs(pattern).max()
