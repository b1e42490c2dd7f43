"""Each sheet of a workbook is stored or rejected by itself, by the stack and by the commands."""

import json
import shutil

import pytest

from senjo.inputs import door
from senjo.products import TableName
from senjo.store.scope import LIVE
from senjo.store.tables.standing_tables import StandingTables
from senjo.times import HOUR, MINUTE
from senjo_cli.ops.old_files import is_old
from support.repository import ROOT
from support.scenes import FUKUOKA, T, issued, rain, risk
from support.standing_tables import local, remarks
from support.terminal import senjo
from support.workbooks import workbook, zipped

TIDES = [["area", "tide_level_4_m"], ["いわき市", 1.5]]
NOTES = [["毎年4月に見直す"]]


def rejections(flow):
    outputs = flow.bucket("OutputBucket")
    notes = [json.loads(outputs.get(each.key)) for each in outputs.list("rejected/")]
    return {note["file"]: f"{note['cause']}. {note['remedy']}" for note in notes}


def river_workbook(**other_sheets):
    files = sorted((ROOT / "examples/river").glob("*.csv"))
    sheets = {file.stem: [line.split(",") for line in file.read_text("utf-8").splitlines()] for file in files}
    return workbook(other_sheets | sheets)


def test_a_zip_of_grids_gives_its_bulletin(flow):
    flow.upload("all.zip", zipped(*rain(0, 60), risk(3)), T + 8 * MINUTE)
    assert issued(flow) == [("forecast", 1, [FUKUOKA])]


def test_notes_and_a_hidden_sheet_are_named_and_spoil_nothing(flow):
    sheets = {"メモ": NOTES, "潮位": TIDES, "去年": [TIDES[0], ["いわき市", 9]]}
    [result] = flow.upload("基準.xlsx", workbook(sheets, change=lambda sheet: sheet.hide()), T)
    assert (result.live, result.rejected) == (1, 2)
    assert local(flow) == {"0720400": {"tide_level_4_m": 1.5}}
    notes = rejections(flow)
    assert "put # before its name" in notes["基準.xlsx/メモ.csv"]
    assert "hidden" in notes["基準.xlsx/去年.csv"]


def test_a_corrected_sheet_replaces_its_table_and_a_renamed_one_goes_once_all_are_accepted(flow):
    flow.upload("基準.xlsx", workbook({"潮位": [*TIDES, ["相馬市", 2]]}), T)
    flow.upload("基準.xlsx", workbook({"潮位": TIDES}), T + MINUTE)
    assert list(local(flow)) == ["0720400"]
    assert not any("no longer" in text for text in remarks(flow))
    flow.upload("基準.xlsx", workbook({"高潮": [TIDES[0], ["相馬市", "高い"]]}), T + 2 * MINUTE)
    assert any("基準.xlsx/潮位.csv still counts" in text for text in remarks(flow))
    renamed = [TIDES[0], ["相馬市", 2]]
    flow.upload("基準.xlsx", workbook({"高潮": [["#訓練"], *renamed]}), T + 3 * MINUTE)
    assert list(local(flow)) == ["0720400"]
    flow.upload("基準.xlsx", workbook({"高潮": renamed}), T + 4 * MINUTE)
    assert list(local(flow)) == ["0720900"]


@pytest.mark.parametrize(
    ("path", "label"),
    [
        ("2_1_fukuoka.xlsx/Sheet1.csv", TableName("2_1", "fukuoka")),
        ("2_1_fukuoka.xlsx/2_2_fukuoka.csv", TableName("2_2", "fukuoka")),
        ("2_1_fukuoka.xlsx/レベル4.csv", "レベル4"),
        ("a/基準.XLSM/潮位.csv", "基準_潮位"),
    ],
)
def test_a_sheets_own_name_outranks_its_workbooks(path, label):
    assert door.identify(path).label == label


