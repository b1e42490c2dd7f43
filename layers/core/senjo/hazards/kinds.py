"""The kinds of warning, under JMA's own codes and names."""

from dataclasses import dataclass
from enum import StrEnum

from senjo.grid.areas import Areas, built_in_areas
from senjo.grid.seas import built_in_seas

WARNING_LEVEL = 3
EMERGENCY_LEVEL = 5


class Telegram(StrEnum):
    """The types of JMA's telegrams that carry warnings."""

    RAIN = "VPWW55"
    LANDSLIDE = "VPWW56"
    SURGE = "VPWW57"
    WIND = "VPWW58"
    WAVE = "VPWW59"
    SNOW = "VPWW60"
    ADVISORIES = "VPWW61"
    MARINE = "VPCU51"


class Family(StrEnum):
    """A set of kinds, of which an area has at most one in force."""

    RAIN = "rain_warning"
    LANDSLIDE = "landslide_warning"
    SURGE = "surge_warning"
    WIND = "wind_warning"
    WAVE = "wave_warning"
    SNOW = "snow_warning"
    THUNDER = "thunder_advisory"
    SNOWMELT = "snowmelt_advisory"
    FOG = "fog_advisory"
    DRYNESS = "dryness_advisory"
    AVALANCHE = "avalanche_advisory"
    COLD = "cold_advisory"
    FROST = "frost_advisory"
    ICE = "ice_advisory"
    WET_SNOW = "wet_snow_advisory"
    MARINE_WIND = "marine_wind"
    MARINE_FOG = "marine_fog"

    @property
    def telegram(self) -> Telegram:
        """The type of JMA's telegram that carries this family's warnings."""
        return _TELEGRAMS[self]

    @property
    def message_kind(self) -> str:
        """The `kind` that subscribers filter on: the family's own name, such as `wind_warning`.

        Families that share a telegram have one name between them: `other_advisory` or `marine_warning`.
        """
        return _SHARED_MESSAGE_KINDS.get(self.telegram, self.value)

    @property
    def is_marine(self) -> bool:
        """Whether this family's warnings are issued for sea areas, and not for municipalities."""
        return self.telegram is Telegram.MARINE

    @property
    def areas(self) -> Areas:
        """The table of the areas that this family's warnings are issued for: the sea's or the land's."""
        return built_in_seas() if self.is_marine else built_in_areas()

    @property
    def is_numbered(self) -> bool:
        """Whether this family's warnings are named with an alert level (警戒レベル), like レベル３大雨警報."""
        return self in (Family.RAIN, Family.LANDSLIDE, Family.SURGE)

    @property
    def is_judged_by_rules(self) -> bool:
        """Whether this family's criteria are rules in a criteria file, and not tables of thresholds for an index."""
        return self not in (Family.RAIN, Family.LANDSLIDE)

    def key_at(self, level: int) -> str:
        """Return the key of this family's warning at a level, which the family must have: `03` for the rain's level 3.

        A key is JMA's code, with an M before it for a marine warning. The wind has two kinds at a level, such as
        暴風警報 and 暴風雪警報. This gives the one without snow, which ranks lower.
        """
        candidates = [kind for kind in _KINDS if kind.family is self and kind.level == level]
        return min(candidates, key=lambda kind: kind.rank).key


_TELEGRAMS = {
    Family.RAIN: Telegram.RAIN,
    Family.LANDSLIDE: Telegram.LANDSLIDE,
    Family.SURGE: Telegram.SURGE,
    Family.WIND: Telegram.WIND,
    Family.WAVE: Telegram.WAVE,
    Family.SNOW: Telegram.SNOW,
    Family.THUNDER: Telegram.ADVISORIES,
    Family.SNOWMELT: Telegram.ADVISORIES,
    Family.FOG: Telegram.ADVISORIES,
    Family.DRYNESS: Telegram.ADVISORIES,
    Family.AVALANCHE: Telegram.ADVISORIES,
    Family.COLD: Telegram.ADVISORIES,
    Family.FROST: Telegram.ADVISORIES,
    Family.ICE: Telegram.ADVISORIES,
    Family.WET_SNOW: Telegram.ADVISORIES,
    Family.MARINE_WIND: Telegram.MARINE,
    Family.MARINE_FOG: Telegram.MARINE,
}
_SHARED_MESSAGE_KINDS = {Telegram.ADVISORIES: "other_advisory", Telegram.MARINE: "marine_warning"}

WEATHER_FAMILIES = tuple(family for family in Family if family.is_judged_by_rules)
"""The families that the weather's job judges."""
MARINE_FAMILIES = tuple(family for family in Family if family.is_marine)
"""The families that are issued for sea areas."""


