"""Assess: judge one cycle of the warnings other than the rainband."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime

from senjo import products
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel, Areas, built_in_areas
from senjo.grid.thresholds import Thresholds
from senjo.grounds import checksum_of
from senjo.hazards.evidence import MODELLED, Finding
from senjo.hazards.heaviest_hour import judge_record_rain
from senjo.hazards.index import cells_of
from senjo.hazards.kinds import KINDS, Family, areas_of
from senjo.hazards.landslide import judge_landslide
from senjo.hazards.rain import judge_rain
from senjo.hazards.record_rain import RECORD_RAIN
from senjo.hazards.settings import FORECAST_MIN
from senjo.hazards.weather.criteria import NATIONWIDE, Criteria, Rule
from senjo.hazards.weather.judge import judge_weather
from senjo.jobs.events import WEATHER, Cycle, Detected, step_key
from senjo.jobs.sources.indices import Sources
from senjo.jobs.sources.soil_model import model_soil
from senjo.jobs.triggers import TABLES
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport
from senjo.reports.inputs_used import Input, Inputs
from senjo.settings import Settings, flatten
from senjo.store.grid_listing import GridListing, GridRef, TableRef
from senjo.store.grids import read_grids, read_tables
from senjo.store.ports import Bucket
from senjo.store.tables.standing import list_tables
from senjo.store.weather.sources import WeatherSources
from senjo.times import MINUTE


def assess(cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> Detected:
    """The findings of a nationwide storm would not fit in a state, so they go to the work bucket as a report."""
    if cycle.job == WEATHER:
        assessments = _weather(cycle, work, settings, now)
    elif cycle.job == RECORD_RAIN:
        assessments = {cycle.job: _record_rain(cycle, work, settings, now)}
    else:
        assessments = {cycle.job: _ladder(Family(cycle.job), cycle, work, settings, now)}
    edition = cycle.scope.edition(settings)
    report = CycleReport.without_rainband(
        cycle.base_time,
        assessments,
        status="test" if edition.is_test else "live",
        notices=tuple(edition.notices),
        settings=dict(flatten(settings.to_json())),
    )
    data = report.model_dump_json().encode()
    work.put(key := step_key(cycle.scope, data, "json"), data)
    return Detected(cycle=cycle, report_key=key)


def _weather(cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> dict[str, Assessment]:
    sources = WeatherSources(work, cycle.scope, cycle.base_time)
    found = judge_weather(cycle.base_time, sources.weather(), sources.criteria, built_in_map(), settings.warnings)
    inputs = sources.inputs()
    assessments: dict[str, Assessment] = {}
    for family, findings in found.items():
        areas = areas_of(family.telegram)
        rules = _rules_of(family, sources.criteria)
        update = {"rules": rules, "areas_with_criteria": _areas_under(rules, areas)}
        assessments[family] = _assessment(findings, now, inputs, areas).model_copy(update=update)
    return assessments


def _rules_of(family: Family, criteria: Mapping[str, Criteria]) -> dict[str, tuple[Rule, ...]]:
    """Return a family's rules, by the regions that have any."""
    by_region = {
        region: tuple(rule for rule in each.rules if KINDS[rule.kind].family is family)
        for region, each in criteria.items()
    }
    return {region: rules for region, rules in by_region.items() if rules}


def _areas_under(rules: Mapping[str, Iterable[Rule]], areas: Areas) -> tuple[str, ...]:
    """Return the areas that these rules are for."""
    codes: set[str] = set()
    for region, own in rules.items():
        whole = areas[AreaLevel.REGION] if region == NATIONWIDE else [region]
        for rule in own:
            codes.update(rule.areas or whole)
    return tuple(sorted(codes))


