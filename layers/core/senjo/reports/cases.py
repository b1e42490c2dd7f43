"""How near each area came to each kind of rainband bulletin, as the page and `senjo explain` both show it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from senjo.checks import Check, Clause, at_least
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.rainband.band_checks import counted_leads_min, enough_valid_times, nearest_band, some_time_ahead
from senjo.rainband.evidence import BandEvidence, RainbandKind
from senjo.rainband.settings import RainbandSettings
from senjo.reports.rainband_report import RainbandReport


class Case(NamedTuple):
    """How near an area comes to one kind of rainband bulletin."""

    valid_time: datetime | None
    """That of the band that comes nearest. None if no band counts."""
    checks: list[Check]


def rainband_cases(report: RainbandReport) -> dict[str, dict[RainbandKind, Case]]:
    """Return every area's case for each kind of bulletin, under the settings that the report was written with."""
    settings = report.rules
    bands_over = defaultdict(list)
    for band in report.bands + report.small_bands:
        for area in band.over:
            bands_over[area].append(band)

    cases = {}
    for area in built_in_areas()[AreaLevel.SUBDIVISION]:
        cases[area] = {kind: _case(report, area, kind, bands_over[area], settings) for kind in RainbandKind}
    return cases


def _case(
    report: RainbandReport, area: str, kind: RainbandKind, bands: Sequence[BandEvidence], settings: RainbandSettings
) -> Case:
    """Return how near one area comes to one kind of bulletin, given the `bands` that lie over it.

    The case has the checks of the band that comes nearest to meeting the criteria. `bands` has only those that meet
    criterion 1, or nearly do. If it is empty, a forecast's case shows how far the rain is from making such a band.
    """
    is_forecast = kind is RainbandKind.FORECAST
    if not bands:
        # The report gives an area's highest total and largest band only for all the valid times together. An
        # occurrence counts only those near the present, so it gets no checks.
        return Case(None, checks_without_a_band(report, area, settings) if is_forecast else [])

    leads_min = counted_leads_min(kind, settings)
    nearest = nearest_band([band for band in bands if band.lead_min in leads_min], kind, settings, area)
    if nearest is None:
        return Case(None, [])
    if is_forecast:
        return Case(nearest.band.valid_time, nearest.checks + checks_of_valid_times(report, area, settings))
    return Case(nearest.band.valid_time, nearest.checks)


def checks_without_a_band(report: RainbandReport, area: str, settings: RainbandSettings) -> list[Check]:
    """Return checks of an area's highest total and its largest band, however small, each if the report has it."""
    checks = [
        at_least(Clause.RAIN, report.highest_mm_by_area.get(area), settings.rain_mm),
        at_least(Clause.AREA, report.largest_km2_by_area.get(area), settings.area_km2),
    ]
    return [check for check in checks if check.value is not None]


def checks_of_valid_times(report: RainbandReport, area: str, settings: RainbandSettings) -> list[Check]:
    """Return the check that an area meets a forecast's criteria at enough valid times, or nothing if at none.

    Rain that has ended is no forecast. So if none of those times is after the base time, a second, failed check says
    so.
    """
    leads_min = next((each.forecast_leads_min for each in report.areas if each.area == area), ())
    if not leads_min:
        return []
    checks = [enough_valid_times(leads_min, settings)]
    ahead = some_time_ahead(leads_min)
    if not ahead.is_met:
        checks.append(ahead)
    return checks
