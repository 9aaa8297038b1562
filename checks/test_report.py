"""report.html in Chromium, which must be on the PATH or named by BCI_CHROMIUM."""

import os
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from .program import bci_eval

HOSTILE = "<script>document.title='x'</script><img src=x>&amp;"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Of two simulated people, in which every kind of name is markup."""
    folder = tmp_path_factory.mktemp("report")
    names = [HOSTILE.replace("/", ""), "<b>cy"]
    for seed, name in enumerate(names):
        random = np.random.default_rng(seed)
        labels = np.arange(80) % 2
        trials = random.normal(size=(80, 3, 20)) + 0.5 * labels[:, None, None]
        channels = [f"</text></svg>{HOSTILE}{row}" for row in range(3)]
        classes = np.array([HOSTILE, "</td>"])[labels]
        np.savez(folder / f"{name}.npz", X=trials, y=classes, sample_rate=20, ch_names=channels)
    files = [folder / f"{name}.npz" for name in names]
    bci_eval("eval", *files, "--split", "subject", "--pipeline", "slda,erp", "--out", folder)
    return folder / "report.html"


@pytest.mark.parametrize("width", [1200, 380])
def test_it_loads_with_its_plots_and_no_errors(report, width):
    chromium = os.environ.get("BCI_CHROMIUM") or shutil.which("chromium")
    assert chromium, "install Chromium"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": width, "height": 800})
        problems, requests = [], []
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(own => own.open = true)")

        assert not problems and len(requests) == 1
        assert page.title() == "Decoder evaluation" and page.locator("script, img, b").count() == 0
        assert "scored highest of 2 pipelines" in page.locator("p").first.inner_text()
        assert page.locator("td", has_text=HOSTILE).count() > 0
        assert page.locator("svg text", has_text="</text></svg>").count() > 0
        plots = [plot.bounding_box() for plot in page.locator("svg").all()]
        assert len(plots) >= 8
        assert all(box["height"] > 60 and box["x"] + box["width"] <= width for box in plots)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
