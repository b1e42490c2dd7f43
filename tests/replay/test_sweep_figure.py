"""The sweep's plot."""

import numpy as np
import pytest

from senjo.language import Language, verbatim
from senjo.replay.figures.sweep_figure import draw_sweep


@pytest.mark.parametrize(
    ("values", "points"),
    [
        (["150", "130", "145"], [[130, np.nan], [145, 1], [150, 0.5]]),
        (["mean", "max", "$1$"], [[0, 0.5], [1, np.nan], [2, 1]]),
    ],
)
def test_numbers_stand_at_their_distances_and_an_unknown_rate_has_no_point(values, points):
    figure = draw_sweep("key", values, {verbatim("rate"): [0.5, None, 1]}, Language.ENGLISH)
    [line] = figure.axes[0].lines
    np.testing.assert_array_equal(line.get_xydata(), points)
