"""Reads the files of criterion 4 at the land cells under a cycle's bands."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from senjo.grid.mesh import Cells, Floats, Mask
from senjo.grid.runs import highest_at
from senjo.grounds import checksum_of
from senjo.jobs.sources.risk_inputs import RiskInputs
from senjo.products import FLOOD
from senjo.rainband.holes import flood_risk_holes, risk_holes
from senjo.rainband.risk import Risk, SoilHour
from senjo.rainband.settings import LEADS_MIN, RainbandSettings
from senjo.rainband.soil import soil_ratio, thresholds_at
from senjo.store.grid_files import GridSource, ReadableGrid
from senjo.store.grid_listing import GridRef
from senjo.times import MINUTE

# A code in the landslide files, not a level of risk.
_NOT_JUDGED = -1


@dataclass(frozen=True)
class RiskReader:
    """Reads one cycle's risk, soil index and thresholds, and only once a band over land needs them."""

    source: GridSource
    inputs: RiskInputs
    base_time: datetime
    settings: RainbandSettings
    checksums: dict[str, str] = field(default_factory=dict)
    """Of the files that it has read so far."""

    def read(self, cells: Cells) -> Risk:
        """Return what is known in these land cells of each kind of risk, of its holes, and of the soil ratios.

        `cells` must be in ascending order. Every array of the result has one value for each of them.
        """
        stored = self._fetch(grid for grids in self.inputs.risks.values() for grid in grids)
        values_by_file = {grid: highest_at(stored[grid].file.patches(), cells) for grid in stored}
        holes = {hazard: _holes(grids, values_by_file, cells) for hazard, grids in self.inputs.risks.items()}
        # A cell that JMA marks as not judged is no hole, so it becomes unknown only after the holes are found.
        for values in values_by_file.values():
            values[values == _NOT_JUDGED] = np.nan

        unknown = np.full(cells.shape, np.nan)
        levels = {}
        for hazard, grids in self.inputs.risks.items():
            # Each cell's highest level in any of this hazard's files. It is NaN only where none of them has a value,
            # since `fmax` passes over NaN. `unknown` is the result if the hazard has no file at all.
            levels[hazard] = np.fmax.reduce([unknown, *(values_by_file[grid] for grid in grids)])

        # The soil index matters only where the landslide risk is high enough.
        purple = levels["landslide"] >= self.settings.risk_level
        soil = []
        if purple.any() and self.inputs.tables:
            for hour in self._soil_hours(cells[purple]):
                # The hour has ratios for the purple cells alone. All the others stay unknown.
                ratios = unknown.copy()
                ratios[purple] = hour.ratios
                soil.append(SoilHour(hour.counts_after_min, ratios))
        return Risk(cells, levels, soil, holes)

    def _soil_hours(self, cells: Cells) -> Iterator[SoilHour]:
        """Yield these cells' soil ratios in the newest soil analysis, and then in each forecast hour after it.

        A cell's threshold is a curve that depends on the hour's rain, so each index is read with the rain of its hour.
        `inputs.soil` pairs each soil file, the analysis first, with its rain file, or with None if that is missing.
        """
        curves = thresholds_at(self.source.tables(self.inputs.tables, cells), cells)
        self._note_checksum_of_tables()
        stored = self._fetch(grid for soil_and_rain in self.inputs.soil for grid in soil_and_rain if grid)
        # The valid time of the last hour that was yielded. If the forecast file is older than the analysis, its first
        # hours may end by this time, and are then skipped.
        covered_until: datetime | None = None
        for soil, rain in self.inputs.soil:
            for valid_time in stored[soil].file.valid_times:
                # The ratios apply to bands at any lead after `starts_min`.
                if valid_time == soil.base_time:
                    starts_min = -math.inf  # The analysis applies at every lead.
                else:
                    lead_min = (valid_time - self.base_time) / MINUTE
                    starts_min = lead_min - 60  # A forecast hour applies from its start.
                is_covered = covered_until is not None and valid_time <= covered_until
                starts_after_last_lead = starts_min >= LEADS_MIN[-1]
                if is_covered or starts_after_last_lead:
                    continue
                covered_until = valid_time
                index = highest_at(stored[soil].file.patches(valid_time), cells)
                rain_mm = highest_at(stored[rain].file.patches(valid_time) if rain else [], cells)
                yield SoilHour(starts_min, soil_ratio(index, rain_mm, curves, self.settings.soil_ratio))

    def _note_checksum_of_tables(self) -> None:
        """Note one checksum for the soil thresholds (別紙2-1), since correcting them can retract a bulletin.

        It covers each table's file name, which is new for each version, and `superseded`: the municipalities in which
        another table has replaced it.
        """
        versions = sorted((table.file_name, table.superseded) for table in self.inputs.tables)
        self.checksums["table_2_1"] = checksum_of(repr(versions).encode())

    def _fetch(self, grids: Iterable[GridRef]) -> Mapping[GridRef, ReadableGrid]:
        """Read these grids, and note their checksums, by which a later judgement can tell that one was corrected."""
        stored = self.source.grids(grids)
        self.checksums.update({name.file_name: grid.file.checksum for name, grid in stored.items()})
        return stored


def _holes(grids: Sequence[GridRef], values: Mapping[GridRef, Floats], cells: Cells) -> Mask:
    """Return which cells lack the value that they usually have, in the newest of one kind's risk files.

    `grids` are that kind's files, oldest first, and `values` holds each file's risk at `cells`. With no files
    the result does not matter: that kind of risk is then unknown in every cell, hole or not.
    """
    newest = [grid for grid in grids if grid.base_time == grids[-1].base_time]
    # A cell is missing only if none of the newest files has a value for it.
    is_missing = np.ones(cells.shape, bool)
    for grid in newest:
        is_missing &= np.isnan(values[grid])
    # Flood risk belongs to rivers, so in a file of that alone a single cell without a value is no hole.
    if all(grid.product == FLOOD.key for grid in newest):
        return flood_risk_holes(cells, is_missing)
    return risk_holes(cells, is_missing)
