"""Judges the landslide warnings, from the soil water index and its threshold tables (別紙2-1 to 2-3)."""

from datetime import datetime

from senjo import products
from senjo.hazards.kinds import Family
from senjo.hazards.landslide import judge_landslide
from senjo.jobs.events import Cycle
from senjo.jobs.sources.ladder import ThresholdInputs
from senjo.jobs.sources.soil_model import model_soil
from senjo.reports.assessment import Assessment
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.times import MINUTE


def judge(cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> dict[str, Assessment]:
    """Find the level of landslide warning that each municipality reaches, and return the family's assessment.

    It uses JMA's soil water index. With the setting `model_soil`, an index that senjo models from rain takes its place
    if JMA's has not come lately. `work` is the bucket that holds the grids and tables.
    """
    warning_settings = settings.warnings
    inputs = ThresholdInputs.read(cycle, work)
    tables = inputs.by_number  # The threshold tables, by JMA's number for them, such as `2_1`.
    reader = inputs.indices  # It lists the stored grids, and reads them at the tables' cells.
    rain_forecast = reader.rain_forecast()  # Level 5 also needs heavy rain to be forecast.

    # senjo's model treats the ground as tanks that rain fills. It keeps running beside JMA's own index, so that it is
    # ready if that stops.
    tanks = model_soil(cycle, reader) if warning_settings.model_soil else None
    lately = cycle.base_time - warning_settings.gap_min * MINUTE
    has_jmas_index = bool(reader.listing.of([products.SOIL], since=lately))
    # A threshold depends on the hour's rain, so either index comes with the rain from which it was made.
    # `analyses` names the product whose rhythm says how often to expect a new assessment.
    if tanks and not has_jmas_index:
        soil, rain_behind_soil = tanks.indices(reader)
        findings = judge_landslide(cycle.base_time, tables, soil, rain_behind_soil, rain_forecast, warning_settings)
        assessment = inputs.assessment(findings, now, analyses=(products.RAIN,), soil_model=tanks.model)
    else:
        soil, rain_behind_soil = reader.soil()
        findings = judge_landslide(cycle.base_time, tables, soil, rain_behind_soil, rain_forecast, warning_settings)
        assessment = inputs.assessment(findings, now, analyses=(products.SOIL,))
    return {Family.LANDSLIDE: assessment}
