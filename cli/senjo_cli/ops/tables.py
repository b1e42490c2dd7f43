"""`senjo tables`: which tables senjo holds, how far each counts, and taking one away."""

from collections.abc import Iterator
from datetime import date, datetime

from rich.cells import set_cell_size

from senjo.errors import BadInputError
from senjo.hazards.weather.elements import time_of
from senjo.jobs.issuers import sites as site_issuer
from senjo.language import Translatable, _, bilingual, joined
from senjo.record import Record
from senjo.reports.assessment import Assessment
from senjo.reports.inputs_used import Inputs
from senjo.sites.findings import SITE, SiteFindings
from senjo.store.bucket import Bucket
from senjo.store.scope import LIVE
from senjo.store.sites.book_files import remove_standing
from senjo.store.sites.stored_book import read_book
from senjo.store.tables.origin import composed
from senjo.store.tables.register import TableStatus
from senjo.store.tables.remarks import describe_claims
from senjo.store.tables.standing_tables import StandingTables
from senjo.store.weather.gauge_tables import GaugeTables
from senjo.store.weather.weather_tables import MergedTables, WeatherTables
from senjo.store.world import World
from senjo.times import floor_to_cycle, jst_text
from senjo.worded import Text

# The tables whose rows are merged, by the kind under which they are listed.
_MERGED: dict[str, type[MergedTables]] = {"weather": WeatherTables, "gauges": GaugeTables}
# English shows the kind itself, as `--json` does. The kinds that are not here are JMA's numbers, such as 2_3.
_KINDS_IN_JAPANESE = {
    "sites": "地点",
    "rules": "規則",
    "criteria": "基準表",
    "local": "市町村基準",
    "flat": "一律基準",
    "weather": "気象",
    "gauges": "観測値",
    "stations": "観測所",
    "besttrack": "台風経路",
}
# The longest name of a kind, in a terminal's columns. A Japanese character takes two.
_ENGLISH_KIND_WIDTH = 9
_JAPANESE_KIND_WIDTH = 10


class ListedTable(Record):
    """One file, as `senjo tables --json` prints it."""

    file: str
    kind: str
    updated_on: date | None = None
    uploaded_at: datetime | None
    """It is unknown for a table that was stored before origins were kept."""
    in_force: bool
    areas: tuple[str, ...]
    """Where it counts."""
    superseded_by: tuple[str, ...] = ()
    summary: Text

    @property
    def line(self) -> Translatable:
        """Its line in the list that people read."""
        facts = [f"更新日 {self.updated_on}"] if self.updated_on else []
        if self.uploaded_at:
            facts.append(_("uploaded {uploaded_at}", uploaded_at=jst_text(self.uploaded_at)))
        return _("{kind} {facts}", kind=_kind_column(self.kind), facts=joined([self.file, *facts, self.summary], "; "))


def list_all(work: Bucket, now: datetime) -> list[ListedTable]:
    """List the live feed's standing tables, and then its tables of weather and of gauges."""
    listed = [_standing_table(status) for status, _entry in StandingTables(work, LIVE).stored()]
    for kind, tables_class in _MERGED.items():
        listed += _merged_tables(kind, tables_class(work, LIVE), now)
    return listed


def remove(name: str, work: Bucket, now: datetime) -> str:
    """Remove a table from the work bucket, and return its path.

    `name` is its whole path, or just the end of it if only one table's path ends so.
    """
    wanted = composed(name)
    listed = list_all(work, now)
    files = {each.file for each in listed}
    found = [wanted] if wanted in files else sorted(file for file in files if file.endswith(f"/{wanted}"))
    if not found:
        raise BadInputError(_("there is no table {name}", name=name), _("Give it as `senjo tables` lists it"))
    if len(found) > 1:
        raise BadInputError(
            _("{name} could be {found}", name=name, found=joined(found, _(" or "))), _("Give its whole path")
        )
    [file] = found
    kinds = {each.kind for each in listed if each.file == file}
    # Merged tables and standing tables are stored apart, and a file may be listed as both.
    for kind in kinds & _MERGED.keys():
        _MERGED[kind](work, LIVE).remove(file, now)
    if kinds - _MERGED.keys():
        remove_standing(file, StandingTables(work, LIVE), now)
    return file


def tell_of_levels_left_behind(world: World) -> None:
    """Warn the operators of sites' levels that are still in force, after a removal that leaves no site to judge.

    Normally the sites' next cycle would warn them, but without sites there are no cycles. So this issues one cycle with
    no findings, which puts that notice in the outbox. The watchdog then sends it.
    """
    ledger = world.ledger()
    if read_book(world.work, LIVE).judged_sites or not site_issuer.load_sites(ledger):
        return
    nothing_found = Assessment.of_sites(SiteFindings(), Inputs(used=(), missing=()), ledger.now)
    site_issuer.issue({SITE: nothing_found}, floor_to_cycle(ledger.now), ledger)


def _kind_column(kind: str) -> Translatable:
    """Name a kind of table, padded to a fixed width so that the file names after it line up."""
    # A kind that is not listed is the number of one of JMA's threshold tables: `2_3` is 別紙2-3.
    japanese = _KINDS_IN_JAPANESE.get(kind, f"別紙{kind.replace('_', '-')}")
    return bilingual(kind.ljust(_ENGLISH_KIND_WIDTH), set_cell_size(japanese, _JAPANESE_KIND_WIDTH))


def _standing_table(status: TableStatus) -> ListedTable:
    """Describe a standing table: where it is in force, and which files have superseded it elsewhere."""
    table = status.table
    winners = sorted({winner.origin.file for winner in status.superseded.values()})
    where = describe_claims(status.in_force)
    if not status.counts:
        summary = _("superseded by {winners}", winners=joined(winners))
    else:
        summary = _("in force for {where}", where=where) if where else _("in force")
        if winners:
            summary = _("{summary}; superseded elsewhere by {winners}", summary=summary, winners=joined(winners))
    return ListedTable(
        file=table.origin.file,
        kind=table.kind,
        updated_on=table.updated_on,
        uploaded_at=table.origin.uploaded_at if table.origin.is_known else None,
        in_force=status.counts,
        areas=tuple(sorted({claim.subject for claim in status.in_force if claim.subject})),
        superseded_by=tuple(winners),
        summary=summary,
    )


def _merged_tables(kind: str, tables: MergedTables, now: datetime) -> Iterator[ListedTable]:
    """Describe each file of weather or gauge rows that is still recent enough to be kept, with its span of time."""
    register = tables.register()
    current = {table.origin.file for table in register.since(now - tables.kept_for)}
    for file, (newest, *earlier) in sorted(register.by_file().items()):
        if file in current:
            # JMA's downloads are all called data.csv, so each adds to the earlier versions and does not replace them.
            versions = [newest, *earlier] if newest.is_download else [newest]
            first = time_of(min(table.first for table in versions))
            last = time_of(max(table.last for table in versions))
            yield ListedTable(
                file=file,
                kind=kind,
                uploaded_at=newest.origin.uploaded_at,
                in_force=True,
                areas=newest.regions if isinstance(tables, WeatherTables) else (),
                summary=_("rows from {first} to {last}", first=jst_text(first), last=jst_text(last)),
            )
