"""A lower bound beside an exact value for the same place and time."""

import pytest

from senjo.store.weather.merged_rows import values_by_region
from support.door import read_file


@pytest.mark.parametrize(("bound", "exact"), [(25, []), (5, [10])])
def test_a_towns_lower_bound_outranks_its_prefectures_lower_value(bound, exact):
    text = f"time,area,wind_ms\n2026/8/1 12:00,いわき市,{bound}]\n2026/8/1 12:00,福島県,10\n"
    values = values_by_region(read_file("a.csv", text.encode()))["070000"]

    def of(place, element):
        return [value for column in values.get((place, "plain", element), []) for value in column.values()]

    assert (of("0720400", "wind"), of("0720400", "wind_at_least")) == (exact, [bound])
    assert of("0720100", "wind") == [10]
