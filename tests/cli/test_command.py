import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from senjo import products
from senjo.inputs.on_disk import find_files
from senjo_cli.feed import schedule
from support.scenes import T, analysis, field, grid_file, rain, risk, soil_table
from support.terminal import save, senjo, webhooks

pytestmark = pytest.mark.usefixtures("brief_gaps")


@pytest.fixture
def real_pair(reference):
    return sorted((reference / "grids").glob("Z__C_RJTD_20210817090000_*"))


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


def test_lower_thresholds_give_a_forecast_for_the_kii_peninsula(real_pair, tmp_path, schema):
    lower = ("rainband.rain_mm=55", "rainband.forecast_peak_mm=90", "rainband.require_risk=false")
    said = senjo("run", *real_pair, "--out", tmp_path, *(f"--set={each}" for each in lower)).stdout
    assert "和歌山県気象防災速報（線状降水帯直前予測）" in said
    assert [each["region"]["name"] for each in webhooks(tmp_path)] == ["奈良県", "和歌山県"]
    for each in webhooks(tmp_path):
        schema((tmp_path / each["xml_key"]).read_bytes())


def test_the_demo_ends_with_three_forecasts_an_occurrence_and_its_ellipses(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "Test data" in senjo("demo").stdout
    out = tmp_path / "senjo-demo"
    ladder = [(each["kind"][:4], each["level"]) for each in webhooks(out)[:-4]]
    assert sorted(ladder, key=lambda pair: pair[0]) == [
        *(("land", n) for n in (2, 3, 4)),
        *(("rain", n) for n in (2, 3, 4, 5)),
    ]
    sent = sorted((each["kind"], each["number"], each["status"]) for each in webhooks(out)[-4:])
    assert sent == [
        *(("rainband_forecast", n, "test") for n in (1, 2, 3)),
        ("rainband_occurrence", 1, "test"),
    ]
    assert json.loads((out / "test/cycles/202307091830.json").read_bytes())["ellipses"]
    assert len(list(out.glob("test/products/*20230709183000*.tar.gz"))) == 1

    monkeypatch.setattr("webbrowser.open", lambda url: True)
    assert senjo("open", out).stdout.strip() == (out / "test/latest.html").as_uri()
    assert "太宰府市: raised レベル５大雨特別警報" in senjo("explain", "太宰府市", out, "--at", "2023/7/10 1:40").stdout
    senjo("replay", out / "inputs", "--out", tmp_path / "replay")
    run, replay = (
        {p.name: p.read_bytes() for p in each.glob("test/bulletins/*VPBS50*")} for each in (out, tmp_path / "replay")
    )
    assert (run, len(run)) == (replay, 3 * 4)


def test_a_bad_file_is_named_the_rest_go_through_and_the_status_is_1(tmp_path):
    feed = save(tmp_path / "feed", *rain(0, 60), risk(3), ("[bold]\x1b[2Jnotes.txt", b"hello", T))
    (feed / "gone.bin").symlink_to(tmp_path / "nowhere")
    result = senjo("run", feed, "--out", tmp_path / "out", status=1)
    assert r"Rejected feed/[bold]\x1b[2Jnotes.txt: the name is not" in result.stderr
    assert "feed/gone.bin: it can't be read" in result.stderr
    assert len(webhooks(tmp_path / "out")) == len(list(tmp_path.glob("out/rejected/*.json"))) == 1


def test_a_test_runs_outputs_are_replaced_too(tmp_path):
    feed = save(tmp_path / "in", analysis(T, 5, is_test=True))
    senjo("run", feed, "--out", out := tmp_path / "out")
    assert (out / "test/latest.html").exists()
    senjo("replay", feed, "--out", out)
    assert sorted(path.name for path in out.rglob("*.*")) == ["202607010300.json", "gaps.csv", "inbox.jsonl"]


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


def test_a_wrong_call_has_status_2(tmp_path):
    assert "no files" in senjo("run", tmp_path, "--out", tmp_path / "out", status=2).stderr
    senjo("run", tmp_path / "absent", "--out", tmp_path, status=2)
    assert "rainband.rain_mm?" in senjo("demo", "--set", "rain_mm=5", status=2).stderr
    (tmp_path / "bad.toml").write_text("publisher = ")
    assert "bad.toml: this is not TOML" in senjo("demo", "--config", tmp_path / "bad.toml", status=2).stderr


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


def test_inspect_describes_a_product_that_senjo_does_not_use(reference, tmp_path):
    path = next((reference / "grids").glob("*Pphw10*"))
    found = json.loads(senjo("inspect", path, "--json").stdout)
    assert (found["product"], found["base_time"]) == (
        "NOWC_GPV_Ggis10km_Pphw10_FH0000-0100",
        "2016-08-22T02:00:00Z",
    )
    last = found["fields"][6]
    assert (last["valid_time"], last["missing"], last["min"], last["max"]) == (
        "2016-08-22T03:00:00Z",
        71503,
        1,
        3,
    )
    assert last["mean"] == pytest.approx(1.014401, abs=1e-6)
    assert "71,503" in senjo("inspect", shutil.copy(path, tmp_path / "renamed")).stdout


def test_inspect_gives_an_accumulations_end_as_its_valid_time(real_pair):
    fields = [json.loads(senjo("inspect", path, "--json").stdout)["fields"] for path in real_pair]
    assert [each["valid_time"][11:16] for each in fields[0] + fields[1]] == [f"{h:02}:00" for h in range(9, 16)]


def test_inspect_has_no_figures_for_a_field_that_is_all_missing(tmp_path):
    file = grid_file(products.RAIN, T, {0: field(np.nan)})
    [found] = json.loads(senjo("inspect", save(tmp_path, file) / file[0], "--json").stdout)["fields"]
    assert (found["missing"], found["min"], found["mean"]) == (120 * 120, None, None)


def test_inspect_names_a_bad_file(tmp_path):
    (tmp_path / "rain.bin").write_bytes(analysis(T, 5)[1][:200])
    assert "rain.bin: the file is cut short, at 200 of" in senjo("inspect", tmp_path / "rain.bin", status=1).stderr
