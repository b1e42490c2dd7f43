"""Files on disk as a feed: each with its key in the input bucket and the moment that it arrives."""

import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from senjo.decoding import limits
from senjo.decoding.archive import Member, is_tar, unpack
from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.inputs.door import KnownFile
from senjo.inputs.names import file_name_of
from senjo.inputs.on_disk import in_turn
from senjo.inputs.typed import BasinGrid, DatedWeather, MeshGrid, ReferenceTable, TypedInput, WeatherTable
from senjo.products import GridName
from senjo.times import MINUTE

TIMED_TYPES = (MeshGrid, BasinGrid, DatedWeather, WeatherTable)
"""The types of input that belong to a time. The others hold until they are replaced."""

Staged = Mapping[str, list[datetime]]
"""The moments that `--arrivals` gives, by a file's key or name."""


@dataclass(frozen=True)
class Arrival:
    """One upload of one file."""

    moment: datetime
    key: str
    path: Path


class _Delivery(NamedTuple):
    """An arrival whose moment may still be open."""

    moment: datetime | None
    key: str
    path: Path


def read_upload(path: Path) -> bytes:
    """Read a file, but no more of it than it takes to see that it is over the limit."""
    with path.open("rb") as file:
        return file.read(limits.UPLOAD_BYTES + 1)


def known_file(key: str) -> KnownFile | None:
    """Identify a file ahead of its turn. One that will be rejected gives None for now."""
    try:
        return door.identify(key)
    except BadInputError:
        return None


def read_ahead(file: KnownFile, key: str, load: Callable[[], bytes]) -> list[TypedInput]:
    """Read a file, gzipped or not, ahead of its turn. One that will be rejected holds nothing for now."""
    try:
        return door.read(file, unpack(key, load())[0].data)
    except (BadInputError, OSError):
        return []


def may_be_weather(key: str) -> bool:
    """Say whether a file's name allows that it is weather, or a table by which weather is judged."""
    file = known_file(key)
    return file is not None and file.may_hold(DatedWeather, WeatherTable, ReferenceTable)


def usual_moment(key: str, load: Callable[[], bytes] | None = None) -> datetime | None:
    """Return the moment at which a file would usually arrive. A standing table has none.

    A file whose name does not tell, such as a weather table or a telegram, has one only if it can be loaded.
    """
    file = known_file(key)
    if file is None:
        return None
    if isinstance(file.label, GridName):
        return file.label.base_time + file.label.product.delay
    if isinstance(file.label, datetime):
        return file.label
    if load is None or not file.may_hold(*TIMED_TYPES):
        return None
    moments = [_usual_moment_of(content) for content in read_ahead(file, key, load)]
    return max(filter(None, moments), default=None)


def schedule(files: Mapping[Path, str], staged: Staged, scratch: Path) -> list[Arrival]:
    """Put files in order of arrival, at their staged moments or else their usual ones. Those with neither go first."""
    deliveries: list[_Delivery] = []
    for path, key in files.items():
        deliveries += _deliveries(path, key, staged, scratch)
    keys = {delivery.key for delivery in deliveries}
    unknown = staged.keys() - keys - set(map(file_name_of, keys))
    if unknown:
        raise BadInputError(f"--arrivals lists {min(unknown)}, which is not among the files", "Check its name")
    start = min((each.moment for each in deliveries if each.moment), default=datetime.now(UTC)) - MINUTE
    arrivals = [Arrival(moment or start, key, path) for moment, key, path in deliveries]
    return sorted(arrivals, key=lambda arrival: (arrival.moment, in_turn(arrival.key), arrival.path))


def _usual_moment_of(content: TypedInput) -> datetime | None:
    match content:
        case MeshGrid() | BasinGrid():
            return content.name.base_time + content.name.product.delay
        case DatedWeather():
            return content.issued_at
        case WeatherTable():
            return content.issued_at or content.earliest
    return None


def _deliveries(path: Path, key: str, staged: Staged, scratch: Path) -> Iterator[_Delivery]:
    """Yield the uploads of one file on disk. An archive of several moments stands for a feed, and is taken apart."""
    own_moments = _moments(key, partial(read_upload, path), staged)
    members = _members(path, key) if own_moments == [None] else []
    moments_inside = [_moments(member.path, partial(bytes, member.data), staged) for member in members]
    distinct = {moment for moments in moments_inside for moment in moments}
    has_staged_member = any(file_name_of(member.path) in staged for member in members)
    if len(distinct) > 1 or has_staged_member:
        for member, moments in zip(members, moments_inside, strict=True):
            copy = scratch / uuid.uuid4().hex
            copy.write_bytes(member.data)
            yield from (_Delivery(moment, member.path, copy) for moment in moments)
    else:
        yield from (_Delivery(moment, key, path) for moment in distinct or own_moments)


def _moments(key: str, load: Callable[[], bytes], staged: Staged) -> list[datetime | None]:
    given = staged.get(key) or staged.get(file_name_of(key))
    return [*given] if given else [usual_moment(key, load)]


def _members(path: Path, key: str) -> list[Member]:
    try:
        return unpack(key, read_upload(path)) if is_tar(key) else []
    except (BadInputError, OSError):
        # It is reported when its turn comes.
        return []
