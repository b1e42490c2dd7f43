"""The first half of the rainband's judge: a cycle's 23 three-hour totals, and where they are missing."""

from dataclasses import dataclass
from datetime import datetime
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from senjo.grid.area_map import built_in_map
from senjo.grid.cover import areas_outside, areas_touching, largely_under, usual_rain_land
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Mask
from senjo.jobs.sources.rain import CycleRain
from senjo.rainband.settings import LEADS_MIN, RainbandSettings
from senjo.rainband.totals import HeavyRain, total_at
from senjo.reports.inputs_used import Inputs
from senjo.reports.rainband_report import RainSummary, ValidTime
from senjo.store.bundle import read_bundle, write_bundle
from senjo.store.grid_listing import GridListing, RiskInputs, TableRef
from senjo.store.grids import GridSource
from senjo.times import MINUTE


class Masks(NamedTuple):
    """Where a cycle's rain is and should be. Each is of the whole 5 km mesh."""

    usual_land: Mask
    """The land that the cycle's files should cover."""
    missing: Mask
    """The cells that lack some judged total."""
    missing_ahead: Mask
    """The cells that lack some total from now on, judged or not."""
    missing_soon: Mask
    """The cells that lack some total that counts for an occurrence."""


@dataclass(frozen=True)
class Totals:
    """What Detect gets. Only cells at or over the threshold are kept, so on a dry day it is a few kilobytes."""

    summary: RainSummary
    risk_inputs: RiskInputs
    rain_by_lead: dict[int, HeavyRain]
    masks: Masks

    def pack(self) -> bytes:
        """The leads are joined, because each array of a bundle costs a millisecond."""
        records, rains = {"summary": self.summary, "risk_inputs": self.risk_inputs}, self.rain_by_lead.values()
        return write_bundle(
            {name: np.bytes_(record.model_dump_json().encode()) for name, record in records.items()}
            | {
                "masks": np.packbits(self.masks),
                "leads": np.repeat(np.array(list(self.rain_by_lead), int), [rain.cells.size for rain in rains]),
                "cells": np.concatenate([np.empty(0, np.int64), *(rain.cells for rain in rains)]),
                "mm": np.concatenate([np.empty(0), *(rain.totals_mm for rain in rains)]),
            }
        )

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        arrays = read_bundle(data)
        leads, cells, mm = arrays["leads"], arrays["cells"], arrays["mm"]
        return cls(
            RainSummary.model_validate_json(arrays["summary"].item()),
            RiskInputs.model_validate_json(arrays["risk_inputs"].item()),
            {lead: HeavyRain(cells[here], mm[here]) for lead in LEADS_MIN if (here := leads == lead).any()},
            Masks(*np.unpackbits(arrays["masks"]).view(bool).reshape(-1, ROWS_5KM, COLS_5KM)),
        )


def add_up(
    base_time: datetime,
    listing: GridListing,
    tables: list[TableRef],
    shelf: GridSource,
    settings: RainbandSettings,
    now: datetime,
) -> Totals:
    rain, area_map = CycleRain.read(listing, base_time, shelf), built_in_map()
    risk_inputs = RiskInputs.choose(listing, tables, base_time, settings) if settings.require_risk else RiskInputs()
    lacking = {lead: rain.lacks(lead) for lead in LEADS_MIN}
    found = {lead: total_at(rain.hours, lead, settings.rain_mm) for lead in LEADS_MIN if not lacking[lead]}
    totals = {lead: total for lead, total in found.items() if total}
    land, weights = area_map.land_5km
    nowhere = np.full(land.size, np.nan, np.float32)
    is_usual = usual_rain_land(rain.windows)

    def valid_time(lead: int) -> ValidTime:
        time, lacks = base_time + lead * MINUTE, tuple(base_time + end * MINUTE for end in lacking[lead])
        if not (total := totals.get(lead)):
            return ValidTime(valid_time=time, lead_min=lead, judged=False, lacks=lacks)
        return ValidTime(
            valid_time=time,
            lead_min=lead,
            judged=True,
            highest_mm=total.highest_mm,
            land_cells=total.land_cells,
            lost_land_cells=weights @ (is_usual & np.isnan(total.land_mm)),
        )

    on_land = [total.land_mm for total in totals.values()]
    usual_land = np.zeros((ROWS_5KM, COLS_5KM), bool)
    usual_land.flat[land] = is_usual
    masks = Masks(
        usual_land,
        missing=rain.missing_in(totals),
        missing_ahead=rain.missing_in([lead for lead in LEADS_MIN if lead >= 0]),
        missing_soon=rain.missing_in([lead for lead in LEADS_MIN if 0 <= lead <= settings.occurrence_lead_min]),
    )
    is_lacking = masks.missing.take(land)
    is_hole = is_lacking & is_usual
    summary = RainSummary(
        base_time=base_time,
        judged_at=now,
        inputs=Inputs(
            used=tuple(dict.fromkeys((*rain.inputs.used, *risk_inputs.used))),
            missing=tuple(dict.fromkeys(rain.inputs.missing + risk_inputs.missing)),
            stand_ins=rain.inputs.stand_ins,
        ),
        checksums=rain.checksums,
        valid_times=tuple(map(valid_time, LEADS_MIN)),
        areas_lacking_rain=areas_touching(is_lacking),
        areas_in_holes=largely_under(is_hole, areas_touching(is_hole)),
        areas_outside_feed=areas_outside(rain.windows),
        highest_mm_by_area=area_map.highest_by_subdivision(reduce(np.fmax, on_land, nowhere)),
    )
    return Totals(summary, risk_inputs, {lead: total.heavy for lead, total in totals.items()}, masks)
