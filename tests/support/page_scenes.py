"""Four live feeds for the situation page to show. Each function returns a `Flow` that has been drawn.

Its page is `flow.outputs.get("latest.html")`, and `flow.now` is the moment at which to look at it.
"""

import numpy as np

from senjo import products
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.cover import usually_has_rain
from senjo.grid.mesh import COLS, ROWS, Window, centres
from senjo.inputs.site_columns import LONGEST_NAME
from senjo.jobs.table import SITES
from senjo.monitor.page_content import gather_page
from senjo.monitor.recent_outputs import RecentOutputs
from senjo.monitor.site_status import KnownSites
from senjo.rainband.evidence import RainbandKind
from senjo.reports.state_file import Situation
from senjo.store.scope import LIVE
from senjo.times import HOUR, MINUTE
from senjo_cli.synthetic.band_storm import BandStorm
from support.flow import Flow
from support.jma_telegrams import jma_telegram
from support.ladder import NEIGHBOUR, TOWN, cell, surface, table
from support.road import DAM_PLACE, places, rules
from support.scenes import CHIKUGO, CHIKUHO, FUKUOKA, WINDOW, T, grid_file, risk

PASS = "みどり峠"
RAILWAY = "あおば～さくら"
PLAIN = "平野橋"
DAM = "ダム"
"""Its gauge never reports."""
SITES_AND_RULES = (
    places(
        f"{PASS},国道1号,33.535,130.580,",
        f"{PASS},国道1号,33.560,130.640,",
        f"{RAILWAY},架空鉄道,33.490,130.500,",
        f"{RAILWAY},架空鉄道,33.440,130.540,",
        f"{PLAIN},国道1号,33.25,130.55,",
        DAM_PLACE,
    ),
    rules(
        "国道1号,3,通行注意,rain_3h >= 80 mm",
        "国道1号,4,通行止め,rain_3h >= 140 mm,,rain_1h <= 2 mm for 2 h",
        "架空鉄道,3,徐行,rain_1h >= 40 mm",
        "架空鉄道,4,運転見合わせ,rain_1h >= 70 mm,,manual",
        f"{DAM},3,放流準備,rain_1h >= 30 mm",
    ),
)
# Dazaifu's levels 5 to 2 are at 40, 30, 20 and 10, and its neighbour's at 80, 35, 28 and 20.
_SURFACE_TABLE = table("1_1", (TOWN, cell(), 40, 30, 20, 10), (NEIGHBOUR, cell(5), 80, 35, 28, 20))
_CORE_MM_BY_HOUR = {-5: 2, -4: 6, -3: 18, -2: 40, -1: 55, 0: 66, 1: 80, 2: 50, 3: 20, 4: 5, 6: 0}


def storm(settings=None):
    """A band that has grown over Fukuoka for 3 hours, with sites, rain warnings and JMA's own bulletins.

    The pass is closed, the railway is slowed and expects to stop, the plain is calm and the dam is unknown. Dazaifu has
    reached level 3, and its neighbour will in an hour. The feed covers only northern Kyushu.
    """
    flow = Flow(settings)
    flow.store(*SITES_AND_RULES, _SURFACE_TABLE)
    for minutes in range(-300, 0, 20):
        cycles = flow.store(_band(products.RAIN, minutes, hours=[0]))
        flow.judge(cycle for cycle in cycles if cycle.job == SITES and minutes >= -180)
    flow.store(jma_telegram(RainbandKind.FORECAST, {FUKUOKA: T - HOUR, CHIKUHO: T - HOUR}))
    flow.store(_band(products.RAIN, 0, hours=[0]), surface(25), risk(3, where=np.s_[50:60, 35:60]))
    flow.send(_band(products.RAIN_FORECAST, 0, hours=range(1, 7)))
    flow.send(surface(32, product=products.SURFACE_NOWCAST, hours=[1]))
    flow.send(jma_telegram(RainbandKind.OCCURRENCE, {FUKUOKA: T, CHIKUGO: T}))
    flow.draw()
    return flow


