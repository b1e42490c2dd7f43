"""Reads a cell in JMA's wording as the ways to meet a warning, with conditions as a criteria file would write them."""

import re
from dataclasses import dataclass, field, replace
from itertools import combinations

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
    is_mere_list: bool = False
    """Whether two of its conditions have no で or かつ between them, but only 、, a space or a line break."""


def read_ways(text: str, kind: WarningKind, row_element: str) -> list[Way]:
    """Return the ways to meet a kind of warning that a compact cell gives.

    `row_element` is the element in the row's name, as in 暴風(平均風速), to which a bare figure then refers.
    """
    if row_element and row_element not in ELEMENT_WORDS:
        raise BadInputError(
            _("its row's {row_element} is not understood", row_element=row_element),
            _("Mend the brackets in the row's name"),
        )
    reader = _CellReader(kind, ELEMENT_WORDS.get(row_element) or _OWN_ELEMENT.get(kind.family))
    for phrase, found in phrases_of(text):
        reader.take(phrase, found)
    ways = reader.finish()
    _require_one_meaning(ways, kind)
    for way in ways:
        if kind.name in _WITH_SNOW:
            way.when.append(_SOME_SNOW)
        if way.scope.season:
            way.ours.insert(0, f"{way.scope.season}の月")
    return ways


class _CellReader:
    """Takes a cell's phrases from left to right. Each terrain, season, ① or 又は starts a new way."""

    def __init__(self, kind: WarningKind, default_element: str | None) -> None:
        """`default_element`, such as `wind`, is what a figure measures until the cell names an element."""
        self._kind = kind
        self._default_element = default_element
        self._last_element: str | None = None
        self._scope = Scope()
        self._scope_of_list = Scope()
        self._ways: list[Way] = []
        self._open_way: Way | None = None
        self._follows_and = False
        # Whether the last season was written before its terrain, as in 冬期:平地:.
        self._is_season_first = False
        # The phrases, such as 海上, that still wait for their conditions.
        self._waiting: dict[Phrase, str] = {}

    def take(self, phrase: Phrase, found: re.Match[str]) -> None:
        """Take the next phrase."""
        match phrase:
            case Phrase.ITEM | Phrase.OR | Phrase.TERRAIN | Phrase.SEASON | Phrase.MONTHS:
                self._start_another_way(phrase, found)
            case Phrase.AND:
                self._follows_and = True
            case Phrase.COMPARISON:
                self._add_comparison(found)
            case Phrase.RANGE:
                element = ELEMENT_WORDS[found["element"]]
                way = self._add(f"{element} >= {found['figure']} {_unit(found)}")
                way.when.append(f"{element} <= {found['upper']} {_unit(found)}")
            case Phrase.BELOW_NORMAL:
                way = self._add_lasting(f"coldest_anomaly <= -{found['figure']} °C", found)
                if found["upper"]:
                    way.ours.append(f"{found['figure']}～{found['upper']}℃は{found['figure']}℃")
            case Phrase.DAMAGE:
                self._add(FLAG_WORDS[found["cause"]])
            case Phrase.UNDER_KIND:
                self._add(found["kind"])
                # の条件下 itself says that what follows must hold too.
                self._follows_and = True
            case Phrase.WITH_SNOW if self._kind.name not in _WITH_SNOW:
                raise BadInputError(
                    _("{name} has no 雪を伴う", name=self._kind.name), _("Move it to the row of 暴風雪 or 風雪")
                )

    def finish(self) -> list[Way]:
        """Return the ways, once the last phrase is taken."""
        if self._waiting:
            raise _has_no_criterion(next(iter(self._waiting.values())))
        if not self._ways:
            raise BadInputError(_("it gives no threshold"), _("Write one, or a dash for no criterion"))
        return self._ways

    def _start_another_way(self, phrase: Phrase, found: re.Match[str]) -> None:
        """End the way that is being read, and note where and when the next applies."""
        if phrase in self._waiting:
            raise _has_no_criterion(self._waiting[phrase])
        if self._open_way and self._follows_and:
            remedy = _("Write each alternative whole, with its terrain or season first")
            raise BadInputError(
                _("it is not clear whether what stands before {words} must hold too", words=found[0]), remedy
            )
        self._waiting[phrase] = found[0]
        if phrase is Phrase.OR and self._open_way:
            self._open_way.is_beside_or = True
        self._open_way = None

        if phrase is Phrase.ITEM:
            # What stands before ① is for the whole list. What stands after it is for that item alone.
            if found[0] == "①":
                self._scope_of_list = self._scope
            self._scope = replace(self._scope_of_list, item=found[0])
        elif phrase is Phrase.TERRAIN:
            self._scope = replace(self._scope, terrain=TERRAINS[found[0]])
        elif phrase is not Phrase.OR:
            self._start_season(phrase, found)

    def _start_season(self, phrase: Phrase, found: re.Match[str]) -> None:
        """Note the months of what follows."""
        follows_its_terrain = Phrase.TERRAIN in self._waiting
        if self._scope.terrain and not follows_its_terrain and not self._is_season_first:
            # In 平地 夏期 … 冬期 …, the winter may be the plain's or everywhere's.
            raise BadInputError(
                _("{words} may or may not be for the terrain before it", words=found[0]), _("Put each season first")
            )
        terrain = self._scope.terrain if follows_its_terrain else None
        if phrase is Phrase.MONTHS:
            self._scope = Scope(terrain, _months(found), item=self._scope.item)
        else:
            season = _season(found)
            self._scope = Scope(terrain, SEASONS[season], season, self._scope.item)
        self._is_season_first = not follows_its_terrain

    def _add_comparison(self, found: re.Match[str]) -> None:
        """Add a condition such as 最低気温が-8℃以下, whose element and 以下 may go without saying."""
        element = self._element_of(found)
        self._last_element = element
        operator = OPERATOR_WORDS.get(found["operator"]) or self._unwritten_operator(element, found[0])
        if element == "daily_min_temperature" and not found["lasting"] and not operator.is_floor:
            # The day's lowest is under a threshold as soon as any reading is.
            element = "temperature"
        self._add_lasting(f"{element} {operator} {found['figure']} {_unit(found)}", found)

    def _element_of(self, found: re.Match[str]) -> str:
        """Return what a figure measures: the element before it, or else the last one named, or else its row's."""
        element = ELEMENT_WORDS.get(found["element"]) or self._last_element or self._default_element
        if element is None:
            remedy = _("Put its element before it, as in 12時間降雪の深さ15cm or 最小湿度30%")
            raise BadInputError(_("it does not say what {words} measures", words=found[0]), remedy)
        return element

    def _unwritten_operator(self, element: str, written: str) -> Operator:
        """Return the 以上 or 以下 that JMA leaves out of this kind's criteria."""
        operator, elements = _UNWRITTEN.get(self._kind.family, (None, ()))
        if operator is None or element not in elements:
            remedy = _("Check that it is in the right row, and add one of them")
            raise BadInputError(
                _("in a row of {name}, {written} needs 以上 or 以下", name=self._kind.name, written=written), remedy
            )
        return operator

    def _add_lasting(self, condition: str, found: re.Match[str]) -> Way:
        """Add a condition, with the days that a closing の日が数日続く or the like asks of it."""
        if not found["lasting"]:
            return self._add(condition)
        if found["days"] and found["days"].isdecimal():
            return self._add(f"{condition} for {found['days']} days")
        word, days = ("数日", _DAYS_OF_A_FEW) if found["days"] else ("継続", _DAYS_OF_A_RUN)
        way = self._add(f"{condition} for {days} days")
        way.ours.append(f"{word}は{days}日")
        return way

    def _add(self, condition: str) -> Way:
        """Add a condition to the way that is being read, or to a new one, and return that way."""
        if self._open_way is None:
            self._open_way = Way(self._scope, is_beside_or=Phrase.OR in self._waiting)
            self._ways.append(self._open_way)
            self._waiting = {}
        elif not self._follows_and:
            self._open_way.is_mere_list = True
        self._follows_and = False
        self._open_way.when.append(condition)
        return self._open_way


