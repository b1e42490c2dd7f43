"""Snow grids as readings for each municipality."""

from datetime import datetime

import numpy as np
import pytest

from senjo import products
from senjo.decoding.grib2 import Header, LatLonGrid
from senjo.grid.runs import Runs
from senjo.maps.grib2_writer import write_message
from senjo.times import HOUR
from support.weather import IWAKI, NOON, assessed, met


def snow_grid(product, metres, hours=(0,), *, has_the_rest=True, hours_ago=0):
    """The whole 5 km mesh. One cell, at 37.075°N 140.781°E in Iwaki, has `metres`, and the rest 0.01."""
    levels = np.full((560, 512), int(has_the_rest))
    levels[218, 364] = 2
    grid, runs = (
        LatLonGrid(560, 512, 47.975, 118.03125, 20.025, 149.96875),
        Runs.from_levels(levels, np.array([np.nan, 0.01, metres])),
    )
    base_time = datetime.fromisoformat("2026-08-01T03:00Z") - hours_ago * HOUR
    headers = (Header(base_time, base_time + h * HOUR, 60 * h, 0, product.parameter, grid) for h in hours)
    return product.file_name(base_time), write_message([(header, runs) for header in headers], decimals=2), NOON


def test_snow_grids_give_a_municipalitys_mountains_their_highest_cell_and_its_plain_the_median():
    files = snow_grid(products.SNOWFALL, 0.06), snow_grid(products.SNOWFALL_FORECAST, 0.04, range(1, 7))
    warnings = assessed(*files)["snow_warning"]
    evidence = warnings.areas[IWAKI].evidence[-1]
    assert (warnings.meeting, evidence.kind, evidence.site, evidence.value) == ([IWAKI], "06", "mountain grid", 30)
    assert met(*files, settings={"warnings.snow_grid_unit": "cm"}) == set()


@pytest.mark.parametrize(("metres", "meeting"), [(0.01, []), (0.06, [IWAKI])])
def test_one_cell_of_a_snow_grid_can_raise_a_towns_warning_but_not_clear_it(metres, meeting):
    past = [snow_grid(products.SNOWFALL, metres, has_the_rest=False, hours_ago=hours) for hours in range(12)]
    snow = assessed(*past[::-1])["snow_warning"]
    assert (snow.meeting, snow.areas[IWAKI].undecided) == (meeting, not meeting)


def test_an_hour_that_one_grid_gives_whole_and_another_in_part_counts_once():
    """Iwaki's mountains have 16 cm in one hour. Their warning is for 30 cm in 12 hours, so twice would meet it."""
    whole = snow_grid(products.SNOWFALL_FORECAST, 0.16, hours=[1], hours_ago=1)
    in_part = snow_grid(products.SNOWFALL, 0.16, has_the_rest=False)
    assert "大雪警報" not in met(whole, in_part)
