"""The command in Japanese: how the language is chosen, and that no English is left."""

import json
import logging
import pickle
import re
from datetime import UTC, datetime

import pytest
import typer.main

from senjo.errors import BadInputError
from senjo.language import Language, _
from senjo.reports.rejection import Rejection
from senjo.times import CYCLE
from senjo_cli import terminal
from senjo_cli.main import app
from senjo_cli.serve.console import logging_to_the_terminal
from senjo_cli.synthetic.storm_sites import site_tables
from support.band_shapes import SMALL, storm
from support.receivers import webhook
from support.scenes import FUKUOKA, T
from support.terminal import save, senjo
from support.weather import table as weather_table

# Two English words in a row. Keys, flags and paths have other signs in them or around them.
ENGLISH = re.compile(r"(?<![\w/.<\[{'-])[A-Za-z][a-z]+ [a-z]{2,}(?![\w/=-])")
# A command to type is not English.
COMMAND = re.compile(r"\b(senjo|root)( [a-z]+)*")
NOW = datetime(2026, 7, 1, tzinfo=UTC)


def in_japanese(*arguments, status=0):
    """Run a command in Japanese, require that it shows no English, and return what it shows."""
    output = senjo("--lang", "ja", *arguments, status=status).output
    assert ENGLISH.findall(COMMAND.sub("", output)) == [], output
    return output


def unwrapped(text):
    return re.sub(r"[\s│]", "", text)


def calls(command, words=()):
    yield words
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from calls(subcommand, (*words, name))


@pytest.mark.parametrize(
    ("variables", "system", "language"),
    [
        ({"LANG": "ja_JP.UTF-8"}, "C", "ja"),
        ({"LANG": "ja"}, "C", "ja"),
        ({"LANG": "ja_JP.eucJP", "LC_ALL": ""}, "C", "ja"),
        ({"LANG": "ja_JP.UTF-8", "LC_MESSAGES": "en_GB.UTF-8"}, "ja_JP.UTF-8", "en"),
        ({"LC_ALL": "C", "LC_MESSAGES": "ja_JP.UTF-8"}, "C", "en"),
        ({"LANG": "jam_JM"}, "C", "en"),
        ({}, "Japanese_Japan.932", "ja"),
        ({}, "English_United States.1252", "en"),
    ],
)
def test_the_locale_chooses_the_language(monkeypatch, variables, system, language):
    for name in ("LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.delenv(name, raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr("locale.setlocale", lambda category: system)
    assert terminal.language() == language


@pytest.mark.parametrize(
    "call", ["--lang ja criteria show 月面", "criteria --lang=ja show 月面", "--lang en criteria show 月面 --lang ja"]
)
def test_lang_goes_anywhere_and_lasts_for_one_call(call):
    assert "。" in senjo(*call.split(), status=2).output
    assert "。" not in senjo("criteria", "show", "月面", status=2).output


def test_lang_overrides_the_locale(monkeypatch):
    monkeypatch.setenv("LC_ALL", "ja_JP.UTF-8")
    assert "使い方" in senjo("--help").output
    assert "Usage" in senjo("--help", "--lang", "en").output


def test_all_help_is_in_japanese_and_none_is_cut_short():
    for words in calls(typer.main.get_command(app)):
        output = in_japanese(*words, "--help")
        assert not re.search(r"Usage|Options|Arguments|Commands|default:|required|env var", output)
        assert not re.search(r"[ぁ-ん一-龥、]…", output)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("fetch --lang ja", "コマンドを指定してください"),
        ("replai", "'replay', 'explain' のことですか"),
        ("zzzzzz", "コマンド 'zzzzzz' はありません"),
        ("inspect", "を指定してください"),
        ("inspect absent.bin", "ファイル 'absent.bin' が見つかりません"),
        ("inspect .", "'.' はフォルダです"),
        ("verify absent", "フォルダ 'absent' が見つかりません"),
        ("run absent --out o", "'absent' が見つかりません"),
        ("run .", "オプション '--out' を指定してください"),
        ("settings --sett", "候補: --set"),
        ("settings extra", "余分な引数"),
        ("status --json=1", "値は付けられません"),
        ("replay . --out o --jobs 0", "1 以上にしてください"),
        ("replay . --out o --jobs x", "整数にしてください"),
        ("settings --lang fr", "'en', 'ja' から選んでください"),
        ("settings --set rain_m=1", "rainband.rain_mm のことですか？"),
        ("settings --set rainband.rain_mm=0", "0 より大きくしてください。既定値は 100"),
        ("settings --set rainband.require_risk=maybe", "true か false"),
        ("settings --set warnings.snow_grid_unit=mm", "'m' または 'cm'"),
        ("settings --set office_codes.999999=ABCD", "府県予報区のコードではありません"),
        ("settings --set publisher=", "1文字以上"),
    ],
)
def test_a_wrong_call_is_explained_in_japanese(monkeypatch, tmp_path, call, expected):
    monkeypatch.chdir(tmp_path)
    assert unwrapped(expected) in unwrapped(in_japanese(*call.split(), status=2))


