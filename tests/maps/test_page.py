"""The situation page, driven in headless Chromium."""

import re
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect

from senjo.conditions import Operator
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.mesh import COLS_5KM, ROWS_5KM
from senjo.hazards.kinds import Family
from senjo.maps.forecast_map import read_levels
from senjo.maps.situation_page import Layers, write_page
from senjo.monitor.site_charts import element_of
from senjo.products import PRODUCTS
from senjo.reports.state_file import WarningInForce
from senjo.sites.elements import FIXED_ELEMENTS, element_named
from senjo.sites.rules import SiteCondition
from senjo_cli.serve.web import Site, address_of, listen, serving
from support import page_scenes
from support.browser import A4_LANDSCAPE, DESKTOP, PHONE, WALL, Reader, chromium
from support.flow import Flow
from support.ladder import NEIGHBOUR, TOWN
from support.page_scenes import PASS, RAILWAY
from support.road import DAM, places, readings, rules
from support.scenes import FUKUOKA, T, rain, send

MARKUP = "<img src=x onerror=alert(1)></script>"
JAPANESE = re.compile("[ぁ-ヶ一-龠]")
# What the storm's user has named. It is not translated.
USERS_WORDS = re.compile(f"{PASS}|{RAILWAY}|平野橋|ダム|国道1号|架空鉄道|通行止め|通行注意|徐行|運転見合わせ")


@pytest.fixture(scope="module")
def scenes():
    storm = page_scenes.storm()
    return {"storm": storm, "calm": page_scenes.calm(), "dead": page_scenes.dead_feed(storm)}


@pytest.fixture(scope="module")
def one_reader():
    """One tab for all the tests, since a new one takes as long to open as the page does."""
    with chromium() as browser:
        yield Reader(browser)


@pytest.fixture
def reader(one_reader):
    one_reader.tab.set_viewport_size(DESKTOP)
    one_reader.tab.emulate_media(media="screen")
    one_reader.faults.clear()
    yield one_reader
    one_reader.tab.evaluate("localStorage.clear()")
    assert one_reader.faults == []


@pytest.fixture
def file(tmp_path):
    return tmp_path / "latest.html"


@pytest.fixture
def show(reader, file):
    """Open a flow's page as a file, or other markup at that flow's time."""

    def show(flow, view="", markup=None):
        file.write_bytes(markup.encode() if markup else flow.outputs.get("latest.html"))
        reader.open(file.as_uri(), flow.now, view)
        return reader.tab

    return show


# What a stranger must learn of Dazaifu at a glance, in Japanese and in English: the answer, and then how fresh it is.
GLANCE = {
    "storm": [
        ("太宰府市.*線状降水帯発生.*12:00から.*気象庁発表.*レベル３大雨警報 12:00から.*12:10～15:00", "12:00 時点"),
        ("Dazaifu City.*Rainband occurring.*Issued by JMA.*Level 3 heavy rain warning since 12:00", "8 min ago"),
    ],
    "calm": [
        ("太宰府市.*基準に達していません 安全という意味ではありません", "判定不能：警報・注意報"),
        ("Dazaifu City.*No criterion is met, of those judged", "Not judged: Warnings and advisories"),
    ],
    "dead": [
        ("太宰府市.*レベル３大雨警報 .*未確認", "最新は 12:00（2時間30分前）"),
        ("Dazaifu City.*Level 3 heavy rain warning .*Unconfirmed", "no fresh data to judge"),
    ],
}
LAYOUTS = {"phone": PHONE, "desktop": DESKTOP, "wall": WALL, "print": A4_LANDSCAPE}


