"""Why senjo and JMA disagree on a naming: senjo's nearest band, and the criteria that it missed."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from senjo.checks import Check
from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import centres, km_per_degree
from senjo.rainband.band_checks import CheckedBand, counted_leads_min, distance, nearest_band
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


class _BandInReport(NamedTuple):
    """A band with its checks, and the report of the cycle that found it."""

    checked: CheckedBand
    report: RainbandReport


class _Failure(NamedTuple):
    """The first check that an area's rain failed in one cycle, and how many it had passed before that."""

    checks_passed: int
    check: Check


def explain(lone: Pairing, reports: Iterable[RainbandReport]) -> Disagreement:
    """Explain `lone`, a naming that only senjo or only JMA made, by senjo's best band and the checks that it missed.

    The best band is the one over the area that came nearest to meeting the criteria. `reports` are senjo's reports of
    the cycles around the naming's time.
    """
    area = lone.area
    # Of bands that are equally near, that of the cycle nearest in time is taken.
    reports = sorted(reports, key=lambda report: abs(report.base_time - lone.time))
    nearest_in_each = []
    for report in reports:
        over_area = [band for band in _counted_bands(report, lone.kind) if area in band.over]
        if nearest := nearest_band(over_area, lone.kind, report.rules, area):
            nearest_in_each.append(_BandInReport(nearest, report))
    if not nearest_in_each:
        return _without_a_band(lone, reports)

    nearest, report = min(nearest_in_each, key=lambda found: distance(found.checked))
    missed = nearest.shortfalls
    if not missed and lone.kind is RainbandKind.FORECAST:
        missed = [check for check in checks_of_valid_times(report, area, report.rules) if not check.is_met]
    is_named_by_senjo = lone.senjo_time is not None
    if missed or is_named_by_senjo:
        return Disagreement(nearest.band, missed)
    # The area met every criterion, and yet senjo did not name it. The cycle's decision says what held it back.
    outcomes = (each.outcome for each in report.decisions if each.area == area and each.kind is lone.kind)
    return Disagreement(nearest.band, missed, held_back=next(outcomes, None))


def _without_a_band(lone: Pairing, reports: list[RainbandReport]) -> Disagreement:
    """Explain a naming of an area that has no band over it: say what its rain lacked, and find the closest band."""
    failed_check = _closest_failure(lone.area, reports)
    missed = [] if failed_check is None else [failed_check]

    lats, lons = centres(built_in_map().cells_of(lone.area))

    def km_to(band: BandEvidence) -> float:
        """Return the distance from a band's centre to the area's nearest land."""
        km_north, km_east = km_per_degree(np.array([band.centre_lat]))
        return float(np.hypot((lats - band.centre_lat) * km_north, (lons - band.centre_lon) * km_east).min())

    bands = []
    for report in reports:
        bands += _counted_bands(report, lone.kind)
    closest = min(bands, key=km_to, default=None)
    if closest is None or km_to(closest) > _FARTHEST_KM:
        return Disagreement(None, missed)
    return Disagreement(closest, missed, distance_km=round(km_to(closest)))


def _closest_failure(area: str, reports: list[RainbandReport]) -> Check | None:
    """Return the check that an area's rain failed in the cycle that came closest to a band, or None if none failed.

    A cycle checks the rain's depth and then its extent. The closest passed the most checks, and failed most narrowly.
    """
    failures = []
    for report in reports:
        for checks_passed, check in enumerate(checks_without_a_band(report, area, report.rules)):
            if not check.is_met:
                failures.append(_Failure(checks_passed, check))
                break
    if not failures:
        return None
    return max(failures, key=lambda failure: (failure.checks_passed, failure.check.share)).check


def _counted_bands(report: RainbandReport, kind: RainbandKind) -> list[BandEvidence]:
    """List a cycle's bands, and those a little too small, at the leads that count for a kind of bulletin."""
    leads_min = counted_leads_min(kind, report.rules)
    return [band for band in report.bands + report.small_bands if band.lead_min in leads_min]
