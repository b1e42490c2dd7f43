"""Reads a user's own table of observed or forecast weather, as Excel saves it."""

from collections import defaultdict
from datetime import datetime

from senjo.decoding.delimited import Table, normalise, normalise_figure
from senjo.decoding.typed_time import parse_time
from senjo.errors import BadInputError
from senjo.grid.coast import places_reached
from senjo.grid.hierarchy import places_in
from senjo.grid.seas import is_sea
from senjo.hazards.causes import Terrain
from senjo.hazards.weather.elements import minute_of
from senjo.inputs.area_rows import AreaRow, Contradictions, read_area_rows
from senjo.inputs.readings import Reading
from senjo.inputs.typed import WeatherTable
from senjo.inputs.weather_columns import COLUMNS, Column, Measured, columns_in
from senjo.language import _
from senjo.text import is_about_rain

_TERRAINS: dict[str, Terrain] = {
    **dict.fromkeys(("land", "plain", "陸上", "平地"), "plain"),
    **dict.fromkeys(("mountain", "山沿い", "山地"), "mountain"),
    **dict.fromkeys(("sea", "海上"), "sea"),
}


def read_weather_table(table: Table, *, is_test: bool) -> WeatherTable:
    """Read a user's own observations or forecast, as readings by area.

    Where rows overlap, that of the smaller area counts, and then the one that was issued later. `is_test` says whether
    the file is marked as test data.
    """
    if any(is_about_rain(heading) for heading in table.header):
        raise BadInputError(
            _("it has rain but no column gauge, and senjo takes a user's rain only from a gauge"),
            _("Head the column of places gauge (観測所), and list that name among a site's gauges"),
        )
    rows = _read_rows(table)
    last_issue = max((row.cells["issued"] for row in rows if "issued" in row.cells), default=None)

    def precedence(row: AreaRow) -> tuple[int, datetime | None]:
        """Return a sort key by which the row that should count comes last, since a later reading replaces an earlier.

        Larger areas come first, and then earlier issues. A row with no time of issue counts as the last issue.
        """
        return -len(places_in(row.area)), row.cells.get("issued", last_issue)

    by_area: dict[str, list[Reading]] = defaultdict(list)
    for row in sorted(rows, key=precedence):
        by_area[row.area.code] += _readings(row)
    times = [row.cells["time"] for row in rows]
    return WeatherTable(dict(by_area), earliest=min(times), latest=max(times), issued_at=last_issue, is_test=is_test)


class Visibilities:
    """Reads a table's visibilities and remembers them, since only all of them together show if they are in km."""

    def __init__(self, column: Column) -> None:
        self._column = column
        self._values: list[float] = []
        self._has_point = False

    def read(self, cell: str) -> Measured | None:
        """Read one cell, and remember its value and whether it was written with a decimal point."""
        measured = self._column.read_marked(cell)
        # A heading that says km leaves nothing to find out.
        if measured and not self._column.is_in_other_unit:
            self._values.append(measured.value)
            if "." in normalise_figure(cell):
                self._has_point = True
        return measured

    def require_metres(self) -> None:
        """Refuse the visibilities if they look like kilometres, since all are small and some have decimals.

        Small means under 100 if some value has a fraction, such as 2.5. A program may write a real fog's 80 m as 80.0,
        so where the decimals are all `.0`, it means under 50. Both limits are senjo's own.
        """
        highest = max(self._values, default=0)
        has_fraction = not all(value.is_integer() for value in self._values)
        if (has_fraction and highest < 100) or (self._has_point and highest < 50):
            cause = _(
                "column visibility_m looks like kilometres: it has decimals, and its highest value is {highest:g}",
                highest=highest,
            )
            raise BadInputError(cause, _("Give it in whole metres, or head it 視程(km)"))


def _read_rows(table: Table) -> list[AreaRow]:
    """Read the rows, and refuse any that contradicts another or could never apply."""
    columns = columns_in(table.header, COLUMNS)
    visibilities = Visibilities(columns["visibility_m"])
    readers = {
        **{name: column.read_marked for name, column in columns.items()},
        "visibility_m": visibilities.read,
        "time": parse_time,
        "issued": parse_time,
        "terrain": _read_terrain,
    }
    rows = read_area_rows(table, readers, required=["time"])
    _check_rows(rows)
    visibilities.require_metres()
    return rows


def _check_rows(rows: list[AreaRow]) -> None:
    """Refuse a row that contradicts an earlier one, gives land in a sea area, or gives the sea's weather inland."""
    contradictions = Contradictions()
    for row in rows:
        terrain = _terrain_of(row)
        if is_sea(row.area.code) and terrain != "sea":
            raise BadInputError(
                _("line {line}: {name} is a sea area", line=row.line, name=row.area.name), _("Leave its terrain empty")
            )
        where_and_when = (row.area, terrain, row.cells["time"], row.cells.get("issued"))
        contradictions.check(row, where_and_when)
        weather_columns = row.cells.keys() & COLUMNS
        for name in weather_columns:
            # A value reaches no municipality if it is of the sea, the waves or the tide, and the area is inland.
            if not places_reached(row.area.code, terrain, COLUMNS[name].element):
                remedy = _("Leave out its sea, waves and tide, or give the place that has them")
                raise BadInputError(_("line {line}: {name} has no coast", line=row.line, name=row.area.name), remedy)


def _readings(row: AreaRow) -> list[Reading]:
    """Return a reading (terrain, element, time, value) for each weather value in a row."""
    terrain = _terrain_of(row)
    minute = minute_of(row.cells["time"])
    measurements: list[Measured] = [cell for name, cell in row.cells.items() if name in COLUMNS]
    return [(terrain, element, minute, value) for element, value in measurements]


def _terrain_of(row: AreaRow) -> Terrain:
    """Return a row's terrain. Where it gives none, that is the sea for a sea area and otherwise the plain."""
    usual: Terrain = "sea" if is_sea(row.area.code) else "plain"
    return row.cells.get("terrain") or usual


def _read_terrain(cell: str) -> Terrain:
    """Read a cell of the terrain column, in English or Japanese, as plain, mountain or sea."""
    terrain = _TERRAINS.get(normalise(cell))
    if terrain is None:
        raise BadInputError(_("{cell!r} is not a terrain", cell=cell), _("Write land, sea, plain or mountain"))
    return terrain
