"""Keeps the tanks of the modelled soil water index between cycles.

An analysis is a whole hour's rain, so each cycle continues from the tanks of an hour before it. That counts no rain
twice, and a late or corrected file changes only its own cycle and those that follow from it.
"""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from senjo import products
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import built_in_areas
from senjo.grid.runs import highest_at
from senjo.grid.thresholds import Values
from senjo.hazards.evidence import SoilModel
from senjo.hazards.index import Index
from senjo.hazards.tanks import TANKS, after_hour
from senjo.jobs.events import Cycle
from senjo.jobs.sources.indices import IndexSources
from senjo.store.bundle import read_bundle, write_bundle
from senjo.store.grids import read_grids
from senjo.times import HOUR, MINUTE, minute_stamp, parse_stamp

# As long as the work bucket keeps them. After a longer gap the tanks start dry.
_LOOK_BACK = 48 * HOUR
# Water that stood still for days would raise false warnings, so the rest of a gap drains as if it were dry.
_LONGEST_STANDSTILL_H = 3


@dataclass(frozen=True, eq=False)
class Tanks:
    water_mm: Values
    """By tank, then land cell."""
    missing_h: Values
    """For how many hours running each cell's rain has been unknown."""
    model: SoilModel

    def after(self, rain_mm: Values) -> "Tanks":
        missing_h = np.where(np.isnan(rain_mm), self.missing_h + 1, np.float32(0))
        water = after_hour(self.water_mm, np.where(missing_h > _LONGEST_STANDSTILL_H, np.float32(0), rain_mm))
        return Tanks(water, missing_h, self.model)

    def indices(self, sources: IndexSources) -> tuple[Index, Index]:
        """The index now and after each forecast hour of this base time, and their rain. Unknown rain ends it."""
        grids = (sources.choose(each, sources.base_time) for each in (products.RAIN_ANALYSES, products.RAIN_FORECASTS))
        rain = sources.index(grid for chosen in grids for grid in chosen)
        places = Index.of(built_in_map().cells, enumerate(self.water_mm)).at(sources.cells)
        water, fields, is_known = places, [], np.ones(sources.cells.size, bool)
        for hour, (lead, rain_mm) in enumerate(zip(rain.leads_min.tolist(), rain.values, strict=True)):
            water = after_hour(water, rain_mm) if lead else water
            is_known &= ~np.isnan(rain_mm) & (lead == 60 * hour)
            fields.append((lead, np.where(is_known, water.sum(axis=0), np.nan)))
        return Index.of(sources.cells, fields), rain


def model_soil(cycle: Cycle, sources: IndexSources) -> Tanks | None:
    """Advance the tanks to this cycle, and store them. None if the cycle has no analysis of rain."""
    work, listing, base_time, land = sources.work, sources.listing, cycle.base_time, built_in_map().cells
    if not listing.first(products.RAIN_ANALYSES, base_time):
        return None
    prefix = f"grids/tanks/{cycle.scope.name}/"
    entries = work.list(prefix, start_after=prefix + minute_stamp(base_time - _LOOK_BACK))
    stored = {parse_stamp(entry.key.removeprefix(prefix).removesuffix(".npz")): entry.key for entry in entries}
    start = max((time for time in stored if time <= base_time - HOUR), default=None)
    in_step = (grid.base_time for grid in listing.of(products.RAIN_ANALYSES))
    ends = sorted({t for t in in_step if not (base_time - t) % HOUR and (start is None or t - HOUR >= start)})

    time = start or ends[0] - HOUR
    tanks = _unpack(work.get(stored[start])) if start else _dry(time)
    model = tanks.model
    for end in ends:
        if gap := end - HOUR - time:
            model = model.model_copy(update={"gap_min": gap // MINUTE, "gap_ended_at": end - HOUR})
            for _ in range(gap // HOUR):
                tanks = tanks.after(np.full(land.size, np.nan, np.float32))
        [analysis] = read_grids(work, sources.choose(products.RAIN_ANALYSES, end)).values()
        rain_mm = highest_at(analysis.file.patches(), land).astype(np.float32)
        lacking = built_in_map().subdivisions(land[np.isnan(rain_mm) & (tanks.water_mm[0] > 1)])
        holes = {region: hour for region, hour in model.holes.items() if end - hour < 24 * HOUR}
        model = model.model_copy(update={"holes": holes | {built_in_areas().region_of(code): end for code in lacking}})
        tanks, time = tanks.after(rain_mm), end

    arrays: dict[str, ArrayLike] = {
        "gaps": np.diff(land, prepend=0).astype(np.int32),
        "rows": np.vstack([tanks.water_mm, tanks.missing_h]),
        "model": np.bytes_(model.model_dump_json().encode()),
    }
    work.put(f"{prefix}{minute_stamp(base_time)}.npz", write_bundle(arrays))
    return replace(tanks, model=model)


def _dry(time: datetime) -> Tanks:
    rows = np.zeros((len(TANKS) + 1, built_in_map().cells.size), np.float32)
    return Tanks(rows[:-1], rows[-1], SoilModel(started_at=time))


def _unpack(data: bytes) -> Tanks:
    """The stored tanks name their cells, so they outlast a change of the area table. New land starts dry."""
    arrays = read_bundle(data)
    stored = Index.of(np.cumsum(arrays["gaps"], dtype=np.int64), enumerate(arrays["rows"]))
    rows = np.nan_to_num(stored.at(built_in_map().cells))
    return Tanks(rows[:-1], rows[-1], SoilModel.model_validate_json(arrays["model"].item()))
