"""Record short-time rain (記録的短時間大雨): the amount that is stated, what is stored of a region, and a bulletin."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, model_validator

from senjo.grid.areas import keyed_by_city_parts
from senjo.grounds import Grounds
from senjo.hazards.evidence import Finding
from senjo.hazards.migration import migrate_record_rain
from senjo.numbering import Reference, Series, Stamp
from senjo.record import Record

RECORD_RAIN = "record_rain"
MOST_STATED_MM = 120


def stated_mm(rain_mm: float) -> int:
    """Return the amount that a bulletin states for an hour's rain: 117 mm gives 110, and 135 mm gives 120.

    As in JMA's real bulletins, it is rounded down to 10 mm and is never more than 120.
    """
    return min(int(rain_mm // 10 * 10), MOST_STATED_MM)


class Gauge(Record):
    """One AMeDAS gauge's hour of rain.

    A stored checksum is taken of its repr, so a change of its fields would look like a corrected file.
    """

    code: str
    name: str
    mm: float
    is_lower_bound: bool = False
    """The gauge missed part of the hour, so the rain may have been more."""
    whole_in_town: tuple[str, ...] = ()
    """The codes of all the gauges in its municipality that have the whole hour."""


class RecordRainNaming(Record):
    """The last time that a bulletin named one municipality."""

    base_time: datetime
    stated_mm: int
    is_withdrawn: bool = False
    bulletin: Reference | None = None
    """The bulletin that made it, or that withdrew it."""
    earlier: "RecordRainNaming | None" = None
    """The naming that it followed, which stands again if a correction retracts this one."""


class RecordRainState(Record):
    """All that is stored of one region's record rain."""

    format: Literal[2] = 2
    series: Series | None = None
    named: Annotated[dict[str, RecordRainNaming], AfterValidator(keyed_by_city_parts)] = {}
    grounds: Grounds = Grounds()

    @model_validator(mode="before")
    @classmethod
    def _migrate(cls, stored: Any) -> Any:
        """Bring a state that was stored in an older format up to date, before it is validated."""
        return migrate_record_rain(stored)

    def quiet(self, time: datetime, period: timedelta) -> dict[str, RecordRainNaming]:
        """Return, by municipality, the namings that are not withdrawn and are less than `period` old at this time.

        With the quiet hour as the period, these are the municipalities that can't yet be named anew. A naming that is
        later than `time` counts too, as when a late cycle is judged.
        """
        return {
            area: naming
            for area, naming in self.named.items()
            if time - naming.base_time < period and not naming.is_withdrawn
        }

    def retractable(self, now: datetime, period: timedelta) -> dict[str, RecordRainNaming]:
        """Return, by municipality, the namings that are not withdrawn and were issued less than `period` ago.

        The age runs from when the naming's bulletin was issued, since a late cycle's base time may be hours earlier.
        The base time is used only for a naming with no bulletin on record.
        """
        namings = {}
        for area, naming in self.named.items():
            issued_at = naming.bulletin.issued_at if naming.bulletin else naming.base_time
            if now - issued_at < period and not naming.is_withdrawn:
                namings[area] = naming
        return namings


@dataclass(frozen=True)
class RecordRainBulletin:
    """A bulletin of record rain, or its retraction, before it is put into words."""

    region: str
    base_time: datetime
    series: Series
    stamp: Stamp
    stated_mm: Mapping[str, int]
    withdrawn_because: str | None = None
    gauges: Mapping[str, Gauge] = field(default_factory=dict)
    """By municipality. Where only a gauge meets the threshold, `stated_mm` has no entry, except in a retraction."""
    retracts: tuple[Reference, ...] = ()
    """For a retraction: the bulletins that made the namings which it takes back."""
    earlier_stands_in: tuple[str, ...] = ()
    """The municipalities whose naming before the retracted one is still true."""
    findings: Mapping[str, Finding] = field(default_factory=dict)
    """What its cycle found, by municipality, from which it quotes its figures. A retraction has none."""
