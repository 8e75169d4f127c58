"""The cleaning that a user asks for, and the recipe that results from fitting it to a cohort.

To add a cleaning parameter, give `Cleaning` a field, and read it in the step that needs it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from numbers import Real
from typing import Any, Self

from neurolib import InputError

from .._notes import Remedy, with_parameters
from ..datasets import Recording
from ._stretches import rate_ratio


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def is_positive(value: Any) -> bool:
    return is_number(value) and value > 0


def epochs_within(seconds: float) -> Remedy:
    """The remedy of a round epoch length that fits in this many seconds."""
    return with_parameters(epoch_seconds=math.floor(seconds) or math.floor(seconds * 100) / 100)


def _parameter(default: Any, *, hint: str, is_valid: Callable[[Any], bool], expected: str) -> Any:
    """A field with a `hint` for forms. An invalid value is answered with "Give `expected`"."""
    return field(
        default=default, metadata={"hint": hint, "is_valid": is_valid, "expected": expected}
    )


@dataclass(frozen=True, kw_only=True)
class Cleaning:
    """How artefacts are dealt with. Give it to `Epochs` as ``cleaning``.

    Parameters
    ----------
    reference
        "average" re-references EEG to the mean of its good channels; None leaves it.
    reject
        An epoch is dropped if a channel passes this many of its own robust SDs. None keeps it.
    ica
        Remove eye, heart and muscle components first. A recording's components are fitted once,
        and then come from the cache, whatever the band or the epochs.
    noisy_channels
        "drop" leaves out a subject's noisy channels, before the reference; "keep" does not.

    Examples
    --------
    >>> Cleaning.of({"reject": None, "dataset": "demo-eeg"})
    Cleaning(reference='average', reject=None, ica=False, noisy_channels='drop')
    """

    reference: str | None = _parameter(
        "average",
        hint="average re-references EEG; None keeps the recordings' own reference",
        is_valid=lambda value: value in ("average", None),
        expected='"average", or None to keep the recordings\' own',
    )
    reject: float | None = _parameter(
        10.0,
        hint="Drop an epoch that passes this many robust SDs; None keeps it",
        is_valid=lambda value: value is None or is_positive(value),
        expected="a positive number of robust SDs, or None to keep large epochs",
    )
    ica: bool = _parameter(
        False,
        hint="True removes blinks, heartbeat and muscle by ICA",
        is_valid=lambda value: value in (True, False, None),
        expected="True or False",
    )
    noisy_channels: str = _parameter(
        "drop",
        hint="keep leaves noisy channels in",
        is_valid=lambda value: value in ("drop", "keep"),
        expected='"drop" or "keep"',
    )

    def __post_init__(self) -> None:
        for parameter in fields(self):
            value, rule = getattr(self, parameter.name), parameter.metadata
            if not rule["is_valid"](value):
                raise InputError(f"{parameter.name} is {value!r}. Give {rule['expected']}.")

    @classmethod
    def of(cls, namespace: Mapping[str, Any]) -> Self:
        """Take the parameters that a mapping has, such as a notebook's ``globals()``.

        Those that it lacks keep their defaults, and its other entries are ignored.
        """
        names = [parameter.name for parameter in fields(cls)]
        return cls(**{name: namespace[name] for name in names if name in namespace})


@dataclass(frozen=True)
class Recipe:
    """All that decides a subject's epochs. It is the same for everyone, and it keys the cache."""

    sfreq: float
    band: tuple[float, float]
    n_samples: int
    seconds: float  # as asked for; a span of that length holds an epoch, whatever the rounding
    cleaning: Cleaning  # as it is applied, so its reference is None where none can be taken
    filtered: bool = True  # if not, `band` is what the recordings hold
    bands: tuple[tuple[float, float], ...] = ()  # measured in turn, after cleaning in `band`
    keys: tuple[str, ...] | None = None  # the channels measured, after cleaning with all

    @property
    def average_reference(self) -> bool:
        return self.cleaning.reference == "average"

    @property
    def drop_noisy(self) -> bool:
        return self.cleaning.noisy_channels == "drop"

    def without_rejection(self) -> Self:
        return replace(self, cleaning=replace(self.cleaning, reject=None))

    def epochs_held(self, recording: Recording, length: int) -> int:
        """How many epochs fit in a span of `length` stored samples."""
        whole = round(length * rate_ratio(recording, self.sfreq)) // self.n_samples
        return whole or int(length + 0.5 >= self.seconds * recording.sfreq)

    def as_record(self) -> dict[str, Any]:
        """The entry "preprocessing" of run.json, which stores two parameters as booleans."""
        cleaning = asdict(self.cleaning)
        del cleaning["reference"], cleaning["noisy_channels"]
        return {
            "sfreq": self.sfreq,
            "band": self.band,
            "n_samples": self.n_samples,
            "average_reference": self.average_reference,
            "reject": cleaning.pop("reject"),
            "seconds": self.seconds,
            "filtered": self.filtered,
            "drop_noisy": self.drop_noisy,
            **cleaning,
            "bands": self.bands,
            "keys": self.keys,
        }
