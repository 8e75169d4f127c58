"""FieldTrip's raw data structure. MNE's own reader needs the original recording's header."""

import re
from typing import Any

import mne
import numpy as np

from neurolib import InputError

from ._channels import channel_key, is_bipolar, standard_positions, tidy_name
from ._failures import check_size

# As in MNE, axial gradiometers count as "mag": they too measure tesla.
_TYPES = {"megmag": "mag", "meggrad": "mag", "megaxial": "mag", "meg": "mag", "megplanar": "grad"}
_TYPES |= dict.fromkeys(("refmag", "refgrad", "megref", "refplanar"), "ref_meg")
_TYPES |= {"trigger": "stim"} | {kind: kind for kind in ("eeg", "ecg", "eog", "emg")}
_METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001}
_SI = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "µV": 1e-6, "fT": 1e-15, "pT": 1e-12, "T/cm": 100.0}
_X_FRONT = ("bti", "4d", "ctf", "yokogawa", "ricoh", "eeglab", "als")
_X_RIGHT = ("neuromag", "itab", "ras", "mni", "acpc", "spm", "tal", "captrak")


def is_fieldtrip(value: Any) -> bool:
    return isinstance(value, dict) and {"trial", "label"} <= value.keys()


def read_fieldtrip(name: str, data: dict[str, Any]) -> mne.io.BaseRaw | mne.BaseEpochs:
    labels = _strings(data["label"])
    stored = data["trial"]
    several = isinstance(stored, list) or stored.ndim == 3 or stored.dtype == object
    trials = [np.array(trial, float, ndmin=2) for trial in (stored if several else [stored])]
    if any(len(trial) != len(labels) for trial in trials):
        raise InputError(
            f"{name} has {len(labels)} labels, but not as many rows in each trial. "
            "Save the output of ft_preprocessing again."
        )
    check_size(name, len(labels), sum(trial.shape[1] for trial in trials))
    time = data.get("time", [])
    time = np.ravel(time[0] if len(time) and np.ndim(time[0]) else time)
    info = mne.create_info(labels, _rate(name, data, time), _types(data, labels))
    _place(info, data)
    scales = _scales(data, info, trials[0])
    trials = [trial * scales[:, None] for trial in trials]
    lengths = [trial.shape[1] for trial in trials]
    if len(trials) > 1 and len(set(lengths)) == 1:
        return mne.EpochsArray(np.stack(trials), info, tmin=time[0] if len(time) else 0)
    raw = mne.io.RawArray(np.hstack(trials), info)
    joins = np.cumsum(lengths)[:-1] / info["sfreq"]
    return raw.set_annotations(mne.Annotations(joins, 0, "boundary"))


def _rate(name: str, data: dict[str, Any], time: np.ndarray) -> float:
    stated = float(data.get("fsample", 0))
    if len(time) > 1:  # FieldTrip itself trusts the time axis over fsample
        rate = (len(time) - 1) / float(time[-1] - time[0])
        return stated if np.isclose(stated, rate, rtol=1e-4) else round(rate, 6)
    if not stated:
        raise InputError(f"{name} has neither time nor fsample. Save it again with one of them.")
    return stated


def _strings(value: Any) -> list[str]:
    return [str(item).strip() for item in np.ravel(value)]


def _part(data: dict[str, Any], name: str) -> dict[str, Any]:
    for holder in (data, data.get("hdr")):
        if isinstance(holder, dict) and isinstance(holder.get(name), dict):
            return holder[name]
    return {}


def _by_label(part: dict[str, Any], field: str) -> dict[str, str]:
    return dict(zip(_strings(part.get("label", [])), _strings(part.get(field, [])), strict=False))


