"""Which municipalities the sea reaches: its waves and its weather, or only its tide."""

from functools import cache

from senjo.grid.area_map import built_in_map
from senjo.grid.seas import area_table_for, is_sea

# The mesh shows no sea beside these municipalities. But as we read JMA's code table AreaInformationCity, the sea
# reaches them. It marks the first set, whose shores are narrow, for waves and storm surge. It marks the second only for
# storm surge, which runs up rivers.
# fmt: off
_WITH_A_NARROW_SHORE = frozenset({
    "0420900", "1310200", "1310300", "1310900", "2321000", "2322700", "2344200", "3410700", "3430400", "4120800",
    "4239100",
})
_BEHIND_THE_COAST = frozenset({
    "0155200", "1310100", "1310400", "1310500", "1310600", "1310700", "1311000", "1311700", "1311800", "1311900",
    "1312100", "1312200", "2320300", "2320800", "2321200", "2322000", "2322300", "2322500", "2322900", "2323200",
    "2323300", "2323400", "2323700", "2334200", "2342400", "2342500", "2344100", "2420112", "2434300", "2446100",
    "2646500", "2720300", "2720500", "2721900", "2820700", "3220600", "3640200", "3640300", "4020300", "4021200",
    "4121000",
})
# fmt: on
_OF_THE_TIDE = ("tide", "water_level")


@cache
def places_reached(area: str, terrain: str, element: str) -> list[str]:
    """List the municipalities of an area, or its smallest sea areas, to which a weather reading applies.

    `element` is what was measured, such as "wave" or "tide", and `terrain` is the kind of place that the reading is
    for, such as "sea" for a town's offshore waters. In a land area, a reading of waves or for "sea" applies only to
    municipalities with a coast. One of the tide applies also to those that a storm surge reaches up a river. Any other
    applies to all (ours).
    """
    places = area_table_for(area).municipalities_in(area)
    if is_sea(area):
        return places
    if element in _OF_THE_TIDE:
        return [place for place in places if has_coast(place) or place in _BEHIND_THE_COAST]
    if terrain == "sea" or element == "wave":
        return [place for place in places if has_coast(place)]
    return places


def has_coast(municipality: str) -> bool:
    """Say whether a municipality has a shore on the sea."""
    return municipality in built_in_map().coastal or municipality in _WITH_A_NARROW_SHORE
