"""The grid of settings: each measure's own paper's, and the combinations that a cohort can meet."""

import inspect
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from neurolib import InputError, unknown_name

from ..._notes import Note, note_of, with_parameters
from ...cleaning import Cleaning, check_sampling
from ...cohort import Cohort, Epochs
from ...features import BUILT_IN, NARROW, EpochSettings, Measure, by_name, prepared
from ...report import load_paper

CLEANING = {
    "band": "Band (Hz)",
    "resample": "Rate (Hz)",
    "reference": "Reference",
    "epoch_seconds": "Epoch (s)",
    "reject": "Rejection (SDs)",
    "noisy_channels": "Noisy channels",
    "ica": "ICA",
}
CHOICES = CLEANING | {"own": "Own settings"}
_NONE = {
    "band": "unfiltered",
    "resample": "own",
    "reference": "own",
    "reject": "off",
    "ica": "False",
}
_FLAGS = {"per_scale": "tolerance per scale", "composite": "refined composite"}
_Settings = dict[str, Any]
_USUAL_CLEANING = Cleaning()


@dataclass(frozen=True)
class Origin:
    """How a measure's own notebook cuts the recordings and sums the measure up."""

    stem: str = ""  # of the notebook; empty for a measure of no paper
    epochs: EpochSettings = NARROW
    by_region: bool = False  # the logarithm of the mean over regions, not the mean over channels
    bands: list[str] = field(default_factory=list)  # those in which the paper found a difference

    def choices(self, cleaning: Cleaning) -> _Settings:
        """The paper's value of each choice, under the names that `settings` uses."""
        sampling = {"band": list(self.epochs.band), "resample": self.epochs.resample}
        return sampling | {"epoch_seconds": self.epochs.seconds} | asdict(cleaning)

    def in_bands(self) -> _Settings:
        """Further arguments of `Epochs`, for a measure that is taken in several bands."""
        if not (edges := self.epochs.bands):
            return {}
        return {"bands": {name: edges[name] for name in self.bands or edges}, "channels": "auto"}

    def direction(self, measure: str, comparison: str) -> str:
        """What the paper found, if it says."""
        if not self.stem:
            return ""
        differences = load_paper(self.stem).differences.set_index(["measure", "comparison"])
        return str(differences["direction"].dropna().get((measure, comparison), ""))


# The notebooks that do not simply take the mean over channels.
_ANALYSES: dict[str, _Settings] = {
    "01_spectral_entropy": {"by_region": True},
    "03_cross_entropy": {"bands": ["theta", "beta1"]},
}


def origin_of(name: str) -> Origin:
    """A user's measure is taken as in notebook 06."""
    if not (entry := BUILT_IN.get(name)):
        return Origin()
    return Origin(entry.paper, entry.epochs, **_ANALYSES.get(entry.paper, {}))


@dataclass(frozen=True)
class Trial:
    """One measure under one setting."""

    name: str
    number: int  # among the trials of its measure
    choices: dict[str, str]  # as they were asked for, in words
    is_paper: bool
    epochs: Epochs
    measure: Measure


@dataclass(frozen=True)
class Grid:
    trials: list[Trial]  # each measure's first is its paper's
    left_out: pd.DataFrame


def plan(
    cohort: Cohort,
    measure_names: str | Iterable[str],
    settings: Mapping[str, Any],
    *,
    cleaning: Cleaning = _USUAL_CLEANING,
    ica: bool | None = None,
    noisy_channels: str | None = None,
) -> Grid:
    """Each measure at its paper's setting, and at every combination of `settings`.

    `cleaning` holds for the choices that `settings` does not list. `ica` and `noisy_channels`
    override it.
    """
    if not (named := by_name(measure_names)):
        remedy = with_parameters(measure_names=["sampen"])
        raise InputError(
            Note("measure_names is empty. Name a measure, such as with", remedy=remedy)
        )
    _check(settings)
    cleaning = replace(
        cleaning,
        ica=bool(cleaning.ica if ica is None else ica),
        noisy_channels=noisy_channels or cleaning.noisy_channels,
    )
    planner = _Planner(cohort)
    unused = set(settings) - {*CLEANING, *named, *BUILT_IN}
    for name, measure in named.items():
        paper = origin_of(name).choices(cleaning)
        arguments = _arguments(planner.bind(name, measure, paper, {})[1])
        unused -= set(arguments)
        levels = {key: settings.get(key, [paper[key]]) for key in CLEANING}
        cleanings = [paper | combination for combination in _combinations(levels)]
        planner.add(name, measure, paper, cleanings, _variants(name, settings, arguments))
    if unused:
        refusal = unknown_name("setting", sorted(unused)[0], [*CLEANING, *named])
        raise InputError(f"{refusal} An argument of one of the measures will do too.")
    left_out = pd.DataFrame(planner.left_out, columns=["measure", *CHOICES, "reason"])
    return Grid(planner.trials, left_out)


