"""MATLAB files of any version, and NumPy files: loading them, and finding the samples."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pymatreader
import scipy.io

from neurolib import InputError

from ._clocks import is_time
from ._failures import check_size, cut_short
from ._plain import Numbers, time_last, unnamed

_RATE = re.compile(r"fs|sfreq|srate|fsample|sampl(e|ing)_?(rate|freq(uency)?)", re.I)
_LABELS = re.compile(r"(ch(an(nel)?)?|electrode|sensor)?s?_?(names?|labels?)?", re.I)


def matlab_variables(path: Path) -> dict[str, Any]:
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


def read_npy(path: Path) -> Numbers:
    with path.open("rb") as stream:
        first_version = np.lib.format.read_magic(stream) == (1, 0)
        formats = np.lib.format
        header = formats.read_array_header_1_0 if first_version else formats.read_array_header_2_0
        shape, _, dtype = header(stream)
        n_bytes = path.stat().st_size - stream.tell()
    if dtype.hasobject:
        raise InputError(
            f"{path.name} holds pickled Python objects, which could run code and are never "
            "loaded. Save the samples alone, as an array of numbers."
        )
    if dtype.kind not in "fiu":
        raise InputError(f"{path.name} holds {dtype.name} values. Save an array of real numbers.")
    shape = _two_sides(path.name, shape)
    check_size(path.name, min(shape), max(shape))
    if n_bytes < (whole := math.prod(shape) * dtype.itemsize):
        raise cut_short(path.name, f"it holds {n_bytes / whole:.1%} of its samples")
    return unnamed(path.name, np.load(path, allow_pickle=False).reshape(shape))


def from_variables(name: str, variables: dict[str, Any]) -> Numbers:
    """The one matrix of a MATLAB file, with any names, times and rate saved beside it."""
    arrays = {key: value for key, value in variables.items() if _is_real_array(value)}
    times = {key: a for key, a in arrays.items() if a.ndim == 1 and is_time(_field(key))}
    numbers = _samples(name, {key: a for key, a in arrays.items() if key not in times}, variables)
    times = {key: array for key, array in times.items() if len(array) == numbers.data.shape[1]}
    return Numbers(
        np.vstack([numbers.data, *times.values()]) if times else numbers.data,
        [*numbers.labels, *map(_field, times)],
        _stated_rate(name, variables),
    )


def _is_real_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.size > 1


def _samples(name: str, arrays: dict[str, np.ndarray], variables: dict[str, Any]) -> Numbers:
    """The recording among the arrays: one matrix, or one vector for each channel."""
    if not arrays:
        raise InputError(
            f"{name} holds no matrix of real numbers. Save the samples as one matrix, "
            "not as a table or cell array."
        )
    # Far shorter arrays are events, positions and the like.
    longest = max(max(array.shape) for array in arrays.values())
    arrays = {key: array for key, array in arrays.items() if max(array.shape) > longest / 10}
    matrices = [array for array in arrays.values() if array.ndim > 1]
    matrix, *rivals = matrices or arrays.values()
    if not rivals and max(matrix.shape) == longest:
        return _named(name, matrix.reshape(_two_sides(name, matrix.shape)), variables)
    if {array.shape for array in arrays.values()} == {(longest,)}:
        return Numbers(np.array(list(arrays.values())), list(map(_field, arrays)))
    raise InputError(
        f"{name} holds several arrays that could be the recording: {', '.join(list(arrays)[:8])}. "
        "Save the right one in a file of its own."
    )


def _named(name: str, matrix: np.ndarray, variables: dict[str, Any]) -> Numbers:
    for key, value in variables.items():
        if not _LABELS.fullmatch(_field(key)) or not isinstance(value, list | np.ndarray):
            continue
        if len(value) in matrix.shape and all(isinstance(item, str) for item in value):
            in_rows = time_last(name, matrix.shape)
            if len(value) == min(matrix.shape):  # or else they label the samples
                return Numbers(matrix if in_rows else matrix.T, [str(v).strip() for v in value])
    return unnamed(name, matrix)


def _stated_rate(name: str, variables: dict[str, Any]) -> float | None:
    rates = {
        float(value)
        for key, value in variables.items()
        if _RATE.fullmatch(_field(key)) and isinstance(value, int | float) and value > 0
    }
    if len(rates) > 1:
        listed = " and ".join(f"{rate:g}" for rate in sorted(rates))
        raise InputError(f"{name} states rates of {listed} Hz. Save it with the right one alone.")
    return next(iter(rates), None)


def _two_sides(name: str, shape: tuple[int, ...]) -> tuple[int, ...]:
    sides = [side for side in shape if side != 1]
    if not sides or 0 in sides:
        raise InputError(f"{name} holds no samples. Export it again.")
    if len(sides) > 2:
        raise InputError(
            f"{name} holds {' × '.join(map(str, shape))} numbers, and does not say which side is "
            "epochs and which channels. Save channels × samples, or epochs as FIF, EEGLAB or "
            "FieldTrip."
        )
    return (1, *sides)[-2:]


def _field(key: str) -> str:
    return key.rpartition(".")[2]
