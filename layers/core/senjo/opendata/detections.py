"""JMA's own list of the rainbands that it has detected, which has a file for each year."""

from datetime import datetime

from senjo.decoding.delimited import decode_text, normalise, read_table
from senjo.language import Translatable, _
from senjo.opendata.downloads import Download, rows_text
from senjo.opendata.mirror import JMA_DATA
from senjo.times import JST

_FOLDER = f"{JMA_DATA}/senjo_list/data"
_FIRST_YEAR = 2023
_COLUMNS = (
    *("年", "月", "日", "時", "分"),
    *("府県予報区", "一次細分区域", "一次細分区域コード"),
    *("実況基準到達", "10分先基準到達", "20分先基準到達", "30分先基準到達"),
)


def detection_downloads(now: datetime) -> list[Download]:
    """List the file of each past year, and that of the present year, which has no year in its name."""
    past_years = range(_FIRST_YEAR, now.astimezone(JST).year)
    names = [*(f"el_detected_{year}.csv" for year in past_years), "el_detected.csv"]
    return [Download(name, (f"{_FOLDER}/{name}",), _check_detections) for name in names]


def _check_detections(data: bytes) -> Translatable:
    """Check that a file has JMA's header, and that its rows fit it. Say how many there are."""
    table = read_table(decode_text(data), _is_header, _("the columns {columns}", columns=",".join(_COLUMNS)))
    return rows_text(len(list(table.rows)))


def _is_header(row: list[str]) -> bool:
    """Say whether a row has every column of JMA's list."""
    return all(normalise(column) in row for column in _COLUMNS)
