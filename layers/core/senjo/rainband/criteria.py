"""Applies criteria 1 to 4 of JMA's 配信資料に関する技術情報第665号 to one cycle's totals."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np

from senjo.checks import Clause
from senjo.grid.area_map import AreaMap, LocatedLand
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Cells, cells_within, distinct
from senjo.rainband.band_checks import criterion_1, enough_valid_times, shape_verdicts, some_time_ahead
from senjo.rainband.bands import FoundBands, MeshBand, find_bands
from senjo.rainband.evidence import (
    AreaEvidence,
    BandEvidence,
    EllipseRecord,
    Judgement,
    RainbandKind,
    RiskEvidence,
    RiskVerdict,
)
from senjo.rainband.risk import Risk, SoilHour, judge_risk
from senjo.rainband.settings import RainbandSettings, WatchSettings
from senjo.rainband.totals import HeavyRain
from senjo.rainband.watch import lowest_near_miss, near_misses
from senjo.times import MINUTE


class JudgedRain(NamedTuple):
    """A cycle's judgement, and the cells of its bands, which the maps need and the report leaves out."""

    judgement: Judgement
    bands: dict[MeshBand, BandEvidence]
    """Those that meet criterion 1."""


def judge(
    base_time: datetime,
    rain_by_lead: Mapping[int, HeavyRain],
    read_risk: Callable[[Cells], Risk],
    area_map: AreaMap,
    settings: RainbandSettings,
    watch: WatchSettings,
) -> JudgedRain:
    """Find the bands at each valid time, and the areas in which they meet the four criteria.

    Those ask for a band's size (1), its shape (2), its peak (3) and the risk under it (4).

    `rain_by_lead` has, for each lead in minutes, the cells whose 3-hour total is high enough for a band. `watch` says
    how narrowly a band must fail to be a near miss. `read_risk` gives the risk in some 1 km cells. It is called once,
    with the land under all the bands, unless there is no such land or the settings turn criterion 4 off.
    """
    # Bands a little too small for criterion 1 are measured too, since they can give an early watch.
    least_km2 = lowest_near_miss(Clause.AREA, settings.area_km2, watch)
    found_by_lead = {}
    lead_of_band = {}
    for lead, rain in sorted(rain_by_lead.items()):
        if rain.cells.size:
            found_by_lead[lead] = find_bands(rain, least_km2)
            for band in found_by_lead[lead].bands:
                lead_of_band[band] = lead
    evidence = _judge_bands(base_time, lead_of_band, read_risk, area_map, settings)

    large = {band: judged for band, judged in evidence.items() if criterion_1(band, settings).is_met}
    # `over` lists the subdivisions that a band lies over, so it is empty for a band at sea.
    small_over_land = tuple(judged for band, judged in evidence.items() if band not in large and judged.over)
    areas = tuple(passing_areas(large.values(), settings))
    judgement = Judgement(
        bands=tuple(large.values()),
        areas=areas,
        ellipses=tuple(_ellipses(large, settings)),
        largest_band_km2=max((float(found.km2_by_cell.max()) for found in found_by_lead.values()), default=0),
        largest_km2_by_area=_largest_km2_by_area(rain_by_lead, found_by_lead, area_map),
        heavy_now_mm_by_area=_highest_mm_by_area(rain_by_lead.get(0), area_map),
        small_bands=small_over_land,
        near_misses=near_misses((*large.values(), *small_over_land), areas, settings, watch),
    )
    return JudgedRain(judgement, large)


def with_other_thresholds(bands: Iterable[BandEvidence], settings: RainbandSettings) -> tuple[BandEvidence, ...]:
    """Return a report's bands as other thresholds would have judged them, so that a replay can compare `settings`.

    Bands that are now too small (criterion 1) are dropped, and the rest get new verdicts on their shape and peak (2 and
    3). Their risk (4) stays as it was judged, since a report does not keep each cell's risk.
    """
    large = [band for band in bands if criterion_1(band, settings).is_met]
    return tuple(band.model_copy(update=shape_verdicts(band, settings)) for band in large)


def passing_areas(bands: Iterable[BandEvidence], settings: RainbandSettings) -> Iterator[AreaEvidence]:
    """Yield each area in which a band meets all four criteria, with the leads at which one does.

    `bands` must all be large enough for criterion 1.
    """
    # By area, these are the leads at which it passes for each kind of bulletin.
    forecast: dict[str, set[int]] = defaultdict(set)
    occurrence: dict[str, set[int]] = defaultdict(set)
    for band in bands:
        # `risk.areas` are those in which the band meets criterion 4.
        for area in band.risk.areas:
            if band.may_be_forecast(settings):
                forecast[area].add(band.lead_min)
            if band.may_occur(settings):
                occurrence[area].add(band.lead_min)
    passing_for_either = forecast.keys() | occurrence.keys()
    for area in sorted(passing_for_either):
        yield AreaEvidence(
            area=area,
            forecast_leads_min=tuple(sorted(forecast[area])),
            occurrence_leads_min=tuple(sorted(occurrence[area])),
            meets=_kinds_met(forecast[area], occurrence[area], settings),
        )


def _kinds_met(
    forecast_leads_min: Collection[int], occurrence_leads_min: Collection[int], settings: RainbandSettings
) -> tuple[RainbandKind, ...]:
    """Return the kinds of bulletin that an area earns, given the leads at which it meets all four criteria of each.

    One lead is enough for an occurrence. A forecast needs several (two by default), of which one must be in the future.
    """
    kinds = []
    if occurrence_leads_min:
        kinds.append(RainbandKind.OCCURRENCE)
    if enough_valid_times(forecast_leads_min, settings).is_met and some_time_ahead(forecast_leads_min).is_met:
        kinds.append(RainbandKind.FORECAST)
    return tuple(kinds)