def _types(data: dict[str, Any], labels: list[str]) -> list[str]:
    grad = _part(data, "grad")
    stated = _by_label(_part(data, "hdr"), "chantype") | _by_label(grad, "chantype")
    electrodes = _strings(_part(data, "elec").get("label", []))
    # On an EEG cap, A1 to A128 are electrodes.
    has_meg = bool(grad) or (
        not electrodes and sum(bool(re.fullmatch(r"A\d+", label)) for label in labels) > 100
    )

    def kind(label: str) -> str:
        if known := _TYPES.get(stated.get(label, "").lower()):
            return known
        if other := re.search(r"e[cko]g|emg", label.lower()):
            return other[0].replace("k", "c")
        if re.match(r"trig|sti|status|response", label, re.I):
            return "stim"
        if re.fullmatch(r"MEG ?\d{3}[23]", label):
            return "grad"
        if re.fullmatch(r"MEG ?\d+|M[LRZ][CFOPT]\d\d(-\d+)?", label):
            return "mag"
        if has_meg and re.fullmatch(r"AG?\d+", label) and label not in electrodes:
            return "mag"
        site = tidy_name(label, "eeg")
        named = channel_key(site) in standard_positions() or is_bipolar(site)
        return "eeg" if named or label in electrodes or "EEG" in label or not has_meg else "misc"

    return [kind(label) for label in labels]


def _scales(data: dict[str, Any], info: mne.Info, trial: np.ndarray) -> np.ndarray:
    """Factors to MNE's volts and teslas."""
    units = _by_label(_part(data, "grad"), "chanunit") | _by_label(_part(data, "hdr"), "chanunit")
    scales = np.array([_SI.get(units.get(label, ""), 1.0) for label in info.ch_names])
    eeg = [row for row in mne.pick_types(info, eeg=True) if units.get(info.ch_names[row]) is None]
    eeg += [
        row for row in mne.pick_types(info, eeg=True) if units.get(info.ch_names[row]) == "unknown"
    ]
    # FieldTrip's habit is microvolts, and no scalp gives a tenth of a volt.
    if eeg and np.nanmedian(np.nanstd(trial[eeg], axis=1)) > 0.1:
        scales[eeg] = 1e-6
    # A description in centimetres says T/cm whatever the samples are. No head gives 500 fT/cm.
    planar = [row for row, label in enumerate(info.ch_names) if units.get(label) == "T/cm"]
    if planar and np.nanmedian(np.nanstd(trial[planar], axis=1)) > 5e-13:
        scales[planar] = 1.0
    return scales


def _coordinate_system(sensors: dict[str, Any]) -> str:
    """The name of the sensors' axes, or '' if we do not know them."""
    systems = [str(sensors.get(key, "")).lower() for key in ("coordsys", "type")]
    return next((name for name in systems if name.startswith(_X_FRONT + _X_RIGHT)), "")


def _place(info: mne.Info, data: dict[str, Any]) -> None:
    """Set the positions in MNE's head axes. Those in unknown axes are left out."""
    channels = {channel["ch_name"]: channel for channel in info["chs"]}
    for sensors in (_part(data, "elec"), _part(data, "grad")):
        labels = _strings(sensors.get("label", []))
        fields = (sensors[key] for key in ("chanpos", "elecpos", "pnt") if key in sensors)
        places = np.array(next(fields, []), float).reshape(-1, 3)
        system = _coordinate_system(sensors)
        if not system or not labels or len(places) < len(labels):
            continue
        turn = [[0, 1, 0], [-1, 0, 0], [0, 0, 1]] if system.startswith(_X_FRONT) else np.eye(3)
        metres = _METRES.get(str(sensors.get("unit")))
        if metres is None:  # a head's radius is near 0.1 m
            metres = 10.0 ** -np.round(np.log10(np.nanmedian(np.linalg.norm(places, axis=1)) / 0.1))
        normals = np.array(sensors.get("chanori", np.full_like(places, np.nan))).reshape(-1, 3)
        for label, place, normal in zip(labels, places @ turn, normals @ turn, strict=False):
            if label in channels:
                channels[label]["loc"][:] = 0
                channels[label]["loc"][:3] = place * metres
                channels[label]["loc"][9:] = np.nan_to_num(normal)
    if _part(data, "grad"):
        info["dev_head_t"] = mne.transforms.Transform("meg", "head")
