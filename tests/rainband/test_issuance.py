"""Rules ① to ④, and the numbering."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import issue
from senjo.rainband.region_state import RegionState
from senjo.rainband.settings import RainbandSettings
from senjo.times import MINUTE
from support.scenes import CHIKUGO, CHIKUHO, FUKUOKA, FUKUOKA_REGION, KITAKYUSHU, T

RULES = RainbandSettings()


class Region:
    def __init__(self):
        self.state = RegionState()

    def judge(self, minutes, forecast=(), occurrence=(), age=8):
        findings = {RainbandKind.FORECAST: forecast, RainbandKind.OCCURRENCE: occurrence}
        base_time = T + minutes * MINUTE
        self.last = issue(self.state, FUKUOKA_REGION, findings, base_time, base_time + age * MINUTE, RULES)
        self.state = self.last.state
        return self.last.bulletins


def listed(bulletin):
    return {area.code: (area.origin - T) // MINUTE for area in bulletin.areas}


@pytest.fixture
def region():
    return Region()


@pytest.mark.parametrize(("minutes", "issued"), [(0, False), (170, False), (180, False), (190, True)])
def test_rule_1_an_area_stays_quiet_for_three_hours(region, minutes, issued):
    region.judge(0, [FUKUOKA])
    assert len(region.judge(minutes, [FUKUOKA])) == issued


@pytest.mark.parametrize(("minutes", "areas"), [(180, {FUKUOKA: 0, CHIKUHO: 180}), (190, {CHIKUHO: 190})])
def test_rule_2_a_new_area_gives_a_bulletin_that_lists_the_quiet_ones(region, minutes, areas):
    region.judge(0, [FUKUOKA])
    [bulletin] = region.judge(minutes, [CHIKUHO])
    assert listed(bulletin) == areas
    assert [area.code for area in bulletin.areas if area.is_new] == [CHIKUHO]


def test_rule_3_being_listed_again_does_not_move_the_origin(region):
    region.judge(0, [FUKUOKA])
    region.judge(100, [FUKUOKA, CHIKUHO])
    [bulletin] = region.judge(190, [FUKUOKA, CHIKUHO])
    assert listed(bulletin) == {FUKUOKA: 190, CHIKUHO: 100}


@pytest.mark.parametrize(("occurred", "issued"), [(-10, True), (0, False), (10, False)])
def test_rule_4_an_occurrence_in_this_cycle_or_a_later_one_holds_a_forecast_back(region, occurred, issued):
    region.judge(occurred, occurrence=[FUKUOKA])
    assert len(region.judge(0, [FUKUOKA], age=20)) == issued
    assert region.last.decisions[0].outcome == ("named" if issued else "occurring")


def test_rule_4_knows_of_an_occurrence_that_gave_no_bulletin(region):
    region.judge(0, occurrence=[FUKUOKA])
    assert region.judge(50, occurrence=[FUKUOKA]) == []
    assert region.judge(40, [FUKUOKA], age=20) == []


def test_rule_4_holds_back_only_that_area(region):
    occurrence, forecast = region.judge(0, [FUKUOKA, CHIKUHO], [FUKUOKA])
    assert (occurrence.kind, listed(occurrence)) == (RainbandKind.OCCURRENCE, {FUKUOKA: 0})
    assert (forecast.kind, listed(forecast)) == (RainbandKind.FORECAST, {CHIKUHO: 0})
    assert [(each.number, each.stamp.n) for each in (occurrence, forecast)] == [(1, 0), (1, 1)]


def test_a_later_file_can_add_an_area_and_turn_a_forecast_into_an_occurrence(region):
    region.judge(0, [FUKUOKA], age=6)
    assert [each.number for each in region.judge(0, [FUKUOKA, CHIKUHO], age=8)] == [2]
    assert [each.kind for each in region.judge(0, [FUKUOKA], [FUKUOKA], age=10)] == [RainbandKind.OCCURRENCE]


@pytest.mark.parametrize(("minutes", "issued"), [(170, False), (180, True)])
def test_an_occurrence_is_repeated_after_170_minutes(region, minutes, issued):
    region.judge(0, occurrence=[FUKUOKA])
    assert len(region.judge(minutes, occurrence=[FUKUOKA])) == issued


def test_an_occurrence_bulletin_lists_the_areas_that_have_one_now(region):
    region.judge(0, occurrence=[FUKUOKA, CHIKUGO])
    [bulletin] = region.judge(60, occurrence=[FUKUOKA, CHIKUHO])
    assert listed(bulletin) == {FUKUOKA: 60, CHIKUHO: 60}
    assert region.judge(230, occurrence=[FUKUOKA]) == []


def test_an_area_named_by_a_later_cycle_is_quiet_for_an_earlier_one(region):
    region.judge(10, [FUKUOKA])
    assert region.judge(0, [FUKUOKA], age=20) == []


def test_a_late_occurrence_bulletin_does_not_shorten_a_quiet_period(region):
    region.judge(30, occurrence=[FUKUOKA])
    region.judge(0, occurrence=[FUKUOKA, CHIKUHO], age=40)
    assert region.judge(200, occurrence=[FUKUOKA]) == []


@pytest.mark.parametrize(("age", "issued"), [(60, True), (61, False)])
def test_a_cycle_over_60_minutes_old_alerts_nobody_and_changes_nothing(region, age, issued):
    assert len(region.judge(0, [CHIKUHO], [FUKUOKA], age=age)) == (2 if issued else 0)
    assert (region.state != RegionState()) == issued
    assert {decision.outcome for decision in region.last.decisions} == {"named" if issued else "too_old"}


@pytest.mark.parametrize("age", [10, 90])
def test_judging_a_cycle_again_still_shows_its_bulletin(region, age):
    region.judge(0, [FUKUOKA])
    region.judge(0, [FUKUOKA], age=age)
    assert [(decision.outcome, decision.number) for decision in region.last.decisions] == [("named", 1)]


@pytest.mark.parametrize(("minutes", "number", "started"), [(720, 3, 8), (730, 1, 838)])
def test_numbers_restart_more_than_12_hours_after_the_last(region, minutes, number, started):
    region.judge(0, [FUKUOKA])
    region.judge(100, [CHIKUHO])
    [bulletin] = region.judge(100 + minutes, [FUKUOKA])
    assert (bulletin.number, bulletin.series_started_at) == (number, T + started * MINUTE)


AREAS = st.sets(st.sampled_from([FUKUOKA, KITAKYUSHU, CHIKUHO, CHIKUGO]))
# The minutes since the last judgement, how many cycles late this one is, and its findings.
STEPS = st.tuples(st.sampled_from([0, 10, 60, 170, 180, 730]), st.sampled_from([0, 0, 1, 5, 7]), AREAS, AREAS)


@given(st.lists(STEPS, max_size=30))
def test_the_rules_hold_for_any_history(steps):
    region = Region()
    clock = 0
    sent = []
    for elapsed, cycles_late, forecast, occurrence in steps:
        clock += elapsed
        cycle = (clock - 10 * cycles_late, forecast, occurrence, 8 + 10 * cycles_late)
        now = region.judge(*cycle)
        sent += now
        state = region.state
        assert (region.judge(*cycle), region.state) == ([], state)
        for bulletin in now:
            new = {area.code for area in bulletin.areas if area.is_new}
            assert new
            assert new <= (occurrence if bulletin.kind is RainbandKind.OCCURRENCE else forecast - occurrence)
        # Nothing is missed: an area that meets the criteria has been told of it, or of an occurrence.
        base_time = T + cycle[0] * MINUTE
        for area in (forecast | occurrence) if cycles_late < 6 else ():
            told = [
                b for b in sent if area in listed(b) and (area not in occurrence or b.kind is RainbandKind.OCCURRENCE)
            ]
            assert any(base_time - bulletin.base_time <= 180 * MINUTE for bulletin in told)

    assert all((a.stamp.issued_at, a.stamp.n) < (b.stamp.issued_at, b.stamp.n) for a, b in pairwise(sent))
    for kind, quiet_min in ((RainbandKind.FORECAST, 180), (RainbandKind.OCCURRENCE, 170)):
        series = [bulletin for bulletin in sent if bulletin.kind is kind]
        for a, b in pairwise(series):
            assert b.number == a.number + 1 or (b.number == 1 and b.base_time - a.base_time > 720 * MINUTE)
        for code in (FUKUOKA, KITAKYUSHU, CHIKUHO, CHIKUGO):
            origins = [area.origin for b in series for area in b.areas if area.code == code and area.is_new]
            assert all(later - earlier > quiet_min * MINUTE for earlier, later in pairwise(origins))
