"""From the notebook's `settings` to the combinations that a cohort can meet."""

import inspect
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from neurolib import InputError, unknown_name

from ...cleaning import Cleaning, check_sampling
from ...cohort import Cohort, Epochs
from ...features import BUILT_IN, Measure, by_name, prepared
from ._origins import origin_of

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
_NONE = {"band": "unfiltered", "resample": "own", "reference": "own", "reject": "off"}
_FLAGS = {"per_scale": "tolerance per scale", "composite": "refined composite"}
_Settings = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    name: str
    number: int  # among its measure's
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
    ica: bool = False,
    noisy_channels: str = "drop",
) -> Grid:
    """Each measure at its paper's setting, and at every combination of `settings`."""
    if not (named := by_name(measure_names)):
        raise InputError('measure_names is empty. Name a measure, as in ["sampen"].')
    _check(settings)
    planner, trials, left_out = _Planner(cohort), [], []
    common = {"noisy_channels": noisy_channels, "ica": bool(ica)}
    unused = set(settings) - {*CLEANING, *named, *BUILT_IN}
    for name, measure in named.items():
        paper = {**origin_of(name).cleaning, **common}
        _, usual = planner.bind(name, measure, paper, {})
        arguments = _arguments(usual)
        unused -= set(arguments)
        owns = _own_settings(name, settings, arguments)
        cleanings = _combinations({k: settings.get(k, [paper[k]]) for k in CLEANING})
        own, refused = planner.trials(name, measure, paper, cleanings, owns)
        trials += own
        left_out += refused
    if unused:
        refusal = unknown_name("setting", sorted(unused)[0], [*CLEANING, *named])
        raise InputError(f"{refusal} An argument of one of the measures will do too.")
    return Grid(trials, pd.DataFrame(left_out, columns=["measure", *CHOICES, "reason"]))


class _Planner:
    def __init__(self, cohort: Cohort) -> None:
        self._cohort = cohort
        self._epochs: dict[str, Epochs] = {}

    def trials(
        self,
        name: str,
        measure: Measure,
        paper: _Settings,
        cleanings: list[_Settings],
        owns: list[_Settings],
    ) -> tuple[list[Trial], list[dict[str, str]]]:
        epochs, usual = self.bind(name, measure, paper, {})
        trials, left_out = [Trial(name, 1, _in_words(paper, {}), True, epochs, usual)], []
        for own in owns:
            failures = []
            for cleaning in cleanings:
                choices = _in_words(cleaning, own)
                try:
                    self._fitted(name, cleaning, exactly=cleaning != paper)
                except InputError as error:
                    left_out.append({"measure": name, **choices, "reason": str(error)})
                    continue
                try:
                    found = self.bind(name, measure, cleaning, own)
                except InputError as error:
                    left_out.append({"measure": name, **choices, "reason": str(error)})
                    failures.append(error)
                    continue
                if cleaning == paper and _alike(found[1], usual):
                    trials[0] = Trial(name, 1, choices, True, *found)
                else:
                    trials.append(Trial(name, len(trials) + 1, choices, False, *found))
            if len(failures) == len(cleanings):  # then the fault is not the cohort's
                raise failures[0]
        return trials, left_out

    def bind(
        self, name: str, measure: Measure, cleaning: _Settings, own: _Settings
    ) -> tuple[Epochs, Measure]:
        epochs = self._fitted(name, cleaning, exactly=False)
        return epochs, prepared(Measure(measure.function, **own), epochs)

    def _fitted(self, name: str, cleaning: _Settings, *, exactly: bool) -> Epochs:
        arguments = {**{key: cleaning[key] for key in CLEANING}, **origin_of(name).epochs}
        seconds = arguments["seconds"] = arguments.pop("epoch_seconds")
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
    usual = origin_of("").cleaning
    for key in usual:
        for level in settings.get(key, ()):
            own = {**usual, key: level}
            try:
                check_sampling(own["band"], own["resample"], own["epoch_seconds"])
                Cleaning.of(own)
            except InputError as error:
                raise InputError(f"In the list for {key} in settings: {error}") from None
    for key, allowed in (("ica", (False, True)), ("noisy_channels", ("drop", "keep"))):
        if any(level not in allowed for level in settings.get(key, ())):
            raise InputError(f"In settings, {key} is {settings[key]}. Choose from {list(allowed)}.")


def _arguments(measure: Measure) -> _Settings:
    """With their defaults."""
    with suppress(TypeError, ValueError):  # a compiled function may have no signature
        return {
            p.name: p.default
            for p in [*inspect.signature(measure.function).parameters.values()][1:]
        }
    return {}


def _own_settings(name: str, settings: Mapping[str, Any], arguments: _Settings) -> list[_Settings]:
    """Those listed under the measure's name, crossed with any that name an argument of it."""
    listed = settings.get(name, [{}])
    if not all(isinstance(own, Mapping) for own in listed):
        raise InputError(
            f"In settings, {name} is {listed!r}. Give its arguments by name, as in "
            '[{"m": 1, "r": 0.25}, {"m": 2, "r": 0.2}].'
        )
    shared = {key: settings[key] for key in arguments if key in settings and key not in CLEANING}
    return [{**own, **more} for own in listed for more in _combinations(shared)]


def _combinations(levels: Mapping[str, Any]) -> list[_Settings]:
    plain = [[list(v) if isinstance(v, tuple) else v for v in own] for own in levels.values()]
    return [dict(zip(levels, own, strict=True)) for own in product(*plain)]


def _alike(first: Measure, second: Measure) -> bool:
    """Whether two settings of one function are the same, once its defaults are filled in."""
    defaults = _arguments(first)
    one, other = defaults | first.settings, defaults | second.settings
    return one.keys() == other.keys() and all(
        own is other[key] or np.array_equal(own, other[key]) for key, own in one.items()
    )


def _in_words(cleaning: _Settings, own: _Settings) -> dict[str, str]:
    def word(key: str, value: Any) -> str:
        if value is None:
            return _NONE[key]
        if key == "band":
            return f"{value[0]:g}–{value[1]:g}"
        return str(value) if isinstance(value, str | bool) else f"{value:g}"

    arguments = ", ".join(
        _FLAGS.get(key, key) if v is True else f"{key} = {v}" for key, v in own.items()
    )
    return {key: word(key, cleaning[key]) for key in CLEANING} | {"own": arguments or "default"}
