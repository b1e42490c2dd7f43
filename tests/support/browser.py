"""Drives the situation page in headless Chromium."""

from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from conftest import program

PHONE = {"width": 390, "height": 844}
DESKTOP = {"width": 1280, "height": 720}
WALL = {"width": 1920, "height": 1080}
A4_LANDSCAPE = {"width": 1032, "height": 703}


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=["--disable-background-networking"])


class Reader:
    """Someone with the page open in a tab. A script's error, a dialog or a request for anything else is a fault."""

    def __init__(self, browser):
        self.tab = browser.new_page(viewport=DESKTOP, timezone_id="America/New_York")
        self.tab.set_default_timeout(15_000)
        self.tab.clock.install()
        self.url = None
        self.faults = []
        self.tab.on("pageerror", lambda error: self.faults.append(error))
        self.tab.on("dialog", lambda dialog: self.faults.append(dialog))
        self.tab.on("console", lambda note: "Failed to load" in note.text or self.faults.append(note.text))
        self.tab.on("request", lambda sent: sent.url.startswith(self.url) or self.faults.append(sent.url))

    def open(self, url, now, view=""):
        """Load the page afresh at a moment."""
        self.url = url
        self.tab.goto("about:blank")
        self.tab.clock.set_system_time(now)
        self.tab.goto(f"{url}#{view}")
        self.tab.wait_for_selector("body[data-ready]")

    def go(self, view):
        """Edit the address, as a person may, and wait until the page has followed."""
        self.tab.evaluate(
            """view => new Promise(done => {
                if (location.hash === `#${view}`) return done();
                addEventListener("hashchange", () => done(), { once: true });
                location.hash = view;
            })""",
            view,
        )

    def text(self, selector):
        """Return an element's text as it is shown, on one line."""
        return " ".join(self.tab.inner_text(selector).split())

    def is_in_view(self, selector):
        box = self.tab.locator(selector).first.bounding_box()
        return box is not None and box["y"] >= 0 and box["y"] + box["height"] <= self.tab.viewport_size["height"]

    def picture(self):
        return self.tab.evaluate("document.getElementById('map').toDataURL()")

    def share_of_map(self, red, green, blue):
        """Return the share of the map's pixels that have about this colour."""
        return self.tab.evaluate(
            """colour => {
                const map = document.getElementById("map");
                const copy = new OffscreenCanvas(map.width, map.height).getContext("2d");
                copy.drawImage(map, 0, 0);
                const { data } = copy.getImageData(0, 0, map.width, map.height);
                let count = 0;
                for (let at = 0; at < data.length; at += 4) {
                    count += colour.every((value, n) => Math.abs(data[at + n] - value) < 5);
                }
                return count / (data.length / 4);
            }""",
            [red, green, blue],
        )

    def serious_barriers(self):
        """List what axe-core finds to be a serious or critical barrier."""
        axe = Axe(axe_script="0") if self.tab.evaluate("'axe' in window") else Axe()
        violations = axe.run(self.tab).response["violations"]
        serious = [each for each in violations if each["impact"] in ("serious", "critical")]
        return [(each["id"], node["html"]) for each in serious for node in each["nodes"]]
