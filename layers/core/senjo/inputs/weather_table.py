"""The operator's own CSV tables, as Excel saves them: the weather, and thresholds by municipality."""

import difflib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import AfterValidator

from senjo.decoding import limits
from senjo.decoding.delimited import Table, normalise, normalise_figure
from senjo.decoding.figures import Scale
from senjo.decoding.typed_time import parse_time
from senjo.errors import BadInputError
from senjo.grid.area_names import AreaFinder, places_in
from senjo.grid.areas import Area, by_part
from senjo.grid.coast import places_reached
from senjo.grid.seas import is_sea
from senjo.hazards.weather.elements import LOCAL_THRESHOLDS, Terrain, minute_of
from senjo.inputs.readings import Reading, Readings
from senjo.record import Record


@dataclass(frozen=True)
class Column:
    element: str
    headings: str
    """In Japanese, apart by spaces."""
    scale: Scale | None = None
    """None for a flag."""


KEYS = {
    "time": "時刻 日時 対象時刻",
    "area": "地域 区域 市町村 地域コード",
    "terrain": "地形 区分",
    "issued": "発表時刻 発表日時 基準時刻",
}
COLUMNS = {
    "wind_ms": Column("wind", "風速 平均風速", Scale("m/s", 0, 120)),
    "snowfall_cm": Column("snowfall", "降雪量 降雪 降雪の深さ", Scale("cm", 0, 200)),
    "visibility_m": Column("visibility", "視程", Scale("m", 0, 1_000_000)),
    "wave_m": Column("wave", "波高 有義波高", Scale("m", 0, 40)),
    "tide_m": Column("tide", "潮位", Scale("m", -10, 20, has_millimetres=True)),
    "water_level_m": Column("water_level", "水位", Scale("m", -10, 40, has_millimetres=True)),
    "snow_depth_cm": Column("snow_depth", "積雪深 積雪 積雪の深さ", Scale("cm", 0, 2000)),
    "temperature_c": Column("temperature", "気温", Scale("°C", -60, 60)),
    "humidity_pct": Column("humidity", "湿度 相対湿度", Scale("%", 0, 100)),
    "effective_humidity_pct": Column("effective_humidity", "実効湿度", Scale("%", 0, 100)),
    "normal_max_c": Column("normal_max", "平年最高気温", Scale("°C", -60, 60)),
    "normal_min_c": Column("normal_min", "平年最低気温", Scale("°C", -60, 60)),
    "normal_mean_c": Column("normal_mean", "平年平均気温", Scale("°C", -60, 60)),
    "typhoon": Column("typhoon", "台風"),
    "strong_low": Column("strong_low", "強い低気圧"),
    "thunder": Column("thunder", "雷"),
    "snowmelt": Column("snowmelt", "融雪"),
}
_LOCAL_SCALES = {"m": Scale("m", 0.1, 40, has_millimetres=True), "cm": Scale("cm", 0.1, 2000)}
LOCAL_COLUMNS = {name: Column(name, "", _LOCAL_SCALES[unit]) for name, unit in LOCAL_THRESHOLDS.items()}

_TERRAINS: dict[str, Terrain] = {
    **dict.fromkeys(("land", "plain", "陸上", "平地"), "plain"),
    **dict.fromkeys(("mountain", "山沿い", "山地"), "mountain"),
    **dict.fromkeys(("sea", "海上"), "sea"),
}
_FLAGS = dict.fromkeys(("true", "1", "1.0", "yes", "はい", "あり", "有", "○"), 1.0)
_FLAGS |= dict.fromkeys(("false", "0", "0.0", "no", "いいえ", "なし", "無", "×"), 0.0)


@dataclass(frozen=True)
class WeatherTable:
    readings: Readings
    issued: datetime | None
    earliest: datetime
    latest: datetime


class LocalThresholds(Record):
    format: Literal[1] = 1
    by_municipality: Annotated[dict[str, dict[str, float]], AfterValidator(by_part)]


