"""Puts the steps of any number of files in order, and says which of them make each hour of rain.

Years of 10-minute steps are many, so the list is kept in SQLite. Times in it are seconds since 1970.
"""

import os
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import groupby, repeat
from typing import TYPE_CHECKING, NamedTuple

from senjo.errors import BadInputError
from senjo.inputs.cf.growth import Growth, hidden_totals_error
from senjo.inputs.cf.options import RainOptions, Stamp
from senjo.inputs.on_disk import upload_order
from senjo.language import _

if TYPE_CHECKING:
    from senjo.inputs.cf.series import RainSeries

_HOUR_S = 3600
_CYCLE_S = 600
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# The share of a step that comes after its time.
_SHARE_AFTER = {Stamp.START: 1, Stamp.MIDDLE: 0.5, Stamp.END: 0}
# `turn` sorts a corrected copy of a file after its original. `run` is when a running total began to be added up, and
# is null for plain rain. `time` is as the file gives it, and `ending` is the step's end, once its period is settled.
_SCHEMA = """
    CREATE TABLE rain_files (id INTEGER PRIMARY KEY, key, path UNIQUE, turn, grid, share_after, least_period);
    CREATE TABLE steps (file INTEGER, grid, position, time, period, run, ending);
    CREATE INDEX steps_of_file ON steps (file);
    CREATE INDEX steps_by_end ON steps (ending)
"""
_SPACINGS = """
    SELECT grid, MIN(spacing) FROM (
        SELECT grid, time - LAG(time) OVER (PARTITION BY grid ORDER BY time) AS spacing FROM steps
    ) WHERE spacing > 0 GROUP BY grid
"""
# Each file that shares a time with an earlier file on another grid, and that file's key.
_CLASHES = """
    SELECT later.file, MIN(key) FROM steps AS later
    JOIN steps AS earlier ON earlier.ending = later.ending AND earlier.file < later.file AND earlier.grid != later.grid
    JOIN rain_files ON id = earlier.file GROUP BY later.file
"""
_IN_ORDER = """
    SELECT ending, period, run, steps.grid, key, path, position FROM steps JOIN rain_files ON id = file
    ORDER BY ending, turn, id
"""


class RainFile(NamedTuple):
    """A file of a user's own rain."""

    key: str
    """Its name in messages."""
    path: str


class Slot(NamedTuple):
    """One time of one file."""

    file: RainFile
    position: int


class Step(NamedTuple):
    """Where to find the rain of one step."""

    slot: Slot
    period_s: int
    less: Slot | None = None
    """For a running total, the one before, which is taken from it."""


class OwnHour(NamedTuple):
    """All that is needed to read one hour of a user's own rain, in any process."""

    end: datetime
    steps: tuple[Step, ...]
    """The earliest first."""
    options: RainOptions

    @property
    def files(self) -> list[RainFile]:
        """The files that it is read from, each once, the earliest first."""
        slots = [slot for step in self.steps for slot in (step.less, step.slot) if slot]
        return list(dict.fromkeys(slot.file for slot in slots))


