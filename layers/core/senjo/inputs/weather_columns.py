"""The columns of the users' own tables: their names, their Japanese headings and their scales."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self

from senjo.decoding.delimited import normalise
from senjo.decoding.figures import Scale
from senjo.decoding.marks import Quality, split_mark
from senjo.errors import BadInputError
from senjo.hazards.weather.elements import at_least
from senjo.language import _, joined

_FLAGS = dict.fromkeys(("true", "1", "1.0", "yes", "はい", "あり", "有", "○"), 1.0)
_FLAGS |= dict.fromkeys(("false", "0", "0.0", "no", "いいえ", "なし", "無", "×"), 0.0)
# With too few readings, these are kept as lower bounds, so that they can still warn. The rest are unknown (ours).
_WITH_LOWER_BOUNDS = ("rain_10min", "rain_1h", "snowfall", "snow_depth", "wind")
# The other ways to write each unit, as `normalise` leaves them. It turns ㎧ into m∕s, and メートル into メ-トル.
_UNIT_SPELLINGS = {
    "m/s": ("m∕s", "m/sec", "m/秒", "ms-1", "メ-トル毎秒"),
    "°C": ("°c", "c", "度", "degc"),
    "%": ("パ-セント",),
    "mm": ("ミリ", "ミリメ-トル"),
    "cm": ("センチ", "センチメ-トル"),
    "m": ("メ-トル",),
    "km": ("キロ", "キロメ-トル"),
    "JST": ("jst", "日本時間"),
}
_UNITS = {spelling: unit for unit, others in _UNIT_SPELLINGS.items() for spelling in (unit, *others)}
_WITH_BRACKETS = re.compile(r"(?P<words>.+?)[(\[【〔](単位:?)?(?P<unit>[^()]+)[)\]】〕]")
_DECIMALS = 6


class Measured(NamedTuple):
    """What one cell says."""

    element: str
    """The column's element or, if the value is only a lower bound, the name that `at_least` gives it."""
    value: float


class OtherUnit(NamedTuple):
    """A second unit in which a column is often given."""

    scale: Scale
    factor: float
    """What a figure in it is multiplied by, to be in the column's own unit."""


@dataclass(frozen=True)
class Column:
    """A column of values."""

    element: str
    headings: str
    """In Japanese, with spaces between."""
    scale: Scale | None = None
    """None for a flag."""
    other_unit: OtherUnit | None = None
    is_in_other_unit: bool = False
    """Whether a table's heading has asked for `other_unit`."""

    @property
    def units(self) -> list[str]:
        """The units that its heading may give."""
        scales = [self.scale, self.other_unit.scale if self.other_unit else None]
        return [scale.unit for scale in scales if scale]

    def in_unit(self, unit: str) -> Self:
        """Return a copy of the column that reads figures in `unit`, such as the km of the heading 視程(km).

        Unless `unit` is the column's second unit, the copy reads them in its usual one.
        """
        is_other_unit = self.other_unit is not None and unit == self.other_unit.scale.unit
        return replace(self, is_in_other_unit=is_other_unit)

    def read(self, figure: str) -> float:
        """Read a figure that bears none of JMA's marks, and return it in the column's usual unit.

        A column that has no scale, such as `thunder`, holds yes or no, which give 1 and 0.
        """
        if self.other_unit and self.is_in_other_unit:
            return round(self.other_unit.scale.read(figure) * self.other_unit.factor, _DECIMALS)
        if self.scale:
            return self.scale.read(figure)
        flag = _FLAGS.get(normalise(figure))
        if flag is None:
            raise BadInputError(
                _("{figure!r} is not true or false", figure=figure), _("Leave it empty if it is unknown")
            )
        return flag

    def read_marked(self, cell: str) -> Measured | None:
        """Read a cell that may have one of JMA's marks, or return None if the mark makes it unknown."""
        # In a column of yes and no, × is the opposite of ○, and not a missing reading.
        is_flag = self.scale is None and normalise(cell) in _FLAGS
        if is_flag:
            return Measured(self.element, self.read(cell))
        figure, quality = split_mark(cell)
        if quality is Quality.UNKNOWN:
            return None
        value = self.read(figure)
        if quality is Quality.GOOD:
            return Measured(self.element, value)
        # The mark is `]`: too many readings are missing. For some elements the value still serves as a lower bound.
        if self.element in _WITH_LOWER_BOUNDS:
            return Measured(at_least(self.element), value)
        return None


