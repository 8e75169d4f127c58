"""How often the rule for noisy channels loses a good channel, and how often it finds a bad one.

Faults are added to channels, drawn at random, of two EEG cohorts and of real and simulated MEG.
Any flag on another channel counts as a good channel lost, though raw files have bad ones too.
Run it with `python benchmarks/noisy_channels.py`, with NEUROLIB_TEST_DATA naming the folder that
holds ds004504-excerpt, eegmmidb-rest and meg; it prints Markdown tables.
"""

import os
import sys
import timeit
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
from scipy import fft

from neurolib_suite import load_cohort
from neurolib_suite.cleaning._noisy import find_noisy
from neurolib_suite.cohort import Epochs
from neurolib_suite.simulation import Simulation

TRIALS = 80  # at least, for each cohort and situation
MEG_TRIALS = 10
BAND = (0.5, 40)  # of the filter that follows
HEADSETS = {4: "FP1 FP2 O1 O2", 8: "FP1 FP2 C3 C4 P7 P8 O1 O2"}
CHAINS = ["FP1 F7 T7 P7 O1", "FP2 F8 T8 P8 O2", "FP1 F3 C3 P3 O1", "FP2 F4 C4 P4 O2", "FZ CZ PZ"]
NEW_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


@dataclass(frozen=True)
class Case:
    data: np.ndarray
    sfreq: float
    names: list[str]
    kind: str
    sd: float  # of the median channel at 1–40 Hz, which is less than as stored
    bad: tuple[int, ...] = ()

    @property
    def times(self) -> np.ndarray:
        return np.arange(self.data.shape[1]) / self.sfreq


Step = Callable[[Case, np.random.Generator], Case]
Detector = Callable[[Case], np.ndarray]


def as_case(data: np.ndarray, sfreq: float, names: list[str], kind: str) -> Case:
    freqs = fft.rfftfreq(data.shape[1], 1 / sfreq)
    in_band = fft.irfft(fft.rfft(data) * ((freqs >= 1) & (freqs <= 40)))
    return Case(data, sfreq, names, kind, float(np.median(in_band.std(axis=1))))


def from_raw(raw: mne.io.BaseRaw) -> Case:
    names = [name.strip(".").upper() for name in raw.ch_names]
    names = [NEW_NAMES.get(name, name) for name in names]
    return as_case(raw.get_data(), raw.info["sfreq"], names, raw.get_channel_types()[0])


def read_cohort(folder: Path) -> list[Case]:
    paths = sorted(folder.rglob("*.edf"))
    return [from_raw(mne.io.read_raw_edf(path, verbose="error")) for path in paths]


def with_faults(case: Case, faults: np.ndarray, rng: np.random.Generator) -> Case:
    bad = rng.choice(len(case.data), len(faults), replace=False)
    data = case.data.copy()
    data[bad] += faults
    return replace(case, data=data, bad=tuple(bad))


def noise(
    size: float = 4,
    count: int = 1,
    *,
    band: tuple[float, float] = (0, np.inf),
    pink: bool = False,
    same: bool = False,
    share: float = 1,
    stored: bool = False,
) -> Step:
    def step(case: Case, rng: np.random.Generator) -> Case:
        n = case.data.shape[1]
        freqs = fft.rfftfreq(n, 1 / case.sfreq)
        gain = ((freqs > band[0]) & (freqs <= band[1])) / np.maximum(freqs, freqs[1]) ** (pink / 2)
        faults = fft.irfft(fft.rfft(rng.normal(size=(1 if same else count, n))) * gain, n)
        sd = np.median(case.data.std(axis=1)) if stored else case.sd
        faults *= size * sd / faults.std(axis=1, keepdims=True)
        faults *= np.roll(np.arange(n) < share * n, rng.integers(n))
        return with_faults(case, np.broadcast_to(faults, (count, n)), rng)

    return step


def hum(mains: float, count: int) -> Step:
    def step(case: Case, rng: np.random.Generator) -> Case:
        wave = 4 * np.sqrt(2) * case.sd * np.sin(2 * np.pi * (mains + 0.03) * case.times + 1)
        return with_faults(case, np.tile(wave, (count, 1)), rng)

    return step


def hum_on_all(case: Case, rng: np.random.Generator) -> Case:
    angle = 2 * np.pi * (rng.choice([50, 60]) + rng.normal(0, 0.05)) * case.times
    sizes = 20 * np.sqrt(2) * case.sd * rng.lognormal(0, 0.4, len(case.data))
    phases = rng.normal(0, 0.5, len(case.data))
    mix = sizes[:, None] * np.column_stack([np.cos(phases), np.sin(phases)])
    return replace(case, data=case.data + mix @ [np.sin(angle), np.cos(angle)])


