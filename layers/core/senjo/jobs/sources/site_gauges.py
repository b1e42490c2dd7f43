"""Reads the gauges of the sites, and gives each the forecast rain at its place."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from senjo.jobs.sources.site_grids import SiteGrids
from senjo.sites.book import Book
from senjo.sites.elements import Source
from senjo.sites.needs import cycles_needed
from senjo.sites.readings import MISSING, Forecast, GaugeReadings
from senjo.store.weather.gauges import read_gauges, station_cells


def read_site_gauges(book: Book, grids: SiteGrids) -> GaugeReadings:
    """Return the readings of the book's gauges, as far back as its rules need.

    `grids` gives the cycle and its forecast of rain. If some rule on gauges rests on hourly rain, the forecast at each
    gauge is added to the readings.
    """
    cycle_counts = cycles_needed(book, Source.GAUGE)
    readings = read_gauges(grids.work, grids.scope, book.gauges, cycle_counts, grids.base_time)
    reads_hourly_rain = any(element.is_from_hourly_rain for element in book.elements(Source.GAUGE))
    if grids.forecast is None or not reads_hourly_rain:
        return readings
    cells_by_gauge = _cells_of_gauges(book, grids)
    cells_of_each_gauge = [cells_by_gauge[gauge] for gauge in readings.gauges]
    return replace(readings, forecast=_mean_forecast(cells_of_each_gauge, grids))


def _cells_of_gauges(book: Book, grids: SiteGrids) -> dict[str, list[int]]:
    """Return the 1 km cells whose forecast stands for each gauge.

    An AMeDAS station has its own cell, once the table of stations has come. senjo does not know where any other
    gauge is, so it takes the cells of the sites that list the gauge. There are none if those sites have no shape.
    """
    cells: dict[str, list[int]] = defaultdict(list)
    for site in book.sites_on(Source.GAUGE):
        for gauge in site.gauges:
            cells[gauge] += site.cells
    if book.stations:
        # A station's own cell replaces those of its sites.
        for station, cell in station_cells(grids.work, grids.scope, grids.base_time).items():
            cells[station] = [cell]
    return cells


def _mean_forecast(cells_of_each_gauge: list[list[int]], grids: SiteGrids) -> Forecast | None:
    """Return the forecast rain at each gauge, as the mean over its cells, with a row an hour and a column a gauge.

    An hour is `MISSING` if the gauge has no cells, or if any of them lacks that hour. Return None if there is no recent
    forecast, or if no gauge has a cell.
    """
    all_cells = np.array(sorted({cell for cells in cells_of_each_gauge for cell in cells}), np.int64)
    forecast = grids.forecast_at(all_cells) if all_cells.size else None
    if forecast is None:
        return None
    rain = np.full((len(forecast.rain), len(cells_of_each_gauge)), MISSING, np.int16)
    for column, cells in enumerate(cells_of_each_gauge):
        if cells:
            # `forecast.rain` has a column for each of `all_cells`, and `searchsorted` finds those of this gauge.
            rain_in_cells = forecast.rain[:, np.searchsorted(all_cells, cells)]
            is_hour_complete = (rain_in_cells != MISSING).all(axis=1)
            rain[is_hour_complete, column] = rain_in_cells[is_hour_complete].mean(axis=1).round()
    return replace(forecast, rain=rain)
