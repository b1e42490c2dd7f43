"""A workbook's sheets come out as the tables that Excel shows, or with a cause."""

import csv
import io
import random
from contextlib import suppress
from datetime import date, datetime, time

import pytest

from senjo.decoding.archive import unpack
from senjo.decoding.delimited import cell_address
from senjo.decoding.sheet_file import require_usable
from senjo.errors import BadInputError
from support.workbooks import Formula, Shown, edited, workbook, zipped

NOON = datetime(2026, 8, 1, 12)  # noqa: DTZ001 - Excel's times have no zone.
NOON_SERIAL = 46235.5
ONE = workbook({"a": [["x", 1]]})
OLD_FORMAT = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(500)


def rows_of(data):
    [sheet] = unpack("a.xlsx", data)
    require_usable(sheet.data)
    return list(csv.reader(io.StringIO(sheet.data.decode(), newline="")))


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (20, "20"),
        (0.1 + 0.2, "0.3"),
        (Shown(12.34, "0"), "12.34"),
        (Shown(1200, "#,##0"), "1200"),
        (Shown(20, '0"m/s"'), "20"),
        (Shown(-3, "0;[Red]▲0"), "-3"),
        (Shown(720400, "0000000"), "0720400"),
        (Shown(0.57, "0%"), "57%"),
        (Shown(57, '0"%"'), "57"),
        (Shown(NOON, "m/d h:mm"), "2026/08/01 12:00"),
        (Shown(NOON, "h:mm"), "2026/08/01 12:00"),
        (Shown(NOON, "yyyy/m/d"), "2026/08/01 12:00"),
        (Shown(NOON_SERIAL - 0.005 / 86400, 22), "2026/08/01 12:00"),
        (Shown(NOON_SERIAL + 0.5, 22), "2026/08/02 00:00"),
        (Shown(date(2026, 8, 1), '[$-411]ggge"年"m"月"d"日"'), "2026/08/01"),
        (Shown(time(9, 10), "h:mm"), "09:10"),
        (Shown(0, "h:mm"), "00:00"),
        (Shown(1, "[h]:mm"), "24:00"),
        (Shown(20260801, "yyyy/m/d"), "20260801"),
        (Formula("=2*10", 20), "20"),
        (Formula("=1-1", 0), "0"),
        (Formula('="奈良"&"市"', "奈良市"), "奈良市"),
        ('平地 "15cm",\r\n山沿い', '平地 "15cm",\r\n山沿い'),
        (True, "TRUE"),
    ],
)
def test_a_cell_is_read_as_what_it_holds(cell, text):
    assert rows_of(workbook({"a": [[cell]]})) == [[text]]


@pytest.mark.parametrize(
    ("number", "value", "text"), [(58, 46235, "2026/08/01"), (31, 46235, "2026/08/01"), (32, 0.5, "12:00")]
)
def test_japanese_excels_own_formats_are_dates_and_times(number, value, text):
    data = edited(workbook({"a": [[Shown(value, 14)]]}), b'numFmtId="14"', f'numFmtId="{number}"'.encode())
    assert rows_of(data) == [[text]]


def test_dates_may_count_from_1904():
    assert rows_of(workbook({"a": [[Shown(NOON, 22)]]}, date_1904=True)) == [["2026/08/01 12:00"]]


def test_the_reading_that_japanese_excel_keeps_with_a_word_is_left_out():
    with_reading = '<t>奈良</t><rPh sb="0" eb="2"><t>ナラ</t></rPh>'
    assert rows_of(edited(workbook({"a": [["x"]]}), b"<t>x</t>", with_reading.encode())) == [["奈良"]]


def test_merged_cells_repeat_their_value_but_a_title_stays_alone():
    rows = [["試験"], [], ["noon", "a", 1], ["", "b", 2, 3], ["", "c", "", 4]]
    data = workbook({"a": rows}, merged=["A1:D2", "A3:A5", "C3:D3"])
    assert rows_of(data) == [
        ["試験", "", "", ""],
        [],
        ["noon", "a", "1", "1"],
        ["noon", "b", "2", "3"],
        ["noon", "c", "", "4"],
    ]


def test_a_hidden_row_counts():
    data = workbook({"a": [[1], [2]]}, change=lambda sheet: sheet.set_row(1, options={"hidden": True}))
    assert rows_of(data) == [["1"], ["2"]]


def test_a_formula_that_gives_empty_text_is_an_empty_cell():
    data = edited(workbook({"a": [[Formula('=""', "none"), 1]]}), b"<v>none</v>", b"<v></v>")
    assert rows_of(data) == [["", "1"]]


def test_an_error_in_a_comment_does_no_harm():
    assert rows_of(workbook({"a": [["# mean", Formula("=1/0", "#DIV/0!")], [1]]}))[1] == ["1", ""]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (workbook({"a": [[], [1, Formula("=1/0", "#DIV/0!")]]}), "cell B2 holds the error #DIV/0!"),
        (workbook({"a": [[Formula("=NA()", "#N/A"), 1]]}), "cell A1 holds the error #N/A"),
        (workbook({"a": [[1, Formula("=A1", 0)]]}, is_calculated=False), "B1 holds a formula whose value was not"),
        (edited(workbook({"a": [[1, Formula("=A1", 7)]]}), b"<v>7</v>", b"<v/>"), "B1 holds a formula whose"),
        (OLD_FORMAT, "old format"),
        (OLD_FORMAT + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"time,area\n", "If it is CSV"),
        (b"", "empty"),
        (ONE[:-40], "cut short"),
        (zipped(("word/document.xml", b"<a/>")), "or is none"),
        (edited(ONE, b"<worksheet ", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet '), "damaged"),
        (workbook({"a": [], "#memo": [[1]]}), "every sheet is empty"),
        (edited(ONE, b'<row r="1"', b'<row r="999999999"'), "rows in a sheet"),
        (workbook({"a": [[1]]}, change=lambda sheet: sheet.write_column(0, 16383, [1] * 200)), "cells in a workbook"),
        (workbook({"a": [["x" * 32000]] * 1001}), "characters in a workbook"),
        (edited(ONE, b"</styleSheet>", b" " * 16_000_000 + b"</styleSheet>"), "bytes in xl/styles.xml"),
        (edited(ONE, b"</row>", b"<c/>" * 3_000_001 + b"</row>"), "cells in a workbook"),
    ],
    ids=range(17),
)
def test_what_can_not_be_read_gets_its_cause(data, cause):
    with pytest.raises(BadInputError, match=cause):
        rows_of(data)


def test_a_damaged_workbook_is_read_or_refused_and_never_crashes():
    chance = random.Random(1)
    for _ in range(150):
        data = bytearray(ONE)
        data[chance.randrange(len(data))] = chance.randrange(256)
        with suppress(BadInputError):
            assert rows_of(bytes(data)) == [["x", "1"]]


@pytest.mark.parametrize(("column", "address"), [(0, "A7"), (25, "Z7"), (26, "AA7"), (701, "ZZ7"), (16383, "XFD7")])
def test_a_cell_has_the_address_that_excel_gives_it(column, address):
    assert cell_address(7, column) == address
