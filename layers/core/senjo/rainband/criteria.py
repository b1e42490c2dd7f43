"""Criteria 1 to 4 of JMA's 配信資料に関する技術情報第665号, applied to one cycle's totals."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime

import numpy as np

from senjo.grid.area_map import AreaMap
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Cells, cells_within
from senjo.rainband.bands import MeshBand, find_bands
from senjo.rainband.evidence import AreaEvidence, BandEvidence, EllipseRecord, Judgement, RainbandKind, RiskEvidence
from senjo.rainband.risk import Risk, judge_risk
from senjo.rainband.settings import RainbandSettings, WatchSettings
from senjo.rainband.totals import HeavyRain
from senjo.rainband.watch import near_misses
from senjo.times import MINUTE


def judge(
    base_time: datetime,
    rain_by_lead: Mapping[int, HeavyRain],
    read_risk: Callable[[Cells], Risk],
    area_map: AreaMap,
    settings: RainbandSettings,
    watch: WatchSettings,
) -> tuple[Judgement, dict[MeshBand, BandEvidence]]:
    """Returns the judgement, and its bands with their cells.

    `read_risk` is called once, with the land under all the bands, and not at all if there is none.
    """
    least_km2 = round(settings.area_km2 * (1 - watch.area_margin), 6)
    found = {lead: find_bands(rain, least_km2) for lead, rain in sorted(rain_by_lead.items()) if rain.cells.size}
    largest_km2 = np.zeros(ROWS_5KM * COLS_5KM, np.float32)
    for lead, (_, areas_km2) in found.items():
        cells = rain_by_lead[lead].cells
        largest_km2[cells] = np.maximum(largest_km2[cells], areas_km2)
    leads = {band: lead for lead, (bands, _) in found.items() for band in bands}
    land = {band: area_map.land(cells_within(band.cells)) for band in leads}
    all_land = np.unique(np.concatenate([np.empty(0, np.int64), *land.values()]))
    risk = read_risk(all_land) if settings.require_risk and all_land.size else None

    evidence = {}
    for band, lead in leads.items():
        over = area_map.subdivisions(land[band])
        if not over:
            criterion_4 = RiskEvidence(verdict="no_land")
        elif risk is None:
            criterion_4 = RiskEvidence(verdict="not_required", areas=over, cells=land[band].size)
        else:
            criterion_4 = judge_risk(risk, land[band], lead, area_map, settings)
        evidence[band] = BandEvidence(
            valid_time=base_time + lead * MINUTE,
            lead_min=lead,
            area_km2=band.area_km2,
            axis_ratio=band.axis_ratio,
            peak_mm=band.peak_mm,
            centre_lat=round(band.centre[0], 3),
            centre_lon=round(band.centre[1], 3),
            over=over,
            **shape_verdicts(band.axis_ratio, band.peak_mm, settings),
            risk=criterion_4,
        )
    large = {band: judged for band, judged in evidence.items() if band.area_km2 >= settings.area_km2}
    small = tuple(judged for band, judged in evidence.items() if band not in large and judged.over)
    areas = tuple(passing_areas(large.values(), settings))
    largest_by_area = area_map.highest_by_subdivision(largest_km2.take(area_map.land_5km[0]))
    judgement = Judgement(
        bands=tuple(large.values()),
        areas=areas,
        ellipses=tuple(_ellipses(large, settings)),
        largest_band_km2=max((float(areas_km2.max()) for _, areas_km2 in found.values()), default=0),
        largest_km2_by_area={code: km2 for code, km2 in largest_by_area.items() if km2},
        small_bands=small,
        near_misses=near_misses((*large.values(), *small), areas, settings, watch),
    )
    return judgement, large


def shape_verdicts(axis_ratio: float, peak_mm: float, settings: RainbandSettings) -> dict[str, bool]:
    """Criteria 2 and 3."""
    return {
        "is_linear": axis_ratio >= settings.axis_ratio,
        "has_forecast_peak": peak_mm >= settings.forecast_peak_mm,
        "has_occurrence_peak": peak_mm >= settings.occurrence_peak_mm,
    }


def passing_areas(bands: Iterable[BandEvidence], settings: RainbandSettings) -> Iterator[AreaEvidence]:
    forecast: dict[str, set[int]] = defaultdict(set)
    occurrence: dict[str, set[int]] = defaultdict(set)
    for band in bands:
        for area in band.risk.areas:
            if band.may_be_forecast(settings):
                forecast[area].add(band.lead_min)
            if band.may_occur(settings):
                occurrence[area].add(band.lead_min)
    for area in sorted(forecast.keys() | occurrence.keys()):
        meets = {
            RainbandKind.OCCURRENCE: bool(occurrence[area]),
            # Note ※1 asks for several valid times. Rain that has ended is no forecast (ours).
            RainbandKind.FORECAST: len(forecast[area]) >= settings.forecast_times and max(forecast[area]) > 0,
        }
        yield AreaEvidence(
            area=area,
            forecast_leads_min=tuple(sorted(forecast[area])),
            occurrence_leads_min=tuple(sorted(occurrence[area])),
            meets=tuple(kind for kind in RainbandKind if meets[kind]),
        )


def _ellipses(evidence: Mapping[MeshBand, BandEvidence], settings: RainbandSettings) -> Iterator[EllipseRecord]:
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
