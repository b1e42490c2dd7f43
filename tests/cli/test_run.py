"""What `senjo run` says and writes."""

import csv
import json
import re

import pytest

from senjo.grid.seas import area_table_for
from senjo.times import HOUR
from support.scenes import (
    T,
    analysis,
    rain,
    risk,
)
from support.terminal import save, senjo, webhooks
from support.weather import NOON, hourly
from support.weather import table as weather_table

pytestmark = pytest.mark.usefixtures("embedded_runs")


def test_the_real_pair_issues_nothing_and_says_why(real_pair, tmp_path):
    said = senjo("run", *real_pair, "--out", tmp_path).stdout
    for part in ("No bulletin", "7 of 23 valid times (20:00–21:00 JST)", "Missing: rain", "needs 500 km²"):
        assert part in said
    assert [*tmp_path.glob("bulletins/*"), *tmp_path.glob("products/*shape*"), *webhooks(tmp_path)] == []


def test_the_real_pairs_bands_match_an_independent_implementation(reference, real_pair, tmp_path):
    said = senjo("run", *real_pair, "--out", tmp_path, "--set", "rainband.rain_mm=55").stdout
    assert "criterion 3 not met: peak 101.43 mm, needs 145" in said
    lines = (reference / "grids/EXPECTED_bands_20210817.tsv").read_text().splitlines()
    bands = json.loads((tmp_path / "cycles/202108170900.json").read_bytes())["bands"]
    for band, row in zip(bands, csv.DictReader(lines, delimiter="\t"), strict=True):
        assert band["lead_min"] == int(row["lead_minutes"])
        for key in ("area_km2", "axis_ratio", "peak_mm"):
            assert band[key] == pytest.approx(float(row[key]), rel=0.005)
        for key in ("centre_lat", "centre_lon"):
            assert band[key] == pytest.approx(float(row[key]), abs=0.01)


def test_a_bad_file_is_named_the_rest_go_through_and_the_status_is_1(tmp_path):
    feed = save(tmp_path / "feed", *rain(0, 60), risk(3), ("[bold]\x1b[2Jnotes.txt", b"hello", T))
    (feed / "gone.bin").symlink_to(tmp_path / "nowhere")
    result = senjo("run", feed, "--out", tmp_path / "out", status=1)
    assert r"Rejected feed/[bold]\x1b[2Jnotes.txt: the name is not" in result.stderr
    assert "feed/gone.bin: it can't be read" in result.stderr
    assert len(webhooks(tmp_path / "out")) == len(list(tmp_path.glob("out/rejected/*.json"))) == 1


def test_a_test_runs_outputs_are_replaced_too(tmp_path):
    feed = save(tmp_path / "in", analysis(T, 5, is_test=True))
    out = tmp_path / "out"
    senjo("run", feed, "--out", out)
    assert (out / "test/latest.html").exists()
    senjo("replay", feed, "--out", out)
    names = {path.name for path in out.rglob("*.*")}
    assert names == {"202607010300.json", "gaps.csv", "inbox.jsonl", "replay.json"}


def test_a_second_run_replaces_the_firsts_outputs_and_nothing_else(tmp_path):
    save(tmp_path, *rain(0, 60), risk(3))
    senjo("run", tmp_path, "--out", tmp_path)
    (tmp_path / "bulletins/.mine.txt").write_text("mine")
    said = senjo("run", tmp_path, "--out", tmp_path, "--set", "rainband.risk_level=4").stdout
    assert "criterion 4 unknown: flood risk 3, needs 4" in said
    assert [path.name for path in (tmp_path / "bulletins").iterdir()] == [".mine.txt"]


@pytest.mark.parametrize(
    ("files", "part"),
    [
        ([risk(3)], "No cycle was judged"),
        ([analysis(T, 5)], "0 of 23 valid times"),
        (rain(10, 20), "the highest 3-hour total over land was 60 mm; a band needs 100 mm"),
        ([*rain(0, 50), risk(3)], "a forecast needs one area to pass at 2 valid times"),
    ],
)
def test_silence_is_explained(tmp_path, files, part):
    assert part in senjo("run", save(tmp_path / "feed", *files), "--out", tmp_path / "out").stdout


