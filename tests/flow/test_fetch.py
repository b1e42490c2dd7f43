"""The step Fetch, and what the rest of the flow makes of its files."""

import pytest

from senjo.flow.fetch import FetchRequest, fetch
from senjo.flow.ingest import Upload
from senjo.opendata.report import last_round
from senjo.times import MINUTE
from support.flow import Flow
from support.jma_site import JmaSite, Reply
from support.scenes import FUKUOKA, T, issued


@pytest.fixture(autouse=True)
def no_past(monkeypatch):
    monkeypatch.setattr("senjo.opendata.live.PAST_FILES_A_ROUND", 0)


@pytest.mark.parametrize("minutes", [6, 16, 26])
def test_the_first_round_is_enough_to_name_a_rainband_at_any_time_of_the_half_hour(minutes):
    flow = Flow({"rainband.require_risk": False})
    flow.clock.advance_to(T + minutes * MINUTE)
    with JmaSite(flow.clock) as site:
        site.publish("VPBS50", flow.now - MINUTE)
        site.publish("VPTW60", flow.now - MINUTE)
        done = fetch(FetchRequest(mirror=site.url), flow.world)
    for name in done.written:
        flow.machine.execute(Upload(key=f"open-data/{name}", uploaded_at=flow.now))
    assert any(kind == "occurrence" and FUKUOKA in areas for kind, _, areas in issued(flow))
    assert flow.rejections() == []
    assert flow.machine.dead_letters() == []


def test_each_call_carries_on_from_the_last_and_leaves_its_report(flow):
    flow.clock.advance_to(T + 16 * MINUTE)
    assert last_round(flow.work) is None
    with JmaSite(flow.clock) as site:
        request = FetchRequest(mirror=site.url)
        site.misbehave("immed/20260701060000/", Reply(404))
        fetch(request, flow.world)
        [problem] = last_round(flow.work).problems
        assert problem.startswith("rain: ")
        site.behave()
        site.requests.clear()
        assert fetch(request, flow.world).written == ("open_rain_forecast_20260701030000.zip",)
        assert len(site.asked(status=200)) == 2
    assert last_round(flow.work).problems == []
    assert flow.work.list("opendata/parts/") == []