# The columns that say where and when a row holds, with their other headings.
KEY_COLUMNS = {
    "time": "時刻 日時 対象時刻 対象日時 観測時刻 観測日時 年月日時 年月日時分 時分 時間 datetime",
    "date": "日付 年月日 観測日 対象日",
    "year": "年",
    "month": "月",
    "day": "日",
    "hour": "時",
    "minute": "分",
    "area": "地域 区域 市町村 地域コード 地域名 区域名 市町村名 市区町村 市町村等 市町村コード",
    "gauge": "観測所 観測所名 観測点 観測局 雨量計 水位計",
    "terrain": "地形 区分",
    "issued": "発表時刻 発表日時 基準時刻",
    "issued_date": "発表日 発表年月日",
}
GAUGE_WATER_LEVEL = Scale("m", -50, 2000, has_three_decimals=True)
"""A dam's or a river's level is often given above the sea, and so may be far higher than a storm surge's."""
_LEVEL_IN_CM = OtherUnit(Scale("cm", -1000, 4000), 0.01)
COLUMNS = {
    "wind_ms": Column("wind", "風速 平均風速", Scale("m/s", 0, 120)),
    "snowfall_cm": Column("snowfall", "降雪量 降雪 降雪の深さ", Scale("cm", 0, 200)),
    "visibility_m": Column(
        "visibility", "視程", Scale("m", 0, 1_000_000), OtherUnit(Scale("km", 0, 1000, has_three_decimals=True), 1000)
    ),
    "wave_m": Column("wave", "波高 有義波高", Scale("m", 0, 40)),
    "tide_m": Column("tide", "潮位", Scale("m", -10, 20, has_three_decimals=True), _LEVEL_IN_CM),
    "water_level_m": Column("water_level", "水位", Scale("m", -10, 40, has_three_decimals=True), _LEVEL_IN_CM),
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
UNTIMED_RAIN = "rain_mm"
"""A heading such as 降水量 gives no period. It stands for an hour's rain if every row is on the hour."""
# Only a gauge has these.
RAIN_COLUMNS = {
    "rain_10min_mm": Column(
        "rain_10min", "10分間雨量 10分雨量 10分間降水量 10分降水量 雨量(mm/10分)", Scale("mm", 0, 100)
    ),
    "rain_1h_mm": Column(
        "rain_1h",
        "時間雨量 1時間雨量 60分雨量 時間降水量 1時間降水量 時間雨量(mm/h) 雨量(mm/h) 降水量(mm/h)",
        Scale("mm", 0, 300),
    ),
    UNTIMED_RAIN: Column("rain_1h", "降水量 雨量", Scale("mm", 0, 300)),
}


_VALUE_COLUMNS = COLUMNS | RAIN_COLUMNS


class _Heading(NamedTuple):
    """What a heading says: its column's English name, and the unit after it, which may be empty."""

    name: str
    unit: str


def column_name(heading: str) -> str:
    """Return the English name of a normalised heading: `風速` and `風速(m/s)` give `wind_ms`. Others stay the same."""
    return _read_heading(heading).name


def columns_in(header: list[str], columns: Mapping[str, Column]) -> dict[str, Column]:
    """Return these columns, each set to read the unit that a table's normalised header gives it."""
    unit_by_name = {heading.name: heading.unit for heading in map(_read_heading, header)}
    return {name: column.in_unit(unit_by_name.get(name, "")) for name, column in columns.items()}


def require_known_unit(heading: str) -> None:
    """Refuse a normalised heading such as `風速(kt)` or `時刻(utc)`, whose values would be misread."""
    name, unit = _read_heading(heading)
    if not unit:
        return
    units = _VALUE_COLUMNS[name].units if name in _VALUE_COLUMNS else []
    if name in ("time", "date", "hour", "issued"):
        units = ["JST"]
    if unit in units:
        return
    if units:
        remedy = _("senjo reads {name} only in {units}", name=name, units=joined(units, _(" or ")))
    else:
        remedy = _("Head it {name}", name=name)
    raise BadInputError(_("there is no column {heading!r}", heading=heading), remedy)


@cache
def japanese_headings() -> dict[str, str]:
    """Return the English name for each Japanese heading."""
    headings_by_name = KEY_COLUMNS | {name: column.headings for name, column in _VALUE_COLUMNS.items()}
    names = {}
    for name, headings in headings_by_name.items():
        for heading in headings.split():
            names[heading] = name
    return names


@cache
def _names_by_heading() -> dict[str, str]:
    """Return the English name for each normalised heading, in either language."""
    names = {normalise(heading): name for heading, name in japanese_headings().items()}
    return names | {name: name for name in (*KEY_COLUMNS, *_VALUE_COLUMNS)}


def _read_heading(heading: str) -> _Heading:
    """Split a normalised heading into its column and its unit. An unknown one is given whole, as the name.

    The unit may be in brackets, as in `風速(m/s)` and `wind[m/s]`, or simply follow, as in `風速m/s`.
    """
    names = _names_by_heading()
    if heading in names:
        return _Heading(names[heading], "")
    # Each split is (words, unit). Without brackets there may be several, as `cm` also ends in the unit `m`.
    if bracketed := _WITH_BRACKETS.fullmatch(heading):
        splits = [(bracketed["words"], bracketed["unit"])]
    else:
        splits = [(heading.removesuffix(unit), unit) for unit in _UNITS if heading.endswith(unit)]
    # The words may be an element's name: `wind(m/s)` is the column `wind_ms`. The element `rain_1h` has two columns.
    # It must mean `rain_1h_mm`, so the other, UNTIMED_RAIN, is left out.
    by_element = {column.element: name for name, column in _VALUE_COLUMNS.items() if name != UNTIMED_RAIN}
    for words, unit in splits:
        name = names.get(words) or by_element.get(words)
        if name:
            return _Heading(name, _UNITS.get(unit, unit))
    return _Heading(heading, "")
