"""The second half of the rainband's judge: finds the bands in a cycle's totals, and applies the criteria."""

from collections.abc import Mapping

from senjo.bulletins.edition import Edition
from senjo.grid.area_map import built_in_map
from senjo.grid.cover import subdivisions_marked
from senjo.jobs.judges.rainband_totals import Totals
from senjo.jobs.sources.risk import RiskReader
from senjo.maps.forecast_map import write_forecast_map
from senjo.rainband.band_cells import cells_of
from senjo.rainband.bands import MeshBand
from senjo.rainband.basis import Basis
from senjo.rainband.criteria import judge
from senjo.rainband.evidence import BandCells, BandEvidence
from senjo.rainband.holes import could_hide_band
from senjo.rainband.outlook import outlook_of
from senjo.rainband.packed_mask import pack_mask
from senjo.rainband.shapefile_state import shapefile_state
from senjo.reports.rainband_report import DetectedRainband
from senjo.settings import flatten
from senjo.store.grid_files import GridSource


def judge_totals(totals: Totals, source: GridSource, edition: Edition, *, with_files: bool) -> DetectedRainband:
    """Find the bands in a cycle's 3-hour totals, apply the rainband's criteria, and return the cycle's report.

    `source` reads the risk and soil grids of criterion 4. `edition` gives the settings, and says whether this is a
    test. `with_files` adds the forecast map and the bands' outlines to the report.
    """
    # Whether criterion 4 applies was settled when the grids were listed. The report's settings record it.
    settings = edition.settings.requiring_risk(totals.risk_inputs.is_required)
    criteria = settings.rainband
    summary = totals.summary
    # These mark 5 km cells. `usual_land` should have rain data. `missing` lacks some judged total, `missing_soon` one
    # that counts for an occurrence, and `missing_ahead` one from now on.
    masks = totals.masks
    awaits_risk = totals.risk_inputs.awaits_risk  # Some kind of risk has no file of this base time yet.

    risk = RiskReader(source, totals.risk_inputs, summary.base_time, criteria)
    judgement, bands = judge(
        summary.base_time, totals.rain_by_lead, risk.read, built_in_map(), criteria, settings.watch
    )
    if not summary.has_forecast:
        # A band may fall short only because the forecast has not come yet, so no near miss is reported until it has.
        judgement = judgement.model_copy(update={"near_misses": ()})

    # "No band" is not to be believed where missing rain could hide one. So find those 5 km cells, and report the areas
    # that have land in them as lacking rain.
    could_hide = could_hide_band(masks.missing, totals.rain_by_lead.values(), masks.usual_land, criteria.area_km2)
    could_hide_on_land = could_hide.take(built_in_map().land_5km.cells)  # One mark for each 5 km cell with land.
    areas_that_could_hide = subdivisions_marked(could_hide_on_land)
    summary = summary.model_copy(
        update={
            "checksums": summary.checksums | risk.checksums,
            "areas_lacking_rain": tuple(sorted({*summary.areas_lacking_rain, *areas_that_could_hide})),
        }
    )

    # These are the cells with rain data, wet or dry. They are given only if the total at the base time is judged.
    is_base_time_judged = 0 not in summary.unjudged_leads_min
    cells_with_rain = pack_mask(~masks.missing) if is_base_time_judged else ""

    # The report has every field of the summary and of the judgement, and then its own.
    report = DetectedRainband(
        **dict(summary),
        **dict(judgement),
        status=edition.status,
        notices=_footnotes(totals, edition),
        settings=dict(flatten(settings.to_json())),
        areas_that_could_hide_a_band=areas_that_could_hide,
        band_cells=_cells_of_analysed_bands(bands, totals),
        cells_with_rain=cells_with_rain,
        shapefile=shapefile_state(
            judgement,
            totals.rain_by_lead,
            criteria,
            unjudged_leads_min=summary.unjudged_leads_min,
            missing=masks.missing_soon,
            land=masks.usual_land,
            awaits_risk=awaits_risk,
        ),
    )
    if not with_files:
        return report

    # The forecast map shows where the criteria are met from now on, and where missing data leaves that unknown.
    outlook = outlook_of(bands, masks.missing_ahead | could_hide, awaits_risk)
    forecast_map = write_forecast_map(summary.base_time, outlook.met, outlook.unknown, is_test=edition.is_test)
    footprints = tuple(band.footprint() for band in bands)
    return report.model_copy(update={"forecast_map": forecast_map, "footprints": footprints})


def _cells_of_analysed_bands(bands: Mapping[MeshBand, BandEvidence], totals: Totals) -> tuple[BandCells, ...]:
    """Return the cells of each band at lead 0, where the total is all analysed rain and no forecast."""
    analysed_bands = [band for band, evidence in bands.items() if evidence.lead_min == 0]
    return tuple(cells_of(band, totals.rain_by_lead[0], totals.masks.missing) for band in analysed_bands)


def _footnotes(totals: Totals, edition: Edition) -> tuple[str, ...]:
    """Return the report's footnotes: the edition's usual ones, and those on how this judgement falls short of JMA's."""
    inputs = totals.summary.inputs
    basis = Basis(is_risk_checked=totals.risk_inputs.is_required, estimates=inputs.estimates, sources=inputs.sources)
    return tuple(edition.resting_on(basis).rainband_notices)
