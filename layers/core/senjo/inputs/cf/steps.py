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
    from senjo.inputs.cf.timing import Timing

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
    total_before: Slot | None = None
    """If `slot` holds a running total, this is where to find the total to subtract from it."""


class OwnHour(NamedTuple):
    """All that is needed to read one hour of a user's own rain, in any process."""

    end: datetime
    steps: tuple[Step, ...]
    """The earliest first."""
    options: RainOptions

    @property
    def files(self) -> list[RainFile]:
        """The files that it is read from, each once, the earliest first."""
        files = []
        for step in self.steps:
            if step.total_before:
                files.append(step.total_before.file)
            files.append(step.slot.file)
        return list(dict.fromkeys(files))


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
        """The error of each file that `hours` has refused, by the file's key."""

    def __len__(self) -> int:
        """Return how many files are listed."""
        return int(self._database.execute("SELECT COUNT(*) FROM rain_files").fetchone()[0])

    def add(self, file: RainFile, series: "RainSeries") -> None:
        """Add a file and its steps to the list, unless it is there already. `series` is the file's rain."""
        timing = series.timing
        grid = self._grids.setdefault(series.grid_key, len(self._grids))  # A new grid gets the next number.
        if series.may_hide_totals:
            self._watch_growth(grid, series)
        turn = upload_order(file.key)  # The files are sorted by this. Where they overlap, the last counts.
        added = self._database.execute(
            "INSERT OR IGNORE INTO rain_files (key, path, turn, grid, share_after, least_period)"
            " VALUES (?, ?, ?, ?, ?, ?)",
            (file.key, os.fsencode(file.path), turn, grid, _SHARE_AFTER[timing.stamp], timing.least_period),
        )
        file_id = added.lastrowid
        if not added.rowcount or file_id is None:  # A file with this path is listed already.
            return
        if series.may_hide_totals:
            self._unmarked_files[grid].append(file_id)
        self._insert_steps(file_id, grid, timing)

    def hours(self) -> Iterator[OwnHour]:
        """Yield each hour that has all its steps and ends on a multiple of 10 minutes, as cycles do, in order.

        Files that can't be used go into `errors`.
        """
        self._refuse_hidden_totals()
        self._settle_periods()
        self._refuse_clashing_grids()
        has_hours = False
        recent_by_end: dict[int, Step] = {}
        for end, step in self._steps():
            recent_by_end = {time: each for time, each in recent_by_end.items() if time > end - _HOUR_S}
            recent_by_end[end] = step
            if end % _CYCLE_S == 0 and (steps := _steps_of_hour(end, recent_by_end)):
                has_hours = True
                yield OwnHour(_EPOCH + timedelta(seconds=end), steps, self._options)
        if not has_hours:
            error = BadInputError(
                _("its steps make up no whole hour that ends on a multiple of 10 minutes"),
                _("Give the files before and after it too, or check --period-min and --stamp"),
            )
            for [file] in self._database.execute("SELECT id FROM rain_files").fetchall():
                self._refuse(file, error)

    def _insert_steps(self, file_id: int, grid: int, timing: "Timing") -> None:
        """Add a row for each of a file's steps. Its end is left empty until `_settle_periods` works it out."""
        # SQLite needs Python's own integers, and not numpy's.
        times = map(int, timing.times)
        periods = repeat(None) if timing.periods is None else map(int, timing.periods)
        runs = repeat(None) if timing.runs is None else map(int, timing.runs)
        steps = enumerate(zip(times, periods, runs, strict=False))
        rows = ((file_id, grid, position, time, period, run) for position, (time, period, run) in steps)
        self._database.executemany("INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?, NULL)", rows)

    def _refuse_hidden_totals(self) -> None:
        """Refuse the files that seem, taken together on their grid, to hold running totals without saying so."""
        for grid, growth in self._growth.items():
            if growth.shows_running_totals:
                for file in self._unmarked_files.pop(grid, []):
                    self._refuse(file, hidden_totals_error())

    def _refuse_clashing_grids(self) -> None:
        """Refuse each file that shares a time with an earlier file on another grid."""
        if len(self._grids) > 1:
            for file, other in self._database.execute(_CLASHES).fetchall():
                cause = _("it has the same times as {other}, on another grid", other=other)
                self._refuse(file, BadInputError(cause, _("Merge the two, or replay each on its own")))

    def _watch_growth(self, grid: int, series: "RainSeries") -> None:
        """Refuse a file whose values only ever grow, as running totals do.

        A short file has too few steps to show that. So its steps are also watched together with those of the
        other files on its grid, for `_refuse_hidden_totals` to judge.
        """
        if series.timing.times.size > 1:
            own = Growth()
            own.watch(series)
            if own.shows_running_totals:
                raise hidden_totals_error()
        self._growth[grid].watch(series)

    def _settle_periods(self) -> None:
        """Give every step its period and its end, and refuse a file whose periods are unknown or don't divide an hour.

        A file that does not show its period takes the shortest gap between the times of all the files on its grid, but
        no less than the `least_period` that its attributes allow.
        """
        execute = self._database.execute
        shortest_gaps = dict(execute(_SPACINGS))
        files = execute("SELECT id, grid, share_after, least_period FROM rain_files").fetchall()
        for file, grid, share_after, least_period in files:
            assumed_period = max(shortest_gaps.get(grid, 0), least_period)
            execute("UPDATE steps SET period = ? WHERE file = ? AND period IS NULL", (assumed_period, file))
            # `share_after` is how much of a step follows its time: 1 if that time is its start, and 0 if it is its end.
            execute("UPDATE steps SET ending = time + CAST(period * ? AS INT) WHERE file = ?", (share_after, file))
            self._refuse_if_periods_unfit(file)

    def _refuse_if_periods_unfit(self, file: int) -> None:
        """Refuse a file if the period of one of its steps is unknown, or does not divide an hour."""
        rows = self._database.execute("SELECT DISTINCT period FROM steps WHERE file = ?", [file])
        periods = [period for [period] in rows]
        if 0 in periods:  # Its grid has only one time, and so no gap to go by, or a step's bounds are equal.
            cause = _("it does not say what time each value covers")
            self._refuse(file, BadInputError(cause, _("Give --period-min, or add bounds to its times")))
        elif unfit := [period for period in periods if _HOUR_S % period != 0]:
            cause = _("its steps of {minutes:g} minutes do not divide an hour", minutes=unfit[0] / 60)
            remedy = _("Give hourly or finer rain. If each value covers less than that step, give --period-min")
            self._refuse(file, BadInputError(cause, remedy))

    def _steps(self) -> Iterator[tuple[int, Step]]:
        """Yield (its end, the step) for each step, in order. Where files overlap, the last by name counts.

        A running total makes a step if it is the first of its run, or if the total before it is there to subtract.
        `run` is the time from which a total was added up, and is None for plain rain.
        """
        # The running totals of the past hour, by their grid, the start of their run, and their time.
        totals: dict[tuple[int, int, int], Slot] = {}
        # A row starts with its step's end, so this gives one group for each end, with a row for each file that has it.
        for end, rows in groupby(self._database.execute(_IN_ORDER), key=lambda row: row[0]):
            totals = {(grid, run, time): slot for (grid, run, time), slot in totals.items() if time >= end - _HOUR_S}
            step = None
            for _end, period, run, grid, key, path, position in rows:
                slot = Slot(RainFile(key, os.fsdecode(path)), position)
                start = end - period
                if run is None or run == start:
                    step = Step(slot, period)
                elif before := totals.get((grid, run, start)):
                    step = Step(slot, period, total_before=before)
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
    hour_start = end - _HOUR_S
    # Walk back from the hour's end: each step starts where the one before it must end.
    latest_first = []
    reached = end
    while reached > hour_start and reached in steps_by_end:
        step = steps_by_end[reached]
        latest_first.append(step)
        reached -= step.period_s
    if reached != hour_start:
        return ()
    return tuple(reversed(latest_first))