def test_a_replay_reads_a_workbook_as_it_reads_the_csv_files(tmp_path):
    shutil.copytree(ROOT / "examples/river", tmp_path / "csv")
    (tmp_path / "book").mkdir()
    (tmp_path / "book/river.zip").write_bytes(zipped(("river.xlsx", river_workbook())))
    for form in ("csv", "book"):
        senjo("replay", tmp_path / form, "--out", tmp_path / f"{form}-out")
    episodes = (tmp_path / "book-out/sites.csv").read_text("utf-8")
    assert "氾濫危険水位" in episodes
    assert episodes == (tmp_path / "csv-out/sites.csv").read_text("utf-8")


def test_a_check_of_sites_names_a_bad_sheet_and_goes_on(tmp_path):
    (tmp_path / "river.xlsx").write_bytes(river_workbook(memo=NOTES))
    output = senjo("sites", "check", tmp_path, status=1).output
    assert "memo.csv" in output
    assert "氾濫危険水位" in output


@pytest.mark.parametrize(
    ("rows", "is_left_out"), [(TIDES, False), ([["time", "area", "wind_ms"], ["2020/1/1 0:00", "福島市", 3]], True)]
)
def test_an_old_workbook_is_still_sent_if_it_has_a_standing_table(tmp_path, rows, is_left_out):
    path = tmp_path / "a.xlsx"
    path.write_bytes(workbook({"a": rows}))
    assert is_old(path, "a.xlsx", written_at=T - HOUR, oldest=T) is is_left_out


@pytest.mark.parametrize(
    ("other", "is_drill"),
    [
        ({"風": [["#訓練"], *TIDES]}, True),
        ({"表紙": [[], ["", "【訓練】台風対応"]]}, True),
        ({"#表紙": [["【訓練】台風対応"]]}, True),
        ({"#メモ": [["書き方"], ["#訓練"]]}, False),
    ],
)
def test_a_drills_mark_on_one_sheet_keeps_every_sheet_out_of_the_live_feed(flow, other, is_drill):
    [result] = flow.upload("a.xlsx", workbook({"潮位": TIDES, **other}), T)
    assert (result.live == 0, result.drill > 0) == (is_drill, is_drill)


def test_sheets_that_are_sent_one_at_a_time_all_count(flow):
    flow.upload("a.xlsx/1.csv", "area,tide_level_4_m\nいわき市,1.5".encode(), T)
    flow.upload("a.xlsx/2.csv", "area,tide_level_4_m\n相馬市,2".encode(), T + MINUTE)
    assert sorted(local(flow)) == ["0720400", "0720900"]


def test_a_check_of_criteria_names_every_bad_sheet_and_reads_the_rest(tmp_path):
    nara = [["府県予報区", "奈良県"], ["種類", "北部", "南部"], ["暴風警報", "20m/s", "22m/s"]]
    (tmp_path / "a.xlsx").write_bytes(workbook({"前": NOTES, "奈良": nara, "後": NOTES}))
    result = senjo("criteria", "check", tmp_path / "a.xlsx", status=1)
    assert "南部: 平均風速 22m/s以上" in result.stdout
    assert "前.csv" in result.stderr
    assert "後.csv" in result.stderr


def test_renamed_rules_replace_the_old_but_the_last_sites_stay(flow):
    places, rules = (
        [line.split(",") for line in (ROOT / f"examples/river/{name}.csv").read_text("utf-8").splitlines()]
        for name in ("places", "rules")
    )
    flow.upload("a.xlsx", workbook({"places": places, "rules": rules}), T)
    flow.upload("a.xlsx", workbook({"規則": rules}), T + MINUTE)
    files = {each.status.table.origin.file for each in StandingTables(flow.work, LIVE).stored() if each.status.counts}
    assert files == {"a.xlsx/places.csv", "a.xlsx/規則.csv"}
    assert any("a.xlsx/places.csv still counts" in text for text in remarks(flow))