@pytest.mark.parametrize(
    ("language", "line"),
    [
        ("en", r"To the operators, [-\d :]+ JST: soil \(土壌雨量指数\) has never come\."),
        ("ja", r"運用担当者へ（[-\d :]+ JST）: 土壌雨量指数が一度も届いていません。"),
    ],
)
def test_a_message_to_the_operators_is_one_line_in_one_language(tmp_path, monkeypatch, language, line):
    monkeypatch.setattr("senjo_cli.run.feeding._WATCHED_GAP_MIN", 30)
    feed = save(tmp_path / "feed", analysis(T - 2 * HOUR, 0), analysis(T - HOUR, 0))
    said = senjo("--lang", language, "run", feed, "--out", tmp_path / "out").stdout
    assert re.search(f"^{line}$", said, re.MULTILINE)


def test_a_wrong_call_has_status_2(tmp_path):
    assert "no files" in senjo("run", tmp_path, "--out", tmp_path / "out", status=2).stderr
    senjo("run", tmp_path / "absent", "--out", tmp_path, status=2)
    assert "rainband.rain_mm?" in senjo("demo", "--set", "rain_mm=5", status=2).stderr
    (tmp_path / "bad.toml").write_text("publisher = ")
    assert "bad.toml: this is not TOML" in senjo("demo", "--config", tmp_path / "bad.toml", status=2).stderr


def test_the_real_flat_tables_against_the_real_soil_analysis(reference, tmp_path, schema):
    """The cells at or over the advisory and warning thresholds were counted independently."""
    senjo("run", reference / "tables", *(reference / "grids").glob("*20230602*Psw*"), "--out", tmp_path)
    areas = json.loads((tmp_path / "cycles/202306020000.json").read_bytes())["warnings"]["landslide_warning"]["areas"]

    def cells(prefecture, level):
        found = (e for code, area in areas.items() if code.startswith(prefecture) for e in area["evidence"])
        return sum(each["cells"] for each in found if each["level"] == level)

    assert {code: (cells(code, 2), cells(code, 3)) for code in ("30", "27", "25")} == {
        "30": (734, 37),
        "27": (24, 0),
        "25": (114, 0),
    }
    assert [(each["region"]["name"], each["level"]) for each in webhooks(tmp_path)] == [
        ("和歌山県", 3),  # The most urgent goes first.
        ("滋賀県", 2),
        ("大阪府", 2),
    ]
    for path in tmp_path.glob("bulletins/*[0-9].xml"):
        schema(path.read_bytes())


def test_run_takes_each_table_at_its_earliest_time_and_lifts_after_an_hour(tmp_path):
    files = (
        weather_table((0, {"wind_ms": 18}), name="z.csv"),
        weather_table(*hourly([0, 1], wind_ms=0), start=NOON + HOUR, name="b.csv"),
    )
    last = weather_table((0, {"wind_ms": 0}), start=NOON + 3 * HOUR, name="a.csv")
    output = senjo("run", save(tmp_path / "in", *files, last), "--out", tmp_path / "out").stdout
    assert [(each["issued_at"], each["areas"][0]["status"]) for each in webhooks(tmp_path / "out")] == [
        ("2026-08-01T03:00:00Z", "発表"),
        ("2026-08-01T05:00:00Z", "解除"),
    ]
    assert "1 of 1,805 municipalities judged" in output


def test_the_real_amedas_map_runs_and_a_station_without_a_snow_sensor_is_unknown(reference, tmp_path):
    senjo("run", reference / "amedas", "--out", tmp_path)
    warnings = json.loads((tmp_path / "cycles/202102240600.json").read_bytes())["warnings"]

    def is_judged(kind, town):
        return not set(area_table_for(town).with_parents([town])) & set(warnings[kind]["not_judged"])

    observed = json.loads((reference / "amedas/map_20210224150000.json").read_bytes())
    assert (observed["36151"]["snow12h"], observed["36716"]["snow12h"]) == ([0, None], [1, 0])
    # The stations of 相馬市 and 檜枝岐村.
    assert [is_judged(kind, town) for town in ("0720900", "0736400") for kind in ("wind_warning", "snow_warning")] == [
        True,
        False,
        True,
        True,
    ]
    assert is_judged("record_rain", "1420300")
    assert webhooks(tmp_path) == []
