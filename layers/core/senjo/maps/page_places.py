"""What the situation page says of a place beyond what is in force there: what is coming, and why it is unknown."""

from enum import StrEnum

from senjo.maps.page_time import Time
from senjo.record import Record


class ComingKind(StrEnum):
    """What a forecast brings."""

    RAINBAND = "rainband"
    """A band meets a bulletin's criteria in a subdivision from `at` to `until`."""
    NEAR_RAINBAND = "near_rainband"
    """At `at`, a band narrowly fails just one of a forecast's criteria."""
    WARNING = "warning"
    """A warning's criterion is first reached at `at`. The warning itself is normally in force already."""


class Coming(Record):
    """Something that the newest forecast brings to an area after its base time."""

    kind: ComingKind
    at: Time
    until: Time | None = None
    family: str | None = None
    """For a warning, such as `rain_warning`."""
    level: int | None = None
    name: str | None = None
    """JMA's name for the warning."""


class Reason(StrEnum):
    """Why something is not judged."""

    NO_RECENT_CYCLE = "no_recent_cycle"
    NO_INPUT = "no_input"
    """The `inputs` have not come."""
    AWAITED = "awaited"
    """The `inputs` have not come, but are not yet overdue."""
    HOLE = "hole"
    """The `inputs` have come, but lack values here."""
    OUTSIDE_FEED = "outside_feed"
    NO_CRITERIA = "no_criteria"
    """No table of thresholds, or rule, has been given for this place."""
    WITHDRAWN = "withdrawn"
    """Its bulletin was withdrawn, since it came of bad input."""


class Unknown(Record):
    """Why some areas are not judged, or not in full."""

    areas: tuple[str, ...]
    """Codes of any level. Each stands for all that lies in it."""
    reason: Reason
    inputs: tuple[str, ...] = ()
    """The keys of products, as in the table of inputs, or `weather`, `amedas` or `soil_ratio`."""


class PagePlaces(Record):
    """What is coming, and what is unknown, in JMA's areas."""

    coming: dict[str, list[Coming]] = {}
    """By subdivision for rainbands, and by municipality or sea area for warnings. The soonest first."""
    unknown: dict[str, list[Unknown]] = {}
    """By `rainband`, or by a key of `warnings_judged`. A family that is in neither has not been judged lately."""
    risk_lacks: dict[str, tuple[str, ...]] = {}
    """By subdivision, the keys of the inputs for want of which a band's criterion 4 is unknown there."""
