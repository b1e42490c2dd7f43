"""Judges record short-time rain, from one analysis and the gauges of the same hour."""

from datetime import datetime

from senjo import products
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import built_in_areas
from senjo.grounds import checksum_of
from senjo.hazards.heaviest_hour import judge_record_rain
from senjo.hazards.record_rain import RECORD_RAIN
from senjo.jobs.events import Cycle
from senjo.reports.assessment import Assessment, areas_not_judged
from senjo.reports.inputs_used import Input, Inputs
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.grid_files import read_grids
from senjo.store.grid_listing import GridListing
from senjo.store.weather.sources import WeatherSources


def judge(cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> dict[str, Assessment]:
    """Compare each municipality's heaviest hour with its threshold, and return the assessment of record rain.

    The hour is the one that ends at the base time, in the analysis and at the AMeDAS gauges. `work` is the bucket that
    holds them.
    """
    # Take the best analysis that is stored for the base time: the fast one, else the regular one.
    analysis = GridListing.read(work, cycle.scope, cycle.base_time).first(products.RAIN_ANALYSES, cycle.base_time)
    sources = WeatherSources(work, cycle.scope, cycle.base_time)
    thresholds = _thresholds_mm(sources, settings)

    # A later judgement of this cycle tells by the checksums whether a file has been corrected.
    checksums = {"thresholds": checksum_of(repr(sorted(thresholds.items())).encode())}
    used = []
    missing = []
    rain = []
    if analysis:
        file = read_grids(work, [analysis])[analysis].file
        rain = file.patches()
        checksums[analysis.file_name] = file.checksum
        used.append(analysis.as_input())
    else:
        missing.append(Input(product=products.RAIN.key, base_time=cycle.base_time))
    # This is each municipality's wettest gauge. Gauges are optional, so their absence is not listed in `missing`.
    gauges = sources.gauges()
    if gauges:
        checksums[products.AMEDAS] = checksum_of(repr(gauges).encode())
        used.append(Input(product=products.AMEDAS, base_time=cycle.base_time))

    findings = judge_record_rain(cycle.base_time, rain, gauges, thresholds, built_in_map())
    assessment = Assessment(
        judged_at=now,
        inputs=Inputs(used=tuple(used), missing=tuple(missing)),
        checksums=checksums,
        not_judged=areas_not_judged(findings, built_in_areas()),
        areas=findings,
    )
    return {RECORD_RAIN: assessment}


def _thresholds_mm(sources: WeatherSources, settings: Settings) -> dict[str, float]:
    """Return the thresholds of record rain, by the code of a region or a subdivision.

    Each region has that of its criteria file, unless the settings give one. Only the settings can give a subdivision's.
    """
    from_criteria = {}
    for region, criteria in sources.criteria.items():
        if criteria.record_rain_mm:
            from_criteria[region] = criteria.record_rain_mm
    return from_criteria | settings.record_rain_mm
