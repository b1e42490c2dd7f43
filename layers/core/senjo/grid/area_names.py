"""The names by which people, addresses and JMA's own lists call an area."""

from itertools import product
from typing import NamedTuple

from senjo.grid.areas import Area, AreaLevel, built_in_areas
from senjo.grid.hierarchy import region_of, subdivisions_of
from senjo.grid.place_names import name_in_telegrams, prefecture_name, region_name
from senjo.grid.seas import is_sea
from senjo.grid.split_cities import city_of


class _Name(NamedTuple):
    """A name as it is written, and as it is read."""

    written: str
    kana: str


# These prefectures are several regions each, so the table of areas has no reading for them.
_PREFECTURE_KANA = {"北海道": "ほっかいどう", "鹿児島県": "かごしまけん", "沖縄県": "おきなわけん"}
_ENDINGS = (_Name("県", "けん"), _Name("府", "ふ"), _Name("都", "と"), _Name("地方", "ちほう"))
# JMA's lists have these too, which follow no rule.
_IRREGULAR_NAMES = {
    "0920603": ("にっこうしふじわら",),
    "1336100": ("伊豆大島町", "いずおおしままち"),
    "1438300": ("まなつるまち",),
    "2210002": ("しずおかしほうぶ",),
    "4220202": ("佐世保市宇久島", "させぼしうくじま"),
}


def usual_names(area: Area) -> set[str]:
    """Return JMA's names for an area: alone (南部), and after its region's or its prefecture's (奈良県南部)."""
    region = region_name(region_of(area))
    prefecture = prefecture_name(area)
    names: set[str] = set()
    for name in _own_names(area):
        names |= {name, region + name, prefecture + name}
    return names


def other_names(area: Area) -> set[str]:
    """Return an area's less usual names, such as 伊達郡川俣町, 福島伊達市, かわまたまち and Kawamata Town."""
    if is_sea(area.code):
        return set()
    no_prefix = _Name(written="", kana="")
    prefixes = [no_prefix, *_prefixes(area)]
    names = {area.english, *_IRREGULAR_NAMES.get(area.code, ())}
    for name in _name_variants(area):
        for prefix in prefixes:
            names.add(prefix.written + name.written)
            # `district` is what an address puts before a town or a village, such as 伊達郡.
            names.add(prefix.written + area.district + name.written)
            if name.kana:
                names.add(prefix.kana + name.kana)
    # The English name is empty if the area has none.
    return names - {""}


def _own_names(area: Area) -> set[str]:
    """Return an area's name, and the shorter one that JMA's telegrams have for a few municipalities."""
    # Sea areas and whole split cities have a municipality's level too, but are not in the table of land areas.
    is_land_municipality = area.level is AreaLevel.MUNICIPALITY and area.code in built_in_areas()[area.level]
    if is_land_municipality:
        return {area.name, name_in_telegrams(area.code)}
    return {area.name}


def _name_variants(area: Area) -> list[_Name]:
    """List the ways to write an area's name, without its prefecture.

    Most areas have only one. A part of a split city has more, since the city's name may be added, shortened or dropped.
    """
    names = [_Name(area.name, area.kana)]
    city_code = city_of(area.code, area.name) if area.level is AreaLevel.MUNICIPALITY else None
    if city_code is None or city_code == area.code:
        # It is not in a split city, or it is the whole city.
        return names
    city = built_in_areas().cities[city_code]
    part = _Name(area.name.removeprefix(city.name), area.kana.removeprefix(city.kana))
    # 鬼無里戸隠 is also 長野市鬼無里戸隠.
    names.append(_Name(city.name + part.written, city.kana + part.kana))
    if name_in_telegrams(area.code) == part.written:
        # JMA's telegrams call this part by its own name alone, such as 乗鞍上高地.
        names.append(part)
    if part.written.endswith("区"):
        # JMA's code table has 神戸北区 and 神戸市のうち北区.
        names.append(_Name(city.name.removesuffix("市") + part.written, city.kana.removesuffix("し") + part.kana))
        names.append(_Name(f"{city.name}のうち{part.written}", kana=""))
    return names


def _prefixes(area: Area) -> list[_Name]:
    """List what may stand before an area's name: its prefecture, its region, or a subdivision such as 十勝地方.

    Each is also listed without its ending (県, 府, 都 or 地方), for names such as 福島伊達市 and 十勝池田町.
    """
    if area.level is AreaLevel.REGION:
        return []
    areas = built_in_areas()
    region = areas[AreaLevel.REGION][region_of(area)]
    prefecture = prefecture_name(area)
    # Most prefectures are a single region, and so are read as that region is.
    prefecture_kana = _PREFECTURE_KANA.get(prefecture, region.kana)
    names = [_Name(prefecture, prefecture_kana), _Name(region.name, region.kana)]
    if area.level is AreaLevel.MUNICIPALITY:
        subdivisions = [areas[AreaLevel.SUBDIVISION][code] for code in subdivisions_of(area)]
        names += [_Name(each.name, each.kana) for each in subdivisions if each.name.endswith("地方")]
    without_endings = []
    for name, ending in product(names, _ENDINGS):
        if name.written.endswith(ending.written):
            shortened = _Name(name.written.removesuffix(ending.written), name.kana.removesuffix(ending.kana))
            without_endings.append(shortened)
    return names + without_endings
