"""The rainband thresholds. Defaults are those of JMA's 配信資料に関する技術情報第665号, or marked as ours."""

from datetime import datetime
from enum import StrEnum

from pydantic import ConfigDict, Field

from senjo.record import Record
from senjo.times import MINUTE

LEADS_MIN = range(-40, 181, 10)
"""The 23 valid times of a cycle, in minutes from its base time."""


class CellRain(StrEnum):
    """Which of its 1 km cells' 3-hour totals a 5 km cell takes. JMA does not say, so the choice is ours."""

    MEAN = "mean"
    MAX = "max"


class WatchSettings(Record):
    """The early watch's settings, all ours.

    A margin is the share of a threshold by which a band may fall short. That of risk is a number of steps.
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    area_margin: float = Field(default=0.2, ge=0, le=0.8)
    ratio_margin: float = Field(default=0.2, ge=0, le=0.8)
    peak_margin: float = Field(default=0.1, ge=0, le=0.8)
    soil_margin: float = Field(default=0.1, ge=0, le=0.8)
    risk_margin: int = Field(default=1, ge=0, le=2)
    quiet_min: int = Field(default=180, ge=0, le=1440)


class RainbandSettings(Record):
    """The thresholds of the criteria, and the periods of the issuance rules."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    # Criteria 1 to 3. Of a 5 km cell's thirty 1 km cells, `min_valid_cells` must be valid (ours).
    min_valid_cells: int = Field(default=15, ge=1, le=30)
    cell_rain: CellRain = CellRain.MEAN
    rain_mm: float = Field(default=100, gt=0)
    area_km2: float = Field(default=500, gt=0)
    axis_ratio: float = Field(default=2.5, ge=1)
    forecast_peak_mm: float = Field(default=145, gt=0)
    occurrence_peak_mm: float = Field(default=150, gt=0)

    # Criterion 4. Risk value 3 is purple. How far back risk and soil files count is ours.
    require_risk: bool = True
    risk_level: int = Field(default=3, ge=1, le=4)
    soil_ratio: float = Field(default=0.8, gt=0, le=1)
    risk_age_min: int = Field(default=20, ge=0, le=180)
    soil_age_min: int = Field(default=180, ge=0, le=180)

    # Which valid times count.
    first_lead_min: int = Field(default=-40, ge=LEADS_MIN[0], le=LEADS_MIN[-1])
    forecast_times: int = Field(default=2, ge=1, le=len(LEADS_MIN))
    occurrence_lead_min: int = Field(default=30, ge=0, le=LEADS_MIN[-1])

    # Issuance. All but the first are ours.
    forecast_quiet_min: int = Field(default=180, ge=0, le=1440)
    occurrence_quiet_min: int = Field(default=170, ge=0, le=1440)
    series_gap_min: int = Field(default=720, ge=10, le=10080)
    max_age_min: int = Field(default=60, ge=0, le=1440)

    def oldest_to_alert(self, now: datetime) -> datetime:
        """Return the age limit: a cycle before this time is reported, and alerts nobody."""
        return now - self.max_age_min * MINUTE
