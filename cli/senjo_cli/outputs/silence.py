"""Says why a run issued nothing: what was judged, what was missing, and what came nearest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.products import PRODUCTS
from senjo.rainband.evidence import BandEvidence
from senjo.rainband.settings import RainbandSettings
from senjo.reports.inputs_used import Input
from senjo.reports.rainband_report import RainbandReport
from senjo.times import CYCLE, JST
from senjo_cli.terminal import count, jst

_RISK_VERDICTS = {
    "met": "met",
    "not_met": "not met",
    "unknown": "unknown",
    "no_land": "not met: the band is wholly at sea",
    "not_required": "not checked (rainband.require_risk=false)",
}


def explain_silence(reports: Sequence[RainbandReport], rules: RainbandSettings) -> Iterator[str]:
    if not reports:
        yield "No cycle was judged for rainbands: that needs analysed rain (Prr60lv_…ANAL), and none was accepted."
        return
    bands = [(report, band) for report in reports for band in report.bands]
    nearest = max(bands, key=lambda pair: _nearness(pair[1], rules), default=None)
    report = nearest[0] if nearest else max(reports, key=lambda report: (_highest_mm(report), report.base_time))
    judged = [time for time in report.valid_times if time.judged]

    if len(reports) > 1:
        whole = sum(all(time.judged for time in each.valid_times) for each in reports)
        yield f"{count(len(reports), 'cycle')}, {whole} judged at every valid time. This one came nearest:"
    yield f"Cycle {jst(report.base_time)}"
    when = f" ({spans(time.valid_time for time in judged)})" if judged else ""
    yield f"  Judged:  {len(judged)} of {len(report.valid_times)} valid times{when}."
    if not judged:
        yield "           A 3-hour total needs three hours of rain, analysed or forecast, 60 minutes apart."
    for number, line in enumerate(missing_inputs(report)):
        yield f"  {'Missing:' if number == 0 else '':8} {line}"
    if nearest:
        yield from _nearest_band(report, nearest[1], rules)
    elif report.largest_band_km2:
        yield (
            f"  Nearest: {rules.rain_mm:g} mm or more covered at most {report.largest_band_km2:,.0f} km² "
            f"in one piece; criterion 1 needs {rules.area_km2:g} km²."
        )
    elif judged:
        highest = f"the highest 3-hour total over land was {_highest_mm(report):g} mm"
        yield f"  Nearest: {highest}; a band needs {rules.rain_mm:g} mm."


def undecided_note(cycles: int) -> str:
    return (
        f"In {count(cycles, 'cycle')}, a band met criteria 1 to 3 where its risk was unknown, and so gave no bulletin "
        "there. Add the risk files, or replay with --set rainband.require_risk=false."
    )


def _highest_mm(report: RainbandReport) -> float:
    return max(-1 if time.highest_mm is None else time.highest_mm for time in report.valid_times)


def _nearness(band: BandEvidence, rules: RainbandSettings) -> tuple[bool, int, float]:
    """Over land first, since only that can give a bulletin; then by criteria met; then by the worst shortfall."""
    met = band.is_linear + band.has_forecast_peak + bool(band.risk.areas)
    return (bool(band.over), met, min(band.axis_ratio / rules.axis_ratio, band.peak_mm / rules.forecast_peak_mm))


def missing_inputs(report: RainbandReport) -> Iterator[str]:
    by_product: dict[str, list[Input]] = defaultdict(list)
    for missing in report.inputs.missing:
        by_product[missing.product].append(missing)
    for key, inputs in by_product.items():
        title = f" ({PRODUCTS[key].title})" if key in PRODUCTS else ""
        times = spans(each.base_time for each in inputs if each.base_time)
        yield f"{key}{title}{' of ' + times if times else ''}"
    for stand_in in report.inputs.stand_ins:
        yield f"(the rain of {spans([stand_in.replaced_by])} stands in for that of {spans([stand_in.missing])})"
    if lacking := report.areas_lacking_rain:
        total = len(built_in_areas()[AreaLevel.SUBDIVISION])
        yield f"rain over some or all of {len(lacking)} of the {total} areas ({_names(lacking)})"


def _nearest_band(report: RainbandReport, band: BandEvidence, rules: RainbandSettings) -> Iterator[str]:
    def line(number: int, met: bool, value: str, threshold: str) -> str:
        return f"{'':11}criterion {number} {'met' if met else 'not met'}: {value}, needs {threshold}"

    place = f"over {_names(band.over)}" if band.over else "at sea"
    yield f"  Nearest: a band {place} ({band.centre_lat:.2f}°N {band.centre_lon:.2f}°E) at {jst(band.valid_time)}"
    yield line(1, True, f"{band.area_km2:,g} km² of {rules.rain_mm:g} mm or more", f"{rules.area_km2:g}")
    yield line(2, band.is_linear, f"axis ratio {band.axis_ratio:g}", f"{rules.axis_ratio:g}")
    yield line(3, band.has_forecast_peak, f"peak {band.peak_mm:g} mm", f"{rules.forecast_peak_mm:g}")
    details = [f"{hazard} risk {value:g}, needs {rules.risk_level}" for hazard, value in band.risk.highest.items()]
    if band.risk.soil_ratio is not None:
        details.append(f"soil ratio {band.risk.soil_ratio:g}, needs {rules.soil_ratio:g}")
    if band.risk.unknown:
        details.append(f"no data on {', '.join(band.risk.unknown).replace('_', ' ')}")
    elif band.risk.unknown_areas:
        details.append(f"no data in {_names(band.risk.unknown_areas)}")
    yield f"{'':11}criterion 4 {_RISK_VERDICTS[band.risk.verdict]}{': ' * bool(details)}{'; '.join(details)}"
    if band.is_linear and band.has_forecast_peak and band.risk.areas and not report.decisions:
        yield (
            f"{'':11}but a forecast needs one area to pass at {count(rules.forecast_times, 'valid time')} "
            f"from {rules.first_lead_min:+} min on, one of them after the base time"
        )
    for decision in report.decisions:
        yield f"  Held:    {_names([decision.area])}: {decision.rule}"


def _names(codes: Sequence[str]) -> str:
    names = ", ".join(built_in_areas().full_name(code) for code in codes[:4])
    return names + ", …" * (len(codes) > 4)


def spans(times: Iterable[datetime]) -> str:
    """`15:20–16:00, 18:00 JST`"""
    spans: list[list[datetime]] = []
    for time in sorted(times):
        if spans and time - spans[-1][-1] == CYCLE:
            spans[-1][1:] = [time]
        else:
            spans.append([time])
    text = ", ".join("–".join(f"{time.astimezone(JST):%H:%M}" for time in span) for span in spans)
    return text and f"{text} JST"
