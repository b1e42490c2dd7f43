"""Why senjo and JMA disagree on a naming: senjo's nearest band, and the criteria that it missed."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from senjo.checks import Check
from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import centres, km_per_degree
from senjo.rainband.band_checks import counted_leads_min, distance, nearest_band
from senjo.rainband.decision import RainbandOutcome
from senjo.rainband.evidence import BandEvidence, RainbandKind
from senjo.replay.comparison import Pairing
from senjo.reports.cases import checks_of_valid_times, checks_without_a_band
from senjo.reports.rainband_report import RainbandReport

_FARTHEST_KM = 200
"""A band whose centre is further than this from an area has nothing to do with it (ours)."""


class Disagreement(NamedTuple):
    """What senjo had where only one side named an area."""

    band: BandEvidence | None
    """Of the bands over the area, the nearest to meeting the criteria. With none there, the nearest on the map."""
    missed: list[Check]
    """The criteria that the band missed or, if it is not over the area, that the area's own rain missed."""
    distance_km: int | None = None
    """From the area to the centre of a band that is not over it."""
    held_back: RainbandOutcome | None = None
    """Why senjo did not name an area that met every criterion."""


def explain(lone: Pairing, reports: Iterable[RainbandReport]) -> Disagreement:
    """Find the nearest band to a naming that only one side made. `reports` are of the cycles around its time."""
    area = lone.area
    # Of bands that are equally near, that of the cycle nearest in time is taken.
    reports = sorted(reports, key=lambda report: abs(report.base_time - lone.time))
    nearest_in_each = []
    for report in reports:
        over_area = [band for band in _counted_bands(report, lone.kind) if area in band.over]
        if nearest := nearest_band(over_area, lone.kind, report.rules, area):
            nearest_in_each.append((nearest, report))
    if not nearest_in_each:
        return _without_a_band(lone, reports)

    nearest, report = min(nearest_in_each, key=lambda found: distance(found[0]))
    missed = nearest.shortfalls
    if not missed and lone.kind is RainbandKind.FORECAST:
        missed = [check for check in checks_of_valid_times(report, area, report.rules) if not check.is_met]
    if missed or lone.senjo_time:
        return Disagreement(nearest.band, missed)
    outcomes = (each.outcome for each in report.decisions if each.area == area and each.kind is lone.kind)
    return Disagreement(nearest.band, missed, held_back=next(outcomes, None))


def _without_a_band(lone: Pairing, reports: list[RainbandReport]) -> Disagreement:
    """Say how far an area's rain was from making a band, and find the nearest band elsewhere."""
    # The first check that a cycle fails is of the rain's depth or, if that was enough, of its extent.
    failures = []
    for report in reports:
        checks = checks_without_a_band(report, lone.area, report.rules)
        failures += [(passed, check) for passed, check in enumerate(checks) if not check.is_met][:1]
    # The cycle that got furthest passed the most checks, and then failed most narrowly.
    failures.sort(key=lambda failure: (failure[0], failure[1].share), reverse=True)
    missed = [check for _passed, check in failures[:1]]

    lats, lons = centres(built_in_map().cells_of(lone.area))

    def km_to(band: BandEvidence) -> float:
        """Return the distance from a band's centre to the area's nearest land."""
        km_north, km_east = km_per_degree(np.array([band.centre_lat]))
        return float(np.hypot((lats - band.centre_lat) * km_north, (lons - band.centre_lon) * km_east).min())

    band = min((band for report in reports for band in _counted_bands(report, lone.kind)), key=km_to, default=None)
    if band is None or km_to(band) > _FARTHEST_KM:
        return Disagreement(None, missed)
    return Disagreement(band, missed, distance_km=round(km_to(band)))


def _counted_bands(report: RainbandReport, kind: RainbandKind) -> list[BandEvidence]:
    """List a cycle's bands, and those a little too small, at the leads that count for a kind of bulletin."""
    leads_min = counted_leads_min(kind, report.rules)
    return [band for band in report.bands + report.small_bands if band.lead_min in leads_min]
