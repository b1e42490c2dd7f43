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
    band: BandEvidence, kind: RainbandKind, rules: RainbandSettings, area: str | None = None
) -> list[Check]:
    """Return a band's checks for one kind of bulletin, in the order of criteria 1 to 4.

    Criterion 4 is that of one area or, without one, of all the areas under the band.
    """
    checks = [criterion_1(band, rules), criterion_2(band, rules), criterion_3(band, kind, rules)]
    if rules.require_risk:
        checks += criterion_4(band.risk, [area] if area else band.over, rules)
    return checks


def criterion_1(band: Measures, rules: RainbandSettings) -> Check:
    """Check criterion 1: the band covers 500 km² or more."""
    return at_least(Clause.AREA, band.area_km2, rules.area_km2)


def criterion_2(band: Measures, rules: RainbandSettings) -> Check:
    """Check criterion 2: the band is at least 2.5 times as long as it is wide."""
    return at_least(Clause.AXIS_RATIO, band.axis_ratio, rules.axis_ratio)


def criterion_3(band: Measures, kind: RainbandKind, rules: RainbandSettings) -> Check:
    """Check criterion 3: the band's peak is at least 145 mm for a forecast, or 150 mm for an occurrence."""
    threshold = rules.forecast_peak_mm if kind is RainbandKind.FORECAST else rules.occurrence_peak_mm
    return at_least(Clause.PEAK, band.peak_mm, threshold)


def criterion_4(risk: RiskEvidence, areas: Sequence[str], rules: RainbandSettings) -> list[Check]:
    """Return the checks of criterion 4 in these areas, from what `risk.judge_risk` found cell by cell.

    It is met if any of the areas meets it. There is one check, of the risk, unless the landslide risk is high enough
    and the soil ratio is too low or unknown: then there is one for each of those two.
    """
    if any(area in risk.areas for area in areas):
        result = Result.MET
    elif any(area in risk.unknown_areas for area in areas):
        result = Result.UNKNOWN
    else:
        result = Result.UNMET

    level = _highest(risk.highest_by_area, areas)
    is_purple = level is not None and level >= rules.risk_level
    if is_purple and result is not Result.MET:
        # Only landslide risk can be this high and not pass, since it also needs the soil.
        return [
            Check(Clause.LANDSLIDE_RISK, level, rules.risk_level, Result.MET),
            Check(Clause.SOIL_RATIO, _highest(risk.soil_ratio_by_area, areas), rules.soil_ratio, result),
        ]
    return [Check(Clause.RISK, level, rules.risk_level, result)]


def enough_valid_times(passing_leads_min: Collection[int], rules: RainbandSettings) -> Check:
    """Check note ※1: a forecast needs an area to pass at several valid times."""
    return at_least(Clause.VALID_TIMES, len(passing_leads_min), rules.forecast_times)


def some_time_ahead(passing_leads_min: Collection[int]) -> Check:
    """Check that one of those valid times is after the base time, since rain that has ended is no forecast (ours)."""
    ahead = [lead for lead in passing_leads_min if lead > 0]
    return at_least(Clause.TIMES_AHEAD, len(ahead), 1)


def counted_leads_min(kind: RainbandKind, rules: RainbandSettings) -> range:
    """Return the leads at which a band counts for a kind of bulletin."""
    if kind is RainbandKind.FORECAST:
        return range(rules.first_lead_min, LEADS_MIN[-1] + 1)
    return range(rules.occurrence_lead_min + 1)


class ShapeVerdicts(TypedDict):
    """The fields in which a cycle report records criteria 2 and 3."""

    is_linear: bool
    has_forecast_peak: bool
    has_occurrence_peak: bool


def shape_verdicts(band: Measures, rules: RainbandSettings) -> ShapeVerdicts:
    """Return the results of criteria 2 and 3, as the fields of a `BandEvidence`."""
    return ShapeVerdicts(
        is_linear=criterion_2(band, rules).is_met,
        has_forecast_peak=criterion_3(band, RainbandKind.FORECAST, rules).is_met,
        has_occurrence_peak=criterion_3(band, RainbandKind.OCCURRENCE, rules).is_met,
    )


class CheckedBand(NamedTuple):
    """A band with its `band_checks`."""

    band: BandEvidence
    checks: list[Check]

    @property
    def shortfalls(self) -> list[Check]:
        """The checks that are unmet or unknown. No criterion gives more than one."""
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
    """Return the key that ranks bands, the nearest to a bulletin first."""
    shortfalls = checked.shortfalls
    return Distance(
        is_at_sea=not checked.band.over,
        criteria_failed=len(shortfalls),
        minus_shares_reached=-sum(check.share for check in shortfalls),
        minutes_from_now=abs(checked.band.lead_min),
        is_past=checked.band.lead_min < 0,
    )


def nearest_band(
    bands: Iterable[BandEvidence], kind: RainbandKind, rules: RainbandSettings, area: str | None = None
) -> CheckedBand | None:
    """Return the band that comes nearest to giving a kind of bulletin, or None if there is no band."""
    checked = (CheckedBand(band, band_checks(band, kind, rules, area)) for band in bands)
    return min(checked, key=distance, default=None)


def _highest(by_area: Mapping[str, float], areas: Sequence[str]) -> float | None:
    """Return the highest value that any of these areas has, or None if none has one."""
    return max((by_area[area] for area in areas if area in by_area), default=None)
