"""What the notebooks stand on: from a dataset's files, through `neurolib`, to a report."""

from importlib import import_module
from typing import Any

from neurolib import InputError, __version__

from . import _code  # first, so that it sees the files as they are imported

__all__ = [
    "InputError",
    "cohort",
    "features",
    "load_cohort",
    "read_recording",
    "report",
    "study",
    "viz",
]

_HOMES = {"load_cohort": "cohort", "read_recording": "formats"}


def __getattr__(name: str) -> Any:
    # Lazy, so that `neurolib --help` does not pay for MNE, pandas and plotly.
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
