"""Gathers what the situation page shows, from a scope's outputs and its stored grids."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from senjo.bulletins.edition import estimates_among
from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import Mask
from senjo.grid.runs import highest_at
from senjo.jobs.sources.rain import CycleRain
from senjo.jobs.sources.risk_inputs import RiskInputs
from senjo.jobs.table import RAIN_LOOK_BACK
from senjo.maps.forecast_map import read_levels
from senjo.maps.page_data import PageAssessment, PageCycle, PageData, PageInput
from senjo.maps.page_places import PagePlaces
from senjo.maps.page_sites import PageSites
from senjo.maps.situation_page import Layers
from senjo.monitor.coming import coming_by_area
from senjo.monitor.feeds import Feeds, base_times
from senjo.monitor.jma_status import jma_for_page
from senjo.monitor.recent_outputs import RecentOutputs
from senjo.monitor.site_charts import SiteCharts
from senjo.monitor.site_list import sites_for_page
from senjo.monitor.site_status import KnownSites
from senjo.monitor.situation import judged_interval
from senjo.monitor.unknowns import risk_lacks, unknown_by_kind
from senjo.products import OPEN_RAIN
from senjo.rainband.settings import RainbandSettings
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport, newest_assessments, rainband_reports
from senjo.reports.inputs_used import Input
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.state_file import Situation
from senjo.settings import Settings
from senjo.sites.findings import SITE, SiteFindings
from senjo.store.bucket import Bucket
from senjo.store.grid_files import StoredGrids
from senjo.store.grid_listing import GridListing
from senjo.store.scope import Scope
from senjo.store.sites.stored_outlook import read_outlook


class PageContent(NamedTuple):
    """What `write_page` is given."""

    data: PageData
    layers: Layers | None
    """None without rain."""
    caveats: list[tuple[str, str]]
    """On any rain that is only an estimate, in Japanese and in English."""


def gather_page(
    situation: Situation,
    reports: Sequence[CycleReport],
    sites: KnownSites,
    recent: RecentOutputs,
    work: Bucket,
    settings: Settings,
) -> PageContent:
    """Gather the data and the map layers of the page that shows a situation.

    `reports` and `sites` are those from which the situation was worked out. `recent` reads the bulletins,
    rejections and forecast map that were lately written, and `work` is the bucket that holds the grids.
    """
    # List the grids as far back as a rainband's cycle reads, with the basin index's for the table of inputs.
    since = (situation.base_time or recent.now) - RAIN_LOOK_BACK
    listing = GridListing.read(work, recent.scope, since, with_basin=True)
    # The rainband's report of the cycle that the situation shows, if there is one.
    rainband = next((each for each in rainband_reports(reports) if each.base_time == situation.base_time), None)
    # The page gives the evidence of each kind's newest assessment. What is coming and what is unknown are read only
    # from the assessments that are still `fresh`.
    assessments = {
        kind: PageAssessment.of(base_time, assessment)
        for kind, (base_time, assessment) in newest_assessments(reports).items()
    }
    bulletins = recent.bulletins()
    inputs = _inputs(listing, reports, settings, recent.now)
    has_open_data = any(each.key == OPEN_RAIN.key for each in inputs)
    fresh = _fresh_assessments(situation, reports)
    data = PageData(
        situation=situation,
        cycle=PageCycle.of(rainband) if rainband else None,
        assessments=assessments,
        inputs=inputs,
        bulletins=bulletins.listed,
        bulletins_left_out=bulletins.left_out,
        rejections=recent.rejections(),
        places=PagePlaces(
            coming=coming_by_area(situation, rainband, fresh),
            unknown=unknown_by_kind(situation, rainband, fresh),
            risk_lacks=risk_lacks(rainband) if rainband else {},
        ),
        sites=_sites(situation, reports, sites, fresh.get(SITE), work, recent.scope),
        jma=jma_for_page(recent.jma_telegrams(), recent.now, has_open_data=has_open_data),
    )
    layers = _layers(rainband, listing, StoredGrids(work), recent, settings.rainband) if rainband else None
    # If some rain was only an estimate, the top of the page says so, in Japanese and in English.
    caveats = [(caveat.text, caveat.english) for caveat in estimates_among(situation.notices)]
    return PageContent(data, layers, caveats)


def _fresh_assessments(situation: Situation, reports: Sequence[CycleReport]) -> dict[str, Assessment]:
    """Return, by kind, the assessment that the situation rests on. A kind that has gone stale has none."""
    by_time = {report.base_time: report for report in reports}
    return {kind: by_time[judged.base_time].warnings[kind] for kind, judged in situation.warnings_judged.items()}


def _sites(
    situation: Situation,
    reports: Sequence[CycleReport],
    sites: KnownSites,
    fresh: Assessment | None,
    work: Bucket,
    scope: Scope,
) -> PageSites:
    """Return the page's list of the user's sites, with their charts.

    `fresh` is the sites' newest assessment, or None if it has gone stale. Their outlook, which holds their forecast
    values, is then stale too and is not read.
    """
    findings = SiteFindings()
    outlook = None
    if fresh and fresh.sites:
        findings = fresh.sites
        outlook = read_outlook(work, scope)
    charts = SiteCharts(reports, outlook, site_count=len(situation.sites))
    return sites_for_page(sites, situation.sites, findings, charts)


def _inputs(listing: GridListing, reports: Sequence[CycleReport], settings: Settings, now: datetime) -> list[PageInput]:
    """Return the rows of the page's table of inputs: each that has come or is needed, with its newest base time.

    `listing` has the recent grids. Only the reports know of the weather's inputs, and of grids that stopped coming
    hours ago.
    """
    used: list[Input] = []
    for rainband in rainband_reports(reports):
        used += rainband.inputs.used
    for report in reports:
        for assessment in report.warnings.values():
            used += assessment.inputs.used

    # Start from each product's base times in the listing, and add those of the files that the reports used.
    times = defaultdict(set, base_times(listing, reports))
    for each in used:
        if each.base_time:
            times[each.product_key].add(each.base_time)
    # From the settings and what has come, `Feeds` works out which products are needed. It calls those `watched`.
    feeds = Feeds(rhythms={}, settings=settings).with_base_times(times, now)
    time_between_cycles = judged_interval(reports)
    # The needed products come first, and then any other that has come. `dict.fromkeys` drops the repeats.
    keys = dict.fromkeys([*feeds.watched, *times])
    return [PageInput.of(key, feeds.newest(key), time_between_cycles) for key in keys]


def _layers(
    report: RainbandReport, listing: GridListing, stored: StoredGrids, recent: RecentOutputs, settings: RainbandSettings
) -> Layers:
    """Read what the map shows of a cycle: its totals, its purple risk and its forecast map.

    `listing` says which grids are stored, and `stored` reads them. `recent` reads the forecast map.
    """
    rain = CycleRain.read(listing, report.base_time, stored, report.rules.cell_rain)
    return Layers(
        totals=(rain.total_on_mesh(time.lead_min) for time in report.valid_times),
        is_purple=_purple_land(report.base_time, listing, stored, settings),
        forecast_map=read_levels(recent.forecast_map(report.base_time)),
    )


def _purple_land(
    base_time: datetime, listing: GridListing, stored: StoredGrids, settings: RainbandSettings
) -> Mask | None:
    """Mark each land cell in which some kind of risk reaches criterion 4's level, normally purple.

    Return None if there is no risk data. `listing` says which grids are stored, and `stored` reads them.
    """
    # These are the files of risk that criterion 4 uses. The map shows no soil ratio, so it needs no threshold tables.
    by_hazard = RiskInputs.choose(listing, tables=[], base_time=base_time, settings=settings).risks
    grids = stored.grids(grid for of_one_hazard in by_hazard.values() for grid in of_one_hazard)
    patches = [patch for grid in grids.values() for patch in grid.file.patches()]
    risk = highest_at(patches, built_in_map().cells)
    return None if np.isnan(risk).all() else risk >= settings.risk_level
