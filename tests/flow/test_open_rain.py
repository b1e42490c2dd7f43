"""Open rain through the steps: what it is used for, what its outputs say, and how a new server starts on it."""

import base64
import json
import zlib

import lxml.html
import pytest

from senjo import products
from senjo.grid.spellings import area_with_code
from senjo.jobs.issuing import withdraw
from senjo.times import HOUR, MINUTE
from support.flow import Flow
from support.open_rain import open_analysis, open_forecast
from support.scenes import FUKUOKA, T, analysis, late, rain, risk

ESTIMATE = "公開データからの推定です"
CREDIT = "出典：気象庁ホームページ"


def open_flow(settings=None):
    return Flow(settings, open_data=True)


def at(minutes):
    return T + minutes * MINUTE


def open_rain(past_mm, future_mm, base_time=T):
    past = [open_analysis(base_time - hours * HOUR, past_mm) for hours in (2, 1, 0)]
    return [*past, open_forecast(base_time, future_mm)]


def to_fukuoka(flow):
    """The band reaches into Saga too, which gets messages of its own."""
    return [message for message in flow.messages() if FUKUOKA in message.areas]


def says_estimate(text):
    return all(words in text for words in (ESTIMATE, "加工", CREDIT))


def test_every_output_says_that_it_is_an_estimate():
    flow = open_flow()
    flow.send(*open_rain(70, 70))
    flow.draw()
    [message] = to_fukuoka(flow)
    assert message.kind == "rainband_occurrence"
    assert json.loads(message.json_body)["risk_checked"] is False
    assert says_estimate(message.email)
    assert says_estimate(message.json_body)
    assert "雨量のみ 気象庁公開値から推定" in message.sms
    assert len(message.sms) <= 70
    for pattern in (
        "bulletins/*0.xml",
        "bulletins/*.cap.xml",
        "bulletins/*.txt",
        "products/*.txt",
        "products/*.geojson",
        "cycles/*",
        "state.json",
    ):
        files = list(flow.out.glob(pattern))
        assert files, pattern
        assert all(says_estimate(file.read_text("utf-8")) for file in files), pattern
    # The page holds its words compressed.
    packed = json.loads(lxml.html.parse(flow.out / "latest.html").getroot().get_element_by_id("packed").text)
    caveats = json.loads(zlib.decompress(base64.b64decode(packed["caveats"])))
    assert any(says_estimate(caveat["japanese"]) for caveat in caveats)
    # Three hours of 70 mm, times 0.8.
    assert {band["peak_mm"] for band in flow.report()["bands"]} == {168}


def test_the_early_watch_says_so_too():
    flow = open_flow()
    # 3 × 57.5 × 0.8 is 138 mm, a little short of 145.
    flow.send(*open_rain(57.5, 57.5))
    flow.tick(at(16))
    [watch] = to_fukuoka(flow)
    assert watch.kind == "early_watch"
    assert says_estimate(watch.email)
    assert "推定" in watch.sms


def test_a_retraction_says_so_whether_a_file_or_an_operator_makes_it():
    by_file = open_flow()
    by_file.send(*open_rain(0, 70))
    by_hand = Flow(start=by_file)
    by_file.send(late(open_forecast(T, 1), 17))
    withdraw("rainband_forecast", area_with_code(FUKUOKA), "誤り", by_hand.world.ledger())
    for flow in (by_file, by_hand):
        retraction = json.loads(to_fukuoka(flow)[-1].json_body)
        assert retraction["withdrawal"]
        assert not retraction["risk_checked"]
        assert says_estimate("".join(retraction["notices"]))


def test_the_watchdog_says_so_in_a_bulletin_that_issue_missed(monkeypatch):
    flow = open_flow()
    monkeypatch.setattr("senjo.flow.issue.issue_verdicts", lambda *_: [])
    flow.send(*open_rain(0, 70))
    assert not flow.told()
    flow.tick(at(16))
    bulletin = flow.told()[0]
    assert says_estimate("".join(bulletin["notices"]))
    assert not bulletin["risk_checked"]


def test_contract_grids_come_first_and_take_the_caveat_away():
    flow = open_flow({"rainband.require_risk": True})
    flow.send(*open_rain(10, 10))
    assert list(flow.out.glob("products/*0300*.txt"))
    flow.send(*rain(20, 20))
    report = flow.report()
    assert {each["product"] for each in report["inputs"]["used"]} == {"rain", "rain_forecast"}
    assert report["valid_times"][-1]["highest_mm"] == 60
    assert not list(flow.out.glob("products/*0300*.txt"))
    assert ESTIMATE not in "".join(report["notices"] + flow.situation()["notices"])


