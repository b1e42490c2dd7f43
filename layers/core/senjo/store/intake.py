"""Stores each type of input in its own way, after the checks that need the clock or what is stored already."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial

from senjo.decoding import limits
from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.inputs.readings import GaugeTable, WeatherKind
from senjo.inputs.snow_grid import snow_readings
from senjo.inputs.typed import (
    BOOK_KINDS,
    ArrivedInput,
    BasinGrid,
    DatedWeather,
    MeshGrid,
    RainbandTelegram,
    ReferenceTable,
    StandingTable,
    ThresholdTable,
    TypedInput,
    WeatherArrival,
    WeatherTable,
)
from senjo.language import Translatable, _
from senjo.products import RISKS, SNOWS, GridName
from senjo.settings import Settings
from senjo.store.basin_parts import BasinParts
from senjo.store.bucket import Bucket
from senjo.store.grid_files import pack_grid
from senjo.store.grid_listing import grid_keys
from senjo.store.jma_telegrams import store_telegram
from senjo.store.risk_seen import note_risk
from senjo.store.scope import Scope
from senjo.store.sites.book_files import add_to_book, note_gauges
from senjo.store.tables.crossed_levels import check_levels
from senjo.store.tables.origin import Origin
from senjo.store.tables.remarks import (
    Remark,
    on_crossed_levels,
    on_gaps,
    on_old_readings,
    on_outranked_weather,
    on_standing_table,
    on_unjudged_rules,
)
from senjo.store.tables.standing_tables import StandingTables
from senjo.store.tables.threshold_files import pack_table
from senjo.store.tables.versions import version_of
from senjo.store.weather.dated import store_dated
from senjo.store.weather.gauge_tables import KEPT_FOR, store_gauge_table
from senjo.store.weather.merged_rows import require_mergeable
from senjo.store.weather.unjudged import Outline, outline_of
from senjo.store.weather.weather_tables import HISTORY, WeatherTables
from senjo.times import MINUTE, jst_text, minute_stamp

# A telegram or a table may go out a little before the time of issue that it bears.
_EARLY = 30 * MINUTE
_CHECK_TELEGRAM = _("Check this machine's clock, and the telegram's DateTime")
_WHERE_ISSUED = {
    WeatherKind.TABLE: _("Check the column issued: it says when the forecast was made, in JST unless it has a zone"),
    WeatherKind.AMEDAS: _("Check its name: the time in that of an AMeDAS map is JST"),
    WeatherKind.GAUGE_TABLE: _("Check the column issued: it is in JST unless it has a zone"),
    WeatherKind.STATION_FILE: _("Check this machine's clock, and that the times in the file are JST"),
    WeatherKind.SNOW_GRID: _("Check the clock and time zone of whatever made it"),
    WeatherKind.TYPHOON: _("Check its ReportDateTime, and the clock of whatever made it"),
}


@dataclass(frozen=True)
class StoredInput:
    """What is left to do for an input that has been stored. It holds none of the input's bulk."""

    path: str
    """The path of the uploaded file that held it."""
    scope: Scope
    arrival: ArrivedInput | None
    """Which input it is, such as a grid's product and base time. This decides which cycles are judged.

    It is None for JMA's own bulletin, which no cycle reads.
    """
    remarks: Sequence[Remark] = ()
    outline: Outline | None = None
    """For a weather table, its places and columns. They are compared with the criteria once the upload is stored."""


