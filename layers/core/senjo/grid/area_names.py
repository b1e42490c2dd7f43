"""Finds the area that a person means, on land or at sea."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal

from senjo.errors import BadInputError
from senjo.grid.areas import Area, AreaLevel, built_in_areas
from senjo.grid.seas import areas_with, built_in_seas, is_sea
from senjo.text import likeness

_MOST_LISTED = 25


@dataclass(frozen=True)
class _Coding:
    """A way to write a code. A table keeps to one, so its plain codes tell how to read its doubtful ones."""

    issuer: Literal["jma", "soumu"]
    digits: int
    lacks_zero: bool = False


@dataclass(frozen=True)
class _Meaning:
    area: Area
    coding: _Coding | None = None
    """None for a name."""

    @property
    def clues(self) -> set[_Coding | str]:
        """What it has in common with the rows that are like it: its prefecture or the sea, and its coding."""
        where = "sea" if is_sea(self.area.code) else _prefecture(self.area)
        return {where, self.coding} if self.coding else {where}


class AreaFinder:
    """Finds the areas that one file names. Where a text could be two places, the file's other texts may settle it."""

    def __init__(self, texts: Iterable[str], *, within: str = "", is_typed: bool = False) -> None:
        """`within` is a region's code. `is_typed` says that no spreadsheet has been at the texts."""
        self._within = within
        self._is_typed = is_typed
        self._texts = set(map(_fold, texts))
        self._keeps_zeros = any(text.startswith("0") for text in self._texts)
        plain = list(filter(None, (_only(self._meanings(text)) for text in self._texts)))
        self._named_plainly = {meaning.area for meaning in plain}
        self._clues = {clue for meaning in plain for clue in meaning.clues}

    def find(self, text: str) -> Area:
        """Finds an area by code, by name, or by name with its prefecture or region before it: 奈良県南部."""
        meanings = self._meanings(_fold(text))
        if not meanings:
            raise self._unknown(text)
        if found := _only(meanings) or self._settled(meanings):
            return found.area
        remedy = "Give the name" if _fold(text).isdecimal() else "Give the code, or put the prefecture before the name"
        raise BadInputError(f"{text} could be {_listed(meaning.area for meaning in meanings)}", remedy)

    def _settled(self, meanings: list[_Meaning]) -> _Meaning | None:
        """Gives the one meaning that is like the file's plain texts, if they leave no doubt."""
        found = _only([meaning for meaning in meanings if meaning.clues & self._clues])
        # Whoever writes 北海道伊達市 in one row may well mean the other by 伊達市.
        if found is None or found.area in self._named_plainly:
            return None
        # Another row's lost zero says only that this one may have lost one.
        if found.coding and found.coding.lacks_zero and found.clues & self._clues == {found.coding}:
            return None
        return found

    def _meanings(self, text: str) -> list[_Meaning]:
        meanings = [each for each in _by_spelling().get(text, ()) if self._is_within(each.area)]
        if self._keeps_zeros or (self._is_typed and area_with_code(text)):
            meanings = [each for each in meanings if not (each.coding and each.coding.lacks_zero)] or meanings
        return self._city_or_part(meanings)

    def _city_or_part(self, meanings: list[_Meaning]) -> list[_Meaning]:
        """郡山市 is a city, and one of its two parts. It means the part only in a file that names the other too."""
        for city in (each.area for each in meanings if each.area.code in built_in_areas().cities):
            parts = set(places_in(city))
            if namesakes := parts & {each.area.code for each in meanings}:
                named = {area.code for text in self._texts for area in areas_spelled(text)}
                unmeant = {city.code} if named & (parts - namesakes) else namesakes
                return [each for each in meanings if each.area.code not in unmeant]
        return meanings

    def _is_within(self, area: Area) -> bool:
        return not self._within or self._within == region_of(area)

    def _unknown(self, text: str) -> BadInputError:
        wanted = _fold(text)
        areas = list(filter(self._is_within, _all_areas()))
        near = [area for area in areas if wanted and wanted in _fold(label(area))] or [
            area for area in areas if likeness(wanted, _fold(area.name)) > 0.7
        ]
        where = f" in region {self._within}" if self._within else ""
        remedy = f"Did you mean {_listed(near)}?" if near else "Give JMA's name or code, such as 福岡県 or 4022100"
        return BadInputError(f"there is no area {text}{where}", remedy)


