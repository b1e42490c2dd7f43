"""Detect: find the bands in a cycle's totals, and judge them on the criteria."""

from senjo.jobs.events import Accumulated, Found
from senjo.jobs.judges.rainband import judge_totals
from senjo.jobs.judges.rainband_totals import Totals
from senjo.store.grid_files import StoredGrids
from senjo.store.world import World


def detect(event: Accumulated, world: World) -> Found:
    """Find and judge the bands in the totals that Accumulate has left.

    The whole report is left in the work bucket for Publish products. The verdicts, which are all that Issue needs, go
    in the result.
    """
    totals = Totals.unpack(world.work.get(event.totals_key))
    edition = event.cycle.scope.edition(world.settings)
    # `with_files` adds the forecast map and the bands' outlines, from which the products are made.
    report = judge_totals(totals, StoredGrids(world.work), edition, with_files=True)

    key = event.totals_key.replace(".npz", ".json")
    world.work.put(key, report.model_dump_json().encode())
    return Found(cycle=event.cycle, report_key=key, verdicts=report.verdicts(world.settings.rainband))
