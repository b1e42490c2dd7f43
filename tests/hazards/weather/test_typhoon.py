"""The emergency warnings that a typhoon brings."""

from collections import Counter
from datetime import UTC, datetime

import pytest

from senjo.inputs.typhoon_files import knots_to_ms, read_best_track, read_telegram
from senjo.times import HOUR
from support.weather import NOON, criteria, met, table, telegram

STORM, UPGRADED = table((0, {"wind_ms": 25})), {"暴風特別警報"}
OVER_IWAKI, OVER_NAHA = (37.05, 140.88), (26.21, 127.68)


@pytest.mark.parametrize(
    ("hpa", "ms", "is_met"), [(930, 45, True), (935, 50, True), (935, 45, False), (931, 49, False)]
)
def test_the_mainlands_strength(hpa, ms, is_met):
    assert met(STORM, telegram((0, *OVER_IWAKI, 0, hpa, ms))) == (UPGRADED if is_met else {"暴風警報"})


@pytest.mark.parametrize(
    ("region", "area", "place"),
    [
        ("沖縄本島地方", "那覇市", OVER_NAHA),
        ("奄美地方", "奄美市", (28.38, 129.49)),
        ("東京都", "小笠原村", (27.09, 142.19)),
    ],
)
@pytest.mark.parametrize(("hpa", "ms", "is_met"), [(910, 55, True), (915, 60, True), (911, 59, False)])
def test_the_islands_strength(region, area, place, hpa, ms, is_met):
    files = criteria(region, 'kind = "暴風警報", when = ["wind >= 25 m/s"]'), table((0, {"wind_ms": 25}), area=area)
    assert met(*files, telegram((0, *place, 10, hpa, ms))) == (UPGRADED if is_met else {"暴風警報"})


@pytest.mark.parametrize(
    ("points", "is_met"),
    [
        # Iwaki's coast is at 141.0°E, and a degree east is 89 km.
        ([(0, 30, 145, 0, 920, 50), (24, 37.1, 142, 95, 920, 50)], True),
        ([(0, 30, 145, 0, 920, 50), (24, 37.1, 142, 80, 920, 50)], False),
        # The way is 870 km. At 24 hours, 35 km of it are left and the radius is 91; or 174 km, and it is 76.
        ([(0, 30, 145, 0, 920, 50), (25, *OVER_IWAKI, 95, 920, 50)], True),
        ([(0, 30, 145, 0, 920, 50), (30, *OVER_IWAKI, 95, 920, 50)], False),
        # Neither circle touches, but the way between them does.
        ([(0, 33, 140.88, 0, 920, 50), (12, 41, 140.88, 0, 920, 50)], True),
        ([(12, 33, 141.5, 20, 920, 50), (24, 41, 141.5, 80, 920, 50)], True),
        ([(12, 33, 141.6, 20, 920, 50), (24, 41, 141.6, 70, 920, 50)], False),
        # Halfway, it has filled to 930 hPa, or to 950.
        ([(0, 33, 140.88, 0, 920, 45), (12, 41, 140.88, 0, 940, 45)], True),
        ([(0, 33, 140.88, 0, 920, 45), (12, 41, 140.88, 0, 980, 45)], False),
    ],
)
def test_the_circle_is_swept_for_24_hours_while_the_strength_lasts(points, is_met):
    assert met(STORM, telegram(*points)) == (UPGRADED if is_met else {"暴風警報"})


HIT = (0, *OVER_IWAKI, 100, 920, 55)


@pytest.mark.parametrize(("hours_ago", "is_met"), [(24, True), (25, False)])
def test_a_telegram_holds_for_24_hours(hours_ago, is_met):
    assert (met(telegram(HIT, issued=NOON - hours_ago * HOUR), STORM) == UPGRADED) == is_met


@pytest.mark.parametrize(
    ("later", "is_met"),
    [({}, False), ({"event": "TC2698"}, True), ({"info": "取消"}, False), ({"status": "訓練"}, True)],
)
def test_the_next_telegram_with_its_event_id_replaces_it_in_either_order(later, is_met):
    name, data, _ = telegram(HIT, issued=NOON - HOUR)
    assert (met(telegram((0, 20, 150, 0, 920, 55), **later), (name, data, NOON), STORM) == UPGRADED) == is_met