@pytest.mark.parametrize("scene", GLANCE)
def test_every_layout_answers_at_a_glance_in_both_languages_and_has_no_serious_barrier(reader, show, scenes, scene):
    tab = show(scenes[scene])
    for number, (layout, size) in enumerate(LAYOUTS.items()):
        tab.set_viewport_size(size)
        tab.emulate_media(media="print" if layout == "print" else "screen")
        for is_english, (answer, freshness) in enumerate(GLANCE[scene]):
            view = TOWN
            if layout == "wall":
                view += ",wall"
            if is_english:
                view += ",en"
            reader.go(view)
            assert re.search(answer, reader.text("#answer")), layout
            assert freshness in reader.text("#freshness")
            assert all(reader.is_in_view(part) for part in ("#freshness", "#not-jma", "#answer .in-force")), layout
            assert tab.evaluate("document.documentElement.scrollWidth") <= size["width"]
            if is_english:
                shown = " ".join(reader.text(f"#{part}") for part in ("answer", "sites", "details", "inputs", "legend"))
                assert not JAPANESE.search(USERS_WORDS.sub("", shown))
                assert "_" not in shown
            # The checker is slow, so each layout gets it in one language, and the languages take turns.
            if is_english == number % 2:
                assert reader.serious_barriers() == []


def test_a_place_is_found_however_it_is_spelt_and_is_remembered(reader, show, scenes):
    tab = show(scenes["storm"])
    spellings = {
        "太宰府市": ["太宰府", "だざいふ", "ﾀﾞｻﾞｲﾌ", "ＤＡＺＡＩＦＵ", "dazaifu-shi", "福岡県 太宰府市"],
        "大牟田市": ["Ōmuta", "oomuta", "Ohmuta"],
        "茅ヶ崎市": ["茅ケ崎"],
        "横浜市": ["yokohama"],
        "瀬戸内海": ["seto inland"],
        PASS: ["ミドリ"],
    }
    for name, typed in spellings.items():
        for each in typed:
            tab.fill("#search", each)
            assert reader.text("#match-0").split()[0] == name, each
    assert reader.serious_barriers() == []
    tab.fill("#search", "atlantis")
    expect(tab.locator("#no-match")).to_be_visible()

    tab.fill("#search", "dazaifu")
    tab.press("#search", "Enter")
    expect(tab.locator("#place-name")).to_be_focused()
    assert tab.url.endswith(f"#{TOWN}")
    # Following a message's link to another town does not replace one's own.
    reader.go(NEIGHBOUR)
    show(scenes["storm"], "en")
    assert reader.text("#place-name") == "Dazaifu City Fukuoka"
    expect(tab).to_have_url(re.compile(f"#{TOWN},en$"))
    tab.click("#remember")
    reader.go("en")
    assert reader.text("#place-name") == "All Japan"


def test_every_kind_of_link_opens_its_place_and_a_bad_one_says_so(reader, show, scenes):
    show(scenes["storm"])
    links = {
        "400000": "福岡県",
        FUKUOKA: "福岡県福岡地方",
        "400041": "筑後北部",
        "1410000": "横浜市",
        "4010": "瀬戸内海",
        "5000": "対馬海峡",
        f"site:{quote(RAILWAY)}": RAILWAY,
    }
    for link, name in links.items():
        reader.go(link)
        assert reader.text("#place-name").split()[0] == name
    assert re.search("レベル3 徐行 登録地点 10:20から.*レベル4 運転見合わせ 登録地点 12:30ごろ", reader.text("#answer"))
    for link in ("9999999", "site:%E3%81"):
        reader.go(link)
        assert "このページにないため、全国を表示しています" in reader.text("#answer")


