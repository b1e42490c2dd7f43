"""The criterion of record short-time rain: an hour, analysed or at a gauge, at or over the area's threshold."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from senjo.grid.area_map import AreaMap
from senjo.grid.areas import AreaLevel
from senjo.grid.cover import BEYOND_THE_RAIN
from senjo.grid.mesh import Cells, Floats, mesh_code
from senjo.grid.runs import Patch, highest_at
from senjo.grounds import ANALYSIS, RainSource
from senjo.hazards.coverage import Coverage, IndexName, Source
from senjo.hazards.evidence import NEAR, Evidence, Finding, GaugeLabel
from senjo.hazards.record_rain import RECORD_RAIN, Gauge

_LEVEL = 4
_ANALYSED = Source(IndexName.RAIN)
_GAUGED = Source(IndexName.GAUGE)


def judge_record_rain(
    base_time: datetime,
    rain: list[Patch],
    gauges: Mapping[str, Gauge],
    thresholds_mm: Mapping[str, float],
    area_map: AreaMap,
) -> dict[str, Finding]:
    """Compare each municipality's heaviest hour with its threshold, and return the findings by municipality.

    `rain` is the analysed hour, and is empty if there is none. `gauges` has each municipality's wettest gauge.
    `thresholds_mm` is by the code of a subdivision or a region.

    A municipality gets no finding, and so counts as not judged, if it has no threshold, or neither an analysed value
    nor a gauge. A finding is marked as undecided if the analysis has a hole there, which could hide record rain.
    """
    findings: dict[str, Finding] = {}
    for subdivision in area_map.areas[AreaLevel.SUBDIVISION].values():
        # A subdivision with no threshold of its own takes its region's.
        threshold = thresholds_mm.get(subdivision.code) or thresholds_mm.get(subdivision.parent)
        if threshold:
            findings |= _judge_subdivision(subdivision.code, threshold, base_time, rain, gauges, area_map)
    return dict(sorted(findings.items()))


def _judge_subdivision(
    subdivision: str,
    threshold: float,
    base_time: datetime,
    rain: list[Patch],
    gauges: Mapping[str, Gauge],
    area_map: AreaMap,
) -> dict[str, Finding]:
    """Judge record rain in the municipalities of one subdivision, and return the findings by municipality.

    The analysed hour (`rain`) is judged first. Each municipality's wettest gauge, from `gauges`, is then added. Last, a
    finding is marked as undecided if the analysis has a hole in its municipality.
    """
    land = area_map.cells_of(subdivision)
    rain_mm = highest_at(rain, land)
    town_of_cell = area_map.municipalities_at(land)
    is_known = ~np.isnan(rain_mm)

    findings: dict[str, Finding] = {}
    for town in _town_codes(town_of_cell[is_known]):
        is_in_town = town_of_cell == int(town)
        findings[town] = _from_analysis(land[is_in_town], rain_mm[is_in_town], threshold, base_time)

    towns_with_a_gauge = gauges.keys() & set(area_map.areas.municipalities_in(subdivision))
    for town in towns_with_a_gauge:
        findings[town] = _with_gauge(findings.get(town, Finding()), gauges[town], threshold, base_time)

    # A cell without a value is a hole only if there is an analysis, and JMA's analyses reach this subdivision.
    if rain and subdivision not in BEYOND_THE_RAIN:
        towns_with_a_hole = _town_codes(town_of_cell[~is_known])
        for town in towns_with_a_hole & findings.keys():
            findings[town] = findings[town].model_copy(update={"undecided": True})
    return findings


def _town_codes(numbers: NDArray[np.int32]) -> set[str]:
    """Turn the area map's numbers for municipalities into their seven-digit codes: 121400 becomes "0121400"."""
    return {f"{number:07d}" for number in np.unique(numbers)}


def _from_analysis(cells: Cells, rain_mm: Floats, threshold: float, base_time: datetime) -> Finding:
    """Judge one municipality on the analysed hour's rain in its wettest cell.

    `rain_mm` has a value for each of its `cells`. NaN is unknown, and at least one must be known.
    """
    is_known = ~np.isnan(rain_mm)
    known_mm = rain_mm[is_known]
    wettest_cell = cells[is_known][known_mm.argmax()]
    evidence = Evidence(
        level=_LEVEL,
        met=known_mm.max() >= threshold,
        index=IndexName.RAIN,
        cells=int(np.count_nonzero(known_mm >= threshold)),
        mesh=mesh_code(int(wettest_cell)),
        valid_time=base_time,
        value=known_mm.max(),
        threshold=threshold,
    )
    coverage = Coverage(known=known_mm.size, rows=cells.size)
    return Finding(
        kind=RECORD_RAIN if evidence.met else None,
        coverage={_ANALYSED: coverage},
        # `decided` lists the sources with no gap. Only those can disprove a naming when a file is corrected.
        decided=() if coverage.lacking else (ANALYSIS,),
        evidence=_kept_if_near_threshold(evidence),
    )


def _with_gauge(finding: Finding, gauge: Gauge, threshold: float, base_time: datetime) -> Finding:
    """Return a municipality's finding with its wettest gauge added. `finding` is what the analysed rain has shown."""
    evidence = Evidence(
        level=_LEVEL,
        met=gauge.mm >= threshold,
        index=IndexName.GAUGE,
        site=GaugeLabel(gauge.code, gauge.name),
        valid_time=base_time,
        value=gauge.mm,
        threshold=threshold,
    )
    # `decided` gets every gauge in the municipality that measured the whole hour, and not just the wettest. A corrected
    # file may lower the gauge on which a bulletin rested, and the bulletin is retracted only if that gauge is listed.
    complete_gauges = tuple(RainSource(gauge=code) for code in gauge.whole_in_town)
    return Finding(
        kind=RECORD_RAIN if evidence.met else finding.kind,
        coverage=finding.coverage | {_GAUGED: Coverage(known=1, rows=1)},
        decided=finding.decided + complete_gauges,
        # `is_lower_bound` is set if any of the municipality's gauges, not just this one, missed part of the hour. With
        # no analysis, that gap could hide record rain.
        undecided=gauge.is_lower_bound and _ANALYSED not in finding.coverage,
        evidence=finding.evidence + _kept_if_near_threshold(evidence),
    )


def _kept_if_near_threshold(evidence: Evidence) -> tuple[Evidence, ...]:
    """Return a tuple of just this evidence if its value is near its threshold or over it, or else an empty one."""
    return (evidence,) if evidence.value >= NEAR * evidence.threshold else ()
