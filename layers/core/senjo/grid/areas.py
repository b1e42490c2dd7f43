"""JMA's four levels of areas: their codes, names and parents. `area_map` says where they lie."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Self, TypeVar

from senjo.grid.split_cities import SPLIT_CITIES, city_of

Value = TypeVar("Value")

BUILT_IN = Path(__file__).parent / "data"
AREAS_FILE = "areas.tsv"
# The regions that are only part of a prefecture, by the prefecture's JIS number.
_DIVIDED_PREFECTURES = {"01": "北海道", "46": "鹿児島県", "47": "沖縄県"}


class AreaLevel(StrEnum):
    """The levels of JMA's areas, from the largest down.

    A code is unique only within its level: 270000 is both a region and its one subdivision.
    """

    REGION = "region"
    """府県予報区"""
    SUBDIVISION = "subdivision"
    """一次細分区域"""
    GROUP = "group"
    """市町村等をまとめた地域"""
    MUNICIPALITY = "municipality"
    """市町村等, or 二次細分区域"""


_LEVEL_ABOVE = {
    AreaLevel.SUBDIVISION: AreaLevel.REGION,
    AreaLevel.GROUP: AreaLevel.SUBDIVISION,
    AreaLevel.MUNICIPALITY: AreaLevel.GROUP,
}


@dataclass(frozen=True, order=True)
class Area:
    """One of JMA's areas, at any level."""

    level: AreaLevel
    code: str
    name: str
    parent: str = ""
    """The code of the area one level up. A region has none."""
    office: str = ""
    """The JMA office that edits a region's telegrams."""
    kana: str = ""
    """The name's reading in hiragana. It is empty where none is known, as are the next two."""
    english: str = ""
    """JMA's English name, such as `Kawamata Town`."""
    district: str = ""
    """What an address puts before a town or a village: its 郡, or for a few its island."""


