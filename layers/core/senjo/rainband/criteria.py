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
from senjo.rainband.watch import least_watched, near_misses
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
    """Find the bands at each valid time, and the areas in which they meet the criteria.

    `read_risk` is called once, with the land under all the bands, and not at all if there is none.
    """
    least_km2 = least_watched(Clause.AREA, settings.area_km2, watch)
    found = {lead: find_bands(rain, least_km2) for lead, rain in sorted(rain_by_lead.items()) if rain.cells.size}
    leads_min = {band: lead for lead, each in found.items() for band in each.bands}
    evidence = _evidence(base_time, leads_min, read_risk, area_map, settings)

    large = {band: judged for band, judged in evidence.items() if criterion_1(band, settings).is_met}
    small = tuple(judged for band, judged in evidence.items() if band not in large and judged.over)
    areas = tuple(passing_areas(large.values(), settings))
    judgement = Judgement(
        bands=tuple(large.values()),
        areas=areas,
        ellipses=tuple(_ellipses(large, settings)),
        largest_band_km2=max((float(each.km2_by_cell.max()) for each in found.values()), default=0),
        largest_km2_by_area=_largest_km2_by_area(rain_by_lead, found, area_map),
        small_bands=small,
        near_misses=near_misses((*large.values(), *small), areas, settings, watch),
    )
    return JudgedRain(judgement, large)


def judge_again(bands: Iterable[BandEvidence], settings: RainbandSettings) -> tuple[BandEvidence, ...]:
    """Return a report's bands as other thresholds for criteria 1 to 3 would have left them."""
    large = [band for band in bands if criterion_1(band, settings).is_met]
    return tuple(band.model_copy(update=shape_verdicts(band, settings)) for band in large)


def passing_areas(bands: Iterable[BandEvidence], settings: RainbandSettings) -> Iterator[AreaEvidence]:
    """Yield each area in which a band meets all four criteria, with the leads at which one does."""
    forecast: dict[str, set[int]] = defaultdict(set)
    occurrence: dict[str, set[int]] = defaultdict(set)
    for band in bands:
        for area in band.risk.areas:
            if band.may_be_forecast(settings):
                forecast[area].add(band.lead_min)
            if band.may_occur(settings):
                occurrence[area].add(band.lead_min)
    for area in sorted(forecast.keys() | occurrence.keys()):
        yield AreaEvidence(
            area=area,
            forecast_leads_min=tuple(sorted(forecast[area])),
            occurrence_leads_min=tuple(sorted(occurrence[area])),
            meets=_kinds_met(forecast[area], occurrence[area], settings),
        )


def _kinds_met(
    forecast_leads_min: Collection[int], occurrence_leads_min: Collection[int], settings: RainbandSettings
) -> tuple[RainbandKind, ...]:
    """Return the kinds of bulletin that an area meets by passing at these leads."""
    kinds = []
    if occurrence_leads_min:
        kinds.append(RainbandKind.OCCURRENCE)
    if enough_valid_times(forecast_leads_min, settings).is_met and some_time_ahead(forecast_leads_min).is_met:
        kinds.append(RainbandKind.FORECAST)
    return tuple(kinds)


def _evidence(
    base_time: datetime,
    leads_min: Mapping[MeshBand, int],
    read_risk: Callable[[Cells], Risk],
    area_map: AreaMap,
    settings: RainbandSettings,
) -> dict[MeshBand, BandEvidence]:
    """Measure each band, and judge it on criteria 2 to 4.

    `leads_min` has the bands, each with the lead of the total in which it was found.
    """
    land_under = _land_under(leads_min, area_map)
    # This is every land cell under any band, once. The empty array lets `concatenate` work when there is no band.
    all_land = distinct(np.concatenate([np.empty(0, np.int64), *(land.cells for land in set(land_under.values()))]))
    risk = read_risk(all_land) if settings.require_risk and all_land.size else None

    # Criterion 4 is judged once for all the valid times that have the same land and the same hours of soil.
    judged_risks: dict[tuple[LocatedLand, tuple[SoilHour, ...]], RiskEvidence] = {}
    evidence = {}
    for band, lead in leads_min.items():
        land = land_under[band]
        over = tuple(land.by_subdivision)
        if not over:
            band_risk = RiskEvidence(verdict=RiskVerdict.NO_LAND)
        elif risk is None:
            band_risk = RiskEvidence(verdict=RiskVerdict.NOT_REQUIRED, areas=over, cells=land.cells.size)
        else:
            case = (land, risk.soil_at(lead))
            if case not in judged_risks:
                judged_risks[case] = judge_risk(risk, land, lead, settings)
            band_risk = judged_risks[case]
        lat, lon = band.centre
        evidence[band] = BandEvidence(
            valid_time=base_time + lead * MINUTE,
            lead_min=lead,
            area_km2=band.area_km2,
            axis_ratio=band.axis_ratio,
            peak_mm=band.peak_mm,
            centre_lat=round(lat, 3),
            centre_lon=round(lon, 3),
            over=over,
            **shape_verdicts(band, settings),
            risk=band_risk,
        )
    return evidence


def _land_under(bands: Iterable[MeshBand], area_map: AreaMap) -> dict[MeshBand, LocatedLand]:
    """Return the land under each band. A band that stands still has the same at each of its valid times."""
    by_cells: dict[bytes, LocatedLand] = {}
    by_band = {}
    for band in bands:
        cells = band.cells.tobytes()
        if cells not in by_cells:
            by_cells[cells] = area_map.locate(area_map.land(cells_within(band.cells)))
        by_band[band] = by_cells[cells]
    return by_band


def _largest_km2_by_area(
    rain_by_lead: Mapping[int, HeavyRain], found: Mapping[int, FoundBands], area_map: AreaMap
) -> dict[str, float]:
    """Return the size of the largest band, however small, that lies over each area at any valid time."""
    if not found:
        return {}
    largest_km2 = np.zeros(ROWS_5KM * COLS_5KM, np.float32)
    for lead, each in found.items():
        cells = rain_by_lead[lead].cells
        largest_km2[cells] = np.maximum(largest_km2[cells], each.km2_by_cell)
    by_area = area_map.highest_by_subdivision(largest_km2.take(area_map.land_5km.cells))
    return {area: km2 for area, km2 in by_area.items() if km2}


def _ellipses(evidence: Mapping[MeshBand, BandEvidence], settings: RainbandSettings) -> Iterator[EllipseRecord]:
    """Yield the ellipse of each band that gives an occurrence."""
    # Bands come in order of valid time, and those of one valid time share no cell.
    recorded: set[int] = set()
    for band, judged in evidence.items():
        if judged.may_occur(settings) and judged.risk.areas:
            cells = band.cells.tolist()
            yield EllipseRecord(
                valid_time=judged.valid_time,
                areas=judged.risk.areas,
                is_first=recorded.isdisjoint(cells),
                ellipse=band.ellipse(),
            )
            recorded.update(cells)
