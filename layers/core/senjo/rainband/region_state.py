"""What is remembered of a forecast region's rainband bulletins from one cycle to the next."""

from datetime import datetime, timedelta
from typing import Literal

from senjo.grounds import Grounds
from senjo.numbering import Series, Stamp
from senjo.rainband.basis import Basis
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance_rules import rule_1_is_quiet
from senjo.rainband.settings import RainbandSettings
from senjo.record import Record
from senjo.times import MINUTE


def quiet_period(kind: RainbandKind, settings: RainbandSettings) -> timedelta:
    """Return how long an area stays quiet after a bulletin of this kind has named it."""
    if kind is RainbandKind.FORECAST:
        return settings.forecast_quiet_min * MINUTE
    return settings.occurrence_quiet_min * MINUTE


class RainbandNaming(Record):
    """When an area was named, and in which bulletin."""

    origin: datetime
    """The base time from which the area is quiet."""
    number: int
    basis: Basis | None = None
    """What the cycle that named it rested on. A later bulletin that lists or retracts it must say so too."""
    onset: datetime | None = None
    """When that cycle had the criteria first met there."""


class RegionState(Record):
    """What the rules remember of one forecast region."""

    format: Literal[1] = 1
    series: dict[RainbandKind, Series] = {}
    named: dict[RainbandKind, dict[str, RainbandNaming]] = {}
    occurred: dict[str, datetime] = {}
    """Each area's latest base time with an occurrence, announced or not."""
    withdrawn: dict[RainbandKind, dict[str, datetime]] = {}
    """The base time of each area's retracted naming. Judging that cycle again must not name it anew."""
    grounds: dict[RainbandKind, Grounds] = {}
    last_stamp: Stamp | None = None

    def quiet(self, kind: RainbandKind, time: datetime, settings: RainbandSettings) -> dict[str, RainbandNaming]:
        """Return the areas that are still quiet at this time after a bulletin of one kind, each with its naming."""
        period = quiet_period(kind, settings)
        named = self.named.get(kind, {})
        return {area: naming for area, naming in named.items() if rule_1_is_quiet(naming.origin, time, period)}

    def occurring(self, time: datetime, settings: RainbandSettings) -> tuple[str, ...]:
        """List the areas in which an announced occurrence is still going on at this time (ours).

        An occurrence is in force for hours, but goes on only as far as the last cycle that met it could see ahead.
        """
        earliest = time - settings.occurrence_lead_min * MINUTE
        announced = self.quiet(RainbandKind.OCCURRENCE, time, settings)
        met_lately = {area for area, last_met in self.occurred.items() if last_met >= earliest}
        return tuple(sorted(met_lately & announced.keys()))

    def is_withdrawn(self, kind: RainbandKind, area: str, base_time: datetime) -> bool:
        """Say whether a retraction bars the cycle at `base_time` from naming an area in this kind of bulletin.

        It does if the naming that was retracted came from that cycle or from a later one.
        """
        withdrawn = self.withdrawn.get(kind, {})
        return area in withdrawn and withdrawn[area] >= base_time
