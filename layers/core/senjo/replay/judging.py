"""Judges a stretch of arrivals. A judgement depends only on the files before it, so stretches can run apart."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from senjo.bulletins.edition import Edition
from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.inputs.typed import MeshGrid, ThresholdTable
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
    """Consecutive arrivals that one process judges."""

    earlier: Sequence[Item]
    """The files that arrived before it, and that its cycles can draw on."""
    items: Sequence[Item]


class JudgedCycle(NamedTuple):
    """One judgement of one cycle, with its products if they were asked for."""

    scope: Scope
    edition: Edition
    report: RainbandReport
    files: dict[str, bytes | None]
    """The products by name. None stands for a file that is to be removed."""


class Refusal(NamedTuple):
    """A file that was rejected."""

    key: str
    moment: datetime
    """When it arrived."""
    cause: str
    remedy: str


class Judge:
    """Judges the rainband's cycles from grids that it keeps in memory."""

    def __init__(self, settings: Settings, *, with_products: bool) -> None:
        self._settings = settings
        self._with_products = with_products
        self._recent: dict[Scope, RecentGrids] = {}
        self._tables: dict[Item, tuple[ThresholdTable, Origin]] = {}

    def start_afresh(self) -> None:
        """Forget the grids. The tables stay read, since reading the nation's takes as long as a week of cycles."""
        self._recent.clear()

    def run(self, stretch: Stretch) -> Iterator[JudgedCycle | Refusal]:
        """Take in a stretch's files, and yield each judgement and rejection that they bring."""
        for item in stretch.earlier:
            # The stretch that it belongs to reports a bad file.
            with suppress(BadInputError):
                self._take(item)
        for item in stretch.items:
            try:
                scope, names = self._take(item)
            except BadInputError as error:
                yield Refusal(item.location.key, item.moment, error.cause, error.remedy)
                continue
            if names:
                yield from self._judge(scope, names, item.moment)

    def _take(self, item: Item) -> tuple[Scope, Sequence[GridName | TableName]]:
        """Read an item and keep it at hand. Return its scope, and what has arrived for that scope's cycles."""
        for recent in self._recent.values():
            recent.forget(item.earliest)
        if isinstance(item.name, GridName) and item.name.base_time > item.moment:
            raise BadInputError("its base time is after its arrival", "Check --arrivals")

        key = item.location.key
        # A grid is read each time, and a table only the first time.
        if item not in self._tables:
            data = item.location.read()
            content = _read(item, data)
            if isinstance(content, MeshGrid):
                scope = Scope.of(key, is_test=content.is_test)
                return scope, self._recent_in(scope).add_grid(content)
            self._tables[item] = content, Origin.of(key, data, item.moment)
        table, origin = self._tables[item]
        scope = Scope.of(key, is_test=table.is_test)
        self._recent_in(scope).add_table(table, origin)
        return scope, [item.name]

    def _recent_in(self, scope: Scope) -> RecentGrids:
        """Return the grids and tables at hand for a scope, which start empty."""
        return self._recent.setdefault(scope, RecentGrids(self._settings.rainband))

    def _judge(self, scope: Scope, names: Sequence[GridName | TableName], now: datetime) -> Iterator[JudgedCycle]:
        """Judge each cycle that is due now that the grids or tables in `names` have arrived."""
        recent = self._recent[scope]
        rules = self._settings.rainband
        listing = recent.listing
        if not listing.grids:
            return
        oldest = self._settings.rainband.oldest_to_alert(now)
        for base_time in base_times_due(job_named(RAINBAND).triggers, names, listing, self._settings, oldest):
            totals = add_up(
                base_time, listing.since(base_time - RAIN_LOOK_BACK), recent.table_references, recent, rules, now
            )
            is_radar = any(each.product == RADAR.key for each in totals.summary.inputs.used)
            edition = replace(scope.edition(self._settings), is_radar=is_radar)
            judged = judge_totals(totals, recent, edition, with_files=self._with_products)
            yield JudgedCycle(scope, edition, judged.as_report(), rainband_files(judged) if self._with_products else {})


def _read(item: Item, data: bytes) -> MeshGrid | ThresholdTable:
    """Read an item's file at the door, and return the grid or table that the item stands for."""
    file = door.identify(item.location.key, in_replay=True)
    for content in door.read(file, data) if file else ():
        if isinstance(content, MeshGrid | ThresholdTable) and content.name == item.name:
            return content
    raise BadInputError("it no longer holds what it did when the replay began", "Replay it again")
