"""Writes `latest.html`: one file that loads nothing. Its script, style and markup are in `page/`."""

import base64
import hashlib
import json
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Template

import numpy as np
from numpy.typing import NDArray

from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel
from senjo.grid.mesh import COLS_5KM, ROWS_5KM
from senjo.language import Language, look_up
from senjo.maps.page_areas import PageArea, page_areas
from senjo.maps.page_data import RAIN_STEPS_MM, PageData
from senjo.rainband.means import Rain

_PARTS = Path(__file__).parent / "page"
_MOST_BYTES = 990_000
"""The page stays under 1 MB, so that it can be mailed, and opened over a poor line."""
_LEAST_ROOM_FOR_RAIN = 50_000
_SITES_IN_FULL = (500, 100)
"""If there is no room for every site's charts and cells, only so many of the most urgent keep them."""
_MINUTES_BETWEEN_MAPS = (10, 30, 60, 180)
"""The map has the rain of every valid time if there is room, and otherwise of fewer."""
_STYLES = ("page.css", "wall.css", "print.css")
# They become one script, in this order.
_SCRIPTS = (
    *("words.js", "elements.js", "address.js", "places.js", "search.js"),
    *("facts.js", "answer.js", "sites.js", "details.js", "records.js"),
    *("outlines.js", "land.js", "map.js", "painter.js", "labels.js", "map_panel.js"),
    *("updates.js", "main.js"),
)
_MARKED_TEXT = re.compile(r'\b_\(("(?:[^"\\]|\\.)*")')
"""A text in a script that is marked for translation, with its quotes."""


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
    `caveats` are notes for the top of the page, each a pair of its Japanese and its English.

    All data goes in compressed and in base64, and the script only sets it as text, so no name can become markup.
    """
    packed = {
        "caveats": _pack_json([{"japanese": japanese, "english": english} for japanese, english in caveats]),
        "japanese": _packed_japanese(),
        **_packed_land(),
    }
    if layers:
        packed["outlook"] = _pack(layers.forecast_map.astype(np.uint8).tobytes())
        if layers.is_purple is not None:
            packed["purple"] = _pack(layers.is_purple.tobytes())

    # The page has a limit on its size. The data takes what it needs first, but must leave some room for the rain.
    packed["data"] = _packed_data(data, room=_bytes_left(packed) - _LEAST_ROOM_FOR_RAIN)
    if layers and data.cycle:
        classes_by_lead = {
            time.lead_min: _rain_classes(total) for time, total in zip(data.cycle.times, layers.totals, strict=True)
        }
        packed |= _packed_rain(classes_by_lead, room=_bytes_left(packed))
    return _page_html(packed)


def _bytes_left(packed: Mapping[str, str]) -> int:
    """Return how many more bytes the page has room for, once it holds this packed data."""
    return _MOST_BYTES - len(_page_html(packed).encode())


def _page_html(packed: Mapping[str, str]) -> str:
    """Return the page's HTML with its style, its script and its data. `packed` has the data's parts, by name."""
    markup = _joined_files("page.html")
    style = _joined_files(*_STYLES)
    script = _joined_files(*_SCRIPTS)
    return Template(markup).substitute(
        style=style,
        script=script,
        # The page's content security policy lets only the script with this digest run.
        digest=_digest(script),
        # An open page takes newer data only from a page of its own build. Otherwise it reloads.
        build=_digest(markup + style + script),
        packed=json.dumps(packed),
    )


def _marked_texts() -> list[str]:
    """List the English texts that the page's scripts mark for translation."""
    return sorted({json.loads(quoted) for quoted in _MARKED_TEXT.findall(_joined_files(*_SCRIPTS))})


@cache
def _packed_japanese() -> str:
    """Pack a dictionary from each of the page's English texts to its Japanese, which the script translates with."""
    return _pack_json({english: look_up(english, Language.JAPANESE) for english in _marked_texts()})


