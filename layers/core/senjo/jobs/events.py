"""What one step hands the next: keys and small findings. Grids and evidence stay in the work bucket."""

import hashlib
from datetime import datetime
from typing import Literal

from senjo.language import Translatable, _
from senjo.rainband.corrections import Verdicts
from senjo.rainband.decision import RainbandDecision
from senjo.record import Record
from senjo.reports.assessment import Assessment
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.times import iso


class Cycle(Record):
    """One job at one base time."""

    scope: Scope
    base_time: datetime
    job: str
    """Its name in the table of jobs."""

    @property
    def description(self) -> Translatable:
        """Which cycle it is, in words."""
        return _("{job} at {time} ({scope})", job=self.job, time=iso(self.base_time), scope=self.scope.name)

    def __str__(self) -> str:
        return self.description


class Accumulated(Record):
    """What Accumulate hands Detect."""

    cycle: Cycle
    totals_key: str


class Found(Record):
    """What Detect or Assess hands Issue."""

    cycle: Cycle
    report_key: str
    """Where Detect has left its `DetectedRainband`, or Assess its `Assessed`."""
    verdicts: Verdicts | None = None
    """What Issue needs of a rainband's cycle, so that it has no file to fetch before the bulletin."""


class Issued(Record):
    """What Issue hands the two steps that publish."""

    cycle: Cycle
    report_key: str
    decisions: tuple[RainbandDecision, ...] = ()
    """Those of a rainband's cycle. They are absent if Issue has failed, for the products go out all the same."""


class Written(Record):
    """The keys of the outputs that a step has written."""

    written: list[str]


class Assessed(Record):
    """One cycle's assessments, by kind. Those of a nationwide storm would not fit in an event, so this is a file."""

    format: Literal[1] = 1
    warnings: dict[str, Assessment]

    def store(self, work: Bucket, scope: Scope) -> str:
        """Write the assessments to the work bucket as JSON, for the next step to read. Return the file's key."""
        data = self.model_dump_json().encode()
        key = step_key(scope, data, "json")
        work.put(key, data)
        return key


def step_key(scope: Scope, content: bytes, ending: str) -> str:
    """Return the key at which a step leaves a file for the next: `steps/<scope>/<hash of content>.<ending>`.

    The key comes from the content, so two runs of the flow can overwrite each other's file only with the same bytes.
    `ending` is the file's extension, such as `json`.
    """
    return f"steps/{scope.name}/{hashlib.sha256(content).hexdigest()[:24]}.{ending}"
