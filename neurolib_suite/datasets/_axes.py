"""Turning electrodes' positions so that x points right and y at the nose."""

import re
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np

from ..formats import key_of_label, standard_positions

_X_FRONT = r"ctf|4dbti|kityokogawa|eeglab(-hj)?|als"
_X_RIGHT = (
    r"captrak|elektaneuromag|neuromagelektamegin|chietiitab|acpc|(scan)?ras|talairach|nihpd"
    r"|(mni|icbm|ixi|fs|oasis|uncinfant)\w*"
)
_HEAD_RADIUS = 0.09  # metres
_AGREEING = 0.8  # cosine; a head that is turned by a right angle gives about 0.3


def head_axes(
    positions: Mapping[str, np.ndarray], system: Mapping[str, Any]
) -> dict[str, np.ndarray] | None:
    """By label and in metres, given a BIDS coordsystem.json; None if the axes are unknown."""
    points = np.array(list(positions.values()))
    name = str(system.get("EEGCoordinateSystem") or system.get("MEGCoordinateSystem"))
    if name.lower() == "other":  # free text can mention any system, so only a bare name counts
        name = str(system.get("EEGCoordinateSystemDescription"))
    if re.fullmatch(_X_FRONT, name.strip(), re.I):
        points = points @ [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]
    elif not re.fullmatch(_X_RIGHT, name.strip(), re.I):
        if (turn := _by_landmarks(system)) is None:
            return None
        points = mne.transforms.apply_trans(turn, points)
    # Stated units are often wrong, and only ratios matter.
    points = points * 10.0 ** -np.round(
        np.log10(np.median(np.linalg.norm(points, axis=1)) / _HEAD_RADIUS)
    )
    turned = dict(zip(positions, points, strict=True))
    return None if is_turned(turned) else turned


def is_turned(positions: Mapping[str, np.ndarray]) -> bool:
    """Whether electrodes with 10-05 names, being most of them, lie far from their usual places."""
    standard = standard_positions()
    keys = {label: key_of_label(label) for label in positions}
    named = [label for label, key in keys.items() if key in standard]
    if len(named) < max(8, 0.75 * len(positions)):
        return False
    flat = np.array([[positions[label], standard[keys[label]]] for label in named])[..., :2]
    ours, usual = (flat - flat.mean(axis=0)).swapaxes(0, 1).reshape(2, -1)
    return bool(ours @ usual < _AGREEING * np.linalg.norm(ours) * np.linalg.norm(usual))


def _by_landmarks(system: Mapping[str, Any]) -> np.ndarray | None:
    own = system.get("EEGCoordinateSystem")
    if system.get("AnatomicalLandmarkCoordinateSystem", own) != own:
        return None
    try:
        given = {
            key.upper()[:3]: xyz for key, xyz in system["AnatomicalLandmarkCoordinates"].items()
        }
        nose, left, right = (
            np.array(given[key], float).reshape(3) for key in ("NAS", "LPA", "RPA")
        )
    except (KeyError, AttributeError, TypeError, ValueError):
        return None
    if not np.linalg.norm(np.cross(right - left, nose - left)) > 0:
        return None
    return np.asarray(mne.transforms.get_ras_to_neuromag_trans(nose, left, right))
