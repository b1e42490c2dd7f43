"""Works out which municipalities each column of a criteria sheet stands for."""

from collections.abc import Collection, Sequence

from senjo.grid.area_finder import AreaFinder
from senjo.grid.areas import Area, AreaLevel, built_in_areas
from senjo.grid.hierarchy import places_in
from senjo.inputs.criteria_sheet.layout import Cell
from senjo.language import _

Towns = frozenset[str]
"""The codes of some municipalities."""


def towns_by_column(headings: Sequence[Cell], region: str) -> list[Towns]:
    """Return the municipalities of each column, in order.

    A municipality that lies in two columns' areas goes to the smaller area. So beside a column 奈良市, a column
    北部 means the rest of 北部. This reading is senjo's own, not JMA's.
    """
    finder = AreaFinder([cell.text for cell in headings], within=region)
    areas = {}
    for cell in headings:
        with cell.blamed():
            areas[cell] = finder.find(cell.text)

    towns = {}
    taken: set[str] = set()
    for cell in sorted(headings, key=lambda heading: _size(areas[heading])):
        towns[cell] = frozenset(places_in(areas[cell])) - taken
        if not towns[cell]:
            raise cell.refused(
                _("other columns already cover all of {text}", text=cell.text), _("Give each area one column")
            )
        taken |= towns[cell]
    return [towns[cell] for cell in headings]


def as_areas(towns: Collection[str], region: str) -> tuple[str, ...]:
    """Return the codes of the fewest areas that make up these municipalities, or none for the whole region."""
    table = built_in_areas()
    if len(towns) == len(table.municipalities_in(region)):
        return ()
    # `all_but` finds the fewest areas, but must be given the municipalities to leave out.
    others = [town for town in table[AreaLevel.MUNICIPALITY] if town not in towns]
    return table.all_but(others)


def _size(area: Area) -> tuple[bool, int]:
    """Return a key that puts smaller areas first. A split city comes before any group, however many parts it has."""
    is_group_or_larger = area.level is not AreaLevel.MUNICIPALITY
    return is_group_or_larger, len(places_in(area))
