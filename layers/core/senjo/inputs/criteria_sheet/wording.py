"""Reads a cell in JMA's wording as the ways to meet a warning, with conditions as a criteria file would write them."""

import re
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

from senjo.conditions import OPERATOR_WORDS, Operator, subject_of
from senjo.errors import BadInputError
from senjo.hazards.kinds import Family, WarningKind
from senjo.hazards.weather.criteria import RuleTerrain, terrains_of
from senjo.inputs.criteria_sheet.phrases import ELEMENT_WORDS, FLAG_WORDS, SEASONS, TERRAINS, Phrase, phrases_of
from senjo.language import _

# JMA leaves 以上 or 以下 out for these warnings' own elements, as Kanagawa's 気象警報・注意報発表基準等 says.
_UNWRITTEN = {
    Family.WIND: (Operator.AT_LEAST, ("wind",)),
    Family.WAVE: (Operator.AT_LEAST, ("wave",)),
    Family.SURGE: (Operator.AT_LEAST, ("tide", "water_level")),
    Family.SNOW: (Operator.AT_LEAST, ("snowfall", "snowfall_6h", "snowfall_12h", "snowfall_24h", "snow_depth")),
    Family.DRYNESS: (Operator.AT_MOST, ("humidity", "effective_humidity")),
    Family.FOG: (Operator.AT_MOST, ("visibility",)),
    Family.FROST: (Operator.AT_MOST, ("temperature", "daily_min_temperature")),
}
# What a bare figure measures in these warnings' rows.
_OWN_ELEMENT = {Family.WIND: "wind", Family.WAVE: "wave", Family.SURGE: "tide", Family.FOG: "visibility"}
_WITH_SNOW = ("風雪注意報", "暴風雪警報", "暴風雪特別警報")
_SOME_SNOW = "snowfall > 0 cm"
_UNITS = {"°c": "°C", "度": "°C"}
_DAYS_OF_A_FEW = 3
_DAYS_OF_A_RUN = 2


@dataclass(frozen=True)
class Scope:
    """Where and when the conditions that follow apply."""

    terrain: RuleTerrain | None = None
    months: tuple[int, ...] = ()
    season: str = ""
    """The season's name, if its months are ours."""
    item: str = ""
    """① or the like."""


@dataclass
class Way:
    """One way to meet a warning, which becomes one rule."""

    scope: Scope
    when: list[str] = field(default_factory=list)
    """Its conditions, such as `wind >= 18 m/s`."""
    ours: list[str] = field(default_factory=list)
    """What in it is our reading of words that give no figure."""
    is_beside_or: bool = False
    lacks_conjunction: bool = False
    """Whether two of its conditions have no で or かつ between them, but only 、, a space or a line break."""


def read_ways(text: str, kind: WarningKind, row_element: str) -> list[Way]:
    """Read a cell as the alternative ways to meet a kind of warning: `陸上18m/s、海上20m/s` gives two.

    `text` is the cell as `compact` gives it. `row_element` is the element in the row's name, as in 暴風(平均風速), to
    which a bare figure then refers.
    """
    if row_element and row_element not in ELEMENT_WORDS:
        raise BadInputError(
            _("its row's {row_element} is not understood", row_element=row_element),
            _("Mend the brackets in the row's name"),
        )
    default_element = ELEMENT_WORDS.get(row_element) or _OWN_ELEMENT.get(kind.family)
    reader = _CellReader(kind, default_element)
    for phrase, found in phrases_of(text):
        reader.take(phrase, found)
    ways = reader.finish()
    _require_one_meaning(ways, kind)
    for way in ways:
        if kind.name in _WITH_SNOW:
            way.when.append(_SOME_SNOW)
        if way.scope.season:
            # JMA gives no months for a season, so the rule notes that they are senjo's choice.
            way.ours.insert(0, f"{way.scope.season}の月")
    return ways


