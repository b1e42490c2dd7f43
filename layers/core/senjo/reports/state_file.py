"""The model of `state.json`, which gives the current situation to programs. docs/outputs.md documents its keys."""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import Literal

from senjo.hazards.kinds import Family
from senjo.rainband.evidence import RainbandKind
from senjo.record import Record
from senjo.reports.status import Status

STALE_AFTER = timedelta(minutes=20)
"""How long a judgement stays fresh in a feed that has a cycle every 10 minutes."""


class AreaStatus(StrEnum):
    """What is known of rainbands in one subdivision."""

    OCCURRING = "occurring"
    FORECAST = "forecast"
    CLEAR = "clear"
    """The criteria were judged, and not met."""
    NOT_JUDGED = "not_judged"


class Named(Record):
    """The bulletin that named an area, and the end of the area's quiet period."""

    number: int
    base_time: datetime
    quiet_until: datetime


class AreaState(Record):
    """One subdivision's rainband status."""

    name: str
    status: AreaStatus
    since: datetime | None
    named: dict[RainbandKind, Named]
    """The bulletins that stand."""
    withdrawn: tuple[RainbandKind, ...]
    """The kinds whose bulletins would stand, had they not been retracted."""


class RecordRain(Record):
    """A municipality that has lately been named for record rain."""

    area: str
    name: str
    stated_mm: int
    base_time: datetime


class WarningInForce(Record):
    """One warning of one municipality or sea area."""

    area: str
    name: str
    kind: Family
    kind_code: str
    kind_name: str
    level: int
    since: datetime | None
    unconfirmed: bool
    """It is in force only because its data is missing."""


class SiteState(Record):
    """Where one of the user's own sites stands."""

    level: int | None
    """The level in force. Without one it is 0 if no rule is met, and None if that is not known."""
    label: str | None = None
    """The operator's own word for the level in force."""
    since: datetime | None = None
    """Since when that level has been in force."""
    values: dict[str, float | None]
    """The highest value of each element in its rules, keyed as the rule spells it. None is not known."""


class JudgedKind(Record):
    """The latest judgement of one family of warnings, of record rain, or of the sites."""

    base_time: datetime
    valid_until: datetime
    not_judged: tuple[str, ...]
    """The largest areas in which no municipality was judged."""


class Situation(Record):
    """The whole of `state.json`."""

    format: Literal[1] = 1
    status: Status
    base_time: datetime | None
    written_at: datetime
    valid_until: datetime
    """After this, none of it says anything of the present."""
    publisher: str
    notices: tuple[str, ...]
    clear_means: str = "The rainband criteria were judged and not met. Heavy rain and disasters can still happen."
    areas: dict[str, AreaState]
    """By subdivision."""
    warnings: tuple[WarningInForce, ...]
    warnings_judged: dict[str, JudgedKind]
    """By family, and `record_rain` and `site`. One that is absent has not been judged lately."""
    record_rain: tuple[RecordRain, ...]
    sites: dict[str, SiteState] = {}
    """By name."""
