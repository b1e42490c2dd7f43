"""AMeDAS by station: a digest of the stored maps and stations' files, for the stations that sites use.

A week is 1,008 maps, too many to read in each cycle. The digest is made by its reader, and not by Ingest, so a feed
without sites pays nothing for it. It names the version of each file that it holds, so a cycle reads only those that
are new, late or corrected. Any stored digest is therefore sound, and two cycles may write it in either order.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray

from senjo.hazards.weather.elements import Minute, minute_of, time_of
from senjo.inputs.amedas import site_element
from senjo.inputs.readings import Readings, WeatherKind
from senjo.store.bucket import Bucket
from senjo.store.bundle import read_bundle, write_bundle
from senjo.store.scope import Scope
from senjo.store.weather.dated import Dated, list_dated
from senjo.store.weather.gauge_tables import KEPT_FOR

STEP_MIN = 10
# The digest starts this much earlier than it is needed, so that it also serves a cycle that is judged late.
_SPARE_MIN = 180
_NO_FILE = -1


def read_stations(
    work: Bucket, scope: Scope, stations: Sequence[str], elements: Sequence[str], first: Minute, last: Minute
) -> NDArray[np.float32]:
    """Return AMeDAS's values by element, then by 10 minutes from `first` to `last`, then by station. NaN is missing."""
    key = f"weather/by_station/{scope.name}.npz"
    start = first - _SPARE_MIN
    # Files after `last` are taken in too, so that a cycle which is judged late does not store a digest without them.
    files = _list_files(work, scope, stations, start, last + KEPT_FOR // timedelta(minutes=1))
    end = max([last, *(_step_of(minute_of(file.issued_at)) for file in files)])

    stored = None
    with suppress(FileNotFoundError):
        stored = _Digest.unpack(work.get(key))
    if stored and stored.can_serve(stations, elements, first, files):
        digest = stored.moved_to(stations, elements, max(start, stored.first), max(end, stored.last))
    else:
        digest = _Digest.empty(stations, elements, start, end)

    unread = [file for file in files if digest.versions.get(file.entry.key) != file.entry.version]
    # The files are fetched side by side, and unpacked one at a time, since a week of them would fill the memory.
    packed = work.side_by_side(work.get, [file.entry.key for file in unread])
    for file, data in zip(unread, packed, strict=True):
        digest.take(file, Readings.unpack(data))
    if unread:
        digest.versions = {file.entry.key: file.entry.version for file in files}
        work.put(key, digest.pack())
    return digest.values[:, digest.row_of(first) : digest.row_of(last) + 1]


def _list_files(work: Bucket, scope: Scope, stations: Sequence[str], start: Minute, end: Minute) -> list[Dated]:
    """List the maps, and these stations' files, whose last readings lie from `start` to `end`."""
    wanted = set(stations)
    files = []
    for file in list_dated(work, scope, time_of(start)):
        is_of_use = file.kind is WeatherKind.AMEDAS or file.station in wanted
        if is_of_use and minute_of(file.issued_at) <= end:
            files.append(file)
    return files


def _step_of(minute: Minute) -> Minute:
    """Round a time up to a whole 10 minutes."""
    return minute + -minute % STEP_MIN


@dataclass
class _Digest:
    """Some stations' values of some elements, with a row for each 10 minutes from `first` on."""

    stations: list[str]
    elements: list[str]
    first: Minute
    values: NDArray[np.float32]
    """By element, row and station."""
    ranks: NDArray[np.int64]
    """By row and station, the rank of the file that the values come from. The highest counts."""
    versions: dict[str, str] = field(default_factory=dict)
    """By key, the version of each file that has been taken in."""

    @classmethod
    def empty(cls, stations: Sequence[str], elements: Sequence[str], first: Minute, last: Minute) -> Self:
        """Make a digest in which every value is missing."""
        shape = ((last - first) // STEP_MIN + 1, len(stations))
        values = np.full((len(elements), *shape), np.nan, np.float32)
        return cls(list(stations), list(elements), first, values, np.full(shape, _NO_FILE, np.int64))

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """Read the bytes that `pack` made."""
        arrays = read_bundle(data)
        stations = arrays["stations"].tolist()
        elements = arrays["elements"].tolist()
        versions = dict(arrays["versions"].tolist())
        return cls(stations, elements, int(arrays["first"]), arrays["values"], arrays["ranks"], versions)

    def pack(self) -> bytes:
        """Return the bytes to store."""
        return write_bundle(vars(self) | {"versions": list(self.versions.items())})

    @property
    def last(self) -> Minute:
        """The time of its last row."""
        return self.first + (len(self.ranks) - 1) * STEP_MIN

    def row_of(self, minute: Minute) -> int:
        """Return the row that holds a time. A time between two rows belongs to the later."""
        return (_step_of(minute) - self.first) // STEP_MIN

    def can_serve(self, stations: Sequence[str], elements: Sequence[str], first: Minute, files: list[Dated]) -> bool:
        """Say whether it can be brought up to date, or must be made afresh.

        It must have these stations and elements from `first` on. And no station's file may have been corrected, since
        a reading that the correction drops would stay.
        """
        for file in files:
            is_corrected = self.versions.get(file.entry.key) not in (None, file.entry.version)
            if file.station and is_corrected:
                return False
        return set(stations) <= set(self.stations) and set(elements) <= set(self.elements) and self.first <= first

    def moved_to(self, stations: Sequence[str], elements: Sequence[str], first: Minute, last: Minute) -> "_Digest":
        """Return a copy with only these stations and elements, which starts and ends no earlier than this one."""
        moved = _Digest.empty(stations, elements, first, last)
        moved.versions = self.versions
        column_of = {station: column for column, station in enumerate(self.stations)}
        columns = [column_of[station] for station in stations]
        start = self.row_of(first)
        kept_ranks = self.ranks[start:, columns]
        moved.ranks[: len(kept_ranks)] = kept_ranks
        for position, element in enumerate(elements):
            its_values = self.values[self.elements.index(element)]
            moved.values[position, : len(kept_ranks)] = its_values[start:, columns]
        return moved

    def take(self, file: Dated, readings: Readings) -> None:
        """Take in a map or a station's file, wherever no later upload has given the station's values of that time."""
        if file.station:
            self._take_station(file.station, readings)
        else:
            self._take_map(self.row_of(minute_of(file.issued_at)), readings)

    def _take_map(self, row: int, readings: Readings) -> None:
        """Take in a map. It speaks for every station, so a corrected one also takes away what it no longer has."""
        if row < 0:
            # The map is from before the digest's first row.
            return
        position_of = {element: position for position, element in enumerate(self.elements)}
        values = np.full_like(self.values[:, row], np.nan)
        for column, station in enumerate(self.stations):
            for _terrain, element, _minute, value in readings.by_place.get(station, ()):
                # The digest has the names of the sites' rules, and a map has its own for the hour's rain.
                position = position_of.get(site_element(element))
                if position is not None:
                    values[position, column] = value
        rank = _rank_of(readings)
        counts = self.ranks[row] <= rank
        self.values[:, row, counts] = values[:, counts]
        self.ranks[row, counts] = rank

    def _take_station(self, station: str, readings: Readings) -> None:
        """Take in a station's file. It speaks for the times at which it has any reading."""
        column = self.stations.index(station)
        position_of = {element: position for position, element in enumerate(self.elements)}
        values = np.full_like(self.values[:, :, column], np.nan)
        has_reading = np.zeros(len(self.ranks), bool)
        for _terrain, element, minute, value in readings.by_place[station]:
            row = self.row_of(minute)
            if row >= 0:
                has_reading[row] = True
                if element in position_of:
                    values[position_of[element], row] = value
        rank = _rank_of(readings)
        counts = has_reading & (self.ranks[:, column] <= rank)
        self.values[:, counts, column] = values[:, counts]
        self.ranks[counts, column] = rank


def _rank_of(readings: Readings) -> int:
    """Rank a file by the second of its upload. In one second, a station's file ranks above a map."""
    uploaded_s = int(readings.uploaded_at.timestamp()) if readings.uploaded_at else 0
    return 2 * uploaded_s + int(readings.source is WeatherKind.STATION_FILE)
