"""What sensors see of current dipoles in a spherical head. The origin is the sphere's centre."""

from abc import ABC, abstractmethod

import mne
import numpy as np
from scipy.spatial.transform import Rotation

from ._sensors import HEAD_CENTRE, unit

SCALP_RADIUS = 0.092
_MU0_OVER_4PI = 1e-7
_EARS = SCALP_RADIUS * unit(np.array([[-1.0, -0.1, -0.7], [1.0, -0.1, -0.7]]))

# Berg and Scherg's approximation: a dipole under fluid, skull and scalp acts as three dipoles in a
# uniform sphere. These are their eccentricities, and their weights over the conductivity (in Ω·m),
# as MNE fits them for its default layers.
_BERG_DIPOLES = [(0.94507, 0.41332), (0.66800, 2.07292), (-0.29158, -0.03057)]


class Head(ABC):
    """One person's head and the sensors around it."""

    sensors: np.ndarray  # (sensor, xyz)
    typical_amplitude: float  # of resting activity at a sensor, to size artefacts by
    sensor_noise: float  # per √Hz
    sees_heart: bool

    @abstractmethod
    def __init__(self, info: mne.Info, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def lead_field(self, positions: np.ndarray, moments: np.ndarray) -> np.ndarray:
        """The reading of each sensor for each dipole: (dipole, xyz) twice -> (sensor, dipole)."""


class ElectrodeHead(Head):
    """Electrodes placed a few millimetres off their marks, against linked ears."""

    typical_amplitude = 6.5e-6
    sensor_noise = 0.065e-6
    sees_heart = False

    def __init__(self, info: mne.Info, rng: np.random.Generator) -> None:
        marks = _locs(info)[:, :3] - HEAD_CENTRE
        self.sensors = SCALP_RADIUS * unit(marks + rng.normal(0, 0.003, marks.shape))
        self._skull_gain = rng.lognormal(0, 0.15)

    def lead_field(self, positions: np.ndarray, moments: np.ndarray) -> np.ndarray:
        ears = scalp_potential(_EARS, positions, moments).mean(axis=0)
        return self._skull_gain * (scalp_potential(self.sensors, positions, moments) - ears)


class HelmetHead(Head):
    """A head that sits a little off centre and askew in the helmet."""

    typical_amplitude = 340e-15
    sensor_noise = 10e-15
    sees_heart = True

    def __init__(self, info: mne.Info, rng: np.random.Generator) -> None:
        locs = _locs(info)
        tilt = Rotation.from_rotvec(rng.normal(0, 3, 3), degrees=True).as_matrix()
        self.sensors = (locs[:, :3] - HEAD_CENTRE + rng.uniform(-0.006, 0.006, 3)) @ tilt
        self._normals = locs[:, 9:] @ tilt

    def lead_field(self, positions: np.ndarray, moments: np.ndarray) -> np.ndarray:
        return magnetic_field(self.sensors, self._normals, positions, moments)


HEADS: dict[str, type[Head]] = {"eeg": ElectrodeHead, "meg": HelmetHead}


def scalp_potential(points: np.ndarray, positions: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Volts at points on the scalp, as (point, dipole)."""
    point = points[:, None]
    potential = np.zeros((len(points), len(positions)))
    for eccentricity, weight in _BERG_DIPOLES:
        offset = point - eccentricity * positions
        distance = np.sqrt(_dot(offset, offset))
        boundary = (point / SCALP_RADIUS + offset / distance) / (
            _dot(point, offset) + SCALP_RADIUS * distance
        )
        potential += weight * _dot(2 * offset / distance**3 + boundary, moments)[..., 0]
    return potential / (4 * np.pi)


def magnetic_field(
    points: np.ndarray, normals: np.ndarray, positions: np.ndarray, moments: np.ndarray
) -> np.ndarray:
    """Tesla along each normal outside the head, as (point, dipole), by Sarvas's formula."""
    point = points[:, None]
    offset = point - positions
    distance, radius = np.sqrt(_dot(offset, offset)), np.sqrt(_dot(point, point))
    along = _dot(offset, point) / distance
    f = distance**2 * (radius + along)
    f_gradient = (distance**2 / radius + along + 2 * distance + 2 * radius) * point
    f_gradient -= (distance + 2 * radius + along) * positions
    tangential = np.cross(moments, positions)
    field = (f * tangential - _dot(tangential, point) * f_gradient) / f**2
    return _MU0_OVER_4PI * _dot(field, normals[:, None])[..., 0]


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", a, b)[..., None]


def _locs(info: mne.Info) -> np.ndarray:
    return np.array([channel["loc"] for channel in info["chs"]])
