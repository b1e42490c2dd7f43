"""Sites that are judged from gauges, through the whole flow."""

from datetime import datetime
from pathlib import Path

from senjo.flow.fetch import FetchRequest, fetch
from senjo.flow.ingest import Upload
from senjo.opendata import amedas
from senjo.times import CYCLE, HOUR, JST, MINUTE
from support.gauge_files import DAZAIFU, TOKYO, amedas_map, gauge_table, hour_of
from support.jma_site import JmaSite, Storm
from support.scenes import T

RIVER = Path(__file__).parents[2] / "examples" / "river"


def changes(flow):
    """List what the subscribers have been told of each site's level."""
    entries = [entry for message in flow.told(kind="site") for entry in message["sites"]]
    return [(entry["change"], entry["level"]) for entry in entries]


def one_site(gauges, when, moment):
    places = f"name,gauges\n駅,{gauges}"
    rules = f"site,level,label,when\n駅,4,運転見合わせ,{when}"
    return ("places.csv", places.encode(), moment), ("rules.csv", rules.encode(), moment)


def test_the_example_river_passes_through_each_flood_level_at_its_documented_time(flow):
    noon = datetime(2026, 8, 1, 12, tzinfo=JST)
    flow.send(*((name, (RIVER / name).read_bytes(), noon) for name in ("places.csv", "rules.csv")))
    header, *rows = (RIVER / "readings.csv").read_text(encoding="utf-8").splitlines()
    levels = []
    for step, row in enumerate(rows):
        flow.send(("readings.csv", f"{header}\n{row}".encode(), noon + step * CYCLE + MINUTE))
        levels.append(max((level for _, level in changes(flow)), default=0))
    assert levels == [0, 2, 2, 3, 4, 4, 5]
    assert changes(flow) == [("raised", level) for level in (2, 3, 4, 5)]


def test_a_late_ten_minutes_completes_the_hour_that_raises_a_level(flow):
    rows = [(T - ago * CYCLE, "駅前", 10) for ago in range(6)]
    late = rows.pop(3)
    flow.send(*one_site("駅前", "rain_1h >= 60 mm", T), gauge_table("a.csv", "rain_10min_mm", rows, T + MINUTE))
    assert ("raised", 4) not in changes(flow)
    flow.send(gauge_table("late.csv", "rain_10min_mm", [late], T + 2 * MINUTE))
    assert changes(flow)[-1] == ("raised", 4)


def test_a_new_site_on_a_station_is_judged_at_once_from_the_stored_maps(flow):
    flow.store(*(amedas_map(T - ago * HOUR, {TOKYO: hour_of(30)}) for ago in (2, 1, 0)))
    flow.send(*one_site(TOKYO, "rain_3h >= 90 mm", T + 6 * MINUTE))
    assert changes(flow) == [("raised", 4)]


def test_fetching_brings_a_sites_week(flow, monkeypatch):
    monkeypatch.setattr("senjo.opendata.live.SOURCES", (amedas.MAPS,))
    flow.send(*one_site(DAZAIFU, "rain_168h >= 300 mm", T + 6 * MINUTE))
    with JmaSite(flow.clock) as site:
        # Four hours of 80 mm, six days ago.
        site.storm = Storm(T - 148 * HOUR, T - 144 * HOUR)
        done = fetch(FetchRequest(mirror=site.url), flow.world)
    for name in done.written:
        flow.machine.execute(Upload(key=f"open-data/{name}", uploaded_at=flow.now))
    assert flow.rejections() == []
    assert flow.report()["warnings"]["site"]["sites"]["by_name"]["駅"]["values"] == {"rain_168h": 320}
    assert changes(flow)[-1] == ("raised", 4)
