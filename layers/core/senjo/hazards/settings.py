"""The figures of the warnings other than the rainband. Each is from JMA's tables of criteria, or marked as ours."""

from typing import Literal

from pydantic import ConfigDict, Field

from senjo.record import Record

FORECAST_MIN = 360
"""How far ahead JMA forecasts its indices."""


class WarningSettings(Record):
    """The settings under `warnings.`, which docs/command.md describes."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    # Level 5. Its two horizons are ours.
    surface_cells: int = Field(default=30, ge=1)
    basin_cells: int = Field(default=20, ge=1)
    landslide_cells: int = Field(default=10, ge=1)
    level_5_lead_min: int = Field(default=60, ge=0, le=FORECAST_MIN)
    heavy_rain_mm: float = Field(default=30, gt=0)
    heavy_rain_lead_min: int = Field(default=120, ge=60, le=FORECAST_MIN)

    # Levels 2 to 4. For rain, the horizon is ours.
    rain_lead_min: int = Field(default=FORECAST_MIN, ge=0, le=FORECAST_MIN)
    landslide_4_lead_min: int = Field(default=120, ge=0, le=FORECAST_MIN)
    landslide_lead_min: int = Field(default=FORECAST_MIN, ge=0, le=FORECAST_MIN)

    # All ours.
    hold_min: int = Field(default=60, ge=0, le=1440)
    gap_min: int = Field(default=30, ge=10, le=1440)
    unconfirmed_min: int = Field(default=60, ge=10, le=1440)
    record_rain_quiet_min: int = Field(default=60, ge=10, le=1440)
    model_soil: bool = False
    weather_lead_min: int = Field(default=720, ge=0, le=4320)
    snow_extent: float = Field(default=0.5, gt=0, le=1)
    snow_grid_unit: Literal["m", "cm"] = "m"
