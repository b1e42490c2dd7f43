"""Puts a report's places, levels, measures and messages into words, in one language."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from senjo.bulletins.message import NOT_JUDGED
from senjo.conditions import Operator
from senjo.grid.areas import Area, AreaLevel, built_in_areas
from senjo.grid.hierarchy import region_of
from senjo.grid.place_names import prefecture_name
from senjo.grid.seas import area_table_for, is_sea
from senjo.hazards.kinds import BY_NAME, KINDS, level_of
from senjo.language import Language, Translatable, _, counted, verbatim
from senjo.sites.findings import SITE
from senjo.sites.news import Change
from senjo.sites.words import subject_ja
from senjo.times import JST
from senjo_cli.outputs.kept_messages import KeptMessage, ListedPlace
from senjo_cli.outputs.names import hazard_name, measure_name, product_in_japanese
from senjo_cli.outputs.spells import Spell, Track
from senjo_cli.report.subject import Subject
from senjo_cli.report.values import Comparison, Measure

_NAMES_SHOWN = 6
_SIGNS = {Operator.AT_LEAST: "≥", Operator.OVER: ">", Operator.AT_MOST: "≤", Operator.UNDER: "<", None: ""}


@dataclass(frozen=True)
class Wording:
    """The words of one report. JMA's own names stand in Japanese, and are spelled out in English."""

    language: Language
    subject: Subject

    def __call__(self, text: Translatable) -> str:
        """Return a text that `_()` has marked for translation, in the report's language."""
        return text.in_language(self.language)

    @property
    def is_japanese(self) -> bool:
        """Whether the report is in Japanese."""
        return self.language is Language.JAPANESE

    def title(self) -> str:
        """Name what the report is about."""
        if area := self.subject.area:
            return self._with_prefecture(area)
        return self.subject.site_or_group or self(_("All areas and sites"))

    def time(self, time: datetime) -> str:
        """Write a time in JST, without its year: `7/10 03:00`, or `10 Jul 03:00`."""
        local = time.astimezone(JST)
        day = f"{local.month}/{local.day}" if self.is_japanese else f"{local.day} {local:%b}"
        return f"{day} {local:%H:%M}"

    def area(self, code: str) -> str:
        """Name a municipality, a sea area or a subdivision, given its code.

        A subdivision always gets its prefecture too, since its own name may be as vague as 南部 (south). A municipality
        gets its prefecture only in a report on every area.
        """
        areas = area_table_for(code)
        if code in areas[AreaLevel.MUNICIPALITY]:
            town = areas[AreaLevel.MUNICIPALITY][code]
            return self._with_prefecture(town) if self.subject.is_everything else self.own_name(town)
        return self._with_prefecture(areas[AreaLevel.SUBDIVISION][code])

    def own_name(self, area: Area) -> str:
        """Return an area's own name, without its prefecture's. An area with no English name keeps its Japanese."""
        if self.is_japanese or not area.english:
            return area.name
        return area.english

    def place(self, track: Track) -> str:
        """Name a track's area or site."""
        return track.place if track.hazard == SITE else self.area(track.place)

    def places(self, places: Collection[str], hazard: str) -> str:
        """Name the first few of some areas or sites, and count the rest."""
        return self.few([self.place(Track(place, hazard)) for place in sorted(places)[:_NAMES_SHOWN]], len(places))

    def few(self, names: list[str], total: int | None = None) -> str:
        """Join the first few names, and count the rest, as in `A, B, C, D, E, F and 3 others`.

        If `names` has already been cut short, `total` is how many there were in all.
        """
        shown = self.listed(names[:_NAMES_SHOWN])
        if total is None:
            total = len(names)
        more = total - _NAMES_SHOWN
        if more <= 0:
            return shown
        return self(counted("{names} and {n} other", "{names} and {n:,} others", more, names=shown))

    def listed(self, names: list[str]) -> str:
        """Join names with commas."""
        return ("、" if self.is_japanese else ", ").join(names)

    def hazard(self, key: str) -> str:
        """Name a hazard, or a kind of message."""
        return self(hazard_name(key))

    def spell(self, spell: Spell) -> str:
        """Name what was in force: レベル３大雨警報, or `Heavy rain, level 3`."""
        if spell.track.hazard == SITE:
            return self._site_level(spell.level, spell.name)
        if spell.name in BY_NAME:
            return self._warning(spell.name)
        return self.hazard(spell.track.hazard)

    def measure(self, measure: Measure) -> str:
        """Name what is measured."""
        if isinstance(measure, str):
            return self(measure_name(measure))
        return subject_ja(measure) if self.is_japanese else measure.subject

    def sign(self, comparison: Comparison) -> str:
        """Return the sign that goes before a threshold."""
        return _SIGNS[comparison.operator]

    def product(self, key: str) -> str:
        """Name a product, given its key in the cycle reports. In English the key itself serves as the name."""
        return product_in_japanese(key) if self.is_japanese else key

    def message(self, message: KeptMessage) -> str:
        """Name a message: its kind, and its number if it has one."""
        name = hazard_name(message.kind)
        if message.number is not None:
            name = _("{bulletin} no. {number}", bulletin=name, number=message.number)
        if message.is_withdrawal:
            name = _("{bulletin} (withdrawal)", bulletin=name)
        return self(name)

    def news(self, message: KeptMessage) -> str:
        """Say what a message changed in the report's places, as in `A, B: newly named / C: still named`.

        If the message lists none of those places, return its title. In English, a notice that senjo can't judge, or
        can judge again, gets a short phrase instead.
        """
        news = self._news_of_sites(message) + self._news_of_areas(message)
        if news:
            colon = "：" if self.is_japanese else ": "
            return " / ".join(names + colon + change for names, change in news)
        if message.kind == NOT_JUDGED and not self.is_japanese:
            return self(_("Judging has resumed") if message.resolved else _("senjo can't judge"))
        return message.title

    def _news_of_sites(self, message: KeptMessage) -> list[tuple[str, str]]:
        """Group the report's sites by what a message says of them. Return each group's names and its news, as text."""
        names_by_news: dict[str, list[str]] = defaultdict(list)
        for site in message.sites:
            if self.subject.has_site(site.name):
                level = self._site_level(site.level, site.label or "")
                news = self(self._site_news(site.change, level, site.expected_at))
                names_by_news[news].append(site.name)
        return [(self.few(names), news) for news, names in names_by_news.items()]

    def _news_of_areas(self, message: KeptMessage) -> list[tuple[str, str]]:
        """Group the report's areas by what a message says of them. Return each group's names and its news, as text."""
        # A bulletin may list a hundred areas with only a few kinds of news, so they are grouped before they are worded.
        alike: dict[tuple[str | None, int | None, bool, bool], list[ListedPlace]] = defaultdict(list)
        for area in message.areas:
            if self.subject.has_area(area.code):
                alike[area.kind_name, area.level, area.new, area.has_changed].append(area)
        groups = []
        for areas in alike.values():
            first_names = [self.area(area.code) for area in areas[:_NAMES_SHOWN]]
            news = self(self._area_news(areas[0], message))
            groups.append((self.few(first_names, total=len(areas)), news))
        return groups

    def _area_news(self, area: ListedPlace, message: KeptMessage) -> Translatable:
        """Say what a message did in one area."""
        if message.unconfirmed:
            return _("kept in force, unconfirmed")
        if area.kind_name is None:
            if message.is_withdrawal:
                return _("taken back")
            return _("newly named") if area.new else _("still named")
        warning = self._warning(area.kind_name)
        if not area.level:
            return _("{level} lifted", level=warning)
        if area.new:
            return _("{level} issued", level=warning)
        if area.has_changed:
            return _("lowered to {level}", level=warning)
        return _("{level} continues", level=warning)

    def _site_news(self, change: Change, level: str, expected_at: datetime | None) -> Translatable:
        """Say what a message did at one site. `level` is the level in words, as `_site_level` writes it."""
        if expected_at:
            return _("{level} expected at {time}", level=level, time=self.time(expected_at))
        news_by_change = {
            Change.RAISED: _("{level} reached", level=level),
            Change.LOWERED: _("lowered to {level}", level=level),
            Change.RELEASED: _("its level was released"),
            Change.WITHDRAWN: _("taken back"),
            Change.NOT_JUDGED: _("senjo can't judge"),
            Change.JUDGED_AGAIN: _("Judging has resumed"),
        }
        return news_by_change.get(change, verbatim(change))

    def _site_level(self, level: int, label: str) -> str:
        """Name a site's level, with the user's own word for it."""
        return self(_("Level {level} {label}", level=level, label=label))

    def _warning(self, name: str) -> str:
        """Name one of JMA's warnings, given its Japanese name."""
        if self.is_japanese:
            return name
        key = BY_NAME[name]
        return f"{self.hazard(KINDS[key].family)}, level {level_of(key)}"

    def _with_prefecture(self, area: Area) -> str:
        """Name an area so that it is not taken for another: 福島県伊達市, or `Date City (Fukushima)`."""
        if self.is_japanese:
            prefecture = prefecture_name(area)
            return prefecture + area.name.removeprefix(prefecture)
        if is_sea(area.code) or area.code == region_of(area):
            return self.own_name(area)
        region = built_in_areas()[AreaLevel.REGION][region_of(area)]
        return f"{self.own_name(area)} ({self.own_name(region)})"
