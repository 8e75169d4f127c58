"""Where the electrodes and magnetometers are, in metres: x right, y front, z up."""

from functools import lru_cache

import mne
import numpy as np
from mne.io.constants import FIFF

LINE_FREQ = 50.0
HEAD_CENTRE = np.array([0.0, 0.015, 0.045])

_ELECTRODES = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"

_HELMET_RADII = np.array([0.106, 0.116, 0.110])
_RING_SPACING_DEGREES = 13.0
# From the vertex outwards: the sensors in a ring, and the degrees it leaves open at the face.
_RINGS = [
    (1, 0),
    (5, 0),
    (10, 0),
    (13, 0),
    (20, 0),
    (22, 0),
    (23, 0),
    (18, 85),
    (18, 95),
    (18, 105),
]


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@lru_cache(maxsize=8)
def sensor_info(modality: str, sfreq: float) -> mne.Info:
    """The measurement info. It is shared between callers: copy it before changing it."""
    info = _electrode_info(sfreq) if modality == "eeg" else _helmet_info(sfreq)
    info["line_freq"] = LINE_FREQ
    return info


def _electrode_info(sfreq: float) -> mne.Info:
    info = mne.create_info(_ELECTRODES.split(), sfreq, "eeg")
    info.set_montage("colin27_1020", verbose=False)
    return info


def _helmet_info(sfreq: float) -> mne.Info:
    directions = np.concatenate(
        [_ring(ring * _RING_SPACING_DEGREES, *layout) for ring, layout in enumerate(_RINGS)]
    )
    positions = HEAD_CENTRE + directions * _HELMET_RADII
    normals = unit(directions / _HELMET_RADII)
    # No sensor faces straight to the front, so this product never vanishes.
    coil_x = unit(np.cross([0.0, 1.0, 0.0], normals))
    locs = np.hstack([positions, coil_x, np.cross(normals, coil_x), normals])

    info = mne.create_info([f"A{number + 1}" for number in range(len(locs))], sfreq, "mag")
    info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    for channel, loc in zip(info["chs"], locs, strict=True):
        channel.update(loc=loc, coil_type=FIFF.FIFFV_COIL_MAGNES_MAG)
    return info


def _ring(degrees_from_vertex: float, count: int, opening: float) -> np.ndarray:
    """Unit vectors evenly spaced from the front, round the left side, to the front again."""
    polar = np.radians(degrees_from_vertex)
    azimuth = np.radians(opening / 2 + (360 - opening) * (np.arange(count) + 0.5) / count)
    left, front = np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth)
    return np.column_stack([-left, front, np.full(count, np.cos(polar))])
