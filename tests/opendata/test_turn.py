"""What a source does when the site misbehaves. Nothing is ever written in place of what is missing."""

import json
from types import SimpleNamespace

import pytest

from senjo.times import HOUR, MINUTE
from support.fetching import START
from support.jma_content import LATEST_TIME, RAIN_LIST, SHORT_FEED, STATIONS
from support.jma_site import Reply

pytestmark = pytest.mark.usefixtures("no_past")

ANALYSIS = "open_rain_20260701031000.zip"
FORECAST = "open_rain_forecast_20260701030000.zip"
MAP = "20260701121000.json"
TELEGRAM = "20260701031500_0_VPBS50_400000.xml"
NEWEST_HOUR = "20260701031000/immed/20260701031000/surf/"
PAGE = Reply(body=b"<html><body>Under maintenance</body></html>")


@pytest.mark.parametrize(
    ("path", "reply", "source", "missing"),
    [
        (RAIN_LIST, PAGE, "rain", {ANALYSIS, FORECAST}),
        (RAIN_LIST, Reply(body=b"[]"), "rain", {ANALYSIS, FORECAST}),
        (NEWEST_HOUR + "rasrf_point", Reply(404), "rain", {ANALYSIS}),
        (NEWEST_HOUR + "rasrf_point", Reply(), "rain", {ANALYSIS}),
        (NEWEST_HOUR + "rasrf_point", Reply(body=b"{}"), "rain", {ANALYSIS}),
        (NEWEST_HOUR + "rasrf_nd", Reply(404), "rain", {ANALYSIS}),
        ("immed/20260701050000/", Reply(500), "rain", {FORECAST}),
        (STATIONS, PAGE, "stations", {"amedastable.json"}),
        (LATEST_TIME, Reply(body=b"2026-07-01T12:10:00"), "amedas", {MAP}),
        (MAP, Reply(body=b"{}"), "amedas", {MAP}),
        (SHORT_FEED, PAGE, "telegrams", {TELEGRAM}),
        (TELEGRAM, PAGE, "telegrams", {TELEGRAM}),
    ],
)
def test_a_bad_reply_loses_its_own_file_alone_and_only_until_it_is_good(fetching, site, path, reply, source, missing):
    site.publish("VPBS50", START - MINUTE)
    site.misbehave(path, reply)
    [problem] = fetching.round().problems
    assert problem.startswith(f"{source}: ")
    assert {ANALYSIS, FORECAST, "amedastable.json", MAP, TELEGRAM} - fetching.names() == missing
    site.behave()
    done = fetching.round(after_min=1)
    assert missing <= set(done.written)
    assert done.problems == []


def test_rain_off_the_mesh_is_not_written_to_be_rejected_later(fetching, site):
    point = {"geometry": {"type": "Point", "coordinates": [33.5, 130.5]}, "properties": {"value": "80"}}
    swapped = json.dumps({"type": "FeatureCollection", "features": [point]}).encode()
    site.misbehave(NEWEST_HOUR + "rasrf_point", Reply(body=swapped))
    [problem] = fetching.round().problems
    assert problem.startswith(f"rain: {ANALYSIS}: ")
    assert ANALYSIS not in fetching.names()


def test_the_hours_of_a_forecast_that_have_come_are_not_asked_for_again(fetching, site):
    last_hour = "/bosai/jmatile/data/rasrf/20260701030000/immed/20260701060000/surf/"
    site.misbehave(last_hour, Reply(404))
    fetching.round()
    site.behave()
    assert fetching.round(after_min=1).written == (FORECAST,)
    assert site.asked("/surf/") == [f"{last_hour}rasrf_point/data.geojson", f"{last_hour}rasrf_nd/data.geojson"]
    assert list((fetching.feed / ".senjo-fetch/parts").iterdir()) == []


def minutes_asked(fetching, path, minutes):
    """Do a round each minute, and list those in which a path was asked for."""
    asked = []
    for minute in range(minutes):
        fetching.round(after_min=1 if minute else 0)
        if fetching.site.asked(path):
            asked.append(minute)
    return asked


def test_a_failing_list_is_asked_for_less_and_less_often_and_needs_an_operator_after_15_minutes(fetching, site):
    site.misbehave(RAIN_LIST, Reply(500))
    assert minutes_asked(fetching, RAIN_LIST, 14) == [0, 1, 2, 3, 5, 9]
    assert fetching.round(after_min=1).lasting_problems == []
    assert fetching.round(after_min=1).lasting_problems == [f"rain: {site.url}{RAIN_LIST} answered 500"]
    site.behave()
    assert fetching.round(after_min=2).problems == []


