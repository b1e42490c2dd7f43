"""Reads the cells that JMA writes as one set sentence: the storm surge, the emergency warnings and record rain.

Each function takes a cell's compact text, and matches all of it or nothing.
"""

import re

from senjo.decoding.figures import Scale
from senjo.errors import BadInputError
from senjo.hazards.kinds import WarningKind
from senjo.inputs.criteria_file import RECORD_RAIN, TYPHOON_PRESSURE
from senjo.language import _

PressureAndWind = tuple[float, float]
"""How strong a typhoon must be: its central pressure in hPa, and its wind in m/s."""

_TYPHOON_WIND = Scale("m/s", 17, 120)
_NO_CRITERION = re.compile(r"[-ー]+|[/\\]|なし|基準なし|(?:現象による災害が\D*)?具体的な基準は定めていない。?")
_SURGE = re.compile(
    r"(?P<water_level>水位(?:\(高潮予報区間に限る\))?(?:又は|または))?潮位が"
    r"別紙4のレベル(?P<level>4(?=高潮危険)|5(?=高潮特別))高潮(?:危険|特別)警報の基準値に到達することが予想される場合"
    r"(?:\(基準値に到達することが予想される場合に、?おおむね(?P<hours>[1-9]|[1-6][0-9])時間前までに発表\))?。?"
)
_TYPHOON = re.compile(
    r"(?:伊勢湾台風級\(指標:)?中心気圧(?P<pressure>[0-9]+)hpa以下(?:又は|または|、)(?:最大)?風速(?P<wind>[0-9]+)m/s以上\)?"
    r"(?:の台風や同程度の温帯低気圧"
    r"(?:により(?:(?:雪を伴う)?暴風が吹く|高[波潮]になる)と予想される場合|が来襲する場合(?:・台風については\D*)?))?。?"
)
_DEEP_SNOW = re.compile(
    r"府県程度の広がりをもって50年に一度の積雪深となり、?かつ、?その後も警報級の降雪が丸一日程度以上続くと予想される場合。?"
)
_RECORD_RAIN = re.compile(
    r"(?:1時間雨量が?)?(?P<figure>[0-9.]+)mm(?:以上)?(?:の降水が観測又は解析された場合(?:に発表する)?)?。?"
)


def is_no_criterion(text: str) -> bool:
    """Say whether a cell is a dash, or says in words that there is no criterion."""
    return bool(_NO_CRITERION.fullmatch(text))


def is_deep_snow(text: str) -> bool:
    """Say whether a cell is JMA's criterion of 大雪特別警報, which has no figure to read."""
    return bool(_DEEP_SNOW.fullmatch(text))


def read_surge(text: str, kind: WarningKind) -> tuple[list[str], int | None] | None:
    """Read JMA's sentence on storm surge, which refers to the thresholds in 別紙4. Return None for any other text.

    The result is (conditions, hours). Any one of the conditions, such as `tide >= tide_level_4_m`, is enough. The
    hours are how long before the threshold is reached the warning is issued, or None if the cell does not say.
    """
    found = _SURGE.fullmatch(text)
    if found is None:
        return None
    # Levels 2 to 4 all go by level 4's threshold, and differ in how soon it is reached.
    if int(found["level"]) != max(kind.level, 4):
        cause = _("{name} does not go by the threshold of level {level}", name=kind.name, level=found["level"])
        raise BadInputError(cause, _("Check that it is in the right row"))
    conditions = [f"tide >= tide_level_{found['level']}_m"]
    if found["water_level"]:
        conditions.append(f"water_level >= water_level_{found['level']}_m")
    hours = int(found["hours"]) if found["hours"] else None
    return conditions, hours


def read_typhoon(text: str) -> PressureAndWind | None:
    """Read JMA's sentence on how strong a typhoon must be for a 特別警報. Return None for any other text."""
    found = _TYPHOON.fullmatch(text)
    if found is None:
        return None
    return TYPHOON_PRESSURE.read(found["pressure"]), _TYPHOON_WIND.read(found["wind"])


def read_record_rain(text: str) -> float:
    """Return the hour's rain, in mm, that a cell of record rain gives."""
    found = _RECORD_RAIN.fullmatch(text)
    if found is None:
        raise BadInputError(_("{text!r} is not understood", text=text), _("Write it as 1時間雨量100mm"))
    return RECORD_RAIN.read(found["figure"])