def drift(case: Case, rng: np.random.Generator) -> Case:
    shapes = [np.full_like(case.times, 1000), 2 * case.times, 10 * np.sin(0.3 * case.times)]
    return replace(case, data=case.data + case.sd * rng.normal(size=(len(case.data), 3)) @ shapes)


def spread(case: Case, wave: np.ndarray, gains: dict[str, float]) -> Case:
    pattern = [gains.get(name, 0) for name in case.names]
    return replace(case, data=case.data + np.outer(pattern, wave))


def blinks(case: Case, rng: np.random.Generator) -> Case:
    onsets = np.cumsum(rng.uniform(1, 3, round(case.times[-1] / 2)))
    wave = 150e-6 * np.exp(-(((case.times - onsets[:, None]) / 0.1) ** 2)).sum(axis=0)
    return spread(case, wave, {"FP1": 1, "FP2": 1, "F7": 0.4, "F8": 0.4, "F3": 0.3, "F4": 0.3})


def alpha(case: Case, rng: np.random.Generator) -> Case:
    angle = 2 * np.pi * 10 * case.times + np.cumsum(rng.normal(0, 0.1, len(case.times)))
    wave = 2.5 * np.sqrt(2) * case.sd * np.sin(angle)
    return spread(case, wave, {"O1": 1, "O2": 1, "P3": 0.5, "PZ": 0.5, "P4": 0.5})


def too_large(case: Case, rng: np.random.Generator) -> Case:
    row = int(rng.integers(len(case.data)))
    data = case.data.copy()
    data[row] *= 1000
    return replace(case, data=data, bad=(row,))


def average_reference(case: Case, rng: np.random.Generator) -> Case:
    return replace(case, data=case.data - case.data.mean(axis=0))


def excerpt(seconds: int) -> Step:
    def step(case: Case, rng: np.random.Generator) -> Case:
        n = round(seconds * case.sfreq)
        data = case.data[:, rng.integers(case.data.shape[1] - n) :][:, :n]
        return as_case(data, case.sfreq, case.names, case.kind)

    return step


def headset(count: int) -> Step:
    def step(case: Case, rng: np.random.Generator) -> Case:
        names = HEADSETS[count].split()
        data = case.data[[case.names.index(name) for name in names]]
        return as_case(data, case.sfreq, names, case.kind)

    return step


def subset(count: int) -> Step:
    def step(case: Case, rng: np.random.Generator) -> Case:
        rows = rng.choice(len(case.data), count, replace=False)
        return as_case(case.data[rows], case.sfreq, [case.names[row] for row in rows], case.kind)

    return step


def bipolar(case: Case, rng: np.random.Generator) -> Case:
    chains = [[case.names.index(name) for name in chain.split()] for chain in CHAINS]
    data = np.concatenate([np.diff(case.data[chain], axis=0) for chain in chains])
    return as_case(data, case.sfreq, [str(row) for row in range(len(data))], case.kind)


SITUATIONS: dict[str, list[Step]] = {
    "Untouched": [],
    "White noise, 4 SDs": [noise()],
    "The same, SD as stored": [noise(stored=True)],
    "White noise, 2 SDs": [noise(2)],
    "Pink noise": [noise(pink=True)],
    "Noise at 1–40 Hz": [noise(band=(1, 40))],
    "Noise at 1–4 Hz": [noise(band=(1, 4))],
    "Noise at 8–12 Hz": [noise(band=(8, 12))],
    "Noise at 30–45 Hz": [noise(band=(30, 45))],
    "5 noisy channels": [noise(count=5)],
    "5 with the same noise": [noise(count=5, same=True)],
    "Noisy for 40% of the time": [noise(share=0.4)],
    "1,000 times too large": [too_large],
    "50 Hz hum of 4 SDs on 1": [hum(50, 1)],
    "60 Hz hum of 4 SDs on 3": [hum(60, 3)],
    "Hum of 20 SDs on all, 1 noisy": [hum_on_all, noise()],
    "Offsets and drift on all, 1 noisy": [drift, noise()],
    "10 s, 1 noisy": [excerpt(10), noise()],
    "2 s, 1 noisy": [excerpt(2), noise()],
    "8 channels at random, 1 noisy": [subset(8), noise()],
    "4 channels at random, 1 noisy": [subset(4), noise()],
    "Blinks of 150 µV every 2 s": [blinks],
    "Alpha of 2.5 SDs at the back": [alpha],
    "Stored with the average reference": [average_reference],
    "The same, 1 noisy before it": [noise(), average_reference],
    "Bipolar, untouched": [bipolar],
    "Bipolar, 1 noisy": [bipolar, noise()],
    "Headset of 8, untouched": [headset(8)],
    "Headset of 8, 1 noisy": [headset(8), noise()],
    "Headset of 4, untouched": [headset(4)],
    "Headset of 4, 1 noisy": [headset(4), noise()],
}
MEG_SITUATIONS: dict[str, list[Step]] = {
    "Untouched": [],
    "Noise at 1–40 Hz": [noise(band=(1, 40))],
    "Noise at 1–4 Hz": [noise(band=(1, 4))],
    "5 with the same noise": [noise(count=5, band=(1, 40), same=True)],
    "1,000 times too large": [too_large],
    "Noise of 40 SDs above 43 Hz, which the filter removes": [noise(40, band=(43, np.inf))],
}


