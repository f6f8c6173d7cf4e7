import os
import shutil

import numpy as np
import pytest

from gamds.cli.main import main

# Software WebGL, so that the tests need no graphics card.
SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-gpu-compositing"]

PIXEL_OF_ROW = """row => {
    const plot = document.querySelector(".plot");
    const trace = plot.data.find((each) => each.customdata?.includes(row));
    const point = ["x", "y", "z"].map((letter) => trace[letter]?.[trace.customdata.indexOf(row)]);
    const { x, y } = projection(plot).pixel(point);
    const [box, margin] = [plot.getBoundingClientRect(), plot._fullLayout._size];
    return [box.x + margin.l + x, box.y + margin.t + y];
}"""


class Reader:
    """A person with a page open."""

    def __init__(self, page):
        self.page = page

    def point_at(self, row):
        """Move the pointer to an object until its tooltip shows, and return that."""
        tip = self.page.locator(".tip")
        self.page.mouse.move(0, 0)
        for attempt in range(100):
            x, y = self.page.evaluate(PIXEL_OF_ROW, row)
            self.page.mouse.move(x + attempt % 2 / 2, y)
            self.page.wait_for_timeout(80)
            if tip.is_visible():
                return tip.inner_text().splitlines()
        raise AssertionError(f"no tooltip for row {row}")

    def search(self, text):
        self.page.locator(".search").fill(text)
        self.page.wait_for_selector(".found:not(:empty)")
        return self.page.locator(".found").inner_text()

    def labels(self):
        return self.page.locator(".overlay text").all_text_contents()

    def wait_for_labels(self, condition):
        self.wait_until(f"document.querySelectorAll('.overlay text').length {condition}")

    def plot(self, expression):
        return self.page.locator(".plot").evaluate(f"plot => {expression}")

    def wait_until(self, expression):
        self.page.wait_for_function(f"() => {{ const plot = document.querySelector('.plot'); return {expression} }}")


def unavailable(reason):
    (pytest.fail if os.environ.get("GAMDS_REQUIRE_ALL") == "1" else pytest.skip)(reason)


@pytest.fixture(scope="module")
def chromium():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        unavailable("Chromium is not on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("playwright is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=SOFTWARE_WEBGL)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """Opens a file. The test fails if the page logs an error, opens a dialog, or asks for anything but itself."""
    context, faults = chromium.new_context(viewport={"width": 1200, "height": 900}, offline=True), []
    context.set_default_timeout(60_000)

    def opened(path, first_run=""):
        page, own = context.new_page(), (path.as_uri(), "data:", "blob:")
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.add_init_script(first_run or ";")
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return Reader(page)

    yield opened
    context.close()
    assert faults == []


@pytest.fixture
def run_gamds(tmp_path, monkeypatch):
    """Runs a command in this process, in a folder that holds towns.csv: twelve labelled 3-D vectors with a region."""
    monkeypatch.chdir(tmp_path)
    vectors = np.random.default_rng(0).normal(size=(12, 3))
    rows = [f"town {k},{'north' if k % 2 else 'south'},{a},{b},{c}" for k, (a, b, c) in enumerate(vectors)]
    (tmp_path / "towns.csv").write_text("\n".join(["label,region,a,b,c", *rows]) + "\n")

    def run(*arguments, status=0):
        assert main(list(map(str, arguments))) == status

    return run
