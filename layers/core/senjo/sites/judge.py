"""Judges every site of a book in one cycle. This is the way in to the arithmetic, which docs/sites.md explains.

It is a pure function of the readings, and carries nothing over from one cycle to the next.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime

import numpy as np

from senjo.sites.arrays import Columns
from senjo.sites.book import Book
from senjo.sites.comparison import Shown
from senjo.sites.elements import Source
from senjo.sites.findings import RuleFinding, SiteFinding, SiteFindings, ValuesAhead, place_id
from senjo.sites.history import History, cell_readings_or_missing, with_column_for_each_gauge
from senjo.sites.needs import cycles_needed
from senjo.sites.outlook import Outlook, is_current
from senjo.sites.points import Points
from senjo.sites.readings import CellReadings, GaugeReadings
from senjo.sites.rule_judge import Case, RuleJudge, by_rule
from senjo.sites.rules import Lasting


def judge_sites(
    book: Book, base_time: datetime, cells: CellReadings | None, gauges: GaugeReadings | None
) -> SiteFindings:
    """Judge each site by each of its rules. Every site with a rule gets a finding, even if nothing is known of it.

    `cells` has a column for each of `book.cells`. `senjo.sites.needs` says how many rows to give.
    """
    # All three are by the site's name. Within that, a finding is by its rule's position, and a value by its key.
    found: dict[str, dict[int, RuleFinding]] = defaultdict(dict)
    highest: dict[str, dict[str, float | None]] = defaultdict(dict)
    ahead: dict[str, ValuesAhead] = defaultdict(dict)
    for judge, cases in _judges(book, base_time, cells, gauges):
        for site, finding in judge.findings(cases):
            found[site.name][finding.position] = finding
        for name, key, value, its_ahead in judge.highest_values(cases):
            # Rules with another source or another break may have given the same key a value.
            highest[name][key] = _higher(value, highest[name].get(key))
            if any(each is not None for each in its_ahead):
                ahead[name][key] = _higher_in_each_hour(its_ahead, ahead[name].get(key))

    by_name = {}
    for site in book.judged_sites:
        rules = tuple(found[site.name][position] for position in book.rule_positions[site.name])
        by_name[site.name] = SiteFinding(
            group=site.group, place_id=place_id(site), rules=rules, values=highest[site.name]
        )
    return SiteFindings(rules=book.rules, by_name=by_name, ahead=ahead)


def _higher(one: float | None, other: float | None) -> float | None:
    """Return the higher of two values, either of which may be unknown."""
    if one is None:
        return other
    if other is None:
        return one
    return max(one, other)


def _higher_in_each_hour(ahead: Shown, other: Shown | None) -> Shown:
    """Return the higher of two forecast values for each hour ahead. With no `other`, return `ahead` as it is."""
    if other is None:
        return ahead
    return tuple(_higher(value, other_value) for value, other_value in zip(ahead, other, strict=True))


def _judges(
    book: Book, base_time: datetime, cells: CellReadings | None, gauges: GaugeReadings | None
) -> Iterator[tuple[RuleJudge, list[Case]]]:
    """Yield a judge for each source and break, with the cases that it is to judge.

    The rules that share a source and a break share their `Points`, so each element is worked out once for them all.
    """
    for source in Source:
        needed = cycles_needed(book, source)
        if not needed:
            continue
        if source is Source.GRID:
            history, columns = _cells_history(book, cell_readings_or_missing(cells, book.cells), needed)
        else:
            history, columns = _gauges_history(book, with_column_for_each_gauge(gauges, book.gauges), needed)

        for rain_break, cases in _cases_by_break(book, source).items():
            its_history, its_columns = _narrowed_to_sites(history, columns, {case.site.name for case in cases})
            points = Points(its_history, rain_break)
            forecast = points.history.forecast
            outlook = Outlook(points, forecast, base_time) if forecast and is_current(forecast, base_time) else None
            yield RuleJudge(points, its_columns, outlook, base_time), cases


def _narrowed_to_sites(
    history: History, columns: Mapping[str, Columns], sites: set[str]
) -> tuple[History, dict[str, Columns]]:
    """Cut a history down to the points that these sites use. Return it, and each site's columns in it.

    `columns` has each site's columns in the full history. If only 2, 5 and 6 are used, they become 0, 1 and 2.
    """
    is_used = np.zeros(history.points, bool)
    is_used[np.concatenate([columns[site] for site in sites])] = True
    # A column's new number is the count of used columns before it.
    new_numbers = is_used.cumsum() - 1
    new_columns = {site: new_numbers[columns[site]] for site in sites}
    return history.at(np.flatnonzero(is_used)), new_columns


def _cells_history(book: Book, readings: CellReadings, needed: Mapping[str, int]) -> tuple[History, dict[str, Columns]]:
    """Return the cells' history, and by site the columns of its cells."""
    cells = readings.cells.astype(np.int64)
    if not np.isin(book.cells, cells).all():
        raise ValueError("the readings lack some of the book's cells")
    # The cells are ascending, so `searchsorted` gives the position of each.
    columns = {site.name: cells.searchsorted(site.cells) for site in book.sites_on(Source.GRID)}
    return History.of_cells(readings, needed), columns


def _gauges_history(
    book: Book, readings: GaugeReadings, needed: Mapping[str, int]
) -> tuple[History, dict[str, Columns]]:
    """Return the gauges' history, and by site the columns of its gauges."""
    column_of = {gauge: column for column, gauge in enumerate(readings.gauges)}
    sites = book.sites_on(Source.GAUGE)
    columns = {site.name: np.array([column_of[gauge] for gauge in site.gauges]) for site in sites}
    return History.of_gauges(readings, needed), columns


def _cases_by_break(book: Book, source: Source) -> dict[Lasting | None, list[Case]]:
    """Group the cases of the rules that read this source by the rule's break. A case is one rule at one site."""
    cases = []
    for name, positions in book.rule_positions.items():
        cases += [Case(book.sites[name], book.rules[position], position) for position in positions]
    by_break: dict[Lasting | None, list[Case]] = defaultdict(list)
    for rule, its_cases in by_rule(cases):
        if rule.source is source:
            by_break[rule.rain_break] += its_cases
    return by_break