def test_an_error_is_translatable_after_about_and_pickling():
    error = BadInputError(_("Permission denied"), _("Check its name")).about("a.csv")
    copy = pickle.loads(pickle.dumps(error))
    assert str(copy) == "a.csv: Permission denied. Check its name."
    assert copy.message.in_language(Language.JAPANESE) == "a.csv: アクセス権がありません。名前を確認してください。"


def test_a_rejection_note_stores_both_languages_and_an_older_one_still_opens():
    stored = Rejection.of("a.csv", BadInputError(_("Permission denied"), _("Check its name")), NOW).to_json()
    assert (stored["cause"], stored["cause_ja"]) == ("Permission denied", "アクセス権がありません")
    assert "名前を確認" in Rejection.model_validate(stored).message.in_language(Language.JAPANESE)
    del stored["cause_ja"], stored["remedy_ja"]
    assert "Check its name" in Rejection.model_validate(stored).message.in_language(Language.JAPANESE)


def test_json_is_the_same_in_both_languages(tmp_path):
    file = tmp_path / "sites.csv"
    file.write_text("nothing,useful\n1,2\n", encoding="utf-8")
    english = senjo("inspect", file, "--json").output
    assert "senjo would reject it" in json.loads(english)["use"]
    assert senjo("inspect", file, "--json", "--lang", "ja").output == english
    assert "受付不可" in in_japanese("inspect", file)


@pytest.fixture
def feed(tmp_path):
    """A storm, sites with their rules, and three bad files."""
    folder = save(tmp_path / "feed", *storm())
    for name, data in site_tables():
        (folder / name).write_bytes(data)
    (folder / "rules_bad.csv").write_text("site,level,when\nみどり峠,九,雨\n", encoding="utf-8")
    (folder / "criteria.toml").write_text("region = ", encoding="utf-8")
    name, data, _moment = storm(base_time=T + CYCLE)[0]
    (folder / name).write_bytes(data[:200])
    return folder


@pytest.mark.usefixtures("embedded_runs")
def test_a_run_and_what_reads_it_show_no_english(feed, tmp_path):
    out = tmp_path / "out"
    said = senjo("run", feed, "--out", out, "--lang", "ja", status=1).output
    # The messages in boxes are shown as they were sent.
    own_lines = [line for line in said.splitlines() if not line.startswith(("│", "運用担当者へ"))]
    assert ENGLISH.findall(COMMAND.sub("", "\n".join(own_lines))) == [], said
    assert "受付不可3件" in said
    in_japanese("explain", FUKUOKA, out)
    in_japanese("report", out, "--out", tmp_path / "report.html")


def test_a_replay_and_its_scores_show_no_english(feed, tmp_path):
    out = tmp_path / "out"
    assert "受付不可" in in_japanese("replay", feed, "--out", out, status=1)
    assert "適中率" in in_japanese("verify", out, "--sweep", "area_km2=500,600")
    calm = save(tmp_path / "calm", *storm(SMALL))
    in_japanese("replay", calm, "--out", out)
    in_japanese("explain", FUKUOKA, out)


def test_the_checks_of_files_show_no_english(feed):
    in_japanese("inspect", feed / storm()[0][0])
    in_japanese("sites", "check", *(feed / name for name, _data in site_tables()))
    in_japanese("criteria", "check", feed / "criteria.toml", status=1)
    in_japanese("criteria", "template", "奈良県", "--out", feed / "nara.csv")


def test_the_commands_for_a_data_folder_show_no_english(served):
    with webhook() as channel:
        in_japanese("subscribe", channel.url, "--area", "福岡県", "--name", "防災課")
        in_japanese("subscribe", channel.url, "--topic", "drills")
        served.send(*storm(), *((name, data, T) for name, data in site_tables()))
        served.upload("rules_bad.csv", b"a,b", T)
        served.draw()
        assert "rules_bad.csv" in in_japanese("status", status=1)
        in_japanese("drill")
        in_japanese("withdraw", FUKUOKA, "--kind", "forecast", "--reason", "誤報")
        for call in ("subscriptions", "deliveries", "tables", "sites show"):
            in_japanese(*call.split())
        in_japanese("unsubscribe", "防災課")


def test_the_servers_log_is_in_the_language_in_use(monkeypatch, capsys):
    monkeypatch.setenv("LC_ALL", "ja_JP.UTF-8")
    with logging_to_the_terminal():
        logging.getLogger("senjo_cli").info(_("Judged {job} up to {time}", job=_("rainband"), time="100%s"))
    assert "線状降水帯を 100%s まで判定しました" in capsys.readouterr().out


@pytest.mark.usefixtures("embedded_runs")
def test_a_runs_remarks_on_its_files_are_in_japanese(tmp_path):
    """Nara has no built-in criteria, so its weather gets a remark."""
    feed = save(tmp_path / "feed", weather_table((0, {"area": "奈良市", "wind_ms": 17}), start=T))
    said = senjo("run", feed, "--out", tmp_path / "out", "--lang", "ja").output
    assert "has no criteria" in senjo("run", feed, "--out", tmp_path / "out").output.replace("\n", " ")
    assert "has no criteria" not in "".join(line for line in said.splitlines() if not line.startswith("運用担当者へ"))
