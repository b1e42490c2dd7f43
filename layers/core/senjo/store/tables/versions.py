"""Describes a standing table for the register: its key, its upload and what it gives values for."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from senjo.hazards.weather.criteria import Criteria
from senjo.inputs.amedas import Stations
from senjo.inputs.local_thresholds import LocalThresholds
from senjo.inputs.typed import ReferenceKind, StandingTable, ThresholdTable
from senjo.inputs.typhoon_files import BestTrack
from senjo.record import Record
from senjo.sites.places import Places, name_key
from senjo.sites.rules import RuleTable
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.tables import keys
from senjo.store.tables.origin import Origin
from senjo.store.tables.register import WHOLE_ROW, TableVersion
from senjo.store.tables.threshold_files import municipalities_of_table

_MODELS: dict[ReferenceKind, type[Record]] = {
    ReferenceKind.CRITERIA: Criteria,
    ReferenceKind.LOCAL_THRESHOLDS: LocalThresholds,
    ReferenceKind.STATIONS: Stations,
    ReferenceKind.BEST_TRACK: BestTrack,
}
_LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)
_MOST_OBJECTS = 100_000


def version_of(table: StandingTable, origin: Origin, scope: Scope) -> TableVersion:
    """Make an uploaded table's entry for the register. `origin` records which upload it came from.

    The entry's subjects are what the table gives values for, such as municipalities. They show which other tables it
    overlaps. Its slot is the start of its key, which all tables of its kind and name share.
    """
    if isinstance(table, ThresholdTable):
        kind = table.name.number  # Such as `2_1`, for JMA's 別紙2-1.
        name = table.name.office  # The JMA office whose table it is.
        # Subjects are listed by column. `WHOLE_ROW` stands for all the columns, where they are replaced together.
        subjects = {WHOLE_ROW: tuple(sorted(table.thresholds.areas))}
    else:
        kind = table.kind.value
        name = table.title
        subjects = _subjects(table.content)
    return TableVersion(
        kind=kind,
        name=name,
        slot=keys.slot_of(scope, kind, name),
        key=keys.version_key(scope, kind, name, origin.digest),
        origin=origin,
        updated_on=table.updated_on,
        subjects=subjects,
    )


def unregistered_versions(work: Bucket, scope: Scope) -> Iterator[TableVersion]:
    """Yield a register's entry for each table that an earlier release stored, before there was a register.

    An entry must say which upload its table came from (its `Origin`). That release did not record this, so one is made
    up that keeps the order in which the tables were stored.
    """
    oldest_first = reversed(work.newest(keys.tables_folder(scope), _MOST_OBJECTS))
    for position, entry in enumerate(oldest_first):
        old = keys.parse_old_key(scope, entry.key)
        if old is None:
            # It is some other object in the same folder.
            continue
        data = work.get(entry.key)
        if keys.is_threshold_kind(old.kind):
            subjects = {WHOLE_ROW: municipalities_of_table(data)}
        else:
            model = _MODELS[ReferenceKind(old.kind)]
            subjects = _subjects(model.model_validate_json(data))
        # A made-up time of upload, which keeps their order and comes before every real one.
        moment = _LONG_AGO + timedelta(seconds=position)
        origin = Origin(file=old.file, digest="", uploaded_at=moment, counts_from=moment)
        yield TableVersion(kind=old.kind, name=old.name, slot=old.slot, key=entry.key, origin=origin, subjects=subjects)


def _subjects(content: Record) -> dict[str, tuple[str, ...]]:
    """List what a reference table gives values for: its municipalities, its region, its storms or its sites.

    A newer table takes the place of an older one for just those. For local thresholds it does so column by column, so
    the result has a list under each column. Any other table has one list, under the key `WHOLE_ROW`.
    """
    match content:
        case LocalThresholds():
            towns = defaultdict(list)
            for town, thresholds in sorted(content.by_municipality.items()):
                for column in thresholds:
                    towns[column].append(town)
            return {column: tuple(towns[column]) for column in sorted(towns)}
        case Criteria():
            return {WHOLE_ROW: (content.region,)}
        case BestTrack():
            return {WHOLE_ROW: tuple(sorted({track.id for track in content.tracks}))}
        case Places():
            return {WHOLE_ROW: tuple(sorted(name_key(site.name) for site in content.sites))}
        case RuleTable():
            return {WHOLE_ROW: tuple(sorted({name_key(row.site) for row in content.rows}))}
        case _:
            # A table of stations is for the whole country. All share one empty subject, so only the newest counts.
            return {WHOLE_ROW: ("",)}
