"""What a rainband bulletin says, before it is put into words."""

from datetime import datetime

from senjo.numbering import Reference, Stamp
from senjo.rainband.basis import Basis
from senjo.rainband.deciding_rain import DecidingRain
from senjo.rainband.evidence import RainbandKind
from senjo.record import Record


class ListedArea(Record):
    """An area in a bulletin."""

    code: str
    origin: datetime
    is_new: bool
    rain: DecidingRain | None = None
    """None if it does not meet the criteria in this cycle, and is only listed again."""


class RainbandBulletin(Record):
    """What a bulletin says, before it is put into words."""

    kind: RainbandKind
    region: str
    base_time: datetime
    series_started_at: datetime
    number: int
    stamp: Stamp
    areas: tuple[ListedArea, ...]
    withdrawn_because: str | None = None
    previous: Reference | None = None
    remaining: dict[str, datetime] = {}
    """The origins of the areas that it leaves in force without listing them."""
    occurring: tuple[str, ...] = ()
    """For a forecast or its retraction, the region's areas in which an announced occurrence is still going on."""
    onsets: dict[str, datetime] = {}
    """The onset of each area that is in force after it, where that is known."""
    basis: Basis | None = None
    """What its cycle, and the naming of each area that it lists, rest on."""

    @property
    def is_withdrawal(self) -> bool:
        """Whether it is a retraction (取消)."""
        return self.withdrawn_because is not None
