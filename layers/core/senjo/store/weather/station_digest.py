"""AMeDAS by station: a digest of the stored maps and stations' files, for the stations that sites use.

A week is 1,008 maps, too many to read in each cycle. The digest is made by its reader, and not by Ingest, so a feed
without sites pays nothing for it. It names the version of each file that it holds, so a cycle reads only those that
are new, late or corrected. Any stored digest is therefore sound, and two cycles may write it in either order.
"""

import math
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
    """Return AMeDAS's values by element, then by 10 minutes from `first` to `last`, then by station. NaN is missing.

    The values come from the digest: one stored file that gathers them from all the maps and stations' files. Any new or
    changed files are first merged into the digest, which is then stored again.
    """
    key = f"weather/by_station/{scope.name}.npz"
    start = first - _SPARE_MIN
    # Files after `last` are taken in too, so that a cycle which is judged late does not store a digest without them.
    kept_for_min = KEPT_FOR // timedelta(minutes=1)
    files = _list_files(work, scope, stations, start, last + kept_for_min)
    file_times = [_round_up_to_step(minute_of(file.issued_at)) for file in files]
    end = max([last, *file_times])

    stored = None
    with suppress(FileNotFoundError):
        stored = _Digest.unpack(work.get(key))
    if stored and stored.is_reusable(stations, elements, first, files):
        digest = stored.moved_to(stations, elements, max(start, stored.first), max(end, stored.last))
    else:
        digest = _Digest.empty(stations, elements, start, end)

    unread = [file for file in files if digest.versions.get(file.entry.key) != file.entry.version]
    # The files are fetched side by side, and unpacked one at a time, since a week of them would fill the memory.
    packed = work.side_by_side(work.get, [file.entry.key for file in unread])
    for file, data in zip(unread, packed, strict=True):
        digest.merge(file, Readings.unpack(data))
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


def _round_up_to_step(minute: Minute) -> Minute:
    """Round a time up to a whole 10 minutes."""
    return math.ceil(minute / STEP_MIN) * STEP_MIN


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
        row_count = (last - first) // STEP_MIN + 1
        values = np.full((len(elements), row_count, len(stations)), np.nan, np.float32)
        ranks = np.full((row_count, len(stations)), _NO_FILE, np.int64)
        return cls(list(stations), list(elements), first, values, ranks)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """Read the bytes that `pack` made."""
        arrays = read_bundle(data)
        stations = arrays["stations"].tolist()
        elements = arrays["elements"].tolist()
        versions = dict(arrays["versions"].tolist())
        return cls(stations, elements, int(arrays["first"]), arrays["values"], arrays["ranks"], versions)

    def pack(self) -> bytes:
        """Return the bytes to store: each of the digest's fields, as an array under its name."""
        by_field_name = dict(vars(self))
        # A dict can't be stored as an array, but a list of its pairs can.
        by_field_name["versions"] = list(self.versions.items())
        return write_bundle(by_field_name)

    @property
    def last(self) -> Minute:
        """The time of its last row."""
        return self.first + (len(self.ranks) - 1) * STEP_MIN

    def row_of(self, minute: Minute) -> int:
        """Return the row that holds a time. A time between two rows belongs to the later."""
        return (_round_up_to_step(minute) - self.first) // STEP_MIN

    def is_reusable(self, stations: Sequence[str], elements: Sequence[str], first: Minute, files: list[Dated]) -> bool:
        """Say whether this digest can be brought up to date with `files`. If not, a new one must be made.

        It must have these stations and elements from `first` on. It can't be reused once a station's file in it has
        been corrected, since a reading that the correction drops would stay in the digest.
        """
        for file in files:
            held_version = self.versions.get(file.entry.key)
            is_corrected = held_version is not None and held_version != file.entry.version
            if file.station and is_corrected:
                return False
        has_stations = set(stations).issubset(self.stations)
        has_elements = set(elements).issubset(self.elements)
        return has_stations and has_elements and self.first <= first

    def moved_to(self, stations: Sequence[str], elements: Sequence[str], first: Minute, last: Minute) -> "_Digest":
        """Return a copy of the digest that runs from `first` to `last`, with only these stations and elements.

        `first` and `last` must be no earlier than the digest's own. Any rows that are added at the end are empty.
        """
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

    def merge(self, file: Dated, readings: Readings) -> None:
        """Write the `readings` of a map or a station's file into the digest.

        Where two files give the same station and time, the later upload counts, whichever is merged first.
        """
        if file.station:
            self._merge_station_file(file.station, readings)
        else:
            self._merge_map(self.row_of(minute_of(file.issued_at)), readings)

    def _merge_map(self, row: int, readings: Readings) -> None:
        """Write a map's readings into the row of its time, except at stations that a later upload has given.

        A value that the map lacks is written as missing, so a corrected map also takes away what it no longer has.
        """
        if row < 0:
            # The map is from before the digest's first row.
            return
        position_of = {element: position for position, element in enumerate(self.elements)}
        values = np.full_like(self.values[:, row], np.nan)
        for column, station in enumerate(self.stations):
            for _terrain, element, _minute, value in readings.by_place.get(station, ()):
                # The digest names elements as the sites' rules do: a map's `rain` is its `rain_1h`.
                position = position_of.get(site_element(element))
                if position is not None:
                    values[position, column] = value
        rank = _rank_of(readings)
        is_replaced = self.ranks[row] <= rank
        self.values[:, row, is_replaced] = values[:, is_replaced]
        self.ranks[row, is_replaced] = rank

    def _merge_station_file(self, station: str, readings: Readings) -> None:
        """Write a station's file into that station's column, except at times that a later upload has given.

        At a time for which the file has any reading, all the elements are replaced. Other times are left as they are.
        """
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
        is_replaced = has_reading & (self.ranks[:, column] <= rank)
        self.values[:, is_replaced, column] = values[:, is_replaced]
        self.ranks[is_replaced, column] = rank


def _rank_of(readings: Readings) -> int:
    """Return a number that is higher for a file that was uploaded later. Of two files, the higher one counts.

    If a station's file and a map were uploaded in the same second, the station's file is the higher.
    """
    uploaded_s = int(readings.uploaded_at.timestamp()) if readings.uploaded_at else 0
    tie_breaker = 1 if readings.source is WeatherKind.STATION_FILE else 0
    # Doubling leaves room for the tie-breaker between one second and the next.
    return 2 * uploaded_s + tie_breaker
