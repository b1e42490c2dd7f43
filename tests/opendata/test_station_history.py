"""The past week of the stations that sites use."""

import pytest

from senjo.inputs import door
from senjo.opendata import amedas
from senjo.times import HOUR, MINUTE
from support.fetching import START
from support.gauge_files import DAZAIFU, TOKYO
from support.jma_site import Reply

POINT = "/bosai/amedas/data/point"
NEWEST_MAP = START - 6 * MINUTE


@pytest.fixture(autouse=True)
def only_amedas(monkeypatch):
    monkeypatch.setattr("senjo.opendata.live.SOURCES", (amedas.MAPS,))


def history(fetching, station=TOKYO):
    name = f"amedas_{station}_20260701121000.json"
    [table] = door.read(door.identify(name), (fetching.feed / name).read_bytes())
    return table


def test_a_stations_week_comes_once_and_so_does_that_of_a_later_site(fetching, site):
    assert [report.source for report in fetching.round().sources] == ["amedas"]
    fetching.stations.add(TOKYO)
    assert fetching.round().problems == []
    # From the block of 09:00 a week ago, which holds 11:10, to that of 12:00 today.
    assert len(site.asked(POINT)) == 7 * 8 + 2
    table = history(fetching)
    assert (table.latest, table.earliest) == (NEWEST_MAP, NEWEST_MAP - 7 * 24 * HOUR - 190 * MINUTE)
    assert max(table.values[TOKYO, "rain_1h"].values()) == 80

    fetching.stations.add(DAZAIFU)
    fetching.round(after_min=50)
    assert len(site.asked(POINT)) == len(site.asked(f"{POINT}/{DAZAIFU}/")) > 0
    fetching.round(after_min=50)
    assert site.asked(POINT) == []


def test_after_a_pause_only_the_missed_hours_are_asked_for(fetching, site):
    fetching.stations.add(TOKYO)
    fetching.round()
    fetching.round(after_min=240)
    assert site.asked(POINT) == [f"{POINT}/{TOKYO}/20260701_{hour}.json" for hour in (12, 15)]


def test_a_round_brings_two_stations(fetching, monkeypatch):
    monkeypatch.setattr("senjo.opendata.station_history._PAST", HOUR + MINUTE * 10)
    fetching.stations.update([TOKYO, DAZAIFU, "11001"])
    written = [fetching.round(after_min=1).written for _ in range(3)]
    assert [sum(name.startswith("amedas_") for name in names) for names in written] == [2, 1, 0]


def test_an_absent_block_is_a_hole_and_a_failing_one_is_asked_for_again_alone(fetching, site):
    fetching.stations.add(TOKYO)
    site.misbehave("20260625_00", Reply(404))
    site.misbehave("20260701_12", Reply(503))
    done = fetching.round()
    assert done.problems == []
    assert "503" in done.sources[-1].gaps[0]
    site.behave()
    fetching.round(after_min=1)
    assert site.asked(POINT) == [f"{POINT}/{TOKYO}/20260701_12.json"]
    assert len(history(fetching).values[TOKYO, "rain_1h"]) == 56 * 18 + 2


def test_a_station_that_the_site_lacks_is_asked_for_once(fetching, site):
    fetching.stations.add(TOKYO)
    site.misbehave(POINT, Reply(404))
    assert fetching.round().problems == []
    fetching.round(after_min=1)
    assert site.asked(POINT) == []