@dataclass(frozen=True)
class Intake:
    """Takes in the files of one upload. A correction wins over the first upload, whichever is stored sooner."""

    work: Bucket
    outputs: Bucket
    settings: Settings
    uploaded_at: datetime
    now: datetime
    _basin_parts: BasinParts = field(default_factory=BasinParts)

    def take(self, path: str, data: bytes) -> list[StoredInput]:
        """Read and check one file, and store the inputs in it. A JMA product that senjo doesn't use has none.

        A file of the basin index is stored only by `finish`.
        """
        file = door.identify(path)
        if file is None:
            return []
        if isinstance(file.label, GridName):
            # A file that was named in JST by mistake seems to be from the future. `door.read` would refuse it too,
            # for disagreeing with its header, but this check says better what is wrong.
            self._require_past(file.label)
        return [self._store(each, path, data) for each in door.read(file, data)]

    def finish(self) -> None:
        """Store the basin index's files, which have been gathered. Call it once the upload's last file is taken."""
        self._basin_parts.store(self.work, self.uploaded_at)

    def _store(self, content: TypedInput, path: str, data: bytes) -> StoredInput:
        """Store one input in the way that its type needs, and return what the rest of Ingest must know of it.

        `path` and `data` are those of the file that held it. A table's `Origin` records which upload it came from.
        """
        scope = Scope.of(path, is_test=content.is_test)
        match content:
            case MeshGrid() | BasinGrid():
                return StoredInput(path, scope, self._store_grid(content, scope))
            case DatedWeather():
                # An AMeDAS map or a typhoon telegram.
                self._require_issued(content.kind, content.issued_at)
                store_dated(content, scope, self.work, self.uploaded_at)
                return StoredInput(path, scope, content.arrival)
            case RainbandTelegram():
                self._require_not_early(content.issued_at, _EARLY, _CHECK_TELEGRAM)
                store_telegram(content, scope, self.outputs)
                return StoredInput(path, scope, arrival=None)
            case WeatherTable():
                remarks = self._store_weather_table(content, Origin.of(path, data, self.uploaded_at), scope)
                return StoredInput(path, scope, content.arrival, remarks, outline_of(content))
            case GaugeTable():
                remarks = self._store_gauge_table(content, Origin.of(path, data, self.uploaded_at), scope)
                return StoredInput(path, scope, WeatherArrival(content.kind, content.latest, content.earliest), remarks)
            case ThresholdTable() | ReferenceTable():
                origin = Origin.of(path, data, self.uploaded_at)
                remarks = store_standing(content, origin, StandingTables(self.work, scope))
                # A threshold table's name (its number and office) already says which input it is, as a grid's does.
                arrival = content.name if isinstance(content, ThresholdTable) else content.arrival
                return StoredInput(path, scope, arrival, remarks)

    def _store_grid(self, grid: MeshGrid | BasinGrid, scope: Scope) -> ArrivedInput:
        """Store a grid, and return which input it is, so that Ingest can choose the cycles to judge.

        Snow is judged with the weather, so a snow grid is turned into readings for each municipality and stored as
        those.
        """
        self._require_past(grid.name)
        if isinstance(grid, BasinGrid):
            self._basin_parts.add(grid, scope)
            return grid.name
        if grid.name.product in SNOWS:
            cm_per_unit = 100 if self.settings.warnings.snow_grid_unit == "m" else 1
            snow = snow_readings(grid, cm_per_unit=cm_per_unit)
            store_dated(snow, scope, self.work, self.uploaded_at)
            return snow.arrival
        self._store_mesh_grid(grid, scope)
        return grid.name

    def _store_mesh_grid(self, grid: MeshGrid, scope: Scope) -> None:
        """Pack a grid of the 1 km mesh, such as rain or risk, and write it to the work bucket."""
        # Rain is stored with its 5 km means, each of which needs `min_valid_cells` 1 km cells with a value.
        packed = pack_grid(grid, self.settings.rainband.min_valid_cells)
        key, *keys_of_copies = grid_keys(scope, grid.name)

        def write_extras() -> None:
            """Write what only some products need: a longer-lived copy of analysed rain, or a note that risk came."""
            for key_of_copy in keys_of_copies:
                self.work.add_unless_newer(key_of_copy, packed, self.uploaded_at)
            if grid.name.product in RISKS and scope.is_live:
                # Remember for good that this feed brings risk. From then on, criterion 4 applies to open data too.
                note_risk(self.work, self.now)

        write_grid = partial(self.work.add_unless_newer, key, packed, self.uploaded_at)
        self.work.both(write_grid, write_extras)

    def _store_weather_table(self, table: WeatherTable, origin: Origin, scope: Scope) -> list[Remark]:
        """Check a weather table, merge it with the others, and return the remarks on it.

        `origin` records which upload it came from. Where tables overlap, the newer counts. An earlier upload that has
        no time of issue can count as newer than this table. That would surprise the uploader, so it gets a remark.
        """
        if table.issued_at:
            self._require_issued(WeatherKind.TABLE, table.issued_at)
        self._require_within_reach(table)
        require_mergeable(table)
        counting_instead = WeatherTables(self.work, scope).add(table, origin, self.now)
        if not table.issued_at:
            # A table without a time of issue counts as newer than all earlier uploads, as its uploader would expect.
            return []
        return list(on_outranked_weather(origin, counting_instead, scope))

    def _store_gauge_table(self, table: GaugeTable, origin: Origin, scope: Scope) -> list[Remark]:
        """Check and store a table of gauges' readings, and return the remarks on it.

        The table may reach back for years. If even its last row is too old to count, nothing is stored. That may be the
        uploader's slip, so it gets a remark.
        """
        if table.issued_at:
            self._require_issued(table.kind, table.issued_at)
        self._require_not_far_ahead(table.latest)
        if table.latest < self.now - KEPT_FOR:
            return [on_old_readings(origin, table.latest, scope)]
        counting_instead = store_gauge_table(table, origin, self.work, scope, self.now)
        if table.kind is WeatherKind.GAUGE_TABLE:
            note_gauges(self.work, scope, table.gauges)
        if not table.issued_at:
            # A table without a time of issue counts as newer than all earlier uploads, as its uploader would expect.
            return []
        return list(on_outranked_weather(origin, counting_instead, scope))

    def _require_past(self, grid: GridName) -> None:
        """Refuse a grid from the future, which would otherwise become the newest cycle."""
        if grid.base_time > self.now:
            raise BadInputError(
                _("its base time, {base_time} UTC, is in the future", base_time=minute_stamp(grid.base_time)),
                _("Check the clock and time zone of whatever made it: the times in the names of JMA's grids are UTC"),
            )

    def _require_issued(self, kind: WeatherKind, issued_at: datetime) -> None:
        """Refuse an AMeDAS map, a typhoon telegram or a weather table whose time of issue is in the future.

        The error says where a file of this kind has its time written.
        """
        # A map holds observations, so unlike the others it can't come early.
        grace = timedelta() if kind is WeatherKind.AMEDAS else _EARLY
        self._require_not_early(issued_at, grace, _WHERE_ISSUED[kind])

    def _require_not_early(self, issued_at: datetime, grace: timedelta, remedy: Translatable) -> None:
        """Refuse a file whose time of issue is more than `grace` in the future."""
        if issued_at > self.now + grace:
            raise BadInputError(
                _("its time of issue, {issued_at}, is in the future", issued_at=jst_text(issued_at)), remedy
            )

    def _require_not_far_ahead(self, latest: datetime) -> None:
        """Refuse a table whose last row, of the time `latest`, is too far ahead to be judged."""
        if latest > self.now + timedelta(days=limits.WEATHER_AHEAD_DAYS):
            raise BadInputError(
                _(
                    "its row for {latest} is over {weather_ahead_days} days ahead",
                    latest=jst_text(latest),
                    weather_ahead_days=limits.WEATHER_AHEAD_DAYS,
                ),
                _("Check its year, or leave it for a later table"),
            )

    def _require_within_reach(self, table: WeatherTable) -> None:
        """Refuse a weather table whose last row is too far ahead to be judged, or whose rows are all too old."""
        self._require_not_far_ahead(table.latest)
        if table.latest < self.now - HISTORY:
            raise BadInputError(
                _(
                    "its last row, for {latest}, is over {days} days old",
                    latest=jst_text(table.latest),
                    days=HISTORY.days,
                ),
                _("Check its dates. To judge the past, use `senjo run`"),
            )