def _packed_data(data: PageData, room: int) -> str:
    """Pack the page's data, leaving out some sites' charts and cells if it would take more than `room` bytes.

    If even the last and smallest try is too large, it is returned all the same.
    """
    # First try with every site in full, and then with fewer and fewer.
    site_count = len(data.sites.sites)
    for sites_in_full in (site_count, *_SITES_IN_FULL):
        fitted = _with_fewer_site_details(data, sites_in_full)
        # The script reads the sites from `data.sites`, so the situation need not repeat their names.
        packed = _pack(fitted.model_dump_json(by_alias=True, exclude={"situation": {"sites"}}).encode())
        if len(packed) <= room:
            break
    return packed


def _with_fewer_site_details(data: PageData, sites_in_full: int) -> PageData:
    """Return the data with charts and cells (`runs`) for only so many sites. The most urgent are first in the list."""
    in_full = data.sites.sites[:sites_in_full]
    the_rest = data.sites.sites[sites_in_full:]
    without_details = [site.model_copy(update={"charts": [], "runs": []}) for site in the_rest]
    page_sites = data.sites.model_copy(update={"sites": in_full + without_details})
    return data.model_copy(update={"sites": page_sites})


def _packed_rain(classes_by_lead: Mapping[int, NDArray[np.uint8]], room: int) -> dict[str, str]:
    """Pack the map's rain as `rain`, and the leads in minutes that it is given for as `leads`.

    `classes_by_lead` has each 5 km cell's colour class at each lead. The leads are thinned out until the rain fits in
    `room` bytes. If even the last and smallest try is too large, it is returned all the same.
    """
    for minutes in _MINUTES_BETWEEN_MAPS:
        leads = [lead for lead in classes_by_lead if lead % minutes == 0]
        # Each map is given as its change from the one before, which is mostly 0 and so compresses well. The first is
        # given whole. A fall wraps round, so -1 is 255, and it wraps back when the script adds the changes up.
        changes = np.diff([classes_by_lead[lead] for lead in leads], axis=0, prepend=np.uint8(0))
        rain = _pack(changes.tobytes(), zlib.Z_RLE)
        if len(rain) <= room:
            break
    return {"rain": rain, "leads": _pack_json(leads)}


def _rain_classes(total: Rain | None) -> NDArray[np.uint8]:
    """Return the colour class of each 5 km cell's 3-hour total, as one byte a cell.

    0 is unknown, 1 is under the first of `RAIN_STEPS_MM`, 2 is from the first to under the second, and so on.
    """
    classes = np.zeros(ROWS_5KM * COLS_5KM, np.uint8)
    if total is not None:
        total_mm = total.ravel()
        classes[~np.isnan(total_mm)] = 1
        wet_cells = np.flatnonzero(total_mm >= RAIN_STEPS_MM[0])
        # The criteria round totals to 0.01 mm. Adding half of that makes the colours agree: 99.996 shows as 100.
        # The first step, 1 mm, is no criterion, so it needs no such care.
        steps_reached = np.digitize(total_mm[wet_cells] + 0.005, RAIN_STEPS_MM)
        classes[wet_cells] = steps_reached + 1
    return classes


@cache
def _packed_land() -> dict[str, str]:
    """Return the map's land, packed for the page's script as `runs`, `towns` and `areas`.

    A run is consecutive cells of one municipality along a row. `runs` has three rows of numbers: each run's distance
    from the start of the run before, its length, and its municipality's index in `towns`.

    `towns` has the municipalities' codes, and `areas` the names of all the areas that a reader can choose.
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

    # Field by field, like values stand together and compress better.
    records = page_areas(area_map.areas)
    areas = {field: [getattr(area, field) for area in records] for field in PageArea.model_fields}
    return {"runs": _pack(runs.tobytes()), "towns": _pack_json(list(towns)), "areas": _pack_json(areas)}


@cache
def _joined_files(*names: str) -> str:
    """Return the text of some of the files in `page/`, from which the page is put together, one after another."""
    return "\n".join((_PARTS / name).read_text("utf-8") for name in names)


def _digest(text: str) -> str:
    """Return a text's SHA-256 digest in base64."""
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _pack_json(value: object) -> str:
    """Write a value as JSON, and pack it."""
    return _pack(json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode())


def _pack(data: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> str:
    """Compress data and write it in base64, so that it can stand in the page as text."""
    compressor = zlib.compressobj(level=6, strategy=strategy)
    return base64.b64encode(compressor.compress(data) + compressor.flush()).decode()
