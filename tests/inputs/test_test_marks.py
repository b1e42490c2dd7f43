"""The lines that mark a text file as test data."""

import pytest

from senjo.inputs.threshold_table import AREA, MESH, read_threshold_table
from senjo.products import TableName
from support.door import read_file
from support.weather import criteria

CALM = "time,area,wind_ms\n2026/8/1 12:00,福島市,1\n"


def read(text):
    return read_file("a.csv", text.encode())


@pytest.mark.parametrize(
    "above",
    [
        "#試験",
        "＃試験",
        "# 試験",
        "＃　試験用",
        "##試験",
        '"＃試験",,',
        ",#試験,",
        "\n,,\n#試験",
        "予報\n#試験",
        "【試験】",
        "【訓練】台風の予報",
        "#訓練",
        "# Test",
        "#これは試験です",
        "予報\n＃この表は訓練用のデータです。実際の予報ではありません",
        "#更新日:2026-05-28\n#訓練",
        "#更新日:2026-05-28\n#試験データ,,",
        "#更新日:2026-05-28\n#【訓練】台風の予報",
        "#更新日:2026-05-28\n# TEST",
    ],
)
def test_a_test_mark_holds_however_it_is_typed(above):
    assert read(f"{above}\n{CALM}").is_test


@pytest.mark.parametrize(
    "above",
    [
        "",
        "農業試験場の予報",
        "# 農業試験場",
        "予報\n#試験場で観測",
        "# tested by the duty officer",
        "#これは試験ではありません",
        "#これは試験場の予報です",
        "予報\n#訓練の後に更新",
        "予報\n#テスト済み",
        "予報\n# test site 3",
    ],
)
def test_a_mention_of_a_test_is_no_mark(above):
    assert not read(f"{above}\n{CALM}").is_test


def test_a_criteria_file_and_a_threshold_table_take_the_same_marks():
    assert read_file("a.toml", "＃試験\n".encode() + criteria("奈良県")[1]).is_test
    assert read_threshold_table(TableName("1_3", "a"), f"＃試験\n{AREA},{MESH}\n".encode()).is_test


def with_note(note):
    return f"time,gauge,rain_10min_mm,note\n2026/8/1 12:00,生瀬,4.5,{note}\n2026/8/1 12:10,生瀬,2,\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("note", ['"点検\n#試験\n済"', '"済\n【訓練】"', '"""済""\n# test"'])
def test_a_line_of_a_note_is_no_mark(note, line_end):
    assert not read(with_note(note).replace("\n", line_end)).is_test


@pytest.mark.parametrize("note", ['"点検\n済"', '"点検', '5" pipe'])
def test_no_quote_hides_a_later_mark(note):
    assert read(with_note(note) + '#試験\n2026/8/1 12:20,生瀬,1,"済"').is_test


@pytest.mark.parametrize("title", ['"予報\n#試験"', ',"予報\n【訓練】",', '"予報\n【訓練】","予報\n【訓練】"'])
def test_any_line_of_a_title_may_be_the_mark_even_in_merged_cells(title):
    assert read(f"{title}\n{CALM}").is_test


@pytest.mark.parametrize("quotes", ['"""', "'''"])
@pytest.mark.parametrize(("comment", "is_test"), [("", False), ("#試験", True)])
def test_only_a_comment_marks_a_criteria_file_and_no_line_of_a_string(quotes, comment, is_test):
    source = f"source = {quotes}\n架空\n#試験\n{quotes}"
    rule = '[[rules]]\nkind = "強風注意報"\nwhen = ["wind >= 12 m/s"]'
    text = f'region = "奈良県"\n{source}\n{comment}\n{rule}\n{source}\n'
    assert read_file("a.toml", text.encode()).is_test == is_test


@pytest.mark.parametrize(
    "mark", ["【訓練】", "【訓練】台風の雨,,", ",（試験）,", ",#試験,", "【訓練】,【訓練】,【訓練】"]
)
@pytest.mark.parametrize("rows_above", [0, 1, 2])
def test_a_mark_among_the_rows_is_no_row(mark, rows_above):
    rows = ["2026/8/1 12:00,生瀬,4.5", "2026/8/1 12:10,生瀬,2"]
    rows.insert(rows_above, mark)
    table = read("\n".join(["time,gauge,rain_10min_mm", *rows]))
    assert table.is_test
    assert list(table.values["生瀬", "rain_10min"].values()) == [4.5, 2]


def test_a_row_that_only_starts_like_a_mark_is_kept():
    assert read("gauge,time,rain_10min_mm\n【訓練】生瀬,2026/8/1 12:00,4.5\n").values
