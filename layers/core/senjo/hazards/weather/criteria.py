"""A region's criteria, as its TOML file or its sheet gives them. `senjo.inputs` reads and checks those."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator

from senjo.conditions import Condition
from senjo.grid.areas import with_cities_split
from senjo.hazards.causes import RuleCause, SpotId, Terrain
from senjo.hazards.kinds import KINDS, Family
from senjo.record import Record

NATIONWIDE = "nationwide"

AreaCodes = Annotated[tuple[str, ...], AfterValidator(with_cities_split)]
RuleTerrain = Literal["land", "plain", "mountain", "sea"]


def terrains_of(terrain: RuleTerrain | None) -> tuple[Terrain, ...]:
    """Return the terrains on which a rule applies. `land` is plain and mountain, and a rule with none is for all."""
    if terrain is None:
        return ("plain", "mountain", "sea")
    if terrain == "land":
        return ("plain", "mountain")
    return (terrain,)


def names_a_kind(condition: Condition) -> bool:
    """Say whether a condition is that another kind of warning is met, as 着雪注意報 needs 大雪注意報.

    Its subject is then that warning's code, and not an element such as `wind`.
    """
    return condition.subject in KINDS


class Rule(Record):
    """One way to meet a kind: all its conditions must hold at one spot and time."""

    kind: str
    """The key of the kind that it gives."""
    when: tuple[Condition, ...]
    source: str
    """Where the rule is published."""
    areas: AreaCodes = ()
    """The codes of the areas that it is for. With none, it is for all that its file covers."""
    terrain: RuleTerrain | None = None
    """The terrain that it is for. `land` is both plain and mountain, and None is any."""
    station: str | None = None
    """At this AMeDAS station, it replaces the kind's other rules."""
    within_h: float | None = None
    """How many hours ahead it looks. None takes the setting `warnings.weather_lead_min`."""
    months: tuple[int, ...] = ()
    """The months in which it applies, 1 to 12, in JST. With none, it applies all year."""
    ours: str = ""
    """A note on what in the rule is its writer's own reading of the source."""

    @property
    def family(self) -> Family:
        """The family of the warning that this rule gives, such as the wind's for 暴風警報."""
        return KINDS[self.kind].family

    def cause_at(self, spot: SpotId) -> RuleCause:
        """Return the cause under which a warning remembers that this rule was met at a spot.

        It has the spot, the kind, and what each condition is about, such as `wind`, but no thresholds, so that the
        warning still finds its rule after one is changed.
        """
        return RuleCause(spot, self.kind, tuple(condition.subject for condition in self.when))


class Strength(Record):
    """A typhoon is of emergency strength at or under this pressure, or at or over this wind."""

    pressure_hpa: float
    wind_ms: float
    source: str
    areas: AreaCodes = ()


class Criteria(Record):
    """The criteria of one region, or the nationwide ones."""

    format: Literal[1] = 1
    region: str
    source: str
    notes: tuple[str, ...] = ()
    record_rain_mm: float | None = None
    typhoon_upgrades: tuple[Family, ...] | None = None
    """The families whose warnings such a typhoon makes emergency warnings. None takes the nationwide ones."""
    typhoon_strengths: tuple[Strength, ...] = ()
    """The last one that holds a municipality applies, and a region's come after the nationwide ones."""
    rules: tuple[Rule, ...] = ()

    def over(self, built_in: Self | None) -> Self:
        """Return these uploaded criteria, with whatever they leave out taken from the built-in ones.

        An empty list of `rules` or `typhoon_strengths` counts as left out. An empty `typhoon_upgrades` does not: it
        says that a typhoon turns no warning into an emergency warning.
        """
        if built_in is None:
            return self
        upgrades = built_in.typhoon_upgrades if self.typhoon_upgrades is None else self.typhoon_upgrades
        filled = {
            "record_rain_mm": self.record_rain_mm or built_in.record_rain_mm,
            "typhoon_upgrades": upgrades,
            "typhoon_strengths": self.typhoon_strengths or built_in.typhoon_strengths,
            "rules": self.rules or built_in.rules,
        }
        return self.model_copy(update=filled)
