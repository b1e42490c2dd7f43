"""Keeps the tanks of the modelled soil water index between cycles.

The model treats each cell's ground as tanks that rain fills and that slowly drain. The index is the water in them all.

An analysis is a whole hour's rain, so each cycle continues from the tanks of an hour before it. That counts no rain
twice, and a late or corrected file changes only its own cycle and those that follow from it.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import PurePosixPath

import numpy as np
from numpy.typing import ArrayLike

from senjo import products
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import built_in_areas
from senjo.grid.mesh import Cells, Values
from senjo.grid.runs import highest_at
from senjo.hazards.evidence import SoilModel
from senjo.hazards.index import Index
from senjo.hazards.tanks import TANKS, after_hour
from senjo.jobs.events import Cycle
from senjo.jobs.sources.indices import IndexReader
from senjo.store.bucket import Bucket
from senjo.store.bundle import read_bundle, write_bundle
from senjo.store.grid_files import read_grids
from senjo.times import HOUR, MINUTE, minute_stamp, parse_stamp

# As long as the work bucket keeps them. After a longer gap the tanks start dry.
_LOOK_BACK = 48 * HOUR
# Water that stood still for days would raise false warnings, so the rest of a gap drains as if it were dry.
_LONGEST_STANDSTILL_H = 3
# A hole in the rain matters only where the top tank holds more than this, and is remembered for a day.
_WET_MM = 1
_HOLES_REMEMBERED = 24 * HOUR


@dataclass(frozen=True, eq=False)
class Tanks:
    """The water in the tanks of every land cell at one time."""

    water_mm: Values
    """By tank, then land cell."""
    missing_h: Values
    """For how many hours running each cell's rain has been unknown."""
    model: SoilModel

    def after(self, rain_mm: Values) -> "Tanks":
        """Return the tanks after one more hour, with this rain in each land cell.

        Where the rain is unknown (NaN), the water stands still for up to 3 hours running, and then drains as if dry.
        """
        # Count the hours of unknown rain in a row: one more if this hour is unknown, and back to 0 if it is known.
        missing_h = np.where(np.isnan(rain_mm), self.missing_h + 1, np.float32(0))
        # `after_hour` leaves the water as it is where the rain is NaN, so 0 is what makes it drain.
        rain_or_dry_mm = np.where(missing_h > _LONGEST_STANDSTILL_H, np.float32(0), rain_mm)
        return Tanks(after_hour(self.water_mm, rain_or_dry_mm), missing_h, self.model)

    def after_gap(self, start: datetime, end: datetime) -> "Tanks":
        """Return the tanks after a gap from `start` to `end`, for which there is no file of rain.

        Each whole hour of it passes as an hour of unknown rain. The gap is noted in `model`, for bulletins to mention.
        """
        tanks = self
        unknown_mm = np.full(self.missing_h.size, np.nan, np.float32)
        for _ in range((end - start) // HOUR):
            tanks = tanks.after(unknown_mm)
        model = self.model.model_copy(update={"gap_min": (end - start) // MINUTE, "gap_ended_at": end})
        return replace(tanks, model=model)

    def noting_holes(self, rain_mm: Values, end: datetime) -> "Tanks":
        """Return the tanks with a note of each region that has a wet cell whose rain is unknown in this hour.

        `rain_mm` is the hour's rain in each land cell, and `end` is the end of the hour. The notes are in
        `model.holes`, for bulletins to mention. Those that are a day old are dropped.
        """
        holes = {region: hour for region, hour in self.model.holes.items() if end - hour < _HOLES_REMEMBERED}
        top_tank_mm = self.water_mm[0]
        is_wet_hole = np.isnan(rain_mm) & (top_tank_mm > _WET_MM)
        land = built_in_map()
        for subdivision in land.subdivisions(land.cells[is_wet_hole]):
            holes[built_in_areas().region_of(subdivision)] = end
        return replace(self, model=self.model.model_copy(update={"holes": holes}))

    def indices(self, reader: IndexReader) -> tuple[Index, Index]:
        """Return a pair: the modelled soil water index and the hour's rain, each now and after each forecast hour.

        `reader` reads the cycle's rain. Both results cover only `reader.cells`, for which the threshold tables have
        rows. From the first hour whose rain is unknown, a cell's index is unknown too.
        """
        rain = reader.index_from((products.RAIN_ANALYSES, products.RAIN_FORECASTS), exactly=reader.base_time)
        water_mm = _values_at(reader.cells, self.water_mm, built_in_map().cells)
        is_known = np.ones(reader.cells.size, bool)
        fields = []
        for row, lead_min in enumerate(rain.leads_min.tolist()):
            rain_mm = rain.values[row]
            # The tanks already hold the rain of lead 0, the analysis.
            if lead_min > 0:
                water_mm = after_hour(water_mm, rain_mm)
            is_known &= ~np.isnan(rain_mm)
            # The leads should run 0, 60, 120 and so on. If they don't, a whole hour is missing in every cell.
            expected_lead_min = 60 * row
            if lead_min != expected_lead_min:
                is_known[:] = False
            soil_index = water_mm.sum(axis=0)  # The water in all of each cell's tanks.
            fields.append((lead_min, np.where(is_known, soil_index, np.nan)))
        return replace(Index.of(reader.cells, fields), is_modelled=True), rain


def model_soil(cycle: Cycle, reader: IndexReader) -> Tanks | None:
    """Run the soil's tank model up to this cycle, store the tanks, and return them.

    It starts from the newest stored tanks that are at least an hour old, or else from dry ground. `reader` reads the
    rain. Return None if the cycle has no analysis of rain.
    """
    base_time = cycle.base_time
    if not reader.listing.first(products.RAIN_ANALYSES, base_time):
        return None
    stored = _stored_times(reader.work, cycle)
    start = max((time for time in stored if time <= base_time - HOUR), default=None)
    hour_ends = _hours_to_run(reader, start)  # Never empty: the last is the cycle's own analysis.
    # `reached` is the time up to which the tanks have been run.
    if start is None:
        reached = hour_ends[0] - HOUR
        tanks = _dry_tanks(reached)
    else:
        reached = start
        tanks = _unpack(reader.work.get(_key(cycle, start)))

    for end in hour_ends:
        hour_start = end - HOUR
        if reached != hour_start:
            tanks = tanks.after_gap(reached, hour_start)
        rain_mm = _rain_on_land(reader, end)
        tanks = tanks.noting_holes(rain_mm, end).after(rain_mm)
        reached = end
    reader.work.put(_key(cycle, base_time), _pack(tanks))
    return tanks


def _hours_to_run(reader: IndexReader, start: datetime | None) -> list[datetime]:
    """List the hours of rain that bring the tanks from `start` up to this cycle, each by the time at which it ends.

    Only analyses that are a whole number of hours before the cycle are used, so that none overlap. For a cycle at 12:10
    and tanks stored at 09:10, those are 10:10, 11:10 and 12:10, if each has an analysis. `start` is None if there are
    no stored tanks to start from.
    """
    ends = set()
    # The listing stops at the cycle's base time, so no analysis in it is too late.
    for grid in reader.listing.of(products.RAIN_ANALYSES):
        is_in_step = (reader.base_time - grid.base_time) % HOUR == timedelta()
        if is_in_step and (start is None or grid.base_time - HOUR >= start):
            ends.add(grid.base_time)
    return sorted(ends)


def _rain_on_land(reader: IndexReader, end: datetime) -> Values:
    """Read the analysed hour that ends at this time, at every land cell."""
    chosen = reader.choose(products.RAIN_ANALYSES, exactly=end)
    [analysis] = read_grids(reader.work, chosen).values()  # There is exactly one.
    return highest_at(analysis.file.patches(), built_in_map().cells).astype(np.float32)


def _dry_tanks(time: datetime) -> Tanks:
    """Return empty tanks that start at this time."""
    cell_count = built_in_map().cells.size
    return Tanks(
        water_mm=np.zeros((len(TANKS), cell_count), np.float32),
        missing_h=np.zeros(cell_count, np.float32),
        model=SoilModel(started_at=time),
    )


def _folder(cycle: Cycle) -> str:
    """Return the folder of the work bucket that holds the tanks of the cycle's scope."""
    return f"grids/tanks/{cycle.scope.name}/"


def _key(cycle: Cycle, time: datetime) -> str:
    """Return the key of the file that holds the tanks as they were at `time`. The cycle gives only the scope."""
    return f"{_folder(cycle)}{minute_stamp(time)}.npz"


def _stored_times(work: Bucket, cycle: Cycle) -> list[datetime]:
    """List the recent times for which tanks are stored."""
    folder = _folder(cycle)
    entries = work.list(folder, start_after=folder + minute_stamp(cycle.base_time - _LOOK_BACK))
    return [parse_stamp(PurePosixPath(entry.key).stem) for entry in entries]


def _pack(tanks: Tanks) -> bytes:
    """Return the bytes of a file that stores the tanks.

    It lists the cells that they are for, so that they can still be read after a change of the area table.
    """
    arrays: dict[str, ArrayLike] = {
        # The cells, as the step from each one's number to the next ("gaps" has nothing to do with time). Most steps
        # are 1, so they compress far better than the numbers would. `_unpack` adds them up again.
        "gaps": np.diff(built_in_map().cells, prepend=0).astype(np.int32),
        # One row for each tank and a last one for `missing_h`, each with a column for every cell.
        "rows": np.vstack([tanks.water_mm, tanks.missing_h]),
        "model": np.bytes_(tanks.model.model_dump_json().encode()),
    }
    return write_bundle(arrays)


def _unpack(data: bytes) -> Tanks:
    """Read what `_pack` wrote, for the land cells of the present area table. A cell that the file lacks starts dry."""
    arrays = read_bundle(data)
    stored_cells = np.cumsum(arrays["gaps"], dtype=np.int64)
    # A cell that the file lacks is NaN at first, which `nan_to_num` turns into 0.
    rows = np.nan_to_num(_values_at(built_in_map().cells, arrays["rows"], stored_cells))
    model = SoilModel.model_validate_json(arrays["model"].item())
    return Tanks(water_mm=rows[: len(TANKS)], missing_h=rows[len(TANKS)], model=model)


def _values_at(wanted_cells: Cells, values: Values, known_cells: Cells) -> Values:
    """Return the values of just the wanted cells, such as the water in each of their tanks.

    `values` has a column for each of `known_cells`. The result has the same rows, and a column for each of
    `wanted_cells`. That column is NaN if the cell is not among the known ones.
    """
    # An `Index` can already look up cells in this way. It needs a lead for each row, so it is given 0, 1, 2 and so on.
    return Index(known_cells, np.arange(len(values)), values).at(wanted_cells)
