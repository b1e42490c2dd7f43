"""Accumulate: add a cycle's hours of rain up to its 23 three-hour totals."""

from senjo.jobs.events import Accumulated, Cycle
from senjo.jobs.judges.rainband_totals import add_up
from senjo.jobs.parcel import Parcel
from senjo.jobs.table import RAIN_LOOK_BACK, job_named
from senjo.store.grid_files import StoredGrids
from senjo.store.grid_listing import GridListing
from senjo.store.risk_seen import has_risk_ever_come
from senjo.store.tables.keys import TableRef
from senjo.store.tables.standing_tables import list_tables
from senjo.store.world import World


def accumulate(cycle: Cycle, world: World) -> Accumulated:
    """Make the three-hour totals for a rainband's cycle from the stored grids, and pack them for Detect.

    There is a total for every 10 minutes, from 40 minutes before the base time to 3 hours after it.
    """
    # When a cycle is judged twice, the judgement with the later `now` wins. The time is read before the grids are
    # listed, so that a judgement has seen every file that was stored by its `now`.
    now = world.clock.now()
    settings = world.settings
    listing, tables = world.work.both(
        lambda: GridListing.read(world.work, cycle.scope, since=cycle.base_time - RAIN_LOOK_BACK),
        lambda: _soil_tables(cycle, world),
    )
    # With open data (`risk_follows_feed`), criterion 4 applies only once the feed has had a file of risk. That is for
    # the live feed alone: a drill brings its own risk files, which may arrive last.
    if settings.risk_follows_feed and cycle.scope.is_live:
        settings = settings.requiring_risk(has_risk_ever_come(world.work, listing))
    totals = add_up(cycle.base_time, listing, tables, StoredGrids(world.work), settings.rainband, now)
    return Accumulated(cycle=cycle, totals=Parcel.of(totals.pack(), world.work, cycle.scope))


def _soil_tables(cycle: Cycle, world: World) -> list[TableRef]:
    """List the threshold tables in force that the cycle may need. Only the criterion on risk (キキクル) reads any."""
    if not world.settings.rainband.require_risk:
        return []
    # `triggers.tables` has the numbers of the tables that the job reads, such as `2_1` for JMA's 別紙2-1.
    return list_tables(world.work, cycle.scope, job_named(cycle.job).triggers.tables)
