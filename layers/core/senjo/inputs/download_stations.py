"""Finds the AMeDAS station that one of JMA's downloads means. A download gives only its name, which may be shared."""

import re
import unicodedata
from collections import defaultdict
from functools import cache

from senjo.errors import BadInputError
from senjo.grid.areas import built_in_areas
from senjo.grid.folding import fold
from senjo.grid.stations import station_names, station_towns
from senjo.language import _, joined
from senjo.text import is_one_line

# JMA's site lists Hokkaido's stations under these districts, in place of the prefecture.
_HOKKAIDO = re.compile("宗谷|上川|留萌|石狩|空知|後志|網走|オホーツク|根室|釧路|十勝|胆振|日高|渡島|檜山")
_FIVE_DIGITS = re.compile(r"(?<![0-9])[0-9]{5}(?![0-9])")
_LONGEST_NAME = 60


def gauge_of(station: str, above: str, file_stem: str) -> str:
    """Return the name under which a station's readings are kept, which is usually its AMeDAS number.

    The number is used since a user's own gauge may have the station's name. A station that is not in AMeDAS's
    list, such as one that has closed, goes by its name. `station` is the cell that names it, and `above` is the
    cell above that, which may be its prefecture.
    """
    written = fold(station)
    if len(written) > _LONGEST_NAME or not is_one_line(written):
        raise BadInputError(_("it is not a station's name"), _("Keep the row of stations as JMA gives it"))
    if _FIVE_DIGITS.fullmatch(written):
        if written not in station_names():
            raise BadInputError(
                _("there is no AMeDAS station {station}", station=written),
                _("Give its number in JMA's amedastable.json"),
            )
        return written

    # JMA puts a second name after a few, as in つくば(館野).
    name = written.partition("(")[0]
    numbers = _numbers_by_name().get(name, [])
    prefecture = _prefecture_named(fold(above))
    if prefecture is not None:
        numbers = [number for number in numbers if _prefecture_of(number) == prefecture]
    if not numbers:
        return _as_typed(station)
    return _choose(name, numbers, file_stem)


def _choose(name: str, numbers: list[str], file_stem: str) -> str:
    """Choose among `numbers`, the AMeDAS stations that are all called `name`, and return the number that is meant.

    If there are several, the file's name (`file_stem`) must hold exactly one of those numbers, or the file is refused.
    """
    if len(numbers) == 1:
        return numbers[0]
    in_file_name = set(numbers) & set(_FIVE_DIGITS.findall(file_stem))
    if len(in_file_name) == 1:
        return in_file_name.pop()
    choices = joined(
        (_("{number} in {prefecture}", number=number, prefecture=_prefecture_of(number)) for number in numbers),
        _(" or "),
    )
    raise BadInputError(
        _("the station {name} could be {choices}", name=name, choices=choices),
        _(
            "Put its number in the file's name, as in data_{number}.csv, or download it with 都道府県名を格納 ticked",
            number=numbers[0],
        ),
    )


def _as_typed(station: str) -> str:
    """Return a name in the form in which a site's list of gauges has it: in the usual widths, and without spaces."""
    return "".join(unicodedata.normalize("NFKC", station).split())


def _prefecture_named(text: str) -> str | None:
    """Return the prefecture that a cell names, as 東京都 for 東京 and 北海道 for 石狩, or None if it names none."""
    if _HOKKAIDO.match(text):
        return "北海道"
    for prefecture in _prefectures():
        if text == prefecture or prefecture in (f"{text}都", f"{text}府", f"{text}県"):
            return prefecture
    return None


def _prefecture_of(number: str) -> str:
    """Return the name of the prefecture in which the station with this number stands."""
    areas = built_in_areas()
    return areas.prefecture_of(areas.region_of_municipality(station_towns()[number]))


@cache
def _prefectures() -> frozenset[str]:
    """Return the names of all the prefectures."""
    return frozenset(map(_prefecture_of, station_towns()))


@cache
def _numbers_by_name() -> dict[str, list[str]]:
    """Return the numbers of the AMeDAS stations, by name. `fold` makes the spellings of one name the same key."""
    numbers = defaultdict(list)
    for number, name in station_names().items():
        numbers[fold(name)].append(number)
    return dict(numbers)
