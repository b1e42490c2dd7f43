"""The early watch: areas that come near a forecast's criteria. It is senjo's own, and decides nothing else."""

from collections import defaultdict
from collections.abc import Iterable

from senjo.checks import Check, Clause
from senjo.rainband.band_checks import CheckedBand, band_checks, distance, enough_valid_times
from senjo.rainband.evidence import AreaEvidence, BandEvidence, NearMiss, RainbandKind
from senjo.rainband.settings import RainbandSettings, WatchSettings

# An area that passes at even one valid time is near a forecast, however many a forecast needs.
_FEWEST_WATCHED_TIMES = 1


def near_misses(
    bands: Iterable[BandEvidence], areas: Iterable[AreaEvidence], settings: RainbandSettings, margins: WatchSettings
) -> tuple[NearMiss, ...]:
    """Return a near miss for each area that earns no bulletin, but fails just one of a forecast's checks, narrowly.

    If an area has several such bands, its near miss is from the one that comes nearest to a bulletin. `areas` are those
    in which a band meets all four criteria at some valid time, which may still be too few times for a forecast.
    `margins` say how narrow a failure must be.
    """
    passing = {each.area: each for each in areas}
    # These get a bulletin, so they need no watch.
    meeting = {area for area, each in passing.items() if each.meets}

    # A forecast counts valid times from `first_lead_min`, which may be in the past. The watch takes no past band.
    first_watched_lead_min = max(settings.first_lead_min, 0)
    close_bands: dict[str, list[CheckedBand]] = defaultdict(list)
    for band in bands:
        if band.lead_min < first_watched_lead_min:
            continue
        for area in band.over:  # The subdivisions that the band lies over.
            if area in meeting:
                continue
            checked = CheckedBand(band, band_checks(band, RainbandKind.FORECAST, settings, area))
            if _is_close(checked, passing.get(area), settings, margins):
                close_bands[area].append(checked)

    misses = []
    for area in sorted(close_bands):
        # `distance` is how far a band is from giving a bulletin, and not a distance on the map.
        nearest = min(close_bands[area], key=distance)
        # A band is close only if it fails exactly one check.
        [check] = _shortfalls(nearest, passing.get(area), settings)
        misses.append(
            NearMiss(
                area=area,
                valid_time=nearest.band.valid_time,
                short_of=check.clause,
                value=check.value,
                needed=check.threshold,
            )
        )
    return tuple(misses)


def lowest_near_miss(clause: Clause, threshold: float, margins: WatchSettings) -> float:
    """Return the lowest value that still counts as a near miss of a threshold, and so can give an early watch.

    `clause` says which measure the threshold is for. With the default margins, an area of 400 km² is near 500 km² (20%
    short), and risk 2 is near risk 3 (one step short).
    """
    if clause is Clause.VALID_TIMES:
        return _FEWEST_WATCHED_TIMES
    if clause is Clause.RISK:
        return threshold - margins.risk_margin
    share_short_by_clause = {
        Clause.AREA: margins.area_margin,
        Clause.AXIS_RATIO: margins.ratio_margin,
        Clause.PEAK: margins.peak_margin,
        Clause.SOIL_RATIO: margins.soil_margin,
    }
    share_short = share_short_by_clause[clause]
    # Rounding removes floating-point error, so that a value exactly on the margin counts.
    return round(threshold * (1 - share_short), 6)


def _is_close(
    checked: CheckedBand, area_evidence: AreaEvidence | None, settings: RainbandSettings, margins: WatchSettings
) -> bool:
    """Say whether a band fails just one check in an area, and that by no more than its margin.

    `area_evidence` has the leads at which the area meets all four criteria, and is None if it never does.
    """
    shortfalls = _shortfalls(checked, area_evidence, settings)
    if len(shortfalls) != 1:
        return False
    [check] = shortfalls
    # A check has no value if its data is missing, and that is no near miss.
    return check.value is not None and check.value >= lowest_near_miss(check.clause, check.threshold, margins)


def _shortfalls(checked: CheckedBand, area_evidence: AreaEvidence | None, settings: RainbandSettings) -> list[Check]:
    """List the checks that keep a band from giving a forecast in an area.

    These are the band's own checks that are not met. If it meets them all, a forecast can still fail because the area
    meets the criteria at too few valid times.

    `area_evidence` has the leads at which the area meets all four criteria, and is None if it never does.
    """
    if checked.shortfalls:
        return checked.shortfalls
    passing_leads_min = area_evidence.forecast_leads_min if area_evidence else ()
    times_check = enough_valid_times(passing_leads_min, settings)
    return [] if times_check.is_met else [times_check]