class Areas:
    """A table of areas. `areas[level][code]` is one, and a loop goes through them from the largest down."""

    def __init__(self, areas: Iterable[Area]) -> None:
        """File the areas by level, and within each level in order of code."""
        self._by_level: dict[AreaLevel, dict[str, Area]] = {level: {} for level in AreaLevel}
        for area in sorted(areas):
            self._by_level[area.level][area.code] = area

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Read the table that `senjo areas build` wrote in a folder."""
        # The first line credits the source, and the second names the columns, which are the fields of `Area` in order.
        # Format 1 lacks the last three, which are then empty.
        _credit, _header, *lines = (folder / AREAS_FILE).read_text(encoding="utf-8").splitlines()
        return cls(Area(AreaLevel(level), *rest) for level, *rest in csv.reader(lines, delimiter="\t"))

    def __iter__(self) -> Iterator[Area]:
        """Yield every area: the regions, then the subdivisions, the groups and the municipalities."""
        for areas_by_code in self._by_level.values():
            yield from areas_by_code.values()

    def __getitem__(self, level: AreaLevel) -> dict[str, Area]:
        """Return the areas of one level, by code."""
        return self._by_level[level]

    def region_of(self, subdivision: str) -> str:
        """Return the code of a subdivision's region."""
        return self[AreaLevel.SUBDIVISION][subdivision].parent

    def subdivision_of(self, municipality: str) -> str:
        """Return the code of a municipality's subdivision."""
        group = self[AreaLevel.MUNICIPALITY][municipality].parent
        return self[AreaLevel.GROUP][group].parent

    def region_of_municipality(self, municipality: str) -> str:
        """Return the code of a municipality's region."""
        return self.region_of(self.subdivision_of(municipality))

    def lineage(self, municipality: str) -> list[Area]:
        """List a municipality, its group, its subdivision and its region."""
        areas = [self[AreaLevel.MUNICIPALITY][municipality]]
        for level in (AreaLevel.GROUP, AreaLevel.SUBDIVISION, AreaLevel.REGION):
            areas.append(self[level][areas[-1].parent])
        return areas

    def with_parents(self, municipalities: Iterable[str]) -> list[str]:
        """List these municipalities' codes, with those of their split cities and of all the areas above them.

        A message about a town carries all these codes, so that it also reaches those who subscribe to its region, say.
        """
        codes: set[str] = set()
        for municipality in municipalities:
            codes |= self._own_and_enclosing_codes(municipality)
        return sorted(codes)

    def all_but(self, municipalities: Iterable[str]) -> tuple[str, ...]:
        """Return the codes of the largest areas that together hold every municipality but these.

        It is a short way to write "everywhere else". Leaving out one town gives the other regions, the other
        subdivisions of its region, the other groups of its subdivision and the other towns of its group.
        """
        # Going up: at each level, an area is "touched" if it is, or holds, a municipality that is left out.
        touched = {AreaLevel.MUNICIPALITY: set(municipalities)}
        for level, level_above in reversed(_LEVEL_ABOVE.items()):
            areas = self[level]
            touched[level_above] = {areas[code].parent for code in touched[level]}
        # Going down: take the untouched regions, and then the untouched children of each touched area.
        largest = [code for code in self[AreaLevel.REGION] if code not in touched[AreaLevel.REGION]]
        for level, level_above in _LEVEL_ABOVE.items():
            children_by_parent = self._children[level]
            children_of_touched: set[str] = set()
            for parent in touched[level_above]:
                children_of_touched |= children_by_parent[parent]
            largest += sorted(children_of_touched - touched[level])
        return tuple(largest)

    def outside(self, codes: Iterable[str]) -> frozenset[str]:
        """Return the codes of the municipalities that lie in none of these areas, which may be of any level.

        It undoes `all_but`: `outside(all_but(towns))` gives the same towns back.
        """
        return _outside(self, tuple(codes))

    def municipalities_in(self, code: str) -> list[str]:
        """List the codes of the municipalities in an area of any level, or in a split city."""
        return self._municipalities[code]

    @cached_property
    def cities(self) -> dict[str, Area]:
        """These are the split cities that have a part in this table, by code.

        JMA warns of a split city's parts, so the city itself is not among the table's municipalities. It is kept here
        because people still ask for it by name.
        """
        municipalities = self[AreaLevel.MUNICIPALITY].values()
        # A city takes its district (郡) from its parts. All other municipalities go under None, which is not used.
        district_by_city = {city_of(each.code, each.name): each.district for each in municipalities}
        cities = {}
        for code, city in SPLIT_CITIES.items():
            if code in district_by_city:
                cities[code] = Area(
                    AreaLevel.MUNICIPALITY,
                    code,
                    city.name,
                    kana=city.kana,
                    english=city.english,
                    district=district_by_city[code],
                )
        return cities

    def _own_and_enclosing_codes(self, municipality: str) -> set[str]:
        """Return the codes of a municipality, of the areas above it and of its split city, if it has one."""
        lineage = self.lineage(municipality)
        codes = {area.code for area in lineage}
        own_name = lineage[0].name
        city = city_of(municipality, own_name)
        if city:
            codes.add(city)
        return codes

    @cached_property
    def _children(self) -> dict[AreaLevel, dict[str, set[str]]]:
        """These are the codes of each level's areas, by their parent's code.

        For example, `_children[AreaLevel.GROUP][subdivision]` has the codes of that subdivision's groups.
        """
        children: dict[AreaLevel, dict[str, set[str]]] = {level: {} for level in AreaLevel}
        for area in self:
            children[area.level].setdefault(area.parent, set()).add(area.code)
        return children

    @cached_property
    def _municipalities(self) -> dict[str, list[str]]:
        """These are the codes of the municipalities in each area or split city, by its code."""
        within = defaultdict(list)
        for municipality in self[AreaLevel.MUNICIPALITY]:
            for code in self._own_and_enclosing_codes(municipality):
                within[code].append(municipality)
        return dict(within)

    def prefecture_of(self, region: str) -> str:
        """Return the name of the prefecture that a region is, or is part of: 北海道 for 011000 (宗谷地方)."""
        # A region's code starts with its prefecture's two-digit JIS number.
        jis_number = region[:2]
        if jis_number in _DIVIDED_PREFECTURES:
            return _DIVIDED_PREFECTURES[jis_number]
        # Any other prefecture is a single region, which bears the prefecture's name.
        return self[AreaLevel.REGION][region].name

    def full_name(self, subdivision: str) -> str:
        """Return a subdivision's name with its prefecture's in front: 南部 becomes 和歌山県南部.

        A name that already starts with its prefecture's, such as 大阪府, stays as it is.
        """
        prefecture = self.prefecture_of(self.region_of(subdivision))
        return prefecture + self[AreaLevel.SUBDIVISION][subdivision].name.removeprefix(prefecture)

    def with_relatives(self, subdivisions: Iterable[str]) -> list[str]:
        """List these subdivisions' codes, with those of all the areas above and below them.

        A message about a subdivision carries all these codes, so that it also reaches those who subscribe to its region
        or to one of its towns.
        """
        municipalities = []
        for subdivision in subdivisions:
            municipalities += self.municipalities_in(subdivision)
        return self.with_parents(municipalities)


# It is cached because the watchdog asks every minute, mostly with the same codes.
@lru_cache(maxsize=64)
def _outside(areas: Areas, codes: tuple[str, ...]) -> frozenset[str]:
    """Return all the municipalities, less those in any of the areas with these codes."""
    remaining = set(areas[AreaLevel.MUNICIPALITY])
    for code in codes:
        remaining.difference_update(areas.municipalities_in(code))
    return frozenset(remaining)


@cache
def built_in_areas() -> Areas:
    """Return the table of land areas that comes with senjo."""
    return Areas.load(BUILT_IN)


def parts_of(code: str) -> list[str]:
    """List the codes of a split city's parts. For any other code, the list has just that code."""
    if code in SPLIT_CITIES:
        return built_in_areas().municipalities_in(code)
    return [code]


def with_cities_split(codes: Iterable[str]) -> tuple[str, ...]:
    """Return these area codes, with each split city's code replaced by the codes of its parts."""
    parts = []
    for code in codes:
        parts += parts_of(code)
    return tuple(parts)


def keyed_by_city_parts(by_code: Mapping[str, Value]) -> dict[str, Value]:
    """Return a copy of a mapping by area code, in which each split city's value is under each of its parts instead.

    What was stored under a city's code before JMA split the city thus keeps its meaning. Other codes stay as they are.
    """
    by_part_code = {}
    for code, value in by_code.items():
        for part in parts_of(code):
            by_part_code[part] = value
    return by_part_code
