"""What became of an area that meets a rainband bulletin's criteria, as the cycle's report gives it."""

from datetime import datetime
from enum import StrEnum

from senjo.rainband.evidence import RainbandKind
from senjo.record import Record


class RainbandOutcome(StrEnum):
    """Whether an area that meets the criteria was named, and if not, why."""

    NAMED = "named"
    QUIET = "quiet"
    OCCURRING = "occurring"
    TOO_OLD = "too_old"
    WITHDRAWN = "withdrawn"


class RainbandDecision(Record):
    """What became of an area that meets a kind's criteria."""

    area: str
    kind: RainbandKind
    outcome: RainbandOutcome
    rule: str
    number: int | None = None
    """The bulletin that named it."""
    quiet_until: datetime | None = None