class _Seen:
    """Of two rows that differ, keeping either would silently lose the other."""

    def __init__(self) -> None:
        self._first: dict[Hashable, tuple[int, float]] = {}

    def add(self, line: int, row: Mapping[str, Any], place: Hashable) -> None:
        for name in row.keys() - KEYS:
            first, value = self._first.setdefault((place, name), (line, row[name]))
            if value != row[name]:
                cause = f"lines {first} and {line} give {row['area'].name} two values of {name}"
                raise BadInputError(cause, "Keep the one that should count")


class _Visibilities:
    """Reads a table's visibilities, which only all together show whether they are in kilometres."""

    def __init__(self) -> None:
        self._values: list[float] = []
        self._has_point = False

    def read(self, cell: str) -> float:
        self._values.append(_value(cell, COLUMNS["visibility_m"]))
        self._has_point |= "." in normalise_figure(cell)
        return self._values[-1]

    def require_metres(self) -> None:
        """Refuses small figures with decimals. A program may write a real fog's 80 m as 80.0 (ours)."""
        highest = max(self._values, default=0)
        has_fraction = not all(value.is_integer() for value in self._values)
        if (has_fraction and highest < 100) or (self._has_point and highest < 50):
            cause = f"column visibility_m looks like kilometres: it has decimals, and its highest value is {highest:g}"
            raise BadInputError(cause, "Give it in whole metres")


def column_name(heading: str) -> str:
    """A normalised heading's English name. A Japanese one may have its unit after it, which must be ours."""
    return _english().get(heading.replace("-", "ー"), heading)


def read_weather_table(table: Table) -> WeatherTable:
    """Rows take effect in order of issue, and among those, from the largest area down."""
    rows, seen, visibilities = [], _Seen(), _Visibilities()
    readers: dict[str, Callable[[str], Any]] = {
        "time": parse_time,
        "terrain": _terrain,
        "issued": parse_time,
        "visibility_m": visibilities.read,
    }
    for line, row in _rows_with_areas(table, readers, COLUMNS, required=("time",)):
        area: Area = row["area"]
        terrain = row.get("terrain", "sea" if is_sea(area.code) else "plain")
        if is_sea(area.code) and terrain != "sea":
            raise BadInputError(f"line {line}: {area.name} is a sea area", "Leave its terrain empty")
        seen.add(line, row, (area, terrain, row["time"], row.get("issued")))
        values = [
            (terrain, COLUMNS[name].element, minute_of(row["time"]), row[name]) for name in row if name in COLUMNS
        ]
        if not all(places_reached(area.code, terrain, element) for _, element, _, _ in values):
            remedy = "Leave out its sea, waves and tide, or give the place that has them"
            raise BadInputError(f"line {line}: {area.name} has no coast", remedy)
        rows.append((row.get("issued"), area, row["time"], values))
    visibilities.require_metres()
    issued = max((row[0] for row in rows if row[0]), default=None)
    by_place: dict[str, list[Reading]] = defaultdict(list)
    for _, area, _, values in sorted(rows, key=lambda row: (-len(places_in(row[1])), row[0] or issued or 0)):
        by_place[area.code] += values
    times = [row[2] for row in rows]
    return WeatherTable(Readings(source="table", by_place=by_place), issued, min(times), max(times))


def read_local_thresholds(table: Table) -> LocalThresholds:
    """Reads thresholds by municipality. A smaller area's row comes before a larger one's."""
    rows, seen = _rows_with_areas(table, {}, LOCAL_COLUMNS), _Seen()
    thresholds: dict[str, dict[str, float]] = defaultdict(dict)
    lines: dict[str, dict[str, int]] = defaultdict(dict)
    for line, row in sorted(rows, key=lambda pair: -len(places_in(pair[1]["area"]))):
        seen.add(line, row, row["area"])
        for place in places_in(row.pop("area")):
            thresholds[place] |= row
            lines[place] |= dict.fromkeys(row, line)
    for place in thresholds:
        _require_rising_levels(thresholds[place], lines[place])
    return LocalThresholds(by_municipality=thresholds)


