"""A check: one clause of a criterion, with its value, its threshold and its result.

Whatever shows or ranks a criterion reads checks, and compares nothing itself. A band's come from
`senjo.rainband.band_checks`, and a warning's from `senjo.reports.warning_checks`.
"""

from enum import Enum, StrEnum, auto
from typing import NamedTuple


class Clause(StrEnum):
    """What a check compares. The values are the names that the cycle report and the page use."""

    RAIN = "rain_mm"
    """The 3-hour total that puts a cell in a band."""
    AREA = "area_km2"
    AXIS_RATIO = "axis_ratio"
    PEAK = "peak_mm"
    RISK = "risk"
    """The highest risk of any kind."""
    LANDSLIDE_RISK = "landslide_risk"
    SOIL_RATIO = "soil_ratio"
    VALID_TIMES = "valid_times"
    """How many valid times an area passes at."""
    TIMES_AHEAD = "times_ahead"
    """How many of those are after the base time."""

    INDEX = "index"
    """A warning's own index, gauge or element of the weather."""
    SURFACE = "surface"
    """The surface index of a compound pair."""
    CELLS_TOGETHER = "together"
    HEAVY_RAIN = "heavy_rain_mm"
    """The forecast hour that level 5 needs."""

    @property
    def is_risk(self) -> bool:
        """Whether its values are the steps of JMA's risk maps (キキクル)."""
        return self in (Clause.RISK, Clause.LANDSLIDE_RISK)


class Result(Enum):
    """How a clause fared. It is unknown where missing input could hide a value that meets it."""

    MET = auto()
    UNMET = auto()
    UNKNOWN = auto()


class Check(NamedTuple):
    """One clause's value beside its threshold."""

    clause: Clause
    value: float | None
    """The best that is known, or None if nothing is."""
    threshold: float
    result: Result
    subject: str = ""
    """For `Clause.INDEX`, the name of the index."""

    @property
    def is_met(self) -> bool:
        """Whether it is known to be met."""
        return self.result is Result.MET

    @property
    def name(self) -> str:
        """The name under which the check is shown.

        A check of an index has the index's name (`subject`), such as `surface`. Any other has its clause's name, such
        as `peak_mm`.
        """
        return self.subject or self.clause.value

    @property
    def shown_value(self) -> float | None:
        """The value to show to people, in which a negative risk becomes 0.

        JMA's grid of landslide risk gives cells at sea a negative value, which only means that there is no risk.
        """
        if self.clause.is_risk and self.value is not None:
            return max(self.value, 0)
        return self.value

    @property
    def share(self) -> float:
        """The value as a share of the threshold, and 0 without a value.

        Use this only for a rainband's checks, whose thresholds are above 0. A warning's threshold may be 0.
        """
        return 0 if self.value is None else self.value / self.threshold


def at_least(clause: Clause, value: float | None, threshold: float) -> Check:
    """Return the check of `value >= threshold`. If the value is missing, the result is unknown."""
    if value is None:
        return Check(clause, value, threshold, Result.UNKNOWN)
    return Check(clause, value, threshold, Result.MET if value >= threshold else Result.UNMET)
