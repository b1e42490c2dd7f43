"""Chooses and reads the grids that one cycle of the sites draws on: the hours of rain, soil, risk and the forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np

from senjo.grid.mesh import Cells
from senjo.grid.runs import highest_at
from senjo.jobs.sources.cell_values import from_tenths, values_in_tenths
from senjo.jobs.sources.site_products import ANALYSES, FORECASTS, INDEX_PRODUCTS
from senjo.products import OPEN_RAINS, Product
from senjo.reports.inputs_used import Input, Inputs
from senjo.sites.elements import RAIN_1H
from senjo.sites.readings import MISSING, OLDEST_FORECAST, CellReadings, Forecast, Tenths, in_tenths
from senjo.store.bucket import Bucket
from senjo.store.cell_cache import CellCache
from senjo.store.grid_files import read_grids
from senjo.store.grid_listing import GridListing, GridRef
from senjo.store.scope import Scope
from senjo.times import CYCLE, HOUR

# The listing of all grids gives this much of the rain, so that the rest of a week fits one page of S3's 1,000 keys.
_RECENT_RAIN = 6 * HOUR
# Notice reaches 3 hours ahead, from a forecast that may be an hour old.
_FORECAST_HOURS = 4


@dataclass(frozen=True)
class SiteGrids:
    """The stored grids that the sites' rules need at one base time."""

    work: Bucket
    scope: Scope
    base_time: datetime
    by_element: Mapping[str, Sequence[GridRef | None]]
    """For each element, the grid of each cycle, newest first, or None where none has come. `rain_1h` has the rain."""
    forecast: GridRef | None

    @classmethod
    def choose(cls, work: Bucket, scope: Scope, base_time: datetime, cycles: Mapping[str, int]) -> Self:
        """List the grids, as far back as the rules need, and choose one for each element and cycle.

        `cycles` says, by element, how many cycles are needed, the one at `base_time` among them.
        """
        times = {}  # By element, the base times that are needed, newest first.
        for name, count in cycles.items():
            times[name] = [base_time - cycles_ago * CYCLE for cycles_ago in range(count)]
        rain_since = min(times.get(RAIN_1H.name, []), default=base_time)

        # One listing covers the forecast, the soil and risks, and the recent rain. Older rain is listed apart, below.
        forecast_since = base_time - OLDEST_FORECAST
        indices_since = [min(times[name]) for name in INDEX_PRODUCTS if name in times]
        recent_rain_since = max(rain_since, base_time - _RECENT_RAIN)
        since = min(forecast_since, recent_rain_since, *indices_since)
        listing = GridListing.read(work, scope, since).until(base_time)

        by_element = {}
        for name in times:
            if name == RAIN_1H.name:
                analyses = listing.of(ANALYSES)
                if rain_since < since:
                    analyses += GridListing.read_past_rain(work, scope, rain_since, before=since).grids
                by_time = _best_by_time(analyses, ANALYSES)
            else:
                by_time = {grid.base_time: grid for grid in _of_first_product(listing, INDEX_PRODUCTS[name])}
            by_element[name] = [by_time.get(time) for time in times[name]]
        return cls(work, scope, base_time, by_element, _newest_forecast(listing, base_time))

    def read(self, cells: Cells) -> CellReadings:
        """Return what the chosen grids hold in these 1 km cells, which must be ascending."""
        tenths = self._tenths_by_element(cells)
        analyses = self.by_element.get(RAIN_1H.name, [])
        # Take the rain out, which leaves the soil and the risks. If no rule reads rain, it has no rows.
        no_rows = np.empty((0, cells.size), np.int16)
        rain = tenths.pop(RAIN_1H.name, no_rows)
        return CellReadings(
            cells=cells,
            rain=rain,
            has_file=np.array([grid is not None for grid in analyses], bool),
            is_open_rain=np.array([grid is not None and _is_open_rain(grid) for grid in analyses], bool),
            others={name: from_tenths(values) for name, values in tenths.items()},
            forecast=self.forecast_at(cells) if analyses else None,
        )

    def _tenths_by_element(self, cells: Cells) -> dict[str, Tenths]:
        """Return each element's values in tenths, with a row for each cycle, newest first, and a column for each cell.

        The row of a cycle that has no grid is `MISSING`.
        """
        tenths: dict[str, Tenths] = {}
        # The combined risk may serve two elements. Gathering the grids by name has it read once.
        grids_by_name = {}
        for element, grids in self.by_element.items():
            tenths[element] = np.full((len(grids), cells.size), MISSING, np.int16)
            for grid in grids:
                if grid is not None:
                    grids_by_name[grid.name] = grid

        cache = CellCache(self.work, self.scope, cells, values_in_tenths)
        for grid, values in cache.values(list(grids_by_name.values())):
            cycles_ago = (self.base_time - grid.base_time) // CYCLE
            # Give the values to each element that has chosen this grid for that cycle.
            for element, grids in self.by_element.items():
                if cycles_ago < len(grids) and grids[cycles_ago] == grid:
                    tenths[element][cycles_ago] = values
        return tenths

    def forecast_at(self, cells: Cells) -> Forecast | None:
        """Return the forecast rain in these 1 km cells, or None if there is no recent forecast."""
        if self.forecast is None:
            return None
        file = read_grids(self.work, [self.forecast])[self.forecast].file
        hour_ends = [self.forecast.base_time + hours * HOUR for hours in range(1, _FORECAST_HOURS + 1)]
        mm = np.array([highest_at(file.patches(end), cells) for end in hour_ends])
        return Forecast(self.forecast.base_time, in_tenths(mm), _is_open_rain(self.forecast))

    @property
    def inputs(self) -> Inputs:
        """The grids that were used, and those of the base time that are missing, as the report lists them.

        Only each product's newest grid is listed as used, since a week of rain is a thousand grids.
        """
        newest: dict[str, GridRef] = {}
        missing = []
        for name, grids in self.by_element.items():
            for grid in grids:  # The newest comes first.
                if grid is not None:
                    newest.setdefault(grid.product, grid)
            grid_of_base_time = grids[0]
            if grid_of_base_time is None:
                choices = ANALYSES if name == RAIN_1H.name else INDEX_PRODUCTS[name]
                preferred = choices[0]
                missing.append(Input(product=preferred.key, base_time=self.base_time))
        if self.forecast:
            newest[self.forecast.product] = self.forecast
        return Inputs(used=tuple(grid.as_input() for grid in newest.values()), missing=tuple(missing))


def _best_by_time(grids: Sequence[GridRef], choices: Sequence[Product]) -> dict[datetime, GridRef]:
    """Return one of these grids for each base time. `choices` are their products, the preferred one first."""
    best: dict[datetime, GridRef] = {}
    for product in choices:
        for grid in grids:
            if grid.product == product.key:
                best.setdefault(grid.base_time, grid)
    return best


def _of_first_product(listing: GridListing, choices: Sequence[Product]) -> list[GridRef]:
    """Return the grids of the first of these products that the feed has.

    The products are not mixed, or a site's value would depend on which of a cycle's files comes first.
    """
    for product in choices:
        grids = listing.of([product])
        if grids:
            return grids
    return []


def _newest_forecast(listing: GridListing, base_time: datetime) -> GridRef | None:
    """Return the newest forecast of rain that still counts at a base time, or None."""
    by_time = _best_by_time(listing.of(FORECASTS, since=base_time - OLDEST_FORECAST), FORECASTS)
    return by_time[max(by_time)] if by_time else None


def _is_open_rain(grid: GridRef) -> bool:
    """Say whether a grid is from JMA's website."""
    return grid.name.product in OPEN_RAINS
