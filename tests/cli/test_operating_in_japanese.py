"""The commands that act on a data folder speak Japanese, even of what was stored before they ran."""

import json

from senjo.language import _
from senjo.opendata.report import Round, SourceReport, store_round
from support.scenes import T
from support.terminal import senjo


def test_status_gives_stored_failures_and_problems_in_japanese_and_its_json_in_english(served):
    served.machine.add_dead_letter(_("Drawing"), _("the connection failed"))
    rain = SourceReport(source="rain", problem=_("{url} is empty", url="http://127.0.0.1/list"))
    store_round(served.work, Round(started_at=served.now, sources=(rain,)))
    said = senjo("--lang", "ja", "status", status=1).stdout
    assert "「ページの作成」が失敗しました: 接続に失敗しました" in said
    assert "  取得      rain: http://127.0.0.1/list の内容が空です" in said
    as_json = senjo("--lang", "ja", "status", "--json", status=1).stdout
    assert json.loads(as_json) == json.loads(senjo("--lang", "en", "status", "--json", status=1).stdout)
    assert as_json.isascii()


def test_tables_are_listed_in_japanese_and_their_json_has_no_more_keys(served):
    served.send(("places.csv", "name,gauges\n駅,駅前".encode(), T))
    assert senjo("--lang", "ja", "tables").stdout.splitlines() == [
        "地点       places.csv／アップロード 2026-07-01 12:09 JST／適用中: 駅",
        "表1件",
    ]
    [table] = json.loads(senjo("--lang", "ja", "tables", "--json").stdout)
    assert table["summary"].startswith("in force")
    assert "summary_ja" not in table


def test_a_bad_rule_is_named_by_the_officers_own_words(tmp_path):
    rules = tmp_path / "規則.csv"
    rules.write_text("地点,レベル,呼称,条件\n峠,4,通行止め,時間雨量30以上", "utf-8")
    said = senjo("--lang", "ja", "sites", "check", rules, status=1).output
    assert "セル D2（条件）: '時間雨量30以上' は、単位がないか、時間雨量の単位と異なります" in said
    assert "cell D2 (when)" in senjo("--lang", "en", "sites", "check", rules, status=1).output
