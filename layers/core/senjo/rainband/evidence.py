"""What the method finds in a cycle. These records are the body of the cycle report."""

from datetime import datetime
from enum import StrEnum
from typing import Literal

from senjo.checks import Clause
from senjo.rainband.ellipse import Ellipse
from senjo.rainband.settings import RainbandSettings
from senjo.record import Record

Hazard = Literal["flood", "inundation", "landslide"]
"""The kinds of risk (キキクル) that criterion 4 reads."""


class RainbandKind(StrEnum):
    """The two bulletins: 線状降水帯発生 and 線状降水帯直前予測."""

    OCCURRENCE = "rainband_occurrence"
    FORECAST = "rainband_forecast"


class RiskVerdict(StrEnum):
    """How a band fared on criterion 4."""

    MET = "met"
    NOT_MET = "not_met"
    UNKNOWN = "unknown"
    """No cell is known to meet it, and missing data could hide one that does."""
    NO_LAND = "no_land"
    NOT_REQUIRED = "not_required"


class ShapefileState(StrEnum):
    """What a cycle's shapefile holds."""

    ELLIPSES = "ellipses"
    HEADER_ONLY = "header_only"
    """It says that there is no band."""
    WITHHELD = "withheld"
    """There is no file, since missing data could hide a band."""


class RiskEvidence(Record):
    """Criterion 4 over a band's land cells."""

    verdict: RiskVerdict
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
        """Say whether the band gives an occurrence if its risk (criterion 4) is high enough.

        It must be linear, have an occurrence's peak, and be from now to 30 minutes ahead, which is as far as JMA counts
        an occurrence. Its area (criterion 1) is taken as met.
        """
        is_in_time = 0 <= self.lead_min <= settings.occurrence_lead_min
        return self.is_linear and self.has_occurrence_peak and is_in_time

    def may_be_forecast(self, settings: RainbandSettings) -> bool:
        """Say whether the band counts towards a forecast if its risk (criterion 4) is high enough.

        It must be linear, have a forecast's peak, and be no earlier than `first_lead_min`, which by default is 40
        minutes before the base time. Its area (criterion 1) is taken as met.
        """
        return self.is_linear and self.has_forecast_peak and self.lead_min >= settings.first_lead_min

    def risk_may_yet_pass(self, awaits_risk: bool) -> bool:
        """Say whether risk data that is still lacking could show the band to have enough risk (criterion 4).

        That is so if its risk is unknown, or if the cycle is still waiting for a risk file (`awaits_risk`). A band that
        lies wholly at sea has no risk, whatever comes.
        """
        is_over_land = bool(self.over)
        return is_over_land and (awaits_risk or self.risk.verdict is RiskVerdict.UNKNOWN)


class BandCells(Record):
    """Where a band lies, and its rain there."""

    cells: tuple[int, ...]
    """Its 5 km cells, ascending. Each is `row * 512 + column`, counted from 48°N and 118°E."""
    totals_mm: tuple[float, ...]
    """For each of those cells."""
    touches_missing: bool
    """It reaches the edge of the data, so it may really be larger."""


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

    def leads_min(self, kind: RainbandKind) -> tuple[int, ...]:
        """Return the leads at which a band meets all four criteria in this area, for one kind of bulletin."""
        return self.forecast_leads_min if kind is RainbandKind.FORECAST else self.occurrence_leads_min


class NearMiss(Record):
    """Why an area is under an early watch."""

    area: str
    valid_time: datetime
    short_of: Clause
    value: float
    needed: float


class Judgement(Record):
    """All that the criteria find in one cycle's rain."""

    bands: tuple[BandEvidence, ...]
    areas: tuple[AreaEvidence, ...]
    ellipses: tuple[EllipseRecord, ...]
    largest_band_km2: float
    """At any valid time, whether or not it meets criterion 1."""
    largest_km2_by_area: dict[str, float] = {}
    heavy_now_mm_by_area: dict[str, float] = {}
    """The highest total up to the base time, in each area where that is high enough for a band."""
    small_bands: tuple[BandEvidence, ...] = ()
    """Those over land that fail criterion 1 by no more than the early watch's margin."""
    near_misses: tuple[NearMiss, ...] = ()

    def areas_of_unknown_risk(self, settings: RainbandSettings) -> set[str]:
        """Return the areas that can't be judged for want of risk data.

        A band over them has the size, shape and peak for a bulletin (criteria 1 to 3), but its risk there is unknown.
        """
        unknown: set[str] = set()
        for band in self.bands:
            if band.may_occur(settings) or band.may_be_forecast(settings):
                unknown.update(band.risk.unknown_areas)
        # An area that meets a bulletin's criteria anyway is not in doubt.
        meeting = {each.area for each in self.areas if each.meets}
        return unknown - meeting
