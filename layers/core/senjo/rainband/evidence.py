"""What the method finds in a cycle. These records are the body of the cycle report."""

from datetime import datetime
from enum import StrEnum
from typing import Literal

from senjo.rainband.ellipse import Ellipse
from senjo.rainband.settings import RainbandSettings
from senjo.record import Record

Hazard = Literal["flood", "inundation", "landslide"]


class RainbandKind(StrEnum):
    OCCURRENCE = "rainband_occurrence"
    FORECAST = "rainband_forecast"


class RiskEvidence(Record):
    """Criterion 4 over a band's land cells."""

    verdict: Literal["met", "not_met", "unknown", "no_land", "not_required"]
    areas: tuple[str, ...] = ()
    """The subdivisions with a cell that meets it."""
    unknown_areas: tuple[str, ...] = ()
    """Those of the rest in which missing data could hide such a cell."""
    cells: int = 0
    highest: dict[Hazard, float] = {}
    highest_by_area: dict[str, float] = {}
    cells_without_value: dict[Hazard, int] = {}
    soil_ratio: float | None = None
    """The highest among the cells with enough landslide risk."""
    soil_ratio_by_area: dict[str, float] = {}
    unknown: tuple[Hazard | Literal["soil_ratio"], ...] = ()
    """The kinds of risk that no cell of the band has, and the soil ratio if a purple cell lacks it."""


class BandEvidence(Record):
    """A band that meets criterion 1, and how it fared on the rest."""

    valid_time: datetime
    lead_min: int
    area_km2: float
    axis_ratio: float
    peak_mm: float
    centre_lat: float
    centre_lon: float
    over: tuple[str, ...]
    """The subdivisions under it."""
    is_linear: bool
    has_forecast_peak: bool
    has_occurrence_peak: bool
    risk: RiskEvidence

    def may_occur(self, settings: RainbandSettings) -> bool:
        """Criteria 1 to 3 of an occurrence, which JMA counts up to 30 minutes ahead."""
        return self.is_linear and self.has_occurrence_peak and 0 <= self.lead_min <= settings.occurrence_lead_min

    def may_be_forecast(self, settings: RainbandSettings) -> bool:
        """Criteria 1 to 3 of a forecast."""
        return self.is_linear and self.has_forecast_peak and self.lead_min >= settings.first_lead_min


class EllipseRecord(Record):
    """A band that gives an occurrence."""

    valid_time: datetime
    areas: tuple[str, ...]
    is_first: bool
    """No recorded band of an earlier valid time shares a cell with it."""
    ellipse: Ellipse


class AreaEvidence(Record):
    """A subdivision that passes at some valid time."""

    area: str
    forecast_leads_min: tuple[int, ...]
    occurrence_leads_min: tuple[int, ...]
    meets: tuple[RainbandKind, ...]


class NearMiss(Record):
    """Why an area is under an early watch."""

    area: str
    valid_time: datetime
    short_of: str
    value: float
    needed: float


class Judgement(Record):
    bands: tuple[BandEvidence, ...]
    areas: tuple[AreaEvidence, ...]
    ellipses: tuple[EllipseRecord, ...]
    largest_band_km2: float
    """At any valid time, whether or not it meets criterion 1."""
    largest_km2_by_area: dict[str, float] = {}
    small_bands: tuple[BandEvidence, ...] = ()
    """Those over land that fail criterion 1 by no more than the early watch's margin."""
    near_misses: tuple[NearMiss, ...] = ()

    def areas_of_unknown_risk(self, settings: RainbandSettings) -> set[str]:
        """Those where a band meets criteria 1 to 3, and only missing risk keeps them from a decision."""
        bands = (band for band in self.bands if band.may_occur(settings) or band.may_be_forecast(settings))
        decided = {area.area for area in self.areas if area.meets}
        return {area for band in bands for area in band.risk.unknown_areas} - decided
