"""Judges the warnings whose criteria are data: wind, snow, waves, storm surge, the advisories and those at sea."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel, Areas
from senjo.hazards.kinds import Family
from senjo.hazards.weather.criteria import NATIONWIDE, Criteria, Rule
from senjo.hazards.weather.judge import judge_weather
from senjo.jobs.events import Cycle
from senjo.reports.assessment import Assessment, areas_not_judged
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.weather.sources import WeatherSources


def judge(cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> dict[str, Assessment]:
    """Apply each region's rules to the stored weather, and return an assessment of each family.

    `work` is the bucket that holds the observations, the forecasts and the rules.
    """
    sources = WeatherSources(work, cycle.scope, cycle.base_time)
    by_family = judge_weather(cycle.base_time, sources.weather(), sources.criteria, built_in_map(), settings.warnings)
    inputs = sources.inputs()
    assessments: dict[str, Assessment] = {}
    for family, findings in by_family.items():
        area_table = family.areas  # All the areas of the land, or for a marine family those of the sea.
        rules = _rules_of(family, sources.criteria)
        assessments[family] = Assessment(
            judged_at=now,
            inputs=inputs,
            not_judged=areas_not_judged(findings, area_table),
            areas_with_criteria=_areas_under(rules, area_table),
            # Issue needs these to see whether a warning in force rests on a rule that has since been changed.
            rules=rules,
            areas=findings,  # Each place's finding, by its code.
        )
    return assessments


def _rules_of(family: Family, criteria: Mapping[str, Criteria]) -> dict[str, tuple[Rule, ...]]:
    """Pick one family's rules out of each region's criteria file. A region that has none of them is left out."""
    by_region = {}
    for region, file in criteria.items():
        rules = tuple(rule for rule in file.rules if rule.family is family)
        if rules:
            by_region[region] = rules
    return by_region


def _areas_under(rules: Mapping[str, Iterable[Rule]], areas: Areas) -> tuple[str, ...]:
    """Return the codes of the areas that these rules, given by region, apply to.

    A rule that names no areas applies to its whole region, or to every region if it is nationwide. `areas` is the table
    of all areas, on land or at sea, from which those regions are taken.
    """
    codes: set[str] = set()
    for region, region_rules in rules.items():
        default_areas = areas[AreaLevel.REGION] if region == NATIONWIDE else [region]
        for rule in region_rules:
            codes.update(rule.areas or default_areas)
    return tuple(sorted(codes))
