"""Each criterion's value beside its threshold, as the page and `senjo explain` both show it. It reads a report."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.hazards.evidence import Evidence
from senjo.rainband.evidence import BandEvidence, RainbandKind
from senjo.rainband.settings import LEADS_MIN, RainbandSettings
from senjo.reports.rainband_report import RainbandReport


class Check(NamedTuple):
    name: str
    value: float | None
    needed: float
    is_met: bool | None
    """None is unknown."""


class Case(NamedTuple):
    """How near an area comes to one kind of rainband bulletin."""

    valid_time: datetime | None
    """That of the band that comes nearest. None if no band counts."""
    checks: list[Check]


def rainband_cases(report: RainbandReport) -> dict[str, dict[RainbandKind, Case]]:
    rules, over = report.rules, defaultdict(list)
    for band in report.bands + report.small_bands:
        for area in band.over:
            over[area].append(band)
    return {
        area: {kind: _case(report, area, kind, over[area], rules) for kind in RainbandKind}
        for area in built_in_areas()[AreaLevel.SUBDIVISION]
    }


def band_checks(
    band: BandEvidence, kind: RainbandKind, rules: RainbandSettings, area: str | None = None
) -> list[Check]:
    """Criterion 4 is for one area, or else for the whole band."""
    shape = [
        _at_least("area_km2", band.area_km2, rules.area_km2),
        _at_least("axis_ratio", band.axis_ratio, rules.axis_ratio),
        _at_least("peak_mm", band.peak_mm, _peak_mm(kind, rules)),
    ]
    return shape + list(_criterion_4(band, [area] if area else band.over, rules) if rules.require_risk else ())


def evidence_checks(evidence: Evidence) -> list[Check]:
    """Level 5 and the compound pair have further conditions beside their index."""
    further = [
        _at_least(name, value, needed)
        for name, value, needed in (
            ("surface", evidence.surface_value, evidence.surface_threshold),
            ("together", evidence.together, evidence.together_needed),
            ("heavy_rain_mm", evidence.heavy_rain_mm, evidence.heavy_rain_needed_mm),
        )
        if needed is not None
    ]
    is_met = evidence.value >= evidence.threshold if further else evidence.met
    name = "basin" if evidence.index == "compound" else evidence.index
    return [Check(name, evidence.value, evidence.threshold, is_met), *further]


def _case(
    report: RainbandReport, area: str, kind: RainbandKind, bands: Sequence[BandEvidence], rules: RainbandSettings
) -> Case:
    if not bands:
        figures = (
            ("rain_mm", report.highest_mm_by_area.get(area), rules.rain_mm),
            ("area_km2", report.largest_km2_by_area.get(area), rules.area_km2),
        )
        return Case(
            None, [_at_least(*each) for each in figures if kind is RainbandKind.FORECAST and each[1] is not None]
        )

    def nearness(band: BandEvidence) -> tuple[int, float, float, int]:
        """The criteria met, then how far the others are met, then the risk, then the soonest from now."""
        shares = band.area_km2 / rules.area_km2, band.axis_ratio / rules.axis_ratio, band.peak_mm / peak_mm
        met = sum(share >= 1 for share in shares) + (area in band.risk.areas)
        risk = min(band.risk.highest_by_area.get(area, 0), rules.risk_level)
        return met, sum(min(share, 1) for share in shares), risk, -abs(band.lead_min - 1)

    peak_mm, leads = _peak_mm(kind, rules), leads_min(kind, rules)
    if not (band := max((each for each in bands if each.lead_min in leads), key=nearness, default=None)):
        return Case(None, [])
    checks = band_checks(band, kind, rules, area)
    passed = next((each.forecast_leads_min for each in report.areas if each.area == area), ())
    if kind is RainbandKind.FORECAST and passed:
        checks.append(_at_least("valid_times", len(passed), rules.forecast_times))
        checks += [_at_least("times_ahead", 0, 1)] * (max(passed) <= 0)
    return Case(band.valid_time, checks)


def leads_min(kind: RainbandKind, rules: RainbandSettings) -> range:
    """The valid times that count for a kind."""
    is_forecast = kind is RainbandKind.FORECAST
    return range(rules.first_lead_min, LEADS_MIN[-1] + 1) if is_forecast else range(rules.occurrence_lead_min + 1)


def _criterion_4(band: BandEvidence, areas: Sequence[str], rules: RainbandSettings) -> Iterator[Check]:
    risk = band.risk
    level, ratio = (
        max((by_area[area] for area in areas if area in by_area), default=None)
        for by_area in (risk.highest_by_area, risk.soil_ratio_by_area)
    )
    is_met = bool(set(areas) & set(risk.areas)) or (None if set(areas) & set(risk.unknown_areas) else False)
    if not is_met and level is not None and level >= rules.risk_level:
        # Only landslide risk can be this high and not pass.
        yield Check("landslide_risk", level, rules.risk_level, True)
        yield Check("soil_ratio", ratio, rules.soil_ratio, is_met)
    else:
        # Landslide risk marks the sea with a value under 0.
        yield Check("risk", level and max(level, 0), rules.risk_level, is_met)


def _peak_mm(kind: RainbandKind, rules: RainbandSettings) -> float:
    return rules.forecast_peak_mm if kind is RainbandKind.FORECAST else rules.occurrence_peak_mm


def _at_least(name: str, value: float | None, needed: float) -> Check:
    return Check(name, value, needed, None if value is None else value >= needed)
