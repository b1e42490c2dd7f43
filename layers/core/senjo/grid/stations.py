"""Each AMeDAS station's name, and the municipality in which it stands, by its address."""

import csv
from functools import cache

from senjo.grid.areas import BUILT_IN


@cache
def station_towns() -> dict[str, str]:
    """Return the code of each AMeDAS station's municipality, by the station's number: {"11001": "0121400", ...}."""
    return _by_station("municipality")


@cache
def station_names() -> dict[str, str]:
    """Return each AMeDAS station's name, by its number: {"11001": "宗谷岬", ...}. Some stations share a name."""
    return _by_station("name")


def _by_station(column: str) -> dict[str, str]:
    """Return one column of the table of stations, by the station's number."""
    # The first line credits the source, and the second names the columns.
    _credit, *lines = (BUILT_IN / "stations.tsv").read_text(encoding="utf-8").splitlines()
    rows = csv.DictReader(lines, delimiter="\t", restval="")  # A short row gets "" for the columns that it lacks.
    return {row["station"]: row[column] for row in rows}
