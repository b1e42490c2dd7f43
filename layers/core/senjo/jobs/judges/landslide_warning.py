"""Judges the landslide warnings, from the soil water index and tables 2_1 to 2_3."""

from datetime import datetime

from senjo import products
from senjo.hazards.kinds import Family
from senjo.hazards.landslide import judge_landslide
from senjo.jobs.events import Cycle
from senjo.jobs.sources.ladder import LadderInputs
from senjo.jobs.sources.soil_model import model_soil
from senjo.reports.assessment import Assessment
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.times import MINUTE


def judge(cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> dict[str, Assessment]:
    """Find the level that each municipality reaches, on JMA's index or else on the modelled one."""
    rules = settings.warnings
    inputs = LadderInputs.read(cycle, work)
    indices = inputs.indices
    rain = indices.rain_forecast()

    # The tanks keep running beside JMA's own index, so that they are ready if it stops.
    tanks = model_soil(cycle, indices) if rules.model_soil else None
    has_jmas_index = bool(indices.listing.of([products.SOIL], cycle.base_time - rules.gap_min * MINUTE))
    if tanks and not has_jmas_index:
        # `its_rain` is the rain that went into the soil index, whereas `rain` is the newest forecast.
        soil, its_rain = tanks.indices(indices)
        findings = judge_landslide(cycle.base_time, inputs.by_number, soil, its_rain, rain, rules)
        assessment = inputs.assessment(findings, now, analyses=(products.RAIN,), soil_model=tanks.model)
    else:
        soil, its_rain = indices.soil()
        findings = judge_landslide(cycle.base_time, inputs.by_number, soil, its_rain, rain, rules)
        assessment = inputs.assessment(findings, now, analyses=(products.SOIL,))
    return {Family.LANDSLIDE: assessment}
