"""A deciding figure in words."""

import pytest

from senjo.bulletins.figure import Figure
from senjo.times import HOUR
from support.scenes import T


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({}, "気温 -2.5℃（基準 -2℃以下、12:00の観測）"),
        ({"value": -0.001, "threshold": None}, "気温 0℃（12:00の観測）"),
        ({"source": "forecast", "time": T + 12 * HOUR}, "気温 -2.5℃（基準 -2℃以下、2日00:00の予測）"),
        ({"is_daily": True, "operator": "<"}, "気温 -2.5℃（基準 -2℃未満、1日の観測）"),
        ({"is_lower_bound": True, "operator": ">="}, "気温 -2.5℃以上（基準 -2℃、12:00の観測）"),
    ],
)
def test_a_figure_stands_beside_its_threshold_with_its_time_and_source(changes, text):
    cold = {"element": "temperature", "name": "気温", "value": -2.5, "unit": "℃", "operator": "<=", "threshold": -2}
    assert Figure(**cold | {"source": "observed", "time": T} | changes).text(T) == text
