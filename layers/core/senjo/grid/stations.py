"""The municipality in which each AMeDAS station stands, by its address."""

import csv
from functools import cache

from senjo.grid.areas import BUILT_IN


@cache
def station_towns() -> dict[str, str]:
    """Return each station's municipality, both by code."""
    _credit, _header, *rows = (BUILT_IN / "stations.tsv").read_text(encoding="utf-8").splitlines()
    return dict(csv.reader(rows, delimiter="\t"))