class _CellReader:
    """Takes a cell's phrases from left to right. Each terrain, season, ① or 又は starts a new way."""

    def __init__(self, kind: WarningKind, default_element: str | None) -> None:
        """Start a cell. `default_element`, such as `wind`, is what a figure measures until the cell names one.

        A way is one alternative in the cell: conditions that must all hold. Its scope is where and when it applies.
        """
        self._kind = kind
        self._default_element = default_element
        self._last_element: str | None = None
        self._scope = Scope()
        # The scope as it stood before ①. Each numbered item starts from it.
        self._scope_of_list = Scope()
        self._ways: list[Way] = []
        # The way that the next condition joins, or None if that condition starts a new way.
        self._open_way: Way | None = None
        # Whether a word for "and", such as かつ, has come since the last condition.
        self._follows_and = False
        # Whether the last season was written before its terrain, as in 冬期:平地:.
        self._is_season_first = False
        # The phrases, such as 海上, that still wait for their conditions.
        self._waiting: dict[Phrase, str] = {}

    def take(self, phrase: Phrase, found: re.Match[str]) -> None:
        """Take in the next phrase. `phrase` is its sort, and `found` is its pattern's match, with its words."""
        match phrase:
            case Phrase.ITEM | Phrase.OR | Phrase.TERRAIN | Phrase.SEASON | Phrase.MONTHS:
                self._start_another_way(phrase, found)
            case Phrase.AND:
                self._follows_and = True
            case Phrase.COMPARISON:
                self._add_comparison(found)
            case Phrase.RANGE:
                self._add_range(found)
            case Phrase.BELOW_NORMAL:
                self._add_below_normal(found)
            case Phrase.DAMAGE:
                self._add(FLAG_WORDS[found["cause"]])
            case Phrase.UNDER_KIND:
                self._add(found["kind"])
                # の条件下 itself says that what follows must hold too.
                self._follows_and = True
            case Phrase.WITH_SNOW if self._kind.name not in _WITH_SNOW:
                # Where 雪を伴う does belong, `read_ways` adds the snow, whether or not it is written.
                raise BadInputError(
                    _("{name} has no 雪を伴う", name=self._kind.name), _("Move it to the row of 暴風雪 or 風雪")
                )

    def finish(self) -> list[Way]:
        """Return the cell's ways to meet the warning. Refuse a cell that has none, or that ends in 海上 or the like."""
        if self._waiting:
            first_waiting = next(iter(self._waiting.values()))
            raise _nothing_after_error(first_waiting)
        if not self._ways:
            raise BadInputError(_("it gives no threshold"), _("Write one, or a dash for no criterion"))
        return self._ways

    def _start_another_way(self, phrase: Phrase, found: re.Match[str]) -> None:
        """Take in a terrain, a season, ① or 又は, each of which ends one way to meet the warning and starts another."""
        words = found[0]
        # In 陸上 海上 20m/s, a second terrain comes while the first still waits for its condition.
        if phrase in self._waiting:
            raise _nothing_after_error(self._waiting[phrase])
        if self._open_way and self._follows_and:  # As in 20m/s かつ 海上 25m/s.
            remedy = _("Write each alternative whole, with its terrain or season first")
            raise BadInputError(
                _("it is not clear whether what stands before {words} must hold too", words=words), remedy
            )
        self._waiting[phrase] = words
        if phrase is Phrase.OR and self._open_way:
            self._open_way.is_beside_or = True
        self._open_way = None
        self._change_scope(phrase, found)

    def _change_scope(self, phrase: Phrase, found: re.Match[str]) -> None:
        """Note the numbered item, the terrain or the season that the next conditions are for. 又は changes none."""
        words = found[0]
        if phrase is Phrase.ITEM:
            # What stands before ① is for the whole list. What stands after it is for that item alone.
            if words == "①":
                self._scope_of_list = self._scope
            self._scope = replace(self._scope_of_list, item=words)
        elif phrase is Phrase.TERRAIN:
            self._scope = replace(self._scope, terrain=TERRAINS[words])
        elif phrase in (Phrase.SEASON, Phrase.MONTHS):
            self._start_season(phrase, found)

    def _start_season(self, phrase: Phrase, found: re.Match[str]) -> None:
        """Limit the conditions that follow to a season, such as 冬期, or to some months, such as 11月～3月.

        A terrain just before it, as in 平地 冬期, still applies. Any earlier terrain ends here.
        """
        follows_its_terrain = Phrase.TERRAIN in self._waiting
        has_earlier_terrain = bool(self._scope.terrain) and not follows_its_terrain
        if has_earlier_terrain and not self._is_season_first:
            # In 平地 夏期 … 冬期 …, the winter may be the plain's or everywhere's. 夏期 平地 … 冬期 … is clear.
            raise BadInputError(
                _("{words} may or may not be for the terrain before it", words=found[0]), _("Put each season first")
            )
        terrain = self._scope.terrain if follows_its_terrain else None
        if phrase is Phrase.MONTHS:
            self._scope = Scope(terrain, months=_months(found), item=self._scope.item)
        else:
            season = _season(found)
            self._scope = Scope(terrain, months=SEASONS[season], season=season, item=self._scope.item)
        self._is_season_first = not follows_its_terrain

    def _add_comparison(self, found: re.Match[str]) -> None:
        """Add a condition such as 最低気温が-8℃以下. The cell may leave out the element, and the 以上 or 以下."""
        element = self._element_of(found)
        self._last_element = element
        operator = OPERATOR_WORDS.get(found["operator"])
        if operator is None:
            operator = self._unwritten_operator(element, written=found[0])
        is_met_by_low_values = not operator.is_floor
        lasts_for_days = bool(found["lasting"])
        if element == "daily_min_temperature" and is_met_by_low_values and not lasts_for_days:
            # The day's lowest is under a threshold as soon as any reading is.
            element = "temperature"
        self._add_with_days(f"{element} {operator} {found['figure']} {_unit(found)}", found)

    def _add_range(self, found: re.Match[str]) -> None:
        """Add a range such as 気温-2℃～2℃ as two conditions, both of which must hold."""
        element = ELEMENT_WORDS[found["element"]]
        way = self._add(f"{element} >= {found['figure']} {_unit(found)}")
        way.when.append(f"{element} <= {found['upper']} {_unit(found)}")

    def _add_below_normal(self, found: re.Match[str]) -> None:
        """Add a condition on how far the temperature is below its normal, such as 平年より4℃以上低い.

        If the cell gives a range, such as 4～5℃, senjo uses its first figure, and notes that choice in `ours`.
        """
        way = self._add_with_days(f"coldest_anomaly <= -{found['figure']} °C", found)
        if found["upper"]:
            way.ours.append(f"{found['figure']}～{found['upper']}℃は{found['figure']}℃")

    def _element_of(self, found: re.Match[str]) -> str:
        """Return what a figure measures: the element before it, or else the last one named, or else its row's."""
        element = ELEMENT_WORDS.get(found["element"]) or self._last_element or self._default_element
        if element is None:
            remedy = _("Put its element before it, as in 12時間降雪の深さ15cm or 最小湿度30%")
            raise BadInputError(_("it does not say what {words} measures", words=found[0]), remedy)
        return element

    def _unwritten_operator(self, element: str, written: str) -> Operator:
        """Return the operator for a figure that has no 以上 or 以下: in a wind warning, `20m/s` means `>=`.

        JMA leaves those words out only for a warning's own elements, so any other is refused. The error quotes
        `written`.
        """
        if self._kind.family in _UNWRITTEN:
            operator, elements = _UNWRITTEN[self._kind.family]
            if element in elements:
                return operator
        remedy = _("Check that it is in the right row, and add one of them")
        raise BadInputError(
            _("in a row of {name}, {written} needs 以上 or 以下", name=self._kind.name, written=written), remedy
        )

    def _add_with_days(self, condition: str, found: re.Match[str]) -> Way:
        """Add a condition as `_add` does, with the days that it must last, if any: の日が3日続く gives `for 3 days`.

        If the phrase gives no number of days, as with 数日 or a bare 継続, senjo chooses one and notes that in `ours`.
        """
        if not found["lasting"]:
            return self._add(condition)
        if found["days"] and found["days"].isdecimal():
            return self._add(f"{condition} for {found['days']} days")
        if found["days"]:
            word, days = "数日", _DAYS_OF_A_FEW
        else:
            word, days = "継続", _DAYS_OF_A_RUN
        way = self._add(f"{condition} for {days} days")
        way.ours.append(f"{word}は{days}日")
        return way

    def _add(self, condition: str) -> Way:
        """Add a condition, such as `wind >= 20 m/s`, to the way that is being read, or to a new one. Return that way.

        A way is one alternative in the cell: conditions that must all hold for the warning to be met.
        """
        if self._open_way is None:
            self._open_way = Way(self._scope, is_beside_or=Phrase.OR in self._waiting)
            self._ways.append(self._open_way)
            self._waiting = {}  # Any 海上, ① or the like now has its condition.
        elif not self._follows_and:
            self._open_way.lacks_conjunction = True
        self._follows_and = False
        self._open_way.when.append(condition)
        return self._open_way


