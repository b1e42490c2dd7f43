"""The few hours of grids that a replay has at hand, in place of the work bucket."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np

from senjo.grid.mesh import Cells
from senjo.grid.thresholds import Thresholds
from senjo.inputs.typed import MeshGrid, OwnGrid, ThresholdTable
from senjo.jobs.sources.risk_inputs import RiskInputs
from senjo.jobs.table import RAIN_LOOK_BACK
from senjo.products import RADAR, RADARS, RAIN, RAINBAND_ANALYSES, GridName
from senjo.rainband.fine_rain import FineRain
from senjo.rainband.means import Rain
from senjo.rainband.settings import CellRain, RainbandSettings
from senjo.rainband.totals import Hour
from senjo.store.bucket import Entry
from senjo.store.grid_files import rain_maxima, rain_means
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
    fine: FineRain | None = None
    """The fine cells of an hour of radar or of a user's own rain, which has no layers to read them from."""

    @cached_property
    def maxima(self) -> dict[int, Hour]:
        """The hours of `rain`, with each 5 km cell's maximum in place of its mean, for `cell_rain = max`."""
        if self.fine:
            # Radar and a user's own rain have a single hour, which ends 0 minutes after the base time.
            return {0: self.rain[0].with_cell_maxima(self.fine)}
        if self.file.layers:
            return rain_maxima(self.file, self.rain)
        # There are no fine cells to take a maximum of.
        return self.rain


