"""Foresees what Ingest will remark on the tables that `senjo upload` sends, since an upload gets no answer."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from senjo.errors import BadInputError, TransientError
from senjo.grounds import checksum_of
from senjo.inputs import door
from senjo.inputs.typed import ReferenceTable, ThresholdTable, WeatherTable
from senjo.language import Translatable, _, joined
from senjo.store.bucket import Bucket
from senjo.store.intake import store_standing
from senjo.store.ports import Head, Listed, Objects
from senjo.store.scope import Scope
from senjo.store.tables.origin import Origin
from senjo.store.tables.remarks import Remark, on_unjudged_weather
from senjo.store.tables.standing_tables import StandingTables
from senjo.store.weather.sources import WeatherSources
from senjo.store.weather.unjudged import Outline, outline_of
from senjo_cli.feed import known_file, read_upload

TABLE_TYPES = (ThresholdTable, ReferenceTable, WeatherTable)
"""The types of input that can supersede one another, and so can get remarks."""

_UNSEEN = _("(This machine can't see the tables that the stack already has.)")


class _Overlay:
    """A scratch copy of a bucket. It reads from the `real` one, if given, and writes only to memory.

    It has the methods of `Objects`. Nothing else writes to it, so it ignores `as_of` and `if_version`.
    """

    def __init__(self, real: Objects | None) -> None:
        self._real = real
        self._in_memory: dict[str, bytes] = {}
        self._deleted: set[str] = set()

    def get(self, key: str, at_most: int | None = None) -> tuple[bytes, str]:
        """Return an object's bytes, or only the first `at_most`, and the checksum of the whole.

        An object of the real bucket is copied into memory when it is first read, so later changes to it are not seen.
        """
        if key not in self._in_memory:
            if self._real is None or key in self._deleted:
                raise FileNotFoundError(key)
            self._in_memory[key], _version = self._real.get(key)
        return self._in_memory[key][:at_most], checksum_of(self._in_memory[key])

    def head(self, key: str) -> Head | None:
        """Return an object's checksum as its version, or None if there is no such object."""
        with suppress(FileNotFoundError):
            _data, checksum = self.get(key)
            return Head(checksum, as_of=None)
        return None

    def put(self, key: str, data: bytes, *, as_of: datetime | None = None, if_version: str | None = None) -> None:
        """Keep an object in memory. The real bucket is not touched, and the two options are ignored."""
        self._in_memory[key] = data

    def delete(self, key: str, *, if_version: str) -> None:
        """Hide an object from now on. The real bucket is not touched, and `if_version` is ignored."""
        self._deleted.add(key)
        self._in_memory.pop(key, None)

    def list(self, prefix: str, start_after: str = "") -> Iterable[Listed]:
        """List the objects under a prefix, in order of key: those in memory together with the real bucket's."""
        now = datetime.now(UTC)
        found = {
            key: Listed(key, checksum_of(data), now) for key, data in self._in_memory.items() if key.startswith(prefix)
        }
        if self._real:
            found |= {each.key: each for each in self._real.list(prefix) if each.key not in self._deleted}
        return [found[key] for key in sorted(found) if key > start_after]


def scratch_copy(work: Bucket | None) -> Bucket:
    """Return a bucket that reads from `work` but writes only to memory. If `work` is None, it starts empty."""
    return Bucket(_Overlay(work.objects if work else None))


