"""The criterion of record short-time rain: an hour, analysed or at a gauge, at or over the area's threshold."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np

from senjo.grid.area_map import AreaMap
from senjo.grid.areas import AreaLevel
from senjo.grid.cover import BEYOND_THE_RAIN
from senjo.grid.mesh import mesh_code
from senjo.grid.runs import Patch, highest_at
from senjo.hazards.evidence import NEAR, Evidence, Finding
from senjo.hazards.record_rain import ANALYSIS, RECORD_RAIN, Gauge


def judge_record_rain(
    base_time: datetime,
    rain: list[Patch],
    gauges: Mapping[str, Gauge],
    thresholds_mm: Mapping[str, float],
    area_map: AreaMap,
) -> dict[str, Finding]:
    """The thresholds are by region or by subdivision, and a subdivision's own comes first."""
    findings = {}
    for subdivision in area_map.areas[AreaLevel.SUBDIVISION].values():
        if not (threshold := thresholds_mm.get(subdivision.code) or thresholds_mm.get(subdivision.parent)):
            continue
        land = area_map.cells_of(subdivision.code)
        rain_mm, municipalities = highest_at(rain, land), area_map.municipalities_at(land)
        is_known = ~np.isnan(rain_mm)
        is_expected = bool(rain) and subdivision.code not in BEYOND_THE_RAIN
        in_holes = {f"{code:07d}" for code in np.unique(municipalities[~is_known])} if is_expected else set()
        for code in np.unique(municipalities[is_known]):
            is_here = municipalities == code
            cells, values = land[is_here & is_known], rain_mm[is_here & is_known]
            evidence = Evidence(
                level=4,
                met=values.max() >= threshold,
                index="rain",
                cells=int((values >= threshold).sum()),
                mesh=mesh_code(int(cells[values.argmax()])),
                valid_time=base_time,
                value=values.max(),
                threshold=threshold,
            )
            findings[f"{code:07d}"] = Finding(
                kind=RECORD_RAIN if evidence.met else None,
                coverage={"rain": (cells.size, int(is_here.sum()))},
                decided=(ANALYSIS,) if cells.size == is_here.sum() else (),
                evidence=(evidence,) * (evidence.value >= NEAR * threshold),
            )
        for town in gauges.keys() & set(area_map.areas.municipalities_in(subdivision.code)):
            findings[town] = _with_gauge(findings.get(town, Finding()), gauges[town], threshold, base_time)
        for town in in_holes & findings.keys():
            findings[town] = findings[town].model_copy(update={"undecided": True})
    return dict(sorted(findings.items()))


def _with_gauge(finding: Finding, gauge: Gauge, threshold: float, base_time: datetime) -> Finding:
    figures = {"site": f"{gauge.code} {gauge.name}", "value": gauge.mm, "threshold": threshold}
    evidence = Evidence(level=4, met=gauge.mm >= threshold, index="gauge", valid_time=base_time, **figures)
    return Finding(
        kind=RECORD_RAIN if evidence.met else finding.kind,
        coverage=finding.coverage | {"gauge": (1, 1)},
        decided=finding.decided + gauge.whole_in_town,
        undecided=gauge.is_lower_bound and "rain" not in finding.coverage,
        evidence=finding.evidence + (evidence,) * (gauge.mm >= NEAR * threshold),
    )
