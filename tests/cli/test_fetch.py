"""`senjo fetch`, against the loopback copy of JMA's site."""

from datetime import UTC, datetime

import pytest

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.opendata.amedas import MAPS
from senjo.opendata.offices import find_offices
from support.door import read_file
from support.fetching import START
from support.flow import ManualClock
from support.jma_content import DETECTIONS_HEADER, RAIN_LIST
from support.jma_site import JmaSite, Reply
from support.terminal import senjo

TABLES = "/jma/kishou/know/kijun"
NUMBERS = ["1_1", "1_2", "1_3", "1_4", "2_1", "2_2", "2_3"]


@pytest.fixture
def site(monkeypatch):
    clock = ManualClock(START)
    monkeypatch.setattr("senjo.store.world.SystemClock", lambda: clock)
    monkeypatch.setattr("senjo.opendata.folder.os.fsync", lambda _: None)
    with JmaSite(clock) as site:
        yield site


@pytest.fixture
def fetch(site, tmp_path):
    return lambda *arguments, status=0: senjo("fetch", *arguments, tmp_path, "--mirror", site.url, status=status)


def saved(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))


def test_live_fails_with_the_source_that_is_missing_and_succeeds_once_it_is_not(fetch, site, tmp_path):
    site.misbehave(RAIN_LIST, Reply(404))
    site.misbehave("/map/202606", Reply(404))
    result = fetch("live", status=1)
    assert result.stderr == f"rain: {site.url}{RAIN_LIST} answered 404\n"
    assert "amedastable.json" in saved(tmp_path)
    site.behave()
    result = fetch("live")
    assert f"27 new files in {tmp_path}." in result.stdout
    assert "出典：気象庁" in result.stdout


def test_watch_does_a_round_each_minute_and_shows_a_problem_once(fetch, site, monkeypatch):
    monkeypatch.setattr("senjo.opendata.live.PAST_FILES_A_ROUND", 0)
    slept = []

    def sleep(duration):
        slept.append(duration.total_seconds())
        site.clock.moment += duration
        if len(slept) == 2:
            site.behave()
        if len(slept) == 3:
            raise KeyboardInterrupt

    site.clock.sleep = sleep
    site.misbehave(RAIN_LIST, Reply(500))
    result = fetch("live", "--watch")
    assert slept == [60, 60, 60]
    assert result.stderr.count("answered 500") == 1
    assert result.stdout.endswith("2026-07-01 12:18 JST  Every source is well again.\n")


def test_tables_brings_the_seven_that_the_door_takes_and_then_only_what_has_changed(fetch, site, tmp_path):
    result = fetch("tables", "太宰府市")
    assert saved(tmp_path) == [f"{number}_fukuoka.csv" for number in NUMBERS]
    assert [read_file(name, (tmp_path / name).read_bytes()).name.number for name in saved(tmp_path)] == NUMBERS
    assert "2_2_fukuoka.csv: 1 row, 福岡県, 更新日 2026-05-28" in result.stdout
    (tmp_path / "1_3_fukuoka.csv").write_bytes(b"damaged")
    site.requests.clear()
    assert fetch("tables", "400000").stdout.count("unchanged") == 6
    assert site.asked(status=200) == [f"{TABLES}/fukuoka/1_3_fukuoka.csv"]


def test_each_of_the_58_regions_has_one_of_jmas_56_offices():
    offices = [find_offices(code) for code in built_in_areas()[AreaLevel.REGION]]
    assert [len(each) for each in offices] == [1] * 58
    assert len({office for [office] in offices}) == len(find_offices("all")) == 56


@pytest.mark.parametrize(
    ("text", "offices"),
    [
        ("群馬県", ["gumma"]),
        ("帯広市", ["kushiro"]),
        ("奄美地方", ["kagoshima"]),
        ("Hyogo", ["hyogo"]),
        ("沖縄県", ["okinawahonto", "daitojima", "miyakojima", "yaeyama"]),
    ],
)
def test_a_region_may_be_given_in_any_usual_way(text, offices):
    assert find_offices(text) == offices


def test_tables_says_which_jma_does_not_publish_and_does_not_ask_for_them(fetch, site):
    assert "JMA publishes no 2_1, 2_2, 2_3 for daitojima." in fetch("tables", "大東島地方").stdout
    assert len(site.asked()) == 4


