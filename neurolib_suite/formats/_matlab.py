"""Loading MATLAB files of any version."""

import math
from pathlib import Path
from typing import Any

import pymatreader
import scipy.io

from ._failures import check_size


def variables(path: Path) -> dict[str, Any]:
    """All variables, with the fields of structures also under 'structure.field'."""
    for shape in _shapes(path):
        check_size(path.name, 1, math.prod(shape))
    loaded = pymatreader.read_mat(path)
    return _flattened({name: value for name, value in loaded.items() if name[:2] != "__"})


def fdt_name(path: Path) -> str:
    """The data file that an EEGLAB .set names; empty where it holds the samples itself."""
    if not _is_hdf5(path):
        kinds = {name: kind for name, _, kind in scipy.io.whosmat(path)}
        if kinds.get("data", "char") != "char":
            return ""
    fields = pymatreader.read_mat(path, variable_names=["EEG", "data"])
    data = fields.get("EEG", fields).get("data")
    return data if isinstance(data, str) else ""


def _is_hdf5(path: Path) -> bool:
    return scipy.io.matlab.matfile_version(path)[0] == 2


def _shapes(path: Path) -> list[tuple[int, ...]]:
    if not _is_hdf5(path):
        return [shape for _, shape, _ in scipy.io.whosmat(path)]
    import h5py  # comes with pymatreader

    shapes: list[tuple[int, ...]] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: shapes.append(getattr(item, "shape", None) or ()))
    return shapes


def _flattened(fields: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for name, value in fields.items():
        flat[prefix + name] = value
        if isinstance(value, dict) and name != "cfg":  # FieldTrip's history holds older data
            flat |= _flattened(value, f"{prefix}{name}.")
    return flat
