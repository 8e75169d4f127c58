"""How every kernel is compiled: free of the GIL, and cached on disk wherever that is possible."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from importlib import resources
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def _source_digest() -> str:
    files = sorted(resources.files("neurolib.measures").iterdir(), key=lambda file: file.name)
    sources = b"".join(file.read_bytes() for file in files if file.name.endswith(".py"))
    return hashlib.sha256(sources).hexdigest()[:12]


_SOURCE_DIGEST = _source_digest()  # of the code as it was imported


def is_source_edited() -> bool:
    """Whether the files of `measures` differ from those that were imported."""
    return _source_digest() != _SOURCE_DIGEST


def _forgive_full_disk(compiled: Any) -> None:
    """Let a full disk cost only the next run's time. Numba has no public way to ask for that."""
    with suppress(AttributeError):  # without these private names, its own error stands
        save = compiled._cache.save_overload

        def save_if_possible(*arguments: Any) -> None:
            with suppress(OSError):
                save(*arguments)

        compiled._cache.save_overload = save_if_possible


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Return a decorator that compiles a function on first use, with these options of Numba's."""

    def decorate(function: Function) -> Any:
        # Numba watches only a kernel's own file, not those of the kernels compiled into it. It
        # names cache files after the function, so under this name no edit can leave a stale one.
        function.__qualname__ += f"_{_SOURCE_DIGEST}"
        try:
            compiled = njit(function, nogil=True, cache=True, **options)
        except RuntimeError:  # neither the package's folder nor the user's can be written
            return njit(function, nogil=True, **options)
        _forgive_full_disk(compiled)
        return compiled

    return decorate
