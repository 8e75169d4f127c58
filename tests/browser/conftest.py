import os
import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    names = [
        os.environ.get("NEUROLIB_TEST_CHROMIUM", "chromium"),
        "chromium-browser",
        "google-chrome",
    ]
    chromium = next(filter(None, map(shutil.which, names)), None)
    if not chromium:
        pytest.skip("No Chromium on the PATH or in NEUROLIB_TEST_CHROMIUM")
    playwright = pytest.importorskip("playwright.sync_api")
    offline = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=offline)
