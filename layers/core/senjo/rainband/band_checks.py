"""A band's checks against the criteria of JMA's 配信資料に関する技術情報第665号, and which band comes nearest.

Detect, the early watch, the sweeps, the page and the commands all compare a band with its thresholds here.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypedDict

from senjo.checks import Check, Clause, Result, at_least
from senjo.rainband.evidence import BandEvidence, RainbandKind, RiskEvidence
from senjo.rainband.settings import LEADS_MIN, RainbandSettings


class Measures(Protocol):
    """What criteria 1 to 3 ask of a band. Detect has these from its cells, and later readers from the report."""

    @property
    def area_km2(self) -> float:
        """The band's area."""

    @property
    def axis_ratio(self) -> float:
        """Its length over its width."""

    @property
    def peak_mm(self) -> float:
        """Its highest 3-hour total."""


def band_checks(
    band: BandEvidence, kind: RainbandKind, settings: RainbandSettings, area: str | None = None
) -> list[Check]:
    """Return a band's checks for one kind of bulletin: its size, shape, peak and risk, which are criteria 1 to 4.

    The risk is checked in the subdivision `area` or, if none is given, in those that the band lies over (`band.over`).
    It is left out if the setting `require_risk` is off.
    """
    checks = [criterion_1(band, settings), criterion_2(band, settings), criterion_3(band, kind, settings)]
    if settings.require_risk:
        checks += criterion_4(band.risk, [area] if area else band.over, settings)
    return checks


def criterion_1(band: Measures, settings: RainbandSettings) -> Check:
    """Check criterion 1: the band covers 500 km² or more."""
    return at_least(Clause.AREA, band.area_km2, settings.area_km2)


def criterion_2(band: Measures, settings: RainbandSettings) -> Check:
    """Check criterion 2: the band is at least 2.5 times as long as it is wide."""
    return at_least(Clause.AXIS_RATIO, band.axis_ratio, settings.axis_ratio)


def criterion_3(band: Measures, kind: RainbandKind, settings: RainbandSettings) -> Check:
    """Check criterion 3: the band's peak is at least 145 mm for a forecast, or 150 mm for an occurrence."""
    return at_least(Clause.PEAK, band.peak_mm, peak_needed_mm(kind, settings))


def peak_needed_mm(kind: RainbandKind, settings: RainbandSettings) -> float:
    """Return criterion 3's threshold for a kind of bulletin."""
    return settings.forecast_peak_mm if kind is RainbandKind.FORECAST else settings.occurrence_peak_mm


def criterion_4(risk: RiskEvidence, areas: Sequence[str], settings: RainbandSettings) -> list[Check]:
    """Check criterion 4: the risk under the band is purple in at least one of these subdivisions.

    Purple landslide risk counts only with a high enough soil ratio. The cells have already been judged: `risk.areas`
    are the subdivisions that pass, and `risk.unknown_areas` those where missing data could hide a pass.

    This puts that outcome as a check that people can read. If the risk is purple but the soil ratio is too low or
    unknown, it gives two checks, of the risk and of the soil, to show why purple was not enough.
    """
    if any(area in risk.areas for area in areas):
        result = Result.MET
    elif any(area in risk.unknown_areas for area in areas):
        result = Result.UNKNOWN
    else:
        result = Result.UNMET

    level = _highest(risk.highest_by_area, areas)
    is_purple = level is not None and level >= settings.risk_level
    if is_purple and result is not Result.MET:
        # Only landslide risk can be this high and not pass, since it also needs the soil.
        return [
            Check(Clause.LANDSLIDE_RISK, level, settings.risk_level, Result.MET),
            Check(Clause.SOIL_RATIO, _highest(risk.soil_ratio_by_area, areas), settings.soil_ratio, result),
        ]
    return [Check(Clause.RISK, level, settings.risk_level, result)]


def enough_valid_times(passing_leads_min: Collection[int], settings: RainbandSettings) -> Check:
    """Check that an area meets all four criteria at enough valid times for a forecast: two by default.

    This is note ※1 of 技術情報第665号. `passing_leads_min` are the leads at which it meets them.
    """
    return at_least(Clause.VALID_TIMES, len(passing_leads_min), settings.forecast_times)


