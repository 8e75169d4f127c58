"""The form's buttons, and what they report."""

import shutil
import sys
import sysconfig
import threading
import webbrowser
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import ipywidgets
import psutil
from jupyter_server.serverapp import list_running_servers

from neurolib import InputError, listing

from ...viz import Text, callout, folded, paragraph
from ._fields import Fields, command_line
from ._job import Job

_REFRESH = 0.3  # seconds


def analysis_form() -> ipywidgets.VBox:
    """Choose a dataset and settings, then check the dataset or run the analyses."""
    return Form().box


class Form:
    def __init__(self) -> None:
        self.fields = Fields()
        self.job: Job | None = None
        self.check = _button("Check the dataset", lambda: self._start(self.fields.check_arguments))
        self.run = _button("Run the analyses", lambda: self._start(self.fields.report_arguments))
        self.run.button_style = "primary"
        self.stop = _button("Stop", self._stop)
        self.open = _button("Open the findings", self._open)
        self.bar = ipywidgets.FloatProgress(max=1)
        self.outcome, self.line = ipywidgets.HTML(), ipywidgets.HTML()
        buttons = [self.check, self.run, self.stop, self.open, self.bar]
        row = ipywidgets.HBox(buttons, layout={"margin": "12px 0 4px 0"})
        self.box = ipywidgets.VBox([*self.fields.rows, row, self.outcome, self.line])

        for control in self.fields.controls:
            control.observe(self._show_line, "value")
        self._show_line()
        self._set_busy(False)
        _set_visible(self.open, False)

    def _show_line(self, _change: Any = None) -> None:
        try:
            line = command_line(self.fields.report_arguments())
        except InputError as error:
            _write(self.line, paragraph(str(error), "Not ready to run."))
            return
        terminal = "the Command Prompt" if sys.platform == "win32" else "a terminal"
        text = paragraph(f"To run these analyses from {terminal}:") + _verbatim(
            line, "user-select:all"
        )
        if not shutil.which("neurolib"):
            text += paragraph(f"The neurolib command is in {sysconfig.get_path('scripts')}.")
        _write(self.line, text)

    def _start(self, arguments: Callable[[], list[str]]) -> None:
        if self.run.disabled:  # the second half of a double click
            return
        _set_visible(self.open, False)
        try:
            words = arguments()
            self.job = Job(words)
        except (ValueError, OSError) as error:
            _write(self.outcome, callout(str(error), "Nothing was run."))
            return
        self._set_busy(True)
        planned = len(self.fields.chosen) if words[0] == "report" else 0
        # On a thread, so that the kernel is free to hear Stop.
        threading.Thread(target=self._follow, args=[self.job, planned], daemon=True).start()

    def _follow(self, job: Job, planned: int) -> None:
        try:
            while True:
                self._show_progress(job, planned)
                if (status := job.wait(_REFRESH)) is not None:
                    break
            _write(self.outcome, self._ending(job, status, planned))
        finally:
            self._set_busy(False)

    def _show_progress(self, job: Job, planned: int) -> None:
        lead, started = "Reading the dataset…", job.started
        self.bar.value = len(started) / (planned + 1)
        if started:
            lead = f"Running {listing(job.running or started[-1:])} ({len(started)} of {planned})…"
        text = paragraph("", "Stopping…") if job.stopped else paragraph(job.progress, lead)
        _write(self.outcome, text + _problems(job.complaints))

    def _ending(self, job: Job, status: int, planned: int) -> Text:
        if job.stopped and status:
            kept = "Finished reports are kept, and the next run reuses what was measured."
            return paragraph(kept if planned else "", "Stopped.")
        complaints = job.complaints
        if status and not complaints:
            complaints = [f"It ended early, with status {status}. Memory may have run out."]
        if not planned:
            return _problems(complaints) + _verbatim(job.output)
        if not job.findings:
            return paragraph("", "No report was written.") + _problems(complaints)
        lead = "Done, but not every analysis ran." if status else "Done."
        address = served_address(job.findings)
        _set_visible(self.open, not address)
        text = paragraph(f"The findings are in {job.findings}", lead)
        if address:
            style = "color:var(--jp-content-link-color);text-decoration:underline;font-weight:bold"
            link = f'href="{escape(address)}?no-scripts" target="_blank" style="{style}"'
            text += Text(f"<p><a {link}>Open the findings</a></p>")
        return text + _problems(complaints) + folded("What it printed", _verbatim(job.output))

    def _stop(self) -> None:
        if self.job:
            self.job.stop()

    def _open(self) -> None:
        """A browser follows no link from JupyterLab to a file that JupyterLab does not serve."""
        if self.job and self.job.findings and not webbrowser.open(self.job.findings.as_uri()):
            message = f"Open {self.job.findings} from your file manager."
            _write(self.outcome, callout(message, "No browser could be started."))

    def _set_busy(self, busy: bool) -> None:
        _set_visible(self.bar, busy)
        self.stop.disabled = not busy
        self.check.disabled = self.run.disabled = busy


def served_address(page: Path) -> str | None:
    """Where the Jupyter server that started this kernel serves `page`, if it does."""
    ancestors = {process.pid for process in psutil.Process().parents()}
    for server in list_running_servers():
        root = Path(server["root_dir"]).resolve()
        if server["pid"] in ancestors and page.resolve().is_relative_to(root):
            inside = page.resolve().relative_to(root)
            if not any(part.startswith(".") for part in inside.parts):
                return f"{server['base_url']}files/{quote(inside.as_posix())}"
    return None


def _problems(messages: list[str]) -> Text:
    return sum((callout(message, "") for message in messages), Text())


def _verbatim(text: str, style: str = "") -> Text:
    style += ";white-space:pre-wrap;word-break:normal;padding:.5em;background:#8882"
    return Text(f'<pre style="{style}">{escape(text)}</pre>' if text else "")


def _write(place: ipywidgets.HTML, text: Text) -> None:
    place.value = f'<div style="line-height:1.4;overflow-wrap:anywhere">{text._repr_html_()}</div>'


def _button(words: str, action: Callable[[], None]) -> ipywidgets.Button:
    button = ipywidgets.Button(description=words)
    button.on_click(lambda _: action())
    return button


def _set_visible(widget: Any, visible: bool) -> None:
    widget.layout.display = None if visible else "none"
