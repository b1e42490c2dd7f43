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
    before = ("", region_name(region_of(area)), prefecture_name(area))
    return {prefix + name for prefix, name in product(before, _own_names(area))}


def other_names(area: Area) -> set[str]:
    """Return an area's less usual names, such as 伊達郡川俣町, 福島伊達市, かわまたまち and Kawamata Town."""
    if is_sea(area.code):
        return set()
    larger = [_Name("", ""), *_larger_areas(area)]
    names = {area.english, *_IRREGULAR_NAMES.get(area.code, ())}
    for name in _names_in_full(area):
        for prefix in larger:
            names.add(prefix.written + name.written)
            names.add(prefix.written + area.district + name.written)
            if name.kana:
                names.add(prefix.kana + name.kana)
    return names - {""}


def _own_names(area: Area) -> set[str]:
    """Return an area's name, and the shorter one that JMA's telegrams have for a few municipalities."""
    is_in_telegrams = area.level is AreaLevel.MUNICIPALITY and area.code in built_in_areas()[area.level]
    return {area.name, name_in_telegrams(area.code)} if is_in_telegrams else {area.name}


def _names_in_full(area: Area) -> list[_Name]:
    """List an area's name and, for a part of a split city, the other ways to join the city's name to it."""
    names = [_Name(area.name, area.kana)]
    city_code = city_of(area.code, area.name) if area.level is AreaLevel.MUNICIPALITY else None
    if city_code is None or city_code == area.code:
        return names
    city = built_in_areas().cities[city_code]
    part = _Name(area.name.removeprefix(city.name), area.kana.removeprefix(city.kana))
    # 鬼無里戸隠 is also 長野市鬼無里戸隠.
    names.append(_Name(city.name + part.written, city.kana + part.kana))
    if name_in_telegrams(area.code) == part.written:
        names.append(part)
    if part.written.endswith("区"):
        # JMA's code table has 神戸北区 and 神戸市のうち北区.
        names.append(_Name(city.name.removesuffix("市") + part.written, city.kana.removesuffix("し") + part.kana))
        names.append(_Name(f"{city.name}のうち{part.written}", ""))
    return names


def _larger_areas(area: Area) -> list[_Name]:
    """List what may stand before an area's name: its prefecture, its region, or a subdivision such as 十勝地方.

    Each may lack its ending, as in 福島伊達市 and 十勝池田町.
    """
    if area.level is AreaLevel.REGION:
        return []
    areas = built_in_areas()
    region = areas[AreaLevel.REGION][region_of(area)]
    prefecture = prefecture_name(area)
    names = [_Name(prefecture, _PREFECTURE_KANA.get(prefecture, region.kana)), _Name(region.name, region.kana)]
    if area.level is AreaLevel.MUNICIPALITY:
        subdivisions = [areas[AreaLevel.SUBDIVISION][code] for code in subdivisions_of(area)]
        names += [_Name(each.name, each.kana) for each in subdivisions if each.name.endswith("地方")]
    without_endings = [
        _Name(name.written.removesuffix(ending.written), name.kana.removesuffix(ending.kana))
        for name, ending in product(names, _ENDINGS)
        if name.written.endswith(ending.written)
    ]
    return names + without_endings
