"""Judges a stretch of arrivals. A judgement depends only on the files before it, so stretches can run apart."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from senjo.errors import BadInputError
from senjo.extras import MissingLibraryError
from senjo.inputs import door
from senjo.inputs.cf.hours import HourReader
from senjo.inputs.typed import MeshGrid, ThresholdTable
from senjo.jobs.judges.rainband import judge_totals
from senjo.jobs.judges.rainband_totals import add_up
from senjo.jobs.rainband_files import rainband_files
from senjo.jobs.table import RAIN_LOOK_BACK, RAINBAND, job_named
from senjo.jobs.triggers import base_times_due
from senjo.language import Translatable, _
from senjo.products import GridName, TableName
from senjo.replay.archive_index import BEFORE_ALL, Item
from senjo.replay.recent_grids import RecentGrids
from senjo.reports.rainband_report import RainbandReport
from senjo.settings import Settings
from senjo.store.scope import Scope
from senjo.store.tables.origin import Origin
from senjo.times import HOUR

# Radar needs an hour of rates before its first hour of rain.
HISTORY = RAIN_LOOK_BACK + HOUR


@dataclass(frozen=True)
class Stretch:
    """Consecutive arrivals that one process judges."""

    earlier: Sequence[Item]
    """The files that arrived before it, and that its cycles can draw on."""
    items: Sequence[Item]


class JudgedCycle(NamedTuple):
    """One judgement of one cycle, with its products if they were asked for."""

    scope: Scope
    report: RainbandReport
    files: dict[str, bytes | None]
    """The products by name. None stands for a file that is to be removed."""


class Refusal(NamedTuple):
    """A file that was rejected."""

    key: str
    moment: datetime
    """When it arrived."""
    cause: Translatable
    remedy: Translatable


class Judge:
    """Judges the rainband's cycles from grids that it keeps in memory."""

    def __init__(self, settings: Settings, *, with_products: bool) -> None:
        """Start with no grids. `with_products` says whether to make each cycle's shapefiles, GeoJSON and maps too."""
        self._settings = settings
        self._with_products = with_products
        self._recent: dict[Scope, RecentGrids] = {}
        self._tables: dict[Item, tuple[ThresholdTable, Origin]] = {}
        self._own_rain = HourReader(
            open_file=lambda file, options: door.open_series(file.key, file.path, options), settings=settings.rainband
        )

    def start_afresh(self) -> None:
        """Forget the grids and which tables are in force, and close any open file, once a series of files has ended.

        The tables' contents stay in memory, since reading all Japan's takes as long as judging a week of cycles.
        """
        self._recent.clear()
        self._own_rain.close()

    def run(self, stretch: Stretch) -> Iterator[JudgedCycle | Refusal]:
        """Take in a series of arriving files, and yield each judged cycle and each rejected file that comes of them.

        `stretch.earlier` are files that came before the series. They are only loaded, so that its first cycles have
        their past hours.
        """
        for item in stretch.earlier:
            # A bad file among these is reported by the stretch in which it arrived.
            with suppress(BadInputError):
                self._take(item)
        for item in stretch.items:
            try:
                scope, names = self._take(item)
            except MissingLibraryError:
                raise
            except BadInputError as error:
                # A file of a user's own rain arrives once for each of its hours. Giving all its refusals the same
                # moment has it reported only once, however many of those hours are bad.
                moment = BEFORE_ALL if item.hour else item.moment
                yield Refusal(item.location.key, moment, error.cause, error.remedy)
                continue
            if names:
                yield from self._judge(scope, names, item.moment)

    def _take(self, item: Item) -> tuple[Scope, Sequence[GridName | TableName]]:
        """Read an arriving grid or table, and keep it in memory.

        Return its scope, and the names of what that scope's cycles can now read. That is its own name, except that a
        radar file gives the hours of rain that it completes, if any.
        """
        # First free memory: no cycle before `item.earliest` will be judged again, so drop what only those need.
        for recent in self._recent.values():
            recent.forget(item.earliest)
        if isinstance(item.name, GridName) and item.name.base_time > item.moment:
            raise BadInputError(_("its base time is after its arrival"), _("Check --arrivals"))

        key = item.location.key
        if item.hour:
            scope = Scope.of(key, is_test=False)
            return scope, self._recent_in(scope).add_grid(self._own_rain.read(item.hour))
        # Tables are slow to read and every stretch needs them again, so each is read only once. A grid is read anew.
        if item not in self._tables:
            data = item.location.read()
            content = _read(item, data)
            if isinstance(content, MeshGrid):
                scope = Scope.of(key, is_test=content.is_test)
                return scope, self._recent_in(scope).add_grid(content)
            # An `Origin` is no 起時: it records which file a table came from, and when.
            self._tables[item] = content, Origin.of(key, data, item.moment)
        table, upload = self._tables[item]
        scope = Scope.of(key, is_test=table.is_test)
        self._recent_in(scope).add_table(table, upload)
        return scope, [item.name]

    def _recent_in(self, scope: Scope) -> RecentGrids:
        """Return the grids and tables at hand for a scope, which start empty."""
        return self._recent.setdefault(scope, RecentGrids(self._settings.rainband))

    def _judge(self, scope: Scope, names: Sequence[GridName | TableName], now: datetime) -> Iterator[JudgedCycle]:
        """Judge each cycle that is due now that the grids or tables in `names` have arrived.

        `now` is the time of that arrival, which serves as the replay's clock.
        """
        recent = self._recent[scope]
        settings = self._settings.rainband
        listing = recent.listing
        if not listing.grids:  # Tables alone give nothing to judge.
            return
        age_limit = settings.oldest_to_alert(now)
        for base_time in base_times_due(job_named(RAINBAND).triggers, names, listing, self._settings, age_limit):
            # Add up the 3-hour totals from the grids that this cycle can look back to, and then judge them. A listing
            # only names grids. Both calls read their values from `recent`, where a live cycle would read the bucket.
            within_reach = listing.since(base_time - RAIN_LOOK_BACK)
            totals = add_up(base_time, within_reach, recent.table_references, recent, settings, now)
            judged = judge_totals(totals, recent, scope.edition(self._settings), with_files=self._with_products)
            report = judged.as_report()
            files = rainband_files(judged) if self._with_products else {}
            yield JudgedCycle(scope, report, files)


def _read(item: Item, data: bytes) -> MeshGrid | ThresholdTable:
    """Read `data`, the bytes of an arriving file, and return the one grid or table in it that `item` names."""
    file = door.identify(item.location.key, in_replay=True)
    contents = door.read(file, data) if file else []
    for content in contents:
        if isinstance(content, MeshGrid | ThresholdTable) and content.name == item.name:
            return content
    raise BadInputError(_("it no longer holds what it did when the replay began"), _("Replay it again"))
