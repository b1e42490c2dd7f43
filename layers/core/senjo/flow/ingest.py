"""Ingest: check an upload, store its files, and say which cycles to judge."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain
from urllib.parse import unquote_plus

from senjo.decoding import limits
from senjo.decoding.archive import Member, is_bundle
from senjo.decoding.sheet_file import sheet_named
from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.inputs.typed import ArrivedInput, WeatherArrival
from senjo.jobs.events import Cycle
from senjo.jobs.triggers import cycles_to_judge, in_order_of_urgency, present_site_cycles, present_weather_cycles
from senjo.language import _
from senjo.record import Record
from senjo.reports.rejection import Rejection
from senjo.store.intake import Intake, StoredInput
from senjo.store.scope import LIVE, Scope
from senjo.store.tables.former_sheets import StoredWorkbook, remove_former_sheets
from senjo.store.tables.origin import composed
from senjo.store.tables.remarks import Remark, on_sheets_left_behind, on_unjudged_weather
from senjo.store.tables.standing_tables import StandingTables
from senjo.store.tables.telling import distinct_and_capped, tell_operators
from senjo.store.weather.dated import merge_old_tables
from senjo.store.weather.sources import WeatherSources
from senjo.store.world import World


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


@dataclass
class _Taken:
    """What has come of an upload's files: the inputs that were stored, and the counts of files, as in `Ingested`."""

    stored: list[StoredInput] = field(default_factory=list)
    live: int = 0
    drill: int = 0
    skipped: int = 0
    rejected: int = 0


def ingest(event: Upload | None, world: World) -> Ingested:
    """Store an upload's files, and name the cycles to judge. The 10-minute schedule calls it with None for `event`."""
    ledger = world.ledger()
    if event is None:
        return _tick(world, ledger.now)
    result = _take_upload(event, world, ledger.now)
    tell_operators(result.remarks, ledger)
    return result


def _tick(world: World, now: datetime) -> Ingested:
    """Do Ingest's work for the 10-minute schedule: ask for the present cycles of the sites and of the weather.

    No file need have come, since time alone brings a forecast near enough to warn of, ends a warning, or shows that a
    site's data has stopped.

    First, in case senjo has just been upgraded, it converts any live tables that an earlier release stored in another
    way. It also forgets any that has been deleted from the work bucket by hand.
    """
    tables = StandingTables(world.work, LIVE)
    tables.register_old_tables()
    tables.forget_deleted()
    merge_old_tables(world.work, LIVE, now)
    cycles = present_site_cycles(LIVE, world.work, now) + present_weather_cycles(LIVE, world.work, now)
    return Ingested(cycles=tuple(cycles))


def _take_upload(upload: Upload, world: World, now: datetime) -> Ingested:
    """Store each good file of an upload, which may be an archive, and leave a note for each bad one.

    Return the counts of files, the cycles that they set off, and the remarks on them.
    """
    try:
        files = _fetch(upload.key, world)
    except BadInputError as error:
        _reject(upload.key, error, world, now)
        return Ingested(rejected=1)
    if not files:
        return Ingested(skipped=1)

    taken = _store_files(files, upload, world, now)
    stored = taken.stored
    # A new version of a workbook takes away the tables of sheets that it no longer has. But `senjo run` may upload a
    # single sheet, which says nothing of the workbook's other sheets.
    is_single_sheet = sheet_named(upload.key) is not None
    sheets = [] if is_single_sheet else [file.path for file in files if sheet_named(file.path)]
    for workbook in _wholly_stored_workbooks(sheets, stored, upload):
        remove_former_sheets(workbook, world.work, now)
    cycles = _cycles(stored, world, now)
    remarks = chain(_remarks(stored, world, now), _remarks_on_former_sheets(sheets, stored, world))
    return Ingested(
        live=taken.live,
        drill=taken.drill,
        skipped=taken.skipped,
        rejected=taken.rejected,
        cycles=cycles,
        remarks=distinct_and_capped(remarks),
    )


def _store_files(files: Sequence[Member], upload: Upload, world: World, now: datetime) -> _Taken:
    """Store each good file of an upload, and leave a note for each bad one. Return what was stored, with the counts."""
    intake = Intake(world.work, world.outputs, world.settings, upload.uploaded_at, now)
    taken = _Taken()
    for path, data in files:
        try:
            inputs = intake.take(path, data)
        except BadInputError as error:
            _reject(path, error, world, now)
            taken.rejected += 1
            continue
        taken.stored += inputs
        if not inputs:
            # It is a product that senjo doesn't use.
            taken.skipped += 1
        elif any(each.scope.is_live for each in inputs):
            taken.live += 1
        else:
            taken.drill += 1
    intake.finish()
    return taken


