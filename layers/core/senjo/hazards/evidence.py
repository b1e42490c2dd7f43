"""What the criteria find in a municipality. These records go into the cycle report."""

from datetime import datetime, timedelta
from typing import Any, Literal

from pydantic import SerializerFunctionWrapHandler, model_serializer

from senjo.record import Record

NEAR = 0.8
"""A value that falls short is kept as evidence if it is at least this share of its threshold."""
SPIN_UP = timedelta(days=14)
"""How long the modelled soil water index takes to forget that it started dry, or had a gap."""

Coverage = tuple[int, int]
FORECAST, MODELLED = "forecast", "modelled"
"""In the name of a source, these mark one that may come and go."""


class Evidence(Record):
    """One level's criterion in one municipality, where it is furthest exceeded or most nearly met."""

    level: int
    met: bool
    index: str
    """What was compared: an index, a gauge, or an element of the weather."""
    valid_time: datetime
    value: float
    threshold: float
    cells: int | None = None
    """How many of the municipality's cells reach their thresholds."""
    mesh: str | None = None
    kind: str | None = None
    rule: str | None = None
    site: str | None = None
    """A terrain and station, a gauge's code and name, or a typhoon's."""
    river: str | None = None
    rain_mm: float | None = None
    """The hour's rain at which a landslide curve was read."""
    surface_value: float | None = None
    surface_threshold: float | None = None
    together: int | None = None
    """For level 5: how many cells are joined to this one, itself included."""
    together_needed: int | None = None
    heavy_rain_mm: float | None = None
    """For level 5: this cell's highest forecast hour."""
    heavy_rain_needed_mm: float | None = None

    @model_serializer(mode="wrap")
    def _leave_out_what_does_not_apply(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in serialize(self).items() if value is not None}


class Finding(Record):
    kind: str | None = None
    """The code of the highest kind that is met."""
    until: datetime | None = None
    """The last valid time at which it is."""
    coverage: dict[str, Coverage] = {}
    """For each source of data: of how many table rows it gives a value, and how many there are."""
    causes: tuple[str, ...] = ()
    """For the weather: each site and rule through which the kind is met."""
    decided: tuple[str, ...] = ()
    """Each such cause, of any kind, that is known to be met or to be unmet. For record rain, each whole source."""
    undecided: bool = False
    """Missing input could hide a kind, or a higher one than is met."""
    is_early: bool = False
    """A forecast of this cycle is still to come, and may yet meet a criterion."""
    evidence: tuple[Evidence, ...] = ()


class TownDecision(Record):
    """What became of a municipality that meets a criterion or has a warning."""

    area: str
    kind: str | None
    """The code of the kind that is now in force."""
    outcome: Literal["raised", "lowered", "lifted", "continued", "held", "named", "quiet", "too_old", "withdrawn"]
    rule: str
    until: datetime | None = None
    """When a held warning can be lowered, or a quiet period ends."""


class SoilModel(Record):
    """How far the modelled soil water index can be trusted."""

    started_at: datetime
    gap_min: int = 0
    """The rain that was missing in the last gap, which ended by `gap_ended_at`."""
    gap_ended_at: datetime | None = None
    holes: dict[str, datetime] = {}
    """By region, the last hour in the past day for which a rain file lacked some of its wet cells."""
