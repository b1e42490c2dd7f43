"""The first half of the rainband's judge: a cycle's 23 three-hour totals, and where they are missing."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np

from senjo.grid.area_map import built_in_map
from senjo.grid.cover import areas_outside, subdivisions_largely_marked, subdivisions_marked, usual_rain_land
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Mask
from senjo.jobs.sources.rain import CycleRain
from senjo.jobs.sources.risk_inputs import RiskInputs
from senjo.rainband.band_checks import counted_leads_min
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.settings import LEADS_MIN, RainbandSettings
from senjo.rainband.totals import HeavyRain, Total, total_at
from senjo.reports.inputs_used import Inputs
from senjo.reports.rainband_report import RainSummary, ValidTime
from senjo.store.bundle import read_bundle, write_bundle
from senjo.store.grid_files import GridSource
from senjo.store.grid_listing import GridListing
from senjo.store.tables.keys import TableRef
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
        """Return the totals as the bytes of one file of named arrays (a bundle), which `unpack` reads.

        All leads share three arrays, because each array of a bundle costs a millisecond.
        """
        rains = self.rain_by_lead.values()
        leads = np.array(list(self.rain_by_lead), int)
        return write_bundle(
            {
                "summary": np.bytes_(self.summary.model_dump_json().encode()),
                "risk_inputs": np.bytes_(self.risk_inputs.model_dump_json().encode()),
                "masks": np.packbits(self.masks),
                # One entry for each cell of heavy rain: its lead, its cell and its total. The empty arrays are
                # there because `concatenate` refuses an empty list.
                "leads": np.repeat(leads, [rain.cells.size for rain in rains]),
                "cells": np.concatenate([np.empty(0, np.int64), *(rain.cells for rain in rains)]),
                "mm": np.concatenate([np.empty(0), *(rain.totals_mm for rain in rains)]),
            }
        )

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """Read what `pack` wrote. A lead without heavy rain is left out."""
        arrays = read_bundle(data)
        # These three have one entry for each cell of heavy rain at each lead. `arrays[...]` unpacks the array anew
        # every time, so it is kept out of the loop.
        leads = arrays["leads"]
        cells = arrays["cells"]
        totals_mm = arrays["mm"]
        rain_by_lead = {}
        for lead in LEADS_MIN:
            is_of_lead = leads == lead
            if is_of_lead.any():
                rain_by_lead[lead] = HeavyRain(cells[is_of_lead], totals_mm[is_of_lead])
        # One bit for each cell becomes one grid of booleans for each field of `Masks`, in their order.
        masks = np.unpackbits(arrays["masks"]).view(bool).reshape(-1, ROWS_5KM, COLS_5KM)
        return cls(
            summary=RainSummary.model_validate_json(arrays["summary"].item()),
            risk_inputs=RiskInputs.model_validate_json(arrays["risk_inputs"].item()),
            rain_by_lead=rain_by_lead,
            masks=Masks(*masks),
        )


def add_up(
    base_time: datetime,
    listing: GridListing,
    tables: list[TableRef],
    source: GridSource,
    settings: RainbandSettings,
    now: datetime,
) -> Totals:
    """Add up a cycle's rain at each valid time, note where it is missing, and choose the files for criterion 4.

    `listing` says which grids are stored, and `source` reads them. `tables` are the soil thresholds in force.
    """
    rain = CycleRain.read(listing, base_time, source, settings.cell_rain)
    if settings.require_risk:
        risk_inputs = RiskInputs.choose(listing, tables, base_time, settings)
    else:
        risk_inputs = RiskInputs(is_required=False)
    # Mark the land that should have rain data. A feed may be cut to a part of Japan, so that depends on `windows`, the
    # rectangles that its files hold.
    should_have_data = usual_rain_land(rain.windows)

    totals = {}
    valid_times = []
    for lead in LEADS_MIN:
        missing_hours = rain.lacks(lead)
        total = None if missing_hours else total_at(rain.hours, lead, settings.rain_mm)
        if total:
            totals[lead] = total
            valid_times.append(_judged_time(base_time, lead, total, should_have_data))
        else:
            valid_times.append(_unjudged_time(base_time, lead, missing_hours))

    masks = _masks(rain, totals, should_have_data, settings)
    land = built_in_map().land_5km.cells
    # These arrays, like `should_have_data`, have one value for each 5 km cell that has land.
    lacks_a_total = masks.missing.take(land)
    is_hole = lacks_a_total & should_have_data
    # The subdivisions with any hole are found first, so that only those need be measured for a large one.
    areas_with_any_hole = subdivisions_marked(is_hole)
    # Each cell's highest total at any lead. `fmax` passes over NaN.
    highest_mm = np.full(land.size, np.nan, np.float32)
    for total in totals.values():
        highest_mm = np.fmax(highest_mm, total.land_mm)

    summary = RainSummary(
        base_time=base_time,
        judged_at=now,
        inputs=_all_inputs(rain.inputs, risk_inputs),
        checksums=rain.checksums,
        valid_times=tuple(valid_times),
        areas_lacking_rain=subdivisions_marked(lacks_a_total),
        areas_in_holes=subdivisions_largely_marked(is_hole, areas_with_any_hole),
        areas_outside_feed=areas_outside(rain.windows),
        highest_mm_by_area=built_in_map().highest_by_subdivision(highest_mm),
    )
    heavy_rain_by_lead = {lead: total.heavy for lead, total in totals.items()}
    return Totals(summary, risk_inputs, heavy_rain_by_lead, masks)


def _all_inputs(rain_inputs: Inputs, risk_inputs: RiskInputs) -> Inputs:
    """Return the report's account of the files used and missing, for the rain and for criterion 4 together."""
    return Inputs(
        # `dict.fromkeys` drops repeats and keeps the order.
        used=tuple(dict.fromkeys((*rain_inputs.used, *risk_inputs.used))),
        missing=tuple(dict.fromkeys(rain_inputs.missing + risk_inputs.missing)),
        stand_ins=rain_inputs.stand_ins,
        sources=rain_inputs.sources,
        own_files=rain_inputs.own_files,
    )


