"""Criterion 4: the risk of disaster in the 1 km cells of a band."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from senjo.grid.area_map import LocatedLand
from senjo.grid.mesh import Cells, Floats, Mask
from senjo.rainband.evidence import Hazard, RiskEvidence, RiskVerdict
from senjo.rainband.settings import RainbandSettings


@dataclass(frozen=True, eq=False)
class SoilHour:
    """Each cell's soil ratio in the analysis, or in one hour of the forecast."""

    counts_after_min: float
    """It counts for valid times later than this lead: the start of a forecast hour, or −∞ for the analysis."""
    ratios: Floats


@dataclass(frozen=True, eq=False)
class Risk:
    """What is known of some land cells. Each array follows `cells`, and is NaN where unknown."""

    cells: Cells
    """Ascending."""
    levels: Mapping[Hazard, Floats]
    soil: Sequence[SoilHour] = ()
    holes: Mapping[Hazard, Mask] = field(default_factory=dict)
    """The cells that usually have a value, and have none in the newest files."""

    def soil_at(self, lead_min: int) -> tuple[SoilHour, ...]:
        """Return the hours of soil ratios that count for a band at this lead.

        The analysis always counts, and so does each forecast hour that has begun before the lead. At a lead of 70
        minutes, a forecast of the same base time gives its first two hours.
        """
        return tuple(hour for hour in self.soil if lead_min > hour.counts_after_min)


def judge_risk(risk: Risk, land: LocatedLand, lead_min: int, settings: RainbandSettings) -> RiskEvidence:
    """Judge criterion 4 of JMA's 配信資料に関する技術情報第665号 in a band's land cells at one valid time.

    A cell meets it with purple flood or inundation risk, or with purple landslide risk and a high enough soil ratio.
    Purple (危険) stands here for `settings.risk_level` or higher. `land` is the band's land, and `risk` must cover all
    of it.
    """
    # These are the positions of the band's cells in the arrays of `risk`. The arrays below are of those cells alone.
    positions = np.searchsorted(risk.cells, land.cells)
    levels = {hazard: values[positions] for hazard, values in risk.levels.items()}
    purple = {hazard: values >= settings.risk_level for hazard, values in levels.items()}
    soil_hours = [hour.ratios[positions] for hour in risk.soil_at(lead_min)]
    # This is each cell's highest soil ratio in the hours that count. `fmax` passes over NaN, so `no_ratios` shows only
    # where no hour has a value.
    no_ratios = np.full(positions.shape, np.nan)
    ratios = np.fmax.reduce([no_ratios, *soil_hours])

    meets_by_landslide = purple["landslide"] & (ratios >= settings.soil_ratio)
    meets = purple["flood"] | purple["inundation"] | meets_by_landslide
    areas = land.subdivisions_with(meets)

    # Any other area is unknown if missing data could hide a cell that meets it. That may be risk data, or the soil
    # ratio of a cell with purple landslide risk.
    holes = [is_hole[positions] for is_hole in risk.holes.values()]
    lacking_risk = _areas_lacking_risk(land, levels, holes)
    # A cell lacks soil if any hour's ratio is NaN. With no hours at all, `ratios` is all NaN, so every cell lacks it.
    lacks_a_soil_hour = np.isnan([ratios, *soil_hours]).any(axis=0)
    lacking_soil = land.subdivisions_with(purple["landslide"] & lacks_a_soil_hour)
    unknown_areas = tuple(sorted(lacking_risk.union(lacking_soil).difference(areas)))

    # The rest is figures for the report.
    highest_of_any_hazard = np.fmax.reduce(list(levels.values()))  # One for each cell.
    highest = _highest_by_hazard(levels)
    missing_inputs: list[Hazard | Literal["soil_ratio"]] = [hazard for hazard in levels if hazard not in highest]
    if lacking_soil:
        missing_inputs.append("soil_ratio")
    soil_ratio_by_area = land.highest_by_subdivision(np.where(purple["landslide"], ratios, np.nan))
    return RiskEvidence(
        verdict=_verdict(areas, unknown_areas),
        areas=areas,
        unknown_areas=unknown_areas,
        cells=int(meets.sum()),
        highest=highest,
        highest_by_area=land.highest_by_subdivision(highest_of_any_hazard),
        cells_without_value={hazard: int(np.isnan(values).sum()) for hazard, values in levels.items()},
        soil_ratio=max(soil_ratio_by_area.values(), default=None),
        soil_ratio_by_area=soil_ratio_by_area,
        unknown=tuple(missing_inputs),
    )


def _areas_lacking_risk(land: LocatedLand, levels: Mapping[Hazard, Floats], holes: Sequence[Mask]) -> set[str]:
    """Return the subdivisions under a band in which missing risk data could hide a purple cell (ours).

    That is so where some kind of risk has no value in any of the subdivision's cells under the band, or has a hole in
    one of them. Each subdivision is decided apart, since a neighbour's values say nothing of it.

    `land` is the band's land. Each array in `levels` (the risk) and `holes` has one entry for each of its cells.
    """
    under_band = set(land.by_subdivision)
    lacking: set[str] = set()
    for values in levels.values():
        with_a_value = land.subdivisions_with(~np.isnan(values))
        lacking |= under_band.difference(with_a_value)
    for is_hole in holes:
        lacking.update(land.subdivisions_with(is_hole))
    return lacking


def _highest_by_hazard(levels: Mapping[Hazard, Floats]) -> dict[Hazard, float]:
    """Return each kind of risk's highest level, given its level in each cell. A kind that is all NaN is left out."""
    highest = {}
    for hazard, values in levels.items():
        known = values[~np.isnan(values)]
        if known.size:
            highest[hazard] = float(known.max())
    return highest


def _verdict(meeting_areas: Sequence[str], unknown_areas: Sequence[str]) -> RiskVerdict:
    """Return "met" if any area meets criterion 4, else "unknown" if any might, and else "not met"."""
    if meeting_areas:
        return RiskVerdict.MET
    return RiskVerdict.UNKNOWN if unknown_areas else RiskVerdict.NOT_MET
