"""Ingest: check an upload, store its files, and say which cycles to judge."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from urllib.parse import unquote_plus

from senjo.decoding import limits
from senjo.decoding.archive import is_tar, unpack
from senjo.errors import BadInputError
from senjo.inputs.documents import Document, read_document
from senjo.inputs.mesh_file import open_mesh_file
from senjo.inputs.names import DocumentName, Name, identify, identify_wrapped, is_jma_name, is_skipped
from senjo.inputs.snow_grid import read_snow_grid
from senjo.inputs.threshold_table import ThresholdTable, read_threshold_table
from senjo.inputs.weather_table import WeatherTable
from senjo.jobs.events import Cycle
from senjo.jobs.triggers import cycles_to_judge, in_order_of_urgency, is_weather, present_weather_cycles
from senjo.products import SNOW_DEPTH, SNOWS, GridName, TableName
from senjo.record import Record
from senjo.reports.rejection import Rejection
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.grid_listing import grid_key
from senjo.store.grids import pack_basin, pack_grid
from senjo.store.scope import Scope
from senjo.store.tables.crossed_levels import check_levels
from senjo.store.tables.filing import describe, pack
from senjo.store.tables.origin import Origin
from senjo.store.tables.remarks import (
    Remark,
    on_crossed_levels,
    on_outranked_weather,
    on_standing_table,
    on_unjudged_weather,
    tell_operators,
    within_limit,
)
from senjo.store.tables.standing import Tables
from senjo.store.weather.book import require_bookable
from senjo.store.weather.bookshelf import HISTORY, Books
from senjo.store.weather.dated import adopt_dated_tables, store_dated
from senjo.store.weather.sources import WeatherSources
from senjo.store.weather.unjudged import Outline, outline_of
from senjo.store.world import World
from senjo.times import JST, MINUTE, minute_stamp

# A telegram or a table may go out a little before the time of issue that it bears.
_EARLY = 30 * MINUTE
_WHERE_ISSUED = {
    "table": "Check the column issued: it says when the forecast was made, in JST unless it has a zone",
    "amedas": "Check its name: the time in that of an AMeDAS map is JST",
    "typhoon": "Check its ReportDateTime, and the clock of whatever made it",
}


class Upload(Record):
    """An object that has arrived in the input bucket."""

    key: str
    uploaded_at: datetime


class Ingested(Record):
    """How many files were used in the live feed, used in drills, skipped and rejected."""

    live: int = 0
    drill: int = 0
    skipped: int = 0
    rejected: int = 0
    cycles: tuple[Cycle, ...] = ()
    remarks: tuple[Remark, ...] = ()
    """What the uploader should know of files that were accepted."""


@dataclass(frozen=True)
class _Stored:
    """What came of one file."""

    scope: Scope
    name: Name
    remarks: Sequence[Remark] = ()
    outline: Outline | None = None
    """That of a weather table."""


def ingest(event: Upload | None, world: World) -> Ingested:
    """Store an upload's files, and name the cycles to judge. No upload at all is the 10-minute schedule's tick."""
    ledger = world.ledger()
    ingester = _Ingester(world.inputs, world.work, world.outputs, world.settings, ledger.now)
    if event is None:
        return ingester.tick()
    result = ingester.upload(event.key, event.uploaded_at)
    tell_operators(result.remarks, ledger)
    return result


@dataclass(frozen=True)
class _Ingester:
    inputs: Bucket
    work: Bucket
    outputs: Bucket
    settings: Settings
    now: datetime

    def tick(self) -> Ingested:
        """Time alone brings a forecast within a warning's horizon, or ends one."""
        Tables(self.work, Scope()).adopt()
        adopt_dated_tables(self.work, Scope(), self.now)
        return Ingested(cycles=tuple(present_weather_cycles(Scope(), self.work, self.now)))

    def upload(self, key: str, uploaded_at: datetime) -> Ingested:
        """Stores each good file of an upload, and leaves a note for each bad one."""
        try:
            files = self._open(key)
        except BadInputError as error:
            self._reject(key, error)
            return Ingested(rejected=1)
        if not files:
            return Ingested(skipped=1)

        stored: list[tuple[str, _Stored]] = []
        rejected = 0
        for path, data in files:
            try:
                if outcome := self._store(path, data, uploaded_at):
                    stored.append((path, outcome))
            except BadInputError as error:
                self._reject(path, error)
                rejected += 1
        live = sum(outcome.scope.is_live for _, outcome in stored)
        return Ingested(
            live=live,
            drill=len(stored) - live,
            skipped=len(files) - len(stored) - rejected,
            rejected=rejected,
            cycles=self._cycles(outcome for _, outcome in stored),
            remarks=within_limit(self._remarks(stored)),
        )

    def _cycles(self, stored: Iterable[_Stored]) -> tuple[Cycle, ...]:
        arrivals: dict[Scope, list[Name]] = defaultdict(list)
        for outcome in stored:
            arrivals[outcome.scope].append(outcome.name)
        cycles = []
        for scope, names in arrivals.items():
            if any(map(is_weather, names)):
                adopt_dated_tables(self.work, scope, self.now)
            cycles += cycles_to_judge(names, scope, self.work, self.settings, self.now)
        return in_order_of_urgency(cycles, self.settings, self.now)

    def _remarks(self, stored: Iterable[tuple[str, _Stored]]) -> Iterator[Remark]:
        """Criteria are looked for only once all is stored, since an archive may hold them after its weather."""
        for path, outcome in stored:
            yield from outcome.remarks
            if outcome.outline:
                sources = WeatherSources(self.work, outcome.scope, self.now)
                yield from on_unjudged_weather(path, outcome.outline, sources)

    def _open(self, key: str) -> list[tuple[str, bytes]]:
        """A product that senjo doesn't use is not even fetched."""
        name = _name(key)
        if not name or is_skipped(name):
            return []
        if not is_tar(name):
            identify_wrapped(name)  # Refuses a foreign name.
        files = unpack(*self._fetch(key), lambda member: not is_skipped(member))
        # What JMA itself packs in a bundle is JMA's, whatever its name.
        return [(path, data) for path, data in files if is_jma_name(_name(path)) or not is_jma_name(name)]

    def _fetch(self, key: str) -> tuple[str, bytes]:
        """Returns the key as the bucket spells it, and the content."""
        # Reports differ on whether EventBridge encodes keys, as S3's other notifications do.
        for spelling in dict.fromkeys((key, unquote_plus(key))):
            with suppress(FileNotFoundError):
                return spelling, self.inputs.get(spelling, at_most=limits.UPLOAD_BYTES + 1)
        raise BadInputError("it was deleted before it could be read", "Upload it again")

    def _store(self, path: str, data: bytes, uploaded_at: datetime) -> _Stored | None:
        """A correction wins over the first upload, whichever execution is the faster."""
        match name := identify(_name(path)):
            case GridName():
                self._require_past(name.base_time)
                return _Stored(self._store_grid(path, name, data, uploaded_at), name)
            case TableName():
                content: Document | ThresholdTable = read_threshold_table(name, data)
            case DocumentName():
                content = read_document(name, data)
                # Only its header tells which kind of table a CSV file is.
                name = content.name if isinstance(content, ThresholdTable) else replace(name, kind=content.kind)
            case None:
                return None
        scope = Scope.of(path, is_test=content.is_test)
        origin = Origin.of(path, data, uploaded_at)

        if isinstance(content, Document) and content.issued_at:
            self._require_issued(content.kind, content.issued_at)
        if isinstance(content, Document) and content.weather:
            self._require_within_reach(content.weather)
            require_bookable(content.weather.readings)
            outranking = Books(self.work, scope).add(content.weather, origin, self.now)
            remarks = list(on_outranked_weather(origin, outranking, scope)) if content.issued_at else []
            name = DocumentName(content.kind, content.name, content.weather.latest)
            return _Stored(scope, name, remarks, outline_of(content.weather.readings))
        if isinstance(content, Document) and content.issued_at:
            store_dated(content, content.issued_at, scope, self.work, uploaded_at)
            return _Stored(scope, name)
        return _Stored(scope, name, store_standing(content, origin, Tables(self.work, scope)))

    def _store_grid(self, path: str, name: GridName, data: bytes, uploaded_at: datetime) -> Scope:
        if name.part:
            self.work.put_unless_newer(grid_key(scope := Scope.of(path), name), pack_basin(name, data), uploaded_at)
            return scope
        file = open_mesh_file(name, data)
        scope = Scope.of(path, is_test=file.is_test)
        if name.product in SNOWS:
            element = "snow_depth" if name.product.parameter == SNOW_DEPTH.parameter else "snowfall"
            readings = read_snow_grid(file, element, 100 if self.settings.warnings.snow_grid_unit == "m" else 1)
            document = Document("grid", readings, name.product.key, name.base_time, name.base_time)
            store_dated(document, name.base_time, scope, self.work, uploaded_at)
        else:
            packed = pack_grid(name, data, file, self.settings.rainband.min_valid_cells)
            self.work.put_unless_newer(grid_key(scope, name), packed, uploaded_at)
        return scope

    def _require_past(self, time: datetime) -> None:
        if time > self.now:
            raise BadInputError(
                f"its base time, {minute_stamp(time)} UTC, is in the future",
                "Check the clock and time zone of whatever made it: the times in the names of JMA's grids are UTC",
            )

    def _require_issued(self, kind: str, time: datetime) -> None:
        """Refuses a map, a telegram or a weather table from the future, and says where its time is written."""
        grace = timedelta() if kind == "amedas" else _EARLY
        if time > self.now + grace:
            raise BadInputError(f"its time of issue, {_jst(time)}, is in the future", _WHERE_ISSUED[kind])

    def _require_within_reach(self, weather: WeatherTable) -> None:
        """Refuses a weather table with a row that would never be judged, or with none that would."""
        if weather.latest > self.now + timedelta(days=limits.WEATHER_AHEAD_DAYS):
            raise BadInputError(
                f"its row for {_jst(weather.latest)} is over {limits.WEATHER_AHEAD_DAYS} days ahead",
                "Check its year, or leave it for a later table",
            )
        if weather.latest < self.now - HISTORY:
            raise BadInputError(
                f"its last row, for {_jst(weather.latest)}, is over {HISTORY.days} days old",
                "Check its dates. To judge the past, use `senjo run`",
            )

    def _reject(self, path: str, error: BadInputError) -> None:
        note = Rejection(file=path[:2000], cause=error.cause[:2000], remedy=error.remedy, rejected_at=self.now)
        self.outputs.put(Scope.for_rejection(path).output_folder + note.key, note.model_dump_json(indent=1).encode())


def store_standing(content: Document | ThresholdTable, origin: Origin, tables: Tables) -> list[Remark]:
    """Checks a standing table against those in force, stores it, and returns the remarks on it."""
    upload = describe(content, origin, tables.scope)
    crossings = check_levels(upload, content, tables)
    register = tables.add(upload, pack(content))
    return [*on_standing_table(upload, register, tables.scope), *on_crossed_levels(upload, crossings, tables.scope)]


def _jst(time: datetime) -> str:
    return f"{time.astimezone(JST):%Y-%m-%d %H:%M} JST"


def _name(path: str) -> str:
    return path.rpartition("/")[2]