def nationwide_storm(sites=200):
    """A band in every subdivision, each with senjo's bulletins and JMA's, and this many sites all over Japan."""
    flow = Flow()
    subdivisions = built_in_areas()[AreaLevel.SUBDIVISION]
    bands = BandStorm.over(subdivisions, T, is_test=False)
    moment = T + 8 * MINUTE
    flow.store(*_sites_all_over(sites))
    cycles = flow.store(*((name, data, moment) for name, data in (*bands.approaching(), *bands.arrived())))
    flow.judge(dict.fromkeys(cycle for cycle in cycles if cycle.base_time == T))
    for region in built_in_areas()[AreaLevel.REGION]:
        areas = [area for area in subdivisions if built_in_areas().region_of(area) == region]
        flow.store(jma_telegram(RainbandKind.OCCURRENCE, dict.fromkeys(areas, T)))
    flow.draw()
    return flow


def calm():
    """A dry day with rain data for all Japan, so every subdivision is clear. Only the dam is unknown."""
    flow = Flow()
    flow.store(*SITES_AND_RULES)
    japan = Window(row=0, col=0, rows=ROWS, cols=COLS)
    dry = np.zeros((ROWS, COLS), np.float32)
    flow.store(*(grid_file(products.RAIN, T - hours * HOUR, {0: dry}, window=japan) for hours in (2, 1, 0)))
    flow.send(grid_file(products.RAIN_FORECAST, T, dict.fromkeys(range(1, 4), dry), window=japan))
    flow.draw()
    return flow


def dead_feed(after=None):
    """The storm, 150 minutes after its last file. What was in force stays so, unconfirmed, and all else is unknown.

    `after` is a flow from `storm`, if one is at hand. It is left as it is.
    """
    flow = Flow(start=after or storm())
    for minutes in range(30, 180, 30):
        flow.tick(T + minutes * MINUTE)
    flow.draw()
    return flow


def page_data(flow):
    """Draw a flow's page, and return the data that it was given."""
    situation = Situation.model_validate(flow.situation())
    recent = RecentOutputs(flow.outputs, LIVE, flow.now)
    sites = KnownSites.read(flow.work, flow.world.ledger())
    return gather_page(situation, recent.reports(), sites, recent, flow.work, flow.settings).data


def _band(product, minutes, hours):
    """Return a file of the storm's rain, whose base time is so many minutes after T."""
    lats, lons = WINDOW.centres()
    east_km, north_km = np.meshgrid((lons - 130.6) * 93, (lats - 33.54) * 111)
    along_km = 0.94 * east_km + 0.34 * north_km
    across_km = 0.34 * east_km - 0.94 * north_km
    share = np.exp(-((along_km / 60) ** 4) - (across_km / 14) ** 2)
    core_mm = [np.interp(minutes / 60 + hour, *zip(*_CORE_MM_BY_HOUR.items(), strict=True)) for hour in hours]
    fields = {hour: mm * share for hour, mm in zip(hours, core_mm, strict=True)}
    return grid_file(product, T + minutes * MINUTE, fields)


def _sites_all_over(count):
    """Return the tables of so many points on land, each with rules on three sums of rain."""
    land = built_in_map().cells
    random = np.random.default_rng(0)
    lats, lons = centres(random.choice(land[usually_has_rain(land)], count, replace=False))
    # The longest names, drawn from 2,000 kanji, so that they hardly compress.
    names = ["".join(map(chr, ord("一") + random.integers(2000, size=LONGEST_NAME))) for _ in range(count)]
    rows = [f"{name},全国,{lat:.4f},{lon:.4f}," for name, lat, lon in zip(names, lats, lons, strict=True)]
    levels = ["2,注意,rain_1h >= 20 mm", "3,警戒,rain_2h >= 70 mm", "4,通行止め,rain_3h >= 140 mm"]
    return places(*rows), rules(*(f"全国,{level}" for level in levels))
