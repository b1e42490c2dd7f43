"""Writes `latest.html`: one file that loads nothing. Its script, style and markup are in `page/`."""

import base64
import hashlib
import html
import json
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Template

import numpy as np
from numpy.typing import NDArray

from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel
from senjo.grid.mesh import COLS_5KM, ROWS_5KM
from senjo.maps.page_data import RAIN_STEPS_MM, PageData
from senjo.rainband.means import Rain

_PARTS = Path(__file__).parent / "page"
_SCRIPTS = ("words.js", "land.js", "map.js", "details.js", "summary.js", "main.js")


@dataclass(frozen=True, eq=False)
class Layers:
    """The grids that the page's map shows of one cycle."""

    totals: Iterable[Rain | None]
    """The 3-hour total at each valid time, or None where it could not be made. They are read once, one by one."""
    is_purple: NDArray[np.bool_] | None
    """Whether each land cell has a risk as high as criterion 4 asks for. None if there is no risk data."""
    forecast_map: NDArray[np.int64]
    """The level of each cell of 線状降水帯予測マップ, row by row, as `forecast_map.read_levels` gives it."""


def write_page(data: PageData, layers: Layers | None, caveats: Sequence[tuple[str, str]] = ()) -> str:
    """Write the situation page, `latest.html`, as one text that holds its style, its script and its data.

    `layers` are the grids for its map: the rain, the purple risk and the forecast map. Without them it shows none.
    `caveats` stand under the summary, each in Japanese and in English.

    All data goes in compressed and in base64, and the script only sets it as text, so no name can become markup.
    """
    packed = {"data": _pack(data.model_dump_json(by_alias=True).encode()), **_packed_land()}
    if layers:
        rain_of_each_valid_time = [_rain_classes(total) for total in layers.totals]
        packed["rain"] = _pack(b"".join(rain_of_each_valid_time))
        packed["outlook"] = _pack(layers.forecast_map.astype(np.uint8).tobytes())
        if layers.is_purple is not None:
            packed["purple"] = _pack(layers.is_purple.tobytes())

    script = "\n".join(_read_page_file(name) for name in _SCRIPTS)
    # The page's content security policy lets only the script with this digest run.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    template = Template(_read_page_file("page.html"))
    return template.substitute(
        style=_read_page_file("page.css"),
        script=script,
        digest=digest,
        packed=json.dumps(packed),
        caveats="".join(_caveat_markup(japanese, english) for japanese, english in caveats),
    )


def _caveat_markup(japanese: str, english: str) -> str:
    """Write a caveat as a paragraph of the page."""
    return Template(_read_page_file("caveat.html")).substitute(ja=html.escape(japanese), en=html.escape(english))


def _rain_classes(total: Rain | None) -> bytes:
    """Return the colour class of each 5 km cell's 3-hour total, as one byte a cell.

    0 is unknown, 1 is under the first of `RAIN_STEPS_MM`, 2 is from the first to under the second, and so on.
    """
    classes = np.zeros(ROWS_5KM * COLS_5KM, np.uint8)
    if total is not None:
        flat = total.ravel()
        classes[~np.isnan(flat)] = 1
        wet = np.flatnonzero(flat >= RAIN_STEPS_MM[0])
        # The criteria round totals to 0.01 mm. Adding half of that makes the colours agree: 99.996 shows as 100.
        # The first step, 1 mm, is no criterion, so `wet` does without that. `digitize` counts the steps reached.
        classes[wet] = np.digitize(flat[wet] + 0.005, RAIN_STEPS_MM) + 1
    return classes.tobytes()


@cache
def _packed_land() -> dict[str, str]:
    """Return the map's land, packed for the page's script as `runs` and `towns`.

    A run is consecutive cells of one municipality along a row. `runs` has three rows of numbers: each run's distance
    from the start of the run before, its length, and its municipality's index in `towns`.

    `towns` gives each municipality's name, and then the codes of itself, its group, its subdivision and its region.
    """
    area_map = built_in_map()
    cells = area_map.cells  # The number of each 1 km land cell, ascending.
    town_of_cell = area_map.municipalities  # The code of each one's municipality, as a number.
    towns = area_map.areas[AreaLevel.MUNICIPALITY]

    # A run starts where sea was skipped or the municipality changes. `prepend` makes the first cell start one too.
    follows_a_gap = np.diff(cells, prepend=-2) > 1
    changes_town = np.diff(town_of_cell, prepend=0) != 0
    starts = np.flatnonzero(follows_a_gap | changes_town)
    # `starts` are positions among the land cells, so their gaps are the runs' lengths. Distances count the sea too.
    distances = np.diff(cells[starts], prepend=0)
    lengths = np.diff(starts, append=cells.size)
    # `towns` is in order of code, so a sorted search finds each code's index.
    town_indices = np.searchsorted([int(code) for code in towns], town_of_cell[starts])
    runs = np.array([distances, lengths, town_indices], "<i4")  # Little-endian 32-bit integers.

    names = []
    for code, town in towns.items():
        lineage = [area.code for area in area_map.areas.lineage(code)]
        names.append([town.name, *lineage])
    return {"runs": _pack(runs.tobytes()), "towns": _pack(json.dumps(names).encode())}


@cache
def _read_page_file(name: str) -> str:
    """Return the text of one of the files in `page/` from which the page is put together, such as `page.css`."""
    return (_PARTS / name).read_text("utf-8")


def _pack(data: bytes) -> str:
    """Compress data and write it in base64, so that it can stand in the page as text."""
    return base64.b64encode(zlib.compress(data, level=4)).decode()
