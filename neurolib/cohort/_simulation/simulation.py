"""A simulated cohort: its settings, its participants and their recordings."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import mne
import numpy as np
import pandas as pd
from scipy.fft import next_fast_len

from neurolib._errors import InputError, unknown_name
from neurolib.cohort._quiet import quiet
from neurolib.cohort._simulation.artefacts import add_artefacts
from neurolib.cohort._simulation.brain import brain_activity
from neurolib.cohort._simulation.head import HEADS
from neurolib.cohort._simulation.noise import Noise
from neurolib.cohort._simulation.people import GROUPS, Person, draw_person
from neurolib.cohort._simulation.sensors import sensor_info

# Noise is made by FFT, which needs this long to resolve the alpha peak and its slow envelope.
_SHORTEST_SYNTHESIS_SECONDS = 20


@dataclass(frozen=True)
class Simulation:
    """Three groups of simulated people, each generated on demand from the seed.

    Parameters
    ----------
    modality
        "eeg" (19 electrodes) or "meg" (148 magnetometers).
    subjects
        People in each group. Raising it adds people and changes none.
    seconds, sfreq
        Length and sampling rate of each recording.
    effect
        Size of the disease's effect on physiology: 1 overlaps as published cohorts do, 0 is null.
    seed
        Chooses the cohort.
    """

    modality: str = "eeg"
    subjects: int = 24
    seconds: float = 62.0
    sfreq: float = 200.0
    effect: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.modality, str) or self.modality not in HEADS:
            raise unknown_name("simulated modality", str(self.modality), HEADS)
        self._keep_number("subjects", int, least=1, example=24)
        self._keep_number("seconds", float, least=1, example=62)
        self._keep_number("sfreq", float, least=80, example=200)
        self._keep_number("effect", float, least=0, example=1)
        self._keep_number("seed", int, least=0, example=0)

    def participants(self) -> pd.DataFrame:
        """Group, age, sex and MMSE, indexed by subject."""
        subjects = pd.Index(self._subject_names(), name="subject")
        people = [self._person(position) for position in range(len(subjects))]
        return pd.DataFrame(
            [(person.group, person.age, person.sex, person.mmse) for person in people],
            index=subjects,
            columns=["group", "age", "sex", "mmse"],
        )

    def info(self) -> mne.Info:
        """The channels, their positions and the sampling rate, which all subjects share."""
        with quiet():
            return sensor_info(self.modality, self.sfreq).copy()

    def recording(self, subject: str) -> mne.io.RawArray:
        """One subject's resting recording, in volts or tesla."""
        names = self._subject_names()
        if subject not in names:
            raise InputError(
                f"The simulated cohort has no subject {subject!r}. "
                f"Choose one from {names[0]} to {names[-1]}."
            )
        position = names.index(subject)
        _, anatomy_rng, brain_rng, artefact_rng = self._generators(position)
        info = self.info()
        head = HEADS[self.modality](info, anatomy_rng)
        synthesis_samples = next_fast_len(
            round(max(self.seconds, _SHORTEST_SYNTHESIS_SECONDS) * self.sfreq), real=True
        )
        noise = Noise(synthesis_samples, self.sfreq, brain_rng)
        data = brain_activity(self._person(position).physiology, head, noise, anatomy_rng)
        data = np.ascontiguousarray(data[:, : round(self.seconds * self.sfreq)])
        add_artefacts(data, head, self.sfreq, artefact_rng)
        with quiet():
            return mne.io.RawArray(data, info, verbose=False)

    def _subject_names(self) -> list[str]:
        return [f"sub-{number:03d}" for number in range(1, len(GROUPS) * self.subjects + 1)]

    def _generators(self, position: int) -> list[np.random.Generator]:
        """Separate streams for the person, their anatomy, their brain and their artefacts."""
        # Groups take turns, so a name means the same person in a cohort of any size.
        number_in_group, group = divmod(position, len(GROUPS))
        seed = np.random.SeedSequence(self.seed, spawn_key=(group, number_in_group))
        return np.random.default_rng(seed).spawn(4)

    def _person(self, position: int) -> Person:
        group = GROUPS[position % len(GROUPS)]
        return draw_person(group, self.effect, self._generators(position)[0])

    def _keep_number(self, name: str, kind: type, *, least: int, example: int) -> None:
        """Store a setting as a plain int or float, so that equal settings print alike."""
        value = getattr(self, name)
        is_number = isinstance(value, Integral if kind is int else Real)
        if not is_number or isinstance(value, bool) or not least <= value < math.inf:
            raise InputError(
                f"The simulation's {name} must be a {'whole ' if kind is int else ''}number of "
                f"{least} or more, not {value!r}. Set it as in {name}={example}."
            )
        object.__setattr__(self, name, kind(value))