def _require_one_meaning(ways: list[Way], kind: WarningKind) -> None:
    """Refuse a cell that has two possible meanings, or that gives two figures for one thing.

    `ways` are the cell's alternatives, and each one's `when` has the conditions that must all hold.
    """
    for way in ways:
        # `A かつ B 又は C` could mean (A and B) or C, or else A and (B or C).
        if way.is_beside_or and len(way.when) > 1:
            raise BadInputError(
                _("it is not clear how far 又は reaches"), _("Write each alternative whole, after ① and ②")
            )
        distinct_conditions = set(_without_figures(way))
        if len(distinct_conditions) < len(way.when):
            raise BadInputError(_("it gives one element twice"), _("Put 陸上, 海上, 平地 or 山沿い before each figure"))
        # JMA lists the two humidities of dryness, which must both hold. Elsewhere a list may be of alternatives.
        if way.lacks_conjunction and kind.family is not Family.DRYNESS:
            remedy = _("Put かつ between those that must all hold, and ① and ② before alternatives")
            raise BadInputError(_("it does not say whether all its conditions must hold, or any one"), remedy)
    for one, other in combinations(ways, 2):
        if _without_figures(one) == _without_figures(other) and _scopes_clash(one.scope, other.scope):
            remedy = _("Put 陸上, 海上, 平地 or 山沿い before each figure, and give each of them once")
            raise BadInputError(_("it gives two criteria for the same terrain"), remedy)


