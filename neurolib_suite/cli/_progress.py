"""One account in the terminal of notebooks that run side by side."""

import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .._events import emit, is_watched, read_events

_BAR_AFTER = 1  # seconds, so that what comes from the cache shows none
_LINE_EVERY = 20  # seconds, in a log


def tell(*lines: str) -> None:
    """Print these together, above the progress bar."""
    tqdm.write("\n".join(lines), sys.stdout)
    sys.stdout.flush()


class _Terminal:
    """A stream for the notebooks' warnings, which also go above the bar."""

    def write(self, text: str) -> None:
        tqdm.write(text, sys.stderr, end="")

    def flush(self) -> None:
        sys.stderr.flush()


TERMINAL = _Terminal()


class Progress:
    """Follows the files of events in a folder, each named after its notebook.

    A terminal gets a bar, a log an occasional line, and a program that watches gets the events.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._seen: Counter[str] = Counter()
        self._bar: Any = None
        self._last_line = time.monotonic()

    def update(self) -> None:
        for file in self._folder.iterdir():
            events = read_events(file)[self._seen[file.name] :]
            self._seen[file.name] += len(events)
            for event in events:
                if is_watched():
                    emit(**event)
                elif event["kind"] == "progress":
                    self._count(f"{file.name}: {event['title']}", event["done"], event["total"])
                elif "message" in event:
                    tell(f"{file.name}: {event['message']}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def _count(self, title: str, done: int, total: int) -> None:
        if done == total:
            if self._bar is not None and self._bar.desc == title:
                self.close()
        elif sys.stderr.isatty():
            if self._bar is None or self._bar.desc != title:
                self.close()
                self._bar = tqdm(desc=title, total=total, unit="subject", **_BAR)
            self._bar.update(done - self._bar.n)
        elif done and time.monotonic() > self._last_line + _LINE_EVERY:
            self._last_line = time.monotonic()
            TERMINAL.write(f"{title}, {done} of {total} subjects\n")


_BAR: dict[str, Any] = {
    "leave": False,
    "delay": _BAR_AFTER,
    "dynamic_ncols": True,
    "bar_format": "{desc} {bar} {n} of {total} subjects, {remaining} left",
}