def _require_rising_levels(thresholds: Mapping[str, float], lines: Mapping[str, int]) -> None:
    for what in ("tide", "water"):
        level_4, level_5 = f"{what}_level_4_m", f"{what}_level_5_m"
        if level_4 in thresholds and level_5 in thresholds and thresholds[level_5] < thresholds[level_4]:
            first, last = sorted((lines[level_4], lines[level_5]))
            where = f"line {first}" if first == last else f"lines {first} and {last}"
            raise BadInputError(f"{where}: the {what} level of level 5 is under that of level 4", "Swap or mend them")


def _rows_with_areas(
    table: Table,
    keys: Mapping[str, Callable[[str], Any]],
    columns: Mapping[str, Column],
    required: tuple[str, ...] = (),
) -> list[tuple[int, dict[str, Any]]]:
    """Reads all the rows before it finds their areas, since the other rows may settle which place one means."""
    rows = list(_rows(table, {**keys, "area": _area_text}, columns, (*required, "area")))
    find = cache(AreaFinder({row["area"] for _, row in rows}).find)
    for line, row in rows:
        try:
            row["area"] = find(row["area"])
        except BadInputError as error:
            raise error.about(f"line {line}, column area") from error
    return rows


def _rows(
    table: Table, keys: Mapping[str, Callable[[str], Any]], columns: Mapping[str, Column], required: tuple[str, ...]
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each row's line, and its values by column. An empty cell has none."""
    names, line = [column_name(heading) for heading in table.header], 0
    for name in filter(None, names):
        if name not in keys and name not in columns:
            nearest = difflib.get_close_matches(name[:40], [*keys, *columns, *_english()], 1, 0)[0]
            raise BadInputError(f"there is no column {name!r}", f"Remove it, or did you mean {nearest}?")
        if names.count(name) > 1:
            raise BadInputError(f"the header has the column {name} {names.count(name)} times", "Keep one")
    if missing := [name for name in required if name not in names]:
        raise BadInputError(f"the header lacks the column {missing[0]}", "Add it")
    for line, cells in table.rows:
        limits.require(line, limits.TABLE_ROWS, "rows in a table")
        table.require_unshifted(line, cells)
        row = {}
        for name, cell in zip(names, cells, strict=False):
            try:
                if not name and cell.strip():
                    raise BadInputError(f"{cell!r} is under no heading", "Remove it")
                if normalise(cell) not in ("", "-") or name in required:
                    row[name] = keys[name](cell) if name in keys else _value(cell, columns[name])
            except BadInputError as error:
                raise error.about(f"line {line}, column {name}") from error
        yield line, row
    if not line:
        raise BadInputError("the table has a header but no rows", "Upload it again once it is completely written")


def _area_text(cell: str) -> str:
    if not cell.strip():
        raise BadInputError("it is empty", "Give each row its area")
    return cell.strip().removesuffix(".0")


def _terrain(cell: str) -> Terrain:
    if (terrain := _TERRAINS.get(normalise(cell))) is None:
        raise BadInputError(f"{cell!r} is not a terrain", "Write land, sea, plain or mountain")
    return terrain


def _value(cell: str, column: Column) -> float:
    if column.scale:
        return column.scale.read(cell)
    if (flag := _FLAGS.get(normalise(cell))) is None:
        raise BadInputError(f"{cell!r} is not true or false", "Leave it empty if it is unknown")
    return flag


@cache
def _english() -> dict[str, str]:
    names = {heading: name for name, headings in KEYS.items() for heading in headings.split()}
    for name, column in COLUMNS.items():
        symbol = column.scale.unit.lower() if column.scale else ""
        units = ("", f"({symbol})", f"[{symbol}]")
        names |= {heading + unit: name for heading in column.headings.split() for unit in units}
    return names
