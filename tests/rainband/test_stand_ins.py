"""Which analysis stands in for a lost one. Hours are named by their ends, in minutes from the base time."""

import pytest

from senjo.rainband.stand_ins import ANALYSED_HOURS, choose_open_stand_ins, choose_stand_ins, hours_lacking

WHOLE_FEED = set(range(-170, 1, 10))


@pytest.mark.parametrize(
    ("lost", "stand_ins"),
    [
        (set(), {}),
        ({-60}, {-60: -70}),
        ({-60, -70}, {-60: -50, -70: -80}),
        ({-50, -60, -70}, {-70: -80}),
        ({-80, -140}, {}),  # Only the total of -20 has either, and it lacks both.
    ],
)
def test_the_analysis_before_a_lost_one_stands_in_or_else_the_one_after(lost, stand_ins):
    assert choose_stand_ins(WHOLE_FEED - lost) == stand_ins


@pytest.mark.parametrize(
    ("absent", "replaced", "lacking"), [(set(), {-60}, []), ({-120}, {-60}, [-120, -60]), (set(), {-60, 0}, [-60, 0])]
)
def test_a_total_takes_one_stand_in_but_not_beside_another_loss(absent, replaced, lacking):
    assert hours_lacking(0, WHOLE_FEED - absent, replaced) == lacking


@pytest.mark.parametrize("minute", [0, 10, 20])
def test_open_rain_of_each_half_hour_gives_every_hour_at_any_minute(minute):
    half_hours = set(range(-180 - minute, 11, 30))
    stand_ins = choose_open_stand_ins(half_hours, half_hours)
    assert stand_ins.keys() == set(ANALYSED_HOURS) - half_hours
    assert all(abs(lost - neighbour) == 10 and neighbour in half_hours for lost, neighbour in stand_ins.items())
    assert choose_open_stand_ins(half_hours, open_rain=()) == {}
