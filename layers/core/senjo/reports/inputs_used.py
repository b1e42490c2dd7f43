"""The part of a cycle report that lists the files which a judgement used, and those that it lacked."""

from datetime import datetime
from typing import Self

from senjo.products import TableName
from senjo.record import Record


class Input(Record):
    product: str
    base_time: datetime | None = None
    """None for a table."""

    @classmethod
    def of_table(cls, name: TableName) -> Self:
        return cls(product=f"table_{name.number}_{name.office}")


class StandIn(Record):
    """A missing analysis, and the one 10 minutes before or after it that is used in its place."""

    missing: datetime
    replaced_by: datetime


class Inputs(Record):
    used: tuple[Input, ...]
    missing: tuple[Input, ...]
    stand_ins: tuple[StandIn, ...] = ()