def store_standing(table: StandingTable, origin: Origin, tables: StandingTables) -> list[Remark]:
    """Check a standing table against those in force, store it, and return the remarks on it.

    `origin` records which upload it came from, and `tables` are the stored ones that it joins. The check is for
    crossings: places where, between this table and another, a higher warning level has the lower threshold. They get
    the table refused or, if the other one has an earlier 更新日, only remarked on. A file of sites or rules is
    checked against the rest of the book instead.
    """
    register_entry = version_of(table, origin, tables.scope)
    if isinstance(table, ReferenceTable) and table.kind in BOOK_KINDS:
        register, book = add_to_book(register_entry, table.content, tables)
        return [*on_standing_table(register_entry, register, tables.scope), *on_unjudged_rules(book, tables.scope)]
    crossings = check_levels(register_entry, table, tables)
    if isinstance(table, ThresholdTable):
        data = pack_table(table.thresholds)
    else:
        data = table.content.model_dump_json().encode()
    register = tables.add(register_entry, data)
    remarks = list(on_standing_table(register_entry, register, tables.scope))
    remarks += on_crossed_levels(register_entry, crossings, tables.scope)
    if isinstance(table, ReferenceTable):
        remarks += on_gaps(register_entry, table.gaps, tables.scope)
    return remarks
