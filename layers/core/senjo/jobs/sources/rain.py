"""Chooses and reads the hours of rain that one cycle of the rainband draws on."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np

from senjo import products
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Mask, Window
from senjo.rainband.means import Rain
from senjo.rainband.settings import LEADS_MIN
from senjo.rainband.totals import Hour, hour_weights, three_hour_total
from senjo.reports.inputs_used import Input, Inputs, StandIn
from senjo.store.grid_listing import GridListing, GridRef
from senjo.store.grids import GridSource
from senjo.times import CYCLE, MINUTE

_ANALYSED_HOURS = sorted({end for lead in LEADS_MIN for end in hour_weights(lead) if end <= 0})
_FORECAST = 60


@dataclass(frozen=True)
class CycleRain:
    """A cycle's hours of rain, by their ends in minutes from its base time."""

    hours: dict[int, Hour]
    inputs: Inputs
    replaced: frozenset[int]
    windows: frozenset[Window]
    """The rectangles of the mesh that its files hold."""
    checksums: dict[str, str]

    @classmethod
    def read(cls, listing: GridListing, base_time: datetime, shelf: GridSource) -> Self:
        chosen, inputs = _choose_rain(listing, base_time)
        grids = shelf.grids(chosen.values())
        hours = {min(end, 0) + ahead: hour for end, grid in chosen.items() for ahead, hour in grids[grid].rain.items()}
        replaced = frozenset((each.missing - base_time) // MINUTE for each in inputs.stand_ins)
        # An hour of radar comes from no one file, and has the whole mesh.
        windows = frozenset(window for grid in grids.values() for window in grid.file.windows or [Window()])
        checksums = {name.file_name: grids[name].file.checksum for name in chosen.values()}
        return cls(hours, inputs, replaced, windows, checksums)

    def lacks(self, lead_min: int) -> list[int]:
        """One stand-in will do, but not beside another loss."""
        lost = [end for end in hour_weights(lead_min) if end not in self.hours or end in self.replaced]
        return [] if len(lost) == 1 and lost[0] in self.replaced else lost

    def missing_in(self, leads_min: Collection[int]) -> Mask:
        """Return the 5 km cells that lack a total at any of these leads."""
        if any(map(self.lacks, leads_min)):
            return np.ones((ROWS_5KM, COLS_5KM), bool)
        is_valid = np.ones((ROWS_5KM, COLS_5KM), bool)
        for end in {end for lead in leads_min for end in hour_weights(lead)}:
            is_valid &= self.hours[end].is_valid
        return ~is_valid

    def whole_total(self, lead_min: int) -> Rain | None:
        return (
            None if self.lacks(lead_min) else three_hour_total({end: h.mm for end, h in self.hours.items()}, lead_min)
        )


def _choose_rain(listing: GridListing, base_time: datetime) -> tuple[dict[int, GridRef], Inputs]:
    """The analysis for each hour's end, in minutes from the base time, and under `_FORECAST` the forecast."""
    chosen, missing = {}, []
    for end in (*_ANALYSED_HOURS, _FORECAST):
        choices = products.RAIN_FORECASTS if end == _FORECAST else products.RAIN_ANALYSES
        time = base_time + min(end, 0) * MINUTE
        if grid := listing.first(choices, time):
            chosen[end] = grid
        else:
            missing.append(Input(product=choices[0].key, base_time=time))

    # A neighbour covers 50 of a lost hour's 60 minutes. It stands in where a total lacks no other analysis (ours).
    lost_by_lead = ([end for end in hour_weights(lead) if end <= 0 and end not in chosen] for lead in LEADS_MIN)
    stand_ins = []
    for end in sorted({lost[0] for lost in lost_by_lead if len(lost) == 1}):
        time = base_time + end * MINUTE
        neighbours = (listing.first(products.RAIN_ANALYSES, time + step) for step in (-CYCLE, CYCLE))
        if grid := next(filter(None, neighbours), None):
            chosen[end] = grid
            stand_ins.append(StandIn(missing=time, replaced_by=grid.base_time))
    used = tuple(grid.as_input() for grid in chosen.values())
    return chosen, Inputs(used=used, missing=tuple(missing), stand_ins=tuple(stand_ins))
