"""Rounds of fetching: what comes, in which order, and that nothing is asked for twice."""

from dataclasses import replace

from senjo.inputs.open_rain import read_hour
from senjo.times import HOUR, MINUTE
from support.fetching import START, fetching_into
from support.jma_content import LATEST_TIME, LONG_FEED, RAIN_LIST, SHORT_FEED, STATIONS, TELEGRAMS, atom_feed
from support.jma_site import JmaSite


def rain(*times):
    return [f"open_rain_20260701{time}00.zip" for time in times]


def test_a_start_brings_the_newest_cycle_first_and_every_present_before_any_past(fetching, site):
    rainband = site.publish("VPBS50", START - 3 * MINUTE)
    done = fetching.round()
    assert list(done.written[:8]) == [
        *rain("0100", "0200", "0300"),
        "open_rain_forecast_20260701030000.zip",
        *rain("0310"),
        "amedastable.json",
        "20260701121000.json",
        rainband,
    ]
    assert done.problems == []
    assert fetching.names() == set(done.written)
    assert len(done.written) <= 8 + 6 + 6


def test_a_lone_round_brings_the_whole_past_and_the_next_asks_only_whether_the_lists_have_changed(fetching, site):
    done = fetching.round(is_only_round=True)
    assert len(site.asked()) == len(set(site.asked()))
    # The site keeps no unlisted analysis, which three requests are enough to show.
    assert len(site.asked(status=404)) == 3
    # 12 hours of 30-minute analyses with both ends, the newest 10-minute one, and the forecast.
    assert sum(name.startswith("open_rain") for name in done.written) == 25 + 1 + 1
    # 11:20 to 12:10 JST, and each hour from the midnight of two days ago to 11:00.
    assert sum(name[0].isdigit() for name in done.written) == 6 + 48 + 12
    assert fetching.round(after_min=1).written == ()
    assert site.asked() == site.asked(status=304) + site.asked(SHORT_FEED)
    assert site.asked(status=304) == [RAIN_LIST, LATEST_TIME]


def test_no_file_is_asked_for_twice_as_time_goes_by(fetching, site, no_past):
    asked = []
    for after_min in (0, 5, 5, 10, 10):
        fetching.round(after_min)
        asked += site.asked("/surf/") + site.asked("/map/") + site.asked(STATIONS)
    assert len(asked) == len(set(asked))
    # The analysis of 03:30 is listed in both series, and only one is taken.
    assert len([path for path in asked if "20260701033000/surf/rasrf_point" in path]) == 1
    assert set(rain("0310", "0320", "0330", "0340")) <= fetching.names()


def test_unlisted_analyses_fill_a_pause_if_the_site_keeps_them(fetching, site):
    site.keeps_unlisted = True
    assert list(fetching.round().written[4:7]) == rain("0110", "0210", "0310")
    done = fetching.round(after_min=40, is_only_round=True)
    assert set(rain("0320", "0330", "0340", "0350")) <= set(done.written)
    assert {f"2026070112{minute}000.json" for minute in (2, 3, 4, 5)} <= set(done.written)


def test_a_telegram_from_a_pause_comes_from_the_long_feed_once_that_has_it(fetching, site, no_past, monkeypatch):
    monkeypatch.setattr("senjo.opendata.live.PAST_FILES_A_ROUND", 1)
    fetching.round()
    rainband = site.publish("VPBS50", START + 5 * MINUTE)
    replaced = site.publish("VPTW60", START + 6 * MINUTE)
    typhoons = {site.publish("VPTW60", START + 8 * MINUTE), site.publish("VPTW61", START + 7 * MINUTE)}
    assert rainband not in fetching.round(after_min=30).written
    fetching.round(after_min=15)
    assert {rainband, *typhoons} <= fetching.names()
    assert replaced not in fetching.names()


def test_a_telegram_in_both_feeds_is_fetched_once(fetching, site, no_past):
    fetching.clock.advance_to(START + 45 * MINUTE)
    typhoon = site.publish("VPTW60", START + 42 * MINUTE)
    fetching.round()
    assert typhoon.encode() in site.content_of(SHORT_FEED)
    assert typhoon.encode() in site.content_of(LONG_FEED)
    assert site.asked(TELEGRAMS) == [TELEGRAMS + typhoon]


def test_the_feed_chooses_neither_the_host_nor_the_folder(fetching, site, no_past):
    name = site.publish("VPBS50", START - HOUR)
    with JmaSite() as other:
        links = [
            other.url + TELEGRAMS + name,
            f"{site.url}{TELEGRAMS}../20260701030000_0_VPBS50_400000.xml",
            f"{site.url}{TELEGRAMS}20260701030000_0_VPBS50_..%2F..%2Fx.xml",
            f"{site.url}{TELEGRAMS}20261301030000_0_VPBS50_400000.xml",
        ]
        site.files[SHORT_FEED] = atom_feed(START, links)
        assert fetching.round().problems == []
        assert other.requests == []
    assert site.asked(TELEGRAMS) == [TELEGRAMS + name]


def test_the_stations_are_asked_for_daily_and_replaced_when_they_change(fetching, site, no_past):
    fetching.round()
    site.files[STATIONS] = site.content_of(STATIONS).replace(b"29.8", b"29.9")
    assert "amedastable.json" not in fetching.round(after_min=23 * 60).written
    assert "amedastable.json" in fetching.round(after_min=60).written
    assert (fetching.feed / "amedastable.json").read_bytes() == site.files[STATIONS]


def test_jmas_real_files_come_as_they_are(tmp_path, reference, no_past):
    with fetching_into(tmp_path, reference=reference) as fetching:
        assert fetching.round().problems == []
    real = {
        "amedastable.json": "stations/amedastable_2026.json",
        "20260701121000.json": "amedas/map_20210224150000.json",
        "20260701031400_0_VPBS50_400000.xml": "telegrams/real/20260905220832_0_VPBS50_130000.xml",
        "20260701031300_0_VPTW60_400000.xml": "typhoon/10_04_03_170913_VPTW60.xml",
    }
    for name, source in real.items():
        assert (tmp_path / name).read_bytes() == (reference / source).read_bytes()


def test_the_forecast_has_each_hour_in_its_place(fetching, site, no_past):
    # From 04:30 UTC, so the hours to 04:00, 05:00 and 06:00 have none, half and all of 80 mm.
    site.storm = replace(site.storm, starts_at=START + 74 * MINUTE)
    fetching.round()
    data = (fetching.feed / "open_rain_forecast_20260701030000.zip").read_bytes()
    assert [set(read_hour(data, lead_min).mm) for lead_min in (60, 120, 180)] == [set(), {40}, {80}]
