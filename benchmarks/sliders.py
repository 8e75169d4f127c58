"""Time every playground's sliders in a real JupyterLab, and print a Markdown table.

Run it with `python benchmarks/sliders.py`, with the `dev` extra and Chromium installed. The
browser's own clock runs from the key press to the frame after the figure is redrawn.
"""

import runpy
import sys
import tempfile
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from pkgutil import iter_modules
from statistics import median
from types import SimpleNamespace

from playwright.sync_api import Locator, Page, sync_playwright

from neurolib_suite import papers

lab = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tests/browser/lab.py")))

MODULES = [paper.name for paper in iter_modules(papers.__path__, "neurolib_suite.papers.")]
PLAYGROUNDS = {
    name: f"from {module} import {name}; {name}({'network' if name == 'anfis_playground' else ''})"
    for module in [*MODULES, "neurolib_suite.study"]
    for name in dir(import_module(module))
    if name.endswith("_playground")
}
KEYS = ["ArrowRight"] * 2 + ["ArrowLeft"] * 3
PAUSE = 100  # ms, for the messages that follow a redraw

SET_UP = """
import numpy as np, pandas as pd
from neurolib import classify
from neurolib_suite.papers.lempel_ziv_anfis import fit_pair

groups = pd.Categorical(["control"] * 20 + ["AD"] * 20, ["control", "AD"], ordered=True)
people = pd.DataFrame({"subject": [f"s{n}" for n in range(40)], "group": groups})
draw = np.random.default_rng(0).normal
table = pd.concat(people.assign(measure=m, value=draw(-groups.codes)) for m in ("sampen", "lzc"))
network = fit_pair(table, classify.ANFISClassifier())
"""

# A playground of two figures changes the data of its last one, and does so last.
STOPWATCH = """figure => {
  const before = JSON.stringify(figure.data);
  let pressed;
  document.addEventListener("keydown", e => pressed = e.timeStamp, {capture: true, once: true});
  window.lap = new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error("The figure did not change")), 20000);
    figure.on("plotly_afterplot", function drawn() {
      if (JSON.stringify(figure.data) === before) return;
      figure.removeListener("plotly_afterplot", drawn);
      requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - pressed) / 1000)));
    });
  });
}"""


def time_presses(slider: Locator, figure: Locator) -> list[float]:
    page, handle, seconds = slider.page, slider.locator(".noUi-handle"), []
    for planned in KEYS:
        now, low, high = (handle.get_attribute(f"aria-value{at}") for at in ("now", "min", "max"))
        key = {low: "ArrowRight", high: "ArrowLeft"}.get(now, planned)
        page.wait_for_timeout(PAUSE)
        figure.evaluate(STOPWATCH)
        handle.press(key)
        seconds.append(page.evaluate("window.lap"))
    return seconds


def print_table(page: Page) -> None:
    lab.run_all(page)
    page.set_viewport_size({"width": 1300, "height": 900})  # a laptop's; painting takes time too
    print("| Playground | Slider | Median (s) | Slowest (s) |\n|---|---|--:|--:|")
    for cell, name in enumerate(PLAYGROUNDS, 1):
        page.evaluate("n => jupyterapp.shell.currentWidget.content.scrollToItem(n, 'start')", cell)
        playground = page.locator(".jp-CodeCell", has_text=PLAYGROUNDS[name])
        figure = playground.locator(".js-plotly-plot").last
        figure.locator(".main-svg").first.wait_for()
        for slider in playground.locator(".widget-slider").all():
            seconds = time_presses(slider, figure)
            label = slider.locator(".widget-label").inner_text()
            print(
                f"| `{name}` | {label} | {median(seconds):.2f} | {max(seconds):.2f} |", flush=True
            )


def main() -> None:
    chromium = lab.find_chromium() or sys.exit(
        "No Chromium on the PATH or in NEUROLIB_TEST_CHROMIUM"
    )
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=lab.OFFLINE)
        print(
            f"JupyterLab {version('jupyterlab')}, plotly {version('plotly')} and headless Chromium "
            f"{browser.version}; {len(KEYS)} key presses a slider.\n"
        )
        with lab.running_lab(Path(folder)) as server:
            tall = {"width": 1300, "height": 6000}  # so that every cell is rendered
            print_table(server.open(browser, [SET_UP, *PLAYGROUNDS.values()], tall))


if __name__ == "__main__":
    main()
