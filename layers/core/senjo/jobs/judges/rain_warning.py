"""Judges the rain warnings, from the surface and basin indices and their threshold tables (別紙1-1 to 1-4)."""

from datetime import datetime

from senjo import products
from senjo.hazards.kinds import Family
from senjo.hazards.rain import judge_rain
from senjo.jobs.events import Cycle
from senjo.jobs.sources.ladder import ThresholdInputs
from senjo.reports.assessment import Assessment
from senjo.settings import Settings
from senjo.store.bucket import Bucket


def judge(cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> dict[str, Assessment]:
    """Find the level of rain warning that each municipality reaches, and return the family's assessment.

    It compares the surface and basin indices with the threshold tables. `work` is the bucket that holds them all.
    """
    inputs = ThresholdInputs.read(cycle, work)
    indices = inputs.indices
    rain_forecast = indices.rain_forecast()  # Level 5 also needs heavy rain to be forecast.
    tables = inputs.by_number  # Grouped by JMA's number for them, such as `1_1`.
    findings = judge_rain(cycle.base_time, tables, indices.surface(), indices.basin(), rain_forecast, settings.warnings)
    # `analyses` names the products that were judged. The slowest of them says how often to expect a new assessment.
    return {Family.RAIN: inputs.assessment(findings, now, analyses=(products.SURFACE, products.BASIN))}
