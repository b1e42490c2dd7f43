"""A file that is not what senjo reads is told what it seems to be."""

import io
import zipfile

import pytest

from senjo.errors import BadInputError
from senjo.replay.sites import sheets
from support.door import read_file

MESHES = "二次細分区域コード,格子番号\n1520500,56380445\n"
RIVERS = "二次細分区域コード,格子番号,河川番号\n1520500,56380445,84272001\n"
LEVELS = ("レベル５大雨特別警報", "レベル４大雨危険警報", "レベル３大雨警報", "レベル２大雨注意報")
SURFACE = "二次細分区域コード,格子番号," + ",".join(f"{level}の表面雨量指数基準値" for level in LEVELS)
SURFACE += "\n1520500,56380445,30,20,15,10\n"


def zipped(member):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(member), "<x/>")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("基準.PDF", "a PDF.*criteria template"),
        ("基準.docx", "a document.*spreadsheet"),
        ("IMG_0001.HEIC", "a picture"),
        ("line.dbf", "a GIS layer.*geojson"),
        ("index.html", "a web page"),
        ("data.csv.crdownload", "has not finished"),
        ("rain.tsv", r"text.*\*\.csv"),
        ("places.json", r"JSON.*\*\.geojson"),
        ("rain.grib2", "a grid.*Z__C_RJTD"),
        ("state.json", "a result that senjo wrote"),
        ("latest.html", "a result that senjo wrote"),
    ],
)
def test_a_name_shows_what_a_file_is(name, message):
    with pytest.raises(BadInputError, match=f"it seems to be .*{message}"):
        read_file(name, b"")


@pytest.mark.parametrize("name", ["table.csv", "2_1_saga.csv", "criteria.toml", "places.geojson"])
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n", "a PDF"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "a picture"),
        (b"\xef\xbb\xbf\n<!DOCTYPE html>\n<html><title>404</title>", "a web page"),
        (b'<?xml version="1.0"?>\n<!-- saved -->\n<html>', "a web page"),
        (b'<?xml version="1.0"?>\n<kml xmlns="x">', "a GIS layer"),
        (b'<?xml version="1.0"?>\n<Report>', "XML"),
        (b"GRIB\x00\x00\x00\x02", "a grid"),
        (zipped("xl/workbook.xml"), "an Excel workbook.*xlsx"),
        (zipped("word/document.xml"), "a document"),
        (zipped("a.csv"), "a zip archive"),
        ("都府県振興局,観測所番号,種類\n".encode("cp932"), "list of AMeDAS stations"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_content_shows_what_a_misnamed_file_is(name, data, message):
    with pytest.raises(BadInputError, match=f"it seems to be .*{message}"):
        read_file(name, data)


@pytest.mark.parametrize("name", [sheets.EPISODES, sheets.RULES, sheets.GAPS])
def test_a_backtests_own_tables_are_known(name):
    with pytest.raises(BadInputError, match="a result that senjo wrote"):
        read_file(name, f"{sheets._HEADERS[name]}\r\n".encode("utf-8-sig"))


def test_a_fault_in_the_right_kind_of_file_keeps_its_own_cause():
    with pytest.raises(BadInputError, match="this is not a map of AMeDAS"):
        read_file("20260801120000.json", b'{"44132": 5}')


@pytest.mark.parametrize(
    ("name", "text", "number"),
    [
        ("浸水.csv", SURFACE, "1_1"),
        ("a.csv", "#件名:レベル４大雨危険警報の対象格子\n" + MESHES, "1_3"),
        ("対象格子.csv", RIVERS, "1_4"),
    ],
)
def test_a_renamed_threshold_table_is_known_by_its_title_or_its_own_columns(name, text, number):
    assert read_file(name, text.encode()).name.number == number


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", MESHES, "name it 1_3_"),
        ("a.csv", RIVERS, "name it 1_4_"),
        ("a.csv", "二次細分区域コード,格子番号,60分雨量0ミリの時の土壌雨量指数\n", "a landslide table.*2_2_"),
        ("1_2_niigata.csv", SURFACE, "its columns are those of 1_1"),
        ("1_3_niigata.csv", RIVERS, "as table 1_3, but its columns are those of 1_4. Name it 1_4_"),
        ("a.csv", "別紙1-3\n" + RIVERS, "as table 1_3, but its columns are those of 1_4"),
        ("1_3_niigata.csv", "二次細分区域コード,格子番号,60分雨量0ミリの時の土壌雨量指数\n", "those of 2_1.*2_3_"),
    ],
)
def test_a_threshold_table_in_doubt_is_told_the_names_that_it_could_have(name, text, message):
    with pytest.raises(BadInputError, match=message):
        read_file(name, text.encode())
