"""A site's levels and notices through the whole flow, from the readings of the user's own gauge."""

import pytest

from senjo.embedded import state_machine
from senjo.jobs.issuing import withdraw
from senjo.times import iso
from support.site_books import rules_csv
from support.site_findings import at

PLACES = "name,group,gauges\n第1橋梁,本線,川上\n"
FLOOD = "第1橋梁,4,運転見合わせ,water_level >= 3 m,,{release}"


def start(flow, release):
    rules = rules_csv(FLOOD.format(release=release))
    flow.send(("places.csv", PLACES.encode(), at(-5)), ("rules.csv", rules.encode(), at(-5)))


def readings(metres_by_minute):
    """A table that is uploaded 3 minutes after its last reading."""
    rows = [f"{iso(at(minute))},川上,{metres}" for minute, metres in metres_by_minute.items()]
    last = max(metres_by_minute)
    return f"gauge{last}.csv", "\n".join(["time,gauge,water_level_m", *rows]).encode(), at(last + 3)


def each_reading(metres, first, last):
    return [readings({minute: metres}) for minute in range(first, last + 1, 10)]


def changes(flow):
    return [(site["change"], site["time"]) for each in flow.told(kind="site") for site in each["sites"]]


@pytest.mark.parametrize("per_file", [1, 3])
def test_it_rises_at_once_and_falls_an_hour_after_the_first_unmet_reading(flow, per_file):
    start(flow, release="")
    metres = {minute: 3.2 if minute == 10 else 1 for minute in range(0, 90, 10)}
    rows = list(metres.items())
    files = [readings(dict(rows[first : first + per_file])) for first in range(0, len(rows), per_file)]
    flow.play(files, range(0, 100, 10))
    assert changes(flow) == [("raised", iso(at(10))), ("released", iso(at(80)))]
    assert flow.report(at(80))["warnings"]["site"]["sites"]["decisions"]["第1橋梁"]["outcome"] == "released"


def test_a_gauge_that_stops_keeps_its_level_and_is_told_of_once(flow):
    start(flow, release="water_level < 2 m")
    files = [*each_reading(3.2, 0, 20), *each_reading(1, 120, 150)]
    flow.play(files, range(0, 160, 10))
    assert [change for change, _ in changes(flow)] == ["raised", "not_judged", "released", "judged_again"]
    assert changes(flow)[2] == ("released", iso(at(120)))


def test_after_a_withdrawal_the_tick_raises_nothing_and_a_new_reading_does(flow):
    start(flow, release="manual")
    flow.send(*each_reading(3.2, 0, 10))
    withdraw("site", "本線", "点検済み", flow.world.ledger())
    flow.tick(at(20))
    assert [change for change, _ in changes(flow)] == ["raised", "withdrawn"]
    flow.send(readings({20: 3.2}))
    assert changes(flow)[2:] == [("raised", iso(at(20)))]


def test_a_replaced_rule_keeps_its_level_and_the_operators_are_told(flow):
    start(flow, release="water_level < 2 m")
    flow.send(readings({0: 3.2}))
    flow.send(("rules.csv", rules_csv("第1橋梁,4,運転見合わせ,water_level >= 5 m").encode(), at(5)))
    flow.send(*each_reading(1, 10, 30))
    assert changes(flow) == [("raised", iso(at(0)))]
    assert [notice["count"] for notice in flow.told("operators", "site_rules")] == [1]


def test_the_watchdog_makes_up_for_a_failed_issue(flow, monkeypatch):
    def fail(event, world):
        raise RuntimeError("Issue is broken")

    start(flow, release="manual")
    monkeypatch.setattr(state_machine, "issue", fail)
    flow.machine.execute(flow._arrive(*readings({0: 3.2})))
    assert flow.machine.clear_dead_letters()
    assert changes(flow) == []
    flow.play([], [4, 5])
    assert changes(flow) == [("raised", iso(at(0)))]


def test_a_cycle_over_3_hours_old_alerts_nobody(flow):
    start(flow, release="manual")
    cycles = flow.store(readings({0: 3.2}))
    flow.clock.advance_to(at(181))
    flow.judge(cycles)
    assert changes(flow) == []
    decision = flow.report(at(0))["warnings"]["site"]["sites"]["decisions"]["第1橋梁"]
    assert (decision["outcome"], decision["reason"]) == ("too_old", "a cycle over 180 minutes old alerts nobody")


@pytest.mark.parametrize("with_recent_rows", [False, True])
def test_a_reading_that_comes_after_the_age_limit_raises_its_level_until_the_release_has_held(flow, with_recent_rows):
    start(flow, release="water_level < 2 m for 2 h")
    on_time = [*each_reading(1, 0, 0), *each_reading(1, 20, 150)]
    _, data, _ = readings({10: 3.2, 90: 1} if with_recent_rows else {10: 3.2})
    flow.play([*on_time, ("late.csv", data, at(95))], range(0, 160, 10))
    # The twelve readings from minute 20 to minute 130 make the two hours.
    levels = [change for change in changes(flow) if change[0] in ("raised", "released")]
    assert levels == [("raised", iso(at(10))), ("released", iso(at(130)))]


@pytest.mark.parametrize(("when", "brief"), [("water_level >= 3 m", 3.2), ("water_level <= 0.5 m", 0.4)])
def test_one_reading_between_two_cycles_raises_the_level(flow, when, brief):
    rules = rules_csv(f"第1橋梁,4,運転見合わせ,{when},,manual")
    flow.send(("places.csv", PLACES.encode(), at(-5)), ("rules.csv", rules.encode(), at(-5)))
    flow.send(readings({0: 1}), readings({2: 1, 4: brief, 6: 1, 10: 1}))
    assert changes(flow) == [("raised", iso(at(10)))]
    assert f"{brief}m" in next(each.email for each in flow.messages() if each.kind == "site")


@pytest.mark.parametrize(("brief", "released_at"), [(1, 30), (2.5, 50)])
def test_one_reading_between_two_cycles_starts_the_wait_for_a_release_again(flow, brief, released_at):
    start(flow, release="water_level < 2 m for 30 min")
    flow.send(readings({0: 3.2}), readings({10: 1}), readings({14: brief, 20: 1}), *each_reading(1, 30, 60))
    assert changes(flow) == [("raised", iso(at(0))), ("released", iso(at(released_at)))]
