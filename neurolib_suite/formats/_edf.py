"""EDF and BDF, in which each channel has a rate, filters and a unit of its own."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from .._notes import Note
from ._channels import brain_channels
from ._contents import Band, Pauses, pass_on, remark, state_bands

_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "low": 8, "high": 8, "digital_low": 8}
_FIELDS |= {"digital_high": 8, "filters": 80, "count": 8}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_VOLTS = {
    1.0: r"v|volts?",
    1e-3: r"mv|millivolts?",
    1e-6: r"([uµμ]|â[µμ]|î¼|\x83ê|micro ?)(v|volts?)",  # also UTF-8 and Shift JIS, as Latin-1
    1e-9: r"nv",
}
# A unit is a whole word, so that the S of "LP:35 SF:256" is none.
_EDGE = r"F?\s*[:=]\s*(\d*[.,]?\d+(?:e[+-]?\d{1,2})?)\s*(?:([km]?hz|k|m?s(?:ec\w*)?)(?![a-z:]))?"
# Onset, duration and texts. The first list of a record has no text, and gives the record's time.
_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\0")


@dataclass(frozen=True)
class _Signal:
    label: str
    unit: str
    span: float  # of the physical range, in `unit`
    filters: str
    count: int  # of samples in a record

    def edge(self, kind: str) -> float:
        """The edge of the "HP" or "LP" filter in Hz, or 0 if none is stated."""
        if not (stated := re.search(kind + _EDGE, self.filters, re.I)):
            return 0.0
        number, unit = float(stated[1].replace(",", ".")), (stated[2] or "").lower()
        number *= {"k": 1e3, "m": 1e-3}.get(unit[:1], 1)
        if "s" in unit:  # a time constant, which only a high-pass has
            return 1 / (2 * math.pi * number) if kind == "HP" and number else 0.0
        return number

    def band(self, sfreq: float) -> Band:
        return self.edge("HP"), min(self.edge("LP") or sfreq, sfreq / 2)

    @property
    def volts(self) -> float | None:
        fits = (size for size, rule in _VOLTS.items() if re.fullmatch(rule, self.unit.lower()))
        return next(fits, None)


def read_edf(path: Path, channels: Sequence[str] | None) -> mne.io.BaseRaw:
    """Open the named channels, or all. The info gets the filters of those named, or of the EEG."""
    with path.open("rb") as stream:
        head = stream.read(256)
        stored = _signals(stream.read(256 * int(head[252:256].replace(b"\0", b" "))))
    raw, encoding = _open(path, channels)
    # MNE numbers repeated labels, and leaves out the annotations' channels.
    signals = dict(zip(raw.ch_names, (stored[i] for i in raw._raw_extras[0]["sel"]), strict=True))
    counted = list(channels or brain_channels(raw.ch_names, "eeg", ())) or raw.ch_names
    seconds = raw._raw_extras[0]["record_length"]  # as a fraction
    per_count = seconds[1] / seconds[0]
    bands = {label: signal.band(signal.count * per_count) for label, signal in signals.items()}
    state_bands(raw, bands, counted)
    _mend_units(raw, {label: signals[label] for label in counted})
    if head[192:197] in (b"EDF+D", b"BDF+D"):
        _mark_pauses(raw, _annotation_records(path, stored, 3 if head[0] == 255 else 2), encoding)
    return raw


def _open(path: Path, channels: Sequence[str] | None) -> tuple[mne.io.BaseRaw, str]:
    chosen = {"include": list(channels), "exclude_after_unique": True} if channels else {}
    try:
        return mne.io.read_raw(path, **chosen), "utf8"
    except Exception as error:
        if "latin1" not in str(error):
            raise
        return mne.io.read_raw(path, encoding="latin1", **chosen), "latin1"


def _signals(header: bytes) -> list[_Signal]:
    n_signals, start, fields = len(header) // 256, 0, {}
    for name, width in _FIELDS.items():
        cells = (header[start + i * width :][:width] for i in range(n_signals))
        fields[name] = [cell.split(b"\0")[0].strip().decode("latin1") for cell in cells]
        start += n_signals * width
    ends = np.char.replace([fields["low"], fields["high"]], ",", ".").astype(float)
    columns = fields["label"], fields["unit"], np.ptp(ends, axis=0), fields["filters"]
    return [_Signal(*row) for row in zip(*columns, map(int, fields["count"]), strict=True)]


def _mend_units(raw: mne.io.BaseRaw, signals: dict[str, _Signal]) -> None:
    """MNE takes every unit but "uV" and "mV" for volts, be it "uv" or blank."""
    spans = [signal.span * signal.volts for signal in signals.values() if signal.volts]
    gains, guessed = raw._raw_extras[0]["units"], []
    for label, signal in signals.items():
        volts = signal.volts
        if volts is None and spans and signal.span and raw.get_channel_types(label) == ["eeg"]:
            usual = np.median(spans) / signal.span
            volts = min(_VOLTS, key=lambda size: max(size / usual, usual / size)) if usual else None
            guessed.append(label)
        if volts:
            gains[raw.ch_names.index(label)] = volts  # which leaves the samples on disk
    if guessed:
        remark(
            raw.info,
            Note(f"No known unit is stated for {', '.join(guessed)}: scaled like the rest."),
        )


def _annotation_records(path: Path, signals: list[_Signal], width: int) -> list[bytes]:
    ends = width * np.cumsum([signal.count for signal in signals])
    content = np.memmap(path, np.uint8, "r", offset=256 * (len(signals) + 1))
    records = content[: len(content) // ends[-1] * ends[-1]].reshape(-1, ends[-1])
    parts = [
        records[:, end - width * signal.count : end]
        for signal, end in zip(signals, ends, strict=True)
        if signal.label in _ANNOTATIONS
    ]
    return [record.tobytes() for record in np.hstack(parts)] if parts else []


def _mark_pauses(raw: mne.io.BaseRaw, records: list[bytes], encoding: str) -> None:
    """MNE joins the records without a break, and leaves annotations at the clock's time."""
    lists = [_LIST.findall(record) for record in records]
    if not lists or not all(lists):
        remark(
            raw.info,
            Note("The file may have pauses (EDF+D), but does not say when: none is marked."),
        )
        return
    starts = np.array([float(entries[0][0]) for entries in lists])
    length = raw.duration / len(starts)
    resumed = 1 + np.flatnonzero(abs(np.diff(starts) - length) > 1 / raw.info["sfreq"] + 1e-3)
    if not len(resumed):
        return
    clock = Pauses(starts - starts[0], length)
    pass_on(raw.info, clock=clock)
    marks = [(record * length, 0.0, "boundary") for record in resumed]
    for onset, duration, texts in (entry for entries in lists for entry in entries):
        span = float(onset) - starts[0], float(duration or 0)
        if not clock.misses(*span):
            words = filter(None, texts.decode(encoding, "replace").split("\x14"))
            marks += [(*clock.stored_span(*span), text.partition("@@")[0]) for text in words]
    raw.set_annotations(mne.Annotations(*map(list, zip(*marks, strict=True))))
    remark(raw.info, Note("The recording was paused (EDF+D). No epoch spans a pause."))
