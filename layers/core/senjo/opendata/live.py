"""Fetches JMA's open live data, a round at a time."""

import math
import time
from datetime import datetime
from functools import partial

from senjo.errors import describe_failure
from senjo.language import _
from senjo.opendata import amedas, rain, telegrams
from senjo.opendata.client import Client
from senjo.opendata.destination import Destination
from senjo.opendata.memory import MEMORY_KEY, Memory
from senjo.opendata.mirror import Mirror
from senjo.opendata.report import Round
from senjo.opendata.station_history import HistoryTurn, StationsInUse
from senjo.opendata.turn import RoundContext, Turn
from senjo.store.ports import Clock
from senjo.times import MINUTE

SOURCES = (rain.RAIN, amedas.STATIONS, amedas.MAPS, telegrams.SHORT_FEED, telegrams.LONG_FEED)
"""In the order of their turns. Rain is the most urgent, and a map can't be placed without the stations."""

ROUND_EVERY = MINUTE
REPLY_SECONDS = 15.0
ROUND_SECONDS = 35.0
"""No request starts later in a round. With the time that one reply may take, a round ends before the next is due."""
PAST_FILES_A_ROUND = 6
"""For each source. Every file sets cycles off, so a flood of old ones would keep the next new one waiting."""


def _no_stations() -> tuple[str, ...]:
    """Name no AMeDAS station, so that no station's history is fetched."""
    return ()


class LiveFetcher:
    """Brings rain, AMeDAS and JMA's telegrams to a destination, where it also keeps what it remembers."""

    def __init__(
        self,
        destination: Destination,
        clock: Clock,
        mirror: Mirror | None = None,
        stations_in_use: StationsInUse = _no_stations,
    ) -> None:
        self._destination = destination
        self._stations_in_use = stations_in_use
        self._clock = clock
        self._client = Client(clock, mirror, REPLY_SECONDS)
        self._unsaved: Memory | None = None
        """The memory that a full disk or the like has kept from being saved."""

    def close(self) -> None:
        """Close the connections to the site."""
        self._client.close()

    def fetch_round(self, *, is_only_round: bool = False) -> Round:
        """Fetch what is new, and say what came and what went wrong. It raises nothing.

        It is meant to be called each `ROUND_EVERY`, so a round fetches only a few of the older files. With
        `is_only_round` it fetches them all, however long that takes.
        """
        now = self._clock.now()
        written: list[str] = []
        try:
            with self._destination.for_one_round(now):
                memory = self._recall(now)
                save_memory = partial(self._save, memory, now)
                context = RoundContext(self._client, self._destination, self._clock, now, memory, save_memory, written)
                turns = [Turn(source, context) for source in SOURCES]
                history = HistoryTurn(self._stations_in_use, context, is_only_round=is_only_round)
                try:
                    _take_turns([*turns, history], is_only_round=is_only_round)
                    reports = tuple(turn.report() for turn in turns) + history.reports()
                finally:
                    memory.forget_old_files(now)
                    save_memory()
        except Exception as error:  # noqa: BLE001 - The round reports it, and the next may succeed.
            fault = _("what is fetched can't be stored: {error}", error=describe_failure(error))
            return Round(started_at=now, written=tuple(written), fault=fault)
        return Round(started_at=now, written=tuple(written), sources=reports)

    def _recall(self, now: datetime) -> Memory:
        """Return what is remembered of earlier rounds.

        If the last save failed, it is tried again first. While the disk is full that raises, which ends the round
        before JMA's site is asked for files that could not be stored.
        """
        if self._unsaved:
            self._save(self._unsaved, now)
        return Memory.read(self._destination.get_note(MEMORY_KEY))

    def _save(self, memory: Memory, now: datetime) -> None:
        """Store what is remembered, and hold on to it if that fails."""
        self._unsaved = memory
        self._destination.put_note(MEMORY_KEY, memory.model_dump_json().encode(), now)
        self._unsaved = None


def _take_turns(turns: list[Turn], *, is_only_round: bool) -> None:
    """Have every source fetch the files that judging the present needs, and only then the older ones."""
    most_files: int | None
    if is_only_round:
        # No later round will fetch what this one leaves, so there is no limit on the time or on the files.
        end = math.inf
        most_files = None
    else:
        end = time.monotonic() + ROUND_SECONDS
        most_files = PAST_FILES_A_ROUND
    for turn in turns:
        turn.fetch_present(_halfway_to(end))
    for turn in turns:
        turn.fetch_rest(_halfway_to(end), most_files)


def _halfway_to(end: float) -> float:
    """Return a turn's deadline. It gets half of the time that is left, so that a slow source leaves some to others."""
    return (time.monotonic() + end) / 2
