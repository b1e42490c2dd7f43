"""The book: every site with the rules that apply to it, and what still waits for another file."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from enum import StrEnum
from functools import cached_property
from typing import Literal

from senjo.record import Record
from senjo.sites.elements import Element, Source
from senjo.sites.places import Site, name_key
from senjo.sites.rules import Rule, RuleRow


class Lack(StrEnum):
    """What something in the book waits for."""

    SITE = "site"
    """Rules name a site or a group that no file of places has."""
    RULES = "rules"
    """No rule names a site or its group."""
    READINGS = "readings"
    """A site lists an own gauge that no table has given yet."""
    SHAPE = "shape"
    """A rule needs JMA's grids, and its site has no shape."""
    GAUGES = "gauges"
    """A rule needs gauges, and its site lists none."""


class Waiting(Record):
    """Something that is kept, and can't be judged in full until another file comes."""

    name: str
    """The site, or the name that the rules give."""
    lacks: Lack
    gauges: tuple[str, ...] = ()
    """For `Lack.READINGS`, the gauges that have not come."""


class Book(Record):
    """All that one scope's files of places and rules say. `Book()` is that of a feed without sites."""

    format: Literal[1] = 1
    sites: dict[str, Site] = {}
    """Every site by name, in order of name, even one with no rule to judge."""
    rules: tuple[Rule, ...] = ()
    """Each rule once, however many sites share it. `rules_of` gives a site's."""
    rule_positions: dict[str, tuple[int, ...]] = {}
    """By site, where its rules are in `rules`. A site with no rule to judge is left out."""
    waiting: tuple[Waiting, ...] = ()
    digest: str = ""
    """It changes whenever anything above does."""

    def rules_of(self, site: str) -> tuple[Rule, ...]:
        """Return the rules that a site is judged by, its group's among them, from the lowest level to the highest."""
        return tuple(self.rules[position] for position in self.rule_positions.get(site, ()))

    @cached_property
    def judged_sites(self) -> tuple[Site, ...]:
        """The sites that have a rule to judge, in order of name."""
        return tuple(self.sites[name] for name in self.rule_positions)

    @cached_property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """The names of each group's sites."""
        members = defaultdict(list)
        for site in self.sites.values():
            if site.group:
                members[site.group].append(site.name)
        return {group: tuple(names) for group, names in members.items()}

    @cached_property
    def cells(self) -> tuple[int, ...]:
        """The 1 km cells that any rule reads, each once and ascending."""
        return tuple(sorted({cell for site in self.sites_on(Source.GRID) for cell in site.cells}))

    @cached_property
    def stations(self) -> tuple[str, ...]:
        """The AMeDAS stations that any rule reads, each once and in order."""
        return tuple(sorted({station for site in self.sites_on(Source.GAUGE) for station in site.stations}))

    @cached_property
    def own_gauges(self) -> tuple[str, ...]:
        """The user's own gauges that any rule reads, each once and in order."""
        return tuple(sorted({gauge for site in self.sites_on(Source.GAUGE) for gauge in site.own_gauges}))

    @property
    def gauges(self) -> tuple[str, ...]:
        """The stations, and then the own gauges, that any rule reads."""
        return self.stations + self.own_gauges

    def sites_on(self, source: Source) -> list[Site]:
        """Return the sites that have a rule on this source, in order of name."""
        return [site for site in self.judged_sites if any(rule.source is source for rule in self.rules_of(site.name))]

    def elements(self, source: Source) -> frozenset[Element]:
        """Return the elements that any rule reads from this source, in its `when`, its break or its release."""
        return frozenset(element for rule in self.rules if rule.source is source for element in rule.elements)