class _Planner:
    """Collects the trials. Those with the same cleaning share one `Epochs`."""

    def __init__(self, cohort: Cohort) -> None:
        self.trials: list[Trial] = []
        self.left_out: list[dict[str, str]] = []
        self._cohort = cohort
        self._epochs: dict[str, Epochs] = {}

    def add(
        self,
        name: str,
        measure: Measure,
        paper: _Settings,
        cleanings: list[_Settings],
        variants: list[_Settings],
    ) -> None:
        """Add the paper's setting, and each variant of the measure under each cleaning."""
        epochs, usual = self.bind(name, measure, paper, {})
        trials = [Trial(name, 1, _in_words(paper, {}), True, epochs, usual)]
        for variant in variants:
            failures = []
            for cleaning in cleanings:
                choices = _in_words(cleaning, variant)
                try:
                    self._fitted(name, cleaning, exactly=cleaning != paper)
                except InputError as error:
                    self.left_out.append({"measure": name, **choices, "reason": note_of(error)})
                    continue
                try:
                    epochs, ready = self.bind(name, measure, cleaning, variant)
                except InputError as error:
                    self.left_out.append({"measure": name, **choices, "reason": note_of(error)})
                    failures.append(error)
                    continue
                if cleaning == paper and _alike(ready, usual):
                    trials[0] = Trial(name, 1, choices, True, epochs, ready)
                else:
                    trials.append(Trial(name, len(trials) + 1, choices, False, epochs, ready))
            if len(failures) == len(cleanings):  # then the fault is not the cohort's
                raise failures[0]
        self.trials += trials

    def bind(
        self, name: str, measure: Measure, cleaning: _Settings, variant: _Settings
    ) -> tuple[Epochs, Measure]:
        epochs = self._fitted(name, cleaning, exactly=False)
        return epochs, prepared(Measure(measure.function, **variant), epochs)

    def _fitted(self, name: str, cleaning: _Settings, *, exactly: bool) -> Epochs:
        seconds = cleaning["epoch_seconds"]
        arguments = {"band": cleaning["band"], "resample": cleaning["resample"], "seconds": seconds}
        arguments |= {"cleaning": Cleaning.of(cleaning), **origin_of(name).in_bands()}
        if (key := repr(arguments)) not in self._epochs:
            self._epochs[key] = Epochs(self._cohort, **arguments)
        epochs = self._epochs[key]
        if exactly and epochs.n_samples + 1 < seconds * epochs.sfreq:
            raise InputError(f"No recording holds an epoch of {seconds:g} s.")
        return epochs


def _check(settings: Any) -> None:
    if not isinstance(settings, Mapping):
        raise InputError(
            f"settings is {settings!r}. Give the values to try for each choice, as in "
            '{"epoch_seconds": [5, 10]}. On the command line, put them in a file for -f.'
        )
    for key, levels in settings.items():
        if not isinstance(levels, list | tuple) or not levels:
            raise InputError(f"In settings, {key} is {levels!r}. Give a list of the values to try.")
    for key in CLEANING:
        for level in settings.get(key, ()):
            choices = Origin().choices(_USUAL_CLEANING) | {key: level}
            try:
                check_sampling(choices["band"], choices["resample"], choices["epoch_seconds"])
                Cleaning.of(choices)
            except InputError as error:
                raise InputError(f"In the list for {key} in settings: {error}") from None


def _arguments(measure: Measure) -> _Settings:
    """The arguments of its function, with their defaults."""
    with suppress(TypeError, ValueError):  # a compiled function may have no signature
        return {
            p.name: p.default
            for p in [*inspect.signature(measure.function).parameters.values()][1:]
        }
    return {}


def _variants(name: str, settings: Mapping[str, Any], arguments: _Settings) -> list[_Settings]:
    """The measure's settings to try: those under its name, crossed with those for an argument."""
    listed = settings.get(name, [{}])
    if not all(isinstance(variant, Mapping) for variant in listed):
        raise InputError(
            f"In settings, {name} is {listed!r}. Give its arguments by name, as in "
            '[{"m": 1, "r": 0.25}, {"m": 2, "r": 0.2}].'
        )
    shared = {key: settings[key] for key in arguments if key in settings and key not in CLEANING}
    return [{**variant, **more} for variant in listed for more in _combinations(shared)]


def _combinations(levels: Mapping[str, Any]) -> list[_Settings]:
    plain = [[list(v) if isinstance(v, tuple) else v for v in values] for values in levels.values()]
    return [dict(zip(levels, values, strict=True)) for values in product(*plain)]


def _alike(first: Measure, second: Measure) -> bool:
    """Whether two settings of one function are the same, once its defaults are filled in."""
    defaults = _arguments(first)
    one, other = defaults | first.settings, defaults | second.settings
    return one.keys() == other.keys() and all(
        value is other[key] or np.array_equal(value, other[key]) for key, value in one.items()
    )


def _in_words(cleaning: _Settings, variant: _Settings) -> dict[str, str]:
    def word(key: str, value: Any) -> str:
        if value is None:
            return _NONE[key]
        if key == "band":
            return f"{value[0]:g}–{value[1]:g}"
        return str(value) if isinstance(value, str | bool) else f"{value:g}"

    arguments = ", ".join(
        _FLAGS.get(key, key) if v is True else f"{key} = {v}" for key, v in variant.items()
    )
    return {key: word(key, cleaning[key]) for key in CLEANING} | {"own": arguments or "default"}
