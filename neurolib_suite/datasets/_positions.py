"""Electrodes' positions from a montage or from BIDS, with x to the right and y at the nose."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np

from neurolib import InputError, unknown_name

from .._notes import Note
from ..formats import explained, key_of_label, quiet, standard_positions

_READERS = {".fif": mne.channels.read_dig_fif, ".bvct": mne.channels.read_dig_captrak}
# The old names of two montages, which MNE is retiring.
_RENAMED = {"standard_1020": "colin27_1020", "standard_1005": "colin27_1005"}

_X_FRONT = r"ctf|4dbti|kityokogawa|eeglab(-hj)?|als"
_X_RIGHT = (
    r"captrak|elektaneuromag|neuromagelektamegin|chietiitab|acpc|(scan)?ras|talairach|nihpd"
    r"|(mni|icbm|ixi|fs|oasis|uncinfant)\w*"
)
_HEAD_RADIUS = 0.09  # metres
_AGREEING = 0.8  # cosine; a head that is turned by a right angle gives about 0.3


def montage_positions(name: str, path: Path) -> tuple[dict[str, np.ndarray], list[Note]]:
    """Read the option `montage`: the name of one of MNE's montages, or else the file `path`."""
    built_in = {known.casefold(): known for known in mne.channels.get_builtin_montages()} | _RENAMED
    sentence = f"Positions come from the montage {path.name}."
    with quiet(), explained(path):
        if name.casefold() in built_in:
            montage = mne.channels.make_standard_montage(built_in[name.casefold()])
        elif path.is_file():
            montage = _READERS.get(path.suffix.lower(), mne.channels.read_custom_montage)(path)
        else:
            raise unknown_name("montage or montage file", name, sorted(set(built_in.values())))
        layout = montage.get_positions()
        if layout["coord_frame"] != "head" and layout["nasion"] is None:
            sentence += " It has no landmarks, so x is taken to point right and y at the nose."
        else:
            turn = mne.channels.compute_native_head_t(montage)
            layout["ch_pos"] = {
                label: mne.transforms.apply_trans(turn, xyz)
                for label, xyz in layout["ch_pos"].items()
            }
    positions = {
        key_of_label(label): xyz
        for label, xyz in layout["ch_pos"].items()
        if np.isfinite(xyz).all()
    }
    if is_turned(positions):
        raise InputError(
            f"In {path.name}, the electrodes do not lie where their names say, so its axes are "
            "turned. Add the landmarks Nz, LPA and RPA, or write x to the right and y to the nose."
        )
    if re.fullmatch("biosemi(16|32|64)", name, re.I):
        # The amplifier calls these electrodes A1 to B32, in the montage's order.
        banks = (f"{'AB'[index // 32]}{index % 32 + 1}" for index in range(len(positions)))
        positions |= dict(zip(banks, list(positions.values()), strict=True))
    return positions, [Note(sentence)]


def head_axes(
    positions: Mapping[str, np.ndarray], system: Mapping[str, Any]
) -> dict[str, np.ndarray] | None:
    """Turn positions by a BIDS coordsystem.json, into metres. Return None for unknown axes."""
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
    name = system.get("EEGCoordinateSystem")
    if system.get("AnatomicalLandmarkCoordinateSystem", name) != name:
        return None
    try:
        landmarks = {
            key.upper()[:3]: xyz for key, xyz in system["AnatomicalLandmarkCoordinates"].items()
        }
        nose, left, right = (
            np.array(landmarks[key], float).reshape(3) for key in ("NAS", "LPA", "RPA")
        )
    except (KeyError, AttributeError, TypeError, ValueError):
        return None
    if not np.linalg.norm(np.cross(right - left, nose - left)) > 0:
        return None
    return np.asarray(mne.transforms.get_ras_to_neuromag_trans(nose, left, right))