def test_the_map_zooms_at_the_pointer_works_by_keyboard_and_keeps_its_view_in_the_address(reader, show, scenes):
    tab = show(scenes["storm"], TOWN)
    # The chosen town is outlined and named in blue, and its level 3 is in JMA's red.
    assert reader.share_of_map(0x00, 0x50, 0xD0) > 0.002
    assert reader.share_of_map(0xFF, 0x28, 0x00) > 0.002
    home = reader.picture()
    pictures = {home}
    for control, key in (("#slider", "End"), ("#map", "+"), ("#map", "ArrowLeft"), ("#show-rain", "Space")):
        tab.press(control, key)
        pictures.add(reader.picture())
    assert len(pictures) == 5
    assert reader.text("#valid-time") == "15:00までの3時間雨量（180分先の予測）"
    expect(tab).to_have_url(re.compile(rf"#{TOWN},rain,lead:180,map:33\.\d+/130\.\d+/46$"))
    assert tab.locator("#map").evaluate(
        "map => map.dispatchEvent(new KeyboardEvent('keydown', { key: '+', ctrlKey: true, cancelable: true }))"
    )
    tab.reload()
    expect(tab.locator("#valid-time")).to_contain_text("15:00")
    tab.click("#home")
    tab.click("#show-levels")
    assert reader.picture() == home

    under_pointer = "mapView.toMesh({ x: 150, y: 200 })"
    before = tab.evaluate(under_pointer)
    tab.hover("#map", position={"x": 150, "y": 200})
    tab.mouse.wheel(0, -300)
    expect(tab.locator("#home")).to_be_visible()
    assert tab.evaluate(under_pointer) == pytest.approx(before, abs=0.2)

    reader.go("all,map:33.25/130.8/60")
    tab.press("#map", "Enter")
    expect(tab.locator("#place-name")).to_contain_text("福岡県")
    # Every area's mark lies on that area, and is not moved when the map shows all Japan.
    tab.click("#whole")
    assert tab.evaluate("""mapMarks.length > 0 && mapMarks.every(({ place, pixel }) =>
        Math.hypot(mapView.toMesh(pixel).x - pointOf(place).x, mapView.toMesh(pixel).y - pointOf(place).y) < 0.01)""")
    assert tab.evaluate("""[...page.places.values()].filter(place => !place.isSite && pointOf(place))
        .every(place => place.towns.has(land.townAt(pointOf(place))))""")


def test_values_stand_beside_their_thresholds_and_sites_come_by_urgency_with_charts(reader, show, scenes):
    tab = show(scenes["storm"], f"{NEIGHBOUR},en")
    assert "forecast for 13:00 Criterion Forecast value Threshold Result Surface water index 32 28 ✓ met" in (
        reader.text("#details")
    )
    reader.go("400020,en")
    assert re.search("Criterion ④ is unknown for want of: .*Landslide risk", reader.text("#details"))
    reader.go("all,en")
    expect(tab.locator("#sites h3 a")).to_have_text([PASS, RAILWAY, "ダム", "平野橋"])
    chart = tab.locator("#sites svg").first
    expect(chart).to_contain_text(re.compile("Lv4: 140Lv3: 80"))
    # The pass is over its level 4, so its newest value is above that line, and the forecast lies to its right.
    newest, line, ahead = (chart.locator(part).first.bounding_box() for part in ("circle", ".level-4", ".ahead"))
    assert newest["y"] < line["y"]
    assert ahead["x"] + ahead["width"] > newest["x"] + 100
    assert "No readings have come from its gauge" in reader.text("#sites")
    assert "気象防災速報（線状降水帯発生）" in reader.text("#jma")
    known_terms = tab.evaluate("Object.keys(TERMS)")
    assert {*PRODUCTS, *Family} <= set(known_terms)

    show(scenes["dead"], f"{TOWN},en")
    assert "the data to lift it is missing. Not received: Surface water index." in reader.text("#answer")


def test_with_a_dead_feed_what_is_in_force_is_unconfirmed_and_keeps_its_colour(reader, show, scenes):
    tab = show(scenes["dead"], f"{TOWN},en")
    assert "Not judged: Rainbands, Whether to issue, raise or lift warnings" in reader.text("#freshness")
    # Greyed, level 3 would be brown, and level 4 nearly the black of level 5.
    expect(tab.locator("#map")).to_have_css("filter", "none")
    # No site lies in Dazaifu, so the first in the list is not "here".
    assert reader.text("#sites h2") == "Your sites, by urgency"
    reader.go(f"site:{quote(PASS)},en")
    assert "Level 4 通行止め Your site since 11:40 Unconfirmed" in reader.text("#answer")
    show(scenes["storm"], f"site:{quote(PASS)},en")
    assert "Unconfirmed" not in reader.text("#answer")


