"""JMA's four levels of areas: their codes, names and parents. `area_map` says where they lie."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple, dataclass, fields
from enum import StrEnum
from functools import cache, cached_property
from pathlib import Path
from typing import Self, TypeVar

from senjo.grid.split_cities import SPLIT_CITIES, city_of

Value = TypeVar("Value")

BUILT_IN = Path(__file__).parent / "data"
_FILE = "areas.tsv"
_CREDIT = "# format 1. 出典：気象庁 (予報区等GISデータ and its list of areas), processed by `senjo areas build`.\n"
# The regions that are only part of a prefecture, by the prefecture's JIS number.
_DIVIDED_PREFECTURES = {"01": "北海道", "46": "鹿児島県", "47": "沖縄県"}


class AreaLevel(StrEnum):
    """A code is unique only within its level: 270000 is both a region and its one subdivision."""

    REGION = "region"
    SUBDIVISION = "subdivision"
    GROUP = "group"
    MUNICIPALITY = "municipality"


@dataclass(frozen=True, order=True)
class Area:
    level: AreaLevel
    code: str
    name: str
    parent: str = ""
    office: str = ""
    """The JMA office that edits a region's telegrams."""


class Areas:
    def __init__(self, areas: Iterable[Area]) -> None:
        self._by_level: dict[AreaLevel, dict[str, Area]] = {level: {} for level in AreaLevel}
        for area in sorted(areas):
            self._by_level[area.level][area.code] = area

    @classmethod
    def load(cls, folder: Path) -> Self:
        lines = (folder / _FILE).read_text(encoding="utf-8").splitlines()[2:]
        return cls(Area(AreaLevel(level), *rest) for level, *rest in csv.reader(lines, delimiter="\t"))

    def save(self, folder: Path) -> None:
        with (folder / _FILE).open("w", encoding="utf-8", newline="") as file:
            file.write(_CREDIT)
            writer = csv.writer(file, delimiter="\t", lineterminator="\n")
            writer.writerow(field.name for field in fields(Area))
            writer.writerows(astuple(area) for area in self)

    def __iter__(self) -> Iterator[Area]:
        return (area for level in self._by_level.values() for area in level.values())

    def __getitem__(self, level: AreaLevel) -> dict[str, Area]:
        return self._by_level[level]

    def region_of(self, subdivision: str) -> str:
        return self[AreaLevel.SUBDIVISION][subdivision].parent

    def subdivision_of(self, municipality: str) -> str:
        return self[AreaLevel.GROUP][self[AreaLevel.MUNICIPALITY][municipality].parent].parent

    def region_of_municipality(self, municipality: str) -> str:
        return self.region_of(self.subdivision_of(municipality))

    def lineage(self, municipality: str) -> list[Area]:
        """A municipality and the areas above it."""
        areas = [self[AreaLevel.MUNICIPALITY][municipality]]
        for level in (AreaLevel.GROUP, AreaLevel.SUBDIVISION, AreaLevel.REGION):
            areas.append(self[level][areas[-1].parent])
        return areas

    def with_parents(self, municipalities: Iterable[str]) -> list[str]:
        """Lists these municipalities' codes, with those of their split cities and of all the areas above them."""
        return sorted({code for municipality in municipalities for code in self._holders(municipality)})

    def all_but(self, municipalities: Iterable[str]) -> tuple[str, ...]:
        """The largest areas that together hold every other municipality."""
        touched = {area for code in municipalities for area in self.lineage(code)}
        parents = {(area.level, area.code) for area in touched}
        above = dict(zip(list(AreaLevel)[1:], AreaLevel, strict=False))
        untouched = (area for area in self if area not in touched)
        return tuple(a.code for a in untouched if a.level is AreaLevel.REGION or (above[a.level], a.parent) in parents)

    def outside(self, codes: Iterable[str]) -> set[str]:
        """Return the municipalities that lie in none of these areas. It undoes `all_but`."""
        return set(self[AreaLevel.MUNICIPALITY]).difference(*map(self.municipalities_in, codes))

    def municipalities_in(self, code: str) -> list[str]:
        """Those of an area of any level, or of a split city."""
        return self._municipalities[code]

    @cached_property
    def cities(self) -> dict[str, Area]:
        """The split cities, by code. People name them, but they are in no level, and only their parts are judged."""
        found = {city_of(part.code, part.name) for part in self[AreaLevel.MUNICIPALITY].values()}
        return {code: Area(AreaLevel.MUNICIPALITY, code, name) for code, name in SPLIT_CITIES.items() if code in found}

    def _holders(self, municipality: str) -> set[str]:
        lineage = self.lineage(municipality)
        codes = {area.code for area in lineage}
        if city := city_of(municipality, lineage[0].name):
            codes.add(city)
        return codes

    @cached_property
    def _municipalities(self) -> dict[str, list[str]]:
        within = defaultdict(list)
        for municipality in self[AreaLevel.MUNICIPALITY]:
            for code in self._holders(municipality):
                within[code].append(municipality)
        return dict(within)

    def prefecture_of(self, region: str) -> str:
        return _DIVIDED_PREFECTURES.get(region[:2]) or self[AreaLevel.REGION][region].name

    def full_name(self, subdivision: str) -> str:
        """A name that is clear without its region: 和歌山県南部, but 大阪府."""
        prefecture = self.prefecture_of(self.region_of(subdivision))
        return prefecture + self[AreaLevel.SUBDIVISION][subdivision].name.removeprefix(prefecture)

    def family(self, subdivisions: Iterable[str]) -> list[str]:
        """These subdivisions' codes, with those of all the areas above and below them."""
        return self.with_parents(town for code in subdivisions for town in self.municipalities_in(code))


@cache
def built_in_areas() -> Areas:
    return Areas.load(BUILT_IN)


def parts_of(code: str) -> list[str]:
    """Gives the parts of a split city, and any other area as it is."""
    if code in SPLIT_CITIES:
        return built_in_areas().municipalities_in(code)
    return [code]


def as_parts(codes: Iterable[str]) -> tuple[str, ...]:
    """Puts each split city's parts in its place."""
    return tuple(part for code in codes for part in parts_of(code))


def by_part(by_code: Mapping[str, Value]) -> dict[str, Value]:
    """Gives a split city's value to each of its parts, so that what was stored before a split keeps its meaning."""
    return {part: value for code, value in by_code.items() for part in parts_of(code)}
