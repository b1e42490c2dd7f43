"""AMeDAS, as JMA's web site serves it: a map of one moment's observations, and the table of stations."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import Field, FiniteFloat, StringConstraints, TypeAdapter, ValidationError, field_validator

from senjo.decoding.delimited import decode_text
from senjo.errors import BadInputError
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import parts_of
from senjo.grid.mesh import COLS, Cells, cell_under
from senjo.grid.stations import station_towns
from senjo.hazards.record_rain import Gauge
from senjo.hazards.weather.elements import at_least, minute_of
from senjo.inputs.readings import Reading, Readings, WeatherKind
from senjo.inputs.typed import DatedWeather, ReferenceKind, ReferenceTable
from senjo.language import Translatable, _
from senjo.library_words import validation_reason
from senjo.record import Record
from senjo.text import is_one_line

RAIN = "rain"
RAIN_AT_LEAST = at_least(RAIN)
"""An hour of which the gauge missed a part: so much fell, and perhaps more."""
_ELEMENTS = {
    "wind": "wind",
    "temp": "temperature",
    "humidity": "humidity",
    "visibility": "visibility",
    "snow": "snow_depth",
    "snow1h": "snowfall",
    "snow6h": "snowfall_6h",
    "snow12h": "snowfall_12h",
    "snow24h": "snowfall_24h",
    "precipitation1h": RAIN,
    "precipitation10m": "rain_10min",
}
_AS_SITES_SPELL_IT = {RAIN: "rain_1h", RAIN_AT_LEAST: at_least("rain_1h")}
# JMA's statistics treat flag 1, nearly whole, as good. Flag 4 has too few readings. The rest are doubtful or no value.
_GOOD_FLAGS = (0, 1)
_PARTIAL_FLAG = 4
# No real observation is this large, in any unit.
_IMPOSSIBLY_LARGE = 1e6
# A station on a pier or an islet belongs to the nearest land within this many cells.
_REACH = 5

Value = TypeVar("Value")
Code = Annotated[str, StringConstraints(pattern="^[0-9]{5}$")]


class Station(Record):
    """An AMeDAS station."""

    name: str
    municipality: str
    cell: int | None = None
    """Its 1 km cell, whose forecast rain a site takes for the station's. An older stored table has none."""


class Stations(Record):
    """AMeDAS's table of stations, as it is stored."""

    format: Literal[1] = 1
    by_code: dict[str, Station] = {}

    @field_validator("by_code")
    @classmethod
    def _at_their_addresses(cls, by_code: dict[str, Station]) -> dict[str, Station]:
        """Move each station to the municipality of its address, since near a boundary its 1 km cell may be in another.

        pydantic calls this whenever a table is made or loaded, so a table that is already stored is corrected too.
        """
        return {
            code: station.model_copy(update={"municipality": _town_of(code, station.municipality)})
            for code, station in by_code.items()
        }


class _Listed(Record):
    """A station as JMA's table lists it. Its latitude and longitude are each in degrees and minutes."""

    name: str = Field(alias="kjName", max_length=40)
    lat: tuple[FiniteFloat, FiniteFloat]
    lon: tuple[FiniteFloat, FiniteFloat]


def read_map(time: datetime, data: bytes) -> DatedWeather:
    """Read an AMeDAS map, which is every station's observations at `time`.

    Good values are kept, and those that lack too many readings are kept as lower bounds. A station without a snow
    sensor reports 0 cm with no flag, and that is left out as unknown.
    """
    by_place: dict[str, list[Reading]] = {}
    by_station = parse_json(TypeAdapter(dict[Code, dict[str, Any]]), data, _("a map of AMeDAS"))
    for code, observed in by_station.items():
        # A reading is a terrain, an element, a time and a value. Every station counts as plain land.
        by_place[code] = [("plain", element, minute_of(time), value) for element, value in usable_values(observed)]
    if not any(by_place.values()):
        raise BadInputError(_("it holds no good observation"), _("Give JMA's map, <JST>.json"))
    return DatedWeather(WeatherKind.AMEDAS, time, Readings(source=WeatherKind.AMEDAS, by_place=by_place))


def read_stations_file(_stem: str, data: bytes) -> ReferenceTable:
    """Read an uploaded table of stations. `_stem`, the file's name without its ending, is given to every reader."""
    return ReferenceTable(ReferenceKind.STATIONS, read_stations(data))


def read_stations(data: bytes) -> Stations:
    """Read the stations, and find each one's municipality. A station far from any municipality is left out."""
    offsets = _offsets_nearest_first()
    stations = {}
    for code, listed in parse_json(TypeAdapter(dict[Code, _Listed]), data, _("AMeDAS's table of stations")).items():
        cell = cell_under(_degrees(*listed.lat), _degrees(*listed.lon))
        if cell is None:
            continue
        # A station on a pier or an islet may have no land in its own cell, so the cells around it are searched too.
        # Each gives its municipality's code as a number, or 0 if it has no land.
        cells_nearest_first = cell + offsets
        towns_near = [town for town in built_in_map().municipalities_at(cells_nearest_first).tolist() if town]
        if towns_near:
            # A name that can't be shown on one line gives way to the station's code.
            name = listed.name if is_one_line(listed.name) else code
            stations[code] = Station(name=name, municipality=f"{towns_near[0]:07d}", cell=cell)
    if not stations:
        raise BadInputError(_("it holds no station in Japan"), _("Give JMA's amedastable.json"))
    return Stations(by_code=stations)


