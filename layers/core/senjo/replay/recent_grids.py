"""The few hours of grids that a replay has at hand, in place of the work bucket."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from senjo.grid.mesh import Cells
from senjo.grid.thresholds import Thresholds
from senjo.inputs.typed import MeshGrid, ThresholdTable
from senjo.jobs.sources.risk_inputs import RiskInputs
from senjo.jobs.table import RAIN_LOOK_BACK
from senjo.products import RADAR, RADARS, RAIN, RAIN_ANALYSES, GridName
from senjo.rainband.means import Rain
from senjo.rainband.settings import RainbandSettings
from senjo.rainband.totals import Hour
from senjo.store.bucket import Entry
from senjo.store.grid_files import rain_means
from senjo.store.grid_listing import GridListing, GridRef
from senjo.store.scope import Scope
from senjo.store.tables.keys import TableRef
from senjo.store.tables.origin import Origin
from senjo.store.tables.register import Register
from senjo.store.tables.standing_tables import reference_to
from senjo.store.tables.versions import version_of
from senjo.times import HOUR, MINUTE


@dataclass(frozen=True)
class HeldGrid:
    """A grid in memory, with its 5 km means if it is rain."""

    file: MeshGrid
    rain: dict[int, Hour]
    """Each hour's means, by the hour's end in minutes from the base time."""


@dataclass
class RecentGrids:
    """One scope's recent grids and its tables, as a `GridSource`."""

    rules: RainbandSettings
    _grids: dict[GridRef, HeldGrid] = field(default_factory=dict)
    _register: Register = field(default_factory=Register)
    _tables: dict[str, Thresholds] = field(default_factory=dict)
    _in_force: dict[TableRef, Thresholds] = field(default_factory=dict)
    """The tables that were last asked for, without their superseded rows."""
    _rates: dict[GridName, Rain] = field(default_factory=dict)
    """The radar's rates in mm/h, from which its hours of rain are made."""
    _earliest: datetime | None = None
    """What `forget` was last called with."""

    @property
    def listing(self) -> GridListing:
        """List the grids at hand."""
        oldest_first = sorted(self._grids, key=lambda grid: (grid.base_time, grid.product))
        return GridListing.model_construct(grids=tuple(oldest_first))

    @property
    def table_references(self) -> list[TableRef]:
        """List the threshold tables that count anywhere."""
        return [reference_to(status, "") for status in self._register.statuses if status.counts]

    def grids(self, grids: Iterable[GridRef]) -> Mapping[GridRef, HeldGrid]:
        """Return these grids."""
        return {grid: self._grids[grid] for grid in grids}

    def tables(self, tables: Iterable[TableRef], holding: Cells) -> list[Thresholds]:
        """Return these tables, each without the rows that a later table has superseded.

        `holding` has the cells that the caller needs, so that a source can skip tables. Here all are in memory, so it
        is not used.
        """
        self._in_force = {
            table: self._in_force.get(table) or self._tables[table.key].without(table.superseded) for table in tables
        }
        return list(self._in_force.values())

    def add_table(self, table: ThresholdTable, origin: Origin) -> None:
        """Add a table, which supersedes others just as it would in the stack."""
        upload = version_of(table, origin, Scope())
        self._register = self._register.with_table(upload)
        self._tables[upload.key] = table.thresholds

    def add_grid(self, grid: MeshGrid) -> list[GridName]:
        """Add a grid, and return what has arrived for the cycles: itself or, for radar, the hours that it completes."""
        product = grid.name.product
        if product in RADARS:
            return self._add_rate(grid.name, rain_means(grid, self.rules.min_valid_cells)[0])
        if product.parameter == RAIN.parameter:
            self._hold(grid, rain_means(grid, self.rules.min_valid_cells))
        else:
            grid.patches()  # Refuses a damaged file now.
            self._hold(grid, {})
        return [grid.name]

    def forget(self, earliest: datetime) -> None:
        """Drop the grids that no cycle from the base time `earliest` on can use, such as a superseded soil file."""
        if earliest == self._earliest:
            return
        self._earliest = earliest
        listing = self.listing
        kept = set(listing.since(earliest).grids)
        kept.update(listing.of(RAIN_ANALYSES, earliest - RAIN_LOOK_BACK))
        kept.update(RiskInputs.choose(listing, [], earliest, self.rules).grids)
        self._grids = {grid: held for grid, held in self._grids.items() if grid in kept}
        self._rates = {name: rate for name, rate in self._rates.items() if name.base_time >= earliest - HOUR}

    def _add_rate(self, name: GridName, rate_mm_h: Rain) -> list[GridName]:
        """Add a radar's rate, and return the hours that it completes.

        An hour's rain is the mean of its 6 or 12 rates, and is unknown if one of them is lacking (ours).
        """
        self._rates[name] = rate_mm_h
        steps = [minutes * MINUTE for minutes in range(0, 60, name.product.interval_min)]
        hours = []
        # This rate belongs to each hour that ends with it or under an hour later. `parts` are that hour's rates.
        for end in (name.base_time + step for step in steps):
            parts = [GridName(name.product, end - step) for step in steps]
            if end.minute % 10 == 0 and all(part in self._rates for part in parts):
                first, *others = (self._rates[part] for part in parts)
                hour = MeshGrid(GridName(RADAR, end))
                self._hold(hour, {0: sum(others, first) / np.float32(len(parts))})
                hours.append(hour.name)
        return hours

    def _hold(self, grid: MeshGrid, means: Mapping[int, Rain]) -> None:
        """Keep a grid, with the 5 km means of its hours of rain, by their ends in minutes from the base time."""
        name = grid.name
        # It is in no bucket, so its entry is empty.
        reference = GridRef(product=name.product.key, base_time=name.base_time, part="", entry=Entry("", ""))
        self._grids[reference] = HeldGrid(grid, {end: Hour(mm) for end, mm in means.items()})
