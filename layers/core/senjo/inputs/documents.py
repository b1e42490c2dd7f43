"""Reads any input that is not a grid, by the kind that its name gives or, for a CSV, by its header."""

from dataclasses import dataclass
from datetime import date, datetime

from senjo.decoding.delimited import is_test_data, read_table
from senjo.inputs import amedas, typhoon_files
from senjo.inputs.criteria_file import read_criteria
from senjo.inputs.names import DocumentName
from senjo.inputs.table_title import read_update_date
from senjo.inputs.threshold_table import (
    MESH,
    ThresholdTable,
    is_flat_header,
    name_threshold_table,
    read_threshold_table,
)
from senjo.inputs.weather_table import (
    COLUMNS,
    LOCAL_COLUMNS,
    WeatherTable,
    column_name,
    read_local_thresholds,
    read_weather_table,
)
from senjo.products import FLAT, TableName
from senjo.record import Record


@dataclass(frozen=True)
class Document:
    kind: str
    content: Record
    name: str = ""
    """What tells it from others of its kind: a region, a storm, a product or its file's stem."""
    issued_at: datetime | None = None
    starts_at: datetime | None = None
    """Its first valid time. Criteria and tables have none: they hold until they are replaced."""
    is_test: bool = False
    weather: WeatherTable | None = None
    """The whole table, if it is a weather table."""
    updated_on: date | None = None


def read_document(name: DocumentName, data: bytes) -> Document | ThresholdTable:
    match name.kind:
        case "criteria":
            criteria = read_criteria(data)
            return Document(
                "criteria", criteria, criteria.region, is_test=is_test_data(data), updated_on=read_update_date(data)
            )
        case "stations":
            return Document("stations", amedas.read_stations(data))
        case "amedas" if name.time:
            return Document("amedas", amedas.read_map(data, name.time), issued_at=name.time, starts_at=name.time)
        case "besttrack":
            return Document("besttrack", typhoon_files.read_best_track(data), name.stem)
        case "typhoon":
            telegram = typhoon_files.read_telegram(data)
            time = telegram.issued_at
            return Document("typhoon", telegram.track, telegram.track.id, time, time, telegram.is_test)
        case _:
            return _read_csv(name.stem, data)


def _read_csv(stem: str, data: bytes) -> Document | ThresholdTable:
    def is_header(header: list[str]) -> bool:
        ours = {"time", "area", "terrain", *COLUMNS, *LOCAL_COLUMNS} & set(map(column_name, header))
        return len(ours) > 1 or MESH in header or is_flat_header(header)

    table = read_table(data, is_header, "the columns time and area, or those of another table that senjo reads")
    if MESH in table.header:
        return read_threshold_table(name_threshold_table(stem, table.header, data), data)
    if is_flat_header(table.header):
        return read_threshold_table(TableName(FLAT), data)
    if LOCAL_COLUMNS.keys() & table.header:
        return Document(
            "local", read_local_thresholds(table), stem, is_test=is_test_data(data), updated_on=read_update_date(data)
        )
    weather = read_weather_table(table)
    return Document("table", weather.readings, stem, weather.issued, weather.earliest, is_test_data(data), weather)
