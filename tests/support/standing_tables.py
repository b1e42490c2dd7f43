"""Versions of made-up standing tables."""

import io
import json

import numpy as np

from senjo.store.scope import Scope
from senjo.store.weather.sources import WeatherSources
from senjo.times import HOUR, MINUTE
from senjo_cli.synthetic.jma_files import write_table
from support.flow import Flow
from support.ladder import NEIGHBOUR, TOWN, cell, flat_curve
from support.scenes import T
from support.soil import soil
from support.weather import IWAKI, NOON

MAY, JUNE = "#更新日:令和8年5月28日", "#更新日:令和8年6月1日"

CELLS = {TOWN: cell(), NEIGHBOUR: cell(5)}


def curves(name, thresholds, title="", sent_min=0):
    """Makes a landslide table, from a flat threshold for each town."""
    rows = [(town, CELLS[town], *flat_curve(threshold)) for town, threshold in thresholds.items()]
    return name, f"{title}\r\n".encode("cp932") + write_table("2_3", rows), T - HOUR + sent_min * MINUTE


def advised(*tables, flow=None):
    """Gives the towns that a soil index of 150 brings to level 2, and the operators' remarks."""
    flow = flow or Flow()
    flow.store(*tables)
    flow.send(soil(150))
    areas = flow.report()["warnings"]["landslide_warning"]["areas"]
    return {town for town, finding in areas.items() if finding.get("kind")}, remarks(flow)


def remarks(flow):
    return [remark for message in flow.told("operators", "tables") for remark in message["remarks"]]


def tide(name, rows, columns="tide_level_4_m", sent_min=0):
    return name, f"area,{columns}\n{rows}\n".encode(), NOON + sent_min * MINUTE


def local(flow):
    return dict(WeatherSources(flow.work, Scope(), NOON).weather().local_thresholds)


OLD = curves("2_3_fukuoka.csv", {TOWN: 100, NEIGHBOUR: 100})


def stored_by_an_earlier_release():
    """Makes a flow whose work bucket holds tables under their old keys, and no register."""
    flow, bundle = Flow(), io.BytesIO()
    np.savez(
        bundle,
        format=1,
        municipalities=np.array([int(NEIGHBOUR), int(TOWN)], np.int32),
        cells=np.array([CELLS[NEIGHBOUR], CELLS[TOWN]]),
        rivers=np.zeros(2, np.int32),
        tenths=np.full((151, 2), 1000, np.uint16),
    )
    flow.work.put("tables/live/2_3_fukuoka.npz", bundle.getvalue())
    for name, level_m in (("tide-0123abcd", 1.5), ("tide--1--4567abcd", 2.5)):
        content = {"format": 1, "by_municipality": {IWAKI: {"tide_level_4_m": level_m}}}
        flow.clock.sleep(HOUR)  # The one that was written later counts.
        flow.work.put(f"tables/live/weather/local_{name}", json.dumps(content).encode())
    return flow
