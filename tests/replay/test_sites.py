"""The backtest of sites. Every expected figure is worked out by hand from the rain that the test gives."""

import codecs
import csv
import json
from datetime import datetime

import pytest

from senjo import api
from senjo.replay.sites.schedule import Schedule
from senjo.times import CYCLE, HOUR, JST, MINUTE, floor_to_cycle
from support.open_rain import open_analysis
from support.scenes import T, analysis, forecast, tar
from support.terminal import save, senjo

START = datetime(2024, 6, 1, tzinfo=JST)
DRY_3_H = "rain_1h <= 2 mm for 3 h"
ON_A_GAUGE = "name,gauges\n生瀬,雨量計A\n"
AT_DAZAIFU = "name,lat,lon\n太宰府,33.5128,130.5239\n"


def at(hour):
    return (START + hour * HOUR).isoformat()


def table(name, text):
    return name, text.encode(), T


def rules(*rows):
    return table("rules.csv", "\n".join(["site,level,label,when,break,release", *rows, ""]))


def gauge(hourly_mm, name="gauge.csv", first_hour=0):
    """A table with a row for each hour from START. None leaves its row out."""
    rows = [f"{at(hour)},雨量計A,{mm}\n" for hour, mm in enumerate(hourly_mm, first_hour) if mm is not None]
    return table(name, "".join(["time,gauge,rain_1h_mm\n", *rows]))


def archive(folder, *files, places=ON_A_GAUGE):
    return save(folder / "in", table("places.csv", places), *files)


def read(path, *columns):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [tuple(row[column] for column in columns) for row in csv.DictReader(file)]


def contents(folder, pattern="**/*.*"):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.glob(pattern)}


def totals(summary):
    return [(rule.episodes, round(rule.hours, 2), round(rule.hours_not_judged, 2)) for rule in summary.sites.rules]


def test_each_storm_in_a_gauges_table_is_an_episode_from_its_own_rows_time(tmp_path):
    # Hours 6 to 10 bring 50 mm each: 200 mm by hour 9, and 250 in all. Hours 11, 12 and 13 are the three dry ones.
    # The second storm has 100 mm in each of hours 20 and 21, and 5 mm in hour 22.
    rain = [0] * 6 + [50] * 5 + [0] * 9 + [100, 100, 5] + [0] * 6
    closing = f"生瀬,4,通行止め,continuous_rain >= 190 mm,{DRY_3_H},{DRY_3_H}"
    feed = archive(tmp_path, gauge(rain), rules(closing, "生瀬,2,注意,rain_1h >= 80 mm,,"))
    said = senjo("replay", feed, "--out", tmp_path / "out").stdout
    columns = ("site", "level", "label", "start", "end", "peak", "notice_min", "hours", "ending")
    assert read(tmp_path / "out/sites.csv", *columns) == [
        ("生瀬", "4", "通行止め", at(9), at(13), "250", "", "4", "release"),
        # It is first unmet at hour 22, and falls 60 minutes later.
        ("生瀬", "2", "注意", at(20), at(23), "100", "", "3", "hold"),
        ("生瀬", "4", "通行止め", at(21), at(25), "205", "", "4", "release"),
    ]
    assert read(tmp_path / "out/site_rules.csv", "level", "episodes", "hours") == [("2", "1", "3"), ("4", "2", "8")]
    assert "2 episodes, 8.0 h; 0 expectations, 0 false" in said
    assert "3 files used, 0 rejected" in said
    assert "No cycle was judged" not in said


def test_a_manual_level_ends_after_the_hold_in_the_tables_and_never_in_the_messages(tmp_path):
    feed = archive(
        tmp_path, gauge([0, 0, 50, 0, 0, 0, 60, 45, 0, 0]), rules("生瀬,4,通行止め,rain_1h >= 40 mm,,manual")
    )
    said = senjo("replay", feed, "--out", tmp_path / "out").stdout
    assert read(tmp_path / "out/sites.csv", "start", "end", "peak", "ending") == [
        (at(2), at(4), "50", "manual"),
        (at(6), at(9), "60", "manual"),
    ]
    assert len(contents(tmp_path / "out", "bulletins/*")) == 1
    assert "Nobody withdraws a manual level" in said