def some_time_ahead(passing_leads_min: Collection[int]) -> Check:
    """Check that an area meets all four criteria at some future time, since rain that has ended is no forecast.

    This check is senjo's own, and not JMA's. `passing_leads_min` are the leads at which the area meets the criteria.
    """
    ahead = [lead for lead in passing_leads_min if lead > 0]
    return at_least(Clause.TIMES_AHEAD, len(ahead), 1)


def counted_leads_min(kind: RainbandKind, settings: RainbandSettings) -> range:
    """Return the leads, in minutes, at which a band can give this kind of bulletin.

    By default they are -40 to 180 for a forecast, and 0 to 30 for an occurrence.
    """
    if kind is RainbandKind.FORECAST:
        first_min = settings.first_lead_min
        last_min = LEADS_MIN[-1]
    else:
        first_min = 0
        last_min = settings.occurrence_lead_min
    return range(first_min, last_min + 1)


class ShapeVerdicts(TypedDict):
    """The fields in which a cycle report records criteria 2 and 3."""

    is_linear: bool
    has_forecast_peak: bool
    has_occurrence_peak: bool


def shape_verdicts(band: Measures, settings: RainbandSettings) -> ShapeVerdicts:
    """Say whether a band is long and narrow enough (criterion 2), and peaks high enough for each bulletin (3)."""
    return ShapeVerdicts(
        is_linear=criterion_2(band, settings).is_met,
        has_forecast_peak=criterion_3(band, RainbandKind.FORECAST, settings).is_met,
        has_occurrence_peak=criterion_3(band, RainbandKind.OCCURRENCE, settings).is_met,
    )


class CheckedBand(NamedTuple):
    """A band with its `band_checks`."""

    band: BandEvidence
    checks: list[Check]

    @property
    def shortfalls(self) -> list[Check]:
        """The checks that are unmet or unknown. There is exactly one for each criterion that is not met."""
        return [check for check in self.checks if not check.is_met]


class Distance(NamedTuple):
    """How far a band is from giving a bulletin (ours). The least is the nearest, and the first field counts most."""

    is_at_sea: bool
    criteria_failed: int
    minus_shares_reached: float
    """Of the criteria that it fails, the shares of their thresholds that it does reach, added up and negated."""
    minutes_from_now: int
    is_past: bool


def distance(checked: CheckedBand) -> Distance:
    """Return how far a band is from giving a bulletin, as a sort key that puts the nearest first.

    A band over land beats one at sea, which can give no bulletin. Next it is better to fail fewer criteria, and then to
    fail them more narrowly, for which the shares are negated so that the higher sorts first. A tie goes to the valid
    time nearest now, and then to the future over the past.
    """
    shortfalls = checked.shortfalls
    return Distance(
        is_at_sea=not checked.band.over,
        criteria_failed=len(shortfalls),
        minus_shares_reached=-sum(check.share for check in shortfalls),
        minutes_from_now=abs(checked.band.lead_min),
        is_past=checked.band.lead_min < 0,
    )


def nearest_band(
    bands: Iterable[BandEvidence], kind: RainbandKind, settings: RainbandSettings, area: str | None = None
) -> CheckedBand | None:
    """Return the band that comes nearest to giving a kind of bulletin, or None if there is no band.

    If a subdivision is given as `area`, only the risk there counts for criterion 4.
    """
    falling_short = []
    # A wide storm has thousands of bands, so stop at the first that lies over land and meets everything. For that to be
    # the nearest, take them in the order of `distance`: the closest in time first, and the future before the past.
    for band in sorted(bands, key=lambda band: (abs(band.lead_min), band.lead_min < 0)):
        checked = CheckedBand(band, band_checks(band, kind, settings, area))
        is_over_land = bool(band.over)
        if is_over_land and not checked.shortfalls:
            return checked
        falling_short.append(checked)
    return min(falling_short, key=distance, default=None)


def _highest(by_area: Mapping[str, float], areas: Sequence[str]) -> float | None:
    """Return the highest value that any of these areas has, or None if none has one."""
    return max((by_area[area] for area in areas if area in by_area), default=None)
