"""The wording of the warning telegrams. It follows JMA's real ones, whose headlines forecasters may edit."""

from dataclasses import dataclass

from senjo.hazards.coverage import IndexName
from senjo.hazards.kinds import Family


@dataclass(frozen=True)
class WarningWording:
    """What JMA calls one family of warnings, in each part of a telegram. VPCU51 uses only the subject."""

    topic: str
    """In the Control's title."""
    subject: str
    """In the Head's title."""
    danger: str
    """What the headline tells people to beware of. If it is empty, the kind's own subject stands in."""
    risk: str
    """The Body's name for the level's meaning."""


_OTHER = "その他注意報"
WARNING_WORDING = {
    Family.RAIN: WarningWording("大雨", "大雨", "低い土地の浸水や河川の増水", "大雨浸水危険度"),
    Family.LANDSLIDE: WarningWording("土砂", "土砂災害", "土砂災害", "土砂災害危険度"),
    Family.SURGE: WarningWording("高潮", "高潮", "高潮", "高潮危険度"),
    Family.WIND: WarningWording("暴風", "暴風（雪）", "", "風危険度"),
    Family.WAVE: WarningWording("波浪", "波浪", "高波", "波危険度"),
    Family.SNOW: WarningWording("大雪", "大雪", "大雪", "雪危険度"),
    Family.THUNDER: WarningWording(_OTHER, "雷", "急な強い雨や落雷", "雷危険度"),
    Family.SNOWMELT: WarningWording(_OTHER, "融雪", "融雪", "融雪危険度"),
    Family.FOG: WarningWording(_OTHER, "濃霧", "濃霧による視程障害", "濃霧危険度"),
    Family.DRYNESS: WarningWording(_OTHER, "乾燥", "空気の乾燥による火の取り扱い", "乾燥危険度"),
    Family.AVALANCHE: WarningWording(_OTHER, "なだれ", "なだれ", "なだれ危険度"),
    Family.COLD: WarningWording(_OTHER, "低温", "低温", "低温危険度"),
    Family.FROST: WarningWording(_OTHER, "霜", "霜に対する農作物の管理", "霜危険度"),
    Family.ICE: WarningWording(_OTHER, "着氷", "着氷", "着氷危険度"),
    Family.WET_SNOW: WarningWording(_OTHER, "着雪", "電線等への着雪", "着雪危険度"),
    Family.MARINE_WIND: WarningWording("", "海上の風", "", ""),
    Family.MARINE_FOG: WarningWording("", "海上の濃霧", "", ""),
}
INDEX_NAMES = {IndexName.SURFACE: "表面雨量指数", IndexName.BASIN: "流域雨量指数", IndexName.SOIL: "土壌雨量指数"}
GRADES = {2: "注意報", 3: "警報", 4: "危険警報", 5: "特別警報"}
ADVICE = {
    2: "注意してください。",
    3: "警戒してください。",
    4: "厳重に警戒してください。",
    5: "最大級の警戒をしてください。",
}
NO_WARNING = "発表警報・注意報はなし"
LIFTED = "解除"
LIFTED_CODE = "00"


def withdrawal_sentence(reason: str | None) -> str:
    """Return the sentence that a headline adds when an operator has lifted a warning by hand.

    The wording is senjo's own, not JMA's. `reason` is what the operator wrote. For an ordinary bulletin it is None, and
    an empty text is returned.
    """
    return "" if reason is None else f"運用者の判断による解除です。理由：{reason}"
