"""What a command is doing, as lines of JSON for a program that watches it, such as the form."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from ._notes import note_of

VARIABLE = "NEUROLIB_EVENTS"  # names the file; kernels inherit it


def is_watched() -> bool:
    return bool(os.environ.get(VARIABLE))


def emit(kind: str, **facts: Any) -> None:
    if is_watched():
        path = Path(os.environ[VARIABLE])
        with suppress(OSError), path.open("a", encoding="ascii") as file:  # no reason to stop
            file.write(json.dumps({"kind": kind, **facts}) + "\n")


def suggest(message: str | Exception) -> None:
    """Pass on the remedy of a question or a warning, if it has one."""
    if remedy := note_of(message).remedy:
        emit("remedy", **remedy.for_form())


def complain(message: str | Exception, stream: Any = None) -> None:
    if is_watched():
        emit("problem", message=str(message))
        suggest(message)
    else:
        print(f"neurolib: {message}\n", end="", file=stream or sys.stderr, flush=True)


def read_events(path: Path) -> list[dict[str, Any]]:
    """Those that are whole so far."""
    events = []
    for line in path.read_bytes().split(b"\n")[:-1]:
        with suppress(ValueError):  # cut short by a full disk
            events.append(json.loads(line))
    return events
