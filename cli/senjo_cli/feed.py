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
from senjo.inputs.on_disk import upload_order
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
    """An `Arrival` whose moment is None if neither `--arrivals` nor the file gives one."""

    moment: datetime | None
    key: str
    path: Path


def read_upload(path: Path) -> bytes:
    """Read a file, but no more of it than it takes to see that it is over the limit."""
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
        return door.read(file, unpack(key, load())[0].data)
    except (BadInputError, OSError):
        return []


def may_be_weather(key: str) -> bool:
    """Say whether a file's name allows that it is weather, or a table by which weather is judged."""
    file = known_file(key)
    return file is not None and file.may_hold(DatedWeather, WeatherTable, ReferenceTable)


def usual_moment(key: str, load: Callable[[], bytes] | None = None) -> datetime | None:
    """Return the moment at which a file would usually arrive, or None if it has none, as for a standing table.

    For a grid, that is its base time plus JMA's usual delay. Where the name does not tell, as for a weather table or a
    telegram, the content does, but only if `load` is given to fetch its bytes.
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
    """Put files in order of arrival. `files` gives each path's key in the input bucket.

    A file arrives when `staged` (from `--arrivals`) says, or else at its usual moment. Those with neither arrive a
    minute before all the others. `scratch` is a folder for the files that are taken out of archives.
    """
    deliveries: list[_Delivery] = []
    for path, key in files.items():
        deliveries += _deliveries(path, key, staged, scratch)
    keys = {delivery.key for delivery in deliveries}
    # `--arrivals` may give a file by its whole key, or by its name alone.
    unknown = staged.keys() - keys - set(map(file_name_of, keys))
    if unknown:
        raise BadInputError(f"--arrivals lists {min(unknown)}, which is not among the files", "Check its name")
    earliest = min((each.moment for each in deliveries if each.moment), default=datetime.now(UTC))
    before_all = earliest - MINUTE
    arrivals = [Arrival(moment or before_all, key, path) for moment, key, path in deliveries]
    return sorted(arrivals, key=lambda arrival: (arrival.moment, upload_order(arrival.key), arrival.path))


def _usual_moment_of(content: TypedInput) -> datetime | None:
    """Return when an input would usually arrive, going by the times in it. A standing table gives None."""
    match content:
        case MeshGrid() | BasinGrid():
            return content.name.base_time + content.name.product.delay
        case DatedWeather():
            return content.issued_at
        case WeatherTable():
            return content.issued_at or content.earliest
    return None


def _deliveries(path: Path, key: str, staged: Staged, scratch: Path) -> Iterator[_Delivery]:
    """Yield the uploads of one file on disk, one for each moment at which it arrives.

    An archive whose files arrive at different moments, or are listed in `--arrivals`, stands for a feed. Its files are
    then copied into `scratch`, and each is uploaded on its own.
    """
    own_moments = _moments(key, partial(read_upload, path), staged)
    # Only a file with no moment of its own is looked into.
    members = _members(path, key) if own_moments == [None] else []
    moments_inside = [_moments(member.path, partial(bytes, member.data), staged) for member in members]
    distinct_moments = {moment for moments in moments_inside for moment in moments}
    has_staged_member = any(file_name_of(member.path) in staged for member in members)
    if len(distinct_moments) > 1 or has_staged_member:
        for member, moments in zip(members, moments_inside, strict=True):
            copy = scratch / uuid.uuid4().hex
            copy.write_bytes(member.data)
            yield from (_Delivery(moment, member.path, copy) for moment in moments)
    else:
        yield from (_Delivery(moment, key, path) for moment in distinct_moments or own_moments)


def _moments(key: str, load: Callable[[], bytes], staged: Staged) -> list[datetime | None]:
    """Return the moments that `--arrivals` gives a file, or else its one usual moment, which may be None."""
    given = staged.get(key) or staged.get(file_name_of(key))
    return [*given] if given else [usual_moment(key, load)]


def _members(path: Path, key: str) -> list[Member]:
    """Return the files in a tar. Any other file, or a tar that can't be read, gives none."""
    try:
        return unpack(key, read_upload(path)) if is_tar(key) else []
    except (BadInputError, OSError):
        # It is reported when its turn comes.
        return []
