"""What a round of fetching brought, and what went wrong. Reading the last one needs no network and no requests."""

from datetime import datetime
from typing import Literal

from senjo.language import Translatable, _
from senjo.record import Record
from senjo.store.bucket import Bucket
from senjo.times import MINUTE
from senjo.worded import NO_TEXT, Text, Worded

LASTING = 15 * MINUTE
"""A source that has failed for this long needs an operator. A shorter failure is routine on JMA's site (ours)."""

_KEY = "opendata/round.json"


class SourceReport(Record, Worded):
    """How one source fared."""

    source: str
    problem: Text = NO_TEXT
    """Why some of its present data is missing. It is empty if all is well."""
    failing_since: datetime | None = None
    """The first of the unbroken run of rounds in which it has had a problem."""
    good_at: datetime | None = None
    """The last round in which it had none."""
    gaps: tuple[Text, ...] = ()
    """Why each earlier file that was tried in this round did not come. The present is judged without them."""


class Round(Record, Worded):
    """One round of fetching."""

    format: Literal[1] = 1
    started_at: datetime
    written: tuple[str, ...] = ()
    """The names of the new files, in the order in which they were written."""
    sources: tuple[SourceReport, ...] = ()
    fault: Text = NO_TEXT
    """A failure on our own side, such as a full disk."""

    @property
    def problems(self) -> list[Translatable]:
        """All that is wrong in this round, with a line for each source."""
        return self._lines([each for each in self.sources if each.problem])

    @property
    def lasting_problems(self) -> list[Translatable]:
        """The problems that need an operator: a fault of our own, and each source that has failed for a while."""
        began_by = self.started_at - LASTING
        return self._lines([each for each in self.sources if each.failing_since and each.failing_since <= began_by])

    def _lines(self, failing: list[SourceReport]) -> list[Translatable]:
        """Describe the fault, if there is one, and these sources' problems."""
        lines = [_("{source}: {problem}", source=each.source, problem=each.problem) for each in failing]
        return [self.fault, *lines] if self.fault else lines


def store_round(work: Bucket, done: Round) -> None:
    """Keep a round in the work bucket as the last one, for `senjo status`."""
    work.put(_KEY, done.model_dump_json().encode())


def last_round(work: Bucket) -> Round | None:
    """Return the last round that was stored, or None if open data has never been fetched."""
    try:
        return Round.model_validate_json(work.get(_KEY))
    except FileNotFoundError:
        return None
