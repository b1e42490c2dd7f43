"""The user's sites in state.json."""

from senjo.jobs import issuing
from senjo.monitor.site_status import KnownSites
from senjo.times import CYCLE, HOUR, MINUTE
from support.road import DAM, DAM_PLACE, PASS_PLACE, ROAD, places, readings, rules
from support.scenes import T, analysis

NOON = "2026-07-01T03:00:00Z"


def levels(flow):
    return {name: site["level"] for name, site in flow.situation()["sites"].items()}


def test_a_feed_without_sites_has_none_and_looks_for_none(flow, monkeypatch):
    monkeypatch.delattr(KnownSites, "read")
    flow.send(analysis(T, 60))
    assert flow.situation()["sites"] == {}


def test_each_site_has_its_level_label_time_and_values(flow):
    flow.send(*ROAD, analysis(T, 60))
    assert flow.situation()["sites"] == {
        "峠": {"level": 4, "label": "通行止め", "since": NOON, "values": {"rain_1h": 60}},
        "平野": {"level": 0, "label": None, "since": None, "values": {"rain_1h": 0}},
    }


def test_a_site_without_data_and_one_that_waits_are_null(flow):
    flow.send(
        places(PASS_PLACE, DAM_PLACE, "規則なし,,33.25,130.55,"),
        rules("峠,4,A,rain_1h >= 50 mm", "ダム,3,B,rain_1h >= 30 mm"),
    )
    assert levels(flow) == {"峠": None, "ダム": None, "規則なし": None}
    flow.send(analysis(T, 10))
    assert levels(flow) == {"峠": 0, "ダム": None, "規則なし": None}


def test_a_lower_bound_under_the_threshold_is_not_level_0(flow):
    flow.send(places(PASS_PLACE), rules("峠,4,A,rain_3h >= 50 mm"), analysis(T, 10))
    assert levels(flow) == {"峠": None}


def test_a_stale_judgement_never_reads_as_0_and_a_level_in_force_outlasts_it(flow):
    """The rain is judged at 12:05:30, and a judgement stays fresh for 30 minutes."""
    flow.send(*ROAD, analysis(T, 60))
    flow.clock.advance_to(T + 35 * MINUTE)
    state = flow.situation()
    assert (state["sites"]["平野"]["level"], state["valid_until"]) == (0, "2026-07-01T03:35:30Z")
    for later in (36 * MINUTE, 72 * HOUR):
        flow.clock.advance_to(T + later)
        assert flow.situation()["sites"] == {
            "峠": {"level": 4, "label": "通行止め", "since": NOON, "values": {"rain_1h": None}},
            "平野": {"level": None, "label": None, "since": None, "values": {"rain_1h": None}},
        }


def test_a_withdrawn_site_that_still_meets_its_rule_is_not_level_0(flow):
    flow.send(*DAM, readings({0: 40}))
    issuing.withdraw("site", "ダム", "点検済み", flow.world.ledger())
    assert levels(flow) == {"ダム": None}
    flow.send(readings({10: 5}))
    assert levels(flow) == {"ダム": 0}


def test_a_removed_site_stays_while_it_has_a_level(flow):
    flow.send(*ROAD, analysis(T, 60))
    name, data, _ = places(DAM_PLACE)
    flow.send((name, data, T + CYCLE))
    assert levels(flow) == {"峠": 4, "ダム": None}


def test_with_only_sites_and_gauges_the_file_is_valid_and_nobody_is_told_of_missing_rain(flow):
    flow.send(*DAM)
    flow.play([readings({minute: 5}) for minute in range(0, 81, 10)], minutes=range(2, 86, 4))
    state = flow.situation()
    assert (state["sites"]["ダム"]["level"], state["base_time"]) == (0, None)
    assert state["valid_until"] > state["written_at"]
    assert flow.messages() == []