def test_only_warnings_are_upgraded_and_storm_surge_follows_each_regions_data():
    surge = "surge.csv", "area,tide_level_4_m\n福島県,2\n".encode(), NOON - HOUR
    weather = table(
        (0, {"wind_ms": 18, "snowfall_cm": 1, "wave_m": 6, "tide_m": 2}), (0, {"area": "広野町", "wind_ms": 17})
    )
    assert met(surge, weather, telegram(HIT)) == {
        "暴風雪特別警報",
        "波浪特別警報",
        "レベル４高潮危険警報",
        "強風注意報",
    }
    own = criteria("茨城県", 'kind = "レベル４高潮危険警報", when = ["tide >= 2 m"]')
    assert met(own, table((0, {"tide_m": 2}), area="北茨城市"), telegram(HIT)) == {"レベル５高潮特別警報"}


@pytest.mark.parametrize(("flag", "kinds"), [("true", UPGRADED), ("false", {"暴風警報"})])
def test_a_low_as_strong_as_a_typhoon(flag, kinds):
    assert met(table((0, {"wind_ms": 25}), (3, {"strong_low": flag}))) == kinds


def is_strong(hpa, ms):
    """Whether a storm like that would upgrade a warning on the mainland."""
    return met(STORM, telegram((0, *OVER_IWAKI, 0, hpa, ms or ""))) == UPGRADED


def test_the_five_pressures_in_the_source_document_all_qualify():
    assert all(is_strong(hpa, 30) for hpa in (911.6, 916.1, 925, 929, 930))


def test_jma_states_strong_winds_to_the_nearest_5():
    assert list(map(knots_to_ms, (35, 45, 90, 95, 115))) == [18, 23, 45, 50, 60]


def test_on_the_real_best_track_shanshan_qualifies_at_sea_by_wind_alone_and_neither_storm_at_landfall(reference):
    files = sorted((reference / "typhoon").glob("bst*"))
    tracks = {track.id: track for path in files for track in read_best_track(path.read_bytes()).tracks}
    strengths = Counter((point.pressure_hpa, point.wind_ms) for point in tracks["2410"].points)
    assert {each: count for each, count in strengths.items() if is_strong(*each)} == {(935, 50): 7}
    for storm, name, landed in (("2410", "SHANSHAN", "240828"), ("1919", "HAGIBIS", "191012")):
        # The file marks the last row before a landfall with #.
        rows = (row for path in files for row in path.read_text().splitlines())
        stamp = next(row[:8] for row in rows if row.startswith(landed) and row.rstrip().endswith("#"))
        [landfall] = (point for point in tracks[storm].points if f"{point.time:%y%m%d%H}" == stamp)
        assert (tracks[storm].name, landfall.pressure_hpa, landfall.wind_ms) == (name, 955, 40)
        assert not is_strong(landfall.pressure_hpa, landfall.wind_ms)

    # Hagibis passed over Fukushima, far weaker than the criterion. Under a lower one it upgrades.
    now, best = datetime(2019, 10, 12, 6, tzinfo=UTC), (files[0].name, files[0].read_bytes(), NOON)
    weather = table((0, {"wind_ms": 25}), area="福島県", start=now)
    assert met(best, weather, now=now) == {"暴風警報"}
    lower = 'typhoon_strengths = [{ pressure_hpa = 980, wind_ms = 50, source = "試験" }]'
    assert "暴風特別警報" in met(
        criteria("福島県", 'kind = "暴風警報", when = ["wind >= 18 m/s"]', more=lower), best, weather, now=now
    )


def test_every_real_telegram_parses_and_one_far_out_at_sea_upgrades_nothing(reference):
    read = {path.name[:8]: read_telegram(path.read_bytes()) for path in (reference / "typhoon").glob("*.xml")}
    assert {name: (each.track.id, len(each.track.points)) for name, each in read.items()} == {
        "10_03_01": ("TC1730", 14),
        "10_04_03": ("TC1725", 14),
        "10_05_09": ("TC1925", 7),
        "VPTW60_2": ("TC2615", 7),
    }
    figures = [(p.lat, p.lon, p.radius_km, p.pressure_hpa, p.wind_ms) for p in read["VPTW60_2"].track.points[:2]]
    assert figures == [(20.2, 158.3, 0, 925, 50), (21.6, 156.1, 45, 925, 50)]
    [dolphin] = (reference / "typhoon").glob("*DOLPHIN*")
    assert met((dolphin.name, dolphin.read_bytes(), NOON), STORM) == {"暴風警報"}
