"""Record rain's telegrams against JMA's real ones, and when a municipality is named."""

from datetime import datetime

import pytest

from senjo import products
from senjo.bulletins import record_rain_message
from senjo.grid.areas import built_in_areas
from senjo.hazards.record_rain import RecordRainState, stated_mm
from senjo.hazards.record_rain_issuance import RecordRainIssuer
from senjo.numbering import Stamp
from senjo.times import HOUR, MINUTE
from support.flow import Flow
from support.ladder import TOWN
from support.messages import xml_of
from support.rainband_bulletins import DRILL, JMA, find
from support.scenes import DAZAIFU, T, field, grid_file, late


def record_rain(state, rain_mm, base_time, issued_at):
    region = built_in_areas().region_of_municipality(next(iter(rain_mm)))
    return RecordRainIssuer(region, Stamp(issued_at=issued_at), HOUR, 12 * HOUR).issue(state, rain_mm, {}, base_time)


@pytest.mark.parametrize(
    "series",
    [
        [("C202608211633_202608211633", "16:20", {"1110000": 115})],
        [("C202608221709_202608221709", "17:00", {"1122400": 100})],
        [
            ("K202608221709_202608221709", "17:00", {"1311900": 105, "1311700": 100}),
            ("K202608221709_202608221717", "17:00", {"1311900": 140, "1311700": 105}),
            ("K202608221709_202608221727", "17:20", {"1311900": 160, "1311700": 100, "1311600": 100}),
        ],
    ],
)
def test_real_record_rain_telegrams_byte_for_byte(reference, schema, series):
    state = RecordRainState()
    for name, clock, rain_mm in series:
        real = (reference / f"telegrams/real/VPBS50_KJPT{name}.xml").read_bytes()
        issued_at = datetime.fromisoformat(find(real.decode(), "DateTime")[0])
        result = record_rain(state, rain_mm, datetime.fromisoformat(f"{name[1:9]}T{clock}+09:00"), issued_at)
        state, [made] = result.state, result.bulletins
        assert xml_of(record_rain_message.write_message(made, JMA)).encode() == real
        schema(xml_of(record_rain_message.write_message(made, DRILL)).encode())


@pytest.mark.parametrize(
    ("rain_mm", "stated"), [(80, 80), (109.9, 100), (110, 110), (119, 110), (120, 120), (255, 120)]
)
def test_the_stated_amount_is_rounded_down_to_10_mm_and_stops_at_120(rain_mm, stated):
    assert stated_mm(rain_mm) == stated


@pytest.mark.parametrize(
    ("minutes", "rain_mm", "is_named"),
    [(0, 105, False), (50, 109, False), (60, 100, True), (10, 110, True), (-10, 100, False)],
)
def test_a_municipality_is_named_once_an_hour_and_again_when_its_amount_rises(minutes, rain_mm, is_named):
    state = record_rain(RecordRainState(), {TOWN: 100}, T, T).state
    result = record_rain(state, {TOWN: rain_mm}, T + minutes * MINUTE, T + HOUR)
    assert [each.series.number for each in result.bulletins] == ([2] if is_named else [])


def test_the_analysed_hour_is_given_beside_its_threshold():
    flow = Flow({"record_rain_mm.400000": 110})
    flow.send(grid_file(products.RAIN, T, {0: field(115, DAZAIFU)}))
    [message] = [each for each in flow.messages() if each.kind == "record_rain"]
    assert "1時間雨量 115mm（基準 110mm、12:00の実況）" in message.email


def test_a_late_cycle_that_raises_the_amount_is_reported_as_named():
    state = record_rain(RecordRainState(), {TOWN: 100}, T, T).state
    result = record_rain(state, {TOWN: 110}, T - 10 * MINUTE, T + MINUTE)
    assert (len(result.bulletins), [each.outcome for each in result.decisions]) == (1, ["named"])


@pytest.mark.parametrize(
    ("max_age_min", "late_min", "outcome"), [(60, 70, "too_old"), (1440, 1430, "named"), (1440, 1450, "too_old")]
)
def test_a_late_cycle_and_its_corrections_are_reported_by_the_age_limit(max_age_min, late_min, outcome):
    flow = Flow({"record_rain_mm.400000": 110, "rainband.max_age_min": max_age_min})
    for minutes, rain_mm in enumerate((115, 20, 125)):
        flow.send(late(grid_file(products.RAIN, T, {0: field(rain_mm, DAZAIFU)}), late_min + minutes))
    assert {each["outcome"] for each in flow.report(T)["warnings"]["record_rain"]["decisions"]} == {outcome}


def test_a_cycle_that_was_named_most_of_a_day_late_is_retracted_by_its_correction():
    flow = Flow({"record_rain_mm.400000": 110, "rainband.max_age_min": 1440})
    for late_min, rain_mm in ((1400, 115), (1401, 20)):
        flow.send(late(grid_file(products.RAIN, T, {0: field(rain_mm, DAZAIFU)}), late_min))
    assert ["取消" in each.email for each in flow.messages() if each.kind == "record_rain"] == [False, True]
