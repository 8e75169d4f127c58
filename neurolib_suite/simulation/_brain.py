"""Resting cortical activity at the sensors: a 1/f background and four rhythms."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ._head import Head
from ._noise import Noise
from ._people import Physiology, Rhythm
from ._sensors import unit

_BACKGROUND_PATCHES = 400
_RHYTHM_PATCHES = 24
_PATCH_RADII = (0.052, 0.070)  # m from the centre of the head
_LOWEST_CORTEX = -0.35  # z of a unit vector from the centre
_KNEE_HZ = 0.7
_AMPLIFIER_HIGH_PASS_HZ = 0.3
_ENVELOPE_HZ = 0.25
_CONDUCTION_SPEED = 8.0  # m/s


@dataclass(frozen=True)
class _Territory:
    """Where a rhythm arises in the right hemisphere. The left one mirrors it."""

    centre: tuple[float, float, float]  # a direction from the centre of the head
    spread: float
    lean: tuple[float, float, float]  # off the radius, shared as by patches on one bank of a sulcus


_FRONTOTEMPORAL = _Territory((0.4, 0.15, 0.5), spread=0.8, lean=(-0.4, 0.4, 0.3))
_OCCIPITOPARIETAL = _Territory((0.5, -0.8, 0.3), spread=0.3, lean=(0.1, 0.0, -0.4))
_CENTRAL = _Territory((0.6, 0.0, 0.45), spread=0.6, lean=(0.0, 0.4, 0.0))


def brain_activity(
    physiology: Physiology,
    head: Head,
    noise: Noise,
    anatomy_rng: np.random.Generator,
    alpha_gain: np.ndarray | float = 1.0,
) -> np.ndarray:
    """What the sensors record of the brain, with their own noise, as (sensor, time)."""
    data = _background(physiology, head, noise, anatomy_rng)
    for rhythm, territory, gain in [
        (physiology.theta, _FRONTOTEMPORAL, 1.0),
        (physiology.alpha, _OCCIPITOPARIETAL, alpha_gain),
        (physiology.beta, _CENTRAL, 1.0),
        (physiology.delta, _FRONTOTEMPORAL, 1.0),
    ]:
        positions, orientations = _patches_in(territory, anatomy_rng)
        activity = gain * _oscillations(rhythm, positions, noise)
        data += head.lead_field(positions, orientations) @ activity
    return data


def _background(
    physiology: Physiology, head: Head, noise: Noise, rng: np.random.Generator
) -> np.ndarray:
    lead_field = head.lead_field(*_patches(_whole_cortex(), 0.0, rng))
    # Independent patches with one spectrum matter only through the covariance they give the
    # sensors, so one noise per direction of that covariance stands for them all.
    variances, patterns = np.linalg.eigh(lead_field @ lead_field.T)
    mixing = (patterns * np.sqrt(variances.clip(0))) @ patterns.T

    squared = noise.freqs**2
    density = ((squared + _KNEE_HZ**2) / 10**2) ** (-physiology.exponent / 2)
    density *= physiology.background**2 * squared / (squared + _AMPLIFIER_HIGH_PASS_HZ**2)
    n_sensors = len(mixing)
    return mixing @ noise.draw(n_sensors, density) + noise.draw(n_sensors, head.sensor_noise**2)


def _oscillations(rhythm: Rhythm, positions: np.ndarray, noise: Noise) -> np.ndarray:
    """Each patch mixes its own oscillation with a common drive that reaches it after a delay."""
    delays = np.linalg.norm(positions - positions.mean(axis=0), axis=1) / _CONDUCTION_SPEED
    drive = noise.white_spectra(1) * np.exp(-2j * np.pi * np.outer(delays, noise.freqs))
    independent = noise.white_spectra(len(positions))
    spectra = np.sqrt(rhythm.coupling) * drive + np.sqrt(1 - rhythm.coupling) * independent
    carriers = noise.shape(spectra, noise.peak(rhythm.frequency, rhythm.width))
    # A bounded envelope waxes and wanes without bursts that would pass for artefacts.
    envelope = 0.35 + 1.2 * expit(1.5 * noise.draw(1, noise.peak(0, _ENVELOPE_HZ)))
    return carriers * (rhythm.moment * envelope)


def _whole_cortex() -> np.ndarray:
    """Evenly spread directions, on a golden-angle spiral."""
    z = np.linspace(1, _LOWEST_CORTEX, _BACKGROUND_PATCHES)
    azimuth = np.pi * (3 - np.sqrt(5)) * np.arange(_BACKGROUND_PATCHES)
    across = np.sqrt(1 - z**2)
    return np.column_stack([across * np.cos(azimuth), across * np.sin(azimuth), z])


def _patches_in(territory: _Territory, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    right = unit(rng.normal(territory.centre, territory.spread, (_RHYTHM_PATCHES // 2, 3)))
    right[right[:, 2] < _LOWEST_CORTEX, 2] *= -1
    sides = np.repeat([[1, 1, 1], [-1, 1, 1]], len(right), axis=0)
    return _patches(sides * np.tile(right, (2, 1)), sides * territory.lean, rng)


def _patches(
    directions: np.ndarray, lean: np.ndarray | float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Positions and unit moments. Folding tilts a patch off the radius, which lets MEG see it."""
    positions = directions * rng.uniform(*_PATCH_RADII, (len(directions), 1))
    return positions, unit(rng.normal(directions + lean, 0.6))