def _judge_bands(
    base_time: datetime,
    lead_of_band: Mapping[MeshBand, int],
    read_risk: Callable[[Cells], Risk],
    area_map: AreaMap,
    settings: RainbandSettings,
) -> dict[MeshBand, BandEvidence]:
    """Measure each band, and judge its shape, its peak and the risk under it (criteria 2 to 4).

    `lead_of_band` has the bands, each with the lead of the total in which it was found. `read_risk` gives the risk in
    some 1 km cells.
    """
    land_under = _land_under(lead_of_band, area_map)
    cells_by_land = [land.cells for land in set(land_under.values())]
    # This is every land cell under any band, once. The empty array lets `concatenate` work when there is no band.
    all_land = distinct(np.concatenate([np.empty(0, np.int64), *cells_by_land]))
    risk = read_risk(all_land) if settings.require_risk and all_land.size else None

    # A band's risk depends only on its land, and on which hours of the soil water index count at its lead. To save
    # time, bands that are alike in both are judged once.
    judged_risks: dict[tuple[LocatedLand, tuple[SoilHour, ...]], RiskEvidence] = {}
    evidence = {}
    for band, lead in lead_of_band.items():
        land = land_under[band]
        subdivisions = tuple(land.by_subdivision)
        if not subdivisions:
            band_risk = RiskEvidence(verdict=RiskVerdict.NO_LAND)
        elif risk is None:
            # The settings turn criterion 4 off, so every area under the band passes it.
            band_risk = RiskEvidence(verdict=RiskVerdict.NOT_REQUIRED, areas=subdivisions, cells=land.cells.size)
        else:
            land_and_soil = (land, risk.soil_at(lead))
            if land_and_soil not in judged_risks:
                judged_risks[land_and_soil] = judge_risk(risk, land, lead, settings)
            band_risk = judged_risks[land_and_soil]
        lat, lon = band.centre
        evidence[band] = BandEvidence(
            valid_time=base_time + lead * MINUTE,
            lead_min=lead,
            area_km2=band.area_km2,
            axis_ratio=band.axis_ratio,
            peak_mm=band.peak_mm,
            centre_lat=round(lat, 3),
            centre_lon=round(lon, 3),
            over=subdivisions,
            **shape_verdicts(band, settings),
            risk=band_risk,
        )
    return evidence


def _land_under(bands: Iterable[MeshBand], area_map: AreaMap) -> dict[MeshBand, LocatedLand]:
    """Return the 1 km land cells under each band, grouped by subdivision.

    A band that stands still has the same cells at several valid times. Its land is looked up once, and shared.
    """
    by_cells: dict[bytes, LocatedLand] = {}
    by_band = {}
    for band in bands:
        cells_key = band.cells.tobytes()  # An array can't be a dictionary's key, but its bytes can.
        if cells_key not in by_cells:
            cells_1km = cells_within(band.cells)
            by_cells[cells_key] = area_map.locate(area_map.land(cells_1km))
        by_band[band] = by_cells[cells_key]
    return by_band


def _largest_km2_by_area(
    rain_by_lead: Mapping[int, HeavyRain], found_by_lead: Mapping[int, FoundBands], area_map: AreaMap
) -> dict[str, float]:
    """Return the size of the largest band, however small, that lies over each subdivision at any valid time.

    `found_by_lead` has what `find_bands` made of the heavy rain at each lead. A subdivision under no band is left out.
    """
    if not found_by_lead:
        return {}
    # For each 5 km cell, this is the size of the largest band that has covered it so far.
    largest_km2 = np.zeros(ROWS_5KM * COLS_5KM, np.float32)
    for lead, found in found_by_lead.items():
        cells = rain_by_lead[lead].cells
        largest_km2[cells] = np.maximum(largest_km2[cells], found.km2_by_cell)
    largest_km2_on_land = largest_km2.take(area_map.land_5km.cells)
    by_area = area_map.highest_by_subdivision(largest_km2_on_land)
    return {area: km2 for area, km2 in by_area.items() if km2 > 0}


def _highest_mm_by_area(rain: HeavyRain | None, area_map: AreaMap) -> dict[str, float]:
    """Return each subdivision's highest total in one valid time's heavy rain. A subdivision with none is left out."""
    if rain is None or not rain.cells.size:
        return {}
    totals_mm = np.zeros(ROWS_5KM * COLS_5KM, np.float32)
    totals_mm[rain.cells] = rain.totals_mm
    by_area = area_map.highest_by_subdivision(totals_mm.take(area_map.land_5km.cells))
    return {area: mm for area, mm in by_area.items() if mm > 0}


def _ellipses(evidence: Mapping[MeshBand, BandEvidence], settings: RainbandSettings) -> Iterator[EllipseRecord]:
    """Yield the ellipse of each band that meets all four criteria of an occurrence.

    `evidence` has the bands in order of valid time, each with how it was judged. One storm may give a band at several
    valid times, and a map need draw it only once. So an ellipse is marked `is_first` only if its band shares no cell
    with that of an earlier ellipse.
    """
    cells_so_far: set[int] = set()
    for band, judged in evidence.items():
        meets_criterion_4 = bool(judged.risk.areas)
        if judged.may_occur(settings) and meets_criterion_4:
            cells = band.cells.tolist()
            yield EllipseRecord(
                valid_time=judged.valid_time,
                areas=judged.risk.areas,
                is_first=cells_so_far.isdisjoint(cells),
                ellipse=band.ellipse(),
            )
            cells_so_far.update(cells)
