"""Makes the book from the files of sites and rules that count, whenever one comes or goes."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from datetime import datetime

from senjo.inputs.site_checks import require_usable_together
from senjo.inputs.typed import BOOK_KINDS, ReferenceKind
from senjo.record import Record
from senjo.sites.book import Book, make_book
from senjo.sites.places import Places, Site, name_key
from senjo.sites.rules import RuleRow, RuleTable
from senjo.store.bucket import Bucket
from senjo.store.ports import State
from senjo.store.scope import Scope
from senjo.store.sites.stored_book import StoredBook, parse_stored_book
from senjo.store.tables.keys import book_key
from senjo.store.tables.register import Register, TableVersion
from senjo.store.tables.standing_tables import StandingTables


def add_to_book(upload: TableVersion, content: Record, tables: StandingTables) -> tuple[Register, Book]:
    """Store a file of sites or rules, unless the book can't take it, and return the new register and the new book.

    `upload` is the file's entry for the register, and `content` its `Places` or `RuleTable`. It is safe to repeat.
    """

    def check(register: Register) -> None:
        """Refuse the upload if the files that would then count break a limit, or clash in a name."""
        sites, rule_rows = _sites_and_rules_in_force(register, tables.work, at_hand={upload.key: content})
        require_usable_together(sites, rule_rows)

    register = tables.add(upload, content.model_dump_json().encode(), check)
    return register, remake_book(tables)


def remove_standing(file: str, tables: StandingTables, now: datetime) -> None:
    """Take away the standing table with this path. If it was a file of sites or rules, make the book anew."""
    kinds = {table.kind for table in tables.register().versions_of(file)}
    tables.remove(file, now)
    if kinds.intersection(BOOK_KINDS):
        remake_book(tables)


def remake_book(tables: StandingTables) -> Book:
    """Make the book anew from the files that count now, store it and return it."""

    def remade(data: bytes | None) -> StoredBook:
        """Return what is to replace the stored book."""
        return _make_stored_book(tables, parse_stored_book(data).gauges_come)

    return tables.work.update_record(book_key(tables.scope), remade).book


def note_gauges(work: Bucket, scope: Scope, names: Collection[str]) -> None:
    """Record in the book that readings have come from the user's own gauges with these names.

    The book lists a site as waiting until the first readings of such a gauge have come.
    """

    def with_gauges(data: bytes | None) -> bytes | None:
        """Return what is to replace the stored book, or None if all these gauges have come before."""
        come_before = set(parse_stored_book(data).gauges_come)
        if come_before.issuperset(names):
            return None
        remade = _make_stored_book(StandingTables(work, scope), come_before.union(names))
        return remade.model_dump_json().encode()

    if names:
        work.update(book_key(scope), with_gauges)


def _make_stored_book(tables: StandingTables, gauges_come: Collection[str]) -> StoredBook:
    """Make the book from the files of sites and rules that count now.

    `gauges_come` names the user's own gauges from which readings have ever come.

    Call this inside the bucket's `update` of the book, which starts again if another writer gets there first. Then, if
    two files come at once, the book that is written last is made from a register that lists both.
    """
    sites, rows = _sites_and_rules_in_force(tables.register(), tables.work, at_hand={})
    return StoredBook(book=make_book(sites, rows, set(gauges_come)), gauges_come=tuple(sorted(gauges_come)))


def _sites_and_rules_in_force(
    register: Register, work: Bucket, at_hand: Mapping[str, Record]
) -> tuple[list[Site], list[RuleRow]]:
    """Return the sites and the rows of rules that count.

    Where several files give the same site, or give rules for the same site or group, only the newest counts for it.
    `at_hand` has, by key, the content of any file that need not be fetched.
    """
    sites = []
    for places, names in _files_in_force(register, work, at_hand, ReferenceKind.SITES, Places):
        sites += [site for site in places.sites if name_key(site.name) in names]
    rows = []
    for table, names in _files_in_force(register, work, at_hand, ReferenceKind.RULES, RuleTable):
        rows += [row for row in table.rows if name_key(row.site) in names]
    return sites, rows


def _files_in_force(
    register: Register, work: Bucket, at_hand: Mapping[str, Record], kind: ReferenceKind, model: type[State]
) -> Iterator[tuple[State, set[str]]]:
    """Yield each file of sites, or of rules, that still counts, as a pair: its content and a set of names.

    The names are those of its sites or groups for which no newer file counts, as `name_key` spells them. A file is
    fetched and read as `model`, unless `at_hand` has its content under its key.
    """
    for status in register.statuses:
        if status.table.kind != kind or not status.counts:
            continue
        # A file that someone has deleted from the bucket gives nothing.
        with suppress(FileNotFoundError):
            content = at_hand.get(status.table.key)
            if not isinstance(content, model):
                content = model.model_validate_json(work.get(status.table.key))
            yield content, {claim.subject for claim in status.in_force}
