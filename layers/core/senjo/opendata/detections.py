"""JMA's own list of the rainbands that it has detected, which has a file for each year."""

from datetime import datetime

from senjo.decoding.delimited import Table, decode_text, normalise, read_table
from senjo.language import Translatable, _
from senjo.opendata.downloads import Download, rows_text
from senjo.opendata.mirror import JMA_DATA
from senjo.times import JST

_FOLDER = f"{JMA_DATA}/senjo_list/data"
LIST_BEGAN_AT = datetime(2023, 5, 25, 13, 0, tzinfo=JST)
TIME_COLUMNS = ("年", "月", "日", "時", "分")
AREA_COLUMN = "一次細分区域コード"
LEAD_COLUMNS = {0: "実況基準到達", 10: "10分先基準到達", 20: "20分先基準到達", 30: "30分先基準到達"}
"""By lead in minutes, the column that says whether the criteria were met then."""
_COLUMNS = (*TIME_COLUMNS, "府県予報区", "一次細分区域", AREA_COLUMN, *LEAD_COLUMNS.values())


def detection_downloads(now: datetime) -> list[Download]:
    """List the file of each past year, and that of the present year, which has no year in its name."""
    past_years = range(LIST_BEGAN_AT.year, now.astimezone(JST).year)
    names = [*(f"el_detected_{year}.csv" for year in past_years), "el_detected.csv"]
    return [Download(name, (f"{_FOLDER}/{name}",), _check_detections) for name in names]


def detections_table(text: str) -> Table:
    """Find the table in one of the list's files, or refuse a text that lacks JMA's header."""
    return read_table(text, _is_header, _("the columns {columns}", columns=",".join(_COLUMNS)))


def _check_detections(data: bytes) -> Translatable:
    """Check that a file has JMA's header, and that its rows fit it. Say how many there are."""
    table = detections_table(decode_text(data))
    return rows_text(len(list(table.rows)))


def _is_header(row: list[str]) -> bool:
    """Say whether a row has every column of JMA's list."""
    return all(normalise(column) in row for column in _COLUMNS)
