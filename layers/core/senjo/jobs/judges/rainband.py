"""The second half of the rainband's judge: finds the bands in a cycle's totals, and applies the criteria."""

from typing import Literal

from senjo.bulletins.edition import Edition
from senjo.grid.area_map import built_in_map
from senjo.grid.cover import areas_touching
from senjo.jobs.judges.rainband_totals import Totals
from senjo.jobs.sources.risk import RiskReader
from senjo.maps.forecast_map import write_forecast_map
from senjo.rainband.criteria import judge
from senjo.rainband.evidence import Judgement
from senjo.rainband.holes import could_hide_band
from senjo.rainband.settings import RainbandSettings
from senjo.reports.rainband_report import DetectedRainband
from senjo.settings import flatten
from senjo.store.grids import GridSource


def judge_totals(totals: Totals, shelf: GridSource, edition: Edition, *, with_files: bool) -> DetectedRainband:
    settings, rules, base_time = edition.settings, edition.settings.rainband, totals.summary.base_time
    risk = RiskReader(shelf, totals.risk_inputs, base_time, rules)
    judgement, bands = judge(base_time, totals.rain_by_lead, risk.read, built_in_map(), rules, settings.watch)
    # Until the forecast is in, a near miss may be only for want of it.
    is_early = not totals.summary.has_forecast
    masks = totals.masks
    hiding = could_hide_band(masks.missing, totals.rain_by_lead.values(), masks.usual_land, rules.area_km2)
    could_hide = areas_touching(hiding.take(built_in_map().land_5km[0]))
    summary = dict(totals.summary) | {
        "checksums": totals.summary.checksums | risk.checksums,
        "areas_lacking_rain": tuple(sorted({*totals.summary.areas_lacking_rain, *could_hide})),
    }
    report = DetectedRainband(
        **summary,
        **dict(judgement) | ({"near_misses": ()} if is_early else {}),
        status="test" if edition.is_test else "live",
        notices=tuple(edition.rainband_notices),
        settings=dict(flatten(settings.to_json())),
        areas_that_could_hide_a_band=could_hide,
        shapefile=_shapefile(judgement, totals, rules),
    )
    if not with_files:
        return report
    awaits_risk = totals.risk_inputs.awaits_risk
    outlook = write_forecast_map(base_time, bands, masks.missing_ahead | hiding, awaits_risk, is_test=edition.is_test)
    return report.model_copy(update={"forecast_map": outlook, "footprints": tuple(band.footprint() for band in bands)})


def _shapefile(
    judgement: Judgement, totals: Totals, rules: RainbandSettings
) -> Literal["ellipses", "header_only", "withheld"]:
    """JMA's clients read a header-only file as "no band", so it waits until that is known."""
    if judgement.ellipses:
        return "ellipses"
    times = [time for time in totals.summary.valid_times if 0 <= time.lead_min <= rules.occurrence_lead_min]
    if not all(time.judged for time in times):
        return "withheld"
    rains = (rain for lead, rain in totals.rain_by_lead.items() if 0 <= lead <= rules.occurrence_lead_min)
    if could_hide_band(totals.masks.missing_soon, rains, totals.masks.usual_land, rules.area_km2).any():
        return "withheld"
    undecided = any(
        band.may_occur(rules) and band.over and (totals.risk_inputs.awaits_risk or band.risk.verdict == "unknown")
        for band in judgement.bands
    )
    return "withheld" if undecided else "header_only"
