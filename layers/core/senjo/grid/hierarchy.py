"""What an area holds and what holds it, whether it is on land or at sea."""

from senjo.grid.areas import Area
from senjo.grid.seas import area_table_for


def places_in(area: Area) -> list[str]:
    """List the codes of an area's municipalities or, at sea, of its smallest areas."""
    return area_table_for(area.code).municipalities_in(area.code)


def subdivisions_of(area: Area) -> list[str]:
    """List the codes of the subdivisions that an area holds, or of the one that holds it."""
    areas = area_table_for(area.code)
    return sorted({areas.subdivision_of(place) for place in places_in(area)})


def region_of(area: Area) -> str:
    """Return the code of the region that an area lies in, or is."""
    # All of an area's municipalities lie in the same region, so any one of them will do.
    any_place = places_in(area)[0]
    return area_table_for(area.code).region_of_municipality(any_place)
