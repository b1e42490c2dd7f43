"""What one step hands the next: keys and small findings. Grids and evidence stay in the work bucket."""

import hashlib
from datetime import datetime

from senjo.rainband.corrections import Verdicts
from senjo.rainband.issuance import RainbandDecision
from senjo.record import Record
from senjo.store.scope import Scope

RAINBAND, WEATHER = "rainband", "weather"


def step_key(scope: Scope, content: bytes, ending: str) -> str:
    """Where a step leaves something for the next. Executions that share a key have the same content."""
    return f"steps/{scope.name}/{hashlib.sha256(content).hexdigest()[:24]}.{ending}"


class Cycle(Record):
    scope: Scope
    base_time: datetime
    job: str = RAINBAND
    """Or what Assess is to judge: record rain, a family of the rain's ladder, or all that the weather decides."""


class Accumulated(Record):
    cycle: Cycle
    totals_key: str


class Detected(Record):
    cycle: Cycle
    report_key: str
    verdicts: Verdicts | None = None
    """Those of a rainband's cycle. Those of Assess are in its report."""


class Issued(Record):
    cycle: Cycle
    report_key: str
    decisions: tuple[RainbandDecision, ...] = ()
    """Absent if Issue has failed, for the products go out all the same."""