def test_a_table_is_found_under_its_other_name_or_folder(fetch, site, tmp_path):
    moves = {"1_2": f"{TABLES}/saga/level_flood_saga.csv", "2_1": f"{TABLES}_new/saga/2_1_saga.csv"}
    for number, moved_to in moves.items():
        usual = f"{TABLES}/saga/{number}_saga.csv"
        site.files[moved_to] = site.content_of(usual)
        site.misbehave(usual, Reply(404))
    fetch("tables", "佐賀県")
    assert saved(tmp_path) == [f"{number}_saga.csv" for number in NUMBERS]


def test_a_bad_or_absent_table_is_named_and_replaces_nothing(fetch, site, tmp_path):
    fetch("tables", "saga")
    before = {name: (tmp_path / name).read_bytes() for name in saved(tmp_path)}
    site.misbehave("1_1_saga", Reply(404))
    site.misbehave("2_1_saga", Reply(body=b"<html>Moved</html>"))
    site.misbehave("2_2_saga", Reply(body=site.content_of(f"{TABLES}/oita/2_2_oita.csv")))
    absent, page, misplaced = fetch("tables", "saga", status=1).stderr.splitlines()
    assert absent == f"1_1_saga.csv: JMA does not have {site.url}{TABLES}/saga/1_1_saga.csv"
    assert page.startswith("2_1_saga.csv: senjo can't read JMA's file: it seems to be a web page")
    assert misplaced.endswith("its rows are of 大分県")
    assert {name: (tmp_path / name).read_bytes() for name in saved(tmp_path)} == before


def test_a_site_in_trouble_is_asked_no_more(fetch, site):
    site.misbehave(TABLES, Reply(429, headers={"Retry-After": "600"}))
    assert "answered 429, and asks for a pause of 600 s" in fetch("tables", "all", status=1).stderr
    assert len(site.requests) == 1


@pytest.mark.parametrize(("region", "cause"), [("福丘県", "there is no area 福丘県"), ("日向灘", "is at sea")])
def test_a_wrong_region_asks_nothing(fetch, site, region, cause):
    assert cause in fetch("tables", region, status=2).stderr
    assert site.requests == []


def test_detections_keeps_each_year_as_it_came(fetch, site, tmp_path):
    # It is already 2027 in Japan.
    site.clock.advance_to(datetime(2026, 12, 31, 15, 0, tzinfo=UTC))
    site.files["/senjo_list/data/el_detected.csv"] = f"最終更新時刻:20270101000000\n{DETECTIONS_HEADER}\n".encode()
    result = fetch("detections")
    assert saved(tmp_path) == ["el_detected.csv", *(f"el_detected_{year}.csv" for year in range(2023, 2027))]
    for name in saved(tmp_path):
        assert (tmp_path / name).read_bytes() == site.content_of(f"/senjo_list/data/{name}")
    assert "el_detected_2023.csv: 2 rows" in result.stdout
    assert "el_detected.csv: 0 rows" in result.stdout


def test_detections_with_another_header_are_not_kept(fetch, site, tmp_path):
    site.misbehave("2024", Reply(body="年,月,日\n2024,7,1\n".encode()))
    assert "el_detected_2024.csv: senjo can't read JMA's file: no header row" in fetch("detections", status=1).stderr
    assert saved(tmp_path) == ["el_detected.csv", "el_detected_2023.csv", "el_detected_2025.csv"]


def test_live_brings_the_past_of_the_stations_in_the_folders_sites_and_of_those_it_is_given(
    fetch, site, tmp_path, monkeypatch
):
    monkeypatch.setattr("senjo.opendata.live.SOURCES", (MAPS,))
    (tmp_path / "places.csv").write_text("name,gauges\n太宰府駅,82191 駅の雨量計", encoding="utf-8")
    (tmp_path / "trial.csv").write_text("#試験\nname,gauges\n宗谷岬,11001", encoding="utf-8")
    fetch("live", "--station", "44132")
    histories = [name for name in saved(tmp_path) if name.startswith("amedas_")]
    assert histories == ["amedas_44132_20260701121000.json", "amedas_82191_20260701121000.json"]
    assert "AMeDAS has no station '99999'" in fetch("live", "--station", "99999", status=2).stderr