def test_a_failing_file_is_asked_for_less_and_less_often(fetching, site):
    site.frozen_at = START
    site.misbehave(MAP, Reply(404))
    assert minutes_asked(fetching, MAP, 10) == [0, 1, 2, 3, 5, 9]


def test_a_service_that_asks_for_a_pause_gets_it_and_holds_up_no_other(fetching, site):
    site.misbehave("/surf/", Reply(503, headers={"Retry-After": "1200"}))
    assert MAP in fetching.round().written
    assert len(site.asked("/surf/")) == 1
    site.behave()
    [problem] = fetching.round(after_min=19).problems
    assert problem.endswith("answered 503, and asks for a pause of 1,200 s")
    assert site.asked("/rasrf/") == []
    assert fetching.round(after_min=1).problems == []


def test_too_many_requests_pauses_the_whole_host_but_not_the_other(fetching, site):
    site.misbehave(RAIN_LIST, Reply(429, headers={"Retry-After": "300"}))
    fetching.round()
    assert site.asked("/bosai/") == [RAIN_LIST]
    site.behave()
    assert "amedas: www.jma.go.jp has asked for a pause until 2026-07-01 12:21 JST" in fetching.round(4).problems
    assert site.asked() == [SHORT_FEED]
    assert fetching.round(after_min=1).problems == []


def test_a_site_that_fails_every_file_is_not_asked_for_them_all(fetching, site):
    site.misbehave("/surf/", Reply(500))
    fetching.round(is_only_round=True)
    assert len(site.asked("/surf/")) == 3


def test_a_source_that_hangs_holds_up_no_other(fetching, site, monkeypatch):
    monkeypatch.setattr("senjo.opendata.live.REPLY_SECONDS", 1)
    site.misbehave(RAIN_LIST, Reply(seconds_a_byte=60))
    done = fetching.round()
    assert done.problems == [f"rain: {site.url}{RAIN_LIST} took over 1 s"]
    assert MAP in done.written


def test_a_round_that_runs_out_of_time_says_so_and_the_next_carries_on(fetching, site, monkeypatch):
    asked = []
    with monkeypatch.context() as slow:
        # Each request takes 2 s, so the rain's half of 35 s ends in the middle of its forecast.
        for module in ("live", "turn", "parts"):
            slow.setattr(f"senjo.opendata.{module}.time", SimpleNamespace(monotonic=lambda: 2 * len(site.requests)))
        done = fetching.round()
    assert f"rain: there was no time to fetch {FORECAST}" in done.problems
    assert MAP in done.written
    asked += site.asked("/surf/")
    assert FORECAST in fetching.round(after_min=1).written
    asked += site.asked("/surf/")
    assert len(asked) == len(set(asked))


def test_a_list_that_has_stopped_moving_is_a_problem_though_it_answers(fetching, site):
    site.frozen_at = START
    fetching.round()
    assert fetching.round(after_min=34).problems == []
    done = fetching.round(after_min=1)
    assert done.written == ()
    assert done.problems == [
        "rain: its list has not moved since 2026-07-01 12:10 JST",
        "amedas: its list has not moved since 2026-07-01 12:10 JST",
    ]
    assert "telegrams: its list has not moved since 2026-07-01 12:16 JST" in fetching.round(after_min=90).problems


def test_a_forecast_that_has_stopped_is_a_problem_though_the_analyses_go_on(fetching, site):
    site.forecast_lag = HOUR
    assert fetching.round().problems == ["rain: its list has no forecast since 2026-07-01 11:10 JST"]


def test_a_file_from_the_future_waits_for_its_time(fetching, site):
    site.frozen_at = START + 20 * MINUTE
    done = fetching.round()
    assert "in the future by this machine's clock" in done.problems[0]
    assert "open_rain_20260701033000.zip" not in done.written
    assert "open_rain_20260701033000.zip" in fetching.round(after_min=14).written


def test_an_earlier_file_that_is_missing_is_a_gap_and_no_problem(fetching, site, monkeypatch):
    monkeypatch.setattr("senjo.opendata.live.PAST_FILES_A_ROUND", 6)
    site.misbehave("20260701003000/", Reply(404))
    done = fetching.round()
    assert done.problems == []
    [gap] = done.sources[0].gaps
    assert "20260701003000/surf/rasrf_point/data.geojson answered 404" in gap
