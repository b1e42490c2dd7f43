"""Reads a CSV file of any name. Only its header tells which kind of table it is."""

from senjo.decoding.delimited import NoHeaderError, decode_text, is_test_data, read_table
from senjo.inputs.criteria_sheet.layout import is_criteria_sheet
from senjo.inputs.criteria_sheet.reader import read_criteria_sheet
from senjo.inputs.criteria_upload import sheet_table
from senjo.inputs.download_layout import is_download_header
from senjo.inputs.gauge_table import is_gauge_header, read_gauge_table
from senjo.inputs.jma_download import read_download
from senjo.inputs.local_thresholds import LOCAL_COLUMNS, read_local_thresholds
from senjo.inputs.readings import GaugeTable
from senjo.inputs.site_columns import is_places_header, is_rules_header
from senjo.inputs.site_rules import read_rule_table
from senjo.inputs.site_table import read_places_table
from senjo.inputs.table_title import read_update_date
from senjo.inputs.threshold_table import MESH, is_flat_header, name_threshold_table, parse_threshold_table
from senjo.inputs.typed import ReferenceKind, ReferenceTable, StandingTable, WeatherTable
from senjo.inputs.weather_columns import COLUMNS, RAIN_COLUMNS, column_name
from senjo.inputs.weather_table import read_weather_table
from senjo.language import _
from senjo.products import FLAT, TableName

_USERS_COLUMNS = {"time", "area", "gauge", "terrain", *COLUMNS, *RAIN_COLUMNS, *LOCAL_COLUMNS}


def read_csv_file(stem: str, data: bytes) -> StandingTable | WeatherTable | GaugeTable:
    """Read a CSV file as what its header shows it to be: thresholds, criteria, sites, their rules or a weather table.

    `stem` is the file's name without its ending.
    """
    text = decode_text(data)
    try:
        table = read_table(
            text,
            lambda row: _is_header(row) or is_download_header(row, text),
            _("the columns time and area, or those of another table that senjo reads"),
        )
    except NoHeaderError:
        # A criteria sheet comes last, since its 府県予報区,奈良県 could be the title of any other table.
        if not is_criteria_sheet(text):
            raise
        return sheet_table(read_criteria_sheet(text), text)
    if is_download_header(table.header, text):
        return read_download(stem, text)
    # JMA's threshold tables, 別紙1-1 to 2-3, all have the column 格子番号.
    if MESH in table.header:
        return parse_threshold_table(name_threshold_table(stem, table.header, text), text)
    # The "flat" ones are its soil tables from before 2026, which have no number.
    if is_flat_header(table.header):
        return parse_threshold_table(TableName(FLAT), text)
    if is_rules_header(table.header):
        return ReferenceTable(ReferenceKind.RULES, read_rule_table(table), stem, is_test_data(text))
    if is_places_header(table.header):
        return ReferenceTable(ReferenceKind.SITES, read_places_table(table), stem, is_test_data(text))
    if any(heading in LOCAL_COLUMNS for heading in table.header):
        thresholds = read_local_thresholds(table)
        return ReferenceTable(
            ReferenceKind.LOCAL_THRESHOLDS, thresholds, stem, is_test_data(text), read_update_date(text)
        )
    if is_gauge_header(table.header):
        return read_gauge_table(table, is_test=is_test_data(text))
    return read_weather_table(table, is_test=is_test_data(text))


def _is_header(row: list[str]) -> bool:
    """Say whether a row is the header of any table that senjo reads.

    A user's own table needs two known headings, since a row with one may be only a title. JMA's threshold tables are
    known by their column of mesh codes: 格子番号 (`MESH`), or 地域メッシュコード in the "flat" ones from before 2026.
    """
    known = {column_name(heading) for heading in row} & _USERS_COLUMNS
    return len(known) > 1 or MESH in row or is_flat_header(row) or is_rules_header(row) or is_places_header(row)