def rule(case: Case) -> np.ndarray:
    rows, spans = np.arange(len(case.data)), np.array([[0, case.data.shape[1]]])
    return find_noisy(case.data, case.sfreq, rows, spans, case.kind, BAND)[0]


def lof(case: Case, neighbours: int) -> np.ndarray:
    raw = mne.io.RawArray(
        case.data, mne.create_info(case.names, case.sfreq, case.kind), copy="both"
    )
    raw.filter(1, 40)
    flagged = mne.preprocessing.find_bad_channels_lof(raw, min(neighbours, len(case.data) - 1))
    return np.isin(case.names, flagged)


def rates(cohort: list[Case], steps: list[Step], detect: Detector, trials: int) -> str:
    """The share of bad channels found, and the good channels lost a recording."""
    rng = np.random.default_rng(0)
    found: list[bool] = []
    lost = []
    for case in cohort * (-(-trials // len(cohort)) if steps else 1):
        for step in steps:
            case = step(case, rng)
        flags = detect(case)
        found += list(flags[list(case.bad)])
        lost.append(np.delete(flags, list(case.bad)).sum())
    return f"{f'{np.mean(found):.0%}' if found else '–'} | {np.mean(lost):.2f}"


def print_head(first: str, cohorts: list[str]) -> None:
    print(f"| {first} | " + " | ".join(f"{name}: found | lost" for name in cohorts) + " |")
    print("|---|" + "---:|" * 2 * len(cohorts))


def main() -> None:
    if not (folder := os.environ.get("NEUROLIB_TEST_DATA")):
        sys.exit("Set NEUROLIB_TEST_DATA to the folder of real recordings.")
    mne.set_log_level("error")
    real = {name: read_cohort(Path(folder, name)) for name in ("ds004504-excerpt", "eegmmidb-rest")}

    print_head("Situation", list(real))
    for name, steps in SITUATIONS.items():
        cells = [rates(cohort, steps, rule, TRIALS) for cohort in real.values()]
        print(f"| {name} | {' | '.join(cells)} |")

    print()
    print_head("MNE's LOF, at 1–40 Hz", list(real))
    for neighbours in (20, 8):
        detect = partial(lof, neighbours=neighbours)
        for name in ("Untouched", "White noise, 4 SDs"):
            cells = [rates(cohort, SITUATIONS[name], detect, 1) for cohort in real.values()]
            print(f"| {name}, {neighbours} neighbours | {' | '.join(cells)} |")

    print()
    print_meg(Path(folder, "meg"))
    print()
    print_cost()


def print_meg(folder: Path) -> None:
    """Real files as they are, and simulated people with a heartbeat, head coils and jumps."""
    simulation = Simulation("meg", 1, seconds=12, sfreq=700, meg_artefacts="heart,coils,jumps")
    people = simulation.participants().index
    cohorts = {"Simulated": [from_raw(simulation.recording(name)) for name in people]}
    for name, file in ("Person", "sample_5s_raw.fif"), ("Empty room", "empty_room_raw.fif"):
        raw = mne.io.read_raw_fif(folder / file)
        for kind in ("mag", "grad"):
            cohorts[f"{name}, {kind}"] = [from_raw(raw.copy().pick(kind))]
    print_head("Situation", list(cohorts))
    for name, steps in MEG_SITUATIONS.items():
        cells = [rates(cohort, steps, rule, MEG_TRIALS) for cohort in cohorts.values()]
        print(f"| {name} | {' | '.join(cells)} |")


def print_cost() -> None:
    """What the rule adds to reading and cleaning an MEG file of the papers' size."""
    raw = Simulation("meg", seconds=300, sfreq=169.549).recording("sub-001")
    spoilt = noise(count=5)(from_raw(raw), np.random.default_rng(0))
    for name, data in ("untouched", raw.get_data()), ("5 noisy", spoilt.data):
        with TemporaryDirectory() as folder:
            mne.io.RawArray(data, raw.info).save(Path(folder, "S1_raw.fif"))
            settings = {"band": (0.5, 40), "resample": 169.549, "seconds": 10}
            loads = [
                partial(Epochs(load_cohort(folder), noisy_channels=rule, **settings).load, "S1")
                for rule in ("keep", "drop")
            ]
            times = [[timeit.timeit(load, number=1) for load in loads] for _ in range(10)]
        keep, drop = np.min(times, axis=0)
        print(f"148 sensors for 5 minutes, {name}: {keep:.2f} s, and {drop / keep - 1:.0%} more")


if __name__ == "__main__":
    main()
