"""The situation page's list of the user's sites: where each is, how it stands and why, the most urgent first."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import COLS, Floats, centres
from senjo.maps.page_sites import PageSite, PageSites, SiteChart, SiteElement, SiteExpected, SiteUnknown
from senjo.monitor.site_charts import SiteCharts, element_of, nearness
from senjo.monitor.site_status import KnownSites
from senjo.reports.state_file import SiteState
from senjo.sites.book import Lack
from senjo.sites.findings import Doubt, Row, SiteFindings, rows_in_doubt
from senjo.sites.places import Site
from senjo.sites.standing import SiteStanding

# These keep the page under 1 MB with as many sites as there may be. The most urgent sites are served first.
_MOST_RUNS = 15_000
_MOST_FURTHER_CHARTS = 1_000
"""Beyond the first of each site."""
_MOST_CHARTS_OF_A_SITE = 4

_WAITS = {
    Lack.RULES: SiteUnknown.NO_RULES,
    Lack.SHAPE: SiteUnknown.NO_SHAPE,
    Lack.GAUGES: SiteUnknown.NO_GAUGES,
    Lack.READINGS: SiteUnknown.NO_READINGS,
}


class _Urgency(NamedTuple):
    """What puts one site before another, in order of weight. The greater comes first."""

    level: int
    expected_level: int
    is_unknown: bool
    nearness: float


def sites_for_page(
    known: KnownSites, states: dict[str, SiteState], fresh: SiteFindings, charts: SiteCharts
) -> PageSites:
    """List every site for the page, the most urgent first.

    `states` are their entries in `state.json`. `fresh` is what the newest cycle has found, and must be empty if that
    has gone stale.
    """
    waits = {each.name: _WAITS[each.lacks] for each in known.book.waiting if each.lacks in _WAITS}
    sites = []
    for name, state in states.items():
        unknown = waits.get(name) or _why_unknown(name, state, fresh)
        if name not in known.book.sites:
            unknown = SiteUnknown.REMOVED
        site = known.book.sites.get(name) or Site(name=name, group=known.standings[name].group)
        standing = known.standings.get(name) or SiteStanding()
        its_charts = charts.of(name, known.book.rules_of(name))
        sites.append(_page_site(site, state, standing, fresh, unknown, its_charts))
    sites.sort(key=_urgency, reverse=True)
    return PageSites(past_times=charts.past_times, ahead_times=charts.ahead_times, sites=_within_room(sites))


def _page_site(
    site: Site,
    state: SiteState,
    standing: SiteStanding,
    fresh: SiteFindings,
    unknown: SiteUnknown | None,
    charts: list[SiteChart],
) -> PageSite:
    """Put together all that the page shows of one site."""
    rows = fresh.rows(site.name)
    centre = _centre(site)
    return PageSite(
        name=site.name,
        group=site.group,
        towns=site.towns,
        centre=centre,
        is_centre_rough=centre is not None and site.shape is None,
        runs=_runs(site.cells),
        level=state.level,
        label=state.label,
        since=state.since,
        is_unconfirmed=_is_unconfirmed(state.level, unknown, rows),
        needs_withdrawal=standing.in_force is not None and standing.in_force.needs_withdrawal,
        expected=_expected(rows, above=standing.level),
        unknown=unknown,
        unknown_since=standing.not_judged_since if unknown else None,
        lacks=_lacks(rows),
        doubts=_doubts(site.name, fresh),
        charts=charts[:_MOST_CHARTS_OF_A_SITE],
    )


def _why_unknown(name: str, state: SiteState, fresh: SiteFindings) -> SiteUnknown | None:
    """Say why a site that waits for no file is not judged in full, or return None if it is."""
    if fresh.values_of(name) is None:
        return SiteUnknown.NOT_JUDGED_LATELY
    if not fresh.is_judged(name):
        return SiteUnknown.NO_DATA
    return SiteUnknown.NOT_ISSUED if state.level is None else None


def _is_unconfirmed(level: int | None, unknown: SiteUnknown | None, rows: Sequence[Row]) -> bool:
    """Say whether a site's level stays in force for want of readings. It doesn't if those at hand reach that level."""
    if not level or unknown not in (SiteUnknown.NOT_JUDGED_LATELY, SiteUnknown.NO_DATA):
        return False
    return not any(found.met and rule.level >= level for rule, found in rows)


def _expected(rows: Sequence[Row], above: int) -> list[SiteExpected]:
    """List when the forecast would bring each level over `above`, the soonest first. Each is higher than the last."""
    candidates = [
        SiteExpected(level=rule.level, label=rule.label, at=found.expectation.at)
        for rule, found in rows
        if found.expectation
    ]
    expected = []
    highest = above
    for each in sorted(candidates, key=lambda each: (each.at, -each.level)):
        if each.level > highest:
            expected.append(each)
            highest = each.level
    return expected


def _lacks(rows: Sequence[Row]) -> list[SiteElement]:
    """Name what the rules in doubt lack: a rule's elements with no value or, if each has one, all of them."""
    lacking = {}
    for rule, found in rows_in_doubt(rows):
        absent = [condition for condition, value in zip(rule.when, found.values, strict=True) if value is None]
        for condition in absent or rule.when:
            lacking[condition.subject] = element_of(condition)
    return list(lacking.values())


