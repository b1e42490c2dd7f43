"""Splits a cell in JMA's wording into its phrases. Every character must belong to one, or the cell is refused."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto

from senjo.conditions import OPERATOR_WORDS
from senjo.errors import BadInputError
from senjo.hazards.weather.criteria import RuleTerrain
from senjo.language import Translatable, _

TERRAINS: dict[str, RuleTerrain] = {
    "陸上": "land",
    "海上": "sea",
    "平地": "plain",
    "平野部": "plain",
    "山沿い": "mountain",
    "山間部": "mountain",
    "山地": "mountain",
}
SEASONS = {
    "夏期": (6, 7, 8, 9),
    "冬期": (12, 1, 2, 3),
    "早霜、晩霜期": (4, 5, 10, 11),
    "晩霜期": (4, 5),
    "早霜期": (10, 11),
}
"""JMA gives no months for its seasons, so these are ours."""
ELEMENT_WORDS = {
    "平均風速": "wind",
    "風速": "wind",
    "有義波高": "wave",
    "波高": "wave",
    "潮位": "tide",
    "水位": "water_level",
    "視程": "visibility",
    "1時間降雪の深さ": "snowfall",
    "6時間降雪の深さ": "snowfall_6h",
    "12時間降雪の深さ": "snowfall_12h",
    "24時間降雪の深さ": "snowfall_24h",
    "積雪の深さ": "snow_depth",
    "積雪深": "snow_depth",
    "積雪": "snow_depth",
    "日平均気温": "daily_mean_temperature",
    "日最低気温": "daily_min_temperature",
    "最低気温": "daily_min_temperature",
    "気温": "temperature",
    "最小湿度": "humidity",
    "実効湿度": "effective_humidity",
    "湿度": "humidity",
}
FLAG_WORDS = {"落雷等": "thunder", "落雷": "thunder", "融雪": "snowmelt"}


class Phrase(Enum):
    """The sorts of phrase in a cell."""

    ITEM = auto()
    """① or ②, which starts one way to meet the warning."""
    OR = auto()
    AND = auto()
    TERRAIN = auto()
    SEASON = auto()
    MONTHS = auto()
    COMPARISON = auto()
    RANGE = auto()
    BELOW_NORMAL = auto()
    WITH_SNOW = auto()
    DAMAGE = auto()
    UNDER_KIND = auto()
    LINK = auto()
    """Punctuation, or words that change nothing."""


def _one_of(words: Iterable[str]) -> str:
    """Return a pattern for any of these words. The longest comes first, so that 積雪深 is not read as 積雪."""
    return "|".join(sorted(words, key=len, reverse=True))


# It takes in commas and raised digits, so that the reader of figures can refuse them with a reason.
_FIGURE = r"-?[0-9](?:[0-9.,]*[0-9])?[²³]?"
_UNIT = r"m/s|cm|m(?![a-z/])|%|°c|度"
_ELEMENT = rf"(?P<element>{_one_of(ELEMENT_WORDS)})[がは:]?(?:おおむね|概ね)?"
_LASTING = r"(?P<lasting>の?日が(?:(?P<days>[0-9]{1,2}|数)日間?(?:以上)?)?(?:続く|継続(?:する)?))"
_PATTERNS = {
    Phrase.ITEM: r"[①-⑩]",
    Phrase.OR: r"又は|または|あるいは|もしくは",
    Phrase.AND: r"で|かつ|あり",
    Phrase.TERRAIN: _one_of(TERRAINS),
    Phrase.LINK: (
        r"[ 、,。・:;]|おおむね|概ね|(?:と予想される|の)?(?:とき|場合)"
        r"|\(早霜期は農作物の生育を考慮し実施する\)"
    ),
    Phrase.MONTHS: r"(?:[夏冬][期季])?\(?(?P<first>[0-9]{1,2})月?(?:~|-|から)(?P<last>[0-9]{1,2})月\)?[には]?",
    Phrase.SEASON: (
        r"(?:(?P<summer_or_winter>[夏冬])[期季]|早霜期?[、・,]晩霜期|晩霜期?[、・,]早霜期"
        r"|(?P<one_frost_season>[早晩]霜期))[には]?"
    ),
    Phrase.BELOW_NORMAL: (
        r"最高・最低・平均気温のいずれかが平年より"
        rf"(?P<figure>{_FIGURE})(?:~(?P<upper>{_FIGURE}))?(?:°c|度)以上低い{_LASTING}?"
    ),
    Phrase.RANGE: rf"{_ELEMENT}(?P<figure>{_FIGURE})(?:{_UNIT})?~(?P<upper>{_FIGURE})(?P<unit>{_UNIT})",
    Phrase.COMPARISON: (
        rf"(?:{_ELEMENT})?(?P<figure>{_FIGURE})(?P<unit>{_UNIT})"
        rf"(?P<operator>{_one_of(OPERATOR_WORDS)})?{_LASTING}?"
    ),
    Phrase.WITH_SNOW: r"\(?雪(?:による視程障害)?を伴う\)?",
    Phrase.DAMAGE: rf"(?P<cause>{_one_of(FLAG_WORDS)})により被害が予想される",
    Phrase.UNDER_KIND: r"(?P<kind>大雪(?:注意報|警報))の条件下",
}
_PHRASES = {phrase: re.compile(pattern) for phrase, pattern in _PATTERNS.items()}
# The slash is that of ㎧, once its width is folded.
_SIGNS = str.maketrans(dict.fromkeys("‐‑‒–—―−─━", "-") | {"〜": "~", "∕": "/"})
# A space matters only before a digit that follows another, so that `1 5m/s` is never 15.
_IDLE_SPACE = re.compile(r"(?<![0-9.,]) | (?![0-9.])")
# A Japanese keyboard types a minus as ー. 氷点下5℃以上 could mean either side, so only 以下 is taken.
_MINUS = re.compile(r"ー(?=[0-9])|氷点下(?=[0-9.]+(?:°c|度)以下)")
# What to do about words of other offices' tables that senjo can't judge. The first pattern that is found counts.
_ADVICE = {
    r"^[^0-9]*湖": _("senjo does not judge lakes. Leave that part out, and keep the criterion of 陸上"),
    r"^[^0-9]*(?:湾|灘|水道|海峡|[^、,]海|海側|海域)": (
        _("senjo knows one sea for each municipality. Give those on each water a column of their own, and write 海上")
    ),
    r"^(?:1|6|12|24)時間降雪の深さ|^\(?(?:最低)?気温": (
        _("Write the season, the terrain, the element and its figure in that order, as in 冬期 平地 最低気温-5℃以下")
    ),
    r"^[^0-9]*[0-9]*(?:時間|日)?の?降雪": (
        _("senjo sums snowfall over 1, 6, 12 or 24 hours. Write one of them, as in 12時間降雪の深さ15cm")
    ),
    r"^[0-9]\.": _("Number the alternatives with ① and ②"),
    r"^[0-9]+月": _("Give whole months, from the first to the last, as in 4月～5月"),
    r"^[^0-9]*(?:著しい|予想され)[^0-9]*$": _(
        "senjo needs a figure to judge by. Write one, or a dash for no criterion"
    ),
    r"^[^0-9]*(?:平年|最高気温)": (
        _("senjo judges only 最高・最低・平均気温のいずれかが平年より4℃以上低い, with any figure. Leave this part out")
    ),
    r"^[^0-9]*(?:[0-9]+時間|日)(?:雨量|降水量)": _("A sheet can't ask about rain. Leave out the alternative that does"),
}
_USUAL_ADVICE = _(
    "Write it as JMA does, such as 陸上 18m/s、海上 20m/s, or a dash for no criterion. See docs/criteria.md"
)


def compact(text: str) -> str:
    """Return a cell's text as the patterns expect it: `風速 20 M/S` gives `風速20m/s`.

    Letters become small, and dashes and minus signs become `-`. Spaces go, unless they keep two figures apart.
    """
    plain = _IDLE_SPACE.sub("", " ".join(text.split())).translate(_SIGNS).lower()
    return _MINUS.sub("-", plain)


def phrases_of(text: str) -> Iterator[tuple[Phrase, re.Match[str]]]:
    """Split a text that `compact` has tidied into its phrases. Yield the sort of each, and its pattern's match."""
    start = 0
    while start < len(text):
        phrase, found = _phrase_at(text, start)
        yield phrase, found
        start = found.end()


def _phrase_at(text: str, start: int) -> tuple[Phrase, re.Match[str]]:
    """Return the phrase that starts at a place in a text, or refuse the rest of the text."""
    for phrase, pattern in _PHRASES.items():
        if found := pattern.match(text, start):
            return phrase, found
    rest = text[start:]
    if re.fullmatch(rf"(?:{_ELEMENT})?{_FIGURE}", rest):
        raise BadInputError(
            _("{text!r} has no unit", text=rest), _("Write it with its unit, such as 20m/s, 6.0m or 15cm")
        )
    raise BadInputError(_("{text!r} is not understood", text=rest), _advice_on(rest))


def _advice_on(rest: str) -> Translatable:
    """Return advice for the writer of a cell. `rest` is the cell from its first word that is not understood."""
    for pattern, advice in _ADVICE.items():
        if re.search(pattern, rest):
            return advice
    return _USUAL_ADVICE
