"""Takes files of sites and rules through the steps of an upload, into a bucket that is then thrown away."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from senjo.decoding.archive import Member, is_workbook
from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.inputs.on_disk import find_files, upload_order
from senjo.inputs.typed import BOOK_KINDS, ReferenceTable
from senjo.language import Translatable, _, joined
from senjo.sites.book import Book
from senjo.store.scope import LIVE
from senjo.store.sites.book_files import add_to_book, note_gauges
from senjo.store.sites.stored_book import read_book
from senjo.store.tables.origin import Origin
from senjo.store.tables.remarks import on_standing_table
from senjo.store.tables.standing_tables import StandingTables
from senjo.store.tables.versions import version_of
from senjo_cli.feed import known_file, read_upload
from senjo_cli.ops.rehearsal import scratch_copy


@dataclass
class Trial:
    """What came of some files."""

    book: Book = field(default_factory=Book)
    """The book of those that were accepted."""
    refusals: list[BadInputError] = field(default_factory=list)
    remarks: list[Translatable] = field(default_factory=list)
    """Which files replace others, and which are test data."""


def try_files(paths: Sequence[Path]) -> Trial:
    """Check files of sites and rules as if they were uploaded one after another, and return what came of them.

    A path may be a folder, whose files of other kinds are skipped. Nothing is stored for good. The user's own gauges
    are assumed to be sending readings, since only a running senjo can tell whether they are.
    """
    # A scratch copy of no bucket is an empty one in memory.
    tables = StandingTables(scratch_copy(None), LIVE)
    trial = Trial()
    start = datetime.now(UTC)
    for position, path in enumerate(_files(paths)):
        uploaded_at = start + timedelta(seconds=position)
        try:
            _store(path, tables, uploaded_at, trial, is_named=path in paths)
        except BadInputError as error:
            trial.refusals.append(error.about(str(path)))
    # Mark the user's own gauges as heard from, so that no site is shown as waiting for their readings.
    sites = read_book(tables.work, LIVE).sites.values()
    note_gauges(tables.work, LIVE, [gauge for site in sites for gauge in site.own_gauges])
    trial.book = read_book(tables.work, LIVE)
    if not (trial.book.sites or trial.book.waiting or trial.refusals):
        raise BadInputError(
            _("there are no sites or rules in {paths}", paths=joined(paths)), _("Give *.geojson or *.csv")
        )
    return trial


def _files(paths: Sequence[Path]) -> Iterator[Path]:
    """Yield the files to check: each path that is a file, and the likely files in each path that is a folder.

    A likely file is a workbook, or has a name that a table of sites or rules could have.
    """
    for path in paths:
        if not path.is_dir():
            yield path
            continue
        key_by_path = find_files([path])
        for inner in sorted(key_by_path, key=lambda each: upload_order(key_by_path[each])):
            key = key_by_path[inner]
            file = known_file(key)
            if is_workbook(key) or (file and file.may_hold(ReferenceTable)):
                yield inner


def _store(path: Path, tables: StandingTables, uploaded_at: datetime, trial: Trial, *, is_named: bool) -> None:
    """Add one file's sites or rules to the book in `tables`, and add any remarks and refusals to `trial`.

    Each sheet or archived file in it is accepted or refused on its own. `is_named` means that the user gave this very
    file, and not its folder. Such a file raises BadInputError if it is readable but has neither sites nor rules.
    """
    has_sites_or_rules = False
    has_refusal = False
    for member in door.open_upload(str(path), read_upload(path)):
        try:
            for table in _site_and_rule_tables(member):
                has_sites_or_rules = True
                entry = version_of(table, Origin.of(member.path, member.data, uploaded_at), LIVE)
                register, _book = add_to_book(entry, table.content, tables)
                trial.remarks += [remark.text for remark in on_standing_table(entry, register, LIVE)]
                if table.is_test:
                    trial.remarks.append(
                        _("{path} is marked as test data, so the live feed will not use it.", path=member.path)
                    )
        except BadInputError as error:
            has_refusal = True
            trial.refusals.append(error.about(member.path))
    if is_named and not has_sites_or_rules and not has_refusal:
        raise BadInputError(_("it holds neither sites nor rules"), _("See docs/sites.md for their headers"))


def _site_and_rule_tables(member: Member) -> Iterator[ReferenceTable]:
    """Read a file or a sheet, and yield any sites or rules in it."""
    file = door.identify(member.path)
    if file is None:
        return
    for content in door.read(file, member.data):
        if isinstance(content, ReferenceTable) and content.kind in BOOK_KINDS:
            yield content
