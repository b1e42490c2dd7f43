"""Places as people, addresses and JMA's own lists spell them."""

import csv
import json
import re

import pytest

from senjo.errors import BadInputError
from senjo.grid.area_finder import AreaFinder, find_area
from senjo.grid.areas import AreaLevel, built_in_areas, parts_of
from senjo.grid.folding import fold
from senjo.grid.hierarchy import places_in
from senjo.grid.spellings import all_areas, areas_spelled
from senjo.grid.stations import station_towns


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("伊達郡川俣町", "0730800"),
        ("福島県 伊達郡 川俣町", "0730800"),
        ("吾妻郡高山村", "1042800"),
        ("上高井郡高山村", "2054300"),
        ("岩瀬郡天栄村", "0734400"),
        ("岩瀬郡天栄村湯本", "0734402"),
        ("大和郡山市", "2920300"),
        ("赤穂郡上郡町", "2848100"),
        ("東京都八丈島八丈町", "1340100"),
        ("葛\U000e0100城市", "2921100"),
        ("\u200b葛\ufe00飾区", "1312200"),
        ("竜ヶ崎市", "0820800"),
        ("塩釜市", "0420300"),
        ("鹽竃市", "0420300"),
        ("飯館村", "0756400"),
        ("五条市", "2920700"),
        ("茅が崎市", "1420700"),
        ("鎌ｹ谷市", "1222400"),
        ("中ノ条町", "1042100"),
        ("廣島縣府中市", "3420800"),
        ("鹿嶋市", "0822200"),
        ("鹿島市", "4120700"),
        ("福島伊達市", "0721300"),
        ("長野市鬼無里戸隠", "2020112"),
        ("ﾀﾞｻﾞｲﾌｼ", "4022100"),
        ("sapporo city", "0110000"),
    ],
)
def test_a_place_is_found_however_it_is_spelled(text, code):
    assert find_area(text).code == code


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("双葉郡川俣町", "there is no area 双葉郡川俣町. Did you mean 福島県川俣町"),
        ("宮城県川俣町", "there is no area 宮城県川俣町. Did you mean 福島県川俣町"),
        ("伊達郡", "there is no area"),
        ("かしまし", "could be 茨城県鹿嶋市 (0822200), 佐賀県鹿島市 (4120700)"),
    ],
)
def test_a_wrong_or_doubtful_name_is_not_guessed(text, message):
    with pytest.raises(BadInputError, match=re.escape(message)):
        find_area(text)


def test_folding_makes_no_two_names_one():
    names = {area.name for area in all_areas()}
    assert len(set(map(fold, names))) == len(names)


def rows_of(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def spellings_in(reference):
    """Yield a code and a spelling, for every name that JMA's lists give a municipality or a split city."""
    for row in rows_of(reference / "areas/AreaInformationCity.csv"):
        names = [*row[2:4], *row[13:19]]
        # The second column is the full name, or else describes the boundary in a sentence.
        if re.fullmatch("((?!のうち|別表).)+|神戸市のうち.+", row[1].removeprefix("兵庫県")):
            names.append(row[1])
        yield from ((row[0], name) for name in names if name)
    for row in rows_of(reference / "areas/jmacode_20250306.csv")[1:]:
        yield from ((row[0], name) for name in row[1:3])
    for code, entry in json.loads((reference / "areas/area_2026-03.json").read_bytes())["class20s"].items():
        yield from ((code, entry[key]) for key in ("name", "kana", "enName"))


def test_every_spelling_of_jma_finds_its_municipality_and_no_other(reference):
    known = {*built_in_areas()[AreaLevel.MUNICIPALITY], *built_in_areas().cities}
    spellings = {(code, text) for code, text in spellings_in(reference) if code in known}
    assert {code for code, _ in spellings} == known
    wrong = []
    for code, text in sorted(spellings):
        try:
            found = [find_area(text)]
        except BadInputError:
            # A name that several places share is refused, and they are listed.
            found = areas_spelled(text)
        if not any(is_same_town(area, code) for area in found):
            wrong.append((code, text))
    assert wrong == []


def is_same_town(area, code):
    """A part that JMA calls by its city's name, as it does 郡山市, counts as that city."""
    is_its_city = area.code in built_in_areas().cities and code in places_in(area)
    return is_its_city or places_in(area) == parts_of(code)


def test_every_stations_address_starts_with_a_name_of_its_municipality(reference):
    wrong = []
    for row in rows_of(reference / "stations/ame_master_20260324.csv")[1:]:
        town = station_towns().get(row[1])
        address = row[6]
        starts = [address[: match.end()] for match in re.finditer("[市区町村]", address)]
        if town and not any(town in places_in(area) for start in starts for area in areas_spelled(start)):
            wrong.append(address)
    assert wrong == []


def test_the_rest_of_a_file_settles_a_shared_reading():
    assert AreaFinder(["かしまし", "みとし"]).find("かしまし").name == "鹿嶋市"