@dataclass
class RecentGrids:
    """One scope's recent grids and its tables, as a `GridSource`."""

    settings: RainbandSettings
    _grids: dict[GridRef, HeldGrid] = field(default_factory=dict)
    _register: Register = field(default_factory=Register)
    _tables: dict[str, Thresholds] = field(default_factory=dict)
    _in_force: dict[TableRef, Thresholds] = field(default_factory=dict)
    """The tables that were last asked for, without their superseded rows."""
    _rates: dict[GridName, Rain] = field(default_factory=dict)
    """The radar's rates in mm/h, from which its hours of rain are made."""
    _fine_rates: dict[GridName, FineRain] = field(default_factory=dict)
    """Those rates on the 1 km mesh. They are kept only for the setting `cell_rain = max`."""
    _earliest: datetime | None = None
    """What `forget` was last called with."""

    @property
    def listing(self) -> GridListing:
        """List the grids at hand."""
        oldest_first = sorted(self._grids, key=lambda grid: (grid.base_time, grid.product))
        # `model_construct` skips pydantic's validation.
        return GridListing.model_construct(grids=tuple(oldest_first))

    @property
    def table_references(self) -> list[TableRef]:
        """List references to the threshold tables that are in force somewhere. Pass them to `tables` to get the rows.

        On AWS a reference also says which version of the stored file to read. A replay stores none, so that is empty.
        """
        # The register has a status for each table. It `counts` until other tables have taken its place everywhere.
        return [reference_to(status, version="") for status in self._register.statuses if status.counts]

    def grids(self, grids: Iterable[GridRef]) -> Mapping[GridRef, HeldGrid]:
        """Return the grid in memory for each of these references."""
        return {grid: self._grids[grid] for grid in grids}

    def tables(self, tables: Iterable[TableRef], holding: Cells) -> list[Thresholds]:
        """Return these tables, each without the rows that a later table has superseded.

        `holding` has the cells that the caller needs. On AWS, the method of this name uses it to avoid fetching other
        tables. Here all are in memory, so it is not used.
        """
        in_force = {}
        for table in tables:
            # A table that the last call asked for too need not be cut down again.
            from_last_call = self._in_force.get(table)
            in_force[table] = from_last_call or self._tables[table.key].without(table.superseded)
        self._in_force = in_force
        return list(in_force.values())

    def add_table(self, table: ThresholdTable, upload: Origin) -> None:
        """Add a threshold table, which supersedes older ones just as it would in a deployed senjo.

        `upload` says which file it came from, and when.
        """
        # Each scope has its own `RecentGrids`, so the default scope serves for making the table's key.
        register_entry = version_of(table, upload, Scope())
        self._register = self._register.with_table(register_entry)
        self._tables[register_entry.key] = table.thresholds

    def add_grid(self, grid: MeshGrid) -> list[GridName]:
        """Keep a grid, and return the names of the grids that this makes available to cycles.

        Usually that is just this grid. Radar is different: each file is a snapshot of the rain rate, and the 6 or 12
        snapshots of an hour are averaged into a new grid of that hour's rain. The result then names each such grid that
        this snapshot has completed, which may be none.
        """
        product = grid.name.product
        if product in RADARS:
            means_by_lead = rain_means(grid, self.settings.min_valid_cells)
            if self.settings.cell_rain is CellRain.MAX:
                self._fine_rates[grid.name] = FineRain.of(grid.patches(grid.name.base_time), means_by_lead[0])
            return self._add_rate(grid.name, rate_mm_h=means_by_lead[0])
        if isinstance(grid, OwnGrid):
            self._hold(grid, {0: grid.mm}, grid.fine)
        elif product.parameter == RAIN.parameter:  # Any rain, analysed or forecast, has this GRIB2 parameter.
            self._hold(grid, rain_means(grid, self.settings.min_valid_cells))
        else:
            grid.patches()  # It is decoded only so that a damaged file is refused now, and not in mid-cycle.
            self._hold(grid, means={})
        return [grid.name]

    def forget(self, earliest: datetime) -> None:
        """Drop the grids that no cycle from the base time `earliest` on can use, such as a superseded soil file."""
        if earliest == self._earliest:  # The last call has done this already.
            return
        self._earliest = earliest
        listing = self.listing
        # Keep all from `earliest` on, and the older rain, risk and soil that the cycle of `earliest` would read.
        kept = set(listing.since(earliest).grids)
        kept.update(listing.of(RAINBAND_ANALYSES, earliest - RAIN_LOOK_BACK))
        # `choose` picks the risk and soil that a cycle reads. Which grids it picks does not depend on the tables.
        kept.update(RiskInputs.choose(listing, tables=[], base_time=earliest, settings=self.settings).grids)
        self._grids = {grid: held for grid, held in self._grids.items() if grid in kept}
        # An hour of radar rain that ends at `earliest` is made from the rates of the hour before.
        self._rates = {name: rate for name, rate in self._rates.items() if name.base_time >= earliest - HOUR}
        self._fine_rates = {name: rate for name, rate in self._fine_rates.items() if name in self._rates}

    def _add_rate(self, name: GridName, rate_mm_h: Rain) -> list[GridName]:
        """Keep a radar's rain rate, and make each hour of rain that it completes. Return the names of those hours.

        An hour's rain is the mean of its 6 or 12 rates, and is unknown if one of them is lacking (ours). Only hours
        that end on a multiple of 10 minutes are made, since cycles fall on those.
        """
        self._rates[name] = rate_mm_h
        # How long before an hour's end each of its rates falls: 0, 10, … 50 minutes, or 0, 5, … 55.
        steps = [minutes * MINUTE for minutes in range(0, 60, name.product.interval_min)]
        hours = []
        # This rate belongs to each hour that ends with it or under an hour later. Make those that now have every rate.
        for end in (name.base_time + step for step in steps):
            rate_names = [GridName(name.product, end - step) for step in steps]
            if end.minute % 10 == 0 and all(each in self._rates for each in rate_names):
                hours.append(self._add_radar_hour(end, rate_names))
        return hours

    def _add_radar_hour(self, end: datetime, rate_names: list[GridName]) -> GridName:
        """Average these radar rates into the hour of rain that ends at `end`. Keep that hour, and return its name."""
        first, *others = (self._rates[each] for each in rate_names)
        hour_mm = sum(others, start=first) / np.float32(len(rate_names))
        # `RADAR` is senjo's own product for such an hour. It comes from no file, so its grid is only a name.
        # Like an analysis, it has one hour of rain, which ends 0 minutes after its base time.
        hour = MeshGrid(GridName(RADAR, end))
        fine = FineRain.mean_of([self._fine_rates[each] for each in rate_names]) if self._fine_rates else None
        self._hold(hour, means={0: hour_mm}, fine=fine)
        return hour.name

    def _hold(self, grid: MeshGrid, means: Mapping[int, Rain], fine: FineRain | None = None) -> None:
        """Keep a grid in memory.

        `means` has the 5 km means of each of its hours of rain, by the hour's end in minutes from the base time. It is
        empty for a grid that is not rain. `fine` has the fine cells of an hour of radar or of a user's own rain.
        """
        name = grid.name
        # On AWS, `entry` says where the grid is stored. A replay stores none, so it is empty.
        reference = GridRef(product=name.product.key, base_time=name.base_time, part="", entry=Entry("", ""))
        self._grids[reference] = HeldGrid(grid, {end: Hour(mm) for end, mm in means.items()}, fine)
