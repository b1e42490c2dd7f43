"""Lists an archive's files in their order of arrival, without reading its grids.

A year of the feed is a third of a million files, so the list is kept on disk.
"""

import os
import pickle
import sqlite3
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from senjo.decoding import limits
from senjo.decoding.archive import is_bundle, is_tar
from senjo.errors import BadInputError
from senjo.extras import MissingLibraryError
from senjo.inputs import door
from senjo.inputs.cf.options import RainOptions
from senjo.inputs.cf.steps import OwnHour, RainFile, StepList
from senjo.inputs.names import file_name_of
from senjo.inputs.on_disk import upload_order
from senjo.jobs.table import RAINBAND, job_named
from senjo.jobs.triggers import earliest_cycle_of, is_read_by
from senjo.language import _
from senjo.products import OWN_RAIN, GridName, TableName
from senjo.replay.unpacking import Location, copies_of_members, copy_out, inflate, members_of_tar

_DEEPEST = 4
BEFORE_ALL = datetime(1900, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)
_SCHEMA = """
    CREATE TABLE items (
        moment, turn, base_time, key, name, place, path, offset, size, hour,
        UNIQUE (path, offset, place, moment)
    );
    CREATE TABLE files (key, path, offset, size, is_listed, has_names, UNIQUE (path, offset))
"""
# The second column is the earliest base time of this row and of all that follow it.
_IN_ORDER = """
    SELECT moment, MIN(base_time) OVER (ORDER BY moment DESC, turn DESC, rowid DESC),
        key, name, path, offset, size, hour
    FROM items ORDER BY moment, turn, rowid
"""


class Item(NamedTuple):
    """The arrival of one grid or threshold table."""

    moment: datetime
    """When it arrives."""
    earliest: datetime
    """The earliest base time whose cycle this or any later arrival can cause to be judged."""
    name: GridName | TableName
    location: Location
    hour: OwnHour | None = None
    """For an hour of a user's own rain, where its steps are. `location` is then the file of the last."""


class ArchiveFile(NamedTuple):
    """A file that senjo has a reader for."""

    location: Location
    is_listed: bool
    """Whether it holds any of the index's arrivals."""


