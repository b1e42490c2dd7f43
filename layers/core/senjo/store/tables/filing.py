"""Makes a standing table ready for the work bucket: its entry in the register, and its bytes."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from senjo.hazards.weather.criteria import Criteria
from senjo.inputs.amedas import Stations
from senjo.inputs.documents import Document
from senjo.inputs.threshold_table import ThresholdTable
from senjo.inputs.typhoon_files import BestTrack
from senjo.inputs.weather_table import LocalThresholds
from senjo.record import Record
from senjo.store.bucket import Bucket
from senjo.store.grids import pack_table, table_areas
from senjo.store.scope import Scope
from senjo.store.tables.origin import Origin
from senjo.store.tables.register import WHOLE_ROW, StandingTable, tables_folder

# The keys that tables had before there was a register.
_OLD_THRESHOLD_KEY = re.compile(r"(?P<kind>[12]_[1-4]|flat)_(?P<name>[^./]*)\.npz")
_OLD_DOCUMENT_KEY = re.compile(r"weather/(?P<kind>[a-z]+)_(?P<name>[^./]*)-[0-9a-f]{8}")
_MODELS: dict[str, type[Record]] = {
    "criteria": Criteria,
    "local": LocalThresholds,
    "stations": Stations,
    "besttrack": BestTrack,
}
_LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)
_MOST_OBJECTS = 100_000


def describe(content: Document | ThresholdTable, origin: Origin, scope: Scope) -> StandingTable:
    """Makes a table's entry for the register."""
    if isinstance(content, ThresholdTable):
        kind, name = content.name.number, content.name.office
        slot, ending = f"{tables_folder(scope)}{kind}_{name}", "npz"
        subjects = {WHOLE_ROW: tuple(sorted(content.thresholds.areas))}
    else:
        kind, name = content.kind, content.name
        slot, ending = f"{tables_folder(scope)}weather/{kind}_{key_part(name)}", "json"
        subjects = _subjects(content.content)
    return StandingTable(
        kind=kind,
        name=name,
        slot=slot,
        key=f"{slot}.{origin.digest}.{ending}",
        origin=origin,
        updated_on=content.updated_on,
        subjects=subjects,
    )


def pack(content: Document | ThresholdTable) -> bytes:
    if isinstance(content, ThresholdTable):
        return pack_table(content.thresholds)
    return content.content.model_dump_json().encode()


def describe_unregistered(work: Bucket, scope: Scope) -> Iterator[StandingTable]:
    """Describes the tables from before there was a register. Only the order of their uploads is known."""
    folder = tables_folder(scope)
    for place, entry in enumerate(reversed(work.newest(folder, _MOST_OBJECTS))):
        stored_as = entry.key.removeprefix(folder)
        if found := _OLD_THRESHOLD_KEY.fullmatch(stored_as):
            subjects = {WHOLE_ROW: table_areas(work.get(entry.key))}
        elif found := _OLD_DOCUMENT_KEY.fullmatch(stored_as):
            subjects = _subjects(_MODELS[found["kind"]].model_validate_json(work.get(entry.key)))
        else:
            continue
        moment = _LONG_AGO + timedelta(seconds=place)
        origin = Origin(file=stored_as, digest="", uploaded_at=moment, counts_from=moment)
        slot = entry.key.removesuffix(".npz")
        yield StandingTable(
            kind=found["kind"], name=found["name"], slot=slot, key=entry.key, origin=origin, subjects=subjects
        )


def key_part(name: str) -> str:
    """Spells any name so that it is safe in a key, and unlike every other."""
    return f"{re.sub(r'[^0-9A-Za-z-]', '-', name)[:40]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _subjects(content: Record) -> dict[str, tuple[str, ...]]:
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
        case _:
            return {WHOLE_ROW: ("",)}
