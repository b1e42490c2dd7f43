"""When a level changes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from senjo.hazards.evidence import Evidence, Finding
from senjo.hazards.issuance import WarningBulletin, WarningState, issue, review, withdraw
from senjo.hazards.kinds import Family, level_of
from senjo.hazards.settings import WarningSettings
from senjo.hazards.standing import Moment
from senjo.times import MINUTE
from support.ladder import TOWN
from support.scenes import FUKUOKA_REGION, T

RULES = WarningSettings()
# Each source is spelled as in the cycle report.
WHOLE = {"surface": (9, 9), "basin": (9, 9)}


def found(level, minute, coverage=WHOLE, ahead=0, **flags):
    until = T + (minute + ahead) * MINUTE
    cell = Evidence(level=level, met=True, index="surface", cells=1, mesh="", valid_time=until, value=1, threshold=1)
    if not level:
        return Finding(coverage=coverage, **flags)
    return Finding(kind=Family.RAIN.key_at(level), until=until, coverage=coverage, evidence=(cell,))


class Town:
    def __init__(self):
        self.state = WarningState()
        self.told = []
        self.now = T

    def cycle(self, minute, level, seen=7, **options):
        base_time = T + minute * MINUTE
        self.now = max(self.now, base_time + seen * MINUTE)
        findings = {Family.RAIN: {TOWN: found(level, minute, **options)}}
        moment = Moment(base_time, judged_at=base_time + seen * MINUTE)
        return self.take(minute, issue(self.state, FUKUOKA_REGION, findings, {}, moment, self.now, RULES))

    def tick(self, minute):
        self.take(minute, review(self.state, FUKUOKA_REGION, T + minute * MINUTE, RULES))

    def take(self, minute, result):
        self.state = WarningState.model_validate_json(result.state.model_dump_json())
        for each in result.bulletins:
            what = (
                level_of(each.after.get(Family.RAIN, {}).get(TOWN))
                if isinstance(each, WarningBulletin)
                else "unconfirmed"
            )
            self.told.append((minute, what))
        return result


def play(levels):
    """A digit for each cycle's level. A space is a cycle with no files, and ? one with no analysis."""
    town = Town()
    for number, level in enumerate(levels):
        if level != " ":
            town.cycle(10 * number, 0 if level == "?" else int(level), coverage={} if level == "?" else WHOLE)
    return town.told


@pytest.mark.parametrize(
    ("levels", "told"),
    [
        ("02345", [(10, 2), (20, 3), (30, 4), (40, 5)]),
        ("3000000", [(0, 3)]),
        ("30000000", [(0, 3), (70, 0)]),
        ("42222222", [(0, 4), (70, 2)]),
        ("4333222000000000", [(0, 4), (70, 3), (100, 2), (130, 0)]),
        ("3030303030303030", [(0, 3)]),
        ("300000030000000", [(0, 3), (140, 0)]),
        ("30  0  0", [(0, 3), (70, 0)]),
        ("30   000000", [(0, 3)]),
        ("30   0000000", [(0, 3), (110, 0)]),
        ("3????????????", [(0, 3), (70, "unconfirmed")]),
        ("3????????0000000", [(0, 3), (70, "unconfirmed"), (150, 0)]),
        ("3???????3???????", [(0, 3), (70, "unconfirmed"), (150, "unconfirmed")]),
    ],
)
def test_raising_is_immediate_and_lowering_waits_for_an_hour_that_is_known(levels, told):
    assert play(levels) == told


