"""JMA's sea areas (地方海上予報区), from its code table AreaMarineJ."""

from functools import cache

from senjo.grid.areas import Area, AreaLevel, Areas, built_in_areas

# fmt: off
_NAMES = {
    "1000": "日本海北部及びオホーツク海南部", "1010": "サハリン東方海上", "1020": "サハリン西方海上", "1030": "網走沖",
    "1040": "宗谷海峡", "1050": "北海道西方海上",
    "1100": "北海道南方及び東方海上", "1110": "北海道東方海上", "1120": "釧路沖", "1130": "日高沖", "1140": "津軽海峡",
    "1150": "檜山津軽沖",
    "2000": "三陸沖", "2010": "三陸沖東部", "2020": "三陸沖西部",
    "3000": "関東海域", "3010": "関東海域北部", "3020": "関東海域南部",
    "3100": "日本海中部", "3110": "沿海州南部沖", "3120": "秋田沖", "3130": "佐渡沖", "3140": "能登沖",
    "3200": "東海海域", "3210": "東海海域東部", "3220": "東海海域西部", "3230": "東海海域南部",
    "4000": "四国沖及び瀬戸内海", "4010": "瀬戸内海", "4020": "四国沖北部", "4030": "四国沖南部",
    "4100": "日本海西部", "4110": "日本海北西部", "4120": "山陰沖東部及び若狭湾付近", "4130": "山陰沖西部",
    "5000": "対馬海峡",
    "5100": "九州西方海上", "5110": "済州島西海上", "5120": "長崎西海上", "5130": "女島南西海上",
    "5200": "九州南方海上及び日向灘", "5210": "日向灘", "5220": "鹿児島海域", "5230": "奄美海域",
    "6000": "沖縄海域", "6010": "東シナ海南部", "6020": "沖縄東方海上", "6030": "沖縄南方海上",
}
# The English is ours.
_ENGLISH = {
    "1000": "Northern Sea of Japan and southern Sea of Okhotsk", "1010": "Sea east of Sakhalin",
    "1020": "Sea west of Sakhalin", "1030": "Sea off Abashiri", "1040": "Soya Strait", "1050": "Sea west of Hokkaido",
    "1100": "Seas south and east of Hokkaido", "1110": "Sea east of Hokkaido", "1120": "Sea off Kushiro",
    "1130": "Sea off Hidaka", "1140": "Tsugaru Strait", "1150": "Sea off Hiyama and Tsugaru",
    "2000": "Sea off Sanriku", "2010": "Eastern sea off Sanriku", "2020": "Western sea off Sanriku",
    "3000": "Sea off Kanto", "3010": "Northern sea off Kanto", "3020": "Southern sea off Kanto",
    "3100": "Central Sea of Japan", "3110": "Sea off southern Primorye", "3120": "Sea off Akita",
    "3130": "Sea off Sado", "3140": "Sea off Noto",
    "3200": "Sea off Tokai", "3210": "Eastern sea off Tokai", "3220": "Western sea off Tokai",
    "3230": "Southern sea off Tokai",
    "4000": "Sea off Shikoku and Seto Inland Sea", "4010": "Seto Inland Sea", "4020": "Northern sea off Shikoku",
    "4030": "Southern sea off Shikoku",
    "4100": "Western Sea of Japan", "4110": "Northwestern Sea of Japan",
    "4120": "Eastern sea off San-in and Wakasa Bay", "4130": "Western sea off San-in",
    "5000": "Tsushima Strait",
    "5100": "Sea west of Kyushu", "5110": "Sea west of Jeju", "5120": "Sea west of Nagasaki",
    "5130": "Sea southwest of Meshima",
    "5200": "Sea south of Kyushu and Hyuganada", "5210": "Hyuganada", "5220": "Sea off Kagoshima",
    "5230": "Sea around Amami",
    "6000": "Sea around Okinawa", "6010": "Southern East China Sea", "6020": "Sea east of Okinawa",
    "6030": "Sea south of Okinawa",
}
# fmt: on


def is_sea(code: str) -> bool:
    """Say whether a code is that of a sea area."""
    return code in _NAMES


def area_table_for(code: str) -> Areas:
    """Return the table in which to look up a code: that of all sea areas, or that of all land areas.

    For 4010 (瀬戸内海) it is the sea's, and for any code but a sea area's it is the land's. Both tables have the
    same methods, so `area_table_for(code).municipalities_in(code)` works on land and at sea.
    """
    return built_in_seas() if is_sea(code) else built_in_areas()


@cache
def built_in_seas() -> Areas:
    """Return the sea areas as a table of the same shape as the land's.

    Each of the 12 large areas is a region, a subdivision and a group at once, and its parts stand for municipalities.
    """
    areas = []
    for code, name in _NAMES.items():
        # A large area's code ends in 00, and those of its parts in 10, 20 and so on.
        large = f"{code[:2]}00"
        has_parts = f"{code[:2]}10" in _NAMES
        english = _ENGLISH[code]
        if code == large:
            areas.append(Area(AreaLevel.REGION, code, name, english=english))
            areas.append(Area(AreaLevel.SUBDIVISION, code, name, parent=code, english=english))
            areas.append(Area(AreaLevel.GROUP, code, name, parent=code, english=english))
        # A large area without parts, such as 対馬海峡, is its own only "municipality".
        if code != large or not has_parts:
            areas.append(Area(AreaLevel.MUNICIPALITY, code, name, parent=large, english=english))
    return Areas(areas)
