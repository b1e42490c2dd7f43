"""When a site's level rises and falls. Cycles are given by their minutes from T."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from senjo.sites import issuance
from senjo.sites.findings import Doubt
from senjo.sites.standing import Judgement, Occasion, SiteStanding
from senjo.times import MINUTE
from support.flow import Flow
from support.site_books import DRY_3H, rule_of
from support.site_findings import NAMAZE, Desk, assessment, at, dry, met, unknown, unmet

CLOSE = rule_of("continuous_rain >= 190 mm", DRY_3H, DRY_3H)
MANUAL = rule_of("rain_1h >= 80 mm", release="manual")
PLAIN = rule_of("rain_1h >= 60 mm")
SLOW = rule_of("rain_1h >= 30 mm", level=2, label="徐行")


@pytest.fixture
def desk(flow):
    return Desk(flow)


def test_calm_cycles_write_nothing(desk):
    desk.cycles(0, 30, unmet(CLOSE))
    assert desk.commits == 0


def test_a_level_rises_at_once_and_is_told_once(desk):
    assert desk.cycle(0, met(SLOW), unmet(CLOSE)) == 2
    assert desk.cycles(10, 30, met(SLOW), met(CLOSE)) == [4, 4, 4]
    assert desk.changes == [("raised", 2), ("raised", 4)]
    assert (desk.standing().label, desk.standing().since) == ("通行止め", at(10))
    assert desk.decisions[NAMAZE].outcome == "continued"


def test_a_level_with_a_release_stays_until_that_holds_and_then_writes_no_more(desk):
    desk.cycle(0, met(CLOSE))
    assert set(desk.cycles(10, 120, unmet(CLOSE, released=False))) == {4}
    assert desk.decisions[NAMAZE].reason == "its release condition is not met"
    assert desk.cycle(130, dry(CLOSE)) == 0
    commits = desk.commits
    desk.cycles(140, 160, dry(CLOSE))
    assert desk.commits == commits


@pytest.mark.parametrize(
    "seen",
    [
        [unmet(CLOSE, released=None), unmet(PLAIN)],
        [unknown(CLOSE, released=True), unmet(PLAIN)],
        [met(CLOSE, released=True), unmet(PLAIN)],
        [dry(CLOSE, doubts=[Doubt.STAND_IN]), unmet(PLAIN)],
        [dry(CLOSE), met(PLAIN)],
        [dry(CLOSE), unknown(PLAIN)],
    ],
)
def test_a_release_needs_every_rule_of_its_level_known_to_be_unmet(desk, seen):
    desk.cycle(0, met(CLOSE), unmet(PLAIN))
    assert desk.cycle(10, *seen) == 4


def test_manual_wins_only_if_its_rule_has_been_met(desk):
    desk.cycle(0, met(CLOSE), unmet(MANUAL))
    assert desk.cycle(10, dry(CLOSE), unmet(MANUAL)) == 0
    desk.cycle(20, met(CLOSE), unmet(MANUAL))
    desk.cycle(30, met(CLOSE), met(MANUAL))
    assert set(desk.cycles(40, 200, dry(CLOSE), unmet(MANUAL))) == {4}
    desk.withdraw()
    assert desk.changes[-1] == ("withdrawn", 0)


@pytest.mark.parametrize(("interval", "falls_at"), [(10, 70), (30, 90), (60, 120)])
def test_with_no_release_it_falls_an_hour_after_the_first_unmet_reading(desk, interval, falls_at):
    desk.cycle(0, met(PLAIN))
    *before, last = desk.cycles(interval, falls_at, unmet(PLAIN, interval_min=interval), every=interval)
    assert (set(before), last) == ({4}, 0)


def test_with_no_hold_it_falls_at_the_first_unmet_reading():
    desk = Desk(Flow({"warnings.hold_min": "0"}))
    desk.cycle(0, met(PLAIN))
    assert desk.cycle(10, unmet(PLAIN)) == 0


@pytest.mark.parametrize("at_30", [None, met(PLAIN), unknown(PLAIN), unmet(PLAIN, doubts=[Doubt.STAND_IN])])
def test_the_hold_starts_again_after_any_reading_that_is_not_known_to_be_unmet(desk, at_30):
    desk.cycle(0, met(PLAIN))
    desk.cycles(10, 20, unmet(PLAIN))
    if at_30:
        desk.cycle(30, at_30)
    assert desk.cycles(40, 100, unmet(PLAIN)) == [4] * 6 + [0]


def test_a_late_reading_fills_its_gap_in_the_hold(desk):
    desk.cycle(0, met(PLAIN))
    for minute in (10, 20, 40, 50, 30, 60):
        desk.cycle(minute, unmet(PLAIN))
    assert desk.cycle(70, unmet(PLAIN)) == 0


@pytest.mark.parametrize("corrected", [met(PLAIN), unknown(PLAIN)])
def test_a_correction_of_an_old_cycle_cuts_the_hold_short(desk, corrected):
    desk.cycle(0, met(PLAIN))
    desk.cycles(10, 60, unmet(PLAIN))
    desk.cycle(30, corrected)
    assert desk.cycles(70, 100, unmet(PLAIN)) == [4, 4, 4, 0]


def test_one_reading_that_is_judged_in_many_cycles_counts_once(desk):
    desk.cycle(0, met(PLAIN))
    assert set(desk.cycles(10, 90, unmet(PLAIN, read_at=at(10)))) == {4}


def test_it_falls_to_the_highest_level_still_held(desk):
    desk.cycle(0, met(SLOW), met(CLOSE))
    assert desk.cycles(10, 70, unmet(SLOW), dry(CLOSE)) == [2] * 6 + [0]
    assert desk.changes == [("raised", 4), ("lowered", 2), ("released", 0)]


def test_a_lower_level_that_ends_under_a_higher_one_is_not_told(desk):
    desk.cycle(0, met(SLOW), met(CLOSE))
    desk.cycles(10, 70, unmet(SLOW), met(CLOSE))
    desk.cycle(80, unmet(SLOW), dry(CLOSE))
    assert desk.changes == [("raised", 4), ("released", 0)]


@pytest.mark.parametrize("newer", [met(CLOSE), unknown(CLOSE), unmet(CLOSE, released=False)])
def test_an_old_cycle_never_releases(desk, newer):
    desk.cycle(0, met(CLOSE))
    desk.cycle(20, newer)
    assert desk.cycle(10, dry(CLOSE)) == 4


def test_a_slow_judgement_of_the_same_cycle_never_undoes_a_later_one(desk):
    desk.cycle(0, met(CLOSE), judged=5)
    assert desk.cycle(0, dry(CLOSE), judged=4) == 4
    assert desk.cycle(0, dry(CLOSE), judged=6) == 0
    assert desk.cycle(0, met(CLOSE), judged=5) == 0


def test_an_old_cycle_raises_nothing_that_is_over_but_a_correction_of_the_release_does(desk):
    desk.cycle(0, met(CLOSE), unmet(MANUAL))
    desk.cycle(10, dry(CLOSE), unmet(MANUAL))
    assert desk.cycle(0, met(CLOSE), met(MANUAL)) == 0
    assert desk.cycle(10, met(CLOSE), unmet(MANUAL)) == 4


def test_a_late_cycle_still_raises(desk):
    desk.cycle(50, unmet(MANUAL))
    assert desk.cycle(0, met(MANUAL)) == 4


@pytest.mark.parametrize(("now", "level"), [(50, 0), (51, 4)])
def test_a_reading_is_stale_once_the_next_is_over_30_minutes_late(desk, now, level):
    desk.cycle(0, met(CLOSE))
    assert desk.cycle(10, dry(CLOSE), now=now) == level


def test_after_a_withdrawal_only_a_newer_reading_raises_again(desk):
    desk.cycles(0, 10, met(MANUAL))
    desk.withdraw()
    assert desk.withdraw() == []
    assert desk.cycle(0, met(MANUAL)) == 0
    assert desk.cycle(10, met(MANUAL)) == 0
    assert desk.cycle(20, met(MANUAL, read_at=at(10))) == 0
    assert desk.decisions[NAMAZE].outcome == "withdrawn"
    assert desk.cycle(20, met(MANUAL)) == 4


def test_a_withdrawal_hides_no_higher_level_that_a_correction_shows(desk):
    desk.cycle(0, met(SLOW), unmet(CLOSE))
    desk.withdraw()
    assert desk.cycle(0, met(SLOW), met(CLOSE)) == 4


def test_a_group_is_withdrawn_in_one_message(desk):
    desk.cycle_of(0, {name: [met(MANUAL)] for name in "ABC"}, groups={"A": "本線", "B": "本線"})
    assert desk.withdraw("") == []
    [message] = desk.withdraw("本線")
    assert message.areas == ("A", "B", "本線")
    assert [desk.standing(name).level for name in "ABC"] == [0, 0, 4]


@pytest.mark.parametrize(
    ("seen", "place"),
    [([], "here"), ([dry(rule_of("continuous_rain >= 250 mm", DRY_3H, DRY_3H))], "here"), ([dry(CLOSE)], "elsewhere")],
    ids=["removed", "another rule", "another place"],
)
def test_a_change_of_rule_or_site_keeps_the_level_and_tells_the_operators_once(desk, seen, place):
    desk.cycle(0, met(CLOSE))
    assert {desk.cycle(minute, *seen, place=place) for minute in range(10, 100, 10)} == {4}
    [notice] = desk.flow.told("operators")
    assert notice["sites"] == [{"name": NAMAZE, "level": 4, "label": "通行止め"}]
    assert desk.changes == [("raised", 4)]
    assert desk.cycle(100, dry(CLOSE)) == 0, "The old file has been put back."


def test_a_new_label_and_a_judgement_of_an_older_book_replace_nothing(desk):
    renamed = rule_of("continuous_rain >= 190 mm", DRY_3H, DRY_3H, label="全面通行止め")
    desk.cycle(0, met(CLOSE))
    desk.cycle(10, met(renamed))
    desk.cycle(10, judged=11)
    assert desk.standing().label == "全面通行止め"
    assert desk.flow.told("operators") == []


def level_after(verdicts, order):
    """Return the level once these cycles of a rule with no release have come in this order, and the last again."""
    standings = {}
    last = len(verdicts) - 1
    for count, index in enumerate([*order, last]):
        seen = {True: met, False: unmet, None: unknown}[verdicts[index]](PLAIN)
        judged = 10 * last + count / 100
        findings = assessment(10 * index, {NAMAZE: [seen]}, judged=judged).sites
        judgement = Judgement(at(10 * index), at(judged))
        occasion = Occasion(judgement=judgement, now=at(judged), hold=30 * MINUTE, stale_after=5 * MINUTE)
        standings = issuance.issue(standings, findings, occasion).standings
        assert issuance.issue(standings, findings, occasion)[:3] == (standings, [], [])
    return standings.get(NAMAZE, SiteStanding()).level


@settings(max_examples=150, derandomize=True)
@given(st.lists(st.sampled_from([False, False, False, True, None]), min_size=4, max_size=8), st.data())
def test_in_any_order_and_with_any_loss_it_falls_only_after_a_whole_unmet_hold(later, data):
    verdicts = [True, *later, False]
    rest = data.draw(st.lists(st.sampled_from(range(1, len(verdicts) - 1)), max_size=14))
    last = len(verdicts) - 1
    # The newest cycle comes second, so no other may release. Thirty minutes are four readings.
    is_held_out = all(verdicts[index] is False and index in [*rest, last] for index in range(last - 3, last + 1))
    assert level_after(verdicts, [0, last, *rest]) == (0 if is_held_out else 4)
