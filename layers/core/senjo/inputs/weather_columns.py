"""The columns of the users' own tables: their names, their Japanese headings and their scales."""

from dataclasses import dataclass
from functools import cache

from senjo.decoding.delimited import normalise
from senjo.decoding.figures import Scale
from senjo.errors import BadInputError

_FLAGS = dict.fromkeys(("true", "1", "1.0", "yes", "はい", "あり", "有", "○"), 1.0)
_FLAGS |= dict.fromkeys(("false", "0", "0.0", "no", "いいえ", "なし", "無", "×"), 0.0)


@dataclass(frozen=True)
class Column:
    """A column of values."""

    element: str
    headings: str
    """In Japanese, with spaces between."""
    scale: Scale | None = None
    """None for a flag."""

    def read(self, cell: str) -> float:
        """Read one of its cells as a number. A column without a scale holds yes or no, which give 1 and 0."""
        if self.scale:
            return self.scale.read(cell)
        flag = _FLAGS.get(normalise(cell))
        if flag is None:
            raise BadInputError(f"{cell!r} is not true or false", "Leave it empty if it is unknown")
        return flag


# The columns that say where and when a row holds, with their Japanese headings.
KEY_COLUMNS = {
    "time": "時刻 日時 対象時刻",
    "area": "地域 区域 市町村 地域コード",
    "gauge": "観測所 観測所名 観測点 観測局 雨量計 水位計",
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
UNTIMED_RAIN = "rain_mm"
"""A heading such as 降水量 gives no period. It stands for an hour's rain if every row is on the hour."""
# Only a gauge has these.
RAIN_COLUMNS = {
    "rain_10min_mm": Column("rain_10min", "10分間雨量 10分雨量 10分間降水量 10分降水量", Scale("mm", 0, 100)),
    "rain_1h_mm": Column("rain_1h", "時間雨量 1時間雨量 60分雨量 時間降水量 1時間降水量", Scale("mm", 0, 300)),
    UNTIMED_RAIN: Column("rain_1h", "降水量 雨量", Scale("mm", 0, 300)),
}


def column_name(heading: str) -> str:
    """Return the English name of a normalised heading: `風速` and `風速(m/s)` give `wind_ms`. Others stay the same."""
    # Normalising has turned the ー of a word such as コード into a hyphen.
    return japanese_headings().get(heading.replace("-", "ー"), heading)


@cache
def japanese_headings() -> dict[str, str]:
    """Return the English name for each Japanese heading, with and without its unit."""
    names = {heading: name for name, headings in KEY_COLUMNS.items() for heading in headings.split()}
    for name, column in (COLUMNS | RAIN_COLUMNS).items():
        unit = column.scale.unit.lower() if column.scale else ""
        for heading in column.headings.split():
            for spelling in (heading, f"{heading}({unit})", f"{heading}[{unit}]"):
                names[spelling] = name
    return names
