"""Under which office's name JMA's site has each region's threshold tables."""

from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.areas import built_in_areas
from senjo.grid.hierarchy import region_of
from senjo.language import _

EVERY_REGION = "all"

OFFICE_BY_REGION = {
    "011000": "wakkanai",
    "012000": "asahikawa",
    "013000": "abashiri",
    "014030": "kushiro",
    "014100": "kushiro",
    "015000": "muroran",
    "016000": "sapporo",
    "017000": "hakodate",
    "020000": "aomori",
    "030000": "iwate",
    "040000": "miyagi",
    "050000": "akita",
    "060000": "yamagata",
    "070000": "fukushima",
    "080000": "ibaraki",
    "090000": "tochigi",
    "100000": "gumma",
    "110000": "saitama",
    "120000": "chiba",
    "130000": "tokyo",
    "140000": "kanagawa",
    "150000": "niigata",
    "160000": "toyama",
    "170000": "ishikawa",
    "180000": "fukui",
    "190000": "yamanashi",
    "200000": "nagano",
    "210000": "gifu",
    "220000": "shizuoka",
    "230000": "aichi",
    "240000": "mie",
    "250000": "shiga",
    "260000": "kyoto",
    "270000": "osaka",
    "280000": "hyogo",
    "290000": "nara",
    "300000": "wakayama",
    "310000": "tottori",
    "320000": "shimane",
    "330000": "okayama",
    "340000": "hiroshima",
    "350000": "yamaguchi",
    "360000": "tokushima",
    "370000": "kagawa",
    "380000": "ehime",
    "390000": "kochi",
    "400000": "fukuoka",
    "410000": "saga",
    "420000": "nagasaki",
    "430000": "kumamoto",
    "440000": "oita",
    "450000": "miyazaki",
    "460040": "kagoshima",
    "460100": "kagoshima",
    "471000": "okinawahonto",
    "472000": "daitojima",
    "473000": "miyakojima",
    "474000": "yaeyama",
}
"""58 regions have 56 offices. We take it that 十勝 and 奄美, which have none, are in their parent offices' tables."""


def find_offices(text: str) -> list[str]:
    """List the JMA offices whose threshold tables a person has asked for.

    `text` is `all`, an office's name such as `kushiro`, a prefecture such as 北海道, or an area of any level.
    """
    wanted = text.strip().lower()
    offices = []
    for region, office in OFFICE_BY_REGION.items():
        prefecture = built_in_areas().prefecture_of(region)
        if wanted in (EVERY_REGION, office, prefecture):
            offices.append(office)
    if offices:
        return list(dict.fromkeys(offices))  # This drops repeats and keeps the order.

    # Anything else must be an area, which lies in one region and so has one office.
    area = find_area(text)
    region = region_of(area)
    if region not in OFFICE_BY_REGION:
        raise BadInputError(
            _("{name} is at sea, and has no threshold tables", name=area.name), _("Give an area on land")
        )
    return [OFFICE_BY_REGION[region]]
