"""Chooses the files that one cycle's warnings draw on, and reads them at the cells of the tables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from senjo import products
from senjo.grid.mesh import Cells, Floats
from senjo.grid.runs import highest_at
from senjo.hazards.index import Index
from senjo.products import Product
from senjo.reports.inputs_used import Input
from senjo.rhythm import usual_interval
from senjo.store.bucket import Bucket
from senjo.store.grid_listing import GridListing, GridRef
from senjo.store.grids import read_grids
from senjo.times import MINUTE


@dataclass
class IndexSources:
    """An analysis counts in its own cycle. A forecast value counts until a newer file, or until its valid time."""

    work: Bucket
    listing: GridListing
    base_time: datetime
    cells: Cells
    used: list[GridRef] = field(default_factory=list)
    missing: list[Input] = field(default_factory=list)
    is_early: bool = False
    """The last file of some forecast was one interval ago, so this cycle's is on its way."""
    awaits_analysis: bool = False
    """Some analysis of this cycle is absent, and the last one is no more than an interval old."""
    _fields: dict[GridRef, list[tuple[int, Floats]]] = field(default_factory=dict)

    def surface(self) -> Index:
        choices = [products.SURFACE], [products.SURFACE_NOWCAST], products.SURFACE_FORECASTS
        return self._fed_by(products.SURFACE, self.index(grid for each in choices for grid in self.choose(each)))

    def basin(self) -> Index:
        grids = read_grids(self.work, (grid for product in products.BASINS for grid in self.choose([product])))
        parts = []
        for grid, stored in grids.items():
            fields = {
                self._lead(grid, grid.base_time + lead * MINUTE): each for lead, each in stored.basin.fields.items()
            }
            parts.append((stored.basin.keys, {lead: each for lead, each in fields.items() if lead is not None}))
        return self._fed_by(products.BASIN, Index.joined(parts))

    def soil(self) -> tuple[Index, Index]:
        """The index, and the rain of the same base times."""
        soil, rain = [], []
        for product, its_rain in zip(products.SOILS, (products.RAIN_ANALYSES, products.RAIN_FORECASTS), strict=True):
            for grid in self.choose([product]):
                soil.append(grid)
                rain += self.choose(its_rain, grid.base_time)
        return self._fed_by(products.SOIL, self.index(soil)), self.index(rain)

    def rain_forecast(self) -> Index:
        return self.index(self.choose(products.RAIN_FORECASTS))

    def choose(self, choices: Sequence[Product], exactly: datetime | None = None) -> list[GridRef]:
        """The newest file of each part of Japan. Of two with one base time, the earlier choice wins."""
        time, leads = exactly or self.base_time, choices[0].leads_min or [0]
        since = time if exactly or not leads[-1] else time - (leads[-1] - 1) * MINUTE
        grids = [grid for grid in self.listing.of(choices, since) if grid.base_time <= time]
        grids.sort(key=lambda grid: (grid.base_time, -choices.index(grid.name.product)))
        newest = list({grid.part: grid for grid in grids}.values())
        self.used += newest
        if not any(grid.base_time == time for grid in newest):
            self.missing.append(Input(product=choices[0].key, base_time=time))
            self.is_early |= any(grid.base_time + self.interval(grid.name.product) == time for grid in newest)
        return newest

    def interval(self, product: Product) -> timedelta:
        """Return how often a product comes in this feed."""
        base_times = (grid.base_time for grid in self.listing.of([product]))
        return usual_interval(base_times, if_unknown=product.interval_min * MINUTE)

    def index(self, grids: Iterable[GridRef]) -> Index:
        return Index.of(self.cells, self._read(list(grids)) if self.cells.size else ())

    def _fed_by(self, analysis: Product, index: Index) -> Index:
        """Mark whether the feed has this index's analyses, and note if this cycle's is still to come."""
        newest = {grid.part: grid.base_time for grid in self.listing.of([analysis])}
        interval = self.interval(analysis)
        self.awaits_analysis |= any(time < self.base_time <= time + interval for time in newest.values())
        return replace(index, is_fed=bool(newest))

    def _read(self, grids: list[GridRef]) -> Iterator[tuple[int, Floats]]:
        for grid, stored in read_grids(self.work, (grid for grid in grids if grid not in self._fields)).items():
            leads = ((self._lead(grid, time), time) for time in stored.file.valid_times)
            self._fields[grid] = [
                (lead, highest_at(stored.file.patches(time), self.cells)) for lead, time in leads if lead is not None
            ]
        return (each for grid in grids for each in self._fields[grid])

    def _lead(self, grid: GridRef, valid_time: datetime) -> int | None:
        """None for a forecast value that has expired."""
        lead = (valid_time - self.base_time) // MINUTE
        return lead if lead > 0 or valid_time == grid.base_time == self.base_time else None
