"""Detect: find the bands in a cycle's totals, and judge them on the criteria."""

from senjo.jobs.events import Accumulated, Found
from senjo.jobs.judges.rainband import judge_totals
from senjo.jobs.judges.rainband_totals import Totals
from senjo.jobs.parcel import Parcel
from senjo.store.grid_files import StoredGrids
from senjo.store.world import World


def detect(event: Accumulated, world: World) -> Found:
    """Find and judge the bands in the totals that Accumulate has made.

    The whole report is packed for Publish products. The verdicts, which are all that Issue needs, go beside it.
    """
    totals = Totals.unpack(event.totals.open(world.work))
    edition = event.cycle.scope.edition(world.settings)
    # `with_files` adds the forecast map and the bands' outlines, from which the products are made.
    report = judge_totals(totals, StoredGrids(world.work), edition, with_files=True)

    parcel = Parcel.of(report.model_dump_json().encode(), world.work, event.cycle.scope)
    return Found(cycle=event.cycle, report=parcel, verdicts=report.verdicts(world.settings.rainband))
