"""A warning ends in the usual way although the rule that raised it has been changed."""

import pytest

from senjo.times import HOUR, MINUTE
from support.flow import Flow
from support.weather import NOON, criteria, hourly, table

IKOMA = "2920900"
GALE = 'kind = "暴風警報", when = ["wind >= 20 m/s"]'


def played(rule, later, first=None):
    """A gale at noon, these readings for the hours after it, and from 12:05 this rule in place of the first."""
    rows = [(0, first or {"wind_ms": 25}), *hourly(range(1, 6), **later)]
    name, data, _ = criteria("奈良県", rule)
    flow = Flow()
    files = [criteria("奈良県", GALE), table(*rows, area=IKOMA), (name, data, NOON + 5 * MINUTE)]
    flow.play(files, range(10, 181, 10), start=NOON)
    return flow


def story(flow):
    """Each message's time from noon, with the status that it gives, or what kind of notice it is."""
    told = []
    for each in flow.told():
        notice = "未確認" if each.get("unconfirmed") else each.get("cause")
        told.append((NOON.fromisoformat(each["issued_at"]) - NOON, notice or each["areas"][0]["status"]))
    return told


@pytest.mark.parametrize(
    "when",
    ['"wind >= 20 m/s", "humidity >= 50 %"', '"humidity >= 50 %", "wind >= 20 m/s"', '"wind >= 22 m/s"'],
)
def test_a_warning_lifts_an_hour_after_the_calm_although_its_rule_has_a_new_condition(when):
    flow = played(
        f'kind = "暴風警報", when = [{when}]', {"wind_ms": 3, "humidity_pct": 80}, {"wind_ms": 25, "humidity_pct": 80}
    )
    assert story(flow) == [(0 * HOUR, "発表"), (2 * HOUR, "解除")]


def test_a_warning_lifts_an_hour_after_its_town_is_dropped_from_the_rule():
    flow = played(f'{GALE}, areas = ["南部"]', {"wind_ms": 25})
    assert story(flow) == [(0 * HOUR, "発表"), (HOUR, "解除")]


def test_a_new_condition_without_data_lifts_nothing_while_the_gale_lasts():
    told = story(played('kind = "暴風警報", when = ["wind >= 20 m/s", "humidity >= 50 %"]', {"wind_ms": 25}))
    assert told == [(0 * HOUR, "発表")]


def test_an_emergency_warning_lifts_after_its_town_is_dropped():
    storm = {"wind_ms": 25, "strong_low": "true"}
    flow = played(f'{GALE}, areas = ["南部"]', storm, storm)
    assert [(each["areas"][0]["previous_level"], each["areas"][0]["level"]) for each in flow.told()] == [(0, 5), (5, 0)]


@pytest.mark.parametrize("first", ["typhoon", "temperature < 5 °C"])
def test_a_calm_lifts_the_warning_although_the_rules_new_first_condition_has_no_data(first):
    flow = played(f'kind = "暴風警報", when = ["{first}", "wind >= 20 m/s"]', {"wind_ms": 3})
    assert story(flow) == [(0 * HOUR, "発表"), (2 * HOUR, "解除")]
