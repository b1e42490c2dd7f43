"""The name of each place, by its code, as messages and reports write it."""

from senjo.grid.areas import Area, AreaLevel, built_in_areas
from senjo.grid.hierarchy import region_of
from senjo.grid.seas import area_table_for, is_sea

# JMA's XML leaves the town out of these names, and its web site does not.
_XML_NAMES = {
    "0148402": "天売焼尻",
    "2020201": "松本",
    "2020202": "乗鞍上高地",
    "2021501": "塩尻",
    "2021502": "楢川",
    "4220901": "下対馬",
    "4220902": "上対馬",
}


def name_in_telegrams(code: str) -> str:
    """Return a municipality's name as JMA's XML writes it. For a few, that is shorter than its usual name."""
    return _XML_NAMES.get(code) or built_in_areas()[AreaLevel.MUNICIPALITY][code].name


def region_name(region: str) -> str:
    """Return the name of a region, on land or at sea."""
    return area_table_for(region)[AreaLevel.REGION][region].name


def subdivision_name(subdivision: str) -> str:
    """Return a subdivision's own name, which may be as bare as 南部."""
    return built_in_areas()[AreaLevel.SUBDIVISION][subdivision].name


def town_name(municipality: str) -> str:
    """Return the name of a municipality, or of one of the smallest sea areas."""
    return area_table_for(municipality)[AreaLevel.MUNICIPALITY][municipality].name


def place_name(code: str) -> str:
    """Return the name of a subdivision or a municipality with its prefecture (福島県伊達市), or that of a sea area."""
    if is_sea(code):
        return town_name(code)
    areas = built_in_areas()
    if code in areas[AreaLevel.SUBDIVISION]:
        return areas.full_name(code)
    return areas.prefecture_of(areas.region_of_municipality(code)) + town_name(code)


def prefecture_name(area: Area) -> str:
    """Return the name of an area's prefecture, which is empty at sea."""
    if is_sea(area.code):
        return ""
    return built_in_areas().prefecture_of(region_of(area))


def label(area: Area) -> str:
    """Name an area so that it can be taken for no other: 福島県伊達市 (0721300)."""
    prefecture = prefecture_name(area)
    # Some names, such as 大阪府, start with the prefecture's already. It is not said twice.
    return f"{prefecture}{area.name.removeprefix(prefecture)} ({area.code})"
