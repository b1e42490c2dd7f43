"""Files on disk as a feed: each with its key in the input bucket and the moment that it arrives."""

import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from senjo.decoding import limits
from senjo.decoding.archive import is_tar, unpack
from senjo.errors import BadInputError
from senjo.inputs.documents import Document, read_document
from senjo.inputs.names import DocumentName, Name, identify_wrapped
from senjo.inputs.on_disk import in_turn
from senjo.products import GridName
from senjo.times import MINUTE


@dataclass(frozen=True)
class Arrival:
    moment: datetime
    key: str
    path: Path


def read_upload(path: Path) -> bytes:
    """No more of a file than it takes to see that it is over the limit."""
    with path.open("rb") as file:
        return file.read(limits.UPLOAD_BYTES + 1)


def known_as(key: str) -> Name | None:
    try:
        return identify_wrapped(key.rpartition("/")[2])
    except BadInputError:
        return None


def grid_name(key: str) -> GridName | None:
    return name if isinstance(name := known_as(key), GridName) else None


def usual_moment(key: str, read: Callable[[], bytes] = bytes) -> datetime | None:
    """A weather table or a telegram must be read for its time. What holds until it is replaced has none."""
    match name := known_as(key):
        case GridName():
            return name.base_time + name.product.delay
        case DocumentName(kind="csv" | "typhoon"):
            try:
                document = read_document(name, unpack(key, read())[0][1])
            except (BadInputError, OSError):
                # It is reported when its turn comes.
                return None
            return document.issued_at or document.starts_at if isinstance(document, Document) else None
    return name.time if isinstance(name, DocumentName) else None


def schedule(files: Mapping[Path, str], staged: Mapping[str, list[datetime]], scratch: Path) -> list[Arrival]:
    """At the moments staged for a file's name, or else at its usual one. Whatever has no base time comes first."""
    deliveries = [delivery for path, key in files.items() for delivery in _deliveries(path, key, staged, scratch)]
    names = {key.rpartition("/")[2] for _, key, _ in deliveries} | {key for _, key, _ in deliveries}
    if unknown := staged.keys() - names:
        raise BadInputError(f"--arrivals lists {min(unknown)}, which is not among the files", "Check its name")
    start = min((moment for moment, _, _ in deliveries if moment), default=datetime.now(UTC)) - MINUTE
    arrivals = [Arrival(moment or start, key, path) for moment, key, path in deliveries]
    return sorted(arrivals, key=lambda arrival: (arrival.moment, in_turn(arrival.key), arrival.path))


def _deliveries(
    path: Path, key: str, staged: Mapping[str, list[datetime]], scratch: Path
) -> Iterator[tuple[datetime | None, str, Path]]:
    def moments(key: str, read: Callable[[], bytes]) -> list[datetime | None]:
        given = staged.get(key) or staged.get(key.rpartition("/")[2])
        return [*given] if given else [usual_moment(key, read)]

    own = moments(key, partial(read_upload, path))
    members = _members(path, key) if own == [None] else []
    distinct = {moment for member, data in members for moment in moments(member, partial(bytes, data))}
    if len(distinct) > 1 or any(member.rpartition("/")[2] in staged for member, _ in members):
        # An archive of several moments stands for a feed, so its files arrive one by one.
        for member, data in members:
            copy = scratch / uuid.uuid4().hex
            copy.write_bytes(data)
            yield from ((moment, member, copy) for moment in moments(member, copy.read_bytes))
    else:
        yield from ((moment, key, path) for moment in distinct or own)


def _members(path: Path, key: str) -> list[tuple[str, bytes]]:
    try:
        return unpack(key, read_upload(path)) if is_tar(key) else []
    except (BadInputError, OSError):
        # It is reported when its turn comes.
        return []
