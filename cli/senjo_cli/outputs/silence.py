"""Says why a run issued nothing: what was judged, what was missing, and what came nearest."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from senjo.checks import Check
from senjo.rainband.band_checks import CheckedBand, distance, nearest_band
from senjo.rainband.evidence import RainbandKind, RiskEvidence, RiskVerdict
from senjo.rainband.settings import RainbandSettings
from senjo.reports.rainband_report import RainbandReport
from senjo.times import jst_text
from senjo_cli.outputs.missing import first_names, missing_inputs, spans
from senjo_cli.terminal import count

# It lines up with the text after a label such as "  Nearest: ".
_INDENT = " " * 11
_RISK_VERDICTS = {
    RiskVerdict.MET: "met",
    RiskVerdict.NOT_MET: "not met",
    RiskVerdict.UNKNOWN: "unknown",
    RiskVerdict.NO_LAND: "not met: the band is wholly at sea",
    RiskVerdict.NOT_REQUIRED: "not checked (rainband.require_risk=false)",
}


class _Nearest(NamedTuple):
    report: RainbandReport
    checked: CheckedBand | None
    """None if no cycle has a band that meets criterion 1."""


def explain_silence(reports: Sequence[RainbandReport], rules: RainbandSettings) -> Iterator[str]:
    """Yield the lines that describe the cycle which came nearest to a forecast."""
    if not reports:
        yield "No cycle was judged for rainbands: that needs analysed rain (Prr60lv_…ANAL), and none was accepted."
        return
    report, checked = _nearest_cycle(reports, rules)
    if len(reports) > 1:
        whole = [each for each in reports if not each.unjudged_leads_min]
        yield f"{count(len(reports), 'cycle')}, {len(whole)} judged at every valid time. This one came nearest:"
    yield f"Cycle {jst_text(report.base_time)}"
    yield from _judged_and_missing(report)
    if checked:
        yield from _band(report, checked, rules)
    else:
        yield from _rain_without_a_band(report, rules)


def _nearest_cycle(reports: Sequence[RainbandReport], rules: RainbandSettings) -> _Nearest:
    """Find the cycle that came nearest to a forecast, with its nearest band. Of equals, the first is taken.

    If no cycle has a band, it is the one with the highest 3-hour total, and of equals the latest.
    """
    found = []
    distances = []
    for report in reports:
        checked = nearest_band(report.bands, RainbandKind.FORECAST, rules)
        if checked:
            found.append(_Nearest(report, checked))
            distances.append(distance(checked))
    if found:
        return found[distances.index(min(distances))]
    return _Nearest(max(reports, key=lambda report: (_highest_mm(report), report.base_time)), None)


def _highest_mm(report: RainbandReport) -> float:
    """Return a cycle's highest 3-hour total, or -1 if it has none, so that it ranks below even a dry cycle."""
    return max((time.highest_mm for time in report.valid_times if time.highest_mm is not None), default=-1)


def _judged_and_missing(report: RainbandReport) -> Iterator[str]:
    """Yield which of a cycle's valid times were judged, and then which inputs it lacked."""
    judged = [time.valid_time for time in report.valid_times if time.judged]
    how_many = f"  Judged:  {len(judged)} of {len(report.valid_times)} valid times"
    if judged:
        yield f"{how_many} ({spans(judged)})."
    else:
        yield f"{how_many}."
        yield f"{_INDENT}A 3-hour total needs three hours of rain, analysed or forecast, 60 minutes apart."
    for number, line in enumerate(missing_inputs(report)):
        yield f"  Missing: {line}" if number == 0 else f"{_INDENT}{line}"


def _rain_without_a_band(report: RainbandReport, rules: RainbandSettings) -> Iterator[str]:
    """Yield how near the rain came in a cycle with no band: its largest piece, or else its highest total."""
    if report.largest_band_km2:
        yield (
            f"  Nearest: {rules.rain_mm:g} mm or more covered at most {report.largest_band_km2:,.0f} km² "
            f"in one piece; criterion 1 needs {rules.area_km2:g} km²."
        )
    elif any(time.judged for time in report.valid_times):
        highest = f"the highest 3-hour total over land was {_highest_mm(report):g} mm"
        yield f"  Nearest: {highest}; a band needs {rules.rain_mm:g} mm."


def _band(report: RainbandReport, checked: CheckedBand, rules: RainbandSettings) -> Iterator[str]:
    """Yield where the nearest band was, how it fared on each criterion, and what else held a bulletin back."""
    band = checked.band
    place = f"over {first_names(band.over)}" if band.over else "at sea"
    centre = f"{band.centre_lat:.2f}°N {band.centre_lon:.2f}°E"
    yield f"  Nearest: a band {place} ({centre}) at {jst_text(band.valid_time)}"

    area, axis_ratio, peak, *_ = checked.checks
    yield _criterion(1, area, f"{area.value:,g} km² of {rules.rain_mm:g} mm or more")
    yield _criterion(2, axis_ratio, f"axis ratio {axis_ratio.value:g}")
    yield _criterion(3, peak, f"peak {peak.value:g} mm")
    yield _criterion_4(band.risk, rules)
    # The band is over land and meets every criterion, yet no area was decided on: it passed too seldom.
    if band.over and not checked.shortfalls and not report.decisions:
        yield (
            f"{_INDENT}but a forecast needs one area to pass at {count(rules.forecast_times, 'valid time')} "
            f"from {rules.first_lead_min:+} min on, one of them after the base time"
        )
    for decision in report.decisions:
        yield f"  Held:    {first_names([decision.area])}: {decision.rule}"


def _criterion(number: int, check: Check, value: str) -> str:
    """Write the line on criterion 1, 2 or 3. `value` is the band's measure in words, such as `peak 144 mm`."""
    result = "met" if check.is_met else "not met"
    return f"{_INDENT}criterion {number} {result}: {value}, needs {check.threshold:g}"


def _criterion_4(risk: RiskEvidence, rules: RainbandSettings) -> str:
    """Write the line on criterion 4: its verdict, the highest risk of each kind, and what was missing."""
    details = [f"{hazard} risk {value:g}, needs {rules.risk_level}" for hazard, value in risk.highest.items()]
    if risk.soil_ratio is not None:
        details.append(f"soil ratio {risk.soil_ratio:g}, needs {rules.soil_ratio:g}")
    if risk.unknown:
        details.append(f"no data on {', '.join(risk.unknown).replace('_', ' ')}")
    elif risk.unknown_areas:
        details.append(f"no data in {first_names(risk.unknown_areas)}")
    line = f"{_INDENT}criterion 4 {_RISK_VERDICTS[risk.verdict]}"
    return f"{line}: {'; '.join(details)}" if details else line
