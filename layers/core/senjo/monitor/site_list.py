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

_REASON_BY_LACK = {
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
    # Some sites can't be judged until the user uploads something more, such as their rules or their shape.
    why_waiting = {}
    for waiting in known.book.waiting:
        if waiting.lacks in _REASON_BY_LACK:
            why_waiting[waiting.name] = _REASON_BY_LACK[waiting.lacks]

    sites = []
    for name, state in states.items():
        unknown: SiteUnknown | None
        if name in known.book.sites:
            site = known.book.sites[name]
            unknown = why_waiting[name] if name in why_waiting else _why_unknown(name, state, fresh)
        else:
            # The site has been removed, and is listed only because its level is still in force.
            site = Site(name=name, group=known.standings[name].group)
            unknown = SiteUnknown.REMOVED
        standing = known.standings.get(name) or SiteStanding()
        its_charts = charts.of(name, known.book.rules_of(name))
        sites.append(_page_site(site, state, standing, fresh, unknown, its_charts))
    sites.sort(key=_urgency, reverse=True)
    return PageSites(past_times=charts.past_times, ahead_times=charts.ahead_times, sites=_trimmed_to_fit_page(sites))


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
    """Say why a site's present level is not known for certain, or return None if it is known.

    It is asked only of a site whose rules, shape and gauges have all been uploaded.
    """
    if fresh.values_of(name) is None:
        return SiteUnknown.NOT_JUDGED_LATELY
    if not fresh.is_judged(name):
        return SiteUnknown.NO_DATA
    if state.level is None:
        # It was judged in full, so it meets a rule. But its level has just been withdrawn, or could not be issued.
        return SiteUnknown.NOT_ISSUED
    return None


def _is_unconfirmed(level: int | None, unknown: SiteUnknown | None, rows: Sequence[Row]) -> bool:
    """Say whether a site's level stays in force only because readings are missing.

    The level is confirmed, even with some readings missing, if a rule of that level or higher is still met.
    """
    if not level or unknown not in (SiteUnknown.NOT_JUDGED_LATELY, SiteUnknown.NO_DATA):
        return False
    return not any(found.met and rule.level >= level for rule, found in rows)


def _expected(rows: Sequence[Row], above: int) -> list[SiteExpected]:
    """List the rises in a site's level that the forecast rain would bring, the soonest first.

    `above` is the level in force. A rise is listed only if it is higher than that, and than every earlier rise.
    """
    candidates = [
        SiteExpected(level=rule.level, label=rule.label, at=found.expectation.at)
        for rule, found in rows
        if found.expectation
    ]
    expected = []
    highest = above
    # Of several levels that are reached at the same time, the highest comes first, and so only it is listed.
    for each in sorted(candidates, key=lambda each: (each.at, -each.level)):
        if each.level > highest:
            expected.append(each)
            highest = each.level
    return expected


def _lacks(rows: Sequence[Row]) -> list[SiteElement]:
    """List the elements, such as `rain_24h`, whose missing readings could hide a higher level at a site."""
    lacking = {}
    for rule, found in rows_in_doubt(rows):
        absent = [condition for condition, value in zip(rule.when, found.values, strict=True) if value is None]
        # If every condition has a value, the report does not tell which of them is in doubt, so all are named.
        blamed = absent if absent else rule.when
        for condition in blamed:
            lacking[condition.subject] = element_of(condition)
    return list(lacking.values())


def _doubts(name: str, fresh: SiteFindings) -> list[Doubt]:
    """List the ways in which a site's values fall short of whole, exact readings."""
    if name in fresh.calm_by_name:
        return list(fresh.calm_by_name[name].doubts)
    return sorted({doubt for row in fresh.rows(name) for doubt in row.found.doubts})


def _urgency(site: PageSite) -> _Urgency:
    """Rank a site. One that is unknown comes before any calm one, since it may not be calm."""
    # The last expected level is the highest, and the first chart is the one nearest its threshold.
    return _Urgency(
        level=site.level or 0,
        expected_level=site.expected[-1].level if site.expected else 0,
        is_unknown=site.unknown is not None,
        nearness=nearness(site.charts[0]) if site.charts else 0,
    )


def _trimmed_to_fit_page(sites: Sequence[PageSite]) -> list[PageSite]:
    """Return the sites with as much detail as the page has room for. Earlier sites get the room first.

    A site may lose its cells (`runs`) and its further charts. It always keeps its first chart and its mark on the map.
    """
    runs_left = _MOST_RUNS
    charts_left = _MOST_FURTHER_CHARTS
    fitted = []
    for site in sites:
        runs = site.runs if len(site.runs) <= runs_left else []
        first_chart = site.charts[:1]
        further_charts = site.charts[1 : 1 + charts_left]
        runs_left -= len(runs)
        charts_left -= len(further_charts)
        fitted.append(site.model_copy(update={"runs": runs, "charts": first_chart + further_charts}))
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
    """Return the point that is nearest the mean of `points`, each of which is a longitude and a latitude.

    The mean itself won't do, since it may lie off a winding site such as a railway line.
    """
    squared_distances = ((points - points.mean(axis=0)) ** 2).sum(axis=1)
    lon, lat = points[squared_distances.argmin()].round(3).tolist()
    return lon, lat


def _runs(cells: Sequence[int]) -> list[tuple[int, int]]:
    """Pack ascending cell numbers into runs of neighbours in one row of the mesh, each as (first cell, length).

    For example, cells 5, 6, 7 and 10 give `[(5, 3), (10, 1)]`.
    """
    runs: list[tuple[int, int]] = []
    previous = None
    for cell in cells:
        starts_a_row = cell % COLS == 0
        if previous == cell - 1 and not starts_a_row:
            first, length = runs[-1]
            runs[-1] = (first, length + 1)
        else:
            runs.append((cell, 1))
        previous = cell
    return runs