def make_book(sites: Iterable[Site], rows: Iterable[RuleRow], gauges_come: Collection[str] | None = None) -> Book:
    """Make the book: give each site the rules that name it or its group, and list what can't be judged yet.

    `rows` are the lines of the tables of rules. `gauges_come` names the user's own gauges that have ever had a reading.
    With None, all are taken to have had one.
    """
    by_name = {site.name: site for site in _with_one_spelling_of_each_group(sites)}
    rows_by_name = defaultdict(list)
    for row in rows:
        rows_by_name[name_key(row.site)].append(row)

    waiting = _waiting_for_a_site(rows_by_name, by_name.values())
    # The book holds each rule once, however many sites share it. This has each one's position in `Book.rules`.
    positions: dict[Rule, int] = {}
    rule_positions = {}
    for site in by_name.values():
        its_rows = rows_by_name[name_key(site.name)] + rows_by_name[name_key(site.group)]
        rules, its_waiting = _rules_and_waiting(site, its_rows, gauges_come)
        waiting += its_waiting
        if rules:
            # `setdefault` returns the rule's position, having first added the rule if it is new.
            rule_positions[site.name] = tuple(positions.setdefault(rule, len(positions)) for rule in rules)

    book = Book(sites=by_name, rules=tuple(positions), rule_positions=rule_positions, waiting=tuple(waiting))
    if not by_name and not waiting:
        # The book of a feed without sites equals `Book()`, whose digest is empty.
        return book
    digest = hashlib.sha256(book.model_dump_json().encode()).hexdigest()[:16]
    return book.model_copy(update={"digest": digest})


def _waiting_for_a_site(rows_by_name: Mapping[str, list[RuleRow]], sites: Iterable[Site]) -> list[Waiting]:
    """List the names that rules give, but that no site or group has. `rows_by_name` has the rows by `name_key`."""
    known_names = set()
    for site in sites:
        known_names.add(name_key(site.name))
        known_names.add(name_key(site.group))
    waiting = []
    for name in sorted(rows_by_name.keys() - known_names):
        # The rows may spell the name in several ways, and the first one's spelling is shown.
        first_row = rows_by_name[name][0]
        waiting.append(Waiting(name=first_row.site, lacks=Lack.SITE))
    return waiting


def _with_one_spelling_of_each_group(sites: Iterable[Site]) -> list[Site]:
    """Return the sites in order of name, with each group spelt as its first site spells it."""
    spellings: dict[str, str] = {}
    respelt = []
    for site in sorted(sites, key=lambda site: site.name):
        group = spellings.setdefault(name_key(site.group), site.group)
        respelt.append(site.model_copy(update={"group": group}))
    return respelt


def _rules_and_waiting(
    site: Site, rows: list[RuleRow], gauges_come: Collection[str] | None
) -> tuple[list[Rule], list[Waiting]]:
    """Return the rules by which a site can be judged now, in order of level, and what it waits for.

    A rule on the grids needs the site to have a shape. A rule on gauges needs one gauge to read, since one can raise
    the level. An own gauge that is not in `gauges_come` has never had a reading, and is missing data. Of rows that
    mean the same, the first counts.
    """
    if not rows:
        return [], [Waiting(name=site.name, lacks=Lack.RULES)]
    by_id: dict[str, Rule] = {}
    for row in rows:
        rule = row.from_source(row.source or site.default_source)
        by_id.setdefault(rule.id, rule)
    sources = {rule.source for rule in by_id.values()}

    waiting = []
    if Source.GRID in sources and not site.shape:
        waiting.append(Waiting(name=site.name, lacks=Lack.SHAPE))
        sources.remove(Source.GRID)
    if Source.GAUGE in sources:
        absent = tuple(name for name in site.own_gauges if gauges_come is not None and name not in gauges_come)
        if not site.gauges:
            waiting.append(Waiting(name=site.name, lacks=Lack.GAUGES))
        elif absent:
            waiting.append(Waiting(name=site.name, lacks=Lack.READINGS, gauges=absent))
        has_no_gauge_to_read = len(absent) == len(site.gauges)
        if has_no_gauge_to_read:
            sources.remove(Source.GAUGE)

    rules = [rule for rule in by_id.values() if rule.source in sources]
    return sorted(rules, key=lambda rule: rule.level), waiting
