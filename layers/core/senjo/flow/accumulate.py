"""Accumulate: add a cycle's hours of rain up to its 23 three-hour totals."""

from senjo.jobs.events import Accumulated, Cycle, step_key
from senjo.jobs.judges.rainband_totals import add_up
from senjo.jobs.table import RAIN_LOOK_BACK, job_named
from senjo.store.grid_files import StoredGrids
from senjo.store.grid_listing import GridListing
from senjo.store.tables.standing_tables import list_tables
from senjo.store.world import World


def accumulate(cycle: Cycle, world: World) -> Accumulated:
    """Make the three-hour totals for a rainband's cycle from the stored grids, and leave them for Detect."""
    # The moment is taken before the listing, so of two judgements the later one has seen the most files.
    now = world.clock.now()
    rules = world.settings.rainband
    listing = GridListing.read(world.work, cycle.scope, since=cycle.base_time - RAIN_LOOK_BACK)
    tables = []
    if rules.require_risk:
        # Only the criterion on risk (キキクル) reads threshold tables.
        tables = list_tables(world.work, cycle.scope, job_named(cycle.job).triggers.tables)
    totals = add_up(cycle.base_time, listing, tables, StoredGrids(world.work), rules, now)

    # The summary names the moment and the inputs, so a hash of it is enough to tell these totals from any others.
    key = step_key(cycle.scope, totals.summary.model_dump_json().encode(), "npz")
    world.work.put(key, totals.pack())
    return Accumulated(cycle=cycle, totals_key=key)
