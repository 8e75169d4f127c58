"""Driving a real `neurolib lab` on loopback."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import nbformat

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
LAPTOP = {"width": 1366, "height": 900}

# A page that opens asks its kernel for the widgets that it has, and a new kernel answers "No such
# comm" on stderr. The kernel shows as idle before that exchange is over, so wait for its end.
_STARTED = """async () => {
  const {content, sessionContext} = jupyterapp.shell.currentWidget;
  const mimeType = "application/vnd.jupyter.widget-view+json";
  const manager = await content.rendermime.createRenderer(mimeType)._manager.promise;
  if (!manager.restoredStatus) await new Promise(done => manager.restored.connect(done));
  const code = "__import__('sys').stderr.flush()";
  await sessionContext.session.kernel.requestExecute({code, silent: true}).done;
}"""

# Notes what the kernel has yet to answer, and its errors, which Lab hides if a widget caused them.
_LISTEN = """() => {
  const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
  window.unanswered = new Set();
  window.complaints = [];
  window.traffic = 0;
  kernel.anyMessage.connect((_, {msg, direction}) => {
    traffic += 1;
    if (direction == "send" && ["comm_msg", "execute_request"].includes(msg.header.msg_type))
      unanswered.add(msg.header.msg_id);
  });
  kernel.iopubMessage.connect((_, {content, parent_header}) => {
    if (content.execution_state == "idle") unanswered.delete(parent_header.msg_id);
    if (content.traceback)
      complaints.push(content.traceback.join("\\n").replace(/\\x1b\\[[\\d;]*m/g, ""));
    if (content.name == "stderr") complaints.push(content.text);
  });
}"""

# A figure that is redrawn writes to the kernel, whose answer can redraw it again.
_QUIET = """async () => {
  const frame = () => new Promise(requestAnimationFrame), limit = Date.now() + 120000;
  for (let calm = 0, seen = traffic; calm < 5; seen = traffic) {
    await frame();
    calm = traffic == seen && !unanswered.size ? calm + 1 : 0;
    if (Date.now() > limit) throw Error("The kernel did not answer");
  }
}"""


def find_chromium():
    first = os.environ.get("NEUROLIB_TEST_CHROMIUM", "chromium")
    return next(filter(None, map(shutil.which, [first, "chromium-browser", "google-chrome"])), None)


@dataclass
class Lab:
    folder: Path
    process: subprocess.Popen
    url: str
    token: str

    def open(self, browser, cells=None, viewport=LAPTOP):
        """A page whose kernel is ready: where the lab opens, or on a new notebook of `cells`."""
        path = ""
        if cells is not None:
            kernel = {"name": "python3", "display_name": "Python 3"}
            book = nbformat.v4.new_notebook(metadata={"kernelspec": kernel})
            book.cells += map(nbformat.v4.new_code_cell, cells)
            nbformat.write(book, self.folder / "scratch.ipynb")
            path = "lab/workspaces/scratch/tree/scratch.ipynb"
        page = browser.new_context(viewport=viewport).new_page()
        page.set_default_timeout(120_000)
        page.goto(f"{self.url}{path}?token={self.token}")
        session = "window.jupyterapp?.shell.currentWidget?.sessionContext"
        page.wait_for_function(f"() => {session}?.kernelDisplayStatus == 'idle'")
        page.evaluate(_STARTED)
        page.evaluate(_LISTEN)
        return page


@contextmanager
def running_lab(home):
    """Start it in `home`, as a user whose own kernel named python3 no longer works."""
    variables = {f"JUPYTER_{name}_DIR": str(home / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    variables["JUPYTER_PREFER_ENV_PATH"] = "0"
    stale = home / "DATA" / "kernels" / "python3"
    stale.mkdir(parents=True)
    spec = {"argv": [str(home / "gone")], "display_name": "Stale", "language": "python"}
    (stale / "kernel.json").write_text(json.dumps(spec))
    flags = ["--no-browser", "--expose-app-in-browser", "--allow-root"]
    command = [sys.executable, "-m", "neurolib", "lab", "--jupyter", *flags]
    with (home / "server.log").open("w") as log:
        process = subprocess.Popen(
            command,
            cwd=home,
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    try:
        deadline = time.monotonic() + 120
        while "Control-C" not in (log := (home / "server.log").read_text()):
            assert process.poll() is None and time.monotonic() < deadline, log
            time.sleep(0.1)
        found = json.loads(next((home / "RUNTIME").glob("jpserver-*.json")).read_text())
        yield Lab(home / "neurolib-notebooks", process, found["url"], found["token"])
    finally:
        process.terminate()
        process.wait(60)


def run_all(page):
    page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    settle(page)


def settle(page):
    """Wait until the kernel and the page have nothing more to say, and fail if it complained."""
    page.evaluate(_QUIET)
    complaints = page.evaluate("complaints.splice(0)")
    assert not complaints, "\n".join(complaints)
