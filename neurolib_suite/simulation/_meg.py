"""What real MEG has and the demo lacks, added on request: a large heartbeat, coils and jumps."""

import numpy as np

from ._artefacts import heartbeat
from ._head import SCALP_RADIUS, Head
from ._sensors import unit

COIL_HZ = (293, 307, 314, 321)  # as on a Vectorview
_COILS = SCALP_RADIUS * unit(np.array([[-35, 70, 20], [35, 70, 20], [-70, -9, -30], [70, -9, -30]]))
_COIL_MOMENT = 1e-8  # A·m²


def _large_heartbeat(
    head: Head, brain: np.ndarray, times: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """In MNE's sample recording, R waves reach 10 to 13 robust SDs in a few sensors."""
    pattern, waveform = heartbeat(head, times, rng)
    size = rng.uniform(12, 18) / np.abs(pattern / brain.std(axis=1)).max()
    breathing = 1 + 0.08 * np.sin(2 * np.pi * 0.25 * times)
    return np.outer(size * pattern, breathing * waveform)


def _head_coils(
    head: Head, brain: np.ndarray, times: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Four magnetic dipoles on the scalp, by which a scanner tracks the head."""
    offsets = head.sensors[:, None] - _COILS
    directions, moments = unit(offsets), _COIL_MOMENT * unit(_COILS)
    along = (directions * moments).sum(axis=-1, keepdims=True)
    fields = 1e-7 * (3 * along * directions - moments)
    fields /= np.linalg.norm(offsets, axis=-1, keepdims=True) ** 3
    waves = np.sin(2 * np.pi * (np.outer(COIL_HZ, times) + rng.random((len(COIL_HZ), 1))))
    return np.einsum("sci,si->sc", fields, unit(head.sensors)) @ waves


def _jumping_sensor(
    head: Head, brain: np.ndarray, times: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """One sensor steps to a new level and stays there, once in each half minute."""
    starts = np.arange(0, times[-1], 30)
    onsets = rng.uniform(starts, np.minimum(starts + 30, times[-1]))
    steps = rng.choice([-1, 1], len(onsets)) * rng.uniform(50, 100, len(onsets))
    jumps, sensor = np.zeros_like(brain), rng.integers(len(brain))
    jumps[sensor] = brain[sensor].std() * steps @ (times > onsets[:, None])
    return jumps


MEG_ARTEFACTS = {"heart": _large_heartbeat, "coils": _head_coils, "jumps": _jumping_sensor}
