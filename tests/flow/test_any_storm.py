"""Seeded properties of a storm with every kind of job: its files are shuffled, repeated, delayed and holed."""

import random
from functools import cache

import numpy as np
import pytest

from senjo import products
from senjo.grid.areas import built_in_areas
from senjo.reports.cycle_report import CycleReport, report_key
from senjo.times import HOUR, MINUTE
from support.flow import Flow
from support.gauges import HIRATSUKA, amedas, stations
from support.ladder import RIVER, TOWN, basin, cell, flat_curve, table
from support.scenes import BAND, CHIKUHO, DAZAIFU, IIZUKA, T, field, grid_file
from support.weather import IWAKI, criteria
from support.weather import table as weather_table

IIZUKA_TOWN = "4020500"
NEAR_DAZAIFU = "4021700"
IKOMA = "2920900"
BLOCK = [cell(row, col) for row in range(-1, 2) for col in range(-1, 2)]
RIVER_CELLS = [cell(5), cell(5, 1)]
SOIL_CELLS = [cell(IIZUKA[0] - DAZAIFU[0] + row, IIZUKA[1] - DAZAIFU[1]) for row in range(3)]


class Storm:
    """A storm in which each criterion is met by a few cells or one reading, so that a small hole can hide it."""

    def __init__(self, rng=None):
        self._rng = rng
        # Half the holes are in every file of their product, and half are drawn anew for each.
        self._lasting = {}

    def tables(self):
        name, data, _ = criteria("奈良県", 'kind = "暴風警報", when = ["wind >= 20 m/s"]')
        fukuoka = "fukuoka.toml", criteria("福岡県", more="record_rain_mm = 110")[1]
        files = [
            table("1_1", *((TOWN, each, 90, 80, 20, 10) for each in BLOCK)),
            table("1_2", *((NEAR_DAZAIFU, each, RIVER, 90, 80, 20, 10, -1, -1, -1, -1) for each in RIVER_CELLS)),
            table("2_1", *((IIZUKA_TOWN, each, *flat_curve(300)) for each in SOIL_CELLS)),
            table("2_3", *((IIZUKA_TOWN, each, *flat_curve(150)) for each in SOIL_CELLS)),
            (name, data),
            fukuoka,
            stations(T),
        ]
        return [(file[0], file[1], T - 3 * HOUR) for file in files]

    def analysis(self, time, *, is_fierce=True):
        values = field(55.0 if is_fierce else 0.0, BAND)
        values[DAZAIFU] = 120 if is_fierce else 0
        return self._grid(products.RAIN, time, {0: values})

    def cycle(self, time, *, is_fierce=True):
        """The files of one base time. In a lull nothing is met."""
        scale = float(is_fierce)
        observed = {
            "36846": {"wind": self._reading(25 * scale)},
            "46136": {"precipitation1h": self._reading(104 * scale)},
        }
        observed["46136"]["temp"] = [25, 0]
        gale = "" if self._is_holed() else 25 * scale
        rows = [(0, {"wind_ms": gale, "humidity_pct": 80})]
        name, data, _ = weather_table(*rows, area=IKOMA, start=time, name=f"nara_{time:%H%M}.csv")
        return [
            self.analysis(time, is_fierce=is_fierce),
            self._grid(products.RAIN_FORECAST, time, {hour: field(55 * scale, BAND) for hour in (1, 2, 3)}),
            self._grid(products.COMBINED, time, {0: field(0.0)}),
            self._grid(products.LANDSLIDE, time, {0: field(3 * scale, IIZUKA)}),
            self._grid(products.SOIL, time, {0: field(250 * scale, IIZUKA)}),
            self._grid(products.SURFACE, time, {0: field(25 * scale, DAZAIFU)}),
            basin(np.array([np.nan if self._is_holed() else 25 * scale, 0]), time, cells=RIVER_CELLS),
            amedas(time, observed),
            (name, data, time + 2 * MINUTE),
        ]

    def _is_holed(self):
        return self._rng is not None and self._rng.random() < 0.6

    def _reading(self, value):
        return self._rng.choice([[None, 5], [value / 10, 4]]) if self._is_holed() else [value, 0]

    def _grid(self, product, time, hours):
        if self._rng:
            if product not in self._lasting:
                self._lasting[product] = self._hole() if self._rng.random() < 0.5 else None
            hole = self._lasting[product] or self._hole()
            for values in hours.values():
                values[hole] = np.nan
        return grid_file(product, time, hours)

    def _hole(self):
        """A rectangle of up to 41 cells a side, or none. It lies on or near a cell that decides something."""
        if not self._is_holed():
            return np.s_[:0]
        row, col = (place + self._rng.choice([0, 0, -8, 8]) for place in self._rng.choice([DAZAIFU, IIZUKA]))
        rows, cols = (self._rng.choice([0, 1, 6, 20]) for _ in range(2))
        return np.s_[row - rows : row + rows + 1, col - cols : col + cols + 1]


