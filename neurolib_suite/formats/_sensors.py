"""Sensor positions on a flat head, seen from above with the nose up."""

from collections.abc import Mapping
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from neurolib import InputError

from ._cells import decoded
from ._channels import channel_key, standard_positions, tidy_name

_OUTERMOST = 0.92  # of the head's radius, so that no marker sits on the outline
_LEAST_SPAN = np.radians(72)  # vertex to the 10-20 ring: a few central electrodes stay central


def file_positions(info: mne.Info) -> dict[str, np.ndarray]:
    """The 3-D positions that a file gives, by label; MEG sensors are in the helmet's frame."""
    places = {channel["ch_name"]: channel["loc"][:3].copy() for channel in info["chs"]}
    return {name: xyz for name, xyz in places.items() if np.isfinite(xyz).all() and xyz.any()}


def flat_positions(
    channels: list[str],
    channel_type: str,
    from_files: Mapping[str, np.ndarray],
    whole_cap: Mapping[str, np.ndarray] | None = None,
) -> pd.DataFrame:
    """Each channel's x and y in the unit circle and degrees from the vertex, or NaN if unknown.

    `whole_cap` is a montage that the user chose, which outranks the channels' names.
    """
    keys = [channel_key(name) for name in channels]
    standard = _placed(keys, standard_positions() if channel_type == "eeg" else {})
    measured = _placed(keys, from_files)
    n_standard, n_measured = (np.isfinite(xyz[:, 0]).sum() for xyz in (standard, measured))
    if whole_cap:
        xyz = measured - _sphere_centre(np.array(list(whole_cap.values()))) * (len(whole_cap) > 4)
    elif n_measured > max(n_standard, 3):
        xyz = measured - _sphere_centre(measured[np.isfinite(measured[:, 0])])
    elif n_standard >= 0.5 * len(keys):
        xyz = standard
    else:  # a cap numbered C1, C2, ... shares a few names with the 10-05 system by accident
        xyz = np.full((len(keys), 3), np.nan)

    # Azimuthal equidistant projection: the radius is the angle from the vertex.
    polar = np.arctan2(np.hypot(xyz[:, 0], xyz[:, 1]), xyz[:, 2])
    radius = _OUTERMOST * polar / np.nanmax([*polar, _LEAST_SPAN])
    azimuth = np.arctan2(xyz[:, 1], xyz[:, 0])
    return pd.DataFrame(
        {"x": radius * np.cos(azimuth), "y": radius * np.sin(azimuth), "polar": np.degrees(polar)},
        index=pd.Index(channels, name="channel"),
    )


def layout_positions(channels: list[str], channel_type: str, path: Path) -> pd.DataFrame:
    """As `flat_positions`, from a .lay file. Unnamed channels go by the file's own numbers."""
    rows = _layout_rows(path)
    known = {number: xyz for number, _, xyz in rows}
    named: dict[str, np.ndarray] = {}
    for _, name, xyz in rows:
        if (named.setdefault(channel_key(tidy_name(name, channel_type)), xyz) != xyz).any():
            raise InputError(f"{path.name} has two positions for {name}. Keep one.")
    known |= named
    flat = _placed([channel_key(name) for name in channels], known)[:, :2]
    if np.isnan(flat).all():
        raise InputError(
            f"{path.name} names none of the channels, such as {channels[0]}. Give another."
        )
    everything = np.array([xyz[:2] for _, _, xyz in rows])
    centre = everything.mean(axis=0)
    x, y = ((flat - centre) / (np.hypot(*(everything - centre).T).max() or 1)).T
    # A layout has no angles; take its rim for the 10-20 ring, or for that of a fuller array.
    rim = np.degrees(_LEAST_SPAN) if len(rows) <= 32 else 100
    positions = {"x": _OUTERMOST * x, "y": _OUTERMOST * y, "polar": rim * np.hypot(x, y)}
    return pd.DataFrame(positions, index=pd.Index(channels, name="channel"))


def _layout_rows(path: Path) -> list[tuple[str, str, np.ndarray]]:
    """Each sensor's number, name and position."""
    try:
        lines = decoded(path.read_bytes()).splitlines()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    rows = []
    for count, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            *cells, name = line.strip().split(maxsplit=5)
            number, x, y, _, _ = (float(cell.replace(",", ".")) for cell in cells)
            if name not in ("COMNT", "SCALE"):
                rows.append((f"{number:g}", name, np.asarray_chkfinite([x, y, 0])))
        except ValueError:
            raise InputError(
                f"{path.name} has {line[:60]!r} in line {count}. Each line of a layout needs a "
                "number, x, y, width, height and a name, with spaces between them."
            ) from None
    return rows


def _placed(keys: list[str], known: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.array([known.get(key, np.full(3, np.nan)) for key in keys])


def _sphere_centre(points: np.ndarray) -> np.ndarray:
    # |p|² = 2 p·c + constant is linear in the centre c.
    design = np.column_stack([2 * points, np.ones(len(points))])
    return np.linalg.lstsq(design, (points**2).sum(axis=1))[0][:3]
