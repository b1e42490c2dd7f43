"""What one step hands the next: small findings, and parcels of what may be large."""

from datetime import datetime
from typing import Any

from senjo.jobs.parcel import Parcel
from senjo.language import Translatable, _
from senjo.rainband.corrections import Verdicts
from senjo.rainband.decision import RainbandDecision
from senjo.record import Record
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


class _Result(Record):
    """What a step has made of a cycle."""

    cycle: Cycle

    def for_log(self) -> dict[str, Any]:
        """Return the result as JSON, without the content of its parcels."""
        # Looping over a model gives each field's name and value. `exclude` takes, by field, the parts to leave out.
        parcel_fields = [name for name, value in self if isinstance(value, Parcel)]
        return self.model_dump(mode="json", exclude={name: {"content"} for name in parcel_fields})


class Accumulated(_Result):
    """What Accumulate hands Detect."""

    totals: Parcel


class Found(_Result):
    """What Detect or Assess hands Issue."""

    report: Parcel
    """Detect's `DetectedRainband`, or Assess's `Assessed`."""
    verdicts: Verdicts | None = None
    """What Issue needs of a rainband's cycle, so that it has no file to fetch before the bulletin."""


class Issued(_Result):
    """What Issue hands the two steps that publish. If Issue has failed they go on all the same, with no decisions."""

    report: Parcel
    """As it was found."""
    decisions: tuple[RainbandDecision, ...] = ()
    """Those of a rainband's cycle."""
    decided: Parcel | None = None
    """The `Decided` of any other job's cycle."""


class Written(Record):
    """The keys of the outputs that a step has written."""

    written: list[str]
