"""What the fetcher remembers between rounds, so that it asks for nothing twice, even after a restart."""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import Literal, Self

from pydantic import BaseModel, ValidationError

from senjo.opendata.client import Version
from senjo.opendata.source import Listing, Offer
from senjo.record import Record
from senjo.times import MINUTE
from senjo.worded import NO_TEXT, Text, Worded

MEMORY_KEY = "memory.json"

# A listed file is often a 404 for a minute or two, so this many failures are each followed by a try in the next round.
_PROMPT_RETRIES = 3
_MOST_DOUBLINGS = 10
# A list may go back for a while, when an out-of-date copy of it answers.
_REMEMBERED_FOR = timedelta(days=1)


class Pause(Record):
    """A time in which something is not asked for."""

    start: datetime
    length: timedelta

    @classmethod
    def after_failures(cls, failures: int, now: datetime, longest: timedelta) -> Self:
        """Return the pause to take from `now`, after this many failures in a row.

        The first three bring no pause. After that it is 2, 4, 8 minutes and so on, up to `longest`. These figures are
        senjo's own, and not JMA's.
        """
        doublings = min(failures - _PROMPT_RETRIES, _MOST_DOUBLINGS)
        if doublings <= 0:
            return cls(start=now, length=timedelta())
        return cls(start=now, length=min(2**doublings * MINUTE, longest))

    @property
    def end(self) -> datetime:
        """The moment from which it no longer holds."""
        return self.start + self.length

    def holds_at(self, now: datetime) -> bool:
        """Say whether `now` is within the pause. A pause that starts later was set by a wrong clock, and is ignored."""
        return self.start <= now < self.end


class Outcome(StrEnum):
    """What came of asking for a file."""

    FETCHED = "fetched"
    ABSENT = "absent"
    """It was never listed, and the site does not have it."""
    UNFINISHED = "unfinished"
    """It is to be tried again."""


class FileNote(Record, Worded):
    """The last try for one file."""

    outcome: Outcome
    tried_at: datetime
    failures: int = 0
    problem: Text = NO_TEXT
    held_urls: tuple[str, ...] = ()
    """The addresses of the parts that have come, which are put by until the rest do."""

    def settles(self, offer: Offer) -> bool:
        """Say whether there is no more to do for an offer.

        Some offers are not named in the site's list, and their address is worked out from their time. Such a file, once
        found absent, is asked for again only if the list comes to name it.
        """
        if self.outcome is Outcome.ABSENT:
            return not offer.is_listed
        return self.outcome is Outcome.FETCHED


class SourceMemory(Worded):
    """One source's last good list, and how the source has fared since."""

    listing: Listing = Listing()
    version: Version = Version()
    failures: int = 0
    """How many times in a row its list has failed."""
    problem: Text = NO_TEXT
    """Why the list failed or is not being asked for."""
    pause: Pause | None = None
    """Nothing of the source is asked for in this time."""
    rest: Pause | None = None
    """Its list is fresh enough in this time."""
    good_at: datetime | None = None
    failing_since: datetime | None = None


class Memory(BaseModel):
    """All that is remembered. A round changes it in place, and saves it after each file."""

    format: Literal[1] = 1
    sources: dict[str, SourceMemory] = {}
    files: dict[str, FileNote] = {}
    """By name. Two lists may offer the same file."""
    host_pauses: dict[str, Pause] = {}
    """By JMA's host, the pause that it has asked for."""
    stations_known_until: dict[str, datetime] = {}
    """By AMeDAS station that sites have used, the time up to which its readings have been fetched or are on offer."""

    @classmethod
    def read(cls, data: bytes | None) -> Self:
        """Read the stored memory. If there is none, or it is damaged, start afresh: that only costs some requests."""
        try:
            return cls.model_validate_json(data or b"{}")
        except ValidationError:
            return cls()

    def forget_old_files(self, now: datetime) -> None:
        """Forget the files that no list offers, and that were last asked for over a day ago."""
        offered = {offer.name for source in self.sources.values() for offer in source.listing.offers}
        for name, note in list(self.files.items()):
            if name not in offered and now - note.tried_at > _REMEMBERED_FOR:
                del self.files[name]
