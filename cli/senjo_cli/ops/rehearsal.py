"""Foresees what Ingest will remark on the tables that `senjo upload` sends, since no answer comes back from S3."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from botocore.exceptions import BotoCoreError, ClientError

from senjo.decoding.archive import unpack
from senjo.errors import BadInputError
from senjo.flow.ingest import store_standing
from senjo.grounds import checksum_of
from senjo.inputs.documents import Document, read_document
from senjo.inputs.names import DocumentName, is_skipped
from senjo.inputs.threshold_table import ThresholdTable, read_threshold_table
from senjo.products import TableName
from senjo.store.bucket import Bucket
from senjo.store.ports import Head, Listed, Objects
from senjo.store.scope import Scope
from senjo.store.tables.origin import Origin
from senjo.store.tables.remarks import Remark, on_unjudged_weather
from senjo.store.tables.standing import Tables
from senjo.store.weather.sources import WeatherSources
from senjo.store.weather.unjudged import Outline, outline_of
from senjo_cli.feed import known_as, read_upload

_UNSEEN = " (This machine can't see the tables that the stack already has.)"


class _Overlay:
    """Objects that are read through from the stack's, if those can be seen, and whose changes stay in this process."""

    def __init__(self, under: Objects | None) -> None:
        self._under = under
        self._own: dict[str, bytes] = {}

    def get(self, key: str, at_most: int | None = None) -> tuple[bytes, str]:
        if key not in self._own:
            if self._under is None:
                raise FileNotFoundError(key)
            self._own[key], _ = self._under.get(key)
        return self._own[key][:at_most], checksum_of(self._own[key])

    def head(self, key: str) -> Head | None:
        with suppress(FileNotFoundError):
            return Head(self.get(key)[1], as_of=None)
        return None

    def put(self, key: str, data: bytes, *, as_of: datetime | None = None, if_version: str | None = None) -> None:
        self._own[key] = data

    def delete(self, key: str, *, if_version: str) -> None:
        self._own.pop(key, None)

    def list(self, prefix: str, start_after: str = "") -> Iterable[Listed]:
        now = datetime.now(UTC)
        found = {key: Listed(key, checksum_of(data), now) for key, data in self._own.items() if key.startswith(prefix)}
        if self._under:
            found |= {each.key: each for each in self._under.list(prefix)}
        return [found[key] for key in sorted(found) if key > start_after]


@dataclass
class Rehearsal:
    """Files each table that was sent in a scratch copy of the stack's tables, as Ingest will in the real ones."""

    work: Bucket | None = None
    """The stack's work bucket. A machine that may only upload has none."""
    _scratch: Bucket = field(init=False)
    _sees_the_stack: bool = field(init=False)
    _sent: deque[tuple[Path, str, datetime]] = field(default_factory=deque)
    _weather: list[tuple[Origin, Scope, Outline]] = field(default_factory=list)
    _said: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._start_over(self.work)

    @property
    def is_busy(self) -> bool:
        return bool(self._sent or self._weather)

    def before_sending(self, path: Path, key: str, now: datetime) -> None:
        """Queues a table, and copies the register while that is still without it."""
        if self.work and not self.is_busy:
            self._start_over(self.work)
        try:
            Tables(self._scratch, Scope.for_rejection(key)).adopt()
        except (BotoCoreError, ClientError):
            # A remark is never a reason to hold a file back.
            self._start_over(None)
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
        return [text if self._sees_the_stack else text + _UNSEEN for text in news.values()]

    def _start_over(self, work: Bucket | None) -> None:
        self._scratch = Bucket(_Overlay(work.objects if work else None))
        self._sees_the_stack = work is not None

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
