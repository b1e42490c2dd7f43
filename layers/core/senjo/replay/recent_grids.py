"""The few hours of grids that a replay has at hand, in place of the work bucket."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from senjo.grid.mesh import Cells
from senjo.grid.thresholds import Thresholds
from senjo.inputs.mesh_file import MeshFile
from senjo.inputs.threshold_table import ThresholdTable
from senjo.jobs.table import RAIN_LOOK_BACK
from senjo.products import RADAR, RADARS, RAIN, RAIN_ANALYSES, GridName
from senjo.rainband.means import Rain
from senjo.rainband.settings import RainbandSettings
from senjo.rainband.totals import Hour
from senjo.store.bucket import Entry
from senjo.store.grid_listing import GridListing, GridRef, RiskInputs, TableRef
from senjo.store.grids import rain_means
from senjo.store.scope import Scope
from senjo.store.tables.filing import describe
from senjo.store.tables.origin import Origin
from senjo.store.tables.register import Register
from senjo.store.tables.standing import as_reference
from senjo.times import HOUR, MINUTE


@dataclass(frozen=True)
class HeldGrid:
    file: MeshFile
    rain: dict[int, Hour]


@dataclass
class RecentGrids:
    rules: RainbandSettings
    _grids: dict[GridRef, HeldGrid] = field(default_factory=dict)
    _register: Register = field(default_factory=Register)
    _tables: dict[str, Thresholds] = field(default_factory=dict)
    _in_force: dict[TableRef, Thresholds] = field(default_factory=dict)
    _rates: dict[GridName, Rain] = field(default_factory=dict)
    _earliest: datetime | None = None

    @property
    def listing(self) -> GridListing:
        return GridListing.model_construct(grids=tuple(sorted(self._grids, key=lambda g: (g.base_time, g.product))))

    @property
    def table_entries(self) -> list[TableRef]:
        return [as_reference(standing, "") for standing in self._register.standings if standing.counts]

    def grids(self, grids: Iterable[GridRef]) -> Mapping[GridRef, HeldGrid]:
        return {grid: self._grids[grid] for grid in grids}

    def tables(self, tables: Iterable[TableRef], holding: Cells) -> list[Thresholds]:
        self._in_force = {
            table: self._in_force.get(table) or self._tables[table.key].without(table.superseded) for table in tables
        }
        return list(self._in_force.values())

    def add_table(self, table: ThresholdTable, origin: Origin) -> None:
        """Adds a table, which supersedes others just as it would in the stack."""
        upload = describe(table, origin, Scope())
        self._register = self._register.with_table(upload)
        self._tables[upload.key] = table.thresholds

    def add_grid(self, name: GridName, file: MeshFile) -> list[GridName]:
        """Returns what has arrived for the cycles: the grid itself or, for radar, the hours that it completes."""
        if name.product in RADARS:
            return self._add_rate(name, rain_means(name, file, self.rules.min_valid_cells)[0])
        if name.product.parameter == RAIN.parameter:
            means = rain_means(name, file, self.rules.min_valid_cells)
        else:
            means, _ = {}, file.patches()  # Refuses a damaged file now.
        self._hold(name, HeldGrid(file, {end: Hour(mm) for end, mm in means.items()}))
        return [name]

    def forget(self, earliest: datetime) -> None:
        """Keep only what the cycles from this one on can draw on. An older soil file goes once a newer is here."""
        if earliest == self._earliest:
            return
        self._earliest, listing = earliest, self.listing
        inputs = RiskInputs.choose(listing, [], earliest, self.rules)
        for_risk = {grid for grids in (*inputs.risks.values(), *inputs.soil) for grid in grids}
        kept = {*listing.since(earliest).grids, *listing.of(RAIN_ANALYSES, earliest - RAIN_LOOK_BACK), *for_risk}
        self._grids = {grid: held for grid, held in self._grids.items() if grid in kept}
        self._rates = {name: rate for name, rate in self._rates.items() if name.base_time >= earliest - HOUR}

    def _add_rate(self, name: GridName, rate_mm_h: Rain) -> list[GridName]:
        """An hour's rain is the mean of its 6 or 12 rates, and is unknown if one of them is lacking (ours)."""
        self._rates[name] = rate_mm_h
        count, step, hours = 60 // name.product.interval_min, name.product.interval_min * MINUTE, []
        for end in (name.base_time + n * step for n in range(count)):
            parts = [self._rates.get(GridName(name.product, end - n * step)) for n in range(count)]
            if len(rates := [part for part in parts if part is not None]) == count and not end.minute % 10:
                hours.append(GridName(RADAR, end))
                self._hold(hours[-1], HeldGrid(MeshFile([]), {0: Hour(sum(rates[1:], rates[0]) / np.float32(count))}))
        return hours

    def _hold(self, name: GridName, grid: HeldGrid) -> None:
        self._grids[GridRef(product=name.product.key, base_time=name.base_time, part="", entry=Entry("", ""))] = grid
