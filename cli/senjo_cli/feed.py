"""Files on disk as a feed: each with its key in the input bucket and the moment that it arrives."""

import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from senjo.decoding import limits
from senjo.decoding.archive import Member, is_bundle, is_workbook, unpack
from senjo.errors import BadInputError
from senjo.hazards.weather.elements import time_of
from senjo.inputs import door
from senjo.inputs.door import KnownFile
from senjo.inputs.names import file_name_of
from senjo.inputs.on_disk import upload_order
from senjo.inputs.readings import GaugeTable
from senjo.inputs.typed import (
    BasinGrid,
    DatedWeather,
    MeshGrid,
    RainbandTelegram,
    ReferenceTable,
    TypedInput,
    WeatherTable,
)
from senjo.language import _
from senjo.products import GridName
from senjo.store.scope import Scope
from senjo.times import MINUTE, ceil_to_cycle

TIMED_TYPES = (MeshGrid, BasinGrid, DatedWeather, WeatherTable, GaugeTable, RainbandTelegram)
"""The types of input that belong to a time. The others hold until they are replaced."""

Staged = Mapping[str, list[datetime]]
"""The moments that `--arrivals` gives, by a file's key or name."""


@dataclass(frozen=True)
class Arrival:
    """One upload of one file."""

    moment: datetime
    key: str
    path: Path
    readings_end: datetime | None = None
    """For a live table of gauges, the cycle of its last reading. The sites' own cycles judge each reading in turn."""


class _Timing(NamedTuple):
    """When a file arrives. The moment is None if neither `--arrivals` nor the file gives one."""

    moment: datetime | None
    readings_end: datetime | None = None
    """As in `Arrival`."""


class _Delivery(NamedTuple):
    """An `Arrival` that may have no moment yet."""

    timing: _Timing
    key: str
    path: Path


def read_upload(path: Path) -> bytes:
    """Read a file, up to one byte past the size limit of an upload. That byte lets a file be refused as too large."""
    with path.open("rb") as file:
        return file.read(limits.UPLOAD_BYTES + 1)


def known_file(key: str) -> KnownFile | None:
    """Return the reader and label that a file's name calls for, or None if it has none or will be rejected.

    Nothing is raised, since a bad name is reported later, when the file is taken in.
    """
    try:
        return door.identify(key)
    except BadInputError:
        return None


def read_ahead(file: KnownFile, key: str, load: Callable[[], bytes]) -> list[TypedInput]:
    """Return the inputs in a file, gzipped or not, before it is really taken in. `load` gives its bytes.

    A bad file gives an empty list, since it is reported later, when it is taken in.
    """
    try:
        # A file that is no archive unpacks to one member: itself, without any gzip.
        member = unpack(key, load())[0]
        return door.read(file, member.data)
    except (BadInputError, OSError):
        return []


def may_be_weather(key: str) -> bool:
    """Say whether, going by its name, a file could hold weather data or a reference table such as the criteria."""
    if is_workbook(key):
        return True
    file = known_file(key)
    return file is not None and file.may_hold(DatedWeather, WeatherTable, ReferenceTable)


def usual_moment(key: str) -> datetime | None:
    """Return the moment at which a file would usually arrive, or None if its name does not tell.

    For a grid, that is its base time plus JMA's usual delay.
    """
    file = known_file(key)
    if file is None:
        return None
    if isinstance(file.label, GridName):
        return file.label.base_time + file.label.product.delay
    if isinstance(file.label, datetime):
        return file.label
    return None


def schedule(files: Mapping[Path, str], staged: Staged, scratch: Path) -> list[Arrival]:
    """Put files in order of arrival. `files` gives each path's key in the input bucket.

    A file arrives when `staged` (from `--arrivals`) says, or else at its usual moment. Those with neither, such as
    places and rules, arrive a minute before all the others. `scratch` is a folder for the files that are taken out of
    archives.
    """
    deliveries: list[_Delivery] = []
    for path, key in files.items():
        deliveries += _deliveries(path, key, staged, scratch)
    keys = {delivery.key for delivery in deliveries}
    # `--arrivals` may give a file by its whole key, or by its name alone.
    unknown = staged.keys() - keys - set(map(file_name_of, keys))
    if unknown:
        raise BadInputError(
            _("--arrivals lists {unknown}, which is not among the files", unknown=min(unknown)), _("Check its name")
        )
    deliveries = _without_a_head_start_for_jma(deliveries)
    earliest = min((each.timing.moment for each in deliveries if each.timing.moment), default=datetime.now(UTC))
    before_all = earliest - MINUTE
    arrivals = [
        Arrival(timing.moment or before_all, key, path, timing.readings_end) for timing, key, path in deliveries
    ]
    return sorted(arrivals, key=lambda arrival: (arrival.moment, upload_order(arrival.key), arrival.path))


