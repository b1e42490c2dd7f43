"""The judge of the example in docs/extending.md. It finds the municipalities with 30 mm of rain in an hour."""

from datetime import datetime

import numpy as np

from senjo import products
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import built_in_areas
from senjo.grid.runs import highest_at
from senjo.hazards.evidence import Finding
from senjo.jobs.events import Cycle
from senjo.reports.assessment import Assessment, areas_not_judged
from senjo.reports.inputs_used import Inputs
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.grid_files import read_grids
from senjo.store.grid_listing import GridListing

WET_MM = 30


def judge(cycle: Cycle, work: Bucket, settings: Settings, now: datetime) -> dict[str, Assessment]:
    """Return a finding for each municipality that the cycle's analysis has any value in."""
    analysis = GridListing.read(work, cycle.scope, cycle.base_time).first(products.RAIN_ANALYSES, cycle.base_time)
    assert analysis, "only an analysis makes a cycle of this job"
    land = built_in_map()
    mm = highest_at(read_grids(work, [analysis])[analysis].file.patches(), land.cells)

    findings = {}
    # The map has each municipality's code as a number, without its leading zero.
    for number in np.unique(land.municipalities[~np.isnan(mm)]):
        town_mm = mm[land.municipalities == number]
        if np.nanmax(town_mm) >= WET_MM:
            findings[f"{number:07d}"] = Finding(kind="wet")
        else:
            findings[f"{number:07d}"] = Finding(undecided=bool(np.isnan(town_mm).any()))
    assessment = Assessment(
        judged_at=now,
        inputs=Inputs(used=(analysis.as_input(),), missing=()),
        not_judged=areas_not_judged(findings, built_in_areas()),
        areas=findings,
    )
    return {"example": assessment}
