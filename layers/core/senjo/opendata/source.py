"""What the fetcher knows of each source of live data: where its list is, and how to make files of what that lists."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from senjo.inputs import door
from senjo.inputs.typed import MeshGrid
from senjo.record import Record
from senjo.worded import NO_TEXT, Text, Worded


class Offer(Record):
    """A file that can be made from what the site has."""

    name: str
    """Its name among senjo's inputs. It is made from checked parts, and never just taken from the site."""
    time: datetime
    """Its base time or its time of issue."""
    urls: tuple[str, ...]
    """JMA's addresses of its parts. Only rain and a station's history have more than one."""
    may_lack_parts: bool = False
    """Whether it can be made without a part that the site does not have. Such a part is then empty."""
    is_past: bool = False
    """Whether the present can be judged without it. It then waits for every source's other files."""
    is_listed: bool = True
    """Whether the list names it. If not, its address follows from its time, and a 404 is final and no fault."""
    is_kept: bool = False
    """Whether it stays in a folder for good."""


class Listing(Record, Worded):
    """All that the fetcher needs of a list. It is remembered, so that an unchanged list need not be sent again."""

    offers: tuple[Offer, ...] = ()
    """In the order in which to fetch them."""
    newest: datetime | None = None
    """The time up to which the list has moved, if it bears one."""
    lack: Text = NO_TEXT
    """What the list should have and has not."""


def sole_part(_offer: Offer, parts: Sequence[bytes]) -> bytes:
    """Return the site's only reply, unchanged. This is `make_file` for a source whose files are one download each."""
    [data] = parts
    return data


@dataclass(frozen=True, kw_only=True)
class Source:
    """One list on JMA's site, and the files that it leads to."""

    name: str
    """It is shown to operators, and the fetcher's memory is kept under it."""
    list_url: str
    read_list: Callable[[bytes], Listing]
    """It raises BadInputError for a list of the wrong shape."""
    make_file: Callable[[Offer, Sequence[bytes]], bytes] = sole_part
    """It is given the reply from each of an offer's addresses."""
    list_every: timedelta = timedelta()
    """How long the list is left alone after it has answered. By default it is asked in every round."""
    stopped_after: timedelta = timedelta.max
    """A list whose newest time is older than this has stopped moving (ours)."""
    list_file_name: str = ""
    """If the list is itself an input, the name under which it is written."""


def require_readable(name: str, data: bytes) -> None:
    """Read a file as Ingest will, and raise BadInputError if the door refuses it. One that the door skips passes."""
    file = door.identify(name)
    if file is None:
        return
    for content in door.read(file, data):
        if isinstance(content, MeshGrid):
            # A grid's values are checked only as they are decoded.
            content.patches()
