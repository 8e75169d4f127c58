"""The table of facts on how each recording was made. A new fact is a column, and an entry here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
import pandas as pd

from neurolib import listing

from ..cleaning import Quality
from ..datasets import facets_of, is_bids_name, names_a_site, overlap, state_of
from ..formats import CLIPPED_SHARE, LINE, MAINS, Traces
from ._cohort import Cohort, Sitting
from ._runs import Run

KEYS = ["subject", "group", "condition", "file"]  # every other column is a fact
_FACETS = {"task": "task", "session": "session", "acq": "acquisition", "proc": "processing"}
_FACETS |= {"condition": "state", "segment": "state", "site": "site"}


class Source(Enum):
    STATED = "stated"  # by the file, a sidecar or a table
    MEASURED = "measured"  # in the samples
    CLEANING = "cleaning"


@dataclass(frozen=True)
class Fact:
    """How one column of the table is judged and worded."""

    name: str
    topic: str = ""  # facts of one topic share a warning and a remedy. By default it is the name
    source: Source = Source.STATED
    enough: float | None = None  # the least difference that matters; None for a category
    is_relative: bool = False  # whether `enough` is a share of the cohort's median
    unit: str = ""
    decimals: int = 1
    # The frequencies that it can change, in Hz. With `scales`, as multiples of the stated values.
    reach: tuple[float, float] = (0, math.inf)
    scales: bool = False
    limit: float | None = None  # from here on it is a fault, even if every recording has it
    names_odd: bool = False  # whether a few recordings that are unlike the rest are named
    tells_conditions: bool = False  # whether conditions differ in it by design


HIGH_PASS, LOW_PASS = "high-pass filtering or drift", "low-pass filtering or muscle"
HUM, CLEANED_AWAY = "mains hum", "the amount cleaned away"


def _in_spectrum(name: str, topic: str, enough: float, low: float, high: float = math.inf) -> Fact:
    return Fact(name, topic, Source.MEASURED, enough, unit=" dB", reach=(low, high), names_odd=True)


def _fault(name: str, topic: str, limit: float, unit: str, decimals: int = 1) -> Fact:
    return Fact(name, topic, Source.MEASURED, limit, unit=unit, decimals=decimals, limit=limit)


def _stated_edge(name: str, topic: str, reach: tuple[float, float]) -> Fact:
    return Fact(name, topic, unit=" Hz", reach=reach, scales=True, names_odd=True)


# A first-order high-pass takes under 1 dB from 2.5 times its edge, and a second-order low-pass
# under 1 dB from two thirds of its edge. The ends reach as far as edges of 1.6 and 30 Hz then do.
# 3 dB is half of the power, and 6 dB half of the amplitude.
FACTS = {
    "site": Fact("site"),
    "rate_hz": Fact("sampling rate", unit=" Hz", names_odd=True),
    "seconds": Fact("length", enough=0.25, is_relative=True, unit=" s", decimals=0),
    "montage": Fact("montage"),
    "reference": Fact("reference", names_odd=True),
    "task": Fact("task", names_odd=True, tells_conditions=True),
    "state": Fact("condition", names_odd=True, tells_conditions=True),
    "session": Fact("session", tells_conditions=True),
    "other_states": Fact("marking of open eyes, stimulation or sleep", tells_conditions=True),
    "sensor_shift_percent": Fact(
        "sensors' distance from their usual places (against the array's radius)",
        "sensor positions",
        enough=20,  # of the array's radius, which is about 2 cm
        unit="%",
        decimals=0,
        limit=30,
    ),
    "highpass_hz": _stated_edge("stated high-pass filter", HIGH_PASS, (0, 2.5)),
    "low_end_db": _in_spectrum("low end of the spectrum", HIGH_PASS, 3, 0, 4),
    "lowpass_hz": _stated_edge("stated low-pass filter", LOW_PASS, (2 / 3, math.inf)),
    "high_end_db": _in_spectrum("high end of the spectrum", LOW_PASS, 3, 20),
    "top_end_db": _in_spectrum("spectrum near 70 Hz", LOW_PASS, 6, 40),
    "filters": Fact("sidecar's description of the filters", "filters", names_odd=True),
    "mains_hz": _stated_edge("stated mains frequency", HUM, (0.9, math.inf)),
    **{f"hum_{hz}_db": _in_spectrum(f"hum at {hz} Hz", HUM, 6, 0.9 * hz) for hz in MAINS},
    "unstated_hum_db": Fact(
        "hum at another frequency than the stated one",
        HUM,
        Source.MEASURED,
        math.inf,  # the two columns above compare it
        unit=" dB",
        reach=(0.9 * min(MAINS), math.inf),
        limit=LINE,
    ),
    "other_line_hz": Fact(
        "line in the spectrum",
        "hum",
        Source.MEASURED,
        unit=" Hz",
        reach=(0.9, math.inf),
        scales=True,
    ),
    # The entropies call two samples alike within about 0.2 SD.
    "step_sd": _fault("step between stored values", "step size", 0.2, " SD", 2),
    "clipped_percent": _fault(
        "share of clipped samples in the worst channel", "clipping", 100 * CLIPPED_SHARE, "%"
    ),
    "bridged_percent": Fact(
        "share of bridged electrodes", "bridged electrodes", Source.MEASURED, 5, unit="%"
    ),
    "muscle": Fact("muscle index", "muscle activity", Source.CLEANING, 0.1, decimals=2),
    "heartbeat": Fact("heartbeat's size", "the heartbeat", Source.CLEANING, 3, unit=" robust SDs"),
    "epochs_kept_percent": Fact("share of epochs kept", CLEANED_AWAY, Source.CLEANING, 5, unit="%"),
    "channels_lost": Fact("number of channels lost", CLEANED_AWAY, Source.CLEANING, 0.5),
    "components_removed": Fact("number of components removed", CLEANED_AWAY, Source.CLEANING, 0.5),
}


def fact_of(column: str) -> Fact:
    """A column without an entry is a stated category, under its own name."""
    return FACTS.get(column) or Fact(column.replace("_", " "))


def recording_facts(
    cohorts: Cohort | Mapping[str, Cohort], cleaning: Mapping[Sitting, Quality] | None = None
) -> pd.DataFrame:
    """A row for each recording and condition, with `KEYS` and a column for each known fact.

    Several cohorts are given by the names of their sites, which then lead their subjects' labels.
    `cleaning` goes by the table's subject and condition.
    """
    sites = {"": cohorts} if isinstance(cohorts, Cohort) else cohorts
    rows, runs = [], []
    for site, cohort in sites.items():
        people, column = cohort.participants, site_column(cohort.participants)
        for (subject, condition), sitting in cohort.runs.items():
            shared: dict[str, Any] = {"subject": subject, "condition": condition}
            shared["group"] = people.at[subject, "group"]
            if site:
                shared |= {"subject": f"{site}/{subject}", "site": site}
            elif column and pd.notna(label := people.at[subject, column]):
                shared["site"] = f"{label:g}" if isinstance(label, float) else str(label)
            shared["seconds"] = sum(run.recording.seconds for run in sitting)
            quality = (cleaning or {}).get((shared["subject"], condition), Quality())
            shared |= _cleaned(quality, is_meg=cohort.channel_type != "eeg")
            rows += [_stated(run) | _measured(run) | shared for run in sitting]
            runs += sitting
    table = pd.DataFrame(rows).assign(montage=_montages(runs), sensor_shift_percent=_shifts(runs))
    groups = dict.fromkeys(group for cohort in sites.values() for group in cohort.groups)
    table["group"] = pd.Categorical(table["group"], list(groups), ordered=True)
    table = table.dropna(axis="columns", how="all")
    words = [c for c in table if c not in (*KEYS, "site") and table[c].dtype.kind == "O"]
    table[words] = table[words].fillna("none")
    return table[[column for column in dict.fromkeys([*KEYS, *FACTS, *table]) if column in table]]


def site_column(participants: pd.DataFrame) -> str | None:
    return next((name for name in map(str, participants) if names_a_site(name)), None)


def _stated(run: Run) -> dict[str, Any]:
    """A frequency that is not stated is 0."""
    recording, facets = run.recording, run.rows[0].facets
    if is_bids_name(recording.source.name):  # a table or a pattern does not hide these
        facets = {**facets_of(recording.source.name), **facets}
    inside = overlap([(at - 1, at + 1) for at in recording.breaks], recording.spans)
    others = any(state_of(event.label) != "closed" for event in run.states)
    has_low_pass = recording.highest < 0.999 * recording.sfreq / 2
    return {
        "file": recording.source.name,
        "rate_hz": float(f"{recording.sfreq:g}"),
        "highpass_hz": float(f"{recording.lowest:.2g}"),
        "lowpass_hz": float(f"{recording.highest:.3g}") if has_low_pass else 0.0,
        "mains_hz": float(recording.line_freq or 0),
        **{column: facets[facet] for facet, column in _FACETS.items() if facet in facets},
        **run.header.state,
        "continuity": "broken" if any(b - a > 1 for a, b in inside) else "unbroken",
        "other_states": "present" if others else "absent",
    }


def _measured(run: Run) -> dict[str, float]:
    values = (run.header.probe.traces if run.header.probe else Traces()).values
    if not (values and (stated := run.recording.line_freq)):
        return values
    others = [values[f"hum_{hz}_db"] for hz in MAINS if abs(hz - stated) > 1]
    return values | {"unstated_hum_db": np.fmax.reduce(others)}


def _cleaned(quality: Quality, *, is_meg: bool) -> dict[str, float]:
    if not quality.dropped:  # no epoch was judged
        return {}
    return {
        "muscle": float(np.mean(list(quality.muscle.values()) or np.nan)),
        "heartbeat": quality.heartbeat if is_meg else np.nan,
        "epochs_kept_percent": 100 * quality.share_kept,
        "channels_lost": len(quality.lost),
        "components_removed": sum(quality.components.values()) if quality.components else np.nan,
    }


def _montages(runs: list[Run]) -> list[str]:
    montages = [frozenset(run.recording.labels) for run in runs]
    shared = frozenset.intersection(*montages)
    return [
        f"{len(keys)} channels"
        + (f" (with {listing(sorted(keys - shared), most=4)})" if keys != shared else "")
        for keys in montages
    ]


def _shifts(runs: list[Run]) -> np.ndarray:
    """How far each run's sensors lie from those of the same names in the most typical run."""
    shifts = np.full(len(runs), np.nan)
    placed = {at: run.header.positions for at, run in enumerate(runs) if run.header.positions}
    keys = sorted(set.intersection(*map(set, placed.values()))) if placed else []
    if len(keys) < 4:
        return shifts
    places = np.array([[positions[key] for key in keys] for positions in placed.values()], float)
    places -= places.mean(axis=1, keepdims=True)  # files differ in their origin and unit
    places /= np.sqrt((places**2).sum(axis=2).mean(axis=1)).clip(1e-30)[:, None, None]
    typical = places[np.abs(places - np.median(places, axis=0)).sum(axis=(1, 2)).argmin()]
    # Electrodes are placed and digitised by hand, while a helmet's slots are exact.
    summary = np.median if runs[0].recording.channel_type == "eeg" else np.max
    shifts[list(placed)] = 100 * summary(np.linalg.norm(places - typical, axis=2), axis=1)
    return shifts
