"""The bands in analysed rain at each time, from a folder's cycle reports or straight from 3-hour totals."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np

from senjo.errors import BadInputError
from senjo.grid.area_map import built_in_map
from senjo.grid.cover import subdivisions_marked
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Floats, Mask
from senjo.language import _
from senjo.rainband.band_cells import cells_of
from senjo.rainband.band_checks import shape_verdicts
from senjo.rainband.bands import MeshBand, find_bands
from senjo.rainband.basis import Basis
from senjo.rainband.evidence import BandCells
from senjo.rainband.means import Rain
from senjo.rainband.packed_mask import unpack_mask
from senjo.rainband.settings import RainbandSettings
from senjo.rainband.totals import HeavyRain
from senjo.reports.cycle_report import CycleReport, report_key
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.status import Status


class Thresholds(NamedTuple):
    """The thresholds of criteria 1 to 3 that an event's bands meet."""

    rain_mm: float
    area_km2: float
    axis_ratio: float
    peak_mm: float

    @classmethod
    def of(cls, settings: RainbandSettings) -> Self:
        """Take the thresholds of an occurrence from the settings."""
        return cls(settings.rain_mm, settings.area_km2, settings.axis_ratio, settings.occurrence_peak_mm)


class Provenance(NamedTuple):
    """What rain some bands were found in, and by which thresholds."""

    basis: Basis
    thresholds: Thresholds
    status: Status = Status.LIVE


@dataclass(frozen=True, eq=False)
class AnalysedBand:
    """A band that meets criterion 1 in the 3 hours up to `time`."""

    time: datetime
    shape: MeshBand
    totals_mm: Floats
    """For each of the shape's cells."""
    qualifies: bool
    """It meets criteria 2 and 3 too, with an occurrence's peak."""
    touches_missing: bool
    provenance: Provenance

    @classmethod
    def of(cls, time: datetime, area_km2: float, cells: BandCells, qualifies: bool, provenance: Provenance) -> Self:
        """Make a band from its cells and their totals. `qualifies` says that it meets criteria 2 and 3 too."""
        totals_mm = np.array(cells.totals_mm)
        shape = MeshBand(np.array(cells.cells, np.int64), area_km2, peak_mm=float(totals_mm.max()))
        return cls(time, shape, totals_mm, qualifies, cells.touches_missing, provenance)


class Analysis(NamedTuple):
    """What one 3-hour total of analysed rain holds."""

    time: datetime
    bands: list[AnalysedBand]
    areas_lacking_rain: tuple[str, ...]
    provenance: Provenance
    searched: Mask
    """The 5 km cells that have a total."""


def analyses_in_reports(reports: Iterable[CycleReport]) -> Iterator[Analysis]:
    """Yield the analysis of each cycle that has a total at its base time."""
    for report in reports:
        if report.rainband and 0 not in report.rainband.unjudged_leads_min:
            yield _analysis_in(report.rainband)


def analyses_of_totals(
    totals: Iterable[tuple[datetime, Rain]], settings: RainbandSettings, basis: Basis
) -> Iterator[Analysis]:
    """Find the bands in each 3-hour total on the 5 km mesh, as a cycle does. Skip a total that is all missing."""
    provenance = Provenance(basis, Thresholds.of(settings))
    land = built_in_map().land_5km.cells
    was_land_missing = np.zeros(land.size, bool)
    areas_lacking_rain: tuple[str, ...] = ()
    for time, total in totals:
        missing = np.isnan(total)
        if missing.all():
            continue
        rain = HeavyRain.of(total, settings.rain_mm)
        bands = []
        for band in find_bands(rain, settings.area_km2).bands:
            verdicts = shape_verdicts(band, settings)
            qualifies = verdicts["is_linear"] and verdicts["has_occurrence_peak"]
            bands.append(AnalysedBand.of(time, band.area_km2, cells_of(band, rain, missing), qualifies, provenance))
        # The same land is usually missing hour after hour, so its areas are looked up only when it changes.
        is_land_missing = missing.take(land)
        if not np.array_equal(is_land_missing, was_land_missing):
            areas_lacking_rain = subdivisions_marked(is_land_missing)
            was_land_missing = is_land_missing
        yield Analysis(time, bands, areas_lacking_rain, provenance, searched=~missing)


def _analysis_in(report: RainbandReport) -> Analysis:
    """Take from a cycle's report the bands in the 3-hour total that ends at its base time, which is lead 0.

    Later leads are forecasts, and earlier ones are covered by earlier cycles' reports.
    """
    provenance = Provenance(report.basis, Thresholds.of(report.rules), report.status)
    analysed = [band for band in report.bands if band.lead_min == 0]
    if len(analysed) != len(report.band_cells):
        raise BadInputError(
            _("an earlier senjo wrote {file}, without its bands' cells", file=report_key(report.base_time)),
            _("Replay the rain again, or move the older reports away"),
        )
    bands = []
    for band, cells in zip(analysed, report.band_cells, strict=True):
        qualifies = band.is_linear and band.has_occurrence_peak
        bands.append(AnalysedBand.of(report.base_time, band.area_km2, cells, qualifies, provenance))
    if report.cells_with_rain:
        searched = unpack_mask(report.cells_with_rain)
    else:
        # An older report does not say which cells had a total, so all are taken to have had one.
        searched = np.ones((ROWS_5KM, COLS_5KM), bool)
    return Analysis(report.base_time, bands, report.areas_lacking_rain, provenance, searched)