def test_a_gap_is_no_dry_spell_and_an_open_episode_has_no_end(tmp_path):
    # Hours 4 to 8 are lost, so the level is first known to be unmet at hour 9.
    rain = [0, 0, 0, 50] + [None] * 5 + [0, 0, 0, 45, 70]
    feed = archive(tmp_path, gauge(rain), rules("生瀬,3,徐行,rain_1h >= 40 mm,,"))
    said = senjo("replay", feed, "--out", tmp_path / "out").stdout
    assert read(tmp_path / "out/sites.csv", "start", "end", "hours", "hours_not_judged", "ending") == [
        (at(3), at(10), "7", "5", "hold"),
        (at(12), "", "1", "0", "open"),
    ]
    assert read(tmp_path / "out/site_gaps.csv", "site", "start", "end", "hours") == [("生瀬", at(4), at(9), "5")]
    assert "5.0 h not judged" in said
    assert "Still open at the end" in said


def test_the_cycles_that_are_left_out_change_nothing(tmp_path, monkeypatch):
    rain = [0, 0, 0, 50, None, 0, 30, 30] + [None] * 6 + [45, 0, None, None, 0, 0, 0, 0, 0]
    feed = archive(
        tmp_path, gauge(rain), rules(f"生瀬,3,徐行,rain_3h >= 60 mm,,{DRY_3_H}", "生瀬,2,注意,rain_1h >= 40 mm,,")
    )
    api.replay(feed, tmp_path / "quick")
    monkeypatch.setattr(Schedule, "next_cycle", lambda _, after, __: floor_to_cycle(after) + CYCLE)
    api.replay(feed, tmp_path / "every")
    assert contents(tmp_path / "quick") == contents(tmp_path / "every")
    assert len(contents(tmp_path / "quick", "bulletins/*")) > 5


def test_pieces_add_up_to_the_whole_though_a_sum_reaches_back_beyond_the_overlap(tmp_path):
    # The week's sum has 60 mm of hour 170 and 60 of hour 300, until the first drops out at hour 338.
    rain = [60 if hour in (170, 300) else 0 for hour in range(345)]
    feed = archive(tmp_path, gauge(rain), rules("生瀬,3,警戒,rain_168h >= 100 mm,,"))
    pieces = {"a": ("--since", at(290), "--until", at(310)), "b": ("--since", at(310))}
    for name, period in pieces.items():
        assert "overlap" not in senjo("replay", feed, "--out", tmp_path / name, *period, "--overlap-h", 24).stdout
    assert read(tmp_path / "a/sites.csv", "start", "end", "peak") == [(at(300), "", "120")]
    assert read(tmp_path / "b/sites.csv", "start", "end", "peak") == [(at(300), at(339), "120")]
    columns = ("episodes", "hours", "hours_not_judged")
    assert read(tmp_path / "a/site_rules.csv", *columns) == [("1", "10", "0")]
    assert read(tmp_path / "b/site_rules.csv", *columns) == [("0", "29", "0")]
    assert [len(contents(tmp_path / name, "bulletins/*")) for name in pieces] == [1, 1]
    too_short = senjo("replay", feed, "--out", tmp_path / "c", "--since", at(330), "--overlap-h", 2)
    assert "too short for sites 生瀬" in too_short.stdout