class ArchiveIndex:
    """The grids and tables of an archive that a replay reads, in their order of arrival."""

    def __init__(
        self,
        is_wanted: Callable[[GridName], bool],
        arrivals: Mapping[str, Sequence[datetime]],
        max_age: timedelta,
        scratch: Path,
        rain_options: RainOptions | None = None,
    ) -> None:
        """Start an empty list, as an SQLite file in the temporary folder `scratch`.

        `is_wanted` says which grids to list. A replay pretends that the files arrive one by one, and `arrivals` has any
        times that the user has set for that, by key or file name. Any other grid arrives after its product's usual
        delay, and a table before everything. `max_age` is how long after its base time a cycle can still alert. A
        .tar.gz is unpacked into `scratch` too, so that its files can be read in any order. `rain_options`
        are for netCDF files. Call `finish` after adding the last file.
        """
        self._is_wanted = is_wanted
        self._given_arrivals = arrivals
        self._max_age = max_age
        self._scratch = scratch
        self._list = sqlite3.connect(scratch / "index.sqlite")
        self._list.executescript(_SCHEMA)
        self._rain_options = rain_options or RainOptions()
        self._steps = StepList(self._list, self._rain_options)
        self.errors: dict[str, BadInputError] = {}
        """Why each refused file was refused, by its key."""
        self.first_grid_at: datetime | None = None
        """When the first grid arrives."""

    def close(self) -> None:
        """Close the list."""
        self._list.close()

    def __len__(self) -> int:
        """Return how many arrivals are listed."""
        return int(self._list.execute("SELECT COUNT(*) FROM items").fetchone()[0])

    def count_files(self) -> int:
        """Return how many files arrive. A file of a user's own rain counts once, however many hours it has."""
        query = "SELECT COUNT(*) FROM items WHERE hour IS NULL"
        return int(self._list.execute(query).fetchone()[0]) + len(self._steps)

    def __iter__(self) -> Iterator[Item]:
        """Yield the arrivals, the earliest first, turning what `_add_arrivals` stored back into times and names."""
        for moment, earliest, key, name, path, offset, size, hour in self._list.execute(_IN_ORDER):
            location = Location(key, os.fsdecode(path), offset, size)
            own_hour = pickle.loads(hour) if hour else None
            yield Item(_from_ticks(moment), _from_ticks(earliest), pickle.loads(name), location, own_hour)

    def files(self, *, with_grids: bool) -> Iterator[ArchiveFile]:
        """Yield every file that has a reader. Without `with_grids`, leave out the grids and the threshold tables."""
        if with_grids:
            query = "SELECT key, path, offset, size, is_listed FROM files ORDER BY rowid"
        else:
            # `has_names` says that the file holds a grid or a threshold table.
            query = "SELECT key, path, offset, size, is_listed FROM files WHERE NOT has_names ORDER BY rowid"
        for key, path, offset, size, is_listed in self._list.execute(query):
            yield ArchiveFile(Location(key, os.fsdecode(path), offset, size), bool(is_listed))

    def add(self, location: Location, depth: int = 0) -> None:
        """List a file, or each file of an archive or a workbook. One that is refused goes into `errors`.

        `depth` counts the tars around it, so that tars nested without end can be refused.
        """
        try:
            if is_tar(location.key):
                limits.require(depth + 1, _DEEPEST, _("wrappings"))
                for member in members_of_tar(location, self._scratch):
                    self.add(member, depth + 1)
            elif is_bundle(location.key):
                for member in copies_of_members(location, self._scratch):
                    self.add(member, depth + 1)
            # `identify` finds the file's reader. It gives None for a JMA product that senjo doesn't use: skip that.
            elif file := door.identify(location.key, in_replay=True):
                if file.reader.is_streamed:
                    self._add_steps(location)
                else:
                    self._add_file(location, door.list_contents(file, location.read))
        except MissingLibraryError:
            raise
        except BadInputError as error:
            self.errors[location.key] = error

    def finish(self) -> None:
        """Complete the index, once the last file has been added, by listing each hour of the user's own rain.

        Those hours can't be listed sooner, since an hour's time steps may be in several files.
        """
        for hour in self._steps.hours():
            # An hour is listed under the file that has its last time step.
            last_slot = hour.steps[-1].slot
            location = Location(last_slot.file.key, last_slot.file.path)
            self._add_arrivals(GridName(OWN_RAIN, hour.end), last_slot.position, location, hour)
        self.errors |= self._steps.errors

    def _add_steps(self, location: Location) -> None:
        """Note the time steps in a netCDF file of the user's own rain, which `finish` will group into hours.

        Such a file is opened by its path. So if it is gzipped or in a tar, it is first unpacked to the scratch folder.
        """
        path = location.path
        try:
            if location.key.lower().endswith(".gz"):
                path = inflate(path, location.offset, self._scratch)
            elif location.offset > 0:  # It is a member of a tar.
                path = copy_out(location, self._scratch)
        except (OSError, zlib.error) as error:
            raise BadInputError(_("it can't be read: {reason}", reason=str(error)), _("Fetch it again")) from error
        with closing(door.open_series(location.key, path, self._rain_options)) as series:
            self._steps.add(RainFile(location.key, path), series)

    def _add_file(self, location: Location, names: Sequence[GridName | TableName]) -> None:
        """List the arrivals of a file's grids and tables, which are `names`, and record the file itself.

        The file is recorded even if the rainband reads nothing in it, since a replay of the user's sites may need it.
        """
        was_each_listed = [self._add_arrivals(name, position, location) for position, name in enumerate(names)]
        is_listed = any(was_each_listed)
        has_names = bool(names)
        key, path, offset, size = location
        row = (key, os.fsencode(path), offset, size, is_listed, has_names)
        self._list.execute("INSERT OR IGNORE INTO files VALUES (?, ?, ?, ?, ?, ?)", row)

    def _add_arrivals(
        self, name: GridName | TableName, position: int, location: Location, hour: OwnHour | None = None
    ) -> bool:
        """List a grid or table once for each time at which it arrives, and return True.

        If the rainband does not read it, list nothing and return False.

        `position` counts from 0 among the grids and tables that its file holds. It keeps those of one file apart, while
        a file that is added twice is listed only once. `hour` is given only for an hour of a user's own rain.
        """
        usual_moment = self._usual_moment(name)
        if usual_moment is None:
            return False
        key, path, offset, size = location
        # A user's own rain arrives hour by hour, so a time that was given for its whole file does not apply.
        moments: Sequence[datetime] = () if hour else given_moments(self._given_arrivals, key)
        if not moments:
            moments = [usual_moment]
        pickled_hour = pickle.dumps(hour) if hour else None
        for moment in moments:
            if isinstance(name, GridName):
                base_time = earliest_cycle_of(name)
                self.first_grid_at = min(moment, self.first_grid_at or moment)
            else:
                # A table has no base time, but it can have recent cycles judged again. It is listed with the time of
                # the oldest that could still alert, so that the replay keeps that cycle's grids until then.
                base_time = moment - self._max_age
            # Files that arrive at one moment take turns in order of name, a corrected copy after its original.
            turn = upload_order(key)
            # These are the columns of `items`, in order. Its `place` holds `position`.
            when = (_ticks(moment), turn, _ticks(base_time))
            what = (key, pickle.dumps(name), position, os.fsencode(path), offset, size, pickled_hour)
            self._list.execute("INSERT OR IGNORE INTO items VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", when + what)
        return True

    def _usual_moment(self, name: GridName | TableName) -> datetime | None:
        """Return when a grid or table arrives unless the user sets a time, or None if the rainband does not read it."""
        if isinstance(name, GridName) and self._is_wanted(name):
            return name.base_time + name.product.delay
        if isinstance(name, TableName) and is_read_by(job_named(RAINBAND).triggers, name):
            return BEFORE_ALL
        return None


def given_moments(arrivals: Mapping[str, Sequence[datetime]], key: str) -> Sequence[datetime]:
    """Return the times of arrival that the user has set for a file, under its key or its bare name, if any."""
    return arrivals.get(key) or arrivals.get(file_name_of(key)) or ()


def _ticks(time: datetime) -> int:
    """Return a time as whole microseconds since BEFORE_ALL, which SQLite can sort."""
    return (time - BEFORE_ALL) // _TICK


def _from_ticks(ticks: int) -> datetime:
    """Return the time that is this many microseconds after BEFORE_ALL. It undoes `_ticks`."""
    return BEFORE_ALL + ticks * _TICK