class _ConditionWithoutFigure(NamedTuple):
    """What a condition asks, apart from its threshold."""

    subject: str
    is_met_by_high_values: bool
    lasts_for_days: bool


def _without_figures(way: Way) -> list[_ConditionWithoutFigure]:
    """Describe a way's conditions without their figures, so that `wind >= 18 m/s` and `wind >= 20 m/s` are equal."""
    return [
        _ConditionWithoutFigure(
            subject=subject_of(condition),
            is_met_by_high_values=">" in condition,
            lasts_for_days=condition.endswith("days"),
        )
        for condition in way.when
    ]


def _scopes_clash(one: Scope, other: Scope) -> bool:
    """Say whether two scopes share both a terrain and a month. Different items, such as ① and ②, never clash."""
    share_terrain = bool(set(terrains_of(one.terrain)) & set(terrains_of(other.terrain)))
    either_is_all_year = not one.months or not other.months
    share_months = either_is_all_year or bool(set(one.months) & set(other.months))
    return share_terrain and share_months and one.item == other.item


def _unit(found: re.Match[str]) -> str:
    """Return a figure's unit as a criteria file writes it."""
    return _UNITS.get(found["unit"], found["unit"])


def _season(found: re.Match[str]) -> str:
    """Return the name under which `SEASONS` has a matched season: both 冬季 and 冬期 give 冬期."""
    if found["summer_or_winter"]:
        return f"{found['summer_or_winter']}期"
    if found["one_frost_season"]:
        return found["one_frost_season"]
    return "早霜、晩霜期"  # The only other match is the two frost seasons together.


def _months(found: re.Match[str]) -> tuple[int, ...]:
    """Return the months of a phrase such as 11月～3月, which may run over the new year."""
    first = int(found["first"])
    last = int(found["last"])
    if not (1 <= first <= 12 and 1 <= last <= 12):
        raise BadInputError(_("{words} are not months", words=found[0]), _("Write them as 11月～3月"))
    if first <= last:
        return tuple(range(first, last + 1))
    return (*range(first, 13), *range(1, last + 1))


def _nothing_after_error(words: str) -> BadInputError:
    """Make the error for 海上, ② or the like with nothing after it."""
    return BadInputError(
        _("{words} has no criterion after it", words=words), _("Write its criterion after it, or leave it out")
    )