@dataclass(frozen=True)
class WarningKind:
    """One of JMA's warnings or advisories."""

    family: Family
    level: int
    """Where JMA gives none it is ours: 2 for an advisory, 3 for a warning and 5 for an emergency warning."""
    rank: int
    """Within a family, the higher rank is the more severe. Between families it only fixes the order of a list."""
    code: str
    """JMA's code. The marine warnings reuse the codes of the land's."""
    name: str
    emergency_code: str | None = None
    """The emergency warning that it can become, in a family that has more than one."""

    @property
    def key(self) -> str:
        """The key by which states and reports name this kind of warning.

        It is JMA's code. A marine warning gets an M before its code, because the land's warnings use the same codes.
        """
        return f"M{self.code}" if self.is_marine else self.code

    @property
    def is_marine(self) -> bool:
        """Whether this kind of warning is issued for sea areas."""
        return self.family.is_marine

    @property
    def is_numbered(self) -> bool:
        """Whether this warning's name starts with an alert level (警戒レベル), as レベル３大雨警報 does."""
        return self.family.is_numbered

    @property
    def emergency_key(self) -> str:
        """The key of the emergency warning (特別警報) to which this warning is upgraded.

        Most families have only one emergency warning. The wind has two, so each wind warning names its own in
        `emergency_code`: 暴風雪警報 names 暴風雪特別警報.

        Don't use this for an advisory, or in a family with no level 5.
        """
        return self.emergency_code or self.family.key_at(EMERGENCY_LEVEL)


_KINDS = (
    WarningKind(Family.RAIN, level=2, rank=1, code="10", name="レベル２大雨注意報"),
    WarningKind(Family.RAIN, level=3, rank=2, code="03", name="レベル３大雨警報"),
    WarningKind(Family.RAIN, level=4, rank=3, code="43", name="レベル４大雨危険警報"),
    WarningKind(Family.RAIN, level=5, rank=4, code="33", name="レベル５大雨特別警報"),
    WarningKind(Family.LANDSLIDE, level=2, rank=5, code="29", name="レベル２土砂災害注意報"),
    WarningKind(Family.LANDSLIDE, level=3, rank=6, code="09", name="レベル３土砂災害警報"),
    WarningKind(Family.LANDSLIDE, level=4, rank=7, code="49", name="レベル４土砂災害危険警報"),
    WarningKind(Family.LANDSLIDE, level=5, rank=8, code="39", name="レベル５土砂災害特別警報"),
    WarningKind(Family.SURGE, level=2, rank=9, code="19", name="レベル２高潮注意報"),
    WarningKind(Family.SURGE, level=3, rank=10, code="08", name="レベル３高潮警報"),
    WarningKind(Family.SURGE, level=4, rank=11, code="48", name="レベル４高潮危険警報"),
    WarningKind(Family.SURGE, level=5, rank=12, code="38", name="レベル５高潮特別警報"),
    WarningKind(Family.WIND, level=2, rank=13, code="15", name="強風注意報"),
    WarningKind(Family.WIND, level=2, rank=14, code="13", name="風雪注意報"),
    WarningKind(Family.WIND, level=3, rank=15, code="05", name="暴風警報", emergency_code="35"),
    WarningKind(Family.WIND, level=3, rank=16, code="02", name="暴風雪警報", emergency_code="32"),
    WarningKind(Family.WIND, level=5, rank=17, code="35", name="暴風特別警報"),
    WarningKind(Family.WIND, level=5, rank=18, code="32", name="暴風雪特別警報"),
    WarningKind(Family.WAVE, level=2, rank=19, code="16", name="波浪注意報"),
    WarningKind(Family.WAVE, level=3, rank=20, code="07", name="波浪警報"),
    WarningKind(Family.WAVE, level=5, rank=21, code="37", name="波浪特別警報"),
    WarningKind(Family.SNOW, level=2, rank=22, code="12", name="大雪注意報"),
    WarningKind(Family.SNOW, level=3, rank=23, code="06", name="大雪警報"),
    WarningKind(Family.SNOW, level=5, rank=24, code="36", name="大雪特別警報"),
    WarningKind(Family.THUNDER, level=2, rank=25, code="14", name="雷注意報"),
    WarningKind(Family.SNOWMELT, level=2, rank=26, code="17", name="融雪注意報"),
    WarningKind(Family.FOG, level=2, rank=27, code="20", name="濃霧注意報"),
    WarningKind(Family.DRYNESS, level=2, rank=28, code="21", name="乾燥注意報"),
    WarningKind(Family.AVALANCHE, level=2, rank=29, code="22", name="なだれ注意報"),
    WarningKind(Family.COLD, level=2, rank=30, code="23", name="低温注意報"),
    WarningKind(Family.FROST, level=2, rank=31, code="24", name="霜注意報"),
    WarningKind(Family.ICE, level=2, rank=32, code="25", name="着氷注意報"),
    WarningKind(Family.WET_SNOW, level=2, rank=33, code="26", name="着雪注意報"),
    WarningKind(Family.MARINE_WIND, level=2, rank=34, code="20", name="海上風警報"),
    WarningKind(Family.MARINE_WIND, level=3, rank=35, code="21", name="海上強風警報"),
    WarningKind(Family.MARINE_WIND, level=4, rank=36, code="22", name="海上暴風警報"),
    WarningKind(Family.MARINE_WIND, level=5, rank=37, code="23", name="海上台風警報"),
    WarningKind(Family.MARINE_FOG, level=2, rank=38, code="11", name="海上濃霧警報"),
)

KINDS = {kind.key: kind for kind in _KINDS}
"""Every kind, by its key."""
BY_NAME = {kind.name: kind.key for kind in _KINDS}
"""The key of each kind, by JMA's name for it."""


def rank(key: str | None) -> int:
    """Return the rank of the kind with this key, or 0 for no warning.

    Within a family, a higher rank is more severe. Unlike the level, it tells 暴風雪警報 from 暴風警報.
    """
    return KINDS[key].rank if key else 0


def level_of(key: str | None) -> int:
    """Return the level of the kind with this key, or 0 for no warning."""
    return KINDS[key].level if key else 0