def _without_a_head_start_for_jma(deliveries: list[_Delivery]) -> list[_Delivery]:
    """Delay each of JMA's own bulletins that would arrive before all the other files, until the first of those.

    Old bulletins are never deleted from a feed's folder. One would start the run early, and the time until the first
    other file would look like an outage.
    """
    bulletins = {each for each in deliveries if _is_jmas_bulletin(each.key)}
    other_moments = [each.timing.moment for each in deliveries if each.timing.moment and each not in bulletins]
    if not other_moments:
        return deliveries
    start = min(other_moments)
    held_back = []
    for each in deliveries:
        moment = each.timing.moment
        if each in bulletins and moment is not None and moment < start:
            held_back.append(each._replace(timing=_Timing(start)))
        else:
            held_back.append(each)
    return held_back


def _is_jmas_bulletin(key: str) -> bool:
    """Say whether a file is named as one of JMA's own rainband telegrams."""
    file = known_file(key)
    return file is not None and file.may_hold(RainbandTelegram)


def _usual_moment_of(content: TypedInput) -> datetime | None:
    """Return when an input would usually arrive, going by the times in it. A standing table gives None."""
    match content:
        case MeshGrid() | BasinGrid():
            return content.name.base_time + content.name.product.delay
        case DatedWeather() | RainbandTelegram():
            return content.issued_at
        case WeatherTable():
            return content.issued_at or content.earliest
    return None


def _deliveries(path: Path, key: str, staged: Staged, scratch: Path) -> Iterator[_Delivery]:
    """Yield the uploads of one file on disk, one for each moment at which it arrives.

    An archive is usually uploaded whole. But if the files in it arrive at different moments, or one is listed in
    `staged` (from `--arrivals`), they are copied into the folder `scratch`, and each is uploaded on its own.
    """
    own_timings = _timings(key, partial(read_upload, path), staged)
    has_no_moment = own_timings == [_Timing(moment=None)]
    # Only an archive with no moment of its own is timed by the files in it.
    members = members_of(path, key) if has_no_moment else []
    # A member is in memory already, so its `load` function only hands back its bytes.
    timings_inside = [_timings(member.path, partial(bytes, member.data), staged) for member in members]
    distinct_timings = {timing for timings in timings_inside for timing in timings}
    has_staged_member = any(file_name_of(member.path) in staged for member in members)
    if len(distinct_timings) > 1 or has_staged_member:
        for member, timings in zip(members, timings_inside, strict=True):
            copy = scratch / uuid.uuid4().hex
            copy.write_bytes(member.data)
            yield from (_Delivery(timing, member.path, copy) for timing in timings)
    elif distinct_timings:
        # All the files in the archive share one timing, so the archive takes it.
        yield from (_Delivery(timing, key, path) for timing in distinct_timings)
    else:
        yield from (_Delivery(timing, key, path) for timing in own_timings)


def _timings(key: str, load: Callable[[], bytes], staged: Staged) -> list[_Timing]:
    """Return when a file arrives, with one timing for each arrival. The moment is None if nothing gives one.

    `staged` (from `--arrivals`) counts first, and then the time in the file's name. Failing both, a weather table, a
    telegram or a table of gauges is timed by its content, whose bytes `load` returns.
    """
    given = staged.get(key) or staged.get(file_name_of(key))
    if given:
        return [_Timing(moment) for moment in given]
    by_name = usual_moment(key)
    file = known_file(key)
    if by_name or file is None or not file.may_hold(*TIMED_TYPES):
        return [_Timing(by_name)]
    moments = []
    for content in read_ahead(file, key, load):
        if isinstance(content, GaugeTable):
            return _timings_of_gauges(key, content)
        moment = _usual_moment_of(content)
        if moment is not None:
            moments.append(moment)
    return [_Timing(max(moments, default=None))]


def _timings_of_gauges(key: str, table: GaugeTable) -> list[_Timing]:
    """Return when a table of gauges must arrive for each of its readings to be judged at its own time.

    A live table arrives once, when it was issued or else at its first reading. The live scope's cycles run on a
    schedule, and each takes the readings up to its time. A test's or a drill's cycles run only when a file arrives, so
    its table arrives again in each cycle that has a reading.
    """
    is_live = Scope.for_rejection(key).is_live and not table.is_test
    if is_live:
        return [_Timing(table.issued_at or table.earliest, readings_end=ceil_to_cycle(table.latest))]
    cycles = {ceil_to_cycle(time_of(minute)) for readings in table.values.values() for minute in readings}
    return [_Timing(cycle) for cycle in sorted(cycles)]


def members_of(path: Path, key: str) -> list[Member]:
    """Return the files in an archive or a workbook. Any other file, or one that can't be read, gives none."""
    try:
        return unpack(key, read_upload(path)) if is_bundle(key) else []
    except (BadInputError, OSError):
        # It is reported when its turn comes.
        return []