def heaviest_gauges(observed: Readings, stations: Stations) -> dict[str, Gauge]:
    """Return, by municipality, the gauge with the most rain in the past hour. `observed` is one AMeDAS map.

    Two of the result's fields speak for all the municipality's gauges:

    - `is_lower_bound` is set if any gauge missed part of the hour, since that gauge may have had the most rain.
    - `whole_in_town` lists the gauges that missed nothing. A corrected file can retract a bulletin of record rain only
      if the bulletin's gauge is among them, and that gauge may no longer be the wettest.
    """
    by_municipality: dict[str, list[Gauge]] = defaultdict(list)
    for code, station in stations.by_code.items():
        for _terrain, element, _minute, mm in observed.by_place.get(code, ()):
            if element in (RAIN, RAIN_AT_LEAST):
                gauge = Gauge(code=code, name=station.name, mm=mm, is_lower_bound=element == RAIN_AT_LEAST)
                by_municipality[station.municipality].append(gauge)
    heaviest = {}
    for municipality, gauges in by_municipality.items():
        is_lower_bound = any(gauge.is_lower_bound for gauge in gauges)
        whole = tuple(gauge.code for gauge in gauges if not gauge.is_lower_bound)
        wettest = max(gauges, key=lambda gauge: gauge.mm)
        heaviest[municipality] = wettest.model_copy(update={"is_lower_bound": is_lower_bound, "whole_in_town": whole})
    return heaviest


def site_element(element: str) -> str:
    """Translate the name of an AMeDAS element into the name that the rules of a user's sites use.

    `rain` becomes `rain_1h`, and `rain_at_least` becomes `rain_1h_at_least`. Other names stay the same.
    """
    return _AS_SITES_SPELL_IT.get(element, element)


def _degrees(degrees: float, minutes: float) -> float:
    """Turn degrees and minutes of arc into decimal degrees."""
    return degrees + minutes / 60


def _offsets_nearest_first() -> Cells:
    """Return what to add to a cell's number to get each cell within reach of it, the nearest first.

    Cells are numbered row by row, so the list starts 0 (itself), -COLS (north), -1 (west), 1 (east), COLS (south).
    """
    steps = np.arange(-_REACH, _REACH + 1)
    # `add.outer` adds every step in rows to every step in columns, so both have an entry for each cell of the square.
    offsets = np.add.outer(steps * COLS, steps).ravel()
    squared_distances = np.add.outer(steps**2, steps**2).ravel()
    nearest_first = squared_distances.argsort(stable=True)
    return np.asarray(offsets[nearest_first])


def _town_of(station_code: str, town_of_cell: str) -> str:
    """Return the code of a station's municipality, or "town". `town_of_cell` is the town of the station's 1 km cell.

    A cell on a boundary may count for the next town, so the station's address in senjo's built-in list is trusted
    first. The cell's town is used if the list lacks the station. It is also used if the listed town is not even a
    neighbour, as when the station has moved.
    """
    # An old stored table may give a whole city that JMA has since split. The cell could then be in any of the city's
    # parts, and the first is taken. For any other town, `parts_of` lists just that town.
    possible_towns = parts_of(town_of_cell)
    listed_town = station_towns().get(station_code)
    if listed_town and (listed_town in possible_towns or built_in_map().are_neighbours(listed_town, town_of_cell)):
        return listed_town
    return possible_towns[0]


def usable_values(observed: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    """Yield one station's elements and values. JMA gives each as a value and a flag, such as `"temp": [25.1, 0]`.

    A value that lacks too many readings is yielded as a lower bound, and a doubtful one is left out.
    """
    for key, element in _ELEMENTS.items():
        match observed.get(key):
            # Only a pair with a number of a sane size is used, so `[null, 5]` is left out. `isinstance` would not do
            # here, because it takes JSON's `true` for a number.
            case [value, flag] if type(value) in (int, float) and abs(value) < _IMPOSSIBLY_LARGE:
                if flag in _GOOD_FLAGS:
                    yield element, value
                elif flag == _PARTIAL_FLAG:
                    yield at_least(element), value


def parse_json(adapter: TypeAdapter[Value], data: bytes, what: Translatable) -> Value:
    """Read JSON of the shape that `adapter` checks. `what` names the kind of file, for the error."""
    try:
        return adapter.validate_json(decode_text(data))
    except ValidationError as error:
        first = error.errors()[0]
        # `loc` is the path to the fault. Its first two parts are the station's code and the key.
        where = "".join(f"{part}: " for part in first["loc"][:2])
        raise BadInputError(
            _("this is not {what}: {where}{problem}", what=what, where=where, problem=validation_reason(first)),
            _("Upload JMA's own file, whole"),
        ) from error
