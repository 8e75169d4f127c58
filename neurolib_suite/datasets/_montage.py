"""The option `montage`: positions from one of MNE's montages, or from a file."""

import re
from pathlib import Path

import mne
import numpy as np

from neurolib import InputError, unknown_name

from ..formats import explained, key_of_label, quiet
from ._axes import is_turned

_READERS = {".fif": mne.channels.read_dig_fif, ".bvct": mne.channels.read_dig_captrak}
# The old names of two montages, which MNE is retiring.
_RENAMED = {"standard_1020": "colin27_1020", "standard_1005": "colin27_1005"}


def montage_positions(name: str, path: Path) -> tuple[dict[str, np.ndarray], list[str]]:
    """By channel key, with the nose along y; and notes. `path` is where a file would be."""
    built_in = {own.casefold(): own for own in mne.channels.get_builtin_montages()} | _RENAMED
    notes = [f"Positions come from the montage {path.name}."]
    with quiet(), explained(path):
        if name.casefold() in built_in:
            montage = mne.channels.make_standard_montage(built_in[name.casefold()])
        elif path.is_file():
            montage = _READERS.get(path.suffix.lower(), mne.channels.read_custom_montage)(path)
        else:
            raise unknown_name("montage or montage file", name, sorted(set(built_in.values())))
        given = montage.get_positions()
        if given["coord_frame"] != "head" and given["nasion"] is None:
            notes[0] += " It has no landmarks, so x is taken to point right and y at the nose."
        else:
            turn = mne.channels.compute_native_head_t(montage)
            given["ch_pos"] = {
                label: mne.transforms.apply_trans(turn, xyz)
                for label, xyz in given["ch_pos"].items()
            }
    positions = {
        key_of_label(label): xyz for label, xyz in given["ch_pos"].items() if np.isfinite(xyz).all()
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
    return positions, notes
