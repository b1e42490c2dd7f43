"""When, and under what key, `senjo run` uploads each file."""

import shutil
from pathlib import Path

import pytest

from senjo import products
from senjo.inputs.on_disk import find_files
from senjo.times import MINUTE
from senjo_cli.feed import schedule
from support.repository import ROOT
from support.scenes import (
    T,
    analysis,
    rain,
    risk,
    soil_table,
)
from support.terminal import save, senjo, webhooks

pytestmark = pytest.mark.usefixtures("embedded_runs")


def staged_run(tmp_path, files, file, minutes):
    (tmp_path / "late.csv").write_text(f"file,arrived\n{file[0]},{(T + minutes * MINUTE).isoformat()}\n")
    senjo("run", save(tmp_path / "feed", *files, file), "--out", tmp_path, "--arrivals", tmp_path / "late.csv")
    return [(each["base_time"][11:16], each["issued_at"][11:16]) for each in webhooks(tmp_path) if "number" in each]


def test_a_forecast_that_comes_after_the_next_analysis_gives_its_bulletin(tmp_path):
    *analyses, coming = rain(0, 60)
    assert staged_run(tmp_path, [*analyses, risk(3), analysis(T + 10 * MINUTE, 0)], coming, 17) == [("03:00", "03:17")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("{},2026-07-01 12:08", "could be UTC or JST"),
        ("{},soon", "line 2: 'soon'"),
        ("x.bin,2026-07-01T03:08Z", "x.bin"),
    ],
)
def test_a_wrong_arrivals_table_is_named(tmp_path, row, cause):
    (tmp_path / "late.csv").write_text("file,arrived\n" + row.format(risk(3)[0]))
    feed = save(tmp_path / "feed", risk(3))
    assert cause in senjo("run", feed, "--out", tmp_path, "--arrivals", tmp_path / "late.csv", status=2).stderr


def test_files_arrive_in_order_of_base_time_plus_usual_delay(tmp_path):
    files = [soil_table(range(151)), *rain(0, 0), risk(0), risk(0, product=products.LANDSLIDE)]
    arrivals = schedule(find_files([save(tmp_path, *files), tmp_path / files[1][0]]), {}, tmp_path)
    assert [each.path.name for each in arrivals] == [name for name, *_ in files]
    assert [(each.moment - T).total_seconds() / 60 for each in arrivals[-4:]] == [5.5, 6.5, 8, 10.5]


@pytest.mark.parametrize("given", [".", "drill", "drill/a", "drill/a/b", "drill/a/b/file"])
def test_a_drill_stays_a_drill_however_its_path_is_given(tmp_path, monkeypatch, given):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "drill/a/b", ("file", b"", T))
    assert list(find_files([Path(given)]).values()) == ["drill/a/b/file"]
    monkeypatch.chdir("drill/a")
    assert list(find_files([Path("b")]).values()) == ["drill/a/b/file"]


def test_a_file_that_arrives_in_each_cycle_of_a_test_counts_once(tmp_path):
    feed = shutil.copytree(ROOT / "examples/river", tmp_path / "feed")
    readings = feed / "readings.csv"
    readings.write_bytes("#試験\n".encode() + readings.read_bytes())
    assert "3 files used, 0 rejected" in senjo("run", feed, "--out", tmp_path / "out").stdout


def test_a_bad_file_that_arrives_twice_counts_once(tmp_path):
    feed = save(tmp_path / "feed", ("bad.csv", b"?", T))
    (tmp_path / "twice.csv").write_text("file,arrived\nbad.csv,2026-07-01T03:00Z\nbad.csv,2026-07-01T03:10Z\n")
    result = senjo("run", feed, "--out", tmp_path / "out", "--arrivals", tmp_path / "twice.csv", status=1)
    assert "0 files used, 1 rejected" in result.stdout
