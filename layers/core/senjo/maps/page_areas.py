"""The areas that a reader of the situation page can search for and choose, on land and at sea."""

from senjo.grid.areas import Area, AreaLevel, Areas
from senjo.grid.seas import built_in_seas, is_sea
from senjo.record import Record


class PageArea(Record):
    """One of JMA's areas of any level, or a city that JMA splits into several."""

    code: str
    name: str
    kana: str
    english: str
    region: str
    """The code of the region that it is, or lies in."""
    within: list[str]
    """For a municipality, its own code and those of all that hold it. It is empty for any other area."""
    is_sea: bool


def page_areas(land: Areas) -> list[PageArea]:
    """List every area of the land and of the sea, each code once.

    Areas of different levels may share a code, and then cover the same ground. If one of them is a municipality, it is
    the one listed, as happens for a sea area that has no parts. Otherwise the one of the highest level is listed.
    """
    by_code: dict[str, PageArea] = {}
    for areas in (land, built_in_seas()):
        # The split cities come first, and then the levels from the regions down to the municipalities.
        for area in [*areas.cities.values(), *areas]:
            if area.code not in by_code or area.level is AreaLevel.MUNICIPALITY:
                by_code[area.code] = _page_area(area, areas)
    return list(by_code.values())


def _page_area(area: Area, areas: Areas) -> PageArea:
    """Describe an area for the page. `areas` is the table that it is from, that of the land or that of the sea."""
    # All of an area lies in one region, so any of its municipalities can say which.
    any_municipality = areas.municipalities_in(area.code)[0]
    is_municipality = area.code in areas[AreaLevel.MUNICIPALITY]
    # A subdivision's own name, such as 南部, may not say where it is.
    needs_prefecture = area.level is AreaLevel.SUBDIVISION and not is_sea(area.code)
    return PageArea(
        code=area.code,
        name=areas.full_name(area.code) if needs_prefecture else area.name,
        kana=area.kana,
        english=area.english,
        region=areas.region_of_municipality(any_municipality),
        within=areas.with_parents([area.code]) if is_municipality else [],
        is_sea=is_sea(area.code),
    )
