"""The municipality in which each AMeDAS station stands, by its address."""

import csv
from functools import cache

from senjo.grid.areas import BUILT_IN


@cache
def station_towns() -> dict[str, str]:
    """Return the code of each AMeDAS station's municipality, by the station's number: {"11001": "0121400", ...}."""
    # The first line credits the source, and the second names the two columns.
    _credit, _header, *rows = (BUILT_IN / "stations.tsv").read_text(encoding="utf-8").splitlines()
    return dict(csv.reader(rows, delimiter="\t"))