def test_a_later_file_corrects_an_earlier_and_a_late_one_counts_from_its_arrival(tmp_path):
    files = gauge([0, 0, 90, 0, 0, 0, 0, 0]), gauge([9], "gauge-2.csv", 2), gauge([50], "late.csv", 5)
    feed = archive(tmp_path, *files, rules("生瀬,3,徐行,rain_3h >= 50 mm,,"))
    (tmp_path / "arrivals.csv").write_text(f"file,arrived\nlate.csv,{at(6.5)}\n")
    senjo("replay", feed, "--out", tmp_path / "out", "--arrivals", tmp_path / "arrivals.csv")
    assert read(tmp_path / "out/sites.csv", "peak") == [("50",)]
    messages = contents(tmp_path / "out", "bulletins/*")
    assert max(messages).startswith("bulletins/20240531213000")  # 06:30 JST.
    assert "徐行" in messages[max(messages)].decode()


def storm_with_forecasts():
    """Hourly files from T. The forecast of hour 1 is wrong, that of hour 8 right, and the data end after hour 14's."""
    forecast_mm = {1: 60, 8: 60, 9: 60, 14: 60}
    files = []
    for hour in range(16):
        files.append(analysis(T + hour * HOUR, 55 if hour == 10 else 0))
        files.append(forecast(T + hour * HOUR, forecast_mm.get(hour, 0)))
    return [*files, rules("太宰府,4,運転見合わせ,rain_1h >= 50 mm,,")]


def test_on_grids_an_episode_has_its_notice_and_expectations_are_scored(tmp_path):
    summary = api.replay(archive(tmp_path, *storm_with_forecasts(), places=AT_DAZAIFU), tmp_path / "out")
    [(start, peak, notice_min)] = read(tmp_path / "out/sites.csv", "start", "peak", "notice_min")
    assert (datetime.fromisoformat(start), peak, notice_min) == (T + 10 * HOUR, "55", "120")
    [rule] = summary.sites.rules
    assert (rule.episodes, rule.hours) == (1, 2)
    assert (rule.expectations, rule.false_expectations, rule.unscored_expectations) == (3, 1, 1)
    report = json.loads((tmp_path / "out/cycles/202607011300.json").read_bytes())
    assert report["inputs"]["used"]
    assert report["warnings"]["site"]["sites"]["decisions"]["太宰府"]["outcome"] == "raised"


def test_open_rain_counts_in_full_and_is_called_an_estimate(tmp_path):
    files = open_analysis(T, 0), open_analysis(T + CYCLE, 55), rules("太宰府,4,運転見合わせ,rain_1h >= 50 mm,,")
    said = senjo("replay", archive(tmp_path, *files, places=AT_DAZAIFU), "--out", tmp_path / "out").stdout
    assert read(tmp_path / "out/sites.csv", "start", "peak") == [("2026-07-01T12:10:00+09:00", "55")]
    assert "These figures rest on open rain" in said


def test_the_result_is_the_same_for_any_jobs_and_a_bad_grid_is_rejected_once(tmp_path):
    good = [analysis(T + cycle * CYCLE, 55) for cycle in range(3)]
    bad = analysis(T + 3 * CYCLE, 0)[0], b"GRIB", T
    packed = "day.tar", tar(*good, bad, rules("太宰府,4,運転見合わせ,rain_1h >= 50 mm,,")), T
    feed = archive(tmp_path, packed, places=AT_DAZAIFU)
    summaries = [api.replay(feed, tmp_path / str(jobs), jobs=jobs) for jobs in (1, 2)]
    assert contents(tmp_path / "1") == contents(tmp_path / "2")
    assert summaries[0] == summaries[1]
    assert (summaries[0].files, len(summaries[0].rejected), summaries[0].sites.episodes) == (5, 1, 1)


