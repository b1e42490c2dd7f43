"""Judges a stretch of arrivals. A judgement depends only on the files before it, so stretches can run apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from senjo.bulletins.edition import Edition
from senjo.errors import BadInputError
from senjo.inputs.mesh_file import open_mesh_file
from senjo.inputs.threshold_table import ThresholdTable, read_threshold_table
from senjo.jobs.judges.rainband import judge_totals
from senjo.jobs.judges.rainband_totals import add_up
from senjo.jobs.rainband_files import rainband_files
from senjo.jobs.table import RAIN_LOOK_BACK, RAINBAND, job_named
from senjo.jobs.triggers import base_times_due
from senjo.products import RADAR, GridName, TableName
from senjo.replay.archive_index import Item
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
    earlier: Sequence[Item]
    """The files that arrived before it, and that its cycles can draw on."""
    items: Sequence[Item]


class JudgedCycle(NamedTuple):
    scope: Scope
    edition: Edition
    report: RainbandReport
    files: dict[str, bytes | None]


class Refusal(NamedTuple):
    key: str
    moment: datetime
    cause: str
    remedy: str


class Judge:
    def __init__(self, settings: Settings, *, with_products: bool) -> None:
        self._settings, self._with_products = settings, with_products
        self._shelves: dict[Scope, RecentGrids] = {}
        self._tables: dict[Item, tuple[ThresholdTable, Origin]] = {}

    def start_afresh(self) -> None:
        """Compiled tables are kept, since the nation's take as long as a week of cycles."""
        self._shelves.clear()

    def run(self, stretch: Stretch) -> Iterator[JudgedCycle | Refusal]:
        for item in stretch.earlier:
            self._take(item)
        for item in stretch.items:
            match self._take(item):
                case Refusal() as refusal:
                    yield refusal
                case scope, names if names:
                    yield from self._judge(scope, names, item.moment)

    def _take(self, item: Item) -> tuple[Scope, Sequence[GridName | TableName]] | Refusal:
        for shelf in self._shelves.values():
            shelf.forget(item.earliest)
        try:
            if isinstance(item.name, TableName):
                if item not in self._tables:
                    data = item.read()
                    self._tables[item] = read_threshold_table(item.name, data), Origin.of(item.key, data, item.moment)
                table, origin = self._tables[item]
                scope = Scope.of(item.key, is_test=table.is_test)
                self._shelf(scope).add_table(table, origin)
                return scope, [item.name]
            if item.name.base_time > item.moment:
                raise BadInputError("its base time is after its arrival", "Check --arrivals")
            file = open_mesh_file(item.name, item.read())
            scope = Scope.of(item.key, is_test=file.is_test)
            return scope, self._shelf(scope).add_grid(item.name, file)
        except BadInputError as error:
            return Refusal(item.key, item.moment, error.cause, error.remedy)
        except OSError as error:
            return Refusal(item.key, item.moment, f"it can't be read: {error.strerror}", "Check the file")

    def _shelf(self, scope: Scope) -> RecentGrids:
        return self._shelves.setdefault(scope, RecentGrids(self._settings.rainband))

    def _judge(self, scope: Scope, names: Sequence[GridName | TableName], now: datetime) -> Iterator[JudgedCycle]:
        shelf, rules = self._shelves[scope], self._settings.rainband
        if not (listing := shelf.listing).grids:
            return
        oldest = self._settings.oldest_to_alert(now)
        for base_time in base_times_due(job_named(RAINBAND).triggers, names, listing, self._settings, oldest):
            totals = add_up(
                base_time, listing.since(base_time - RAIN_LOOK_BACK), shelf.table_entries, shelf, rules, now
            )
            is_radar = any(each.product == RADAR.key for each in totals.summary.inputs.used)
            edition = replace(scope.edition(self._settings), is_radar=is_radar)
            judged = judge_totals(totals, shelf, edition, with_files=self._with_products)
            yield JudgedCycle(scope, edition, judged.as_report(), rainband_files(judged) if self._with_products else {})