def find_area(text: str) -> Area:
    """Finds the one area that a person has typed."""
    return AreaFinder([text], is_typed=True).find(text)


def areas_spelled(text: str) -> list[Area]:
    """Lists every area that a name or code could be, counting 総務省's codes and a lost leading zero."""
    return [meaning.area for meaning in _by_spelling().get(_fold(text), ())]


def places_in(area: Area) -> list[str]:
    """Its municipalities, or its smallest sea areas."""
    return areas_with(area.code).municipalities_in(area.code)


def subdivisions_of(area: Area) -> list[str]:
    """The subdivisions that an area holds, or the one that holds it."""
    return sorted({areas_with(area.code).subdivision_of(place) for place in places_in(area)})


def region_of(area: Area) -> str:
    return areas_with(area.code).region_of_municipality(places_in(area)[0])


def area_with_code(code: str) -> Area | None:
    return next((area for area in areas_spelled(code) if area.code == code), None)


def label(area: Area) -> str:
    prefecture = _prefecture(area)
    return f"{prefecture}{area.name.removeprefix(prefecture)} ({area.code})"


def _prefecture(area: Area) -> str:
    return "" if is_sea(area.code) else built_in_areas().prefecture_of(region_of(area))


def _only(meanings: list[_Meaning]) -> _Meaning | None:
    """Gives the one place that they all are, if so. An area whose only child has its name is that child."""
    if len({tuple(places_in(each.area)) for each in meanings}) != 1:
        return None
    return next(each for each in meanings if each.area.code == meanings[-1].area.code)


def _all_areas() -> list[Area]:
    """Lists the land's areas and then the sea's, each from the largest down."""
    land = built_in_areas()
    larger = [area for area in land if area.level is not AreaLevel.MUNICIPALITY]
    return [*larger, *land.cities.values(), *land[AreaLevel.MUNICIPALITY].values(), *built_in_seas()]


@cache
def _by_spelling() -> dict[str, list[_Meaning]]:
    found = defaultdict(list)
    areas = _all_areas()
    for area in areas:
        region = areas_with(area.code)[AreaLevel.REGION][region_of(area)]
        for name in {_fold(prefix + area.name) for prefix in ("", region.name, _prefecture(area))}:
            found[name].append(_Meaning(area))
        found[area.code].append(_Meaning(area, _Coding("jma", len(area.code))))
    for area in areas:
        for code, coding in _other_codes(area):
            found[code].append(_Meaning(area, coding))
        # Tokyo's 北区 has no city before its name, and people leave out that of 神戸市北区 too.
        ward = area.name.partition("市")[2]
        if ward.endswith("区") and ward in found:
            found[ward].append(_Meaning(area))
    return dict(found)


def _other_codes(area: Area) -> Iterator[tuple[str, _Coding]]:
    """Yields 総務省's codes of an area, and each of its codes as a spreadsheet leaves it, without the leading zero."""
    if area.code.startswith("0"):
        yield area.code[1:], _Coding("jma", len(area.code), lacks_zero=True)
    for code in _soumu_codes(area):
        yield code, _Coding("soumu", len(code))
        if code.startswith("0"):
            yield code[1:], _Coding("soumu", len(code), lacks_zero=True)


def _soumu_codes(area: Area) -> list[str]:
    """Gives a prefecture's or a whole municipality's 全国地方公共団体コード, without its check digit and with it."""
    is_prefecture = area.level is AreaLevel.REGION and area.code[2:] == "0000"
    is_whole_municipality = area.level is AreaLevel.MUNICIPALITY and area.code[5:] == "00"
    if not (is_prefecture or is_whole_municipality):
        return []
    code = area.code[:5]
    weighted = sum(int(digit) * weight for digit, weight in zip(code, (6, 5, 4, 3, 2), strict=True))
    return [code, f"{code}{(11 - weighted % 11) % 10}"]


def _fold(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).split()).replace("ヶ", "ケ")


def _listed(areas: Iterable[Area]) -> str:
    labels = list(dict.fromkeys(map(label, areas)))
    listed = ", ".join(labels[:_MOST_LISTED])
    if len(labels) > _MOST_LISTED:
        return f"{listed} or {len(labels) - _MOST_LISTED} more"
    return listed
