"""Hands the gauges' readings to a replay's world as their times come."""

from datetime import datetime, timedelta

from senjo.replay.sites.gauge_rows import GaugeRows
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.sites.book_files import note_gauges
from senjo.store.tables.origin import Origin
from senjo.store.weather.gauge_tables import KEPT_FOR, store_gauge_table
from senjo.times import iso

# Storing takes longer than judging, so this much is stored at once. A cycle never reads what is later than itself.
_STORED_AHEAD = timedelta(days=1)


class GaugeSupply:
    """Stores one scope's readings, from a little ahead of the replay's clock back to as far as a cycle can read."""

    def __init__(self, rows: GaugeRows, work: Bucket, scope: Scope, start: datetime) -> None:
        """Prepare for cycles from the moment `start` on."""
        self._rows = rows
        self._work = work
        self._scope = scope
        self._stored_until = start - KEPT_FOR
        self._still_to_come = rows.first_times(scope)
        """The time of the first reading of each gauge that has had none so far."""

    def next_reading_at(self, after: datetime) -> datetime | None:
        """Return the time of the first reading that is later than `after`, or None if there is none."""
        return self._rows.next_time(self._scope, after)

    def bring_up_to(self, now: datetime) -> None:
        """Store every reading up to `now`, and record the gauges that have had their first."""
        if now > self._stored_until:
            self._store_next_readings(now)
        self._note_new_gauges(now)

    def _store_next_readings(self, now: datetime) -> None:
        """Store the readings that are not stored yet, up to `_STORED_AHEAD` after `now`."""
        table = self._rows.between(self._scope, self._stored_until, now + _STORED_AHEAD)
        self._stored_until = now + _STORED_AHEAD
        if table:
            # Each part needs a path and bytes of its own, or it would pass for a correction or a copy of another.
            name = f"readings from {iso(table.earliest)}"
            store_gauge_table(table, Origin.of(name, name.encode(), now), self._work, self._scope, now)

    def _note_new_gauges(self, now: datetime) -> None:
        """Record the gauges whose first reading has come by `now`, so that their sites stop waiting for them."""
        have_come = [gauge for gauge, first in self._still_to_come.items() if first <= now]
        note_gauges(self._work, self._scope, have_come)
        for gauge in have_come:
            del self._still_to_come[gauge]