@dataclass
class Rehearsal:
    """Stores each table that was sent in a scratch copy of senjo's tables, as Ingest will in the real ones."""

    work: Bucket | None = None
    """The work bucket. A machine that may only upload has none."""
    access_errors: tuple[type[Exception], ...] = (TransientError,)
    """The errors which mean that `work` can't be read just now."""
    _scratch: Bucket = field(init=False)
    _sees_real_tables: bool = field(init=False)
    _sent: deque[tuple[Path, str, datetime]] = field(default_factory=deque)
    """The files still to be looked at, each with its key and when it was sent."""
    _weather: list[tuple[Origin, Scope, Outline]] = field(default_factory=list)
    """The weather tables, which wait until every other file has been looked at."""
    _said: set[str] = field(default_factory=set)
    """The matters already remarked on, so that none is repeated."""

    def __post_init__(self) -> None:
        self._start_over(self.work)

    @property
    def is_busy(self) -> bool:
        """Say whether any file that was sent is still to be looked at."""
        return bool(self._sent or self._weather)

    def before_sending(self, path: Path, key: str, now: datetime) -> None:
        """Queue a table that is about to be uploaded, for `step` to look at.

        Also take a copy of the real register of tables, so that the rehearsal sees it as it was before this upload.
        """
        # A fresh copy shows the real tables as they are now. But queued files still need the copy made before them.
        if self.work and not self.is_busy:
            self._start_over(self.work)
        try:
            # Unlike `Scope.of`, this raises no error for a bad key.
            scope = Scope.for_rejection(key)
            # This call reads the register, and the scratch bucket keeps a copy of whatever is read through it.
            StandingTables(self._scratch, scope).register_old_tables()
        except self.access_errors:
            # The real tables can't be read. Rehearse without them, rather than hold up the upload.
            self._start_over(None)
        self._sent.append((path, key, now))

    def step(self, *, more_to_come: bool) -> list[Translatable]:
        """Look at one queued file, and return the remarks that have not been made before.

        Each call takes only one file, so that no grid's upload waits for long. The weather tables are judged once the
        queue is empty, unless `more_to_come` says that files are still waiting to be sent.
        """
        remarks: list[Remark] = []
        # Ingest will reject a bad file with its own note.
        with suppress(BadInputError, OSError, *self.access_errors):
            if self._sent:
                remarks += self._store(*self._sent.popleft())
            elif not more_to_come:
                remarks += self._judge_weather()
        # A remark's `matter` identifies what it is about.
        new_texts = {remark.matter: remark.text for remark in remarks if remark.matter not in self._said}
        self._said.update(new_texts.keys())
        if self._sees_real_tables:
            return list(new_texts.values())
        return [joined([text, _UNSEEN], " ") for text in new_texts.values()]

    def _start_over(self, work: Bucket | None) -> None:
        """Begin a fresh scratch copy of this work bucket, or an empty one if there is no bucket to read."""
        self._scratch = scratch_copy(work)
        self._sees_real_tables = work is not None

    def _store(self, path: Path, key: str, sent_at: datetime) -> Iterator[Remark]:
        """Store an upload's standing tables in the scratch copy and yield their remarks. Set weather tables aside."""
        for member, data in door.open_upload(key, read_upload(path)):
            # Ingest will reject a bad file or sheet with its own note, and go on to the next.
            with suppress(BadInputError):
                yield from self._store_member(member, data, sent_at)

    def _store_member(self, member: str, data: bytes, sent_at: datetime) -> Iterator[Remark]:
        """Store one file's standing tables in the scratch copy and yield their remarks. Set weather tables aside.

        `member` is the path of the file, which may be one sheet of a workbook or one file of an archive.
        """
        file = known_file(member)
        if file is None or not file.may_hold(*TABLE_TYPES):
            return
        origin = Origin.of(member, data, sent_at)
        for content in door.read(file, data):
            scope = Scope.of(member, is_test=content.is_test)
            if isinstance(content, WeatherTable):
                self._weather.append((origin, scope, outline_of(content)))
            elif isinstance(content, ThresholdTable | ReferenceTable):
                yield from store_standing(content, origin, StandingTables(self._scratch, scope))

    def _judge_weather(self) -> Iterator[Remark]:
        """Empty the list of weather tables that were set aside, and yield remarks on rows that can raise no warning.

        This is left until last, because the criteria that a weather table needs may be in a file that is sent later.
        """
        tables = self._weather
        self._weather = []
        for origin, scope, outline in tables:
            yield from on_unjudged_weather(
                origin.file, outline, WeatherSources(self._scratch, scope, origin.uploaded_at)
            )