def levels_reached(flow):
    """The highest level that any bulletin has given each area, by kind."""
    reached = {}
    for bulletin in (each for each in flow.told() if "xml_key" in each):
        for area in bulletin["areas"]:
            key = bulletin["kind"], area["code"]
            reached[key] = max(area.get("level", bulletin["level"]), reached.get(key, 0))
    return reached


@cache
def brief_storm():
    """Only the first of its three cycles is fierce, so that cycle must be judged with all its files."""
    storm = Storm()
    files = storm.tables()
    for minutes in (0, 10, 20):
        time = T + minutes * MINUTE
        files += [storm.analysis(time - hours * HOUR, is_fierce=not minutes) for hours in (2, 1)]
        files += storm.cycle(time, is_fierce=not minutes)
    return tuple(files)


EVERY_JOB = {
    ("rainband_occurrence", CHIKUHO): 4,
    ("record_rain", TOWN): 4,
    ("record_rain", HIRATSUKA): 4,
    ("rain_warning", TOWN): 3,
    ("rain_warning", NEAR_DAZAIFU): 3,
    ("landslide_warning", IIZUKA_TOWN): 2,
    ("wind_warning", IWAKI): 3,
    ("wind_warning", IKOMA): 3,
}


def test_the_storm_in_its_own_order_names_something_of_every_job():
    flow = Flow()
    flow.send(*sorted(brief_storm(), key=lambda file: file[2]))
    assert levels_reached(flow) == EVERY_JOB


@pytest.mark.parametrize("seed", range(6))
def test_no_order_loses_a_naming(seed):
    rng = random.Random(seed)
    files = list(brief_storm())
    files += rng.sample(files, 6)
    rng.shuffle(files)
    # All have come by T+55, within the age limit of the first cycle.
    moments = sorted(T + rng.uniform(31, 55) * MINUTE for _ in files)
    flow = Flow()
    flow.play([(name, data, moment) for (name, data, _), moment in zip(files, moments, strict=True)], [40, 50, 56])
    assert levels_reached(flow).items() >= EVERY_JOB.items()
    assert not any(each.get("withdrawal") for each in flow.told())


def cleared(flow, base_time):
    """Those of the storm's namings that one cycle's report says are judged and not met."""
    report = CycleReport.parse(flow.outputs.get(report_key(base_time)))
    found = set()
    if rain := report.rainband:
        unknown = {*rain.areas_lacking_rain, *rain.areas_of_unknown_risk(rain.rules)}
        if rain.is_judged and CHIKUHO not in {*unknown, *(each.area for each in rain.areas if each.meets)}:
            found.add(("rainband", CHIKUHO))
        if rain.shapefile == "header_only":
            found.add(("shapefile", CHIKUHO))
    for kind, town in EVERY_JOB:
        if assessment := report.warnings.get(kind):
            is_met = town in assessment.areas and assessment.areas[town].kind
            if town in built_in_areas().outside(assessment.not_judged) and not is_met:
                found.add((kind, town))
    return found


@pytest.fixture(scope="module")
def after_a_whole_cycle():
    """A flow in which the storm's first cycle, without any hole, has raised every warning."""
    whole = Storm()
    flow = Flow()
    flow.store(*whole.tables(), *(whole.analysis(T - minutes * MINUTE) for minutes in range(120, 0, -30)))
    flow.play(whole.cycle(T), [11])
    return flow


@pytest.mark.parametrize("seed", range(8))
def test_no_hole_clears_what_is_met_or_lifts_a_warning(after_a_whole_cycle, seed):
    holed = Storm(random.Random(seed))
    times = [T + minutes * MINUTE for minutes in range(30, 121, 30)]
    flow = Flow(start=after_a_whole_cycle)
    flow.play([file for time in times for file in holed.cycle(time)], range(41, 140, 30))
    assert {time: cleared(flow, time) for time in times} == {time: set() for time in times}
    assert levels_reached(flow).items() >= EVERY_JOB.items()
    areas = [area for each in flow.told() if "xml_key" in each for area in each["areas"]]
    assert [area for area in areas if area.get("level", 0) < area.get("previous_level", 0)] == []
    assert not any(each.get("withdrawal") for each in flow.told())
