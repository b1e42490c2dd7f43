"""The wording of the warning telegrams. It follows JMA's real ones, whose headlines forecasters may edit."""

from dataclasses import dataclass

from senjo.bulletins.bulletin import full_width
from senjo.bulletins.telegrams.jmx import leaf, parent
from senjo.hazards.evidence import Evidence
from senjo.hazards.kinds import KINDS, Family, level_of, rank


@dataclass(frozen=True)
class WarningWording:
    topic: str
    """In the telegram's own title."""
    subject: str
    danger: str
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
# By element: the Property's type, its part, and the figure's tag, type, unit and spoken unit.
_QUANTITIES = {
    "wind": ("風", "WindSpeedPart", "WindSpeed", "最大風速", "m/s", "メートル"),
    "wave": ("波", "WaveHeightPart", "WaveHeight", "波高", "m", "メートル"),
    "snowfall_12h": ("雪", "SnowfallDepthPart", "SnowfallDepth", "１２時間最大降雪量", "cm", "センチ"),
    "visibility": ("濃霧", "VisibilityPart", "Visibility", "視程", "m", "メートル"),
}
GRADES = {2: "注意報", 3: "警報", 4: "危険警報", 5: "特別警報"}
ADVICE = {
    2: "注意してください。",
    3: "警戒してください。",
    4: "厳重に警戒してください。",
    5: "最大級の警戒をしてください。",
}
NONE, LIFTED = "発表警報・注意報はなし", "解除"


def is_numbered(kind: str) -> bool:
    """Whether JMA gives it a 警戒レベル."""
    return KINDS[kind].name.startswith("レベル")


def quantity(figure: Evidence | None, *, at_sea: bool = False) -> list[str]:
    """The Property that states the figure behind a warning, for the elements that have one in JMA's telegrams."""
    if (
        figure is None
        or figure.index not in _QUANTITIES
        or KINDS[figure.kind or ""].family in (Family.ICE, Family.WET_SNOW)
    ):
        return []
    name, part, tag, what, unit, spoken = _QUANTITIES[figure.index]
    value = f"{figure.value:g}"
    base = parent(
        "Base", leaf(f'jmx_eb:{tag} description="{full_width(value)}{spoken}" type="{what}" unit="{unit}"', value)
    )
    inner = parent(part.replace("WindSpeed", "Wind"), parent("SubArea", base)) if at_sea else parent(part, base)
    return [parent("Property", leaf("Type", name), inner)]


@dataclass(frozen=True)
class Change:
    """One area's kind in one family, before and after a bulletin. At least one is not None."""

    before: str | None
    after: str | None

    @property
    def kind(self) -> str:
        """The one that JMA's Body names: a lifted warning keeps its kind."""
        return self.after or self.before or ""

    @property
    def name(self) -> str:
        return KINDS[self.kind].name

    @property
    def level(self) -> int:
        return max(level_of(self.before), level_of(self.after))

    @property
    def is_raised(self) -> bool:
        return rank(self.after) > rank(self.before)

    @property
    def status(self) -> str:
        if self.after is None:
            return LIFTED
        if self.after == self.before:
            return "継続"
        if level_of(self.after) >= level_of(self.before) or self.kind.startswith("M"):
            return "発表"
        return f"{GRADES[level_of(self.before)]}から{GRADES[level_of(self.after)]}"
