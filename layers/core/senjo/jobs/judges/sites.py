"""Judges the user's own sites by the user's own rules."""

from datetime import datetime

import numpy as np

from senjo.jobs.events import Cycle
from senjo.jobs.sources.site_gauges import read_site_gauges
from senjo.jobs.sources.site_grids import SiteGrids
from senjo.reports.assessment import Assessment
from senjo.settings import Settings
from senjo.sites.elements import Source
from senjo.sites.findings import SITE
from senjo.sites.judge import judge_sites
from senjo.sites.needs import cycles_needed
from senjo.store.bucket import Bucket
from senjo.store.sites.stored_book import read_book
from senjo.store.sites.stored_outlook import StoredOutlook, store_outlook


def judge(cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> dict[str, Assessment]:
    """Apply each site's rules to the readings of its cells or gauges, and return the assessment of all the sites.

    What the forecast of rain would bring to the sites, their outlook, is not returned but stored.

    `work` is the bucket that holds the book of sites and rules, the grids and the gauges' readings.
    """
    book = read_book(work, cycle.scope)
    grids = SiteGrids.choose(work, cycle.scope, cycle.base_time, cycles_needed(book, Source.GRID))
    cell_readings = grids.read(np.array(book.cells, np.int64)) if book.cells else None
    gauge_readings = read_site_gauges(book, grids) if book.gauges else None
    findings = judge_sites(book, cycle.base_time, cell_readings, gauge_readings)
    if findings.ahead:
        store_outlook(StoredOutlook(base_time=cycle.base_time, by_name=findings.ahead), cycle.scope, work)
    return {SITE: Assessment.of_sites(findings, grids.inputs, judged_at=now)}
