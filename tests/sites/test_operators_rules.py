"""Each rule of examples/sites, on a storm that just meets it and one that just does not."""

import pytest

from senjo.sites.book import make_book
from senjo.sites.findings import level_met
from senjo.sites.judge import judge_sites
from support.door import read_file
from support.repository import ROOT
from support.site_readings import NOW, cells_with, falling, gauges_with, hourly

DRY = (0,) * 24


@pytest.fixture(scope="module")
def book():
    def content(name):
        return read_file(name, (ROOT / "examples" / "sites" / name).read_bytes()).content

    return make_book(content("places.csv").sites + content("shapes.geojson").sites, content("rules.csv").rows)


def on_grids(book, site, rain, **others):
    """Judge a site when every cell has the same readings."""
    count = len(book.cells)
    readings = cells_with(*[rain] * count, cells=book.cells, **{name: [each] * count for name, each in others.items()})
    return judge_sites(book, NOW, readings, None).rows(site)


def at_gauges(book, site, **elements):
    return judge_sites(book, NOW, None, gauges_with(book.sites[site].gauges, **elements)).rows(site)


def met(rows):
    return [row.found.met for row in rows]


@pytest.mark.parametrize(
    ("ten_minutes", "expected"),
    [
        (falling(*DRY, 60), [True, False, False]),
        (falling(*DRY, 59.4), [False, False, False]),
        (falling(*DRY, 54, 54, 42), [False, True, False]),
        (falling(*DRY, 54, 53.4, 42), [False, False, False]),
        (falling(*DRY, 57, 57, 39), [False, False, False]),
        (falling(*DRY, *[36] * 8, 12), [False, False, True]),
        (falling(*DRY, *[36] * 9, 11.4), [False, False, False]),
        (falling(36, *DRY[:16], *[36] * 7, 12), [False, False, False]),
    ],
)
def test_the_shinkansen_stops_on_an_hour_or_on_a_day_with_fresh_rain(book, ten_minutes, expected):
    assert met(at_gauges(book, "青葉高速線 東工区", rain_10min=[falling(*DRY), ten_minutes])) == expected


@pytest.mark.parametrize(
    ("hours", "values", "expected"),
    [
        # n hours of r mm give r × (1 - d^n) / (1 - d), where d is 0.62996, 0.89090 and 0.97153. Each is cut to a tenth.
        ([35], [35, 35, 35, 35], [True, False, False, False]),
        ([31] * 2, [50.5, 50.5, 58.6, 61.1], [True, True, False, False]),
        ([16.5] * 12, [44.4, 44.4, 113.4, 169.7], [True, False, True, False]),
        ([11] * 24, [29.7, 29.7, 94.5, 193.1], [False, False, False, True]),
    ],
)
def test_jr_east_s_half_lives_catch_short_and_long_rain(book, hours, values, expected):
    rows = on_grids(book, "若葉線 霧ヶ沢～石楠花", hourly(*DRY * 7, *hours))
    assert [row.found.values[0] for row in rows] == values
    assert met(rows) == expected


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        ([70], [False, False]),
        ([70.5], [True, False]),
        ([65] * 4, [False, False]),
        ([*[65] * 4, *[0] * 11, 0.5], [False, True]),
        ([*[65] * 4, *[0] * 12, 0.5], [False, False]),
    ],
)
def test_hankyu_slows_only_over_its_figures(book, hours, expected):
    assert met(at_gauges(book, "もみじ電鉄 丘陵線", rain_1h=[hourly(*DRY, *hours)])) == expected


@pytest.mark.parametrize(
    ("hours", "expected", "released"),
    [
        ([38] * 5, [True, False], False),
        ([38, 38, 38, 38, 37.9], [False, False], False),
        ([40] * 4, [False, True], False),
        ([40, 41, 40, 39], [False, False], False),
        ([*[38] * 5, 2, 2], [True, False], False),
        ([*[38] * 5, 2, 2, 2], [False, False], True),
    ],
)
def test_route_176_closes_at_190_or_at_160_with_40(book, hours, expected, released):
    rows = on_grids(book, "国道901号 鹿鳴峡", hourly(*DRY, *hours))
    assert met(rows) == expected
    assert [row.found.released for row in rows] == [released] * 2


@pytest.mark.parametrize(
    ("hours", "expected"),
    [([25] * 10, [True, False]), ([55, 55, 50], [False, True]), ([50, 50, 50, 50, 49.5], [False, False])],
)
def test_route_32_closes_at_250_or_at_160_with_50(book, hours, expected):
    assert met(at_gauges(book, "国道902号 猿渡口", rain_1h=[hourly(*DRY, *hours)])) == expected


@pytest.mark.parametrize(
    ("hours", "expected"),
    [([30], [True, False]), ([*[25] * 4, 2, 2, 16], [False, True]), ([*[25] * 4, 2, 2, 2, 29], [False, False])],
)
def test_wakayama_s_continuous_rain_returns_to_0_after_three_quiet_hours(book, hours, expected):
    assert met(on_grids(book, "県道 杉谷二号線", hourly(*DRY, *hours))) == expected


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        ([30] * 5, [False, False, False]),
        ([1, *[30] * 5], [True, False, False]),
        ([51], [False, True, False]),
        ([41, 0, 50], [False, False, True]),
    ],
)
def test_hadano_closes_over_any_of_three_figures(book, hours, expected):
    assert met(on_grids(book, "市道 蛍沢線", hourly(*DRY, *hours)))[:3] == expected


@pytest.mark.parametrize(("wind", "expected"), [(25, True), (24.9, False)])
def test_hadano_closes_on_wind(book, wind, expected):
    assert met(at_gauges(book, "市道 蛍沢線", wind=[[wind]]))[3] is expected


@pytest.mark.parametrize(
    ("last_hours", "risk", "released"), [((0, 0, 0), 1, True), ((0, 0, 0), 2, False), ((0.4, 0, 0), 1, False)]
)
def test_hadano_s_release_needs_three_dry_hours_and_a_risk_of_yellow_or_less(book, last_hours, risk, released):
    rows = on_grids(book, "市道 蛍沢線", hourly(*DRY, 60, *last_hours), landslide_risk=[risk] * 24)
    assert [row.found.released for row in rows[:3]] == [released] * 3


@pytest.mark.parametrize(("last_hour", "expected"), [(5, True), (4.9, False)])
def test_the_dam_prepares_on_its_catchment_s_mean(book, last_hour, expected):
    assert met(on_grids(book, "月見ダム流域", hourly(*DRY, *[5] * 23, last_hour))) == [expected]


@pytest.mark.parametrize(("metres", "level"), [(2.49, 0), (2.5, 2), (3.4, 3), (4.1, 4)])
def test_a_river_has_a_level_for_each_water_level(book, metres, level):
    assert level_met(at_gauges(book, "月見川 柳橋", water_level=[[metres]])) == level