def test_every_element_of_a_sites_rule_is_named_in_both_languages(reader, show, scenes):
    tab = show(scenes["calm"], "en")
    assert set(FIXED_ELEMENTS) <= set(tab.evaluate("Object.keys(TERMS)"))
    conditions = [
        SiteCondition(element=element_named(name), operator=Operator.AT_LEAST, threshold=1, is_mean=name == "rain_24h")
        for name in ("rain_1h", "rain_24h", "effective_rain_1.5h", "continuous_rain")
    ]
    elements = [element_of(condition).model_dump() for condition in conditions]
    english = ["Hourly rain", "24-hour rain (mean)", "Effective rain (half-life 1.5 h)", "Continuous rain"]
    japanese = ["時間雨量", "平均24時間雨量", "実効雨量（半減期1.5時間）", "連続雨量"]
    assert tab.evaluate("elements => elements.map(elementName)", elements) == english
    reader.go("all")
    assert tab.evaluate("elements => elements.map(elementName)", elements) == japanese


def test_on_a_phone_staleness_stays_in_view_and_a_swipe_scrolls(reader, show, scenes):
    reader.tab.set_viewport_size(PHONE)
    tab = show(scenes["calm"], f"{TOWN},en")
    heights = tab.locator("button:visible, .button:visible, input:visible").evaluate_all(
        "controls => controls.map(control => control.offsetHeight)"
    )
    assert min(heights) >= 44
    expect(tab.locator("#map")).to_have_css("touch-action", "pan-x pan-y")
    tab.locator("#cautions").scroll_into_view_if_needed()
    tab.clock.fast_forward("17:00")
    expect(tab.locator("#stale")).to_be_hidden()
    tab.clock.fast_forward("05:00")
    expect(tab.locator("#stale")).to_contain_text("Out of date: this is from 28 min ago")
    assert reader.is_in_view("#stale")
    assert "No criterion is met" not in reader.text("#answer")


