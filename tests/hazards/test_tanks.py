"""The soil water index from rain alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from senjo.hazards.tanks import after_hour, step


def test_a_step_worked_out_by_hand():
    """Tank 1 loses (0.10 × 105 + 0.15 × 60) / 6 = 3.25 aside and 0.12 × 120 / 6 = 2.4 down. Tank 2 loses
    0.05 × 45 / 6 = 0.375 and 0.05 × 60 / 6 = 0.5. Tank 3 loses 0.01 × 15 / 6 = 0.025 and 0.01 × 30 / 6 = 0.05."""
    water, lost = step(np.array([[120.0], [60], [30]]), 10)
    assert water.ravel() == pytest.approx([120 + 10 - 3.25 - 2.4, 60 + 2.4 - 0.375 - 0.5, 30 + 0.5 - 0.025 - 0.05])
    assert lost == pytest.approx([3.25 + 0.375 + 0.025 + 0.05])


@given(st.lists(st.floats(0, 50), max_size=200))
def test_water_is_conserved_and_never_negative(rains_mm):
    water, lost = np.zeros((3, 1)), 0
    for rain_mm in rains_mm:
        water, more = step(water, rain_mm)
        lost += more[0]
        assert water.min() >= 0
    assert water.sum() + lost == pytest.approx(sum(rains_mm))


def test_unknown_rain_drains_nothing():
    assert after_hour(np.full((3, 1), 99.0), np.array([np.nan])).tolist() == [[99]] * 3
