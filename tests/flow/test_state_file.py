"""state.json, and Draw."""

import json

import pytest

from senjo import products
from senjo.times import CYCLE, HOUR
from support.band_shapes import storm, without_risk_in
from support.flow import Flow
from support.ladder import SURFACE_TABLE, TOWN, surface
from support.scenes import (
    CHIKUHO,
    DAZAIFU,
    FUKUOKA,
    IIZUKA,
    T,
    analysis,
    field,
    grid_file,
    output_keys,
    rain,
    risk,
    send,
    store,
)


def drawn(flow, *files):
    store(flow, *files[:-1])
    send(flow, *files[-1:])
    flow.draw()
    return json.loads(flow.outputs.get("state.json"))


def statuses(state):
    return [state["areas"][code]["status"] for code in (FUKUOKA, CHIKUHO)]


def test_the_state_file_follows_an_area_and_says_until_when_it_holds(flow):
    def state(*files):
        whole = drawn(flow, *files)
        return whole, (whole["areas"][CHIKUHO]["status"], whole["areas"][CHIKUHO]["since"])

    assert state(*rain(0, 0)[:3])[1] == ("not_judged", "2026-07-01T03:00:00Z")
    assert state(rain(0, 0)[3])[1] == ("clear", "2026-07-01T03:00:00Z")
    whole, area = state(*rain(0, 0, T + CYCLE))
    assert (area, whole["areas"]["130010"]["status"]) == (("clear", "2026-07-01T03:00:00Z"), "not_judged")
    assert (whole["valid_until"], "safe" in str(whole)) == ("2026-07-01T03:36:30Z", False)
    # While the next cycle's forecast is on its way, the last one stands.
    assert state(analysis(T + 2 * CYCLE, 0))[1][0] == "clear"
    assert state(*rain(0, 60, T + 2 * CYCLE))[1] == ("not_judged", "2026-07-01T03:20:00Z")
    assert state(risk(3, IIZUKA, base_time=T + 2 * CYCLE))[1] == ("forecast", "2026-07-01T03:20:00Z")
    assert state(*rain(50, 50, T + 3 * CYCLE))[1] == ("occurring", "2026-07-01T03:30:00Z")
    [warning] = state(SURFACE_TABLE, surface(25, T + 3 * CYCLE))[0]["warnings"]
    assert (warning["name"], warning["level"], warning["unconfirmed"]) == ("太宰府市", 3, False)
    assert output_keys(flow, "latest") == ["latest.html"]


def test_in_a_storm_a_clear_area_stays_clear_while_the_next_forecast_is_on_its_way(flow):
    state = drawn(flow, *rain(50, 50), risk(0, product=products.LANDSLIDE), risk(3))
    assert statuses(state) == ["occurring", "clear"]
    assert statuses(drawn(flow, *rain(50, 50, T + CYCLE)[:3])) == ["occurring", "clear"]
    assert statuses(drawn(flow, *rain(50, 50, T + 2 * CYCLE)[:3])) == ["occurring", "not_judged"]


@pytest.mark.parametrize(("hole", "status"), [(CHIKUHO, "not_judged"), (FUKUOKA, "clear")])
def test_an_area_without_risk_data_is_not_clear_although_the_rest_of_its_band_has_some(flow, hole, status):
    assert drawn(flow, *without_risk_in(hole))["areas"][CHIKUHO]["status"] == status


def test_a_forecast_stands_with_its_number_after_the_rain_has_eased(flow):
    drawn(flow, *storm())
    area = drawn(flow, *storm(mm=(9, 9, 9), base_time=T + CYCLE))["areas"][FUKUOKA]
    named = {"number": 1, "base_time": "2026-07-01T03:00:00Z", "quiet_until": "2026-07-01T06:00:00Z"}
    assert (area["status"], area["named"]) == ("forecast", {"rainband_forecast": named})


def test_a_kind_whose_feed_has_stopped_is_not_judged(flow):
    """The index came at 12:06, and may be 30 minutes apart."""
    state = drawn(flow, SURFACE_TABLE, surface(1))
    assert state["warnings_judged"]["rain_warning"]["valid_until"] == "2026-07-01T03:36:00Z"
    assert "rain_warning" not in drawn(flow, *rain(0, 0, T + 3 * CYCLE))["warnings_judged"]


def test_when_only_the_rain_has_stopped_its_areas_are_not_judged_and_the_warnings_hold(flow):
    drawn(flow, *rain(0, 0))
    state = drawn(flow, SURFACE_TABLE, surface(25, T + HOUR))
    assert (statuses(state), state["base_time"]) == (["not_judged"] * 2, None)
    assert (state["warnings"][0]["area"], state["valid_until"] > state["written_at"]) == (TOWN, True)


def test_record_rain_stands_for_its_hour():
    flow = Flow({"record_rain_mm.400000": 100})
    [record] = drawn(flow, grid_file(products.RAIN, T, {0: field(110, DAZAIFU)}))["record_rain"]
    assert (record["area"], record["stated_mm"]) == (TOWN, 110)
    assert drawn(flow, analysis(T + HOUR, 0))["record_rain"] == []