def _require_one_meaning(ways: list[Way], kind: WarningKind) -> None:
    """Refuse a cell that could be read in two ways, or that gives two figures for one thing."""
    for way in ways:
        if way.is_beside_or and len(way.when) > 1:
            raise BadInputError(
                _("it is not clear how far 又は reaches"), _("Write each alternative whole, after ① and ②")
            )
        if len(set(_asks(way))) < len(way.when):
            raise BadInputError(_("it gives one element twice"), _("Put 陸上, 海上, 平地 or 山沿い before each figure"))
        # JMA lists the two humidities of dryness, which must both hold. Elsewhere a list may be of alternatives.
        if way.is_mere_list and kind.family is not Family.DRYNESS:
            remedy = _("Put かつ between those that must all hold, and ① and ② before alternatives")
            raise BadInputError(_("it does not say whether all its conditions must hold, or any one"), remedy)
    for one, other in combinations(ways, 2):
        if _asks(one) == _asks(other) and _overlap(one.scope, other.scope):
            remedy = _("Put 陸上, 海上, 平地 or 山沿い before each figure, and give each of them once")
            raise BadInputError(_("it gives two criteria for the same terrain"), remedy)


def _asks(way: Way) -> list[tuple[str, bool, bool]]:
    """List what a way's conditions ask, without their figures: the element, from which side, and whether for days."""
    return [(subject_of(condition), ">" in condition, condition.endswith("days")) for condition in way.when]


def _overlap(one: Scope, other: Scope) -> bool:
    """Say whether two ways apply on some terrain in some month alike, without being numbered as alternatives."""
    share_terrain = bool(set(terrains_of(one.terrain)) & set(terrains_of(other.terrain)))
    share_months = not one.months or not other.months or bool(set(one.months) & set(other.months))
    return share_terrain and share_months and one.item == other.item


def _unit(found: re.Match[str]) -> str:
    """Return a figure's unit as a criteria file writes it."""
    return _UNITS.get(found["unit"], found["unit"])


def _season(found: re.Match[str]) -> str:
    """Return the name in `SEASONS` of a season, however it was spelled."""
    if found["half"]:
        return f"{found['half']}期"
    return found["one"] or "早霜、晩霜期"


def _months(found: re.Match[str]) -> tuple[int, ...]:
    """Return the months of a phrase such as 11月～3月, which may run over the new year."""
    first = int(found["first"])
    last = int(found["last"])
    if not (1 <= first <= 12 and 1 <= last <= 12):
        raise BadInputError(_("{words} are not months", words=found[0]), _("Write them as 11月～3月"))
    if first <= last:
        return tuple(range(first, last + 1))
    return (*range(first, 13), *range(1, last + 1))


def _has_no_criterion(words: str) -> BadInputError:
    """Make the error for 海上, ② or the like with nothing after it."""
    return BadInputError(
        _("{words} has no criterion after it", words=words), _("Write its criterion after it, or leave it out")
    )