def _fetch(key: str, world: World) -> list[Member]:
    """Fetch an upload from the input bucket, and return the path and bytes of each file in it.

    A folder, or a product that senjo doesn't use, is not even fetched, and gives no files.
    """
    is_folder = not key or key.endswith("/")
    if is_folder:
        return []
    is_unused_product = not is_bundle(key) and door.identify(key) is None
    if is_unused_product:
        return []
    # It is not certain whether AWS's notice of an upload (from EventBridge) spells the key as a URL does, with "+" for
    # a space. So try the key as it is and then, if that differs, decoded.
    spellings = [key]
    if unquote_plus(key) != key:
        spellings.append(unquote_plus(key))
    for spelling in spellings:
        with suppress(FileNotFoundError):
            # One byte over the limit is enough to show that a file is too large.
            data = world.inputs.get(spelling, at_most=limits.UPLOAD_BYTES + 1)
            return door.open_upload(spelling, data)
    raise BadInputError(_("it was deleted before it could be read"), _("Upload it again"))


def _cycles(stored: Sequence[StoredInput], world: World, now: datetime) -> tuple[Cycle, ...]:
    """Return the cycles that these newly stored inputs set off, in every scope, the most urgent first.

    An `arrival` says which input it is, such as a grid's product and base time. It is a `WeatherArrival` for anything
    that the weather's cycle reads.
    """
    arrivals_by_scope: dict[Scope, list[ArrivedInput]] = defaultdict(list)
    for each in stored:
        if each.arrival:
            arrivals_by_scope[each.scope].append(each.arrival)
    cycles = []
    for scope, arrivals in arrivals_by_scope.items():
        if any(isinstance(arrival, WeatherArrival) for arrival in arrivals):
            # The weather's cycle reads the merged rows of all weather tables. An earlier release of senjo kept each
            # table as a file of its own, so first merge any such files.
            merge_old_tables(world.work, scope, now)
        cycles += cycles_to_judge(arrivals, scope, world.work, world.settings, now)
    return in_order_of_urgency(cycles, world.settings, now)


def _remarks(stored: Sequence[StoredInput], world: World, now: datetime) -> Iterator[Remark]:
    """Yield what the operators should know about each input that an upload has stored.

    A weather table gets a further remark if it has rows that no rule judges. Those rows are looked for only now that
    the whole upload is stored, since the criteria may come after the table in the same archive.
    """
    for each in stored:
        yield from each.remarks
        # The outline lists the places and columns of a weather table. Any other input has none.
        if each.outline:
            yield from on_unjudged_weather(each.path, each.outline, WeatherSources(world.work, each.scope, now))


def _wholly_stored_workbooks(
    sheets: Sequence[str], stored: Sequence[StoredInput], upload: Upload
) -> Iterator[StoredWorkbook]:
    """Yield each workbook of an upload whose sheets were all stored. `sheets` are the paths of all the upload's sheets.

    Only such a workbook may take away the tables of its former sheets. In any other, a rejected sheet may be a former
    one under a new name, whose table must stay in force.
    """
    # `composed` gives a path one Unicode spelling, since macOS spells が differently from other systems.
    scope_by_stored_path = {composed(each.path): each.scope for each in stored}
    by_workbook = defaultdict(list)
    for path in map(composed, sheets):
        if sheet := sheet_named(path):
            by_workbook[sheet.workbook_path].append(path)
    for workbook_path, paths in by_workbook.items():
        if all(path in scope_by_stored_path for path in paths):
            scope = scope_by_stored_path[paths[0]]
            yield StoredWorkbook(workbook_path, paths, scope, upload.uploaded_at)


def _remarks_on_former_sheets(sheets: Sequence[str], stored: Sequence[StoredInput], world: World) -> Iterator[Remark]:
    """Yield a remark for each table that is still in force, though the newly uploaded workbook has lost its sheet.

    `sheets` are the paths of the upload's sheets. An upload with any input for a drill or a test gets no such remarks.
    """
    if sheets and all(each.scope.is_live for each in stored):
        yield from on_sheets_left_behind(sheets, StandingTables(world.work, LIVE).register(), LIVE)


def _reject(path: str, error: BadInputError, world: World, now: datetime) -> None:
    """Leave a note in the output bucket that says why a file was rejected, and what to do about it."""
    note = Rejection.of(path, error, now)
    key = Scope.for_rejection(path).output_folder + note.key
    world.outputs.put(key, note.model_dump_json(indent=1).encode())
