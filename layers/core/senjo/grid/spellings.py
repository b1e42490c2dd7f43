"""Every way in which people and spreadsheets write an area, and what each of those texts could mean."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal

from senjo.grid.area_names import other_names, usual_names
from senjo.grid.areas import Area, AreaLevel, built_in_areas
from senjo.grid.folding import fold
from senjo.grid.seas import built_in_seas

_CHECK_DIGIT_WEIGHTS = (6, 5, 4, 3, 2)


@dataclass(frozen=True)
class Coding:
    """A way to write a code. A table keeps to one, so its clear codes tell how to read its doubtful ones."""

    issuer: Literal["jma", "soumu"]
    """Whose code it is: JMA's or 総務省's."""
    digits: int
    lacks_zero: bool = False
    """A spreadsheet has taken it for a number, and dropped its leading zero."""


@dataclass(frozen=True)
class Meaning:
    """One area that a text could stand for."""

    area: Area
    coding: Coding | None = None
    """It is None if the text is a name."""

    @property
    def lacks_zero(self) -> bool:
        """Whether the text has this meaning only if it has lost a leading zero."""
        return self.coding is not None and self.coding.lacks_zero


def meanings_of(folded_text: str) -> list[Meaning]:
    """List everything that a name or code could mean. The text must already have been tidied by `fold`.

    Less usual names, such as those in kana or English, are tried only if the text is no area's code or usual name.
    """
    meanings = _meanings_by_spelling().get(folded_text, [])
    if not meanings and not folded_text.isdecimal():
        meanings = _meanings_by_other_name().get(folded_text, [])
    return list(meanings)


def areas_spelled(text: str) -> list[Area]:
    """List every area that a name or code could be, counting 総務省's codes and a lost leading zero."""
    return [meaning.area for meaning in meanings_of(fold(text))]


def area_with_code(code: str) -> Area | None:
    """Find the area that has exactly this code of JMA's, or return None.

    Where several areas have the same code, as the region 270000 and its only subdivision do, the largest is given,
    because `areas_spelled` lists larger areas first.
    """
    for area in areas_spelled(code):
        if area.code == code:
            return area
    return None


def all_areas() -> list[Area]:
    """List the land's areas and then the sea's, each from the largest down. Split cities precede municipalities."""
    land = built_in_areas()
    larger = [area for area in land if area.level is not AreaLevel.MUNICIPALITY]
    return [*larger, *land.cities.values(), *land[AreaLevel.MUNICIPALITY].values(), *built_in_seas()]


@cache
def _meanings_by_spelling() -> dict[str, list[Meaning]]:
    """Return what each usual name or code could mean, by its text as `fold` leaves it."""
    found = defaultdict(list)
    areas = all_areas()
    for area in areas:
        for name in set(map(fold, usual_names(area))):
            found[name].append(Meaning(area))
        found[area.code].append(Meaning(area, Coding("jma", len(area.code))))
    # A second pass adds the looser spellings, so that in each list they come after all the exact ones.
    for area in areas:
        for code, coding in _other_codes(area):
            found[code].append(Meaning(area, coding))
        # People leave a ward's city out, and write 北区 for 神戸市北区. If that is already another area's name, as it
        # is in Tokyo, this ward is added as a further meaning.
        _city, _, name_after_city = area.name.partition("市")
        is_ward = name_after_city.endswith("区")
        if is_ward and name_after_city in found:
            found[name_after_city].append(Meaning(area))
    return dict(found)


@cache
def _meanings_by_other_name() -> dict[str, list[Meaning]]:
    """Return what each of the less usual names could mean. There are many, so they are listed only when needed."""
    found = defaultdict(list)
    for area in all_areas():
        for name in set(map(fold, other_names(area))):
            found[name].append(Meaning(area))
    return dict(found)


def _other_codes(area: Area) -> Iterator[tuple[str, Coding]]:
    """Yield each way to write an area's code other than JMA's own, with the `Coding` that says which way it is.

    These are 総務省's codes, and any code that starts with 0 as a spreadsheet leaves it, without that zero.
    """
    if area.code.startswith("0"):
        yield area.code.removeprefix("0"), Coding("jma", len(area.code), lacks_zero=True)
    for code in _soumu_codes(area):
        yield code, Coding("soumu", len(code))
        if code.startswith("0"):
            yield code.removeprefix("0"), Coding("soumu", len(code), lacks_zero=True)


def _soumu_codes(area: Area) -> list[str]:
    """Return a prefecture's or a whole municipality's 全国地方公共団体コード, without its check digit and with it.

    Without the check digit it is the first five digits of JMA's code, in which only zeros follow. So 1310100 (千代田区)
    gives 13101 and 131016. Any other area has no such code, and gives an empty list.
    """
    is_prefecture = area.level is AreaLevel.REGION and area.code[2:] == "0000"
    is_whole_municipality = area.level is AreaLevel.MUNICIPALITY and area.code[5:] == "00"
    if not (is_prefecture or is_whole_municipality):
        return []
    code = area.code[:5]
    # By 総務省's rule, the digits are multiplied by 6, 5, 4, 3 and 2, and added up. The sum's remainder on division by
    # 11 is taken from 11, and the last digit of that is the check digit.
    weighted = sum(int(digit) * weight for digit, weight in zip(code, _CHECK_DIGIT_WEIGHTS, strict=True))
    check_digit = (11 - weighted % 11) % 10
    return [code, f"{code}{check_digit}"]
