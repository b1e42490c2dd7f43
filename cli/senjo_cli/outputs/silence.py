"""Says why a run issued nothing: what was judged, what was missing, and what came nearest."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from senjo.checks import Check
from senjo.language import Translatable, _, bilingual, counted, joined
from senjo.rainband.band_checks import CheckedBand, Distance, distance, nearest_band
from senjo.rainband.evidence import RainbandKind, RiskEvidence, RiskVerdict
from senjo.rainband.settings import RainbandSettings
from senjo.reports.rainband_report import RainbandReport
from senjo.times import jst_text
from senjo_cli.outputs.lines import (
    indented,
    labelled,
    measure_key,
)
from senjo_cli.outputs.missing import first_few_areas, missing_inputs, spans
from senjo_cli.outputs.reasons import rule_text

# It lines up with the text after a label such as "  Nearest: ".
_INDENT = 11
_RISK_VERDICTS = {
    RiskVerdict.MET: _("met"),
    RiskVerdict.NOT_MET: _("not met"),
    RiskVerdict.UNKNOWN: _("unknown"),
    RiskVerdict.NO_LAND: _("not met: the band is wholly at sea"),
    RiskVerdict.NOT_REQUIRED: _("not checked (rainband.require_risk=false)"),
}


class _Nearest(NamedTuple):
    report: RainbandReport
    checked: CheckedBand | None
    """None if no cycle has a band that meets criterion 1."""


def explain_silence(reports: Sequence[RainbandReport], rules: RainbandSettings) -> Iterator[Translatable]:
    """Yield the lines that describe the cycle which came nearest to a forecast."""
    if not reports:
        yield _("No cycle was judged for rainbands: that needs analysed rain (Prr60lv_…ANAL), and none was accepted.")
        return
    report, checked = _nearest_cycle(reports, rules)
    if len(reports) > 1:
        whole = [each for each in reports if not each.unjudged_leads_min]
        yield _(
            "{total:,} cycles, {whole} judged at every valid time. This one came nearest:",
            total=len(reports),
            whole=len(whole),
        )
    yield _("Cycle {time}", time=jst_text(report.base_time))
    yield from _judged_and_missing(report)
    if checked:
        yield from _explain_band(report, checked, rules)
    else:
        yield from _rain_without_a_band(report, rules)


def _nearest_cycle(reports: Sequence[RainbandReport], rules: RainbandSettings) -> _Nearest:
    """Find the cycle whose band came nearest to giving a forecast, and that band. A tie goes to the first cycle.

    If no cycle has a band, take the cycle with the highest 3-hour total. That tie goes to the latest.
    """
    first_at_distance: dict[Distance, _Nearest] = {}
    for report in reports:
        checked = nearest_band(report.bands, RainbandKind.FORECAST, rules)
        if checked:
            first_at_distance.setdefault(distance(checked), _Nearest(report, checked))
    if first_at_distance:
        return first_at_distance[min(first_at_distance)]
    wettest = max(reports, key=lambda report: (_highest_mm(report), report.base_time))
    return _Nearest(wettest, checked=None)


def _highest_mm(report: RainbandReport) -> float:
    """Return a cycle's highest 3-hour total, or -1 if it has none, so that it ranks below even a dry cycle."""
    return max((time.highest_mm for time in report.valid_times if time.highest_mm is not None), default=-1)


def _judged_and_missing(report: RainbandReport) -> Iterator[Translatable]:
    """Yield which of a cycle's valid times were judged, and then which inputs it lacked."""
    judged = [time.valid_time for time in report.valid_times if time.judged]
    how_many = {"judged": len(judged), "total": len(report.valid_times)}
    if judged:
        yield indented(_("Judged:  {judged} of {total} valid times ({times}).", times=spans(judged), **how_many))
    else:
        yield indented(_("Judged:  {judged} of {total} valid times.", **how_many))
        yield indented(_("A 3-hour total needs three hours of rain, analysed or forecast, 60 minutes apart."), _INDENT)
    missing = list(missing_inputs(report))
    if missing:
        first, *others = missing
        yield indented(_("Missing: {what}", what=first))
        for line in others:
            yield indented(line, _INDENT)


