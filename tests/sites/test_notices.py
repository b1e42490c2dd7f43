"""When subscribers are told to expect a level, and that a site can't be judged. Cycles are minutes from T."""

import pytest

from support.site_books import DRY_3H, rule_of
from support.site_findings import Desk, at, dry, expected, met, unknown, unmet

CLOSE = rule_of("continuous_rain >= 190 mm", DRY_3H, DRY_3H)
SLOW = rule_of("rain_1h >= 30 mm", level=2, label="徐行")
LOST = ("not_judged", 0)
BACK = ("judged_again", 0)


@pytest.fixture
def desk(flow):
    return Desk(flow)


def test_an_expectation_is_told_once_and_changes_no_level(desk):
    assert {desk.cycle(minute, expected(CLOSE, minute + 60)) for minute in range(0, 130, 10)} == {0}
    assert desk.changes == [("expected", 4)]
    assert desk.standing().expected[4].at == at(60)


@pytest.mark.parametrize(("back_at", "told"), [(60, 1), (70, 2)])
def test_it_is_told_again_after_it_has_been_gone_for_an_hour(desk, back_at, told):
    desk.cycle(0, expected(CLOSE, 60))
    desk.cycles(10, back_at - 10, unmet(CLOSE))
    desk.cycle(back_at, expected(CLOSE, 180))
    assert desk.changes == [("expected", 4)] * told


def test_reaching_the_level_ends_it_and_an_old_cycle_does_not_bring_it_back(desk):
    desk.cycle(0, expected(CLOSE, 10))
    desk.cycle(10, met(CLOSE))
    desk.cycle(20, dry(CLOSE))
    desk.cycle(0, expected(CLOSE, 10))
    assert desk.changes == [("expected", 4), ("raised", 4), ("released", 0)]
    desk.cycle(30, expected(CLOSE, 90))
    assert desk.changes[3:] == [("expected", 4)]


def test_each_level_above_that_in_force_is_expected_at_its_earliest(desk):
    sooner = rule_of("rain_1h >= 60 mm")
    desk.cycle(0, expected(SLOW, 30), expected(CLOSE, 120), expected(sooner, 60))
    [message] = desk.flow.told()
    assert [(site["level"], site["rules"][0]["id"]) for site in message["sites"]] == [(4, sooner.id), (2, SLOW.id)]


def test_nothing_is_expected_under_the_level_in_force_or_from_a_stale_cycle(desk):
    desk.cycle(0, expected(CLOSE, 60), now=31)
    desk.cycle(30, expected(SLOW, 60), met(CLOSE))
    assert desk.changes == [("raised", 4)]


def test_it_is_told_once_that_a_site_cannot_be_judged_and_once_that_it_can(desk):
    desk.cycles(0, 20, unknown(CLOSE))
    assert desk.changes == []
    desk.cycles(30, 120, unknown(CLOSE))
    assert desk.standing().not_judged_since == at(0)
    desk.cycles(130, 140, unmet(CLOSE))
    assert desk.changes == [LOST]
    desk.cycles(150, 200, unmet(CLOSE))
    assert desk.changes == [LOST, BACK]


def test_files_that_are_still_arriving_neither_lose_a_site_nor_keep_it_lost(desk):
    def arriving(minutes):
        for minute in minutes:
            desk.cycle(minute, unknown(CLOSE))
            desk.cycle(minute, unmet(CLOSE))

    arriving(range(0, 60, 10))
    assert desk.changes == []
    desk.cycles(60, 90, unknown(CLOSE))
    arriving(range(100, 160, 10))
    assert desk.changes == [LOST, BACK]


@pytest.mark.parametrize(("spoilt", "changes"), [(1, []), (3, []), (4, [LOST]), (5, [LOST])])
def test_a_gap_that_spoils_the_same_cycles_of_every_hour_does_not_flap(desk, spoilt, changes):
    for cycle in range(18):
        desk.cycle(10 * cycle, unknown(CLOSE) if cycle % 6 < spoilt else unmet(CLOSE))
    assert desk.changes == changes


def test_old_cycles_do_not_bring_a_lost_site_back(desk):
    desk.cycles(0, 60, unknown(CLOSE))
    desk.cycles(10, 50, unmet(CLOSE))
    assert desk.changes == [LOST]


def test_only_a_rule_that_could_hide_a_higher_level_counts(desk):
    desk.cycles(0, 60, unknown(SLOW), met(CLOSE))
    assert desk.changes == [("raised", 4)]
    desk.cycles(70, 100, met(SLOW), unknown(CLOSE))
    assert desk.changes[1:] == [("not_judged", 4)]


def test_a_removed_site_is_not_said_to_be_back(desk):
    desk.cycles(0, 30, unknown(CLOSE))
    desk.cycle(40)
    assert desk.changes == [LOST]
    assert desk.standing().is_calm
