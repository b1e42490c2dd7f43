"""The situation page, driven in headless Chromium."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from conftest import program
from senjo.times import MINUTE
from support.flow import Flow
from support.ladder import SURFACE_TABLE, TOWN, surface
from support.road import DAM, DAM_PLACE, PASS_PLACE, PLAIN_PLACE, places, readings, rules
from support.scenes import CHIKUGO, FUKUOKA, T, rain, risk, send

MARKUP = "<img src=x onerror=alert(1)></script>"
DESKTOP = {"width": 1280, "height": 720}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    flow = Flow({"publisher": MARKUP})
    sites = places(PASS_PLACE, PLAIN_PLACE, DAM_PLACE), rules("国道1号,4,<img src=x>,rain_1h >= 50 mm")
    flow.store(SURFACE_TABLE, *rain(50, 40))
    send(flow, *sites, surface(25), risk(3), (f"{MARKUP}.bin", b"", T))
    flow.draw()
    path = tmp_path_factory.mktemp("page") / "latest.html"
    path.write_bytes(flow.outputs.get("latest.html"))
    return path.as_uri()


@pytest.fixture(scope="module")
def tab():
    """One tab for all the tests, since a new one takes as long to open as the page does."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program("chromium"), args=["--disable-background-networking"]
        )
        tab = browser.new_page(offline=True)
        tab.clock.install()
        yield tab


@pytest.fixture
def page(request, tab, url):
    """Load the page, on a screen of a given size if any. A console error, a dialog or any request fails the test."""
    faults = []

    def note(fault):
        faults.append(fault)

    def note_request(sent):
        if sent.url != url:
            faults.append(sent.url)

    listeners = {"console": note, "pageerror": note, "dialog": note, "request": note_request}
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size(getattr(request, "param", DESKTOP))
    tab.clock.set_system_time(T + 10 * MINUTE)
    tab.goto(url)
    tab.wait_for_selector("body[data-ready]")
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


def picture(page):
    return page.evaluate("document.getElementById('map').toDataURL()")


def test_the_slider_the_layers_and_the_map_work_from_the_keyboard(page):
    expect(page.locator("#valid-time")).to_contain_text("12:00までの3時間雨量（解析）")
    pictures = {picture(page)}
    for control, key in (
        ("#slider", "Home"),
        ("#slider", "End"),
        ("#map", "+"),
        ("#map", "ArrowLeft"),
        ("#layers input >> nth=0", "Space"),
    ):
        page.press(control, key)
        pictures.add(picture(page))
    assert len(pictures) == 6
    expect(page.locator("#valid-time")).to_contain_text("15:00までの3時間雨量（予測 +180分）")
    page.click("#bands button")
    expect(page.locator("#details")).to_contain_text("120 mm145 mm")


def test_choosing_an_area_shows_each_criterion_beside_its_threshold(page):
    details = page.locator("#details")
    expect(page.locator("#area")).to_have_value(FUKUOKA)
    expect(details).to_contain_text("④ キキクル紫紫○ 満たす")
    page.select_option("#town", TOWN)
    expect(details).to_contain_text("表面雨量指数2520○ 満たす")
    page.select_option("#area", "130010")
    expect(details).to_contain_text("判定不能（安全という意味ではありません）")
    page.select_option("#area", CHIKUGO)
    page.click("#map")
    expect(page.locator("#area")).to_have_value(CHIKUGO)
    expect(page.locator("#town")).not_to_have_value("")


def test_the_language_switches_the_page_turns_stale_by_itself_and_markup_stays_text(page):
    for n, ending in enumerate(["第1号（福岡県）", "に到達", "を発表（福岡県）"]):
        assert page.text_content(f"#bulletins summary >> nth={n}").endswith(ending)
    page.click("#language")
    expect(page.locator("#not-jma")).to_contain_text("not from the Japan Meteorological Agency")
    expect(page.locator("#summary")).to_contain_text("Rainband occurring: 福岡県福岡地方")
    # The cycle was last judged at T + 8 minutes.
    page.clock.fast_forward("17:00")
    expect(page.locator("#stale")).to_be_hidden()
    page.clock.fast_forward("02:00")
    expect(page.locator("#stale")).to_contain_text("STALE: from 29 min ago")
    expect(page.locator("#publisher")).to_have_text(MARKUP)
    expect(page.locator("#inputs")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0
    expect(page.locator("#inputs")).to_contain_text("rain12:00 (29 min ago) ⚠ overdue")
    expect(page.locator("#warnings")).to_contain_text("Being judged")
    page.clock.fast_forward("08:00")
    expect(page.locator("#warnings")).to_contain_text("Warnings are not being judged")


def test_sites_are_listed_as_text_by_level(page):
    expect(page.locator("#summary")).to_contain_text("レベル4 <img src=x>: 峠 (07-01 12:00から)")
    expect(page.locator("#sites p")).to_have_text(
        [re.compile("^レベル4.*峠"), re.compile("判定不能.*: ダム$"), re.compile("^基準未満.*: 平野$")]
    )


def test_with_only_sites_and_gauges_the_page_misses_no_rain(tab, flow):
    flow.send(*DAM, readings({0: 40}))
    flow.draw()
    tab.clock.set_system_time(T + 10 * MINUTE)
    tab.goto((flow.out / "latest.html").as_uri())
    summary = tab.locator("#summary")
    expect(summary).to_contain_text("レベル3 放流準備: ダム")
    expect(summary).not_to_contain_text(re.compile("判定不能|雨量データがありません"))
    expect(tab.locator("#stale")).to_be_hidden()
    expect(tab.locator("#warnings")).to_have_text("警報・注意報は現在判定していません。")


@pytest.mark.parametrize("page", [{"width": 360, "height": 640}], indirect=True, ids=["phone"])
def test_it_opens_on_the_band_in_jmas_colour_and_fits_a_phone(page):
    """150 mm is JMA's last step, #b40068. Over the pale land that is about (194, 49, 132)."""
    share = page.evaluate("""() => {
        const map = document.getElementById("map");
        const { data } = map.getContext("2d").getImageData(0, 0, map.width, map.height);
        const isBand = (at) => [194, 49, 132].every((value, n) => Math.abs(data[4 * at + n] - value) < 4);
        return [...Array(data.length / 4).keys()].filter(isBand).length / (data.length / 4);
    }""")
    assert 0.01 < share < 0.3
    assert page.evaluate("document.documentElement.scrollWidth") == 360
