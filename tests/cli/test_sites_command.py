"""`senjo sites`, and the files of sites in `senjo tables`."""

import json

from support.repository import ROOT
from support.scenes import T
from support.site_books import rules_csv
from support.terminal import save, senjo

PLACES = ("places.csv", "name,lat,lon,group,gauges\n大手町,35.6875,139.757,本線,44132 谷\n".encode(), T)
RULES = ("rules.csv", rules_csv("本線,4,[止],rain_1h >= 40 mm,,manual,grid", "支線,3,徐行,rain_1h > 9 mm").encode(), T)
DESCRIBED = [
    "大手町, in 本線",
    "  Municipality: 東京都千代田区",
    "  A point, on 1 cell: 53394620",
    "  Gauges: AMeDAS 44132 (東京都千代田区), 谷 (your own)",
    "  Level 4, [止]: 時間雨量40mm以上, in any one cell",
    "    Stays until someone withdraws it",
    "",
    "The rules of 支線 wait for a site or a group of that name.",
    "1 site, 1 rule, 1 cell, 2 gauges",
]


def test_check_and_show_say_the_same_in_words(served, tmp_path):
    folder = save(tmp_path, PLACES, RULES)
    assert senjo("sites", "check", folder / "rules.csv", folder / "places.csv").stdout.splitlines() == DESCRIBED
    served.store(PLACES, RULES)
    assert senjo("sites", "show").stdout.splitlines() == DESCRIBED
    assert "53394620 千代田区、北緯35.688度" in senjo("sites", "show", "本線", "--cells").stdout
    assert "Did you mean 大手町?" in senjo("sites", "show", "大手", status=2).stderr


def test_check_reports_every_bad_file_and_fails(tmp_path):
    swapped = ("swapped.csv", b"name,lat,lon\nA,139.7,35.6\n", T)
    weather = ("weather.csv", "time,area,wind_ms\n2026-08-01 12:00,いわき市,3\n".encode(), T)
    result = senjo("sites", "check", *sorted(save(tmp_path, swapped, weather, RULES).iterdir()), status=1)
    assert "swapped.csv: cells B2+C2: the coordinates are swapped" in result.stderr
    assert "weather.csv: it holds neither sites nor rules" in result.stderr


def test_every_rule_of_the_example_has_its_site():
    said = senjo("sites", "check", ROOT / "examples/sites").stdout
    assert "wait" not in said
    # Of its 23 rows, three are for a group of two sites, and two for another such group.
    assert said.splitlines()[-1].startswith("11 sites, 28 rules")


def test_tables_lists_and_removes_sites_rules_and_gauges(served):
    readings = ("readings.csv", f"gauge,time,rain_1h_mm\n谷,{T.isoformat()},0\n".encode(), T)
    served.store(PLACES, RULES, readings)
    listed = {each["kind"]: each["areas"] for each in json.loads(senjo("tables", "--json").stdout)}
    assert listed == {"sites": ["大手町"], "rules": ["支線", "本線"], "gauges": []}
    senjo("tables", "--remove", "rules.csv")
    assert "大手町 waits for a rule." in senjo("sites", "show").stdout
    assert senjo("tables", "--remove", "readings.csv").stdout.splitlines()[-1] == "1 table"


def test_removing_the_last_rule_leaves_its_level_in_force_and_tells_the_operators(served):
    served.store(("places.csv", "name,gauges\n峠,谷\n".encode(), T))
    served.store(("rules.csv", rules_csv("峠,4,通行止め,rain_1h >= 40 mm").encode(), T))
    served.send(("readings.csv", f"gauge,time,rain_1h_mm\n谷,{T.isoformat()},45\n".encode(), T))
    senjo("tables", "--remove", "rules.csv")
    assert [message.kind for message in served.messages() if message.kind.startswith("site")] == ["site", "site_rules"]
