"""`state.json`: the current state, for machines."""

from datetime import datetime, timedelta
from typing import Literal

from senjo.rainband.evidence import RainbandKind
from senjo.record import Record

STALE_AFTER = timedelta(minutes=20)

Status = Literal["occurring", "forecast", "clear", "not_judged"]


class Named(Record):
    number: int
    base_time: datetime
    quiet_until: datetime


class AreaState(Record):
    name: str
    status: Status
    since: datetime | None
    named: dict[RainbandKind, Named]
    """The bulletins that stand."""
    withdrawn: tuple[RainbandKind, ...]
    """Those that would, had an operator not retracted them."""


class RecordRain(Record):
    area: str
    name: str
    stated_mm: int
    base_time: datetime


class WarningInForce(Record):
    area: str
    name: str
    kind: str
    kind_code: str
    kind_name: str
    level: int
    since: datetime | None
    unconfirmed: bool


class JudgedKind(Record):
    base_time: datetime
    valid_until: datetime
    not_judged: tuple[str, ...]


class Situation(Record):
    format: Literal[1] = 1
    status: Literal["live", "test"]
    base_time: datetime | None
    written_at: datetime
    valid_until: datetime
    """After this, none of it says anything of the present."""
    publisher: str
    notices: tuple[str, ...]
    clear_means: str = "The rainband criteria were judged and not met. Heavy rain and disasters can still happen."
    areas: dict[str, AreaState]
    warnings: tuple[WarningInForce, ...]
    warnings_judged: dict[str, JudgedKind]
    """By kind. One that is absent has not been judged lately."""
    record_rain: tuple[RecordRain, ...]