def test_a_wall_screen_outlives_a_missing_and_a_cut_file_and_keeps_its_view(reader, show, scenes, file):
    reader.tab.set_viewport_size(WALL)
    view = "wall,en,map:33.500/130.500/200"
    tab = show(scenes["calm"], view)
    assert tab.locator("#answer .card").first.evaluate("card => parseFloat(getComputedStyle(card).fontSize)") > 28
    storm = scenes["storm"].outputs.get("latest.html")
    for spoil in (file.unlink, lambda: file.write_bytes(storm[: len(storm) // 2])):
        spoil()
        tab.clock.fast_forward("01:00")
        tab.clock.fast_forward("00:46")
        expect(tab.locator("#as-of")).to_contain_text("Can't update")
        assert "No criterion is met" in reader.text("#answer")
    file.write_bytes(storm)
    tab.clock.fast_forward("01:00")
    expect(tab.locator("#answer")).to_contain_text("Rainband occurring", timeout=15_000)
    expect(tab.locator("#as-of")).not_to_contain_text("Can't update")
    assert tab.url.endswith(view)
    expect(tab.locator("#left-off")).to_contain_text("more, which do not fit")
    assert reader.is_in_view("#left-off")


def test_a_served_page_replaces_the_waiting_one_and_then_updates_in_place(reader, scenes, flow):
    tab = reader.tab
    listener = listen("127.0.0.1", 0)
    reader.url = address_of(listener)
    tab.clock.set_system_time(scenes["storm"].now)
    with serving(Site(flow.outputs.objects, list), listener):
        tab.goto(f"{reader.url}#{TOWN}")
        flow.outputs.put("latest.html", scenes["calm"].outputs.get("latest.html"))
        tab.clock.fast_forward("00:05")
        tab.wait_for_selector("body[data-ready]")
        tab.fill("#search", "half typed")
        flow.outputs.put("latest.html", scenes["storm"].outputs.get("latest.html"))
        tab.clock.fast_forward("00:15")
        expect(tab.locator("#answer")).to_contain_text("レベル３大雨警報", timeout=15_000)
        expect(tab.locator("#search")).to_have_value("half typed")
    tab.clock.fast_forward("00:15")
    expect(tab.locator("#as-of")).to_contain_text("更新できません")
    assert "レベル３大雨警報" in reader.text("#answer")


def test_level_5_in_many_towns_comes_first_is_counted_and_prints_in_full(reader, show, scenes):
    data = page_scenes.page_data(scenes["storm"])
    towns = list(built_in_areas()[AreaLevel.MUNICIPALITY].values())[::40]
    kind = {"kind": Family.RAIN, "kind_code": "33", "kind_name": "レベル５大雨特別警報", "level": 5}
    warnings = [WarningInForce(area=town.code, name=town.name, since=T, unconfirmed=False, **kind) for town in towns]
    data = data.model_copy(update={"situation": data.situation.model_copy(update={"warnings": tuple(warnings)})})
    tab = show(scenes["storm"], markup=write_page(data, None, [("推定です。", "It is an estimate.")]))
    first_card = "#answer .card >> nth=0"
    assert f"レベル５大雨特別警報 {len(towns)}区域" in reader.text(first_card)
    expect(tab.locator(first_card)).to_have_css("background-color", "rgb(12, 0, 12)")
    assert "推定です。" in reader.text("#notices")

    assert tab.pdf(format="A4", landscape=True).count(b"/Type /Page\n") > 1
    tab.emulate_media(media="print")
    expect(tab.locator(f"{first_card} >> a:visible")).to_have_count(len(towns))
    expect(tab.locator("#not-jma")).to_have_css("color", "rgb(0, 0, 0)")
    expect(tab.locator(".swatch.hatch")).to_have_css("print-color-adjust", "exact")


def test_rain_too_ragged_for_1_mb_is_shown_at_fewer_times_and_in_jmas_colours(reader, show, scenes):
    data = page_scenes.page_data(scenes["storm"])
    random = np.random.default_rng(0)
    totals = [random.uniform(0, 160, (ROWS_5KM, COLS_5KM)) for _ in data.cycle.times]
    for total, time in zip(totals, data.cycle.times, strict=True):
        total[200:] = 30
        if time.lead_min == 60:
            total[:] = 155
    markup = write_page(data, Layers(totals, None, read_levels(None)))
    assert len(markup.encode()) < 1_000_000
    tab = show(scenes["storm"], f"{TOWN},rain,lead:60", markup)
    expect(tab.locator("#slider")).to_have_attribute("max", "7")
    assert "13:00までの3時間雨量" in reader.text("#valid-time")
    # JMA's last step is #b40068. Nine tenths of it over the pale land is about this.
    assert reader.share_of_map(187, 25, 118) > 0.2


def test_markup_in_any_name_stays_text(reader, show):
    flow = Flow({"publisher": MARKUP})
    name = "<script>=1+1#%"
    flow.store(*rain(50, 40))
    sites = places(f"{name},<b>,33.535,130.580,"), rules("<b>,4,<img src=x>,rain_1h >= 1 mm")
    send(flow, *sites, (f"{MARKUP}.bin", b"", T))
    flow.draw()
    tab = show(flow, f"site:{quote(name, safe='')}")
    assert reader.text("#place-name").startswith(f"{name} <b>")
    assert "レベル4 <img src=x>" in reader.text("#answer")
    assert reader.text("#publisher") == MARKUP
    assert MARKUP in reader.text("#inputs")
    assert (tab.locator("img").count(), tab.locator("script").count()) == (0, 2)


def test_with_only_sites_and_gauges_the_page_misses_no_rain(reader, show, flow):
    flow.send(*DAM, readings({0: 40}))
    flow.draw()
    tab = show(flow)
    assert re.search("レベル3 放流準備.*ダム", reader.text("#answer"))
    assert not re.search("判定不能|雨量データ", reader.text("#answer") + reader.text("#freshness"))
    expect(tab.locator("#stale")).to_be_hidden()
