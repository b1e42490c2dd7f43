"""JMA's fixed wording for the two rainband bulletins, as in its real telegrams."""

from dataclasses import dataclass

from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import subdivision_name
from senjo.rainband.bulletin import RainbandBulletin
from senjo.rainband.evidence import RainbandKind

RAINBAND_LEVEL = 4
"""The 警戒レベル to which both bulletins correspond."""


@dataclass(frozen=True)
class RainbandWording:
    """What JMA calls one kind of rainband bulletin, in each part of its telegram."""

    name: str
    """In the title."""
    condition: str
    """In the Head's 情報タグ."""
    event_name: str
    """In the Body."""
    event_letter: str
    """At the start of the EventID."""
    sentence: str
    """In the headline, after the areas."""


RAINBAND_WORDING = {
    RainbandKind.FORECAST: RainbandWording(
        name="線状降水帯直前予測",
        condition="線状降水帯直前",
        event_name="線状降水帯予想",
        event_letter="Y",
        sentence="今後３時間以内に線状降水帯が発生し、非常に激しい雨が同じ場所で降り続く可能性が高まっています。"
        "命に危険が及ぶ災害発生の危険度が急激に高まるおそれがあります。",
    ),
    RainbandKind.OCCURRENCE: RainbandWording(
        name="線状降水帯発生",
        condition="線状降水帯発生",
        event_name="線状降水帯発生",
        event_letter="H",
        sentence="線状降水帯による非常に激しい雨が同じ場所で降り続いています。"
        "命に危険が及ぶ災害発生の危険度が急激に高まっています。",
    ),
}


def headline(bulletin: RainbandBulletin) -> str:
    """Write a bulletin's headline. The prefecture stands once, before the first area: 富山県東部、西部では."""
    wording = RAINBAND_WORDING[bulletin.kind]
    first, *rest = (area.code for area in bulletin.areas)
    names = "、".join([built_in_areas().full_name(first), *map(subdivision_name, rest)])
    if bulletin.is_withdrawal:
        # This wording is ours: no real 取消 was to hand.
        return f"{names}に発表した{wording.name}を取り消します。理由：{bulletin.withdrawn_because}"
    return f"{names}では、{wording.sentence}"
