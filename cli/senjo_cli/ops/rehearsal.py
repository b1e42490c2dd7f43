"""Foresees what Ingest will remark on the tables that `senjo upload` sends, since no answer comes back from S3."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from botocore.exceptions import BotoCoreError, ClientError

from senjo.decoding.archive import unpack
from senjo.errors import BadInputError
from senjo.flow.ingest import store_standing
from senjo.inputs.documents import Document, read_document
from senjo.inputs.names import DocumentName, is_skipped
from senjo.inputs.threshold_table import ThresholdTable, read_threshold_table
from senjo.products import TableName
from senjo.store.ports import Bucket, Entry
from senjo.store.scope import Scope
from senjo.store.tables.origin import Origin
from senjo.store.tables.remarks import Remark, on_unjudged_weather
from senjo.store.tables.standing import Tables
from senjo.store.weather.sources import WeatherSources
from senjo.store.weather.unjudged import Outline, outline_of
from senjo_cli.feed import known_as, read_upload

_UNSEEN = " (This machine can't see the tables that the stack already has.)"


class _Scratch:
    """A bucket that reads through to the stack's, if there is one, and keeps its writes to itself."""

    def __init__(self, under: Bucket | None) -> None:
        self._under = under
        self._objects: dict[str, bytes] = {}

    @property
    def sees_the_stack(self) -> bool:
        return self._under is not None

    def get(self, key: str, at_most: int | None = None) -> bytes:
        if key in self._objects:
            return self._objects[key]
        if self._under is None:
            raise FileNotFoundError(key)
        return self._under.get(key)

    def put(self, key: str, data: bytes) -> None:
        self._objects[key] = data

    def put_unless_newer(self, key: str, data: bytes, as_of: datetime) -> bool:
        raise NotImplementedError

    def delete_unless_newer(self, key: str, as_of: datetime) -> None:
        raise NotImplementedError

    def update(self, key: str, change: Callable[[bytes | None], bytes | None]) -> bool:
        with suppress(FileNotFoundError):
            self._objects[key] = self.get(key)
        if (changed := change(self._objects.get(key))) is not None:
            self._objects[key] = changed
        return changed is not None

    def newest(self, prefix: str, count: int) -> Sequence[Entry]:
        return self._under.newest(prefix, count) if self._under else []

    def list(self, prefix: str, start_after: str = "") -> list[Entry]:
        stored = self._under.list(prefix) if self._under else []
        return [*stored, *(Entry(key, "") for key in self._objects if key.startswith(prefix))]


@dataclass
class Rehearsal:
    """Files each table that was sent in a scratch copy of the stack's tables, as Ingest will in the real ones."""

    work: Bucket | None = None
    """The stack's work bucket. A machine that may only upload has none."""
    _scratch: _Scratch = field(init=False)
    _sent: deque[tuple[Path, str, datetime]] = field(default_factory=deque)
    _weather: list[tuple[Origin, Scope, Outline]] = field(default_factory=list)
    _said: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._scratch = _Scratch(self.work)

    @property
    def is_busy(self) -> bool:
        return bool(self._sent or self._weather)

    def before_sending(self, path: Path, key: str, now: datetime) -> None:
        """Queues a table, and copies the register while that is still without it."""
        if self.work and not self.is_busy:
            self._scratch = _Scratch(self.work)
        try:
            Tables(self._scratch, Scope.for_rejection(key)).adopt()
        except (BotoCoreError, ClientError):
            # A remark is never a reason to hold a file back.
            self._scratch = _Scratch(None)
        self._sent.append((path, key, now))

    def step(self, *, more_to_come: bool) -> list[str]:
        """Reads one queued file, so that no grid waits for long, and gives the remarks that are new."""
        remarks: list[Remark] = []
        # The stack will reject a bad file with its own note.
        with suppress(BadInputError, OSError, BotoCoreError, ClientError):
            if self._sent:
                remarks += self._file(*self._sent.popleft())
            elif not more_to_come:
                remarks += self._judge_weather()
        news = {remark.matter: remark.text for remark in remarks if remark.matter not in self._said}
        self._said.update(news)
        return [text if self._scratch.sees_the_stack else text + _UNSEEN for text in news.values()]

    def _file(self, path: Path, key: str, sent_at: datetime) -> Iterator[Remark]:
        for member, data in unpack(key, read_upload(path), lambda name: not is_skipped(name)):
            match name := known_as(member):
                case TableName():
                    content: Document | ThresholdTable = read_threshold_table(name, data)
                case DocumentName(kind="csv" | "criteria" | "stations" | "besttrack"):
                    content = read_document(name, data)
                case _:
                    continue
            scope, origin = Scope.of(member, is_test=content.is_test), Origin.of(member, data, sent_at)
            if isinstance(content, Document) and content.weather:
                self._weather.append((origin, scope, outline_of(content.weather.readings)))
            else:
                yield from store_standing(content, origin, Tables(self._scratch, scope))

    def _judge_weather(self) -> Iterator[Remark]:
        """The weather comes last, since its criteria may have been sent after it."""
        tables, self._weather = self._weather, []
        for origin, scope, outline in tables:
            yield from on_unjudged_weather(
                origin.file, outline, WeatherSources(self._scratch, scope, origin.uploaded_at)
            )
