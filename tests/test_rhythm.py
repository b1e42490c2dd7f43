"""A feed's own rhythm."""

import pytest

from senjo.rhythm import usual_interval
from senjo.times import MINUTE
from support.scenes import T


@pytest.mark.parametrize(
    ("minutes", "interval_min"),
    [
        ([0, 10, 20], 10),
        ([60, 0, 30, 30], 30),
        ([0, 10, 20, 80, 140, 200], 10),  # It has slowed down.
        ([0, 60, 70, 120, 180, 240], 60),  # One file too many is no rhythm.
        ([0, 30, 40], 10),
        ([0, 180, 360], 60),
        ([0], 60),
    ],
)
def test_the_usual_interval_is_the_shortest_steady_one_up_to_an_hour(minutes, interval_min):
    assert usual_interval(T + minute * MINUTE for minute in minutes) == interval_min * MINUTE