def test_state_says_so_while_a_naming_from_open_rain_stands():
    flow = open_flow()
    flow.send(*open_rain(0, 70), *rain(0, 0))
    assert ESTIMATE not in "".join(flow.report()["notices"])
    assert says_estimate("".join(flow.situation()["notices"]))


def test_open_rain_does_not_widen_a_contract_feed_of_one_region():
    flow = open_flow()
    flow.send(open_analysis(at(-60), 0), analysis(at(-120), 0), *rain(0, 0)[2:])
    assert flow.report()["areas_in_holes"] == []


def test_only_the_rainband_reads_it():
    flow = open_flow({"warnings.model_soil": True, "record_rain_mm.400000": 50})
    assert {cycle.job for cycle in flow.store(*open_rain(200, 200))} == {"rainband"}
    # A contract grid sets the other jobs off, and they still leave the open rain alone.
    flow.send(analysis(at(10), 0))
    for assessment in flow.report(at(10))["warnings"].values():
        assert not [each for each in assessment["inputs"]["used"] if each["product"].startswith("open")]


@pytest.mark.parametrize(
    ("settings", "open_data", "is_issued"),
    [({}, True, True), ({"rainband.require_risk": True}, True, False), ({}, False, False)],
)
def test_criterion_4_is_off_only_with_open_data_and_unless_the_user_has_chosen(settings, open_data, is_issued):
    flow = Flow(settings, open_data=open_data)
    flow.send(*open_rain(0, 70))
    assert bool(flow.told()) == is_issued
    assert flow.report()["settings"]["rainband.require_risk"] != is_issued


@pytest.mark.parametrize(("settings", "is_issued"), [({}, False), ({"rainband.require_risk": False}, True)])
def test_risk_that_came_long_ago_keeps_criterion_4_on(settings, is_issued):
    flow = open_flow(settings)
    flow.send(risk(0, base_time=T - 100 * HOUR))
    for grid in (flow.out.parent / "work/grids/live").iterdir():
        grid.unlink()
    flow.send(*open_rain(0, 70))
    assert bool(flow.told()) == is_issued


def test_open_rain_with_risk_files_gives_a_checked_estimate():
    flow = open_flow()
    flow.send(risk(3), *open_rain(0, 70))
    [bulletin] = flow.told()
    assert bulletin["risk_checked"]
    assert [area["code"] for area in bulletin["areas"]] == [FUKUOKA]
    assert says_estimate("".join(bulletin["notices"]))


def first_fetch(newest_min, forecast_min, mm):
    """Return what JMA's website has for a new server, all arriving 8 minutes after the newest analysis."""
    # The analysis of :00 or :30 is listed some 20 minutes later.
    past = [open_analysis(at(minute), mm) for minute in range(-150, newest_min - 10, 30)]
    files = [*past, open_analysis(at(newest_min), mm), open_forecast(at(forecast_min), mm)]
    return [late(file, newest_min + 8) for file in files]


@pytest.mark.parametrize("order", [list, reversed])
@pytest.mark.parametrize(("newest_min", "forecast_min"), [(0, 0), (0, -10), (10, 10), (20, 20), (20, 10)])
def test_a_new_server_judges_at_once_at_any_minute(newest_min, forecast_min, order):
    flow = open_flow()
    flow.send(*order(first_fetch(newest_min, forecast_min, 0)))
    situation = flow.situation()
    assert situation["areas"][FUKUOKA]["status"] == "clear"
    assert situation["base_time"] == f"{at(forecast_min):%Y-%m-%dT%H:%M:%SZ}"


def test_a_server_that_starts_between_two_listed_analyses_judges_at_once():
    # At :18 the list has the analysis of :10 and the forecast of :00, but not yet the 30-minute analysis of :00.
    flow = open_flow()
    flow.send(*first_fetch(10, 0, 70))
    assert flow.situation()["areas"][FUKUOKA]["status"] == "occurring"
    stand_ins = flow.report()["inputs"]["stand_ins"]
    assert {"missing": "2026-07-01T03:00:00Z", "replaced_by": "2026-07-01T03:10:00Z"} in stand_ins


def test_the_first_hour_is_quiet_though_a_cycle_is_missed_and_then_a_stop_is_told():
    flow = open_flow()
    files = first_fetch(20, 10, 0)
    for minute in (30, 40, 60, 70):
        files += [late(open_analysis(at(minute), 0), minute + 8), late(open_forecast(at(minute - 10), 0), minute + 8)]
    flow.play(files, range(27, 89))
    assert flow.messages() == []

    flow.play([], range(89, 115))
    assert [each["cause"] for each in flow.told()] == ["rain"]
    overdue = {key for each in flow.told("operators") for key in each["overdue"]}
    assert overdue == {products.OPEN_RAIN.key, products.OPEN_RAIN_FORECAST.key}
