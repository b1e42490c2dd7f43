"""The modelled soil water index, from one cycle to the next."""

import numpy as np
import pytest

from senjo import products
from senjo.hazards.tanks import after_hour
from senjo.times import HOUR, MINUTE
from support.flow import Flow
from support.ladder import TOWN, cell, changes, flat_curve, table
from support.scenes import T, analysis, bulletins, field, forecast, grid_file, report, send


@pytest.fixture
def modelled():
    """Below the outlets, at 15 mm, next to nothing leaves the tanks. So the index is the rain so far."""
    flow = Flow({"warnings.model_soil": True})
    send(flow, table("2_3", (TOWN, cell(), *flat_curve(11.9))))
    return flow


def assessed(flow, base_time):
    return report(flow, base_time)["warnings"]["landslide_warning"]


def test_the_tanks_last_between_cycles_count_no_rain_twice_and_say_that_they_are_a_model(modelled):
    send(modelled, *(analysis(T + minutes * MINUTE, 4) for minutes in (0, 10, 60, 70, 80)))
    assert changes(modelled, "landslide_warning") == []
    send(modelled, analysis(T + 2 * HOUR, 4))
    [message] = bulletins(modelled)
    assert (message["modelled"], "より前の雨を含まない" in str(message["notices"])) == (True, True)
    assert [figure["source"] for figure in message["figures"]] == ["estimated"]
    [email] = [each.message for each in modelled.inbox if each.topic == "BulletinsEmailTopic"]
    assert "14:00の推定" in email
    assessment = assessed(modelled, T + 2 * HOUR)
    assert assessment["areas"][TOWN]["evidence"][0]["value"] == pytest.approx(12, abs=0.02)
    assert assessment["soil_model"] == {
        "started_at": "2026-07-01T02:00:00Z",
        "gap_min": 0,
        "gap_ended_at": None,
        "holes": {},
    }


def test_a_gap_is_reported_and_the_forecast_counts(modelled):
    later = T + 3 * HOUR
    send(modelled, analysis(T, 4), analysis(later, 2), forecast(later, 1))
    [evidence] = assessed(modelled, later)["areas"][TOWN]["evidence"]
    assert (evidence["met"], evidence["valid_time"]) == (True, "2026-07-01T12:00:00Z")
    assert "までの120分間は雨量データがなく" in str(bulletins(modelled)[0]["notices"])


def test_a_hole_in_the_rain_is_reported_and_drains_after_3_hours(modelled):
    holes = [grid_file(products.RAIN, T + hours * HOUR, {0: field(np.nan)}) for hours in range(1, 6)]
    send(modelled, analysis(T, 130), *holes, analysis(T + 6 * HOUR, 0))
    water = after_hour(np.zeros((3, 1)), np.array([130.0]))
    for _ in range(2 + 1):
        water = after_hour(water, np.zeros(1))
    assessment = assessed(modelled, T + 6 * HOUR)
    assert assessment["areas"][TOWN]["evidence"][0]["value"] == pytest.approx(water.sum(), abs=0.01)
    assert assessment["soil_model"]["holes"]["400000"] == "2026-07-01T08:00:00Z"


def test_jmas_own_index_comes_first(modelled):
    send(modelled, grid_file(products.SOIL, T, {0: field(1)}), analysis(T, 50), analysis(T + 10 * MINUTE, 50))
    assert (bulletins(modelled), assessed(modelled, T)["soil_model"]) == ([], None)