def _doubts(name: str, fresh: SiteFindings) -> list[Doubt]:
    """List the ways in which a site's values fall short of whole, exact readings."""
    if name in fresh.calm_by_name:
        return list(fresh.calm_by_name[name].doubts)
    return sorted({doubt for row in fresh.rows(name) for doubt in row.found.doubts})


def _urgency(site: PageSite) -> _Urgency:
    """Rank a site. One that is unknown comes before any calm one, since it may not be calm."""
    return _Urgency(
        level=site.level or 0,
        expected_level=site.expected[-1].level if site.expected else 0,
        is_unknown=site.unknown is not None,
        nearness=nearness(site.charts[0]) if site.charts else 0,
    )


def _within_room(sites: Sequence[PageSite]) -> list[PageSite]:
    """Leave out the cells and the further charts of the sites for which there is no room. Each keeps its mark."""
    runs_left = _MOST_RUNS
    charts_left = _MOST_FURTHER_CHARTS
    fitted = []
    for site in sites:
        runs = site.runs if len(site.runs) <= runs_left else []
        further_charts = site.charts[1:][:charts_left]
        runs_left -= len(runs)
        charts_left -= len(further_charts)
        fitted.append(site.model_copy(update={"runs": runs, "charts": site.charts[:1] + further_charts}))
    return fitted


def _centre(site: Site) -> tuple[float, float] | None:
    """Return the longitude and latitude for a site's mark: on its own shape, or else in its main municipality."""
    if site.shape:
        places = site.shape.places
        return _middle_point(np.array([(place.lon, place.lat) for place in places]))
    return _middle_of_town(site.towns[0]) if site.towns else None


@cache
def _middle_of_town(town: str) -> tuple[float, float] | None:
    """Return the longitude and latitude of a municipality's middle, or None if the map gives it no land."""
    area_map = built_in_map()
    lats, lons = centres(area_map.cells[area_map.municipalities == int(town)])
    return _middle_point(np.column_stack([lons, lats])) if lats.size else None


def _middle_point(points: Floats) -> tuple[float, float]:
    """Return that one of some points which is nearest their mean. The mean itself may lie off a winding line."""
    squared_distances = ((points - points.mean(axis=0)) ** 2).sum(axis=1)
    lon, lat = points[squared_distances.argmin()].round(3).tolist()
    return lon, lat


def _runs(cells: Sequence[int]) -> list[tuple[int, int]]:
    """Write ascending cells as the first cell and the length of each run along a row."""
    runs: list[tuple[int, int]] = []
    previous = None
    for cell in cells:
        is_next_in_row = previous == cell - 1 and cell % COLS != 0
        if is_next_in_row:
            first, length = runs[-1]
            runs[-1] = (first, length + 1)
        else:
            runs.append((cell, 1))
        previous = cell
    return runs