@pytest.mark.parametrize(
    ("at_first", "later", "is_lifted"),
    [
        (WHOLE, {"coverage": {"surface": (9, 9)}}, False),
        (WHOLE, {"coverage": WHOLE | {"surface": (8, 9)}}, False),
        (WHOLE, {"undecided": True}, False),
        (WHOLE, {"is_early": True}, False),
        ({"surface": (8, 9), "basin": (0, 9)}, {"coverage": {"surface": (8, 9), "basin": (0, 9)}}, True),
        # A new table, with a cell that never has a value, or with fewer cells.
        (WHOLE, {"coverage": WHOLE | {"surface": (9, 10)}}, True),
        (WHOLE, {"coverage": WHOLE | {"surface": (5, 5)}}, True),
        # A hole in a forecast is missing input. A forecast that has expired is not.
        (WHOLE | {"surface forecast": (9, 9)}, {"coverage": WHOLE | {"surface forecast": (8, 9)}}, False),
        (WHOLE | {"surface forecast": (9, 9)}, {"coverage": WHOLE}, True),
        ({"surface forecast": (9, 9)}, {"coverage": {"surface forecast": (9, 9)}}, False),
        # The model can't end what JMA's index has held, but JMA's index can end what the model has.
        ({"soil 2_2": (9, 9)}, {"coverage": {"modelled soil 2_2": (9, 9)}}, False),
        ({"modelled soil 2_2": (9, 9)}, {"coverage": {"soil 2_2": (9, 9)}}, True),
    ],
)
def test_unmet_is_known_only_with_as_much_data_as_the_warning_has_had(at_first, later, is_lifted):
    town = Town()
    town.cycle(0, 3, coverage=at_first)
    for minute in range(10, 80, 10):
        town.cycle(minute, 0, **later)
    assert ((70, 0) in town.told) == is_lifted


@pytest.mark.parametrize(("ahead", "minute"), [(0, 70), (180, 250)])
def test_a_dead_feed_gives_one_unconfirmed_notice_an_hour_after_the_last_value_has_expired(ahead, minute):
    town = Town()
    town.cycle(0, 3, ahead=ahead)
    for each in range(8, 600):
        town.tick(each)
    assert town.told == [(0, 3), (minute, "unconfirmed")]


@pytest.mark.parametrize(("stale", "fresh", "lifted_at"), [(0, 3, 80), (3, 0, 70)])
def test_a_slow_assessment_of_a_cycle_does_not_undo_a_fresher_one_to_lower_early(stale, fresh, lifted_at):
    town = Town()
    town.cycle(0, 3)
    for level, seen in sorted([(stale, 6), (fresh, 7)], reverse=True):
        town.cycle(10, level, seen)
    for minute in range(20, 100, 10):
        town.cycle(minute, 0)
    assert town.told == [(0, 3), (lifted_at, 0)]


def test_a_late_file_raises_but_a_repeated_one_does_not_restart_the_hour():
    town = Town()
    town.cycle(10, 0)
    town.cycle(0, 3, seen=20)
    for minute in range(10, 80, 10):
        if minute < 40:
            town.cycle(0, 3, seen=minute + 20)
        town.cycle(minute, 0, seen=20)
    assert town.told == [(0, 3), (70, 0)]


def test_a_withdrawn_warning_is_lifted_at_once_and_only_a_later_cycle_raises_it_again():
    town = Town()
    town.cycle(0, 4)
    town.take(9, withdraw(town.state, FUKUOKA_REGION, [Family.RAIN], [TOWN], "誤り", T + 9 * MINUTE))
    assert town.cycle(0, 4, seen=10).decisions[Family.RAIN][0].outcome == "withdrawn"
    town.cycle(10, 4)
    assert town.told == [(0, 4), (9, 0), (10, 4)]


def test_each_decision_names_its_outcome():
    town = Town()
    made = [town.cycle(10 * n, level).decisions[Family.RAIN] for n, level in enumerate([3, 3, *[2] * 7, *[0] * 8])]
    outcomes = [each[0].outcome if each else None for each in made]
    assert outcomes == ["raised", "continued", *["held"] * 6, "lowered", *["held"] * 6, "lifted", None]
    assert made[2][0].until == T + 80 * MINUTE


@given(st.lists(st.sampled_from([0, 0, 0, 2, 3, 4, 5]), max_size=30))
def test_with_whole_data_the_level_is_the_highest_of_the_last_7_cycles_and_repeats_change_nothing(levels):
    town = Town()
    for number, level in enumerate(levels):
        town.cycle(10 * number, level)
        state = town.state
        assert (town.cycle(10 * number, level).bulletins, town.state) == ([], state)
        assert level_of(state.in_force.get(Family.RAIN, {}).get(TOWN)) == max(levels[max(number - 6, 0) : number + 1])
