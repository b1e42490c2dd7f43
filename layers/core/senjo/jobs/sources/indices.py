"""Chooses the files that one cycle's warnings draw on, and reads them at the cells of the tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from senjo import products
from senjo.grid.mesh import Cells, Floats
from senjo.grid.runs import highest_at
from senjo.hazards.index import Index
from senjo.products import Product
from senjo.reports.inputs_used import Input
from senjo.rhythm import usual_interval
from senjo.store.bucket import Bucket
from senjo.store.grid_files import read_grids
from senjo.store.grid_listing import GridListing, GridRef
from senjo.times import MINUTE


class _Field(NamedTuple):
    """One valid time of a grid, at the cells of the tables."""

    lead_min: int
    values: Floats


@dataclass
class IndexReader:
    """Reads one cycle's indices, and notes which files were used and which were missing.

    An analysis counts in its own cycle. A forecast value counts until a newer file comes, or until its valid time.
    """

    work: Bucket
    listing: GridListing
    base_time: datetime
    cells: Cells
    """The cells that the threshold tables have rows for. Grids are read only at these."""
    used: list[GridRef] = field(default_factory=list)
    missing: list[Input] = field(default_factory=list)
    is_early: bool = False
    """The last file of some forecast was one interval ago, so this cycle's is on its way."""
    awaits_analysis: bool = False
    """Some analysis of this cycle is absent, and the last one is no more than an interval old."""
    _fields: dict[GridRef, list[_Field]] = field(default_factory=dict)

    def surface(self) -> Index:
        """Read the surface index: its analysis, its nowcast and its forecast."""
        product_groups = ([products.SURFACE], [products.SURFACE_NOWCAST], products.SURFACE_FORECASTS)
        return self._check_analyses(products.SURFACE, self.index_from(product_groups))

    def basin(self) -> Index:
        """Read the basin index, which has values for rivers and comes in a file for each part of Japan."""
        grids = [grid for product in products.BASINS for grid in self.choose([product])]
        # Each file gives one part of the index: the keys of its rivers, and their values by lead from this cycle.
        parts = []
        for grid, stored in read_grids(self.work, grids).items():
            by_lead = {}
            for lead_in_file_min, values in stored.basin.fields.items():
                valid_time = grid.base_time + lead_in_file_min * MINUTE
                lead_min = self._lead_min(grid, valid_time)
                if lead_min is not None:
                    by_lead[lead_min] = values
            parts.append((stored.basin.keys, by_lead))
        return self._check_analyses(products.BASIN, Index.joined(parts))

    def soil(self) -> tuple[Index, Index]:
        """Return the soil water index, and then the rain from which JMA made it.

        Each file of soil is matched with the rain of its own base time, since the thresholds depend on the hour's rain.
        """
        soil = []
        rain = []
        for product, rain_products in products.RAIN_OF_SOIL.items():
            for grid in self.choose([product]):
                soil.append(grid)
                rain += self.choose(rain_products, exactly=grid.base_time)
        soil_index = self._check_analyses(products.SOIL, self.index(soil))
        return soil_index, self.index(rain)

    def rain_forecast(self) -> Index:
        """Read the newest forecast of rain."""
        return self.index(self.choose(products.RAIN_FORECASTS))

    def choose(self, choices: Sequence[Product], exactly: datetime | None = None) -> list[GridRef]:
        """Return the newest file that still has a value for this cycle, in a list that is empty if there is none.

        The list is longer only for the basin index, which has a newest file for each part of Japan. `choices` are
        products that will all do, the preferred one first. With `exactly`, only files of that base time count.

        For the report, the chosen files are added to `used`. If none is of the cycle's own base time, or of `exactly`,
        the file of that time is added to `missing`, and `is_early` is set if that file is probably on its way.
        """
        time = exactly or self.base_time
        # The choices all look equally far ahead, so the first can speak for them all.
        since = exactly or self._oldest_that_counts(choices[0])
        grids = [grid for grid in self.listing.of(choices, since) if grid.base_time <= time]
        newest = _newest_of_each_part(grids, choices)

        self.used += newest
        if not any(grid.base_time == time for grid in newest):
            self.missing.append(Input(product=choices[0].key, base_time=time))
            # The previous file is just one interval old, so the wanted one is probably on its way.
            if any(grid.base_time + self.interval(grid.name.product) == time for grid in newest):
                self.is_early = True
        return newest

    def interval(self, product: Product) -> timedelta:
        """Return how often a product comes in this feed."""
        base_times = (grid.base_time for grid in self.listing.of([product]))
        return usual_interval(base_times, if_unknown=product.interval_min * MINUTE)

    def index_from(self, product_groups: Sequence[Sequence[Product]], exactly: datetime | None = None) -> Index:
        """Choose the files of each group of products, and read them all as one index.

        A group is products of which any one will do: the analyses, say, or the forecasts. With `exactly`, only
        files of that base time will do.

        Without any threshold table there are no cells to read, so no file is noted as used or as missing.
        """
        if not self.cells.size:
            return self.index([])
        grids = []
        for choices in product_groups:
            grids += self.choose(choices, exactly)
        return self.index(grids)

    def index(self, grids: Sequence[GridRef]) -> Index:
        """Read these grids at the cells that have thresholds, and return their values by lead as one index.

        What is read is kept in `_fields`, so no file is read twice. If no cell has thresholds, none is read at all.
        """
        if not self.cells.size:
            return Index.of(self.cells, [])
        unread = [grid for grid in grids if grid not in self._fields]
        for grid, stored in read_grids(self.work, unread).items():
            fields = []
            for valid_time in stored.file.valid_times:
                lead_min = self._lead_min(grid, valid_time)
                if lead_min is not None:
                    values = highest_at(stored.file.patches(valid_time), self.cells)
                    fields.append(_Field(lead_min, values))
            self._fields[grid] = fields
        all_fields = (each for grid in grids for each in self._fields[grid])
        return Index.of(self.cells, all_fields)

    def _oldest_that_counts(self, product: Product) -> datetime:
        """Return the oldest base time at which a product's file still has a value for this cycle.

        For a cycle at 12:00, that is 06:01 for a 6-hour forecast, and 12:00 itself for an analysis.
        """
        last_lead_min = product.leads_min[-1] if product.leads_min else 0
        if last_lead_min == 0:
            return self.base_time
        # The file's last value must be valid after this cycle's base time, so by at least a minute.
        return self.base_time - (last_lead_min - 1) * MINUTE

    def _check_analyses(self, analysis: Product, index: Index) -> Index:
        """Return the index with `has_analyses` set, by whether any file of its analysis is listed.

        A feed may have only forecasts, and that is no fault. This also sets `awaits_analysis` if this cycle's file has
        not come, but the last one is at most one interval older. No place is then reported as lost yet.
        """
        # The listing is oldest first, so each part of Japan ends up with its newest base time.
        newest = {grid.part: grid.base_time for grid in self.listing.of([analysis])}
        interval = self.interval(analysis)
        before_this_cycle = (time for time in newest.values() if time < self.base_time)
        if any(self.base_time - time <= interval for time in before_this_cycle):
            self.awaits_analysis = True
        return replace(index, has_analyses=bool(newest))

    def _lead_min(self, grid: GridRef, valid_time: datetime) -> int | None:
        """Return the minutes from this cycle's base time to a grid's valid time, or None if the value has expired.

        A value counts only if it is still in the future, or if it is this cycle's own analysis.
        """
        is_this_cycles_analysis = valid_time == grid.base_time == self.base_time
        lead_min = (valid_time - self.base_time) // MINUTE
        return lead_min if lead_min > 0 or is_this_cycles_analysis else None


def _newest_of_each_part(grids: Sequence[GridRef], choices: Sequence[Product]) -> list[GridRef]:
    """Return the newest grid of each part of Japan. Within one base time, the product earliest in `choices` wins.

    Only the basin index has parts, so any other product gives at most one grid.
    """
    # The position in `choices` is negated so that the preferred product sorts last, as the newest time does.
    best_last = sorted(grids, key=lambda grid: (grid.base_time, -choices.index(grid.name.product)))
    # A dictionary keeps the last value that it is given for a key.
    best_by_part = {grid.part: grid for grid in best_last}
    return list(best_by_part.values())