def test_amedas_maps_and_a_stations_file_are_gauges_too(tmp_path):
    def observed(mm):
        return {"precipitation1h": [mm, 0]}

    def stamp(cycle):
        return f"{START + cycle * CYCLE:%Y%m%d%H%M%S}"

    # The station's file has cycles 0 to 5, with 45 mm in cycle 2. Maps have cycles 6 to 11, all dry.
    station = {stamp(cycle): observed(45 if cycle == 2 else 0) for cycle in range(6)}
    maps = [table(f"{stamp(cycle)}.json", json.dumps({"82191": observed(0)})) for cycle in range(6, 12)]
    files = table("amedas_82191.json", json.dumps(station)), *maps, rules("太宰府,3,徐行,rain_1h >= 40 mm,,")
    summary = api.replay(archive(tmp_path, *files, places="name,gauges\n太宰府,82191\n"), tmp_path / "out")
    assert summary.rejected == []
    times = [(START + minutes * MINUTE).isoformat() for minutes in (20, 90)]
    assert read(tmp_path / "out/sites.csv", "start", "end", "peak") == [(*times, "45")]


@pytest.mark.parametrize("label", ["=1+1", "＝1+1", "@SUM(A1)", "-2+3"])
def test_the_tables_open_in_excel_and_a_users_text_is_no_formula(tmp_path, label):
    frost = table("gauge.csv", f"time,gauge,temperature_c\n{at(0)},雨量計A,-6\n{at(1)},雨量計A,-7.5\n")
    api.replay(archive(tmp_path, frost, rules(f"生瀬,2,{label},temperature <= -5 °C,,")), tmp_path / "out")
    assert (tmp_path / "out/sites.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert read(tmp_path / "out/sites.csv", "label", "peak") == [(f"'{label}", "-7.5")]
    assert read(tmp_path / "out/site_rules.csv", "label") == [(f"'{label}",)]


def test_a_users_own_sites_csv_is_never_overwritten_and_results_are_never_read_as_rules(tmp_path):
    feed = save(tmp_path, table("sites.csv", ON_A_GAUGE), gauge([0, 50]), rules("生瀬,3,徐行,rain_1h >= 40 mm,,"))
    for _ in range(2):
        assert "would be overwritten" in senjo("replay", feed, "--out", feed, status=2).stderr
    assert (feed / "sites.csv").read_text("utf-8") == ON_A_GAUGE
    api.replay(feed, feed / "results")
    again = api.replay(feed, feed / "results")
    assert totals(again) == [(1, 0, 0)]
    assert [note.file for note in again.rejected if note.file.endswith(".csv")] == []


def test_what_waits_and_bad_tables_are_named_and_a_later_replay_without_sites_removes_the_tables(tmp_path):
    bad = table("gauge.csv", "time,gauge,rain_1h_mm\nyesterday,雨量計A,3\n")
    feed = archive(tmp_path, bad, rules("生瀬,3,徐行,rain_1h >= 40 mm,,"))
    result = senjo("replay", feed, "--out", tmp_path / "out", status=1)
    assert "gauge.csv" in result.stderr
    assert "雨量計A" in result.stdout
    assert "No site was judged" in result.stdout
    assert read(tmp_path / "out/sites.csv", "site") == []
    senjo("replay", save(tmp_path / "rain", analysis(T, 0)), "--out", tmp_path / "out")
    assert contents(tmp_path / "out", "site*") == {}


def test_a_period_counts_a_reading_that_comes_within_3_hours_and_after_the_period_has_ended(tmp_path):
    files = gauge([0, 0, 0, 0, 0, None, 0, 0, 0, 0]), gauge([50], "late.csv", 5)
    feed = archive(tmp_path, *files, rules(f"生瀬,3,徐行,rain_1h >= 50 mm,,{DRY_3_H}"))
    (tmp_path / "arrivals.csv").write_text(f"file,arrived\nlate.csv,{at(7.5)}\n")
    for name, period in {"whole": (), "piece": ("--until", at(6))}.items():
        senjo("replay", feed, "--out", tmp_path / name, "--arrivals", tmp_path / "arrivals.csv", *period)
    assert read(tmp_path / "whole/sites.csv", "start", "peak") == [(at(5), "50")]
    assert read(tmp_path / "piece/sites.csv", "start", "peak") == [(at(5), "50")]