def _record_rain(cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> Assessment:
    grid = GridListing.read(work, cycle.scope, cycle.base_time).first(products.RAIN_ANALYSES, cycle.base_time)
    sources = WeatherSources(work, cycle.scope, cycle.base_time)
    thresholds = {region: each.record_rain_mm for region, each in sources.criteria.items() if each.record_rain_mm}
    thresholds |= settings.record_rain_mm
    checksums = {"thresholds": checksum_of(repr(sorted(thresholds.items())).encode())}
    rain, used, missing = [], [], []
    if grid:
        file = read_grids(work, [grid])[grid].file
        rain, checksums[grid.file_name] = file.patches(), file.checksum
        used.append(grid.as_input())
    else:
        missing.append(Input(product=products.RAIN.key, base_time=cycle.base_time))
    if gauges := sources.gauges():
        checksums[products.AMEDAS] = checksum_of(repr(gauges).encode())
        used.append(Input(product=products.AMEDAS, base_time=cycle.base_time))
    findings = judge_record_rain(cycle.base_time, rain, gauges, thresholds, built_in_map())
    assessment = _assessment(findings, now, Inputs(used=tuple(used), missing=tuple(missing)), built_in_areas())
    return assessment.model_copy(update={"checksums": checksums})


def _ladder(family: Family, cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> Assessment:
    base_time, rules = cycle.base_time, settings.warnings
    since = base_time - FORECAST_MIN * MINUTE
    listing = GridListing.read(work, cycle.scope, since, with_basin=family is Family.RAIN).until(base_time)
    entries = list_tables(work, cycle.scope, TABLES[family])
    tables: dict[str, dict[str, Thresholds]] = defaultdict(dict)
    stored = dict(zip(entries, read_tables(work, entries), strict=True))
    for entry, table in stored.items():
        tables[entry.name.number][entry.key] = table
    cells = cells_of(stored.values())
    sources, model = Sources(work, listing, base_time, cells), None

    rain = sources.rain_forecast()
    if family is Family.RAIN:
        findings = judge_rain(base_time, tables, sources.surface(), sources.basin(), rain, rules)
    else:
        # The tanks keep running beside JMA's own index, so that they are ready if it stops.
        tanks = model_soil(cycle, sources) if rules.model_soil else None
        if tanks and not listing.of([products.SOIL], base_time - rules.gap_min * MINUTE):
            (soil, its_rain), model = tanks.indices(sources), tanks.model
        else:
            soil, its_rain = sources.soil()
        findings = judge_landslide(
            base_time, tables, soil, its_rain, rain, rules, f"{MODELLED} soil" if model else "soil"
        )
    if sources.is_early:
        findings = {area: finding.model_copy(update={"is_early": True}) for area, finding in findings.items()}
    absent = [Input(product=f"table_{n}") for n in TABLES[family] if n not in tables and n != products.FLAT]
    inputs = _inputs(sources.used, entries, sources.missing + absent)
    analyses = (
        (products.SURFACE, products.BASIN) if family is Family.RAIN else (products.RAIN if model else products.SOIL,)
    )
    land = built_in_areas()
    update = {
        "lacks_tables": _lacking(stored, TABLES[family]),
        "areas_with_criteria": land.all_but(land.outside(town for table in stored.values() for town in table.areas)),
        "soil_model": model,
        "interval_min": max(map(sources.interval, analyses)) // MINUTE,
        "awaits_input": sources.awaits_analysis,
    }
    return _assessment(findings, now, inputs, land).model_copy(update=update)


def _assessment(findings: dict[str, Finding], now: datetime, inputs: Inputs, areas: Areas) -> Assessment:
    judged = (area for area, finding in findings.items() if finding.kind or not finding.undecided)
    return Assessment(judged_at=now, inputs=inputs, not_judged=areas.all_but(judged), areas=findings)


def _inputs(grids: Iterable[GridRef], tables: Iterable[TableRef], missing: Iterable[Input]) -> Inputs:
    used = (*(grid.as_input() for grid in grids), *(Input.of_table(entry.name) for entry in tables))
    return Inputs(used=tuple(dict.fromkeys(used)), missing=tuple(dict.fromkeys(missing)))


def _lacking(tables: Mapping[TableRef, Thresholds], numbers: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """For each region with some of the family's tables, those that it lacks."""
    present: dict[str, set[str]] = defaultdict(set)
    of_office = defaultdict(set)
    for entry in tables:
        of_office[entry.name.office].add(entry.name.number)
    for entry, table in tables.items():
        for region in {built_in_areas().region_of_municipality(area) for area in table.areas}:
            # Tables 1_3 and 1_4 may have no rows, so they are known by their office.
            present[region] |= of_office[entry.name.office]
    lacking = {region: tuple(n for n in numbers if n not in {*has, products.FLAT}) for region, has in present.items()}
    return {region: lacks for region, lacks in sorted(lacking.items()) if lacks}