def _rain_without_a_band(report: RainbandReport, rules: RainbandSettings) -> Iterator[Translatable]:
    """Yield how near the rain came in a cycle with no band: its largest piece, or else its highest total."""
    if report.largest_band_km2:
        yield indented(
            _(
                "Nearest: {mm:g} mm or more covered at most {km2:,.0f} km² in one piece; "
                "criterion 1 needs {needed:g} km².",
                mm=rules.rain_mm,
                km2=report.largest_band_km2,
                needed=rules.area_km2,
            )
        )
    elif any(time.judged for time in report.valid_times):
        yield indented(
            _(
                "Nearest: the highest 3-hour total over land was {mm:g} mm; a band needs {needed:g} mm.",
                mm=_highest_mm(report),
                needed=rules.rain_mm,
            )
        )


def _explain_band(report: RainbandReport, checked: CheckedBand, rules: RainbandSettings) -> Iterator[Translatable]:
    """Yield where and when a cycle's nearest band was, and its verdict on each of criteria 1 to 4.

    If meeting the criteria gave no bulletin, further lines say why: no area met them at enough valid times, or one of
    the rules on issuing held the bulletin back.
    """
    band = checked.band
    place = _("over {areas}", areas=first_few_areas(band.over)) if band.over else _("at sea")
    centre = f"{band.centre_lat:.2f}°N {band.centre_lon:.2f}°E"
    yield indented(
        _("Nearest: a band {place} ({centre}) at {time}", place=place, centre=centre, time=jst_text(band.valid_time))
    )

    area, axis_ratio, peak, *_risk_checks = checked.checks
    yield _criterion(1, area, _("{km2:,g} km² of {mm:g} mm or more", km2=area.value, mm=rules.rain_mm))
    yield _criterion(2, axis_ratio, _("axis ratio {ratio:g}", ratio=axis_ratio.value))
    yield _criterion(3, peak, _("peak {mm:g} mm", mm=peak.value))
    yield _criterion_4(band.risk, rules)
    # The band is over land and meets every criterion, yet no area has a decision. So it met them at too few times.
    if band.over and not checked.shortfalls and not report.decisions:
        line = _(
            "but a forecast needs one area to pass at {times} from {lead:+} min on, one of them after the base time",
            times=counted("{n} valid time", "{n:,} valid times", rules.forecast_times),
            lead=rules.first_lead_min,
        )
        yield indented(line, _INDENT)
    for decision in report.decisions:
        yield indented(
            _("Held:    {area}: {rule}", area=first_few_areas([decision.area]), rule=rule_text(decision.rule))
        )


def _criterion(number: int, check: Check, value: Translatable) -> Translatable:
    """Write the line on criterion 1, 2 or 3. `value` is the band's measure in words, such as `peak 144 mm`."""
    result = _("met") if check.is_met else _("not met")
    line = _(
        "criterion {number} {verdict}: {value}, needs {threshold:g}",
        number=number,
        verdict=result,
        value=value,
        threshold=check.threshold,
    )
    return indented(line, _INDENT)


def _criterion_4(risk: RiskEvidence, rules: RainbandSettings) -> Translatable:
    """Write the line on criterion 4: its verdict, the highest risk of each kind, and what was missing."""
    details = [
        _("{hazard} risk {value:g}, needs {needed}", hazard=measure_key(hazard), value=value, needed=rules.risk_level)
        for hazard, value in risk.highest.items()
    ]
    if risk.soil_ratio is not None:
        details.append(_("soil ratio {value:g}, needs {needed:g}", value=risk.soil_ratio, needed=rules.soil_ratio))
    if risk.unknown:
        names = (bilingual(key.replace("_", " "), measure_key(key)) for key in risk.unknown)
        details.append(_("no data on {measures}", measures=joined(names)))
    elif risk.unknown_areas:
        details.append(_("no data in {areas}", areas=first_few_areas(risk.unknown_areas)))
    line = _("criterion 4 {verdict}", verdict=_RISK_VERDICTS[risk.verdict])
    if details:
        line = labelled(line, joined(details, bilingual("; ", "、")))
    return indented(line, _INDENT)
