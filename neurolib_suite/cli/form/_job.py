"""One call of `neurolib` in a process of its own, and what it has said so far."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from ..._events import VARIABLE, read_events
from ..._notes import INTERFACE_VARIABLE, Interface

# A kernel ignores Ctrl-C between cells, and so would a process that it starts then.
_COMMAND = (
    "import signal, sys; from neurolib_suite.cli import main; "
    "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
)
_GRACE = 10  # seconds in which a stopped run may clear up


class Job:
    def __init__(self, arguments: Sequence[str]) -> None:
        self.stopped = False
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._files = {name: Path(self._folder.name, name) for name in ("events", "out", "errors")}
        self._files["events"].touch()
        variables = {"PYTHONIOENCODING": "utf-8", VARIABLE: str(self._files["events"])}
        variables[INTERFACE_VARIABLE] = Interface.FORM
        with self._files["out"].open("wb") as out, self._files["errors"].open("wb") as errors:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _COMMAND, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
                env=os.environ | variables,
            )

    def wait(self, seconds: float) -> int | None:
        """The exit status, or None if it is still running after `seconds`."""
        try:
            return self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            return None

    def stop(self) -> None:
        """As Ctrl-C would, and by force if that is not heeded or, on Windows, cannot be sent."""
        self.stopped = True
        if sys.platform != "win32":
            self._process.send_signal(signal.SIGINT)
        timer = threading.Timer(0 if sys.platform == "win32" else _GRACE, self._kill)
        timer.daemon = True
        timer.start()

    @property
    def output(self) -> str:
        return self._files["out"].read_text(encoding="utf-8", errors="replace")

    @property
    def started(self) -> list[str]:
        """The notebooks that have begun to run."""
        return [event["notebook"] for event in self._events("started")]

    @property
    def running(self) -> list[str]:
        ended = {event["notebook"] for event in self._events("ended")}
        return [stem for stem in self.started if stem not in ended]

    @property
    def progress(self) -> str:
        """In words, while subjects are being measured."""
        last = self._events("progress")[-1:]
        return "".join(
            f"{e['done']} of {e['total']} subjects" for e in last if e["done"] < e["total"]
        )

    @property
    def complaints(self) -> list[str]:
        """Errors, and then any warnings."""
        others = self._files["errors"].read_text(encoding="utf-8", errors="replace").strip()
        return [event["message"] for event in self._events("problem")] + (
            [others] if others else []
        )

    @property
    def remedies(self) -> list[dict[str, Any]]:
        """What its questions and warnings suggest, each as from `Remedy.for_form`."""
        return list({event["words"]: event for event in self._events("remedy")}.values())

    @property
    def cautions(self) -> list[str]:
        return [line for event in self._events("report") for line in event["cautions"]]

    @property
    def findings(self) -> Path | None:
        """The dataset's page, if this call wrote a report for it."""
        pages = self._events("page")
        return Path(pages[-1]["path"]) if pages and self._events("report") else None

    def _events(self, kind: str) -> list[dict[str, Any]]:
        return [event for event in read_events(self._files["events"]) if event["kind"] == kind]

    def _kill(self) -> None:
        if self._process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for child in psutil.Process(self._process.pid).children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
            self._process.kill()
