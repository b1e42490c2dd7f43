"""`senjo run` and `senjo demo` through the real template."""

import json

import pytest

from support.terminal import senjo, webhooks

pytestmark = pytest.mark.usefixtures("brief_gaps")


def test_lower_thresholds_give_a_forecast_for_the_kii_peninsula(real_pair, tmp_path, schema):
    lower = ("rainband.rain_mm=55", "rainband.forecast_peak_mm=90", "rainband.require_risk=false")
    said = senjo("run", *real_pair, "--out", tmp_path, *(f"--set={each}" for each in lower)).stdout
    assert "和歌山県気象防災速報（線状降水帯直前予測）" in said
    assert [each["region"]["name"] for each in webhooks(tmp_path)] == ["奈良県", "和歌山県"]
    for each in webhooks(tmp_path):
        schema((tmp_path / each["xml_key"]).read_bytes())


def rainband_files(out):
    """Each one's lines, but for those on the warning in force: a replay judges no warnings."""
    left_out = {"", "あわせて発表中", "・レベル５大雨特別警報：筑紫野市、太宰府市"}
    return {
        path.name: [line for line in path.read_text(encoding="utf-8").splitlines() if line not in left_out]
        for path in out.glob("test/bulletins/*VPBS50*")
    }


def test_the_demo_ends_with_three_forecasts_an_occurrence_its_ellipses_and_a_closed_road(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "Test data" in senjo("demo").stdout
    out = tmp_path / "senjo-demo"
    of_sites = [each for each in webhooks(out) if each["kind"].startswith("site")]
    of_areas = [each for each in webhooks(out) if each not in of_sites]
    assert [(each["kind"], each["level"], each["area_codes"]) for each in of_sites] == [
        ("site_forecast", 4, ["みどり峠"]),
        ("site_forecast", 3, ["あおば～さくら", "さくら～もみじ", "架空鉄道"]),
        ("site", 3, ["あおば～さくら", "架空鉄道"]),
        ("site", 3, ["さくら～もみじ", "架空鉄道"]),
        ("site", 4, ["みどり峠"]),
    ]
    ladder = [(each["kind"][:4], each["level"]) for each in of_areas[:-4]]
    assert sorted(ladder, key=lambda pair: pair[0]) == [
        *(("land", n) for n in (2, 3, 4)),
        *(("rain", n) for n in (2, 3, 4, 5)),
    ]
    sent = sorted((each["kind"], each["number"], each["status"]) for each in of_areas[-4:])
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
    run, replay = rainband_files(out), rainband_files(tmp_path / "replay")
    assert (run, len(run)) == (replay, 3 * 4)