class StepList:
    """The steps of every file of rain. Add the files, and then ask for the hours."""

    def __init__(self, database: sqlite3.Connection, options: RainOptions) -> None:
        """Start an empty list in a scratch database."""
        self._database = database
        self._options = options
        self._grids: dict[str, int] = {}
        """A short number for each `grid_key`."""
        self._growth: dict[int, Growth] = defaultdict(Growth)
        self._unmarked_files: dict[int, list[int]] = defaultdict(list)
        """By grid, the files that don't say whether they hold running totals."""
        database.executescript(_SCHEMA)
        self.errors: dict[str, BadInputError] = {}
        """By key, why `hours` refused each file that it did."""

    def __len__(self) -> int:
        """Return how many files are listed."""
        return int(self._database.execute("SELECT COUNT(*) FROM rain_files").fetchone()[0])

    def add(self, file: RainFile, series: "RainSeries") -> None:
        """List a file's steps, unless they are listed already."""
        timing = series.timing
        grid = self._grids.setdefault(series.grid_key, len(self._grids))
        if series.may_hide_totals:
            self._watch_growth(grid, series)
        turn = upload_order(file.key)
        row = (file.key, os.fsencode(file.path), turn, grid, _SHARE_AFTER[timing.stamp], timing.least_period)
        added = self._database.execute("INSERT OR IGNORE INTO rain_files VALUES (NULL, ?, ?, ?, ?, ?, ?)", row)
        if not added.rowcount or added.lastrowid is None:
            return
        if series.may_hide_totals:
            self._unmarked_files[grid].append(added.lastrowid)
        periods = repeat(None) if timing.periods is None else map(int, timing.periods)
        runs = repeat(None) if timing.runs is None else map(int, timing.runs)
        steps = enumerate(zip(map(int, timing.times), periods, runs, strict=False))
        rows = ((added.lastrowid, grid, position, *step) for position, step in steps)
        self._database.executemany("INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?, NULL)", rows)

    def hours(self) -> Iterator[OwnHour]:
        """Yield each hour that has all its steps and ends on a multiple of 10 minutes, as cycles do, in order.

        Files that can't be used go into `errors`.
        """
        for grid, growth in self._growth.items():
            if growth.is_of_totals:
                for file in self._unmarked_files.pop(grid, []):
                    self._refuse(file, hidden_totals_error())
        self._settle_periods()
        if len(self._grids) > 1:
            for file, other in self._database.execute(_CLASHES).fetchall():
                cause = _("it has the same times as {other}, on another grid", other=other)
                self._refuse(file, BadInputError(cause, _("Merge the two, or replay each on its own")))
        has_hours = False
        recent: dict[int, Step] = {}
        for end, step in self._steps():
            recent = {time: each for time, each in recent.items() if time > end - _HOUR_S}
            recent[end] = step
            if end % _CYCLE_S == 0 and (steps := _steps_of_hour(end, recent)):
                has_hours = True
                yield OwnHour(_EPOCH + timedelta(seconds=end), steps, self._options)
        if not has_hours:
            error = BadInputError(
                _("its steps make up no whole hour that ends on a multiple of 10 minutes"),
                _("Give the files before and after it too, or check --period-min and --stamp"),
            )
            for [file] in self._database.execute("SELECT id FROM rain_files").fetchall():
                self._refuse(file, error)

    def _watch_growth(self, grid: int, series: "RainSeries") -> None:
        """Refuse a file whose own steps only grow. Short files can't show that, so also watch all on its grid."""
        if series.timing.times.size > 1:
            own = Growth()
            own.watch(series)
            if own.is_of_totals:
                raise hidden_totals_error()
        self._growth[grid].watch(series)

    def _settle_periods(self) -> None:
        """Give every step its period and its end. A file that can't tell takes the spacing of all on its grid."""
        execute = self._database.execute
        spacings = dict(execute(_SPACINGS))
        files = execute("SELECT id, grid, share_after, least_period FROM rain_files").fetchall()
        for file, grid, share_after, least_period in files:
            spacing = max(spacings.get(grid, 0), least_period)
            execute("UPDATE steps SET period = ? WHERE file = ? AND period IS NULL", (spacing, file))
            execute("UPDATE steps SET ending = time + CAST(period * ? AS INT) WHERE file = ?", (share_after, file))
            periods = [period for [period] in execute("SELECT DISTINCT period FROM steps WHERE file = ?", [file])]
            if 0 in periods:
                cause = _("it does not say what time each value covers")
                self._refuse(file, BadInputError(cause, _("Give --period-min, or add bounds to its times")))
            elif unfit := [period for period in periods if _HOUR_S % period]:
                cause = _("its steps of {minutes:g} minutes do not divide an hour", minutes=unfit[0] / 60)
                remedy = _("Give hourly or finer rain. If each value covers less than that step, give --period-min")
                self._refuse(file, BadInputError(cause, remedy))

    def _steps(self) -> Iterator[tuple[int, Step]]:
        """Yield each step with its end, in order. Of files that overlap, the one with the later name counts."""
        # The running totals of the past hour, by their grid, the start of their run, and their time.
        totals: dict[tuple[int, int, int], Slot] = {}
        for end, rows in groupby(self._database.execute(_IN_ORDER), key=lambda row: row[0]):
            totals = {which: slot for which, slot in totals.items() if which[2] >= end - _HOUR_S}
            step = None
            for _end, period, run, grid, key, path, position in rows:
                slot = Slot(RainFile(key, os.fsdecode(path)), position)
                # A run's first total is one step's rain. A later one gives a step only with the total before it.
                if run is None or run == end - period:
                    step = Step(slot, period)
                elif before := totals.get((grid, run, end - period)):
                    step = Step(slot, period, less=before)
                if run is not None:
                    totals[grid, run, end] = slot
            if step:
                yield end, step

    def _refuse(self, file: int, error: BadInputError) -> None:
        """Take a file off the list, and note why."""
        [key] = self._database.execute("SELECT key FROM rain_files WHERE id = ?", [file]).fetchone()
        self.errors[key] = error
        self._database.execute("DELETE FROM rain_files WHERE id = ?", [file])
        self._database.execute("DELETE FROM steps WHERE file = ?", [file])


def _steps_of_hour(end: int, steps_by_end: dict[int, Step]) -> tuple[Step, ...]:
    """Return the steps that fill the hour to `end` exactly, the earliest first, or none if any is lacking."""
    steps = []
    reached = end
    while reached > end - _HOUR_S and reached in steps_by_end:
        steps.append(steps_by_end[reached])
        reached -= steps[-1].period_s
    return tuple(reversed(steps)) if reached == end - _HOUR_S else ()