def _judged_time(base_time: datetime, lead_min: int, total: Total, should_have_data: Mask) -> ValidTime:
    """Return the report's entry for a valid time that has a total: its peak, and how much land has and lacks rain data.

    `should_have_data` has one value for each 5 km cell with land, and marks those that the feed normally covers.
    """
    is_lost = should_have_data & np.isnan(total.land_mm)
    return ValidTime(
        valid_time=base_time + lead_min * MINUTE,
        lead_min=lead_min,
        judged=True,
        highest_mm=total.highest_mm,
        land_cells=total.land_cells,
        # How many 1 km land cells lie in the 5 km cells that should have a total and have none.
        lost_land_cells=built_in_map().land_5km.land_cells[is_lost].sum(),
    )


def _unjudged_time(base_time: datetime, lead_min: int, lacking_ends_min: list[int]) -> ValidTime:
    """Return the report's entry for a valid time that has no total, because some hours of rain are missing.

    `lacking_ends_min` gives each such hour by its end, in minutes from the base time: -60 ended an hour before it.
    """
    lacks = tuple(base_time + end * MINUTE for end in lacking_ends_min)
    return ValidTime(valid_time=base_time + lead_min * MINUTE, lead_min=lead_min, judged=False, lacks=lacks)


def _masks(
    rain: CycleRain, judged_leads_min: Collection[int], should_have_data: Mask, settings: RainbandSettings
) -> Masks:
    """Mark on the whole 5 km mesh where rain data should be, and where totals are missing.

    `judged_leads_min` are the leads that have a total. `should_have_data` has one value for each 5 km cell with land.
    """
    usual_land = np.zeros((ROWS_5KM, COLS_5KM), bool)
    usual_land.put(built_in_map().land_5km.cells[should_have_data], True)
    leads_from_now_min = [lead for lead in LEADS_MIN if lead >= 0]
    counted_for_occurrence = counted_leads_min(RainbandKind.OCCURRENCE, settings)
    occurrence_leads_min = [lead for lead in LEADS_MIN if lead in counted_for_occurrence]
    return Masks(
        usual_land,
        missing=rain.missing_in(judged_leads_min),
        missing_ahead=rain.missing_in(leads_from_now_min),
        missing_soon=rain.missing_in(occurrence_leads_min),
    )
