"""One source's part in a round: read its list, fetch what is new, and say what is missing.

An offer is "past" if the present can be judged without it. It is "unlisted" if the site's list does not name it: its
address is worked out from its time, so the site may well not have it.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from urllib.parse import urlsplit

from senjo.errors import BadInputError, describe_failure
from senjo.language import Language, Translatable, _, bilingual, verbatim
from senjo.opendata.client import AbsentError, AskedToWaitError, Client, FetchError, SiteError
from senjo.opendata.destination import Destination
from senjo.opendata.memory import FileNote, Memory, Outcome, Pause, SourceMemory
from senjo.opendata.parts import Parts
from senjo.opendata.report import SourceReport
from senjo.opendata.source import Offer, Source, require_readable
from senjo.store.ports import Clock
from senjo.text import printable
from senjo.times import CYCLE, HOUR, MINUTE, jst_text
from senjo.worded import NO_TEXT

# All of these are ours. Unless the site asks for a pause, a list is tried in each cycle.
_LONGEST_LIST_PAUSE = 8 * MINUTE
_LONGEST_FILE_PAUSE = HOUR
_SITE_FAILURES_TO_END_TURN = 3
# When this many unlisted files in a row are absent, the site is taken to have none.
_ABSENCES_TO_GIVE_UP = 3
_LONGEST_PROBLEM = 400


@dataclass(frozen=True)
class RoundContext:
    """What the turns of one round share."""

    client: Client
    destination: Destination
    clock: Clock
    started_at: datetime
    memory: Memory
    save_memory: Callable[[], None]
    written: list[str] = field(default_factory=list)


class Turn:
    """Fetches one source's files. Each `deadline` is the `time.monotonic` after which no request is started."""

    def __init__(self, source: Source, context: RoundContext) -> None:
        self._source = source
        self._context = context
        self._now = context.started_at
        self._state = context.memory.sources.setdefault(source.name, SourceMemory())
        self._notes = context.memory.files
        self._host = urlsplit(source.list_url).netloc
        self._may_ask = False
        """Whether the list is good and the site is answering, so that files may be asked for."""
        self._failed: list[Offer] = []
        self._site_failures = 0
        self._absent_in_a_row = 0

    def fetch_present(self, deadline: float) -> None:
        """Read the list, and fetch the files that judging the present needs."""
        if self._is_paused() or time.monotonic() > deadline:
            return
        self._may_ask = self._refresh_list()
        self._fetch_files([offer for offer in self._due() if not offer.is_past], deadline)

    def fetch_rest(self, deadline: float, most_files: int | None) -> None:
        """Fetch the files that `fetch_present` had no time for, and then the older ones.

        No more than `most_files` are tried. None means no limit.
        """
        self._fetch_files(self._due()[:most_files], deadline)

    def report(self) -> SourceReport:
        """Say how the source has fared, and remember since when it has been failing."""
        state = self._state
        problem = state.problem or self._list_problem() or self._file_problem()
        if problem:
            # `min` mends a start that lies in the future, as it does after the clock has been put back.
            state.failing_since = min(state.failing_since or self._now, self._now)
        else:
            state.failing_since = None
            state.good_at = self._now
        # A failed file that the present does not depend on is reported only as a gap, and not as a problem.
        gaps = [self._notes[offer.name].problem for offer in self._failed if not _is_listed_and_needed_now(offer)]
        return SourceReport(
            source=self._source.name,
            problem=problem,
            failing_since=state.failing_since,
            good_at=state.good_at,
            gaps=tuple(gaps),
        )

    def _is_paused(self) -> bool:
        """Say whether the source is backing off, or its host has asked for a pause."""
        now = self._context.clock.now()
        host_pause = self._context.memory.host_pauses.get(self._host)
        if host_pause and host_pause.holds_at(now):
            self._state.problem = _(
                "{host} has asked for a pause until {end}", host=self._host, end=jst_text(host_pause.end)
            )
            return True
        return self._state.pause is not None and self._state.pause.holds_at(now)

    def _refresh_list(self) -> bool:
        """Read the source's list, unless the last reading is recent enough. Return False if reading it fails."""
        state = self._state
        wait_after_last_reading = state.rest
        is_fresh_enough = wait_after_last_reading is not None and wait_after_last_reading.holds_at(self._now)
        if not is_fresh_enough:
            try:
                self._read_list()
            except Exception as error:  # noqa: BLE001 - The round reports it, and no other source is held up.
                state.failures += 1
                state.problem = _describe(error, self._context.client.address_of(self._source.list_url))
                state.pause = Pause.after_failures(state.failures, self._now, _LONGEST_LIST_PAUSE)
                self._pause_if_asked_to(error)
                return False
            state.rest = Pause(start=self._now, length=self._source.list_every)
        state.failures = 0
        state.problem = NO_TEXT
        return True

    def _read_list(self) -> None:
        """Ask for the list and, if it has changed, remember what it offers."""
        reply = self._context.client.get_if_changed(self._source.list_url, self._state.version)
        if reply is None:
            return
        listing = self._source.read_list(reply.data)
        if self._source.list_file_name:
            self._write(self._source.list_file_name, reply.data, is_kept=True)
        self._state.listing = listing
        self._state.version = reply.version

    def _pause_if_asked_to(self, error: Exception) -> None:
        """If an error is the site's request to wait, end the turn and remember the pause."""
        if not isinstance(error, AskedToWaitError):
            return
        self._may_ask = False
        self._state.problem = error.cause
        pause = Pause(start=self._context.clock.now(), length=error.wait)
        if error.is_for_whole_host:
            self._context.memory.host_pauses[self._host] = pause
            return
        # Only this source must wait. If it has a pause already that would still hold when the new one ends, keep that.
        earlier = self._state.pause
        has_longer_pause = earlier is not None and earlier.holds_at(pause.end)
        if not has_longer_pause:
            self._state.pause = pause

    def _outstanding(self) -> list[Offer]:
        """List the offers that are still to be fetched."""
        return [offer for offer in self._state.listing.offers if self._is_outstanding(offer)]

    def _is_outstanding(self, offer: Offer) -> bool:
        """Say whether an offer is still to be fetched.

        An offer that is dated in the future does not count until its time has come, since Ingest would refuse the file.
        """
        note = self._notes.get(offer.name)
        is_settled = note is not None and note.settles(offer)
        return offer.time <= self._now and not is_settled

    def _due(self) -> list[Offer]:
        """List the offers to try now: first those that the present needs, and then the past ones.

        In each group the retries go last, so that they hold up no new file. None that failed in this turn is retried.
        """
        new = []
        retries = []
        for offer in self._outstanding():
            note = self._notes.get(offer.name)
            if note is None or not note.failures:
                new.append(offer)
            elif offer not in self._failed:
                # A file that keeps failing is left alone for longer and longer.
                pause = Pause.after_failures(note.failures, note.tried_at, _LONGEST_FILE_PAUSE)
                if not pause.holds_at(self._now):
                    retries.append(offer)
        # False sorts before True, so the past ones go last. Within each group the order stays as it is.
        return sorted([*new, *retries], key=lambda offer: offer.is_past)

    def _fetch_files(self, offers: list[Offer], deadline: float) -> None:
        """Try for each of these files in turn, for as long as the site answers and there is time."""
        for offer in offers:
            if not self._may_ask or self._is_paused() or time.monotonic() > deadline:
                return
            # An earlier file of this turn may have shown that it is no use asking.
            if self._is_outstanding(offer):
                self._notes[offer.name] = self._try(offer, deadline)
                self._give_up_unlisted_if_several_absent()
                self._context.save_memory()

    def _try(self, offer: Offer, deadline: float) -> FileNote:
        """Fetch, check and write one file, and return what to remember of the try.

        A file of rain is made from several downloads, its parts. If some are still to come, those that have come are
        stored and their addresses noted (`held_urls`), so that the next try asks only for the others.
        """
        last_try = self._notes.get(offer.name) or FileNote(outcome=Outcome.UNFINISHED, tried_at=self._now)
        parts = Parts(offer, last_try.held_urls, self._context.destination, self._now)
        try:
            if not parts.gather(self._context.client, deadline):
                # Time has run out, which does not count as a failure.
                held_urls = parts.store_for_next_try()
                return last_try.model_copy(update={"outcome": Outcome.UNFINISHED, "held_urls": held_urls})
            data = self._source.make_file(offer, parts.take())
            self._write(offer.name, data, is_kept=offer.is_kept)
        except OSError:
            # The fault is on our side, and not this file's.
            raise
        except Exception as error:  # noqa: BLE001 - The round reports it, and no other file is held up.
            if isinstance(error, AbsentError) and not offer.is_listed:
                # The site never said that it had this file, so its absence is no failure either.
                self._absent_in_a_row += 1
                return FileNote(outcome=Outcome.ABSENT, tried_at=self._now)
            self._note_failure(offer, error)
            return FileNote(
                outcome=Outcome.UNFINISHED,
                tried_at=self._now,
                failures=last_try.failures + 1,
                problem=_describe(error, offer.name),
                held_urls=parts.store_for_next_try(),
            )
        if not offer.is_listed:
            self._absent_in_a_row = 0
        return FileNote(outcome=Outcome.FETCHED, tried_at=self._now)

    def _write(self, name: str, data: bytes, *, is_kept: bool) -> None:
        """Write a file and list it in the round's `written`, or raise BadInputError if Ingest would refuse it.

        The destination may skip the file, as a folder does if it has the same content already. It is then not listed.
        `is_kept` spares the file when old ones are tidied away.
        """
        require_readable(name, data)
        if self._context.destination.put_file(name, data, self._now, is_kept=is_kept):
            self._context.written.append(name)

    def _note_failure(self, offer: Offer, error: Exception) -> None:
        """Count a file's failure, and end the turn if the site itself is in trouble."""
        self._failed.append(offer)
        self._pause_if_asked_to(error)
        if isinstance(error, SiteError):
            self._site_failures += 1
        if self._site_failures >= _SITE_FAILURES_TO_END_TURN:
            self._may_ask = False

    def _give_up_unlisted_if_several_absent(self) -> None:
        """Mark every remaining unlisted file as absent, once several in a row have proved absent.

        An unlisted file is one that the site's list does not name, so asking for it is only a guess.
        """
        if self._absent_in_a_row < _ABSENCES_TO_GIVE_UP:
            return
        for offer in self._outstanding():
            if not offer.is_listed:
                self._notes[offer.name] = FileNote(outcome=Outcome.ABSENT, tried_at=self._now)

    def _list_problem(self) -> Translatable:
        """Say what is wrong with a list that answers and can be read, or nothing if it is sound.

        `listing.lack` says what the list should have and has not, and is empty if nothing is missing.
        """
        listing = self._state.listing
        # Each good reading of the list sets `rest`, the wait until the next reading.
        has_been_read = self._state.rest is not None
        if not has_been_read:
            return _("there has been no time to read its list")
        if listing.newest is None:
            return listing.lack
        if self._now - listing.newest > self._source.stopped_after:
            return _("its list has not moved since {newest}", newest=jst_text(listing.newest))
        if listing.newest - self._now > CYCLE:
            return _(
                "its list is of {newest}, which is in the future by this machine's clock",
                newest=jst_text(listing.newest),
            )
        return listing.lack

    def _file_problem(self) -> Translatable:
        """Say why the first listed file that the present needs is missing, or nothing if all have come."""
        missing = [offer for offer in self._outstanding() if _is_listed_and_needed_now(offer)]
        if not missing:
            return NO_TEXT
        first = missing[0]
        note = self._notes.get(first.name)
        if note and note.problem:
            return note.problem
        return _("there was no time to fetch {name}", name=first.name)


def _is_listed_and_needed_now(offer: Offer) -> bool:
    """Say whether the site lists a file and judging the present needs it. Only such a file's absence is a problem."""
    return offer.is_listed and not offer.is_past


def _describe(error: Exception, subject: str) -> Translatable:
    """Describe a failure in one short line. `subject` names the list or file, for an error that has no address."""
    if isinstance(error, FetchError):
        text = error.cause
    elif isinstance(error, BadInputError):
        text = _("{subject}: {cause}", subject=subject, cause=error.cause)
    else:
        text = verbatim(f"{subject}: {describe_failure(error)}")
    # Cutting a text loses its translation, so translate it first and then cut both wordings.
    japanese = text.in_language(Language.JAPANESE)
    return bilingual(printable(text[:_LONGEST_PROBLEM]), printable(japanese[:_LONGEST_PROBLEM]))
