"""The sea areas, against JMA's table."""

from senjo.grid.areas import AreaLevel
from senjo.grid.seas import built_in_seas


def test_the_sea_areas_are_those_of_jmas_table(reference):
    rows = (line.split(",") for line in (reference / "marine/AreaMarineJ.csv").read_text("utf-8").splitlines())
    real = {row[0]: row[1] for row in rows if row[0].isdecimal() and row[3] == "1"}
    assert {area.code: area.name for area in built_in_seas()} == real
    assert len(built_in_seas()[AreaLevel.MUNICIPALITY]) == 37
