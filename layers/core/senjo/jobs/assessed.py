"""What the steps hand on for every job but the rainband. It stands apart so that the rainband's cold start is short."""

from typing import Literal, Self

from senjo.hazards.evidence import TownDecision
from senjo.jobs.events import Issued
from senjo.jobs.parcel import Parcel
from senjo.record import Record
from senjo.reports.assessment import Assessment
from senjo.sites.findings import SiteDecision
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope


class _Large(Record):
    """A record that travels as a parcel, since that of a nationwide storm would not fit in an event."""

    format: Literal[1] = 1

    def pack(self, work: Bucket, scope: Scope) -> Parcel:
        """Pack the record for the next step."""
        return Parcel.of(self.model_dump_json().encode(), work, scope)

    @classmethod
    def unpack(cls, parcel: Parcel, work: Bucket) -> Self:
        """Read what `pack` made."""
        return cls.model_validate_json(parcel.open(work))


class Assessed(_Large):
    """One cycle's assessments, by kind."""

    warnings: dict[str, Assessment]


class Decided(_Large):
    """What Issue has done about one cycle's assessments, in each of JMA's areas or at each site."""

    by_kind: dict[str, tuple[TownDecision, ...] | dict[str, SiteDecision]]


def decided_assessments(event: Issued, work: Bucket) -> dict[str, Assessment]:
    """Return a cycle's assessments by kind, each with what the Issue step decided about it, if `event` has that.

    `event` is that step's result, for any job but the rainband. Its parcels may have to be read from the bucket `work`.
    """
    assessments = Assessed.unpack(event.report, work).warnings
    if event.decided is None:
        return assessments
    decisions = Decided.unpack(event.decided, work).by_kind
    return {kind: each.with_decisions(decisions[kind]) for kind, each in assessments.items()}
