"""Accumulate: add a cycle's hours of rain up to its 23 three-hour totals."""

from datetime import datetime

from senjo.jobs.events import Accumulated, Cycle, step_key
from senjo.jobs.judges.rainband_totals import add_up
from senjo.jobs.sources.rain import LOOK_BACK
from senjo.rainband.settings import RainbandSettings
from senjo.store.grid_listing import GridListing
from senjo.store.grids import StoredGrids
from senjo.store.ports import Bucket
from senjo.store.tables.standing import list_tables


def accumulate(cycle: Cycle, work: Bucket, settings: RainbandSettings, now: datetime) -> Accumulated:
    listing = GridListing.read(work, cycle.scope, cycle.base_time - LOOK_BACK)
    tables = list_tables(work, cycle.scope, ["2_1"]) if settings.require_risk else []
    totals = add_up(cycle.base_time, listing, tables, StoredGrids(work), settings, now)
    # The summary names the moment and the inputs, so it stands for the totals.
    work.put(key := step_key(cycle.scope, totals.summary.model_dump_json().encode(), "npz"), totals.pack())
    return Accumulated(cycle=cycle, totals_key=key)
